import random
from fractions import Fraction
from functools import cache
from itertools import product
from math import ceil, lcm

import pytest

from adversaries.patterns.phases import bidding_ratio
from omapd import InputError, Tree
from omapd.formats import tree_to_json
from verify.checkers.lower_bound import check_lower_bound

TINY = Fraction(1, 10**30)


def certificate(parents, costs, order, ratio):
    tree = Tree((str(v), None if v == 0 else str(parents[v - 1]), cost) for v, cost in enumerate(costs))
    return {"nodes": tree_to_json(tree), "order": [str(v) for v in order], "ratio": str(ratio)}


def forces_exactly(parents, costs, order, ratio):
    verdicts = [check_lower_bound(certificate(parents, costs, order, each)) for each in (ratio, ratio + TINY)]
    return [verdict.ok for verdict in verdicts] == [True, False]


def by_brute_force(parents, costs, order):
    """Each request is served at any deadline up to its own."""

    @cache
    def span(nodes):
        found = set()
        for node in nodes:
            while node:
                found.add(node)
                node = parents[node - 1]
            found.add(0)
        return sum(costs[node] for node in found)

    def ratio(times):
        paid = worst = 0
        for now in range(len(order)):
            paid += span(tuple(node for node, time in zip(order, times, strict=True) if time == now))
            if at_once[now]:
                worst = max(worst, paid * common // at_once[now])
        return worst

    at_once = [span(tuple(order[: now + 1])) for now in range(len(order))]
    common = lcm(*filter(None, at_once))
    return Fraction(min(map(ratio, product(*(range(due + 1) for due in range(len(order)))))), common)


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_trying_every_schedule(seed):
    rng = random.Random(seed)
    parents = [rng.randrange(min(v, 3) if seed % 2 else v) for v in range(1, 7)]
    costs = [rng.choice([0, 1, 2, 3, 5, 8]) for _ in range(7)]
    order = rng.choices(range(7), k=6) if seed % 3 else sorted(rng.sample(range(7), 6))
    costs[order[-1]] += 1
    assert forces_exactly(parents, costs, order, by_brute_force(parents, costs, order))


def test_the_best_schedule_need_not_serve_a_prefix_of_the_order():
    phase = [0, 0, 1, 2, 1, 2], [3, 3, 2, 2, 2, 2, 2], range(7)
    assert forces_exactly(*phase, by_brute_force(*phase))


def over_all_subtrees(parents, costs, ratio):
    """Whether a schedule stays under `ratio`, by a DP over every transmission. The order is 0, 1, ..."""
    subtrees = {1: costs[0]}
    for node, above in enumerate(parents, 1):
        subtrees |= {
            each | 1 << node: cost + costs[node] for each, cost in subtrees.items() if each >> above & 1
        }
    paid = {0: 0}
    for due in range(len(costs)):
        allowed, before = ratio * sum(costs[: due + 1]), paid
        paid = {served: total for served, total in before.items() if served >> due & 1}
        for (served, total), (sent, cost) in product(before.items(), subtrees.items()):
            if sent >> due & 1 and total + cost < paid.get(served | sent, ceil(allowed)):
                paid[served | sent] = total + cost
    return bool(paid)


def test_it_agrees_with_a_dp_over_all_subtrees_on_a_phase_that_the_search_found():
    parents, costs = [0, 0, 1, 1, 2, 1, 2, 1, 2, 1], [509, 427, 287, 285, 229, 261, 262, 175, 260, 200, 192]
    for ratio, forced in ((Fraction("2.398"), True), (Fraction("2.399"), False)):
        assert check_lower_bound(certificate(parents, costs, range(11), ratio)).ok == forced
        assert over_all_subtrees(parents, costs, ratio) != forced


@pytest.mark.parametrize("size", [1, 5, 40])
def test_unit_stars_and_paths_force_their_known_ratios(size):
    assert forces_exactly([0] * size, [1] * (size + 1), range(size + 1), 2 - Fraction(1, size + 1))
    assert forces_exactly(range(size - 1), [1] * size, range(size), bidding_ratio(size))


def test_the_verdict_gives_the_depth_and_a_better_schedule():
    document = certificate([0, 1, 1, 1, 1], [100, 87, 39, 120, 97, 83], [0, 1, 2, 4, 3, 5], "2.25")
    verdict = check_lower_bound(document)
    assert (verdict.ok, verdict.ratio, verdict.depth, verdict.nodes) == (True, Fraction(9, 4), 2, 6)
    [problem] = check_lower_bound(document | {"ratio": "2.26"}).problems
    assert "2.25" in problem


def test_requests_that_cost_nothing_force_nothing():
    assert forces_exactly([0], [0, 1], [0, 1], 1)
    assert not check_lower_bound(certificate([0], [0, 1], [0], 1)).ok


@pytest.mark.parametrize(
    "change",
    [
        {"order": []},
        {"order": ["x"]},
        {"order": [0]},
        {"ratio": "0"},
        {"ratio": "x"},
        {"version": 2},
        {"nodes": []},
    ],
    ids=str,
)
def test_a_malformed_certificate_is_refused_with_its_place(change):
    with pytest.raises(InputError, match=next(iter(change))):
        check_lower_bound(certificate([0], [1, 1], [0, 1], 1) | change)
