"""The search against its baselines, side by side: python -m benchmarks.search_speed [PART]"""

import argparse
import contextlib
import math
import statistics
import time
from random import Random

import numpy as np
from hypothesis import HealthCheck, Phase, given, seed, settings, target

from adversaries.search import search
from adversaries.search.annealing import kernel
from adversaries.search.annealing.accelerator import by_urgency
from adversaries.strategies import instances, trees
from benchmarks.tables import header, row
from omapd import Instance, Tree, run
from omapd.offline import solve, subset_dp

NODES, REQUESTS, TIMES = 16, 24, 8
NO_STANDING = np.zeros(0, np.int64)


def random_small(random, depth):
    parent, level = [-1], [0]
    for _ in range(1, NODES):
        parent.append(random.choice([node for node in range(len(parent)) if level[node] < depth]))
        level.append(level[parent[-1]] + 1)
    return parent, [random.randint(1, 120) for _ in parent], [random_window(random) for _ in range(REQUESTS)]


def random_window(random):
    return random.randrange(NODES), *sorted((random.randrange(TIMES), random.randrange(TIMES)))


def as_arrays(parent, cost, windows):
    return np.array(parent), np.array(cost, float), by_urgency(windows)


def as_instance(parent, cost, windows):
    tree = Tree((str(node), str(above) if node else None, cost[node]) for node, above in enumerate(parent))
    return Instance(tree, [(str(node), arrival, deadline) for node, arrival, deadline in windows])


def fast_ratio(parent, cost, timed):
    paid, _, _ = kernel.bfnt_round(parent, cost, timed, NO_STANDING, 1, 3.0, 2.0, False)
    return paid[0] / kernel.optimum(parent, cost, timed)


def exact_ratio(instance):
    return run(instance).cost / subset_dp(instance).cost


def evaluations(_):
    """Both sides get their inputs ready-made, and are called once an instance from Python."""
    random = Random(0)
    small = [random_small(random, 4) for _ in range(200)]
    arrays, exact = [as_arrays(*one) for one in small], [as_instance(*one) for one in small]
    kernel.warm_up()
    solve(exact[0], method="cp-sat", workers=1)
    fast_times, slow_times = [], []
    for _ in range(5):
        start = time.perf_counter()
        fast = [fast_ratio(*one) for one in arrays * 50]
        middle = time.perf_counter()
        slow = [run(one).cost / solve(one, method="cp-sat", workers=1).cost for one in exact]
        fast_times.append((middle - start) / len(fast))
        slow_times.append((time.perf_counter() - middle) / len(slow))
    assert np.allclose(fast[: len(slow)], slow)
    fast, slow = statistics.median(fast_times), statistics.median(slow_times)
    header("kernel", "reference and CP-SAT", "ratio", "target")
    row(f"{fast * 1e6:.1f} µs", f"{slow * 1e6:.0f} µs", f"{slow / fast:.0f}×", "200×")


def workers(seconds):
    """Whole searches at depth 3, start-up and amplification included."""
    kernel.warm_up()
    header("measure", "one worker", "two workers", "ratio", "target")
    one, two = (search(depth=3, time_limit=1.5 * seconds, workers=count).evaluations for count in (1, 2))
    row(f"evaluations in {1.5 * seconds:g} s", f"{one:,}", f"{two:,}", f"{two / one:.2f}×", "1.7×")
    one, two = (search(depth=3, evaluations=300_000, workers=count).seconds for count in (1, 2))
    row("the same 300,000 evaluations", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}×", "1.7×")


def plain_annealing(depth, seconds):
    """Whole instances of 16 nodes and 8 times, on the same kernel."""
    random, start = Random(0), time.monotonic()
    best = current = random_small(random, depth)
    top = ratio = fast_ratio(*as_arrays(*current))
    while (done := (time.monotonic() - start) / seconds) < 1:
        parent, cost, windows = (part[:] for part in current)
        node, kind = random.randrange(NODES), random.random()
        if kind < 0.4:
            cost[node] = min(
                10**9, max(1, round(cost[node] * math.exp(random.gauss(0, 0.4))) + random.randint(-1, 1))
            )
        elif kind < 0.85 or node == 0:
            windows[random.randrange(REQUESTS)] = random_window(random)
        else:
            parent[node], level = random.randrange(node), [0]
            for above in parent[1:]:
                level.append(level[above] + 1)
            if max(level) > depth:
                continue
        new = fast_ratio(*as_arrays(parent, cost, windows))
        if math.log(new / ratio) >= 0.02 * 0.02**done * math.log(1 - random.random()):
            current, ratio = (parent, cost, windows), new
            if ratio > top:
                best, top = current, ratio
    return exact_ratio(as_instance(*best))


def hypothesis_target(depth, seconds):
    end, best, attempt = time.monotonic() + seconds, 1, 0

    class TimeIsUp(BaseException):
        pass

    # Hypothesis climbs only in the second half of its examples, so it is run again and again.
    @settings(
        max_examples=1500,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.target],
        suppress_health_check=list(HealthCheck),
    )
    @given(instances(trees(max_nodes=NODES, max_depth=depth), max_requests=REQUESTS, max_time=TIMES - 1))
    def climb(instance):
        nonlocal best
        if time.monotonic() > end:
            raise TimeIsUp
        ratio = exact_ratio(instance) if instance.requests else 1
        best = max(best, ratio)
        target(float(ratio))

    with contextlib.suppress(TimeIsUp):
        while True:
            seed(attempt := attempt + 1)(climb)()
    return best


def rivals(seconds):
    kernel.warm_up()
    header("general trees", "Hypothesis `target()`", "plain annealing", "`omapd search`")
    for depth in (2, 4):
        found = (
            hypothesis_target(depth, seconds),
            plain_annealing(depth, seconds),
            search(depth=depth, time_limit=seconds, workers=1).ratio,
        )
        row(f"D = {depth}", *(f"{float(ratio):.2f}" for ratio in found))


def main():
    parts = {part.__name__: part for part in (evaluations, workers, rivals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--time", type=float, default=20, help="seconds on one core for each rival")
    options = parser.parse_args()
    for name in [options.part] if options.part else parts:
        parts[name](options.time)
        print()


if __name__ == "__main__":
    main()
