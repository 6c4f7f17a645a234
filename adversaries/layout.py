"""One round of requests on numbered nodes, and the two amplifiers: in space and in time."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from adversaries.play import Play
from omapd.exact import Number

Window: TypeAlias = tuple[int, Number, Number]  # node, arrival, deadline


class Layout(NamedTuple):
    """A tree's shape, the requests of one round, and the standing requests, most urgent first.

    Parents come first, and the root's parent is -1. `source` is the original that each node is a copy of,
    and `stretch` the factor by which copying has stretched time.
    """

    parent: list[int]
    source: list[int]
    timed: list[Window]
    standing: list[int]
    stretch: int = 1

    def below(self, top: int) -> list[int]:
        """`top` and its descendants, parents first."""
        inside = {top: None}
        for node in range(top + 1, len(self.parent)):
            if self.parent[node] in inside:
                inside[node] = None
        return list(inside)

    def replicated(self, pivot: int, copies: int) -> "Layout":
        """With `copies` of the subtree at `pivot` and of its requests. Times must be whole.

        Copies arrive together and fall due one after another, so one offline transmission serves them all.
        """
        if copies == 1:
            return self
        inside = self.below(pivot)
        size, first = len(inside), len(self.parent)
        offset = {node: index for index, node in enumerate(inside)}
        starts = range(first, first + size * (copies - 1), size)
        parent = self.parent + [
            self.parent[pivot] if node == pivot else start + offset[self.parent[node]]
            for start in starts
            for node in inside
        ]

        twins = {node: [node, *range(first + offset[node], len(parent), size)] for node in inside}
        stretch = copies if any(node in offset for node, _, _ in self.timed) else 1
        return Layout(
            parent,
            self.source + [self.source[node] for node in inside] * (copies - 1),
            [
                (twin, arrival * stretch, deadline * stretch + delay)
                for node, arrival, deadline in self.timed
                for delay, twin in enumerate(twins.get(node) or (node,))
            ],
            [twin for node in self.standing for twin in twins.get(node) or (node,)],
            self.stretch * stretch,
        )

    @property
    def period(self) -> int:
        """The time from one round to the next."""
        start = min(arrival for _, arrival, _ in self.timed)
        return (max(deadline for _, _, deadline in self.timed) - start) // 1 + 1


class Rounds:
    """Repeats a layout's round against an algorithm, issuing again each standing request that it serves.

    Standing requests fall due only after the last round, and always in the same order.
    """

    def __init__(self, play: Play, layout: Layout, names: Sequence[str], rounds: int, tick: Number) -> None:
        self.play = play
        self.decisions = 0  # a hash of what was sent
        self._layout, self._names, self._tick = layout, names, tick
        self._period = layout.period
        self._start = min(arrival for _, arrival, _ in layout.timed)
        self._moments = sorted({deadline for _, _, deadline in layout.timed})
        self._end = self._start + rounds * self._period
        self.paid: dict[Number, Number] = dict.fromkeys(self._moments, 0)  # by deadline, over all rounds
        self._played = 0
        self._missing = list(range(len(layout.standing)))
        self._rank: dict[int, int] = {}

    @property
    def end(self) -> Number:
        """A time after the last round, within the windows of all standing requests."""
        return self._end * self._tick

    @property
    def issued(self) -> int:
        """The requests so far, with the standing ones that are about to be issued again."""
        return len(self.play.requests) + len(self._missing)

    def play_round(self) -> None:
        shift, tick = self._played * self._period, self._tick
        self._played += 1
        for node, arrival, deadline in self._layout.timed:
            self.play.submit(self._names[node], (arrival + shift) * tick, (deadline + shift) * tick)
        self._reissue(self._start + shift)
        for moment in self._moments:
            if self._missing:
                self._reissue(moment + shift)
            for sent in self.play.advance((moment + shift) * tick):
                self.decisions = hash((self.decisions, sent.nodes))
                self.paid[moment] += sent.cost
                self._missing += [self._rank.pop(number) for number in sent.served if number in self._rank]

    def settle(self, rounds: int) -> int:
        """Play `rounds` rounds, leaving the first third out of `paid`. Returns the requests of the rest."""
        for _ in range(rounds // 3):
            self.play_round()
        self.paid, issued = dict.fromkeys(self._moments, 0), self.issued
        for _ in range(rounds - rounds // 3):
            self.play_round()
        return self.issued - issued

    def close(self) -> None:
        self._reissue(self._end)

    def _reissue(self, now: Number) -> None:
        arrival = now * self._tick
        for rank in sorted(self._missing):
            node = self._names[self._layout.standing[rank]]
            self._rank[self.play.submit(node, arrival, (self._end + rank) * self._tick)] = rank
        self._missing = []
