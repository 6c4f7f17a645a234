import random
import threading
from fractions import Fraction
from math import perm
from pathlib import Path

import pytest

from omapd import AlgorithmError, InputError, Tree, read_instance, run
from omapd.reduction import is_decreasing
from omapd.workloads import generate
from verify.invariants import attempt
from verify.invariants.cases import Scope
from verify.proving import prove
from verify.runs import verify_run

EXAMPLES = Path(__file__).parents[2] / "examples"
ALGORITHM1, SEVEN_THIRDS = (f"{EXAMPLES}/algorithm1.py:{name}" for name in ("Algorithm1", "seven_thirds"))
WATERFALL = [f"{EXAMPLES}/waterfall.py:{name}" for name in ("PricesBelowOptimum", "PricesPayForRun")]
STARS = {"depth": 1, "trees": "decreasing", "workers": 1}


def always(step):
    return True


@pytest.mark.parametrize("algorithm", [ALGORITHM1, "bfnt"])
def test_seven_thirds_is_proved_on_decreasing_stars(algorithm):
    proof = prove(algorithm, SEVEN_THIRDS, nodes=5, **STARS)
    assert [(check.lemma, check.evidence, check.status) for check in proof.checks] == [
        ("seven_thirds", "z3", "holds")
    ]
    assert proof.counterexample is None
    assert "3-decreasing trees of at most 5 nodes and depth at most 1" in proof.scope


@pytest.mark.parametrize("factor", [Fraction(2333, 1000), 2.333])
def test_a_little_less_is_refuted(factor, tmp_path):
    proof = prove(
        ALGORITHM1,
        lambda step: (step.cost, factor * step.tree.cost[step.tree.root]),
        nodes=6,
        out=tmp_path,
        **STARS,
    )
    saved = read_instance(proof.path)
    assert (proof.status, saved, len(saved.tree.nodes)) == ("fails", proof.counterexample, 5)
    assert is_decreasing(saved.tree)
    assert run(saved, "bfnt").dispatches[0].cost > factor * saved.tree.cost["n0"]
    assert "at most 4 nodes" in proof.scope or type(factor) is float


def test_the_example_is_bfnt_shared():
    for seed in range(10):
        rng = random.Random(seed)
        tree = Tree(
            (str(n), str(rng.randrange(n)) if n else None, rng.choice([1, 2, 3, 10, 40])) for n in range(12)
        )
        instance = generate(tree, requests=30, horizon=10, window=(0, 8), seed=seed)
        assert run(instance, ALGORITHM1).transmissions == run(instance, "bfnt-shared").transmissions


def test_the_cases_are_every_ordered_tree_with_every_order_of_deadlines():
    cases = list(Scope(5).cases(5))
    distinct = [case for case in cases if len({window[2] for window in case.windows}) == len(case.windows)]
    assert len(set(cases)) == len(cases)
    assert len(distinct) == 14 * sum(perm(5, count) for count in range(1, 6))
    assert len({case.shape for case in cases if case.representative}) >= 9
    assert {len(set(case.shape)) for case in Scope(5, trees="path").cases(5)} == {5}
    stars = [case for case in Scope(5, depth=1).cases(5) if len(case.windows) == 5]
    assert sum(case.representative for case in stars) == 5  # where the root's deadline stands


class Remembers:
    """Sends everything once a node that it has served is requested again."""

    def __init__(self, tree):
        self.tree, self.served = tree, set()

    def on_deadline(self, now, pending):
        again = pending[0].node in self.served
        sent = self.tree.nodes if again else self.tree.path(pending[0].node)
        self.served.update(sent)
        return sent


def test_later_arrivals_reach_a_fault_of_memory():
    def only_the_path(step):
        return len(step.sent), len(step.tree.path(step.pending[0].node))

    at_once = prove(Remembers, only_the_path, nodes=2)
    assert at_once.ok
    assert "no later arrivals" in at_once.scope
    assert prove(Remembers, only_the_path, nodes=2, requests=2, times=1).ok
    later = prove(Remembers, only_the_path, nodes=2, requests=2, times=2)
    assert [request.arrival for request in later.counterexample.requests] == [0, 1]


