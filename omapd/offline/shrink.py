"""Reductions that keep the optimum, and the LP bound too.

- A window that contains another at or below its node is served along with that one.
- A window that meets no other at or below its node pays for the node whatever happens, and moves up.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from omapd.offline.budget import Budget
from omapd.offline.hitting import Tightest
from omapd.offline.problem import NO_NODE, Problem, Window

# Each round shortens the time axis, which lets the next one find more. Stop when that is little.
_WORTH_ANOTHER_ROUND = 0.95


@dataclass
class Shrunk:
    """The optimum is that of `problem` plus all of `prepaid`."""

    problem: Problem
    # What each request has paid for the nodes it moved up from.
    prepaid: dict[int, int] = field(default_factory=dict)
    # (request, the request it is served with), in the order found.
    follows: list[tuple[int, int]] = field(default_factory=list)

    def complete(self, served: dict[int, int]) -> None:
        """Give the dropped requests their times."""
        for request, leader in reversed(self.follows):
            served[request] = served[leader]


def shrink(problem: Problem, budget: Budget) -> Shrunk:
    shrunk = Shrunk(problem.with_fewest_slots())
    while True:
        before = len(shrunk.problem.windows)
        shrunk.problem = shrunk.problem.part(_round(shrunk, budget))
        if len(shrunk.problem.windows) >= _WORTH_ANOTHER_ROUND * before:
            return shrunk


def _round(shrunk: Shrunk, budget: Budget) -> list[Window]:
    parent, cost, windows, _ = shrunk.problem
    own: list[list[tuple[int, int, int]]] = [[] for _ in parent]
    for first, last, node, request in windows:
        own[node].append((last, -first, request))
    below: dict[int, tuple[Tightest, _Union]] = {}
    kept = []
    for node in reversed(range(len(parent))):
        budget.check()
        above = parent[node]
        tightest, union = below.pop(node, None) or (Tightest(), _Union())
        # In this order, a window comes after all those inside it.
        mine: list[tuple[int, int, int]] = []
        for last, first, request in sorted(own[node]):
            first = -first
            leader = mine[-1][2] if mine and mine[-1][0] >= first else tightest.inside(first, last)
            if leader is None:
                mine.append((first, last, request))
            else:
                shrunk.follows.append((request, leader))
        for at, (first, last, request) in enumerate(mine):
            if (
                above != NO_NODE
                and (at == 0 or mine[at - 1][1] < first)
                and (at + 1 == len(mine) or last < mine[at + 1][0])
                and not union.meets(first, last)
            ):
                shrunk.prepaid[request] = shrunk.prepaid.get(request, 0) + cost[node]
                own[above].append((last, -first, request))
            else:
                kept.append((first, last, node, request))
                tightest.add(first, last, request)
                union.add(first, last)
        if above != NO_NODE:
            others = below.get(above)
            below[above] = (
                (tightest.merged(others[0]), union.merged(others[1])) if others else (tightest, union)
            )
    return kept


class _Union:
    """The slots that lie in some window, as disjoint intervals."""

    __slots__ = ("firsts", "lasts")

    def __init__(self) -> None:
        self.firsts: list[int] = []
        self.lasts: list[int] = []

    def meets(self, first: int, last: int) -> bool:
        return bisect_left(self.lasts, first) < bisect_right(self.firsts, last)

    def add(self, first: int, last: int) -> None:
        start, end = bisect_left(self.lasts, first), bisect_right(self.firsts, last)
        if start < end:
            first, last = min(first, self.firsts[start]), max(last, self.lasts[end - 1])
        self.firsts[start:end], self.lasts[start:end] = (first,), (last,)

    def merged(self, other: "_Union") -> "_Union":
        small, large = (self, other) if len(self.firsts) < len(other.firsts) else (other, self)
        for first, last in zip(small.firsts, small.lasts, strict=True):
            large.add(first, last)
        return large
