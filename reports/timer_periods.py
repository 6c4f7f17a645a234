"""The few periods that a timer is tried with: round lengths near those of an instance's windows."""

import math
from fractions import Fraction

from omapd import Clock, Instance
from omapd.clock import SECONDS
from omapd.exact import Number, exact, to_text

# A longer period than a request's window sends it alone, and a shorter one sends more often than needed.
# So the candidates are quantiles of the windows' lengths, in percent, the most promising first.
_QUANTILES = 25, 50, 10, 75, 0
_SAMPLE = 1000
_ROUND = [("h", (12, 8, 6, 4, 3, 2, 1)), ("min", (45, 30, 20, 15, 10, 5, 2, 1))]


def timer_periods(instance: Instance) -> list[str]:
    """Up to five periods, as `timer:period=` takes them."""
    sample = instance.requests[:: 1 + len(instance.requests) // _SAMPLE]
    lengths = sorted(length for request in sample if (length := request.deadline - request.arrival)) or [1]
    wanted = [lengths[percent * len(lengths) // 100] for percent in _QUANTILES]
    wanted += [Fraction(wanted[1], 2), 2 * wanted[1]]  # for windows that are all alike
    return list(dict.fromkeys(_rounded_down(length, instance.clock) for length in wanted))[: len(_QUANTILES)]


def _rounded_down(length: Number, clock: Clock | None) -> str:
    if clock is None:
        return to_text(_two_digits(length))
    seconds = length * SECONDS[clock.unit]
    if seconds >= SECONDS["d"]:
        return f"{to_text(_two_digits(seconds // SECONDS['d']))}d"
    for unit, steps in _ROUND:
        for step in steps:
            if step * SECONDS[unit] <= seconds:
                return f"{step}{unit}"
    return f"{to_text(_two_digits(seconds))}s"


def _two_digits(length: Number) -> Number:
    unit = Fraction(10) ** (math.floor(math.log10(length.numerator) - math.log10(length.denominator)) - 1)
    return exact(length // unit * unit)
