"""The checks can fail: each planted fault is caught by the lemma that it breaks, on a shrunk instance."""

from collections import Counter
from dataclasses import replace

import pytest

import omapd.offline
from omapd import Instance, Tree, reduction, run
from omapd.algorithms.bfnt import Bfnt, Pick
from tests.verify.bfnt import faults
from tests.verify.bfnt.faults import crowded, star
from verify import verify_run
from verify.bfnt.lemmas import reconstruction, record, symbolic
from verify.bfnt.reproduce import reproduce
from verify.bfnt.statements import LEMMAS

# The fault, the lemma that it breaks, an instance that shows it, and the most requests left after shrinking.
PLANTED = [
    (faults.LatestDeadlineFirst, "optimum-drop", crowded(1), 6),
    (faults.LatestDeadlineFirst, "reconstruction-saving", crowded(1), 6),
    (faults.BudgetsNotSplit, "budget-conservation", crowded(0), 2),
    (faults.FreshBudgets, "level-budget", crowded(0), 5),
    (faults.FreshBudgets, "concrete-level-budget", crowded(0), 5),
    (faults.EqualShares, "budget-covers-cost", crowded(0), 7),
    (faults.EqualShares, "proof-premises", crowded(0), 7),
    (faults.NoShares, "concrete-budget", crowded(0), 1),
    (faults.StopsAtWholeBudget, "added-cost", crowded(0), 6),
    (faults.StopsAtQuarterBudget, "optimum-drop", crowded(0), 4),
    (faults.StopsAtExactlyHalf, "reconstructed-spent", crowded(2), 4),
    (faults.NoRecursion, "spared-set", crowded(0), 7),
    (faults.NoRecursion, "optimum-drop", crowded(0), 7),
    (faults.NeverStops, "virtual-cost", star(12), 10),
    (faults.NeverStops, "transmission-cost", star(12), 10),
    (faults.OnePickOnly, "competitive-ratio", star(7, 60), 5),
    (faults.OnePickOnly, "tree-ratio", star(13, 200), 13),
    (faults.SendsEarly, "normal-form", crowded(0), 1),
    (faults.SendsTwice, "progress", crowded(0), 1),
    (faults.SendsWholeTree, "concrete-subtree", crowded(0), 1),
    (faults.MissesDeadlines, "feasible", crowded(0), 1),
    (faults.ForgetsAncestors, "record", crowded(0, "general"), 1),
    (faults.HidesWhatItSent, "record", crowded(0), 1),
    (faults.ForgesDeadlines, "record", crowded(0), 2),
    (faults.ForgesBudgets, "added-cost", crowded(0), 6),
    ("bfnt:separation=2", "decreasing-forest", crowded(0, "general"), 1),
    ("bfnt:separation=2", "added-cost", crowded(19, "general"), 4),
    ("bfnt:budget=3", "level-budget", crowded(0), 1),
    ("bfnt:budget=1", "spared-set", crowded(0), 1),
    ("bfnt-shared", "algorithm-steps", crowded(2, "general"), 2),
]
# No algorithm can break these, so the tests below plant faults in the reductions, the proof and the solver.
PLANTED_ELSEWHERE = {
    "reduction",
    "level-count",
    "reconstruction-feasible",
    "reconstructed-once",
    "optimum-partition",
    "budget-split",
}


def failed(instance, algorithm="bfnt", *, symbolic=False):
    return {
        check.lemma for check in verify_run(instance, algorithm, as_bfnt=True, symbolic=symbolic).failures
    }


@pytest.mark.parametrize(
    ("fault", "lemma", "instance", "most"),
    PLANTED,
    ids=[f"{getattr(fault, '__name__', fault)}-{lemma}" for fault, lemma, *_ in PLANTED],
)
def test_a_planted_fault_breaks_its_lemma_on_a_shrunk_instance(fault, lemma, instance, most):
    symbolic = lemma == "proof-premises"
    found = verify_run(instance, fault, as_bfnt=True, symbolic=symbolic)
    assert found.status == "fails"
    failure = next(check for check in found.failures if check.lemma == lemma)
    small = reproduce(instance, fault, failure, as_bfnt=True, time_limit=None).instance
    assert len(small.requests) <= most
    assert len(small.tree.nodes) <= most + 4
    assert lemma in failed(small, fault, symbolic=symbolic)
    assert verify_run(small, symbolic=False).ok


def test_every_check_has_a_planted_fault():
    assert {lemma for _, lemma, *_ in PLANTED} | PLANTED_ELSEWHERE == set(LEMMAS)


@pytest.mark.parametrize("seed", range(4))
def test_the_harness_has_no_fault_of_its_own(seed):
    instance = crowded(seed, "general")
    assert run(instance, faults.Variant, record=True).dispatches == run(instance, record=True).dispatches


def test_two_changes_keep_every_lemma():
    """The proof uses only that a node's turn comes after it is added, and compares requests by deadline."""
    instances = [crowded(seed) for seed in range(8)]
    assert set().union(*(failed(each, faults.LastInFirstOut) for each in instances)) == {"algorithm-steps"}
    assert not any(failed(each, faults.TiesReversed) for each in instances)
    assert any(run(each, faults.TiesReversed).transmissions != run(each).transmissions for each in instances)


