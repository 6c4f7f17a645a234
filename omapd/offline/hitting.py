"""The 2-approximation: top-down hitting sets, and the lower bound that it is twice of at most.

Node v is paid at least once for each of a family of disjoint windows at or below it. Choosing among its
parent's slots, it needs at most twice as many slots as the largest such family has windows.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from omapd.offline.problem import NO_NODE, Problem


class Tightest:
    """The windows that contain no other, in order. Whatever hits these hits all that were added."""

    __slots__ = ("firsts", "lasts", "names", "undo")

    def __init__(self) -> None:
        self.firsts: list[int] = []
        self.lasts: list[int] = []
        self.names: list[int] = []
        self.undo: list[tuple[int, list[int], list[int], list[int]]] = []

    def inside(self, first: int, last: int) -> int | None:
        """The name of a window inside this one, if there is any."""
        at = bisect_left(self.firsts, first)
        return self.names[at] if at < len(self.firsts) and self.lasts[at] <= last else None

    def add(self, first: int, last: int, name: int) -> None:
        if self.inside(first, last) is not None:
            return
        firsts, lasts, names = self.firsts, self.lasts, self.names
        start, end = bisect_left(lasts, last), bisect_right(firsts, first)
        self.undo.append((start, firsts[start:end], lasts[start:end], names[start:end]))
        firsts[start:end], lasts[start:end], names[start:end] = (first,), (last,), (name,)

    def rewind(self, additions: int) -> None:
        """Go back to when there had been this many additions."""
        while len(self.undo) > additions:
            at, firsts, lasts, names = self.undo.pop()
            self.firsts[at : at + 1], self.lasts[at : at + 1], self.names[at : at + 1] = firsts, lasts, names

    def merged(self, other: "Tightest | None") -> "Tightest":
        """The larger of the two, with the smaller added."""
        if other is None:
            return self
        small, large = (self, other) if len(self.firsts) < len(other.firsts) else (other, self)
        for first, last, name in zip(small.firsts, small.lasts, small.names, strict=True):
            large.add(first, last, name)
        return large

    def disjoint(self) -> list[int]:
        """The names of a largest family of disjoint windows."""
        found, at = [], 0
        while at < len(self.firsts):
            found.append(self.names[at])
            at = bisect_right(self.firsts, self.lasts[at])
        return found

    def hit(self, allowed: Sequence[int] | None) -> list[int]:
        """The fewest slots among `allowed` (None: all) that hit every window."""
        found, at = [], 0
        while at < len(self.firsts):
            last = self.lasts[at]
            found.append(last if allowed is None else allowed[bisect_right(allowed, last) - 1])
            at = bisect_right(self.firsts, found[-1], at + 1)
        return found


def top_down(problem: Problem) -> tuple[list[int], list[int]]:
    """A slot and a price for each window. The prices are a feasible dual, so their sum is a lower bound.

    The work is near-linear in the problem and its schedule, even on a deep tree: a node takes over its largest
    child's windows, and gives them back on the way down.
    """
    parent, cost, windows, _ = problem
    own: list[list[int]] = [[] for _ in parent]
    for name, window in enumerate(windows):
        own[window[2]].append(name)
    prices = [0] * len(windows)
    below: dict[int, Tightest] = {}
    states = []
    for node in reversed(range(len(parent))):
        tightest = below.pop(node, None) or Tightest()
        for name in own[node]:
            tightest.add(windows[name][0], windows[name][1], name)
        for name in tightest.disjoint():
            prices[name] += cost[node]
        states.append((tightest, len(tightest.undo)))
        if parent[node] != NO_NODE:
            below[parent[node]] = tightest.merged(below.get(parent[node]))
    slots = [0] * len(windows)
    chosen: list[list[int]] = []
    for node, (tightest, additions) in enumerate(reversed(states)):
        tightest.rewind(additions)
        mine = tightest.hit(None if parent[node] == NO_NODE else chosen[parent[node]])
        chosen.append(mine)
        for name in own[node]:
            slots[name] = mine[bisect_left(mine, windows[name][0])]
    return slots, prices
