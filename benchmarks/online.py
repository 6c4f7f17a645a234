"""How the online engine scales: python -m benchmarks.online

Each size runs in a fresh process. Time is CPU time. Memory is the peak size of the process. The last
column leaves out what Python and the imports took before the run.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import time
from random import Random

from benchmarks.tables import header, row
from omapd import Instance, Tree, run, stream


def random_tree(random, nodes):
    level = {"0": 0}
    triples, open_nodes = [("0", None, 120)], ["0"]
    for node in map(str, range(1, nodes)):
        above = random.choice(open_nodes)
        triples.append((node, above, random.randint(1, 120)))
        level[node] = level[above] + 1
        if level[node] < 5:
            open_nodes.append(node)
    return Tree(triples)


def long_stream(size, algorithm):
    random = Random(0)
    tree = random_tree(random, 200)
    requests = (
        (random.choice(tree.nodes), step // 3, step // 3 + random.randint(0, 40)) for step in range(size)
    )
    return sum(1 for _ in stream(tree, requests, algorithm))


def backlog(size, algorithm):
    """Every request waits from time 0 at a leaf of its own, and a transmission takes only a few."""
    tree = Tree([("r", None, 3), *((str(leaf), "r", 1) for leaf in range(size))])
    deadlines = Random(0).sample(range(size), size)
    return len(
        run(Instance(tree, [(str(leaf), 0, deadlines[leaf]) for leaf in range(size)]), algorithm).dispatches
    )


def deep_path(size, algorithm):
    """Falling costs make ancestors that cost three times as much lie far up. Each transmission is long."""
    tree = Tree((str(node), str(node - 1) if node else None, size - node) for node in range(size))
    requests = [(str(size * step // 20 - 1), step, step + 3) for step in range(1, 21)]
    return len(run(Instance(tree, requests), algorithm).dispatches)


CASES = {
    "stream": (long_stream, 1_000_000, "bfnt"),
    "backlog": (backlog, 100_000, "bfnt"),
    "backlog, plain plug-in": (backlog, 100_000, "path-only"),
    "path": (deep_path, 100_000, "bfnt"),
}


def measure(name, size):
    work, _, algorithm = CASES[name]
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    assert work(size, algorithm) > 0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak / 1024, (peak - before) / 1024


def in_own_process(name, size):
    return json.loads(
        subprocess.check_output([sys.executable, "-m", "benchmarks.online", "--one", name, str(size)])
    )


def both_sizes(name, size):
    """Means over alternating runs, since the machine's speed drifts."""
    small, large = [], []
    for _ in range(1 if size > 100_000 else 4):
        small.append(in_own_process(name, size // 10))
        large.append(in_own_process(name, size))
        small.append(in_own_process(name, size // 10))
    return [[statistics.mean(column) for column in zip(*runs, strict=True)] for runs in (small, large)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--only", choices=CASES)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure(options.one[0], int(options.one[1]))))
        return
    header(
        "case",
        "size",
        "time",
        "to a tenth (target 15×)",
        "memory",
        "to a tenth (target 12×)",
        "without imports",
    )
    for name, (_, size, _) in CASES.items():
        if options.only not in (None, name):
            continue
        small, large = both_sizes(name, size)
        growth = [f"{more / less:.1f}×" if less else "flat" for less, more in zip(small, large, strict=True)]
        row(name, f"{size:,}", f"{large[0]:.1f} s", growth[0], f"{large[1]:.0f} MiB", *growth[1:])


if __name__ == "__main__":
    main()
