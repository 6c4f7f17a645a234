"""`omapd bound --tree` against its targets: python -m benchmarks.games [known] [five] [six] [beyond]

Each row is a whole command in a process of its own, with the check of its certificate.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from benchmarks.tables import header, row

ARBITRARY = f"{__file__}:Arbitrary"
MEGABYTES = 2048

# (algorithm, parents of the nodes from 1, costs, the known ratio), under the seconds allowed.
SUITES = {
    "known": (
        3,
        [
            ("bfnt", [0, 0], [3, 1, 1], "5/3"),
            ("bfnt", [0, 0, 0, 0], [3, 1, 1, 1, 1], "7/3"),
            ("path-only", [0, 0, 0], [5, 1, 2, 3], "26/11"),
            ("jrp", [0, 0, 0], [5, 2, 3, 4], "2"),
            ("line", [0, 1, 2], [1, 2, 3, 5], "7/3"),
            ("serve-all", [0, 1], [1, 2, 3], "6"),
            ("bfnt-shared", [0, 0, 1, 1], [6, 4, 2, 1, 3], "32/13"),
        ],
    ),
    # A star with unequal leaves has the most states. A large ratio needs the longest witness.
    "five": (
        3,
        [
            ("bfnt", [0] * 4, [9, 4, 2, 1, 5], None),
            ("serve-all", [0] * 4, [1, 40, 72, 91, 33], None),
            (ARBITRARY, [0] * 4, [9, 4, 2, 1, 3], None),
        ],
    ),
    "six": (
        60,
        [
            ("bfnt-shared", [0, 0, 1, 1, 2], [9, 4, 2, 1, 3, 1], None),
            ("bfnt", [0] * 5, [9, 4, 2, 1, 3, 5], None),
            (ARBITRARY, [0] * 5, [9, 4, 2, 1, 3, 5], None),
        ],
    ),
    "beyond": (
        None,
        [
            ("bfnt", [0] * 6, [18, 4, 2, 1, 3, 5, 6], None),
            ("line", range(6), [1, 2, 3, 5, 8, 13, 21], None),
            ("bfnt", [0] * 8, [3] + [1] * 8, None),
            (
                "bfnt",
                [0 if i % 4 == 0 else i - i % 4 + 1 for i in range(400)],
                [0] + [9, 1, 2, 3] * 100,
                None,
            ),
            ("bfnt", [0] * 6, [9, 4, 2, 1, 3, 5, 6], None),
            ("bfnt", [0] * 7, range(1, 9), None),
        ],
    ),
}


class Arbitrary:
    """The largest games that we found: each node joins the due one by a coin that the order fixes."""

    order_only = True

    def __init__(self, tree):
        self.nodes = tree.nodes

    def on_deadline(self, now, pending):
        order = tuple(dict.fromkeys(request.node for request in pending))
        coin = random.Random(str(order))
        return [order[0], *(node for node in self.nodes if coin.random() < 0.25)]


def measure(algorithm, parents, costs):
    """The command's JSON, its seconds on the clock and of CPU, and its megabytes."""
    above = [None, *map(str, parents)]
    nodes = [{"id": str(node), "parent": above[node], "cost": cost} for node, cost in enumerate(costs)]
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "tree.json")
        tree.write_text(json.dumps({"nodes": nodes, "requests": []}))
        command = ["bound", "--algorithm", algorithm, "--tree", tree, "--out", folder, "--json"]
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "omapd_cli", *command], stdout=subprocess.PIPE
        ) as process:
            found = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        return found, time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(names):
    header("algorithm", "nodes", "ratio", "witness", "states", "seconds", "CPU seconds", "MB", "target")
    missed = False
    for name in names or SUITES:
        allowed, cases = SUITES[name]
        for algorithm, parents, costs, known in cases:
            found, seconds, cpu, megabytes = measure(algorithm, parents, costs)
            upper, verdict = found["upper"], ""
            share = Fraction(found["lower"]) / Fraction(upper) if upper else 0
            if allowed:
                met = (
                    known in (None, upper) and share >= 0.99 and seconds <= allowed and megabytes < MEGABYTES
                )
                verdict, missed = f"{allowed} s: {'met' if met else 'MISSED'}", missed or not met
            solved = (
                (upper, f"{float(share):.2%}", f"{found['states']:,}") if upper else (found["reason"], "", "")
            )
            row(
                algorithm.rpartition(":")[2],
                len(costs),
                *solved,
                f"{seconds:.1f}",
                f"{cpu:.1f}",
                round(megabytes),
                verdict,
            )
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
