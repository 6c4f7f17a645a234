"""From exact times to places along an axis, with round ticks: dates when the instance has a clock."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction

from omapd import Instance
from omapd.clock import SECONDS
from omapd.exact import Number, display, divide

_TICKS = 7
_ON_THE_MINUTE = re.compile(r"(?<=\d\d:\d\d):00(?![.\d])")
_CLOCK_STEPS = [
    *(unit * step for unit in (1, 60) for step in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 48, 168)),
]


class TimeAxis:
    """Maps the span of `times` onto [0, 1].

    Adversaries nest time scales, so that to scale nearly all events would share a pixel. Then `to_scale`
    is False, and the events are evenly spaced in their order.
    """

    def __init__(self, instance: Instance, times: Iterable[Number]) -> None:
        self._instance = instance
        self._times = sorted(set(times))
        self.start, self.end = self._times[0], self._times[-1]
        self.to_scale = True
        occupied = {round(100 * self.place(time)) for time in self._times}
        self.to_scale = 5 * len(occupied) > min(len(self._times), 100)

    def place(self, time: Number) -> float:
        if self.start == self.end:
            return 0.5
        if time >= self.end:
            return 1.0
        if self.to_scale:
            return float(Fraction(time - self.start, self.end - self.start))
        return bisect_left(self._times, time) / (len(self._times) - 1)

    def ticks(self) -> list[tuple[float, str]]:
        if self.to_scale and self.start < self.end:
            times = self._round_times()
        else:
            last = len(self._times) - 1
            times = sorted({self._times[last * part // (_TICKS - 2)] for part in range(_TICKS - 1)})
        labels = [self._instance.show_time(time) for time in times]
        if all(_ON_THE_MINUTE.search(label) for label in labels):
            labels = [_ON_THE_MINUTE.sub("", label, count=1) for label in labels]
        if len(set(labels)) < len(labels):  # they differ only in digits that are not shown
            labels = [labels[0], *(f"+{display(time - times[0], 3).lstrip('≈')}" for time in times[1:])]
        return [(self.place(time), label) for time, label in zip(times, labels, strict=True)]

    def _round_times(self) -> list[Number]:
        least = divide(self.end - self.start, _TICKS - 1)
        step: Number = _round_step(least)
        zero: Number = 0
        clock = self._instance.clock
        if clock and (origin := clock.moment(0)):
            unit = SECONDS[clock.unit]
            seconds = least * unit
            if seconds > _CLOCK_STEPS[-1]:
                step = divide(86400 * _round_step(divide(seconds, 86400)), unit)
            elif seconds >= 1:
                step = divide(next(size for size in _CLOCK_STEPS if size >= seconds), unit)
            if clock.unit == "d" and self.end - self.start >= 2:
                step = max(step, 1)
            zero = -divide(3600 * origin.hour + 60 * origin.minute + origin.second, unit)
        first, last = math.ceil(divide(self.start - zero, step)), math.floor(divide(self.end - zero, step))
        return [zero + step * index for index in range(first, last + 1)]


def _round_step(least: Number) -> Number:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = Fraction(10) ** (math.floor(math.log10(least.numerator) - math.log10(least.denominator)) - 1)
    return next(power * factor for factor in (10, 20, 50, 100, 200) if power * factor >= least)
