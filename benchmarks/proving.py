"""How long `omapd prove --invariant` takes, start-up included. Run: python -m benchmarks.proving [ROW ...]

The baseline is brute force: plain runs of the same cases with each cost one of three values. It proves
nothing, and is timed on a sample. The exit status is 1 if a target is missed.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from benchmarks.tables import header, row
from omapd.algorithms import load_algorithm
from verify.invariants import evaluate, load_invariants
from verify.invariants.cases import Scope

EXAMPLE = Path(__file__).parent.parent / "examples" / "algorithm1.py"
ALGORITHM = f"{EXAMPLE}:Algorithm1"
GRID, SAMPLE = (1, 3, 9), 300
STARS, DEPTH_TWO = Scope(6, 1, "decreasing"), Scope(5, 2, "general")

# The invariant, the scope, the right answer, and the target in seconds.
ROWS = {
    "7/3": (f"{EXAMPLE}:seven_thirds", STARS, "holds", 5),
    "2333/1000": (f"{__file__}:just_under", STARS, "fails", 5),
    "2.333": (f"{__file__}:just_under_as_float", STARS, "fails", 5),
    "6(D+1)": (f"{EXAMPLE}:transmission_cost", DEPTH_TWO, "holds", 60),
}


def just_under(step):
    return step.cost, Fraction(2333, 1000) * step.tree.cost[step.tree.root]


def just_under_as_float(step):
    return step.cost, 2.333 * step.tree.cost[step.tree.root]


def children_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed_proof(invariant, scope):
    flags = f"--nodes {scope.nodes} --depth {scope.depth} --trees {scope.trees} --workers 2 --json".split()
    with tempfile.TemporaryDirectory() as out:
        command = ["prove", "--algorithm", ALGORITHM, "--invariant", invariant, "--out", out, *flags]
        started, before = time.perf_counter(), children_seconds()
        done = subprocess.run(
            [sys.executable, "-m", "omapd_cli", *command], stdout=subprocess.PIPE, check=False
        )
        return json.loads(done.stdout), time.perf_counter() - started, children_seconds() - before


def brute_force_seconds(invariant, scope):
    rng, algorithm, loaded = random.Random(0), load_algorithm(ALGORITHM), load_invariants(invariant)
    cases = [case for size in range(1, scope.nodes + 1) for case in scope.cases(size)]
    started = time.process_time()
    for case in rng.sample(cases, SAMPLE):
        evaluate(case.instance(lambda _: rng.choice(GRID)), algorithm, loaded, guard=False)
    return (time.process_time() - started) / SAMPLE * sum(len(GRID) ** len(case.shape) for case in cases)


def main(names):
    header("bound", "answer", "cases", "regions", "seconds", "target", "CPU seconds", "brute force / proof")
    missed = False
    for name in names or ROWS:
        invariant, scope, expected, target = ROWS[name]
        proof, seconds, cpu = timed_proof(invariant, scope)
        baseline = f"{brute_force_seconds(invariant, scope) / cpu:.0f}" if expected == "holds" else ""
        counts = f"{proof['cases']:,}", f"{proof['regions']:,}"
        row(name, proof["status"], *counts, f"{seconds:.1f}", target, f"{cpu:.1f}", baseline)
        missed |= proof["status"] != expected or seconds > target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
