from fractions import Fraction

import pytest

from omapd import InputError
from omapd.files import read_json
from tests.verify.bfnt.ratio.test_proof import proved
from verify.bfnt.ratio import prove_bound, upper_bound
from verify.bfnt.ratio.certificate import check_upper_bound, write_upper_bound


@pytest.fixture
def document(tmp_path):
    return read_json(write_upper_bound(tmp_path / "bound.json", proved(2, trees="general")))


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth"),
    [
        ("bfnt", "general", 0),
        ("bfnt-shared:separation=3/2,budget=3", "general", 2),
        ("bfnt", "path", 10**30),
        ("bfnt:separation=4", "general", 10**30),
    ],
)
def test_the_bound_is_accepted_and_a_lower_one_is_not(tmp_path, monkeypatch, algorithm, trees, depth):
    monkeypatch.setattr(upper_bound, "GREATEST_HEIGHT", 1)
    bound = prove_bound(depth, algorithm=algorithm, trees=trees)
    document = read_json(write_upper_bound(tmp_path / "bound.json", bound))
    steps, discharge = [], upper_bound.discharge
    monkeypatch.setattr(
        upper_bound, "discharge", lambda step, **limit: steps.append(step.name) or discharge(step, **limit)
    )
    verdict = check_upper_bound(document)
    assert verdict.ok and (verdict.ratio, verdict.trees, verdict.depth) == (bound.upper, trees, depth)
    assert steps == [step.name for step, _ in bound.proof]
    lowered = check_upper_bound(document | {"upper": str(bound.upper - Fraction(1, 1000))})
    assert not lowered.ok and not lowered.undecided and lowered.ratio is None


@pytest.mark.parametrize(
    ("height", "value", "step"), [(0, "9/10", "leaf"), (1, "1", "turn-1"), (1, "100", "longer-pick-1")]
)
def test_a_changed_hypothesis_is_refuted(document, height, value, step):
    document["hypotheses"][height]["node"][-1] = value
    assert f" {step} " in check_upper_bound(document).problems[0]


@pytest.mark.parametrize(
    "change",
    [
        {"algorithm": "bfnt:separation=4", "separation": "4"},
        {"algorithm": "bfnt:budget=3", "budget": "3"},
        {"algorithm": "bfnt:budget=1", "budget": "1"},
        {"algorithm": "waterfall"},
        {"separation": "2"},
        {"depth": 4, "coarse": True},
    ],
)
def test_the_proof_does_not_serve_another_claim(document, change):
    assert not check_upper_bound(document | change).ok


def test_a_bound_for_decreasing_trees_does_not_pass_for_general_ones(tmp_path):
    document = read_json(write_upper_bound(tmp_path / "bound.json", proved(2, trees="decreasing")))
    assert not check_upper_bound(document | {"trees": "general"}).ok


def test_the_verdict_names_the_algorithm_in_its_one_spelling(document):
    verdict = check_upper_bound(document | {"algorithm": "bfnt:budget=2.0,separation=3"})
    assert verdict.ok and verdict.algorithm == "bfnt:separation=3,budget=2"


def test_no_time_is_undecided(document):
    verdict = check_upper_bound(document, time_limit=0)
    assert verdict.undecided and not verdict.ok


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"version": 2}, "version"),
        ({"algorithm": "mine.py:Mine"}, "algorithm"),
        ({"trees": "star"}, "trees"),
        ({"depth": "3/2"}, "depth"),
        ({"depth": "1e5000"}, "depth"),
        ({"depth": "1e5000", "trees": "path", "upper": "2e5000"}, "depth"),
        ({"depth": 4}, "hypotheses"),
        ({"depth": 1}, "hypotheses"),
        ({"upper": None}, "upper"),
        ({"rates": ["2", "1"]}, "rates"),
        ({"hypotheses": []}, "hypotheses"),
        ({"hypotheses": [{"height": 0, "node": [], "coefficients": [7]}]}, r"hypotheses\[0\]"),
        ({"hypotheses": [{"height": 2}]}, "height"),
    ],
)
def test_a_malformed_document_names_the_place(document, change, place):
    with pytest.raises(InputError, match=place):
        check_upper_bound(document | change)


def test_no_certificate_without_a_bound(tmp_path):
    with pytest.raises(InputError, match="waterfall"):
        write_upper_bound(tmp_path / "bound.json", prove_bound(1, algorithm="waterfall"))


def test_a_budget_of_thousands_of_digits(document):
    budget = f"2.{'0' * 5000}1"
    changed = {"algorithm": f"bfnt:budget={budget}", "budget": budget, "trees": "path"}
    assert check_upper_bound(document | changed).ok
