"""From the cells of an arrival and a deadline to a window of exact numbers, and their clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from omapd.clock import SECONDS, Clock
from omapd.errors import InputError, option, quote
from omapd.exact import Number
from omapd.importing.messages import BadCellError, BadRow, Say, count
from omapd.importing.options import Options
from omapd.importing.reading.cells import DateCell
from omapd.importing.reading.numbers import is_number, number_reader
from omapd.importing.reading.tables import Table
from omapd.importing.times import lookalikes
from omapd.importing.times.lead_times import LeadTimes
from omapd.importing.times.stamps import DAY, Stamp, parse_stamp
from omapd.importing.times.time_formats import NUMBERS, TimeFormat
from omapd.importing.times.timeline import TimeColumn, Timeline

_ROLES = ("arrival", "deadline")
_NUMBER, _DATE, _TIME_OF_DAY = "a number", "a date", "a time of day"


class Written(NamedTuple):
    """A row's times, as cells."""

    line: int
    arrival: str
    deadline: str
    lead_time: str = ""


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
    """The windows of the rows that have one; the others go to `bad`. `names` are those of the two columns.

    With `one_date`, a row's deadline was given the date of its arrival.
    """
    if options.time_unit is not None:
        Clock(options.time_unit)  # refuses an unknown unit
    rows, columns, numbers = _parsed(rows, names, options, say)
    arrivals = columns[0].stamps
    dates = sum(1 for stamp in arrivals if stamp and stamp.day)
    kinds = {
        _NUMBER: sum(map(numbers.__contains__, columns[0].cells)) if numbers else 0,
        _DATE: dates,
        _TIME_OF_DAY: len(arrivals) - arrivals.count(None) - dates,
    }
    kind = max(kinds, key=kinds.__getitem__) if any(kinds.values()) else None
    leads = ((f"{table.unit} {row.line}", row.lead_time) for row in rows if row.lead_time)

    if kind in (_NUMBER, None):
        clock = _numeric_clock(options)
        if kind:
            _check_numbers(table.unit, rows, numbers, options, say)
        placed = (
            (f"{table.unit} {row.line}", cell) for row in rows for cell in row[1:3] if not cell.isdigit()
        )
        number = number_reader(placed, separator=table.separator, decimal=options.decimal, say=say)

        def value(column: int, index: int, *_: int) -> Number | None:
            cell = columns[column].cells[index]
            return number(cell) if cell in numbers else None

        lead_times = LeadTimes(leads, table.separator, options, say, kind=kind) if kind else None
        lines, *times = _RowReader(kind, numbers, value, lead_times, None, options).windows(rows, bad, say)
        return list(map(Window, lines, *times)), clock

    if options.time_origin is not None and options.time_format is None:
        raise InputError(
            f"{option('time_origin')} is for times that are plain numbers, and each of these is {kind}"
        )
    lead_times = LeadTimes(leads, table.separator, options, say, kind=kind)
    for column in columns:
        column.stamps[:] = [
            s if s and (s.day is None) == (kind == _TIME_OF_DAY) else None for s in column.stamps
        ]
    timeline = Timeline(columns, table.unit, [row.line for row in rows], options, say)
    wrap = options.wrap_midnight if one_date or kind == _TIME_OF_DAY else None
    lines, *times = _RowReader(kind, numbers, timeline.seconds, lead_times, wrap, options).windows(
        rows, bad, say
    )
    for column in columns:
        column.stamps.clear()  # they take more memory than the windows
    times, clock = timeline.from_origin(times, has_dates=kind == _DATE)
    return list(map(Window, lines, *times)), clock


def _parsed(
    rows: list[Written], names: Sequence[str], options: Options, say: Say
) -> tuple[list[Written], list[TimeColumn], set[str]]:
    """The rows, their two columns of times, and the cells that are plain numbers."""
    numbers: set[str] = set()
    if options.time_format in (None, NUMBERS):
        numbers = set(filter(is_number, {cell for row in rows for cell in row[1:3] if ":" not in cell}))
    if options.time_format is None and lookalikes.are_compact_dates(numbers):
        example = max(numbers, key=lambda number: (number.startswith("20"), len(number), number))
        if options.time_unit is None:
            say(
                f"numbers such as {example} are read as dates ({option('time_format', NUMBERS)} keeps them "
                "numbers)"
            )
            if zeros := {number for number in numbers if not number.strip("0.")}:
                say(f"{quote(min(zeros))} among the dates is read as an empty cell")
                rows = [
                    Written(row.line, _unless(zeros, row[1]), _unless(zeros, row[2]), row[3]) for row in rows
                ]
            numbers = {number for number in numbers - zeros if not parse_stamp(number)}
        else:
            say(
                f"numbers such as {example} look like dates, but {option('time_unit')} keeps them numbers "
                f"({option('time_format', '%Y%m%d')} reads them as dates)"
            )
    cells = [row.arrival for row in rows], [row.deadline for row in rows]
    if options.time_format not in (None, NUMBERS):
        stamps = _in_format(names, cells, TimeFormat(str(options.time_format), options.time_origin, say), say)
    else:
        stamps = [[None if cell in numbers else parse_stamp(cell) for cell in column] for column in cells]
    return rows, [TimeColumn(*parts) for parts in zip(names, cells, stamps, strict=True)], numbers


