"""A candidate's replays at rising sizes. Each is a witness, and together they show how the ratio grows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from adversaries.patterns.amplify import SIZE_STEP
from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.coordinator.state import Elite, GrowthPoint
from adversaries.search.jobs import ReplayedSize
from omapd.exact import Number

_QUICK = 1000  # replays up to this size take about 0.1 s, and are made in one task
_SMALLEST = 10  # requests
_SECONDS_PER_REQUEST = 1e-4  # until one has been timed
_WRITING = 1.3  # the factor that making the witness's file adds to a replay's time
_MARGIN = 1.2  # on an estimated time
_WORTHWHILE_STEP = 1.3  # the least factor between two sizes


@dataclass
class Amplification:
    elite: Elite
    candidate: AnyCandidate
    sizes: list[int]  # still to replay
    replays: list[ReplayedSize] = field(default_factory=list)
    limit: Number | None = None
    started: bool = False
    busy: bool = False

    @classmethod
    def up_to(cls, elite: Elite, max_requests: int) -> "Amplification":
        sizes = [max_requests]
        while sizes[-1] // SIZE_STEP >= _SMALLEST:
            sizes.append(sizes[-1] // SIZE_STEP)
        return cls(elite, elite.candidate, [0, *reversed(sizes)])

    def next_sizes(self) -> list[int]:
        return [size for size in self.sizes if size <= _QUICK] or self.sizes[:1]

    def add(self, replays: Sequence[ReplayedSize], asked: Sequence[int]) -> None:
        self.replays += replays
        reached = replays[-1].size if replays else max(asked)
        self.sizes = [size for size in self.sizes if size > reached]
        done = self.replays
        if len(done) >= 4 and len({replay.ratio for replay in done[-4:]}) == 1:
            self.sizes = []  # size makes no difference to this pattern
        if len(done) >= 2 and done[-1].size > _QUICK and done[-1].requests == done[-2].requests:
            self.sizes = []  # it can be made no larger

    def growth(self) -> list[GrowthPoint]:
        points = (GrowthPoint(one.requests, one.ratio, one.rounds, one.copies) for one in self.replays)
        return sorted({point.requests: point for point in points}.values())

    def seconds_for(self, size: int) -> float:
        """An estimate from the last two replays. An algorithm that scans its backlog takes quadratic time."""
        timed = [replay for replay in self.replays if replay.size]
        if not timed:
            return size * _SECONDS_PER_REQUEST
        last, power = timed[-1], 1.0
        if len(timed) > 1:
            power = math.log(last.seconds / timed[-2].seconds) / math.log(last.size / timed[-2].size)
        return float(_WRITING * last.seconds * (size / last.size) ** min(2.0, max(1.0, power)))

    def largest_within(self, seconds: float) -> int | None:
        """The next size, cut to what can be replayed in `seconds`; None if that is hardly a step up."""
        size = self.sizes[0]
        while _MARGIN * self.seconds_for(size) > seconds:
            size = size * 4 // 5
            if size <= _WORTHWHILE_STEP * (self.replays[-1].size if self.replays else 0):
                return None
        return size
