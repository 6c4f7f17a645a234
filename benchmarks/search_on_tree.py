"""The search on a given tree: python -m benchmarks.search_on_tree [exact|large]

exact: against the exact ratios of `bound_tree`, on random small trees. A run stops at 97% of the ratio.
large: against plain annealing of the requests, in the same time on one core.
"""

import argparse
import math
import time
from fractions import Fraction
from random import Random

from adversaries.games import bound_tree
from adversaries.search import search
from benchmarks.tables import header, row
from omapd import Instance, Tree, run
from omapd.example import forthnet
from omapd.offline import subset_dp

SHARE = Fraction(97, 100)
# Each algorithm with the shape of the trees that it gets.
ALGORITHMS = {
    "bfnt": "any",
    "bfnt-shared": "any",
    "onltreed": "any",
    "path-only": "any",
    "serve-all": "any",
    "jrp": "star",
    "line": "path",
}
TIMES = 8


def random_tree(random, nodes, shape="any", free=0.1):
    """Costs from 1 to 30, even in the logarithm. The share `free` of the nodes costs nothing."""
    parent = {"any": random.randrange, "star": lambda node: 0, "path": lambda node: node - 1}[shape]
    while True:
        costs = [0 if random.random() < free else round(30 ** random.random()) for _ in range(nodes)]
        if any(costs):
            return Tree((f"v{v}", f"v{parent(v)}" if v else None, cost) for v, cost in enumerate(costs))


def small_cases(algorithm, count, most_nodes):
    """Random trees on which the algorithm has a ratio, each with that ratio."""
    random = Random(algorithm)
    while count:
        tree = random_tree(random, random.randint(3, most_nodes), ALGORITHMS[algorithm])
        if (upper := bound_tree(algorithm, tree, fallback=False).upper) is not None:
            count -= 1
            yield tree, upper


def exact(options):
    header("algorithm", "trees", "within 3%", "least share", "median run", "slowest run")
    for algorithm in options.only or ALGORITHMS:
        shares, seconds = [], []
        for tree, upper in small_cases(algorithm, options.trees, options.nodes):
            found = search(
                algorithm, tree=tree, time_limit=options.time, workers=options.workers, target=SHARE * upper
            )
            assert found.ratio <= upper and not found.failure, (algorithm, tree, found)
            if found.ratio < SHARE * upper:
                print(f"missed: {algorithm} on {tree.triples()}: {float(found.ratio):.3f} of {upper}")
            shares.append(found.ratio / upper)
            seconds.append(found.seconds)
        met, seconds = sum(share >= SHARE for share in shares), sorted(seconds)
        times = (f"{value:.1f} s" for value in (seconds[len(seconds) // 2], seconds[-1]))
        row(algorithm, len(shares), met, f"{float(min(shares)):.1%}", *times)


def plain_annealing(algorithm, tree, requests, seconds):
    """A fixed number of requests on 8 times, one of which changes at each step, against the exact DP."""
    random, start = Random(0), time.monotonic()

    def request():
        return random.choice(tree.nodes), *sorted((random.randrange(TIMES), random.randrange(TIMES)))

    def ratio_of(windows):
        instance = Instance(tree, windows)
        return Fraction(run(instance, algorithm).cost) / (subset_dp(instance).cost or math.inf) or 1

    current = [request() for _ in range(requests)]
    best = ratio = ratio_of(current)
    while (done := (time.monotonic() - start) / seconds) < 1:
        changed, index, (node, *window) = current[:], random.randrange(requests), request()
        changed[index] = random.choice(
            [(node, *window), (node, *current[index][1:]), (current[index][0], *window)]
        )
        if math.log((new := ratio_of(changed)) / ratio) >= 0.02 * 0.02**done * math.log(1 - random.random()):
            current, ratio, best = changed, new, max(best, new)
    return best


def large(options):
    sizes = 8, 24
    header("tree", "algorithm", *(f"plain annealing, {size} requests" for size in sizes), "`omapd search`")
    for name, tree in (("Forthnet", forthnet().tree), ("1,000 nodes", random_tree(Random(0), 1000, free=0))):
        for algorithm in options.only or ("bfnt", "waterfall"):
            ratios = [plain_annealing(algorithm, tree, size, options.time) for size in sizes]
            ratios.append(search(algorithm, tree=tree, time_limit=options.time, workers=1).ratio)
            row(name, algorithm, *(f"{float(ratio):.2f}" for ratio in ratios))


def main():
    parts = {part.__name__: part for part in (exact, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--only", nargs="*", help="these algorithms")
    parser.add_argument("--trees", type=int, default=50, help="for each algorithm")
    parser.add_argument("--nodes", type=int, default=6, help="in the largest small tree")
    parser.add_argument("--time", type=float, default=20)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    for name in [options.part] if options.part else parts:
        parts[name](options)
        print()


if __name__ == "__main__":
    main()
