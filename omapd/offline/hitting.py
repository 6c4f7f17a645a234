"""The 2-approximation: top-down hitting sets, with a lower bound of at least half their cost.

Node v is paid at least once for each of a family of disjoint windows at or below it. Choosing among its
parent's slots, it needs at most twice as many slots as the largest such family has windows.
"""

from bisect import bisect_left, bisect_right

from omapd.offline.intervals import Interval, Layer, disjoint, earliest, tightest
from omapd.offline.problem import NO_NODE, Problem


def top_down(problem: Problem) -> tuple[list[int], list[int]]:
    """A slot and a dual for each window, in time near-linear in the problem and its schedule.

    The duals are a feasible dual, so their sum is a lower bound.
    """
    parent, cost, windows, _ = problem
    own: list[list[Interval]] = [[] for _ in parent]
    for name, (first, last, node, _) in enumerate(windows):
        own[node].append((first, last, name))

    duals = [0] * len(windows)
    below: list[list[Layer]] = [[] for _ in parent]
    for node in reversed(range(len(parent))):
        below[node] = tightest(below[node], own[node])
        for _, _, name in disjoint(below[node]):
            duals[name] += cost[node]
        if parent[node] != NO_NODE:
            below[parent[node]] += below[node]

    slots = [0] * len(windows)
    chosen: list[list[int]] = []
    for node, above in enumerate(parent):
        mine = _hit(below[node], None if above == NO_NODE else chosen[above])
        chosen.append(mine)
        for first, _, name in own[node]:
            slots[name] = mine[bisect_left(mine, first)]
    return slots, duals


def _hit(windows: list[Layer], allowed: list[int] | None) -> list[int]:
    """The fewest slots among `allowed` (None: all) that hit every window."""
    found, start = [], 0
    while window := earliest(windows, start):
        found.append(window[1] if allowed is None else allowed[bisect_right(allowed, window[1]) - 1])
        start = found[-1] + 1
    return found
