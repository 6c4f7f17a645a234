"""What stands in for a deadline: a column with each order's lead time, or one window for all."""

import re
from collections.abc import Iterable

from omapd.clock import SECONDS
from omapd.errors import InputError, option, quote
from omapd.exact import Number, exact
from omapd.importing.durations import UNITS, Duration, duration
from omapd.importing.messages import BadCellError, Say, count
from omapd.importing.options import Options
from omapd.importing.reading.numbers import is_number, number_reader
from omapd.importing.reading.units import words

# 02:30, 26:00:00, and as pandas and PostgreSQL write them, "1 days 02:00:00"
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?", re.ASCII)
_ISO = re.compile(r"P(?=.*\d)((?:[\d.]+[WD])*)(?:T((?:[\d.]+[HMS])+))?", re.ASCII)
_WORKING_TIME = {"business", "working", "work", "workdays"}


class LeadTimes:
    """`cells` are the `(place, cell)` pairs of the column of lead times.

    Lengths are in seconds where the times are dates or times of day, and else in the unit of the times.
    """

    def __init__(
        self,
        cells: Iterable[tuple[str, str]],
        separator: str | None,
        options: Options,
        say: Say,
        *,
        kind: str,
    ) -> None:
        self.options, self.say, self.kind = options, say, kind
        self.from_column = self.from_window = 0
        self.window = None
        if options.window is not None:
            self.window = self._counted(duration(options.window, option("window")), option("window"))
        numbers = {cell: place for place, cell in reversed(list(cells)) if is_number(cell)}
        self.per_number: Number = 1
        if numbers:
            placed = ((place, cell) for cell, place in reversed(numbers.items()))
            self.number = number_reader(placed, separator=separator, decimal=options.decimal, say=say)
            what = f"the column {quote(options.window_column)}"
            unit = _given_unit(options.window_unit) or self._unit_in_heading()
            self.per_number = self._counted(
                Duration(unit or 1, unit is not None, what), option("window_unit")
            )
        self.known: dict[tuple[str, type], Number] = {}

    def length(self, cell: str) -> Number | None:
        """The length of a window that has no deadline, given its lead time, which may be empty."""
        if not cell:
            self.from_window += self.window is not None
            return self.window
        if (key := (cell, type(cell))) not in self.known:
            try:
                self.known[key] = self._read(cell)
            except BadCellError as error:
                raise BadCellError(f"the lead time {error}", error.cause) from None
        self.from_column += 1
        return self.known[key]

    def note_uses(self) -> None:
        if self.options.window_column is not None:
            column = quote(self.options.window_column)
            self.say(
                f"the column {column} gave the deadline of {count(self.from_column, 'request')} that had none"
            )
        if self.window is not None:
            self.say(
                f"{option('window')} gave the deadline of {count(self.from_window, 'request')} that had none"
            )

    def _read(self, cell: str) -> Number:
        if is_number(cell):
            if (amount := self.number(cell)) < 0:
                raise BadCellError(f"{quote(cell)} is negative", "a negative lead time")
            return exact(amount * self.per_number)
        what = f"the lead time {quote(cell)}"
        if clock := _CLOCK.fullmatch(cell):
            days, hours, minutes, seconds = (exact(part or 0) for part in clock.groups())
            if not clock[4] and (_given_unit(self.options.window_unit) or 3600) < 3600:
                raise BadCellError(
                    f"{quote(cell)} may be hours or minutes; write 0:02:30", "text for a lead time"
                )
            return self._counted(
                Duration(86400 * days + 3600 * hours + 60 * minutes + seconds, True, what), ""
            )
        iso = _ISO.fullmatch(cell)
        try:
            length = duration((iso[1] + (iso[2] or "")).lower() if iso else cell, what)
        except InputError:
            message = f"{quote(cell)} is no length of time (write 3, 4h, 2 days or 02:30)"
            raise BadCellError(message, "text for a lead time") from None
        return self._counted(length, option("window_unit"))

    def _unit_in_heading(self) -> Number | None:
        """The unit of a column such as "lead_days"."""
        name = self.options.window_column or ""
        # "min" alone may be short for minimum, and "m" for months.
        found = [word for word in words(name) if word in UNITS and word not in ("m", "min", "s", "w")]
        found += ["min"] if not found and words(name)[-1:] == ["min"] and "(" in name else []
        has_clock = self.kind != "a number" or self.options.time_unit is not None
        if len(found) != 1 or not has_clock or not _WORKING_TIME.isdisjoint(words(name)):
            return None
        self.say(
            f"{quote(name)} is in {found[0]}, as its heading says ({option('window_unit')} sets another unit)"
        )
        return UNITS[found[0]]

    def _counted(self, length: Duration, remedy: str) -> Number:
        unit = self.options.time_unit
        if self.kind == "a number":
            return length.within(unit)
        if length.has_unit or not length.amount:
            return length.amount
        if unit is None:
            how = (
                "as in 30min, 4h or 2d"
                if remedy == length.option
                else f"which {remedy} gives: min, h, d or w"
            )
            raise InputError(f"{length.option} needs a unit, {how}, since each time is {self.kind}")
        return exact(length.amount * SECONDS[unit])


def _given_unit(name: str | None) -> Number | None:
    if name is not None and (name == "M" or name.lower() not in UNITS):
        raise InputError(f"{option('window_unit')}: {quote(name)} is not one of ms, s, min, h, d, w")
    return None if name is None else UNITS[name.lower()]