def _unless(empty: set[str], cell: str) -> str:
    return "" if cell in empty else cell


def _in_format(
    names: Sequence[str], cells: Sequence[list[str]], form: TimeFormat, say: Say
) -> list[list[Stamp | None]]:
    """A workbook's own dates need no format. One column may do without it, if none of its cells fits."""
    texts = [{cell: form.parse(cell) for cell in set(column) if cell} for column in cells]
    fits = [any(known.values()) for known in texts]
    stamps = []
    for name, column, known, it_fits in zip(names, cells, texts, fits, strict=True):
        without = any(fits) and not it_fits
        if without and known:
            say(f"no cell of {quote(name)} fits {option('time_format')}, so that column is read without it")
        stamps.append(
            [parse_stamp(c) if without or isinstance(c, DateCell) else known.get(c) for c in column]
        )
    return stamps


def _check_numbers(unit: str, rows: list[Written], numbers: set[str], options: Options, say: Say) -> None:
    """Stop at numbers that are likely dates or times of day, unless the user has said that they are not."""
    if options.time_format is None:
        form = lookalikes.likely_format(numbers, (row[1:3] for row in rows))
        if form and options.time_unit is None:
            line, cell = next((row.line, row.arrival) for row in rows if row.arrival in numbers)
            raise lookalikes.refuse_format(f"{unit} {line}", cell, form)
        if form:
            say(f"the times fit {option('time_format', form)}, but {option('time_unit')} keeps them numbers")
        elif options.time_unit is None:
            say(f"times are plain numbers; {lookalikes.advice_on_numbers(numbers)}")
    for name in ("date_order", "timezone", "end_of_day", "wrap_midnight"):
        if getattr(options, name):
            say(f"{option(name)} has no effect on plain numbers; {option('time_format')} reads them as times")
    if nines := {number for number in numbers if re.fullmatch(r"9{5,}(\.0)?", number)}:
        say(f"the time {max(nines)} often stands for no deadline, but it is kept as written")


def _numeric_clock(options: Options) -> Clock | None:
    if options.time_unit is None:
        if options.time_origin is not None and options.time_format in (None, NUMBERS):
            raise InputError(f"{option('time_origin')} needs {option('time_unit')} ({', '.join(SECONDS)})")
        return None
    return Clock(options.time_unit, options.time_origin)


@dataclass
class _RowReader:
    """`value` is as `Timeline.seconds`. `wrap` is None where deadlines have dates, and so cannot wrap."""

    kind: str | None
    numbers: set[str]
    value: Callable[..., Number | None]
    lead_times: LeadTimes | None
    wrap: bool | None
    options: Options
    wrapped: int = 0

    def windows(
        self, rows: list[Written], bad: list[BadRow], say: Say
    ) -> tuple[list[int], list[Number], list[Number]]:
        """The lines, arrivals and deadlines of the rows that have a window."""
        lines, arrivals, deadlines = [], [], []
        for index, row in enumerate(rows):
            try:
                arrival = self._time(row.arrival, 0, index)
                if (
                    row.deadline
                    or not self.lead_times
                    or (length := self.lead_times.length(row.lead_time)) is None
                ):
                    deadline = self._time(row.deadline, 1, index)
                else:
                    deadline = arrival + length
                if deadline < arrival:
                    deadline = self._later(row, index, arrival, deadline)
            except BadCellError as error:
                bad.append(BadRow(row.line, error.cause, str(error)))
                continue
            lines.append(row.line)
            arrivals.append(arrival)
            deadlines.append(deadline)
        if self.lead_times:
            self.lead_times.note_uses()
        if self.wrap:
            say(f"{count(self.wrapped, 'deadline')} moved past midnight, to the next day")
        return lines, arrivals, deadlines

    def _time(self, cell: str, column: int, index: int, days: int = 0, second_time: bool = False) -> Number:
        try:
            if (value := self.value(column, index, days, second_time)) is not None:
                return value
        except BadCellError as error:
            raise BadCellError(f"the {_ROLES[column]} {error}", error.cause) from None
        raise self._unreadable(cell, _ROLES[column])

    def _later(self, row: Written, index: int, arrival: Number, deadline: Number) -> Number:
        """A reading of a deadline that is not before its arrival."""
        if (repeated := self._time(row.deadline, 1, index, second_time=True)) >= arrival:
            return repeated
        if (
            self.wrap
            and arrival <= deadline + DAY
            and (wrapped := self._time(row.deadline, 1, index, 1)) >= arrival
        ):
            self.wrapped += 1
            return wrapped
        message = f"the deadline {quote(row.deadline)} is before the arrival {quote(row.arrival)}"
        stamp = parse_stamp(row.deadline)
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
