"""From the cells of an arrival and a deadline to a window of exact numbers, and their clock."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from omapd.clock import SECONDS, Clock
from omapd.errors import InputError, option, quote
from omapd.exact import Number, exact
from omapd.importing.messages import BadCellError, BadRow, Say, count
from omapd.importing.options import Options
from omapd.importing.reading.numbers import is_number, number_reader
from omapd.importing.reading.tables import Table
from omapd.importing.times import lookalikes
from omapd.importing.times.columns import TimeColumn, parse_columns
from omapd.importing.times.lead_times import LeadTimes
from omapd.importing.times.stamps import DAY, parse_stamp
from omapd.importing.times.time_formats import NUMBERS
from omapd.importing.times.time_reader import TimeReader

_ROLES = ("arrival", "deadline")
_NUMBER, _DATE, _TIME_OF_DAY = "a number", "a date", "a time of day"


class TimeCells(NamedTuple):
    """The times of a table as they are written, column by column."""

    lines: Sequence[int]
    arrivals: list[str]
    deadlines: list[str]
    lead_times: list[str]


class Windows(NamedTuple):
    """The window of each row that has one. `kept` has the positions of those rows."""

    kept: Sequence[int]
    arrivals: list[Number]
    deadlines: list[Number]
    clock: Clock | None = None


def windows_of(
    table: Table,
    cells: TimeCells,
    names: Sequence[str],
    options: Options,
    bad: list[BadRow],
    say: Say,
    *,
    one_date: bool,
) -> Windows:
    """Rows with no window go to `bad`. `names` are those of the columns of arrivals and deadlines.

    With `one_date`, a row's deadline was given the date of its arrival.
    """
    if options.time_unit is not None:
        Clock(options.time_unit)  # refuses an unknown unit
    columns, numbers = parse_columns(names, (cells.arrivals, cells.deadlines), options, say)
    cells = cells._replace(arrivals=columns[0].cells, deadlines=columns[1].cells)
    kind = _usual_kind(columns[0], numbers)

    def placed(*cell_columns: list[str]) -> Iterator[tuple[str, str]]:
        for line, *row in zip(cells.lines, *cell_columns, strict=True):
            yield from ((f"{table.unit} {line}", cell) for cell in row if cell)

    leads = placed(cells.lead_times) if options.window_column else ()
    if kind in (_NUMBER, None):
        clock = _numeric_clock(options)
        if kind:
            _check_numbers(table.unit, cells, numbers, options, say)
        marked = () if all(map(str.isdigit, numbers)) else placed(cells.arrivals, cells.deadlines)
        number = number_reader(marked, separator=table.separator, decimal=options.decimal, say=say)

        def value(column: int, index: int, *_: int) -> Number | None:
            cell = columns[column].cells[index]
            return number(cell) if cell in numbers else None

        lead_times = LeadTimes(leads, table.separator, options, say, kind=kind) if kind else None
        reader = _RowReader(cells, kind, numbers, value, lead_times, None, options)
        return reader.windows(bad, say)._replace(clock=clock)

    if options.time_origin is not None and options.time_format is None:
        raise InputError(
            f"{option('time_origin')} is for times that are plain numbers, and each of these is {kind}"
        )
    lead_times = LeadTimes(leads, table.separator, options, say, kind=kind)
    for column in columns:
        column.keep(with_dates=kind == _DATE)
    times = TimeReader(columns, table.unit, cells.lines, options, say)
    wrap = options.wrap_midnight if one_date or kind == _TIME_OF_DAY else None
    found = _RowReader(cells, kind, numbers, times.seconds, lead_times, wrap, options).windows(bad, say)
    return found._replace(clock=times.from_origin((found.arrivals, found.deadlines), has_dates=kind == _DATE))


class Written(NamedTuple):
    line: int
    arrival: str
    deadline: str


class Window(NamedTuple):
    line: int
    arrival: Number
    deadline: Number


def read_windows(
    table: Table,
    rows: list[Written],
    names: Sequence[str],
    options: Options,
    bad: list[BadRow],
    say: Say,
    *,
    one_date: bool,
) -> tuple[list[Window], Clock | None]:
    """`windows_of`, row by row."""
    lines = [row.line for row in rows]
    cells = TimeCells(lines, [row.arrival for row in rows], [row.deadline for row in rows], [""] * len(rows))
    kept, arrivals, deadlines, clock = windows_of(table, cells, names, options, bad, say, one_date=one_date)
    return list(map(Window, map(lines.__getitem__, kept), arrivals, deadlines)), clock


def _usual_kind(arrivals: TimeColumn, numbers: set[str]) -> str | None:
    dates = sum(map(bool, arrivals.days))
    kinds = {
        _NUMBER: sum(map(numbers.__contains__, arrivals.cells)) if numbers else 0,
        _DATE: dates,
        _TIME_OF_DAY: sum(map(bool, arrivals.times)) - dates,
    }
    return max(kinds, key=kinds.__getitem__) if any(kinds.values()) else None


def _check_numbers(unit: str, cells: TimeCells, numbers: set[str], options: Options, say: Say) -> None:
    """Stop at numbers that are likely dates or times of day, unless the user has said that they are not."""
    if options.time_format is None:
        if lookalikes.are_rounded(numbers):
            raise InputError(
                f"times such as {quote(min(numbers))} seem to be timestamps whose last digits a spreadsheet "
                f"dropped; export them as text, or give {option('time_format', NUMBERS)}"
            )
        if mixed := lookalikes.mixed_unix_times(numbers):
            raise InputError(
                f"{quote(mixed[0])} seems to be a Unix time in seconds, and {quote(mixed[1])} one in "
                f"milliseconds; write all in one unit, or give {option('time_format', NUMBERS)}"
            )
        form = lookalikes.likely_format(numbers, zip(cells.arrivals, cells.deadlines, strict=True))
        if form and options.time_unit is None:
            index = next(index for index, cell in enumerate(cells.arrivals) if cell in numbers)
            raise lookalikes.refuse_format(f"{unit} {cells.lines[index]}", cells.arrivals[index], form)
        if form:
            say(f"the times fit {option('time_format', form)}, but {option('time_unit')} keeps them numbers")
        elif options.time_unit is None:
            say(f"times are plain numbers; {lookalikes.advice_on_numbers(numbers)}")
    for name in ("date_order", "timezone", "end_of_day", "wrap_midnight"):
        if getattr(options, name):
            say(f"{option(name)} has no effect on plain numbers; {option('time_format')} reads them as times")
    latest = max(numbers, key=lambda number: (len(number), number))
    if re.fullmatch(r"9{5,}(\.0)?", latest):
        say(f"the time {latest} often stands for no deadline, but it is kept as written")


def _numeric_clock(options: Options) -> Clock | None:
    if options.time_unit is None:
        if options.time_origin is not None and options.time_format in (None, NUMBERS):
            raise InputError(f"{option('time_origin')} needs {option('time_unit')} ({', '.join(SECONDS)})")
        return None
    return Clock(options.time_unit, options.time_origin)


@dataclass
class _RowReader:
    """`value` is as `TimeReader.seconds`. `wrap` is None where deadlines have dates, and so cannot wrap."""

    cells: TimeCells
    kind: str | None
    numbers: set[str]
    value: Callable[..., Number | None]
    lead_times: LeadTimes | None
    wrap: bool | None
    options: Options
    wrapped: int = 0

    def windows(self, bad: list[BadRow], say: Say) -> Windows:
        kept, arrivals, deadlines = array("l"), [], []
        for index, written in enumerate(self.cells.deadlines):
            try:
                arrival = self._time(0, index)
                length = (
                    None
                    if written or not self.lead_times
                    else self.lead_times.length(self.cells.lead_times[index])
                )
                deadline = self._time(1, index) if length is None else exact(arrival + length)
                if deadline < arrival:
                    deadline = self._later(index, arrival, deadline)
            except BadCellError as error:
                bad.append(BadRow(self.cells.lines[index], error.cause, str(error)))
                continue
            kept.append(index)
            arrivals.append(arrival)
            deadlines.append(deadline)
        if self.lead_times:
            self.lead_times.note_uses()
        if self.wrap:
            say(f"{count(self.wrapped, 'deadline')} moved past midnight, to the next day")
        return Windows(kept, arrivals, deadlines)

    def _time(self, column: int, index: int, days: int = 0, second_time: bool = False) -> Number:
        try:
            if (value := self.value(column, index, days, second_time)) is not None:
                return value
        except BadCellError as error:
            raise BadCellError(f"the {_ROLES[column]} {error}", error.cause) from None
        raise self._unreadable(
            (self.cells.deadlines if column else self.cells.arrivals)[index], _ROLES[column]
        )

    def _later(self, index: int, arrival: Number, deadline: Number) -> Number:
        """A reading of a deadline that is not before its arrival."""
        if (repeated := self._time(1, index, second_time=True)) >= arrival:
            return repeated
        if self.wrap and arrival <= deadline + DAY and (wrapped := self._time(1, index, days=1)) >= arrival:
            self.wrapped += 1
            return wrapped
        written = self.cells.deadlines[index]
        message = f"the deadline {quote(written)} is before the arrival {quote(self.cells.arrivals[index])}"
        stamp = parse_stamp(written)
        if self.wrap is False:
            message += f"; {option('wrap_midnight', True)} moves such deadlines to the next day"
        elif self.kind == _DATE and stamp and not stamp.seconds and arrival < deadline + DAY:
            message += f"; {option('end_of_day', True)} puts a date at its last second"
        raise BadCellError(message, "a deadline before the arrival")

    def _unreadable(self, cell: str, role: str) -> BadCellError:
        if not cell:
            advice = f"; {option('window')} stands in for it" if role == "deadline" else ""
            return BadCellError(f"the {role} is empty{advice}", f"no {role}")
        what, form = f"the {role} {quote(cell)}", self.options.time_format
        if form not in (None, NUMBERS):
            return BadCellError(
                f"{what} does not fit {option('time_format', form)}", "a time in another format"
            )
        stamp = None if cell in self.numbers else parse_stamp(cell)
        if stamp is None and cell not in self.numbers:
            advice = f"{option('time_format')} reads other spellings"
            if lookalikes.is_slot(cell):
                advice = "put the start and the end of a slot in columns of their own"
            expected = self.kind or "a number, a date or a time of day"
            return BadCellError(f"{what} cannot be read as {expected}; {advice}", "text for a time")
        found = _NUMBER if stamp is None else _DATE if stamp.day else _TIME_OF_DAY
        message = f"{what} is {found}, but most arrivals are {self.kind or 'unreadable'}"
        if (found, self.kind) == (_TIME_OF_DAY, _DATE):
            message += "; name a column of dates with it, as in Date+Time"
        elif (found, role) == (_NUMBER, "deadline"):
            message += f"; if it is a lead time, give {option('window_column')}"
        elif is_number(cell):
            message += f"; {option('time_format', NUMBERS)} keeps it a number"
        return BadCellError(message, "another kind of time")
