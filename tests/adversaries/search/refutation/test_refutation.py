"""The search for counterexamples. Budgets are in evaluations, so every result here is repeatable."""

import math
from fractions import Fraction
from random import Random

import pytest

from adversaries.search import read_search, search
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.cycle import CycleCandidate
from adversaries.search.annealing.objective import RatioObjective
from adversaries.search.refutation.attack import _amplify
from adversaries.search.refutation.comparisons import Branch, Comparisons
from adversaries.search.refutation.deepening import deepest
from adversaries.search.refutation.trials import Trials
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from benchmarks.false_invariants import CASES, FILE
from omapd import InputError, Instance, Tree, read_instance, write_instance
from omapd.algorithms import load_algorithm
from omapd.tree_classes import classes_of
from tests.support import ROOT, cli, cli_json
from verify.invariants import evaluate, load_invariants

CLAIMS = ROOT / "tests/adversaries/search/refutation/claims.py"


def attack(invariants, algorithm="bfnt", **options):
    return search(algorithm, invariants=invariants, **{"evaluations": 300, "workers": 1} | options)


def test_a_counterexample_is_shrunk_saved_and_printed_as_python(tmp_path):
    claims = ["--invariant", f"{CLAIMS}:serves_something", "--invariant", f"{CLAIMS}:within_three_roots"]
    options = ["search", *claims, "-a", "serve-all", "--depth", 2, "--workers", 1, "--out", tmp_path]
    found = cli_json(*options, "--evaluations", 5000, status=1)
    assert (found["ok"], found["refuted"], found["stopped"]) == (False, "within_three_roots", "refuted")
    instance = read_instance(found["counterexample"])
    assert sum(instance.tree.cost.values()) == 4
    assert len(instance.requests) == len(set(instance.tree.nodes) - set(instance.tree.parent.values()))
    assert not cli_json("verify", found["counterexample"], "-a", "serve-all", *claims, status=1)["ok"]

    printed, names = cli(*options, "--time", 0).stdout, {}
    exec(printed[printed.index("from omapd") : printed.index("Searched")], names)
    assert names["instance"] == instance


@pytest.mark.slow
def test_without_one_it_says_how_close_it_came_on_any_number_of_workers(tmp_path):
    claim, options = f"{CLAIMS}:within_three_roots", {"depth": 1, "trees": "decreasing", "evaluations": 900}
    found = attack(claim, out=tmp_path, **options)
    assert (found.ok, found.counterexample, found.evaluations) == (True, None, 900)
    (closest,) = found.closest
    assert 2 < Fraction(3 * closest.left, closest.right) <= Fraction(7, 3)
    replayed = evaluate(closest.instance, "bfnt", load_invariants(claim))[closest.transmission]
    assert (replayed.left, replayed.right) == (closest.left, closest.right)
    assert read_search(tmp_path, invariants=claim) == found
    assert attack(claim, **options, workers=2).closest == found.closest


@pytest.mark.slow
def test_an_edited_invariant_is_searched_afresh_and_its_old_counterexample_goes(tmp_path):
    file, options = tmp_path / "lemma.py", {"depth": 1, "out": tmp_path / "out", "evaluations": 100}
    for most, refuted in ((2, True), (10**6, False), (3, True)):
        file.write_text(f"def small(step): return len(step.sent), {most}")
        found = attack(f"{file}:small", "serve-all", **options)
        assert (found.ok, (tmp_path / "out/counterexample.json").exists()) == (not refuted, refuted)
        assert found.closest[0].right == most
    with pytest.raises(InputError, match="different search"):
        search("serve-all", **options)


def test_amplifying_ends_when_more_rounds_add_no_request():
    space = Space.on_tree(load_algorithm("bfnt"), Tree([("r", None, 2), ("a", "r", 1)]), max_requests=40)
    trials = Trials(space, load_invariants(lambda step: (step.cost, 9)), StoppingRule(None, 10))
    _amplify(CycleCandidate(timed=[], standing=[1], period=1), trials, (4, 1))
    assert trials.evaluations == 4  # of 9, 36, 144 and 576 rounds


