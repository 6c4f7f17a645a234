"""Reductions that keep the optimum, and the LP bound too.

- A window that contains another at or below its node is served along with that one.
- A window that meets no other at or below its node pays for the node whatever happens, and moves up.
"""

from dataclasses import dataclass, field

from omapd.offline.budget import Budget
from omapd.offline.intervals import Interval, Layer, covered, earliest, meets, tightest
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
    own: list[list[Interval]] = [[] for _ in parent]
    for first, last, node, request in windows:
        own[node].append((first, last, request))
    tightest_below: dict[int, list[Layer]] = {}
    covered_below: dict[int, list[Layer]] = {}
    kept: list[Window] = []
    for node in reversed(range(len(parent))):
        budget.check()
        above = parent[node]
        below = tightest(tightest_below.pop(node, []), [])
        stay = needed = _needed(own[node], below, shrunk)
        if above != NO_NODE:
            busy = covered(covered_below.pop(node, []), [])
            stay = []
            for at, window in enumerate(needed):
                first, last, request = window
                if (
                    (at > 0 and needed[at - 1][1] >= first)
                    or (at + 1 < len(needed) and needed[at + 1][0] <= last)
                    or meets(busy, first, last)
                ):
                    stay.append(window)
                else:
                    shrunk.prepaid[request] = shrunk.prepaid.get(request, 0) + cost[node]
                    own[above].append(window)
            tightest_below.setdefault(above, []).extend(tightest(below, stay))
            covered_below.setdefault(above, []).extend(covered(busy, stay))
        own[node] = []
        kept += [(first, last, node, request) for first, last, request in stay]
    return kept


def _needed(own: list[Interval], below: list[Layer], shrunk: Shrunk) -> list[Interval]:
    """Those of a node's windows that contain no other, in order."""
    needed: list[Interval] = []
    # A window comes after all those inside it.
    for window in sorted(own, key=lambda window: (window[1], -window[0])):
        first, last, request = window
        inner = needed[-1] if needed and needed[-1][0] >= first else earliest(below, first)
        if inner and inner[1] <= last:
            shrunk.follows.append((request, inner[2]))
        else:
            needed.append(window)
    return needed