def test_each_invariant_has_its_own_answer():
    proof = prove(f"{EXAMPLES}/waterfall.py:Forgetful", WATERFALL, nodes=2)
    assert [check.status for check in proof.checks] == ["fails", "holds"]
    assert prove("waterfall", WATERFALL, nodes=2, requests=2).ok


def test_the_optimum_is_symbolic():
    def within(ratio):
        return lambda step: (step.paid, ratio * step.optimum)

    options = {"nodes": 2, "requests": 2, "times": 3}
    assert prove("path-only", within(2), **options).ok
    assert prove("path-only", within(Fraction(1999, 1000)), **options).status == "fails"


def test_an_infeasible_algorithm_is_refuted():
    class Misses:
        def __init__(self, tree):
            self.cost = tree.cost[tree.root]

        def on_deadline(self, now, pending):
            return [] if self.cost == 77 else [pending[0].node]

    proof = prove(Misses, always)
    assert [(check.lemma, check.status) for check in proof.checks] == [("feasible", "fails")]
    assert proof.counterexample.tree.cost["n0"] == 77


def test_an_error_comes_with_its_instance(tmp_path):
    with pytest.raises(AlgorithmError, match=r"ZeroDivisionError.*test_proving.py, line") as caught:
        prove("path-only", lambda step: (0, abs(Fraction(1, step.cost - 77))), out=tmp_path)
    assert caught.value.instance.tree.cost["n0"] == 77
    assert read_instance(tmp_path / "omapd-error.json") == caught.value.instance


def test_out_of_time_is_unknown():
    proof = prove("bfnt", always, nodes=9, time_limit=0)
    assert (proof.status, proof.ok, proof.cases) == ("unknown", False, 0)
    assert proof.scope.startswith("Nothing is proved")


def test_ctrl_c_leaves_what_was_proved():
    def press(progress):
        if "3 nodes" in progress.text:
            raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="interrupted"):
        proof = prove("path-only", always, on_progress=press)
    assert (proof.status, proof.interrupted) == ("unknown", True)
    assert "at most 2 nodes" in proof.scope


@pytest.mark.parametrize(
    "options",
    [
        {"nodes": 0},
        {"nodes": 2.5},
        {"depth": -1},
        {"trees": "star"},
        {"requests": 0},
        {"requests": "3"},
        {"times": 99},
        {"workers": 0},
        {"time_limit": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        prove("bfnt", always, **options)


def test_options_need_an_invariant():
    with pytest.raises(InputError, match="algorithm= needs invariants="):
        prove("path-only")


@pytest.mark.slow
def test_workers_cover_the_same_regions_and_report_their_failures(monkeypatch):
    monkeypatch.setattr(attempt, "_REGIONS_BEFORE_WORKERS", 10)
    invariant = f"{EXAMPLES}/algorithm1.py:transmission_cost"
    alone, together = (prove(ALGORITHM1, invariant, nodes=3, workers=workers) for workers in (1, 3))
    assert alone.ok
    assert (together.ok, together.cases, together.regions) == (True, alone.cases, alone.regions)
    for last in ("n0", "n1", "n2"):

        def spares(step, last=last):
            return (
                len(step.pending) < 3
                or step.pending[2].node != last
                or len(step.tree.children[step.tree.root]) > 1
            )

        assert prove(ALGORITHM1, spares, nodes=3, workers=2).status == "fails"


@pytest.mark.slow
def test_proofs_run_side_by_side_in_threads():
    found = {}

    def try_to_prove(factor):
        found[factor] = prove(
            "jrp", lambda step: (step.cost, factor * step.tree.cost[step.tree.root]), nodes=5, **STARS
        ).ok

    threads = [threading.Thread(target=try_to_prove, args=(factor,)) for factor in (2, Fraction(7, 3), 3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == {2: False, Fraction(7, 3): True, 3: True}


def test_a_counterexample_fails_in_verify():
    proof = prove(f"{EXAMPLES}/batch.py:Batch", f"{EXAMPLES}/batch.py:extra_cost")
    found = verify_run(proof.counterexample, proof.algorithm, invariants=f"{EXAMPLES}/batch.py:extra_cost")
    assert found.failures[0] == proof.checks[0]
