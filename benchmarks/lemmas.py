"""What the lemma checks cost: `python -m benchmarks.lemmas`."""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import omapd
from benchmarks.offline_families import uniform
from omapd import Instance, Tree
from omapd.exact import Number
from verify import verify_run
from verify.bfnt.lemmas.symbolic import forget_proofs

KINDS = ("general", "3-decreasing", "edge-weighted")
# The least and the greatest factor by which a cost falls, and the greatest depth.
SHAPES = {"star": (150, 250, 1), "bushy": (5, 30, 3), "deep": (3, 6, 12), "general": (3, 30, 8)}
LARGE = 200
Z3_TIMES_EXACT = 5
TIMES_BASELINE = 3
LIMIT, RUNS_OVER_LIMIT = 10, 1.5
ROOT = Path(__file__).parent.parent
# Run in the folder of either version, so it uses only what both have.
RATE = """
import sys, time, omapd, omapd.offline, verify
instance = omapd.read_instance(sys.argv[1])
verify.verify_run(omapd.Instance(omapd.Tree([("r", None, 1)]), [("r", 0, 0)]))
started = time.process_time()
found = verify.verify_run(instance, time_limit=None)
assert found.ok and found.lemmas
print(len({check.transmission for check in found.checks} - {None}), time.process_time() - started)
"""


def long_run(kind: str, seed: int) -> Instance:
    """1,000 requests on 100 nodes over 500 steps, with windows of 0 to 40."""
    instance, rng = uniform(100, 1000, 500, seed), random.Random(seed)
    tree = instance.tree
    cost = dict(tree.cost)
    if kind == "edge-weighted":
        cost[tree.root] = 0
    if kind == "3-decreasing":
        for node, above, _ in tree.triples():
            cost[node] = 5**5 if above is None else cost[above] // rng.randint(3, 5)
    return Instance(Tree((node, tree.parent[node], cost[node]) for node in tree.nodes), instance.requests)


def large_transmission(shape: str, seed: int) -> Instance:
    """A tree grown until `bfnt` sends 200 nodes at once. Every node has a request from the start."""
    rng = random.Random(seed)
    nodes: list[tuple[str, str | None, Number]] = [("n0", None, 10**9)]
    level = {"n0": 0}
    low, high, depth = SHAPES[shape]
    while True:
        for _ in range(10):
            above, _, cost = rng.choice([node for node in nodes if level[node[0]] < depth])
            cost = Fraction(cost, rng.randint(low, high))
            if shape == "general" and rng.random() < 0.4:
                cost *= rng.randint(2, 8)
            level[name := f"n{len(nodes)}"] = level[above] + 1
            nodes.append((name, above, max(round(cost), 1)))
        instance = Instance(Tree(nodes), [(node, 0, rng.randrange(len(nodes))) for node, _, _ in nodes])
        if max(len(sent.nodes) for sent in omapd.run(instance).dispatches) >= LARGE:
            return instance


def large(seeds: int) -> Iterator[str]:
    yield "| tree | largest transmission | Z3 checks | unknown | target | Z3 seconds, whole run |"
    yield "|---|--:|--:|--:|---|--:|"
    for shape in SHAPES:
        for seed in range(seeds):
            instance = large_transmission(shape, seed)
            forget_proofs()
            found = verify_run(instance)
            statuses = [check.status for check in found.checks if check.evidence == "z3"]
            size = max(len(sent.nodes) for sent in omapd.run(instance).dispatches)
            yield (
                f"| {shape}, seed {seed} | {size} | {len(statuses)} | {statuses.count('unknown')} | "
                f"0: {'met' if found.ok else 'MISSED'} | {found.seconds['z3']:.2f} |"
            )


def runs(seeds: int) -> Iterator[str]:
    yield (
        "| 1,000 requests | transmissions | status | exact s | of which optima | Z3 s "
        "| Z3 / exact | target | Z3 / exact without optima |"
    )
    yield "|---|--:|---|--:|--:|--:|--:|---|--:|"
    for kind in KINDS:
        for seed in range(seeds):
            instance = long_run(kind, seed)
            forget_proofs()
            found = verify_run(instance)
            rest, optima, z3 = (found.seconds[part] for part in ("exact", "optima", "z3"))
            ratio = z3 / (rest + optima)
            met = "met" if found.ok and ratio <= Z3_TIMES_EXACT else "MISSED"
            yield (
                f"| {kind}, seed {seed} | {len(omapd.run(instance).dispatches)} | {found.status} | "
                f"{rest + optima:.2f} | {optima:.2f} | {z3:.2f} | {ratio:.2f} | "
                f"≤ {Z3_TIMES_EXACT}: {met} | {z3 / rest:.2f} |"
            )


def python(*arguments: object, folder: Path = ROOT) -> tuple[str, float]:
    """The output and the seconds of a Python process."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if ended.returncode not in (0, 3):
        raise SystemExit(ended.stderr)
    return ended.stdout, time.perf_counter() - started


def generated(folder: str, requests: int, horizon: int) -> Path:
    path = Path(folder, "instance.json")
    python("-m", "omapd_cli", "generate", "--requests", requests, "--horizon", horizon, "--out", path)
    return path


def rates(baseline: Path) -> Iterator[str]:
    yield "| requests | horizon | transmissions | a second | baseline | ratio | target |"
    yield "|--:|--:|--:|--:|--:|--:|---|"
    with tempfile.TemporaryDirectory() as folder:
        for requests, horizon in ((10_000, 10_000), (5_000, 1_000), (20_000, 200)):
            path = generated(folder, requests, horizon)
            (count, ours), (_, theirs) = (
                map(float, python("-c", RATE, path, folder=version)[0].split())
                for version in (ROOT, baseline)
            )
            met = "met" if theirs >= TIMES_BASELINE * ours else "MISSED"
            yield (
                f"| {requests:,} | {horizon:,} | {count:,.0f} | {count / ours:,.0f} | "
                f"{count / theirs:,.0f} | {theirs / ours:.1f} | ≥ {TIMES_BASELINE}: {met} |"
            )


def limits() -> Iterator[str]:
    yield f"| horizon of 100,000 requests | `run` | `verify --time-limit {LIMIT} --json` | target | checked |"
    yield "|--:|--:|--:|---|--:|"
    with tempfile.TemporaryDirectory() as folder:
        for horizon in (1_000, 100_000):
            path = generated(folder, 100_000, horizon)
            _, running = python("-m", "omapd_cli", "run", path)
            printed, verifying = python("-m", "omapd_cli", "verify", path, "--time-limit", LIMIT, "--json")
            checks = json.loads(printed)["checks"]
            checked = sum(each["lemma"] == "optimum-drop" and each["status"] == "holds" for each in checks)
            allowed = LIMIT + RUNS_OVER_LIMIT * running
            yield (
                f"| {horizon:,} | {running:.1f} s | {verifying:.1f} s | "
                f"≤ {allowed:.1f} s: {'met' if verifying <= allowed else 'MISSED'} | {checked:,} |"
            )


def main() -> None:
    parts = {
        "large": lambda: large(options.seeds),
        "runs": lambda: runs(options.seeds),
        "limits": limits,
        "rates": lambda: rates(options.baseline) if options.baseline else (),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, help="run only this table")
    parser.add_argument("--seeds", type=int, default=1, help="instances of each kind")
    parser.add_argument("--baseline", type=Path, help="a folder with an earlier version, for the rates")
    options = parser.parse_args()
    verify_run(Instance(Tree([("r", None, 1)]), [("r", 0, 0)]))  # imports are no part of either side
    for name, part in parts.items():
        if options.part in (None, name):
            for line in part():
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
