"""Answers that share nothing with `omapd.offline`, and instances on which its methods have work to do."""

import random
from itertools import combinations, product

from hypothesis import strategies as st

from adversaries.strategies import instances, trees
from benchmarks import offline_plain
from benchmarks.offline_families import random_tree
from omapd import Instance, check_schedule
from omapd.exact import divide
from omapd.formats import instance_to_json
from verify.checkers.optimum import check_certificate

any_tree = st.sampled_from(["general", "decreasing", "path", "edge-weighted"]).flatmap(
    lambda kind: trees(kind=kind)
)
small = instances(any_tree, max_requests=6, max_time=5)


@st.composite
def crowded(draw, tree=any_tree):
    """Many short windows in a row, which few reductions touch."""
    drawn, rng = draw(tree), random.Random(draw(st.integers(0, 10**6)))
    length = {node: rng.randint(0, 3) for node in drawn.nodes}
    windows = [(node, at, at + length[node]) for node in drawn.nodes for at in range(9 - length[node])]
    return Instance(drawn, rng.sample(windows, round(len(windows) * rng.uniform(0.3, 0.9))))


def patchy(seed, *, nodes=7, steps=120):
    """Periodic requests with holes: long, connected, and with the LP loose here and there."""
    rng = random.Random(seed)
    tree = random_tree(nodes, rng, depth=2)
    leaves = [node for node in tree.nodes if not tree.children[node]]
    length = {node: rng.randint(1, 4) for node in leaves}
    windows = [(node, at, at + length[node]) for node in leaves for at in range(steps)]
    return Instance(tree, [window for window in windows if rng.random() < 0.6])


def brute_force(instance):
    """Try every way of giving each request a deadline inside its window."""
    tree, requests = instance.tree, instance.requests
    deadlines = {request.deadline for request in requests}
    choices = [[time for time in deadlines if r.arrival <= time <= r.deadline] for r in requests]
    return min(
        sum(
            tree.cost[node]
            for node, _ in {(n, t) for r, t in zip(requests, times, strict=True) for n in tree.path(r.node)}
        )
        for times in product(*choices)
    )


def by_highs(instance):
    *model, scale = offline_plain.plain_model(instance_to_json(instance))
    proved, cost, _ = offline_plain.highs(*model, 60)
    assert proved
    return divide(round(cost), scale)


def smallest_cover(vertices, edges):
    covers = (
        set(some) for size in range(vertices + 1) for some in combinations(range(1, vertices + 1), size)
    )
    return next(len(cover) for cover in covers if all(u in cover or v in cover for u, v in edges))


def assert_honest(solution, optimum=None):
    """Everything that a solution says of itself is so."""
    assert check_schedule(solution.instance, solution.transmissions) == solution.cost
    assert solution.certified_bound <= solution.lower_bound <= solution.cost <= 2 * solution.lower_bound
    if optimum is not None:
        assert solution.lower_bound <= optimum <= solution.cost
    verdict = check_certificate(solution.certificate)
    assert verdict.ok, verdict.problems
    assert (verdict.cost, verdict.lower_bound) == (solution.cost, solution.certified_bound)
    assert (solution.basis == "certificate") == (verdict.lower_bound == solution.lower_bound)


def assert_optimal(solution, optimum):
    assert (solution.status, solution.cost) == ("optimal", optimum)
    assert_honest(solution)
