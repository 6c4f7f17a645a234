"""The 2-approximation: top-down hitting sets, with a lower bound of at least half their cost.

Node v is paid at least once for each of a family of disjoint windows at or below it. Choosing among its
parent's slots, it needs at most twice as many slots as the largest such family has windows.
"""

from bisect import bisect_left

from omapd.offline.intervals import Interval, Tightest
from omapd.offline.problem import NO_NODE, Problem


def top_down(problem: Problem) -> tuple[list[int], list[int]]:
    """A slot and a price for each window. The prices are a feasible dual, so their sum is a lower bound.

    The work is near-linear in the problem and its schedule, even on a deep tree: a node takes over its
    largest child's windows, and gives them back on the way down.
    """
    parent, cost, windows, _ = problem
    own: list[list[Interval]] = [[] for _ in parent]
    for name, (first, last, node, _) in enumerate(windows):
        own[node].append((first, last, name))
    prices = [0] * len(windows)
    below: dict[int, list[Tightest]] = {}
    states = []
    for node in reversed(range(len(parent))):
        tightest = Tightest.joined(below.pop(node, ()), own[node])
        for name in tightest.disjoint():
            prices[name] += cost[node]
        states.append((tightest, len(tightest.undo)))
        below.setdefault(parent[node], []).append(tightest)
    slots = [0] * len(windows)
    chosen: list[list[int]] = []
    for node, (tightest, additions) in enumerate(reversed(states)):
        tightest.rewind(additions)
        mine = tightest.hit(None if parent[node] == NO_NODE else chosen[parent[node]])
        chosen.append(mine)
        for first, _, name in own[node]:
            slots[name] = mine[bisect_left(mine, first)]
    return slots, prices
