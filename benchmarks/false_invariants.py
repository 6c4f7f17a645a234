"""How soon twelve false invariants are refuted: python -m benchmarks.false_invariants

Each method has one core. The search and `prove` share a minute, and Hypothesis has a minute of CPU time.
"""

import argparse
import time
from contextlib import suppress
from pathlib import Path

import hypothesis
from hypothesis import strategies as st

import omapd
from adversaries.search.refutation.approach import approaches, closeness
from adversaries.strategies import instances, trees
from benchmarks.tables import header, row
from omapd.algorithms import load_algorithm
from omapd.stopping import OutOfTime, TimeLimit
from verify.invariants import load_invariant

FILE = Path(__file__).with_name("false_invariants_cases.py")
# The invariant, the algorithm, the class of trees, the depth, and what makes it hard to refute.
CASES = [
    ("within_2333_roots", "bfnt", "decreasing", 1, "narrow"),
    ("within_the_allowance", "Tolerant", "general", 2, "narrow, bool"),
    ("never_pi_roots", "serve-all", "general", 2, "narrow, bool"),
    ("sends_only_the_path", "SpecialCase", "general", 5, "narrow, deep, bool"),
    ("within_five_and_a_half_roots", "bfnt", "decreasing", 4, "deep, wide"),
    ("within_three_and_a_half_optima", "line", "path", 7, "deep"),
    ("forks_on_three_levels", "onltreed", "general", 5, "deep"),
    ("under_199_percent", "jrp", "general", 1, "long, bool"),
    ("DiscountsEnd", "waterfall", "general", 2, "long, memory, bool"),
    ("spends_at_most_30_roots", "Saver", "general", 1, "long, memory"),
    ("Amortised", "Payday", "general", 1, "long, memory"),
    ("NeverGoldenLate", "bfnt-shared", "general", 2, "long, narrow, memory, bool"),
]
PROVED_NODES, PROVING_SHARE = 6, 1 / 6


class OverError(BaseException):
    """Ends a method before it shrinks anything. The argument is the counterexample, or None."""


def by_search(algorithm, invariant, kind, depth, seconds, seed):
    def stop_at_first(now):
        if now.best.refuted:
            raise OverError(now.best.counterexample)

    clock = TimeLimit(seconds * (1 - PROVING_SHARE))
    options = {"trees": kind, "depth": depth, "seed": seed, "workers": 1, "on_progress": stop_at_first}
    try:
        found = omapd.search(algorithm, invariants=invariant, time_limit=clock.left, **options)
    except OverError as over:
        return over.args[0], clock.elapsed
    assert found.ok, found
    return None, clock.elapsed


def by_proof(algorithm, invariant, kind, depth, seconds, seed):
    clock = TimeLimit(seconds * PROVING_SHARE)
    proof = omapd.prove(
        algorithm, invariant, nodes=PROVED_NODES, trees=kind, depth=depth, time_limit=clock.left
    )
    return proof.counterexample, clock.elapsed


def by_hypothesis(algorithm, invariant, kind, depth, seconds, seed):
    """Short and long runs, steered by `target` where the invariant returns a pair."""
    shapes, start = trees(kind=kind, max_nodes=16, max_depth=depth), time.process_time()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=10**4, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(st.one_of(instances(shapes), instances(shapes, max_requests=400, max_time=1000)))
    def attempt(instance):
        if (left := seconds - (time.process_time() - start)) <= 0:
            raise OverError(None)
        with suppress(OutOfTime):
            for approach in approaches(instance, algorithm, [invariant], TimeLimit(left)):
                if not approach.holds:
                    raise OverError(instance)
                if approach.left is not None:
                    hypothesis.target(closeness(approach.left, approach.right))

    try:
        while True:
            attempt()
            seed += 1000
            hypothesis.seed(seed)(attempt)
    except OverError as over:
        return over.args[0], time.process_time() - start


METHODS = {"search": by_search, "prove": by_proof, "hypothesis": by_hypothesis}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--only", nargs="+", metavar="INVARIANT")
    parser.add_argument("--time", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    header("invariant", "algorithm", "trees", "D", "kind", *options.methods)
    for name, called, kind, depth, hard in CASES:
        if options.only and name not in options.only:
            continue
        algorithm = load_algorithm(f"{FILE}:{called}" if called[0].isupper() else called)
        invariant, cells = load_invariant(f"{FILE}:{name}"), []
        for method in options.methods:
            found, seconds = METHODS[method](algorithm, invariant, kind, depth, options.time, options.seed)
            assert found is None or not approaches(found, algorithm, [invariant])[0].holds
            cells.append(f"{seconds:.1f} s" if found else "missed")
        row(name, called, kind, depth, hard, *cells)


if __name__ == "__main__":
    main()
