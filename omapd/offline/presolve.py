"""Reductions that keep the optimum, and the LP bound too.

- A window that contains another at or below its node is served along with that one.
- A window that meets no other at or below its node pays for the node whatever happens, and moves up.
"""

from dataclasses import dataclass, field

from omapd.offline.intervals import Interval, Layer, covered, earliest, meets, tightest
from omapd.offline.problem import NO_NODE, Problem, Window
from omapd.offline.resources import Resources

# Each round shortens the time axis, which lets the next one find more. Stop when that is little.
_WORTH_ANOTHER_ROUND = 0.95


@dataclass
class Presolved:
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


def presolve(problem: Problem, resources: Resources) -> Presolved:
    presolved = Presolved(problem.with_fewest_slots())
    while True:
        before = len(presolved.problem.windows)
        presolved.problem = presolved.problem.part(_round(presolved, resources))
        if len(presolved.problem.windows) >= _WORTH_ANOTHER_ROUND * before:
            return presolved


def _round(presolved: Presolved, resources: Resources) -> list[Window]:
    parent, cost, windows, _ = presolved.problem
    own: list[list[Interval]] = [[] for _ in parent]
    for first, last, node, request in windows:
        own[node].append((first, last, request))
    tightest_below: dict[int, list[Layer]] = {}
    covered_below: dict[int, list[Layer]] = {}
    kept: list[Window] = []
    for node in reversed(range(len(parent))):
        resources.check()
        above = parent[node]
        below = tightest(tightest_below.pop(node, []), [])
        stay = needed = _needed(own[node], below, presolved)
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
                    presolved.prepaid[request] = presolved.prepaid.get(request, 0) + cost[node]
                    own[above].append(window)
            tightest_below.setdefault(above, []).extend(tightest(below, stay))
            covered_below.setdefault(above, []).extend(covered(busy, stay))
        own[node] = []
        kept += [(first, last, node, request) for first, last, request in stay]
    return kept


def _needed(own: list[Interval], below: list[Layer], presolved: Presolved) -> list[Interval]:
    """Those of a node's windows that contain no other, in order."""
    needed: list[Interval] = []
    # A window comes after all those inside it.
    for window in sorted(own, key=lambda window: (window[1], -window[0])):
        first, last, request = window
        inner = needed[-1] if needed and needed[-1][0] >= first else earliest(below, first)
        if inner and inner[1] <= last:
            presolved.follows.append((request, inner[2]))
        else:
            needed.append(window)
    return needed
