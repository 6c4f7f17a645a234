"""`omapd solve` beside the plain model in general solvers, each timed as a whole process.

python -m benchmarks.offline [--part speed|scale|hard|limit]... [--peer-seconds S]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from benchmarks.offline_families import periodic, random_graph, uniform, vertex_cover
from benchmarks.tables import header, row
from omapd import Instance, read_instance, write_instance

ROOT = Path(__file__).parent.parent
REAL_ORDERS = ROOT.parent / "shared" / "data" / "huawei-300.json"
HEADER = ["instance", "omapd", "plain, HiGHS", "plain, CP-SAT", "result", "target", "met"]


class Timed(NamedTuple):
    seconds: float
    gigabytes: float
    cost: Fraction | None
    bound: Fraction | None
    proved: bool

    @property
    def gap(self) -> float:
        return float(self.cost / self.bound - 1) if self.cost and self.bound else float("inf")

    def __str__(self) -> str:
        if self.proved:
            return f"{self.seconds:.2f} s"
        return f"{f'gap {self.gap:.2%}' if self.gap < float('inf') else 'no bracket'} at {self.seconds:.1f} s"


def timed(*commands: Sequence[object]) -> list[Timed]:
    """A short run is mostly start-up, and noisy: it counts as the median of nine.

    The commands take turns, since the machine's speed drifts.
    """
    runs = [[timed_once(*command)] for command in commands]
    for _ in range(8):
        for command, own in zip(commands, runs, strict=True):
            if own[0].seconds < 3:
                own.append(timed_once(*command))
    return [sorted(own, key=lambda run: run.seconds)[len(own) // 2] for own in runs]


def timed_once(module: str, *arguments: object) -> Timed:
    started = time.perf_counter()
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    answer = json.loads(output.splitlines()[-1])
    cost, bound = (answer[key] and Fraction(answer[key]) for key in ("cost", "lower_bound"))
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return Timed(seconds, gigabytes, cost, bound, answer["status"] == "optimal")


def race(file: Path, seconds: float, *solvers: str) -> list[Timed]:
    """omapd, then the plain model in each of `solvers`."""
    mine, *peers = timed(
        ("omapd_cli", "solve", file, "--time-limit", seconds, "--workers", 2, "--json"),
        *(("benchmarks.offline_plain", solver, file, seconds) for solver in solvers),
    )
    for solver, theirs in zip(solvers, peers, strict=True):
        if theirs.cost is not None and not (mine.bound <= theirs.cost and theirs.bound <= mine.cost):
            raise SystemExit(f"{solver} and omapd contradict each other: {theirs!r}, {mine!r}")
    return [mine, *peers]


def speed(file: Path, _: float) -> Iterator[list]:
    for seed in range(3):
        write_instance(file, uniform(100, 3_000, 1_500, seed))
        mine, highs = race(file, 300, "highs")
        times = highs.seconds / mine.seconds
        met = mine.proved and times >= 5
        yield [f"3,000 requests, seed {seed}", mine, highs, "", f"{times:.0f}× faster", "5×, aim 10×", met]


def scale(file: Path, _: float) -> Iterator[list]:
    for requests, limit, gap in [(10_000, 60, 0.001), (100_000, 300, 0.02)]:
        write_instance(file, uniform(200, requests, requests * 3 // 10, 0))
        (mine,) = race(file, limit)
        result = f"gap {mine.gap:.2%}, {mine.gigabytes:.2f} GB"
        met = mine.gap <= gap and mine.seconds <= limit + 1 and mine.gigabytes < 4
        yield [f"{requests:,} requests", mine, "", "", result, f"{gap:.1%} in {limit} s, 4 GB", met]


def hard_instances() -> Iterator[tuple[str, Instance]]:
    if REAL_ORDERS.exists():
        yield "300 real orders", read_instance(REAL_ORDERS)
    for vertices, edges in [(30, 90), (100, 250), (40, 300), (80, 600), (150, 450)]:
        graph = random_graph(vertices, edges, 0)
        yield f"vertex cover, {vertices} vertices, {edges} edges", vertex_cover(vertices, graph)
    for seed, (nodes, steps) in enumerate([(10, 40), (10, 60), (15, 60), (20, 40), (30, 100)]):
        yield f"periodic, {nodes} nodes, {steps} steps", periodic(nodes, steps, seed)


def hard(file: Path, seconds: float) -> Iterator[list]:
    for name, instance in hard_instances():
        write_instance(file, instance)
        mine, *peers = race(file, seconds, "highs", "cp-sat")
        if proofs := [theirs.seconds for theirs in peers if theirs.proved]:
            met = mine.proved and mine.seconds <= min(proofs)
            result = f"{min(proofs) / mine.seconds:.1f}× as fast" if mine.proved else "no proof"
        elif mine.proved:
            met, result = True, "the only proof"
        else:
            met = mine.gap <= min(theirs.gap for theirs in peers)
            result = f"no proofs; {'smallest' if met else 'larger'} gap"
        yield [name, mine, *peers, result, "no slower", met]


def limit(file: Path, _: float) -> Iterator[list]:
    """No answer can come sooner than under a limit of 0, which is reading, approximating and checking."""
    for name, instance in [
        ("100,000 requests", uniform(200, 100_000, 30_000, 0)),
        ("periodic, 100 nodes, 1,000 steps", periodic(100, 1_000, 2)),
    ]:
        write_instance(file, instance)
        for seconds in (0, 8):
            (mine,) = race(file, seconds)
            if seconds:
                late = mine.seconds - seconds
                yield [
                    f"{name}, limit {seconds} s",
                    mine,
                    "",
                    "",
                    f"{late:+.1f} s",
                    "at most +1 s",
                    late <= 1,
                ]
            else:
                yield [f"{name}, limit 0", mine, "", "", f"gap {mine.gap:.1%}", "100%", mine.gap <= 1]


PARTS = {part.__name__: part for part in (speed, scale, hard, limit)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="run only this part")
    parser.add_argument(
        "--peer-seconds", type=float, default=15, help="every solver's limit on hard families"
    )
    options = parser.parse_args()
    header(*HEADER)
    with tempfile.TemporaryDirectory() as folder:
        for part in options.part or PARTS:
            for *cells, met in PARTS[part](Path(folder, "instance.json"), options.peer_seconds):
                row(*cells, "yes" if met else "NO")


if __name__ == "__main__":
    main()