def with_turn(record, **changes):
    return record._replace(turns=(record.turns[0]._replace(**changes), *record.turns[1:]))


def with_pick(record, request=None, path=None):
    first, *rest = record.turns[0].picks
    return with_turn(
        record, picks=(Pick(request or first.request, first.path if path is None else path), *rest)
    )


FORGERIES = {
    "none at all": (lambda record: None, "record"),
    "a string": (lambda record: "trust me", "record"),
    "no turns": (lambda record: record._replace(turns=()), "record"),
    "a turn left out": (lambda record: record._replace(turns=record.turns[:-1]), "record"),
    "a turn twice": (lambda record: record._replace(turns=(*record.turns, record.turns[-1])), "record"),
    "turns reversed": (lambda record: record._replace(turns=record.turns[::-1]), "record"),
    "an unknown node": (lambda record: with_turn(record, node="x"), "record"),
    "a float": (lambda record: with_turn(record, budget=6.0), "record"),
    "a wrong level": (lambda record: with_turn(record, level=1), "record"),
    "an empty path": (lambda record: with_pick(record, path=()), "record"),
    "a list for an id": (lambda record: with_pick(record, path=([],)), "record"),
    "an invented request": (lambda record: with_pick(record, record.trigger._replace(serial=99)), "record"),
    "no trigger": (lambda record: record._replace(trigger=None), "record"),
    "a negative budget": (lambda record: with_turn(record, budget=-6), "budget-covers-cost"),
    "a trigger that is not due": (
        lambda record: record._replace(trigger=record.turns[0].picks[1].request),
        "algorithm-steps",
    ),
    "another request's path": (
        lambda record: with_pick(record, record.turns[0].picks[1].request),
        "algorithm-steps",
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_record_is_caught_and_leaves_the_schedules_lemmas_standing(name):
    forge, lemma = FORGERIES[name]

    class Forger(Bfnt):
        def explain(self):
            return forge(super().explain())

    broken = failed(star(6), Forger, symbolic=True)
    assert lemma in broken
    assert not broken & {"transmission-cost", "optimum-drop"}


def test_a_false_record_is_not_blamed_on_later_transmissions():
    found = verify_run(crowded(10, "general"), faults.ForgetsAncestors, as_bfnt=True, symbolic=False)
    assert {check.lemma for check in found.failures} == {"record"}


def test_a_reduction_that_loses_a_cost(monkeypatch):
    true = reduction.reduce_tree
    monkeypatch.setattr(
        reduction, "reduce_tree", lambda tree: replace(true(tree), cost={**tree.cost, "r": 4})
    )
    assert failed(star(2)) == {"reduction"}


def test_a_reduction_that_merges_a_free_node_into_the_wrong_one(monkeypatch):
    instance = Instance(Tree([("r", None, 3), ("a", "r", 1), ("free", "a", 0)]), [("free", 0, 0)])
    true = reduction.reduce_tree
    host = {"r": "r", "a": "a", "free": "r"}
    monkeypatch.setattr(reduction, "reduce_tree", lambda tree: replace(true(tree), host=host))
    assert failed(instance) == set()  # the same nodes are sent, so this run cannot tell
    assert failed(Instance(instance.tree, [*instance.requests, ("r", 1, 1)])) == {"reduction"}


def test_a_forest_with_separation_2(monkeypatch):
    true = reduction.decreasing_forest
    monkeypatch.setattr(reduction, "decreasing_forest", lambda forest: true(forest, 2))
    assert failed(star(2, 2)) == {"decreasing-forest"}


def test_levels_counted_from_1(monkeypatch):
    true = record.Shape.levels
    monkeypatch.setattr(record.Shape, "levels", lambda shape: [level + 1 for level in true(shape)])
    assert failed(star(2)) == {"level-count"}


def test_a_reconstruction_that_repairs_nothing(monkeypatch):
    monkeypatch.setattr(reconstruction, "reconstruct", lambda tree, schedule, windows: Counter())
    assert failed(star(6)) == {"reconstruction-feasible"}


def test_a_reconstruction_that_forgets_its_repairs(monkeypatch):
    def one_by_one(tree, schedule, windows):
        for _, deadline, node in windows:
            schedule[deadline] = set(tree.path(node))
        return Counter(step for _, _, node in windows for step in tree.path(node))

    monkeypatch.setattr(reconstruction, "reconstruct", one_by_one)
    assert "reconstructed-once" in failed(star(6))


@pytest.mark.usefixtures("without_the_dp")
def test_a_solver_that_calls_a_wasteful_schedule_optimal(monkeypatch):
    true = omapd.offline.solve

    def wasteful(instance, **options):
        found = true(instance, **options)
        if len(instance.tree.nodes) > 1:
            return found
        return replace(found, transmissions=2 * found.transmissions, lower_bound=2 * found.cost)

    monkeypatch.setattr(omapd.offline, "solve", wasteful)
    assert {"optimum-partition", "normal-form"} <= failed(star(2, 1))


def test_a_false_fact_about_the_split(monkeypatch):
    steps = [replace(step, claim=step.too_strong) for step in symbolic.split_steps()]
    monkeypatch.setattr(symbolic, "split_steps", lambda: steps)
    symbolic.forget_proofs()
    try:
        assert failed(star(2), symbolic=True) == {"budget-split"}
    finally:
        symbolic.forget_proofs()
