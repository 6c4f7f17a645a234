"""The columns of arrivals and deadlines, with each cell's date and time of day."""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import NamedTuple

from omapd.errors import option, quote
from omapd.importing.messages import Say
from omapd.importing.options import Options
from omapd.importing.reading.cells import DateCell
from omapd.importing.reading.numbers import is_number
from omapd.importing.times.lookalikes import are_compact_dates
from omapd.importing.times.stamps import Day, Stamp, TimeOfDay, parse_day, parse_stamp, time_after_a_date
from omapd.importing.times.time_formats import NUMBERS, TimeFormat


class TimeColumn(NamedTuple):
    """`times` has None for a cell that is neither a date nor a time of day, and `days` for one with no date.

    A long file repeats its dates and its times of day, but not their pairs. So each is read once and shared.
    """

    name: str
    cells: list[str]
    days: list[Day | None]
    times: list[TimeOfDay | None]

    def keep(self, *, with_dates: bool) -> None:
        """Count the cells of the other kind as unreadable."""
        for index, day in enumerate(self.days):
            if (day is None) == with_dates:
                self.days[index] = self.times[index] = None


def parse_columns(
    names: Sequence[str], cells: Sequence[list[str]], options: Options, say: Say
) -> tuple[list[TimeColumn], set[str]]:
    """The columns, and the cells that are plain numbers."""
    if options.time_format is not None and options.time_format != NUMBERS:
        return _in_format(names, cells, TimeFormat(options.time_format, options.time_origin, say), say), set()
    numbers = set(filter(is_number, {cell for column in cells for cell in column if ":" not in cell}))
    if options.time_format is None and are_compact_dates(numbers):
        such = f"numbers such as {max(numbers, key=lambda number: (number.startswith('20'), number))}"
        if options.time_unit is None:
            say(f"{such} are read as dates ({option('time_format', NUMBERS)} keeps them numbers)")
            if zeros := {number for number in numbers if not number.strip("0.")}:
                say(f"{quote(min(zeros))} among the dates is read as an empty cell")
                cells = [["" if cell in zeros else cell for cell in column] for column in cells]
            numbers = {number for number in numbers - zeros if not parse_stamp(number)}
        else:
            say(
                f"{such} look like dates, but {option('time_unit')} keeps them numbers "
                f"({option('time_format', '%Y%m%d')} reads them as dates)"
            )
    return [_column(name, column, numbers) for name, column in zip(names, cells, strict=True)], numbers


def _column(name: str, cells: list[str], numbers: Collection[str] = ()) -> TimeColumn:
    day_of, time_of, whole = cache(parse_day), cache(time_after_a_date), _splitting(parse_stamp)
    days: list[Day | None] = []
    times: list[TimeOfDay | None] = []
    for cell in cells:
        head, _, tail = cell.partition("T" if cell[10:11] == "T" else " ")
        if not (tail and (day := day_of(head)) and (time := time_of(tail))):
            day, time = (None, None) if cell in numbers else whole(cell)
        days.append(day)
        times.append(time)
    return TimeColumn(name, cells, days, times)


def _in_format(
    names: Sequence[str], cells: Sequence[list[str]], form: TimeFormat, say: Say
) -> list[TimeColumn]:
    """A workbook's own dates need no format. One column may do without it, if none of its cells fits."""
    in_format, usual = _splitting(form.parse), _splitting(parse_stamp)
    fits = [any(in_format(cell)[1] for cell in column) for column in cells]
    columns = []
    for name, column, it_fits in zip(names, cells, fits, strict=True):
        if any(fits) and not it_fits and any(column):
            say(f"no cell of {quote(name)} fits {option('time_format')}, so that column is read without it")
            columns.append(_column(name, column))
        else:
            parts = [(usual if isinstance(cell, DateCell) else in_format)(cell) for cell in column]
            columns.append(TimeColumn(name, column, [day for day, _ in parts], [time for _, time in parts]))
    return columns


def _splitting(parse: Callable[[str], Stamp | None]) -> Callable[[str], tuple[Day | None, TimeOfDay | None]]:
    @cache
    def split(cell: str) -> tuple[Day | None, TimeOfDay | None]:
        stamp = parse(cell)
        return (stamp.day, TimeOfDay(*stamp[1:])) if stamp else (None, None)

    return split
