import importlib
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest

from adversaries.bfnt.bracket import bracket
from adversaries.bfnt.worst_transmission import (
    core_of,
    plan_for_replay,
    plan_for_witness,
    replay,
    requests_of,
)
from omapd import InputError
from omapd.algorithms import load_algorithm
from omapd.reduction import is_decreasing
from omapd.tree_classes import classes_of
from tests.verify.bfnt.faults import Variant
from tests.verify.bfnt.ratio.test_proof import proved
from verify import check_witness
from verify.bfnt.ratio import TREES
from verify.bfnt.ratio.transmission import plan_transmission

SHORTFALL = Fraction(1, 1000)


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize(
    ("depth", "requests", "gap"),
    [
        (0, 1, 0),
        (1, 500, 3),
        pytest.param(2, 2500, 3, marks=pytest.mark.slow),
        pytest.param(3, 5000, 10, marks=pytest.mark.slow),
    ],
)
def test_the_bracket_is_exact_and_the_witness_close(trees, depth, requests, gap):
    found = bracket(depth, trees=trees, max_requests=requests)
    assert found.exact
    assert found.lower <= found.upper <= found.lower * (1 + Fraction(gap, 100))
    assert {check["status"] for check in found.checks} == {"holds"}
    assert found.checks[-1]["lemma"] == "smaller-constant-exceeded"
    assert check_witness(found.witness).ok
    tree = found.witness.instance.tree
    assert tree.depth == depth and len(found.witness.instance.requests) <= requests
    assert trees == "general" or is_decreasing(tree)


@pytest.mark.slow
@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_default_witnesses_are_within_3_percent(trees, depth):
    found = bracket(depth, trees=trees)
    assert found.exact and found.upper < 1.03 * found.lower


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth", "ratio"),
    [
        ("bfnt-shared:separation=2", "general", 3, "62/7"),
        ("bfnt:separation=3/2,budget=3", "general", 1, "19/6"),  # 1 + b/2 + 1/s
        ("bfnt:separation=2,budget=3", "decreasing", 1, "17/6"),
        ("bfnt", "path", 2, "12/5"),
        ("bfnt-shared", "path", 8, "25/3"),
    ],
)
def test_exact_ratios_for_other_parameters_and_for_paths(algorithm, trees, depth, ratio):
    found = bracket(depth, algorithm=algorithm, trees=trees, max_requests=600)
    assert found.exact and found.upper == Fraction(ratio)
    assert 0.85 * found.upper < found.lower < found.upper
    assert found.witness.algorithm == algorithm and trees in classes_of(found.witness.instance.tree)


@pytest.mark.parametrize(
    ("algorithm", "trees", "requests"),
    [
        ("bfnt:separation=5", "decreasing", 50),
        ("bfnt:separation=1,budget=0", "general", 50),
        ("bfnt:separation=1000000,budget=1000000", "general", 1),
        ("jrp", "path", 1),
        ("line", "decreasing", 50),
        ("line", "general", 2),
    ],
)
def test_the_witness_is_in_the_class_and_within_its_size(algorithm, trees, requests):
    found = bracket(2, algorithm=algorithm, trees=trees, max_requests=requests)
    instance = found.witness.instance
    assert trees in classes_of(instance.tree) and instance.tree.depth <= 2
    assert len(instance.requests) <= requests and not found.refuted


FAULTS = {
    "no stop test": {"goes_on": lambda self, spent, budget, level: True},
    "no stop test below the root": {
        "goes_on": lambda self, spent, budget, level: level or 2 * spent <= budget
    },
    "a slightly late stop": {"goes_on": lambda self, spent, budget, level: 1999 * spent <= 1000 * budget},
    "a strict stop test": {"goes_on": lambda self, spent, budget, level: 2 * spent < budget},
    "no recursion": {"goes_on": lambda self, spent, budget, level: not level and 2 * spent <= budget},
    "a fresh budget for each node": {"share": lambda self, node, budget, added: 2 * self.forest.cost[node]},
    "the whole budget for each node": {"share": lambda self, node, budget, added: budget},
    "latest deadline first": {"choose": lambda self, node: max(self.waiting_under(node), default=None)},
    "a larger budget": {
        "__init__": lambda self, tree: Variant.__init__(self, tree, budget=Fraction(201, 100))
    },
    "a larger separation": {"__init__": lambda self, tree: Variant.__init__(self, tree, separation=4)},
}


