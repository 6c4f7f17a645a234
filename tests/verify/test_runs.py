"""`verify_run` with invariants. The paper's lemmas are tested in bfnt/."""

from fractions import Fraction

import pytest

from omapd import AlgorithmError, InputError, Instance, Tree, run
from verify.runs import verify_run

TREE = Tree([("r", None, 3), ("a", "r", 1), ("free", "r", 0), ("b", "free", "1/2")])
INSTANCE = Instance(TREE, [("a", 0, 1), ("b", 0, 4), ("r", 5, 5), ("a", 6, 7), ("b", 6, 8)])
LONG = Instance(TREE, [("ab"[time % 2], time, time + 2) for time in range(60)])


def within_two_roots(step):
    return step.cost, 2 * step.tree.cost["r"]


def statuses(found, evidence):
    return {check.transmission: check.status for check in found.checks if check.evidence == evidence}


def test_the_decisions_of_bfnt_imply_the_bound():
    found = verify_run(INSTANCE, invariants=within_two_roots)
    assert statuses(found, "exact") == statuses(found, "z3") == dict.fromkeys(range(3), "holds")
    [lemma] = found.lemmas
    assert (found.ok, lemma.name, lemma.tightest.transmission, lemma.tightest.used) == (
        True,
        "within_two_roots",
        0,
        Fraction(3, 4),
    )


@pytest.mark.parametrize("invariant", [within_two_roots, lambda step: step.cost <= 2 * step.tree.cost["r"]])
def test_z3_finds_other_costs_with_the_same_decisions(invariant):
    found = verify_run(INSTANCE, "path-only", invariants=invariant)
    assert set(statuses(found, "exact").values()) == {"holds"}
    assert statuses(found, "z3") == {0: "fails", 1: "fails", 2: "holds", 3: "fails", 4: "fails"}
    other = found.counterexample
    assert other.tree.cost["free"] == 0
    assert run(other, "path-only").transmissions == run(INSTANCE, "path-only").transmissions
    assert not verify_run(other, "path-only", invariants=invariant, symbolic=False).ok
    assert verify_run(INSTANCE, "path-only", invariants=invariant, symbolic=False).ok


def test_the_invariants_own_branches_are_no_premises():
    class Potential:
        bound = 1

        def __call__(self, step):
            cost, bound = step.tree.cost, self.bound
            self.bound = 0 if cost["a"] == 77 * cost["b"] else 1
            return step.cost, bound * step.paid

    found = verify_run(INSTANCE, "path-only", invariants=Potential)
    assert statuses(found, "z3") == {0: "holds", 1: "fails", 2: "fails", 3: "fails", 4: "fails"}
    assert verify_run(
        LONG, "path-only", invariants=lambda step: max(step.cost, step.now) <= step.paid + step.now
    ).ok


def test_an_exact_failure_is_the_counterexample():
    found = verify_run(INSTANCE, "serve-all", invariants=[within_two_roots, lambda step: step.now != 5])
    assert statuses(found, "exact")[1] == "fails"
    assert found.counterexample is INSTANCE


def test_an_escape_leaves_z3_unknown_with_its_line():
    found = verify_run(INSTANCE, invariants=lambda step: float(step.cost) < 100)
    assert (found.status, statuses(found, "z3")) == ("unknown", {None: "unknown"})
    assert "test_runs.py, line" in found.checks[-1].detail


def test_state_outside_the_run_gives_no_false_failure():
    calls = []
    found = verify_run(INSTANCE, invariants=lambda step: calls.append(1) or len(calls) <= 3)
    assert (found.status, len(calls)) == ("unknown", 3)


def test_the_optimum_is_symbolic_on_few_requests_and_exact_on_many():
    def within_twice(step):
        return step.paid, 2 * step.optimum

    assert set(statuses(verify_run(INSTANCE, "path-only", invariants=within_twice), "z3").values()) == {
        "holds"
    }
    found = verify_run(Instance(TREE, LONG.requests[:10]), invariants=within_twice)
    assert (found.ok, statuses(found, "z3"), len(found.notes)) == (True, {}, 1)


def test_an_error_on_other_costs_comes_with_them():
    with pytest.raises(AlgorithmError, match="on other costs") as caught:
        verify_run(INSTANCE, "path-only", invariants=lambda step: Fraction(1, step.tree.cost["a"] - 7) != 0)
    assert caught.value.instance.tree.cost["a"] == 7


def test_an_infeasible_algorithm_fails():
    class Idle:
        def __init__(self, tree):
            pass

        def on_deadline(self, now, pending):
            return []

    assert [check.lemma for check in verify_run(INSTANCE, Idle, invariants=within_two_roots).failures] == [
        "feasible"
    ]


def test_out_of_time_is_unknown_and_progress_is_told():
    found = verify_run(LONG, invariants=within_two_roots, time_limit=0)
    assert [(check.transmission, check.status) for check in found.checks] == [(None, "unknown")]
    told = []
    assert verify_run(LONG, invariants=within_two_roots, on_progress=told.append).ok
    assert any(progress.done == progress.total == 60 for progress in told)


def test_as_bfnt_does_not_go_with_invariants():
    with pytest.raises(InputError, match="as_bfnt"):
        verify_run(INSTANCE, invariants=within_two_roots, as_bfnt=True)
