"""Amplifying a genome rung by rung. Each rung is a witness, and together they show how the ratio grows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from adversaries.search.annealing.candidate import Candidate
from adversaries.search.coordinator.state import Elite
from adversaries.search.jobs import ReplayedSize
from omapd.exact import Number

_STEP = 4
_QUICK = 1000  # rungs up to this size are played in one task


@dataclass
class Amplification:
    elite: Elite
    candidate: Candidate
    sizes: list[int]  # still to play
    rungs: list[ReplayedSize] = field(default_factory=list)
    limit: Number | None = None
    started: bool = False
    busy: bool = False

    @classmethod
    def up_to(cls, elite: Elite, max_requests: int) -> "Amplification":
        sizes = [max_requests]
        while sizes[-1] // _STEP >= 10:
            sizes.append(sizes[-1] // _STEP)
        return cls(elite, elite.candidate, [0, *reversed(sizes)])

    def next_sizes(self) -> list[int]:
        return [size for size in self.sizes if size <= _QUICK] or self.sizes[:1]

    def add(self, rungs: Sequence[ReplayedSize], asked: Sequence[int]) -> None:
        self.rungs += rungs
        reached = rungs[-1].size if rungs else max(asked)
        self.sizes = [size for size in self.sizes if size > reached]
        if len(self.rungs) >= 4 and len({rung.ratio for rung in self.rungs[-4:]}) == 1:
            self.sizes = []  # size makes no difference to this pattern
        if (
            len(self.rungs) >= 2
            and self.rungs[-1].size > _QUICK
            and self.rungs[-1].requests == self.rungs[-2].requests
        ):
            self.sizes = []  # it can be made no larger

    def growth(self) -> list[tuple[int, Number]]:
        return sorted({rung.requests: rung.ratio for rung in self.rungs}.items())

    def seconds_for(self, size: int) -> float:
        """An estimate from the last two rungs. An algorithm that scans its backlog takes quadratic time."""
        timed = [rung for rung in self.rungs if rung.size]
        if not timed:
            return size * 1e-4
        power = 1.0
        if len(timed) > 1:
            power = math.log(timed[-1].seconds / timed[-2].seconds) / math.log(
                timed[-1].size / timed[-2].size
            )
        writing = 1.3
        return float(writing * timed[-1].seconds * (size / timed[-1].size) ** min(2.0, max(1.0, power)))

    def largest_within(self, seconds: float) -> int | None:
        """The next size, cut to what can be played in `seconds`; None if that is hardly a step up."""
        size = self.sizes[0]
        while 1.2 * self.seconds_for(size) > seconds:
            size = size * 4 // 5
            if size <= 1.3 * (self.rungs[-1].size if self.rungs else 0):
                return None
        return size