@pytest.mark.slow
def test_on_a_given_tree_only_the_requests_vary():
    tree = Tree([("depot", None, 0), ("hub", "depot", 2), *((shop, "hub", 1) for shop in "abcde")])
    found = attack(lambda step: (step.cost, 4), "serve-all", tree=tree, window="2..3", evaluations=3000)
    assert found.counterexample.tree == tree
    assert len(found.counterexample.requests) == 3
    assert all(2 <= request.deadline - request.arrival <= 3 for request in found.counterexample.requests)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("raises", "claims.py, line 17"),
        pytest.param("hangs", "claims.py, line 21", marks=pytest.mark.slow),
        pytest.param("returns_text", "claims.py, line 25", marks=pytest.mark.slow),
        pytest.param("counts_in_a_global", "not deterministic", marks=pytest.mark.slow),
    ],
)
def test_a_faulty_invariant_is_an_error_and_no_counterexample(tmp_path, name, message):
    options = ["--depth", 2, "--evaluations", 5000, "--workers", 1, "--out", tmp_path]
    patience = ["--patience", 0.5] if name == "hangs" else []
    found = cli_json("search", "--invariant", f"{CLAIMS}:{name}", *options, *patience, status=2)
    assert (found["ok"], found["counterexample"]) == (False, None)
    assert message in found["error"]


@pytest.mark.parametrize(
    "name",
    [
        "never_pi_roots",
        pytest.param("sends_only_the_path", marks=pytest.mark.slow),
        pytest.param("spends_at_most_30_roots", marks=pytest.mark.slow),
    ],
)
def test_narrow_deep_and_late_faults_are_found(name):
    _, called, trees, depth, _ = next(case for case in CASES if case[0] == name)
    algorithm, claims = (
        f"{FILE}:{called}" if called[0].isupper() else called,
        load_invariants(f"{FILE}:{name}"),
    )
    found = attack(claims, algorithm, trees=trees, depth=depth, evaluations=60_000)
    assert not evaluate(found.counterexample, algorithm, claims, until_failure=True)[-1].holds
    if name == "spends_at_most_30_roots":  # saving that much takes over 120 transmissions
        assert 120 < len(found.counterexample.requests) <= 135
    else:
        assert len(found.counterexample.tree.nodes) <= 6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["within_five_and_a_half_roots", "within_three_and_a_half_optima"])
def test_a_bound_that_only_a_deep_worst_case_exceeds_is_refuted(name):
    _, algorithm, trees, depth, _ = next(case for case in CASES if case[0] == name)
    claims = load_invariants(f"{FILE}:{name}")
    found = attack(claims, algorithm, trees=trees, depth=depth, evaluations=60_000)
    assert not evaluate(found.counterexample, algorithm, claims, until_failure=True)[-1].holds
    assert trees in classes_of(found.counterexample.tree)
    assert 4 <= found.counterexample.tree.depth <= depth


def test_a_pattern_is_repeated_in_depth_where_that_gains():
    space = Space(load_algorithm("line"), 7, "path", 1000)
    objective = RatioObjective(space, None)
    # The last three nodes are of no use, and leave no room.
    costs = [1000, 1000, 1, 2000, 10**6, 10**6, 10**6]
    start = Candidate(list(range(-1, 6)), costs, [1] * 7, [(0, 0, 0), (2, 0, 1)], [])
    assert objective.score(start).ratio == pytest.approx(3, abs=0.01)
    deeper = deepest(start, objective, space, Random(0))
    assert (deeper.depth, objective.score(deeper).ratio) == (7, pytest.approx(3.75, abs=0.01))
    assert deepest(deeper, objective, space, Random(0)) is deeper


def test_a_start_is_tried_first(tmp_path):
    start = write_instance(tmp_path / "start.json", Instance(Tree([("r", None, 77)]), [("r", 0, 0)]))
    found = attack(lambda step: str(step.cost) != "77", depth=1, start=start, evaluations=1)
    assert found.counterexample.tree.cost == {"r": 77}


def test_watching_comparisons_changes_no_answer_and_ends_with_the_block():
    source, names = "def inside(x, calls):\n    return 2 < calls.pop() <= x != 'text'\n", {}
    exec(compile(source, "mine.py", "exec"), names)
    inside, comparisons = names["inside"], Comparisons({"mine.py": source})
    code = inside.__code__
    with comparisons.watching():
        assert inside(100, [9, 5]) is True
        near = comparisons.distances[Branch(1, False)]
        assert inside(6, [5]) is True
        assert 0 < comparisons.distances[Branch(1, False)] < near
        assert inside(6, [1]) is False
    assert comparisons.distances[Branch(0, False)] == comparisons.distances[Branch(1, True)] == 0
    assert inside.__code__ is code


def test_a_tiny_number_is_not_near_a_side_that_fell_to_zero():
    source, names = "def within(extra, allowed):\n    return extra <= allowed\n", {}
    exec(compile(source, "mine.py", "exec"), names)
    comparisons = Comparisons({"mine.py": source})
    with comparisons.watching():
        names["within"](1.0, 2.0)
        names["within"](0, 1e-12)
    assert comparisons.distances[Branch(0, False)] == pytest.approx(math.log(2))
