"""One round of requests on numbered nodes, and the two amplifiers: in space and in time."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from adversaries.patterns.live_run import LiveRun
from omapd.exact import Number

Window: TypeAlias = tuple[int, Number, Number]  # node, arrival, deadline
Lengths: TypeAlias = tuple[Number, Number]  # the least and the greatest length of a window


def below(parent: Sequence[int], tops: Sequence[int]) -> list[int]:
    """`tops` and their descendants, parents first."""
    inside = dict.fromkeys(tops)
    for node in range(min(tops) + 1, len(parent)):
        if parent[node] in inside:
            inside[node] = None
    return list(inside)


class Round(NamedTuple):
    """A tree's shape, the requests of one round, and the standing requests, most urgent first.

    Parents come first, and the root's parent is -1. `source` is the original that each node is a copy of,
    and `stretch` the factor by which copying has stretched time.
    """

    parent: list[int]
    source: list[int]
    timed: list[Window]
    standing: list[int]
    stretch: int = 1

    def replicated(self, pivots: Sequence[int], copies: int) -> "Round":
        """With `copies` of the subtrees at `pivots` and of their requests. Times must be whole.

        Copies arrive together and fall due one after another, so one offline transmission serves them all.
        Several pivots take turns: all first copies fall due, then all second ones.
        """
        if copies == 1:
            return self
        inside = below(self.parent, pivots)
        size, first = len(inside), len(self.parent)
        offset = {node: index for index, node in enumerate(inside)}
        starts = range(first, first + size * (copies - 1), size)
        parent = self.parent + [
            start + offset[above] if (above := self.parent[node]) in offset else above
            for start in starts
            for node in inside
        ]

        twins = {node: [node, *range(first + offset[node], len(parent), size)] for node in inside}
        stretch = copies if any(node in offset for node, _, _ in self.timed) else 1
        gap = 1 + (self.period * stretch if len(pivots) > 1 else 0)
        return Round(
            parent,
            self.source + [self.source[node] for node in inside] * (copies - 1),
            [
                (twin, arrival * stretch, deadline * stretch + delay * gap)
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

    Standing requests fall due only after the last round, and always in the same order. A unit of time lasts
    `tick`. With a `pace` above 1, each round is that many times shorter than the one before, so that the
    standing requests always seem about to fall due.
    """

    def __init__(
        self, play: LiveRun, layout: Round, names: Sequence[str], rounds: int, tick: Number = 1, pace: int = 1
    ) -> None:
        self.play = play
        self.decisions = 0  # a hash of what was sent
        self._layout, self._names, self._rounds, self._tick, self._pace = layout, names, rounds, tick, pace
        self._period = layout.period
        self._start = min(arrival for _, arrival, _ in layout.timed)
        self._moments = sorted({deadline for _, _, deadline in layout.timed})
        self.paid: dict[Number, Number] = dict.fromkeys(self._moments, 0)  # by deadline, over all rounds
        self._played = 0
        self._missing = list(range(len(layout.standing)))
        self._rank: dict[int, int] = {}
        # After the last round, and within the windows of all standing requests.
        self.end = self.when(rounds, self._start)

    def when(self, played: int, time: Number) -> Number:
        """The real time of a round's `time`, after `played` rounds."""
        if self._pace == 1:
            return (time + played * self._period) * self._tick
        pace, speed = self._pace, self._pace ** (self._rounds - played)
        earlier: int = (pace ** (self._rounds + 1) - pace * speed) // (pace - 1)
        room = len(self._layout.standing) + 1  # the standing deadlines are close together by comparison
        return (earlier * self._period + (time - self._start) * int(speed)) * room * self._tick

    @property
    def issued(self) -> int:
        """The requests so far, with the standing ones that are about to be issued again."""
        return len(self.play.requests) + len(self._missing)

    def play_round(self) -> None:
        played, when = self._played, self.when
        self._played += 1
        for node, arrival, deadline in self._layout.timed:
            self.play.submit(self._names[node], when(played, arrival), when(played, deadline))
        self._reissue(when(played, self._start))
        for moment in self._moments:
            now = when(played, moment)
            if self._missing:
                self._reissue(now)
            for sent in self.play.advance(now):
                self.decisions = hash((self.decisions, sent.nodes))
                self.paid[moment] += sent.cost
                self._missing += [self._rank.pop(number) for number in sent.served if number in self._rank]

    def settle(self) -> tuple[int, int]:
        """Play all rounds. `paid` leaves out the first third; returns the rest's rounds and requests."""
        counted = self._rounds - self._rounds // 3
        for _ in range(self._rounds - counted):
            self.play_round()
        self.paid, issued = dict.fromkeys(self._moments, 0), self.issued
        for _ in range(counted):
            self.play_round()
        return counted, self.issued - issued

    def close(self) -> None:
        self._reissue(self.end)

    def _reissue(self, now: Number) -> None:
        for rank in sorted(self._missing):
            node = self._names[self._layout.standing[rank]]
            self._rank[self.play.submit(node, now, self.end + rank * self._tick)] = rank
        self._missing = []


def most_steps(factor: int) -> int:
    """How often time can be refined by `factor` and still fit a float, which some plug-ins make of it."""
    return int(280 / math.log10(factor)) if factor > 1 else sys.maxsize
