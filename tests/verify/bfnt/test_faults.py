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
    assert {row[1] for row in PLANTED}.union(*(row[1] for row in PATCHED)) == set(LEMMAS)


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


def changing(patch, owner, name, change):
    """Pass the result of `owner.name` through `change`."""
    true = getattr(owner, name)
    patch.setattr(owner, name, lambda *given, **options: change(true(*given, **options)))


def reduction_changes_a_cost(patch):
    changing(patch, reduction, "reduce_tree", lambda found: replace(found, cost=dict.fromkeys(found.cost, 4)))


def reduction_merges_into_the_root(patch):
    def merged(found):
        roots = found.roots()
        return replace(
            found, host={v: host if host in (v, None) else roots[host] for v, host in found.host.items()}
        )

    changing(patch, reduction, "reduce_tree", merged)


def forest_has_separation_2(patch):
    true = reduction.decreasing_forest
    patch.setattr(reduction, "decreasing_forest", lambda forest: true(forest, 2))


def levels_count_from_1(patch):
    changing(patch, record.Shape, "levels", lambda levels: [level + 1 for level in levels])


def reconstruction_repairs_nothing(patch):
    patch.setattr(reconstruction, "reconstruct", lambda tree, schedule, windows: Counter())


def reconstruction_forgets_its_repairs(patch):
    def one_by_one(tree, schedule, windows):
        for _, deadline, node in windows:
            schedule[deadline] = set(tree.path(node))
        return Counter(step for _, _, node in windows for step in tree.path(node))

    patch.setattr(reconstruction, "reconstruct", one_by_one)


def solver_calls_a_wasteful_schedule_optimal(patch):
    def wasteful(found):
        if len(found.instance.tree.nodes) > 1:
            return found
        return replace(found, transmissions=2 * found.transmissions, lower_bound=2 * found.cost)

    changing(patch, omapd.offline, "solve", wasteful)


def split_has_a_false_fact(patch):
    changing(
        patch, symbolic, "split_steps", lambda steps: [replace(each, claim=each.too_strong) for each in steps]
    )
    patch.setattr(symbolic, "_split", symbolic._split.__wrapped__)  # not from the cache, nor into it


WITH_A_FREE_NODE = Instance(
    Tree([("r", None, 3), ("a", "r", 1), ("free", "a", 0)]), [("free", 0, 0), ("r", 1, 1)]
)
OVERLAPPING = Instance(star(2, 1).tree, [(leaf, k, k + 1) for leaf in ("l0", "l1") for k in (0, 1)])
# No algorithm can break these lemmas, so the faults are in the reductions, the proof and the solver.
PATCHED = [
    (reduction_changes_a_cost, {"reduction"}, star(2)),
    (reduction_merges_into_the_root, {"reduction"}, WITH_A_FREE_NODE),
    (forest_has_separation_2, {"decreasing-forest"}, star(2, 2)),
    (levels_count_from_1, {"level-count"}, star(2)),
    (reconstruction_repairs_nothing, {"reconstruction-feasible"}, star(6)),
    (reconstruction_forgets_its_repairs, {"reconstructed-once"}, star(6)),
    (solver_calls_a_wasteful_schedule_optimal, {"optimum-partition", "normal-form"}, OVERLAPPING),
    (split_has_a_false_fact, {"budget-split"}, star(2)),
]


@pytest.mark.usefixtures("without_the_dp")
@pytest.mark.parametrize(("plant", "lemmas", "instance"), PATCHED, ids=[row[0].__name__ for row in PATCHED])
def test_a_fault_outside_the_algorithm_breaks_its_lemma(monkeypatch, plant, lemmas, instance):
    plant(monkeypatch)
    assert lemmas <= failed(instance, symbolic=True)
