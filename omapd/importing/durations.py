"""Lengths of time, such as 90, 4h or 1h30min."""

import re
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from omapd.clock import SECONDS, Clock
from omapd.errors import InputError, option, quote
from omapd.exact import Number, divide, exact
from omapd.files import located

UNITS: dict[str, Number] = {
    spelling: seconds
    for spellings, seconds in (
        ("ms", SECONDS["ms"]),
        ("s sec secs second seconds", 1),
        ("m min mins minute minutes", 60),
        ("h hr hrs hour hours", 3600),
        ("d day days", 86400),
        ("w wk wks week weeks", 604800),
    )
    for spelling in spellings.split()
}
_PART = re.compile(r"(\d+(?:[./]\d+)?) *([a-z]+) *", re.ASCII)


class Duration(NamedTuple):
    """In seconds if it `has_unit`, else in whatever unit the times are. `option` names it in messages."""

    amount: Number
    has_unit: bool
    option: str

    def within(self, unit: str | None) -> Number:
        """The amount, for times that are counted in `unit`."""
        if not self.has_unit:
            return self.amount
        if unit is None:
            raise InputError(
                f"{self.option} has a unit, but the times are plain numbers; "
                f"give their unit with {option('time_unit')} ({', '.join(SECONDS)}), or leave this one out"
            )
        return divide(self.amount, SECONDS[unit])


def duration(value: object, option: str) -> Duration:
    with located(option):
        if isinstance(value, timedelta):
            found = Duration(exact(Fraction(value // timedelta(microseconds=1), 10**6)), True, option)
        elif isinstance(value, str) and value.strip()[-1:].isalpha():
            # A lone "M" is a month to some and a minute to others.
            text = re.sub(r"M(?![A-Za-z])", "?", value.strip()).lower()
            parts = _PART.findall(text)
            if _PART.sub("", text) or not all(unit in UNITS for _, unit in parts):
                raise InputError(
                    f"{quote(value)} is no length of time (write 90, 45s, 30min, 4h, 2d or 1h30min)"
                )
            found = Duration(exact(sum(exact(number) * UNITS[unit] for number, unit in parts)), True, option)
        else:
            found = Duration(exact(value), False, option)
        if found.amount < 0:
            raise InputError(f"{quote(value)} is negative")
    return found


def in_one_unit(times: list[tuple[str, str]], step: str, unit: str | None) -> tuple[str | None, list[Number]]:
    """The unit, and each `(option, value)` and then the step counted in it. By default it is the second."""
    lengths = [duration(value, name) for name, value in times]
    tick = duration(step, option("step"))
    if unit is not None:
        unit = Clock(unit).unit
    elif tick.has_unit or any(length.has_unit for length in lengths):
        unit = "s"
        for length in lengths:
            if length.amount and not length.has_unit:
                raise InputError(
                    f"{length.option} needs a unit like the other times, as in 4h; or give "
                    f"{option('time_unit')}"
                )
    return unit, [length.within(unit) for length in (*lengths, tick)]