def planted(methods):
    """`bfnt` by name, with other code."""
    return replace(load_algorithm("bfnt"), factory=type("Planted", (Variant,), methods))


@pytest.mark.parametrize("fault", FAULTS)
def test_no_bound_is_given_for_code_that_is_not_algorithm_1(monkeypatch, tmp_path, fault):
    # The worst case at depth 1 has no turn, so only the control plans can tell.
    monkeypatch.setattr("adversaries.bfnt.bracket.prove_bound", lambda *_, **__: proved(1, trees="general"))
    assert bracket(1, algorithm=planted({}), max_requests=20).exact
    found = bracket(1, algorithm=planted(FAULTS[fault]), max_requests=20, out=tmp_path)
    assert found.refuted and found.upper is None and not found.exact
    assert not list(tmp_path.glob("*certificate*"))


@pytest.mark.parametrize("trees", ["decreasing", "path"])
def test_a_missing_stop_test_is_caught_on_the_narrower_classes(trees):
    assert bracket(1, algorithm=planted(FAULTS["no stop test"]), trees=trees, max_requests=20).refuted


def test_a_press_of_ctrl_c_that_is_swallowed_still_ends_the_call():
    def press(progress):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        bracket(12, on_progress=press)


def test_threads_get_their_own_results(monkeypatch):
    monkeypatch.undo()  # every query must reach Z3

    def upper(depth):
        return bracket(depth, algorithm="bfnt:separation=2", max_requests=20).upper

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(upper, [0, 1, 2])) == [1, 3, Fraction(11, 2)]


def test_progress_in_todays_form_and_in_the_released_one():
    new, old = [], []
    bracket(2, max_requests=20, on_progress=new.append)
    released = importlib.import_module("adversaries.bracket").bracket
    released(2, max_requests=20, on_progress=lambda *arguments: old.append(arguments))
    assert old == [(each.done, each.total, each.text) for each in new] and old[0] == (1, 1, "proving")


@pytest.mark.slow
def test_a_bound_that_no_replay_meets_is_not_called_exact():
    found = bracket(5, trees="general", max_requests=200)
    assert found.lower < found.limit < found.upper < 1.001 * found.limit
    assert not found.exact


def test_a_witness_above_the_limit_is_not_called_exact():
    found = bracket(1, max_requests=100)
    forged = replace(found, bound=replace(found.bound, upper=2), replayed=found.replayed._replace(limit=2))
    assert not forged.exact


def test_a_lone_root_needs_one_request():
    assert len(bracket(0).witness.instance.requests) == 1


def test_a_replay_above_the_bound_is_a_failure():
    found = bracket(1, max_requests=100)
    forged = replace(found, bound=replace(found.bound, upper=3))
    assert forged.checks[-1] == {
        "lemma": "replays-within-bound",
        "transmission": None,
        "evidence": "exact",
        "status": "fails",
    }


@pytest.mark.parametrize("chains", [False, True])
@pytest.mark.parametrize("depth", [0, 1, 3, 6, pytest.param(11, marks=pytest.mark.slow)])
def test_bfnt_makes_exactly_the_moves_of_a_plan(chains, depth):
    for levels in range(4):
        for longest in 1, 2, 4:
            root = plan_transmission(depth, chains=chains, levels=levels, longest=longest)
            core = core_of(root, SHORTFALL)
            assert replay(root, SHORTFALL)[1:] == (root.value, True)
            assert len(core.standing) == requests_of(root.turn)
            assert core.tree.depth <= depth


@pytest.mark.slow
def test_deep_plans_can_be_built():
    root = plan_for_replay(12, chains=True)
    assert replay(root, SHORTFALL).limit == root.value > 4 * 12


@pytest.mark.parametrize("chains", [False, True])
@pytest.mark.parametrize("requests", [1, 2, 9, 40, 1000])
def test_the_plan_for_a_witness_fits(chains, requests):
    assert 2 * requests_of(plan_for_witness(6, chains=chains, max_requests=requests).turn) < requests


def test_no_requests():
    with pytest.raises(InputError, match="max_requests"):
        bracket(1, max_requests=0)
