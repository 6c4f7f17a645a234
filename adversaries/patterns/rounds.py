"""One round of requests on numbered nodes, and the two amplifiers: in space and in time."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from adversaries.patterns.live_run import LiveRun
from omapd.exact import Number

Window: TypeAlias = tuple[int, Number, Number]  # node, arrival, deadline
Lengths: TypeAlias = tuple[Number, Number]  # the least and the greatest length of a window

_FLOAT_DIGITS = 280  # a float ends at 1e308; the rest is room for products with costs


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
    and `stretch` the factor by which copying has stretched time. `cycle` is `Core.period`.
    """

    parent: list[int]
    source: list[int]
    timed: list[Window]
    standing: list[int]
    stretch: int = 1
    cycle: Number | None = None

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
    def start(self) -> Number:
        return 0 if self.cycle else min(arrival for _, arrival, _ in self.timed)

    @property
    def period(self) -> Number:
        """The time from one round to the next."""
        return self.cycle or (max(deadline for _, _, deadline in self.timed) - self.start) // 1 + 1

    @property
    def overlap(self) -> int:
        """How many later rounds a round's windows reach into."""
        return max((deadline // self.cycle for _, _, deadline in self.timed), default=0) if self.cycle else 0


class Rounds:
    """Repeats a round against an algorithm, and issues again each standing request that it serves.

    Standing requests fall due only after `rounds` rounds, and always in the same order, as far as `window`
    allows. A unit of time lasts `tick`. With a `pace` above 1, each round is that many times shorter than
    the one before, so that the standing requests always seem about to fall due.
    """

    def __init__(
        self,
        live: LiveRun,
        layout: Round,
        names: Sequence[str],
        rounds: int,
        tick: Number = 1,
        pace: int = 1,
        window: Lengths | None = None,
    ) -> None:
        self.live = live
        self.decisions = 0  # a hash of what was sent
        self._layout, self._names, self._rounds = layout, names, rounds
        self._tick, self._pace, self._window = tick, pace, window
        self._period, self._start = layout.period, layout.start
        due = {deadline % layout.cycle if layout.cycle else deadline for _, _, deadline in layout.timed}
        self._moments = sorted(due) or [0]
        self.paid: dict[Number, Number] = dict.fromkeys(self._moments, 0)  # by deadline, over all rounds
        self._done = 0
        self._missing = list(range(len(layout.standing)))
        self._rank: dict[int, int] = {}
        # After every timed request, and not after any standing one's deadline that `window` has left alone.
        self.end = self.when(rounds + layout.overlap, self._start)

    def when(self, done: int, time: Number) -> Number:
        """The real time of a round's `time`, after `done` rounds."""
        if self._pace == 1:
            return (time + done * self._period) * self._tick
        pace, speed = self._pace, self._pace ** (self._rounds - done)
        earlier: int = (pace ** (self._rounds + 1) - pace * speed) // (pace - 1)
        room = len(self._layout.standing) + 1  # the standing deadlines are close together by comparison
        return (earlier * self._period + (time - self._start) * int(speed)) * room * self._tick

    @property
    def issued(self) -> int:
        """The requests so far, with the standing ones that are about to be issued again."""
        return len(self.live.requests) + len(self._missing)

    def run_round(self) -> None:
        done, when = self._done, self.when
        self._done += 1
        for node, arrival, deadline in self._layout.timed:
            self.live.submit(self._names[node], when(done, arrival), when(done, deadline))
        self._reissue(when(done, self._start))
        for moment in self._moments:
            now = when(done, moment)
            if self._missing:
                self._reissue(now)
            for sent in self.live.advance(now):
                self.decisions = hash((self.decisions, sent.nodes))
                self.paid[moment] += sent.cost
                self._missing += [self._rank.pop(number) for number in sent.served if number in self._rank]

    def settle(self, rounds: int) -> tuple[int, int]:
        """Run `rounds` rounds. `paid` leaves out the first third; returns the rest's rounds and requests."""
        counted = rounds - rounds // 3
        for _ in range(rounds - counted):
            self.run_round()
        self.paid, issued = dict.fromkeys(self._moments, 0), self.issued
        for _ in range(counted):
            self.run_round()
        return counted, self.issued - issued

    def close(self) -> None:
        self._reissue(self.end)

    def _reissue(self, now: Number) -> None:
        for rank in sorted(self._missing):
            deadline = self.end + rank * self._tick
            if self._window:
                deadline = min(max(deadline, now + self._window[0]), now + self._window[1])
            self._rank[self.live.submit(self._names[self._layout.standing[rank]], now, deadline)] = rank
        self._missing = []


def most_steps(factor: int) -> int:
    """How often time can be refined by `factor` and still fit a float, which some plug-ins make of it."""
    return int(_FLOAT_DIGITS / math.log10(factor)) if factor > 1 else sys.maxsize
