import copy
from fractions import Fraction
from functools import cache

import pytest

from adversaries.games import bound_tree
from omapd import InputError
from tests.adversaries.games.support import Arbitrary, DuePath, Favourite, FirstTwo, tree_of
from verify.checkers.game import check_game


@cache
def solved(algorithm, parents, costs):
    return bound_tree(algorithm, tree_of(parents, costs), fallback=False).certificate


def certificate(algorithm="bfnt", parents=(0, 0), costs=(3, 1, 2)):
    return copy.deepcopy(solved(algorithm, parents, costs))


def problem(document, algorithm=None):
    verdict = check_game(document, algorithm)
    assert verdict.ratio is None
    return verdict.problems[0]


def test_a_true_certificate_holds():
    assert check_game(certificate(costs=(3, 1, 1))).ratio == Fraction(5, 3)


def test_a_lowered_ratio_is_rejected():
    document = certificate()
    document["ratio"] = str(Fraction(document["ratio"]) - Fraction(1, 10**9))
    assert "ratio" in problem(document)
    document["parts"][0]["ratio"] = document["ratio"]
    assert "potential" in problem(document)


@pytest.mark.parametrize("game", [("bfnt", (0,), (1, 2)), ("path-only", (0, 0), (3, 1, 1))])
def test_every_changed_potential_and_every_missing_state_is_rejected(game):
    document = certificate(*game)
    part = document["parts"][0]
    true = part["potentials"]
    assert len(true) >= 10
    for state, value in true.items():
        for change in -1, Fraction(1, 1000), 100:
            part["potentials"] = true | {state: str(Fraction(value) + change)}
            assert "potential" in problem(document)
        part["potentials"] = {other: true[other] for other in true if other != state}
        assert "missing" in problem(document)


def test_another_algorithm_or_tree_is_rejected():
    assert problem(certificate() | {"algorithm": "serve-all"})
    assert "order_only" in problem(certificate() | {"algorithm": "waterfall"})
    document = certificate()
    document["nodes"][0]["cost"] = "4"
    assert problem(document)


def test_structure_is_verified_and_not_believed():
    document = certificate()
    document["parts"][0]["siblings"] = [[1, 1, 2]]
    assert "not equal" in problem(document)
    assert "apart" in problem(certificate(FirstTwo, costs=(3, 1, 1)), Favourite)
    assert "passive" in problem(certificate(DuePath), FirstTwo)
    assert "one branch" in problem(certificate(DuePath, costs=(0, 1, 2)), Favourite)
    assert "one branch" in problem(certificate("path-only", costs=(0, 1, 2)), "serve-all")
    for algorithm in "bfnt", DuePath:
        document = certificate(algorithm, costs=(0, 1, 2))
        document["parts"].pop()
        assert "branches" in problem(document, algorithm)


def test_a_free_node_is_left_out_only_for_an_algorithm_that_merges_it():
    assert "branches" in problem(certificate(costs=(3, 0, 1)), "path-only")


def test_no_code_is_loaded_because_the_file_names_it(tmp_path):
    plug_in, trace = tmp_path / "mine.py", tmp_path / "ran"
    plug_in.write_text(f"open({str(trace)!r}, 'w')")
    with pytest.raises(InputError, match="never loaded"):
        check_game(certificate() | {"algorithm": f"{plug_in}:Mine"})
    assert not trace.exists()
    assert check_game(certificate(Arbitrary), Arbitrary).ok


@pytest.mark.parametrize(
    "change",
    [
        {"nodes": [1]},
        {"nodes": ["2", "1", "0"]},
        {"nodes": ["0", "1", "x"]},
        {"siblings": [[1, 1]]},
        {"siblings": [[1, 1, 10**17]]},
        {"passive_root": None},
        {"ratio": "-1"},
        {"potentials": []},
        {"potentials": {"xyz": "0"}},
        {"potentials": {"001020": None}},
        {"potentials": {"00": "0", "001020": "0"}},
        {"potentials": {"0010200909": "0", "001020": "0"}},
        {"potentials": {"ffffff01": "0", "001020": "0"}},
    ],
)
def test_a_malformed_part_gets_a_message(change):
    document = certificate(costs=(3, 1, 1))
    document["parts"][0] |= change
    try:
        assert problem(document)
    except InputError as error:
        assert "parts" in str(error)


def test_a_tree_without_costs_has_no_ratio():
    assert "free" in problem(certificate() | {"nodes": [{"id": "r", "cost": 0}], "parts": [], "ratio": "-5"})


def test_a_newer_version_is_refused():
    with pytest.raises(InputError, match="newer"):
        check_game(certificate() | {"version": 2})
