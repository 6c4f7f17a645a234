"""From the cells of an arrival and a deadline to a window of exact numbers, and their clock."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from omapd.clock import SECONDS, Clock
from omapd.errors import InputError, quote
from omapd.exact import Number, divide, exact
from omapd.importing.durations import duration
from omapd.importing.messages import BadCellError, BadRow, Say, count
from omapd.importing.options import Options
from omapd.importing.reading.numbers import is_number, number_reader
from omapd.importing.reading.tables import Table
from omapd.importing.times.date_orders import date_order
from omapd.importing.times.stamps import ORDERS, Day, Stamp, parse_offset, parse_stamp

_DAY = 86400
_ROLES = ("arrival", "deadline")


class Written(NamedTuple):
    """A row's times, as cells."""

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
    """The windows of the rows that have one; the others go to `bad`. `names` are those of the two columns.

    With `one_date`, a row's deadline was given the date of its arrival.
    """
    cells = {cell for row in rows for cell in (row.arrival, row.deadline) if cell}
    numbers = set(filter(is_number, cells))
    # 20240301 is a date only if every number is like it.
    if numbers and options.time_unit is None and all(map(parse_stamp, numbers)):
        say(f"numbers such as {min(numbers)} are read as dates (--time-unit keeps them numbers)")
        numbers = set()
    stamps = {cell: stamp for cell in cells - numbers if (stamp := parse_stamp(cell))}
    kind_of = dict.fromkeys(numbers, "a number")
    kind_of.update((cell, "a date" if stamp.day else "a time of day") for cell, stamp in stamps.items())
    kinds = Counter(kind_of[row.arrival] for row in rows if row.arrival in kind_of)
    kind = max(kinds, key=kinds.__getitem__, default=None)
    window = None if options.window is None else duration(options.window, "--window")

    if kind in ("a number", None):
        clock = _numeric_clock(options)
        if kind and clock is None:
            say(f"times are plain numbers; {_unit_advice(numbers)}")
        placed = ((f"{table.unit} {row.line}", cell) for row in rows for cell in (row.arrival, row.deadline))
        number = number_reader(placed, separator=table.separator, decimal=options.decimal, say=say)
        length = window.within(options.time_unit) if window and kind else 0
        reader = _Rows(kind, kind_of, lambda cell, *_: number(cell), length if window else None, wrap=None)
        return reader.windows(rows, bad, say), clock

    if options.time_origin is not None:
        raise InputError(f"--time-origin is for times that are plain numbers, and each of these is {kind}")
    length = 0
    if window:
        if not window.has_unit and window.amount and options.time_unit is None:
            raise InputError(f"--window needs a unit, as in 30min, 4h or 2d, since each time is {kind}")
        length = window.amount * (1 if window.has_unit else SECONDS[Clock(options.time_unit or "s").unit])
    for cell, found in kind_of.items():
        if found != kind:
            stamps.pop(cell, None)
    calendar = _Calendar(table.unit, rows, names, stamps, options, say)
    wrap = options.wrap_midnight if one_date or kind == "a time of day" else None
    windows = _Rows(kind, kind_of, calendar.seconds, length if window else None, wrap).windows(rows, bad, say)
    return calendar.from_origin(windows, has_dates=kind == "a date")


def _unit_advice(numbers: set[str]) -> str:
    if all(re.fullmatch(r"4\d{4}([.,]\d+)?", number) for number in numbers):
        return "if they are Excel's dates, give --time-unit d --time-origin 1899-12-30"
    if all(re.fullmatch(r"[12]\d{9}([.,]\d+)?", number) for number in numbers):
        return "if they are Unix times, give --time-unit s --time-origin 1970-01-01T00:00Z"
    if all(re.fullmatch(r"([01]\d|2[0-3])\.?[0-5]\d", number) for number in numbers):
        return "if they are times of day, write them with a colon, as in 08:30"
    return "--time-unit and --time-origin can say what they mean"


def _numeric_clock(options: Options) -> Clock | None:
    if options.time_unit is None:
        if options.time_origin is not None:
            raise InputError(f"--time-origin needs --time-unit ({', '.join(SECONDS)})")
        return None
    return Clock(options.time_unit, options.time_origin)


class _Rows(NamedTuple):
    """How to read a row. `value` takes a cell, its column (0 or 1, for the deadline) and days to add.

    `wrap` is None where deadlines have dates of their own, and so cannot wrap past midnight.
    """

    kind: str | None
    kind_of: dict[str, str]
    value: Callable[[str, int, int], Number]
    window: Number | None
    wrap: bool | None

    def windows(self, rows: list[Written], bad: list[BadRow], say: Say) -> list[Window]:
        windows, filled, wrapped = [], 0, 0
        for row in rows:
            try:
                arrival = self._time(row.arrival, 0)
                if not row.deadline and self.window is not None:
                    deadline = arrival + self.window
                    filled += 1
                else:
                    deadline = self._time(row.deadline, 1)
                if self.wrap and deadline < arrival <= deadline + _DAY:
                    deadline = self._time(row.deadline, 1, days=1)
                    wrapped += 1
                if deadline < arrival:
                    raise self._backwards(row)
                windows.append(Window(row.line, arrival, deadline))
            except BadCellError as error:
                bad.append(BadRow(row.line, error.cause, str(error)))
        if self.window is not None:
            say(f"--window gave the deadline of {count(filled, 'request')} that had none")
        if self.wrap:
            say(f"{count(wrapped, 'deadline')} moved past midnight, to the next day")
        return windows

    def _time(self, cell: str, column: int, days: int = 0) -> Number:
        role = _ROLES[column]
        if not cell:
            raise BadCellError(f"the {role} is empty" + "; --window stands in for it" * column, f"no {role}")
        found = self.kind_of.get(cell)
        if found is None:
            expected = self.kind or "a number, a date or a time of day"
            raise BadCellError(f"the {role} {quote(cell)} cannot be read as {expected}", "text for a time")
        if found != self.kind:
            message = f"the {role} {quote(cell)} is {found}, but most arrivals are {self.kind}"
            if (found, self.kind) == ("a time of day", "a date"):
                message += "; name a column of dates with it, as in Date+Time"
            raise BadCellError(message, "another kind of time")
        try:
            return self.value(cell, column, days)
        except BadCellError as error:
            raise BadCellError(f"the {role} {error}", error.cause) from None

    def _backwards(self, row: Written) -> BadCellError:
        message = f"the deadline {quote(row.deadline)} is before the arrival {quote(row.arrival)}"
        if self.wrap is False:
            message += "; --wrap-midnight moves such deadlines to the next day"
        elif self.kind == "a date" and ":" in row.arrival and ":" not in row.deadline:
            message += "; --end-of-day puts a date at its last second"
        return BadCellError(message, "a deadline before the arrival")


class _Calendar:
    """Stamps as seconds on one line: in UTC if they have zones, else as they are written."""

    def __init__(
        self,
        unit: str,
        rows: list[Written],
        names: Sequence[str],
        stamps: dict[str, Stamp],
        options: Options,
        say: Say,
    ) -> None:
        self.stamps, self.options, self.say = stamps, options, say
        self.zone = None if options.timezone is None else _zone(options.timezone)
        self.offsets: set[int] = set()
        self.orders = []
        lacks_times = []
        for column, (name, given) in enumerate(zip(names, _given_orders(options.date_order), strict=True)):
            # A date's other rows add nothing to what its first says about the order.
            days: dict[tuple[str, type], tuple[str, str, Day]] = {}
            untimed = False
            for line, *cells in rows:
                if stamp := stamps.get(cell := cells[column]):
                    untimed = untimed or stamp.seconds is None
                    if stamp.day and (key := (stamp.day.text, type(cell))) not in days:
                        days[key] = f"{unit} {line}", cell, stamp.day
            self.orders.append(date_order(name, list(days.values()), given, say))
            lacks_times.append(untimed)
        self._check_zones(unit, rows)
        if any(stamp.day and stamp.day.short_year for stamp in stamps.values()):
            say("years of two digits are read as 1969 to 2068")
        has_times = any(stamp.seconds for stamp in stamps.values())
        if has_times and lacks_times[0]:
            say("an arrival with a date and no time is at 00:00")
        if lacks_times[1] and (has_times or options.end_of_day):
            moment = "23:59:59" if options.end_of_day else "00:00 (--end-of-day makes it 23:59:59)"
            say(f"a deadline with a date and no time is at {moment}")

    def _check_zones(self, unit: str, rows: list[Written]) -> None:
        zoned = {stamp.offset is not None for stamp in self.stamps.values()}
        if self.zone is not None:
            self.say(f"times with no zone are in {self.options.timezone}")
        elif len(zoned) == 2:
            first = {
                self.stamps[cell].offset is not None: f"{unit} {row.line} has {quote(cell)}"
                for row in reversed(rows)
                for cell in (row.deadline, row.arrival)
                if cell in self.stamps
            }
            raise InputError(
                f"{first[True]}, with a zone, and {first[False]}, without; "
                "give the missing zone with --timezone, such as UTC, +02:00 or Europe/Athens"
            )
        elif False in zoned and any(stamp.day and stamp.seconds for stamp in self.stamps.values()):
            self.say("times have no zone, so no clock change is applied (--timezone applies them)")

    def seconds(self, cell: str, column: int, days: int) -> Number:
        day, seconds, offset = self.stamps[cell]
        if seconds is None:
            seconds = _DAY - 1 if column == 1 and self.options.end_of_day else 0
        seconds += _DAY * days  # before the offset is found, as the clocks may change overnight
        if day is not None:
            order = self.orders[column]
            if order not in day.ordinals:
                raise BadCellError(f"{quote(cell)} is no date as {ORDERS[order]}", "a date in another order")
            seconds += _DAY * day.ordinals[order]
        if offset is None and self.zone is not None:
            offset = _offset(self.zone, cell, seconds if day else None)
        if offset is not None:
            self.offsets.add(offset)
        return seconds - (offset or 0)

    def from_origin(self, windows: list[Window], *, has_dates: bool) -> tuple[list[Window], Clock]:
        """Count from the midnight before the first arrival, in days if that makes every time whole."""
        offset = next(iter(self.offsets)) if len(self.offsets) == 1 else 0
        zone = timezone(timedelta(seconds=offset)) if self.offsets else None
        if len(self.offsets) > 1:
            self.say("the times have several offsets from UTC, so all are shown in UTC")
        elif zone:
            self.say(f"times are shown in {zone}")
        first = min((window.arrival for window in windows), default=0)
        day = min(max((first + offset) // _DAY, 1), datetime.max.toordinal()) if has_dates else 0
        start = day * _DAY - offset
        whole_days = has_dates and all((at - start) % _DAY == 0 for window in windows for at in window[1:])
        if has_dates:
            midnight = datetime.fromordinal(day).replace(tzinfo=zone)
            origin = midnight.isoformat() if zone else midnight.date().isoformat()
        else:
            origin = time(tzinfo=zone).isoformat()
            self.say(
                "times are hours:minutes with no date, so all arrivals are on one day (25:30 is the next)"
            )
        clock = Clock(self.options.time_unit or ("d" if whole_days else "s"), origin)
        per_unit = SECONDS[clock.unit]

        def counted(at: Number) -> Number:
            return exact(at - start) if per_unit == 1 else divide(at - start, per_unit)

        return [Window(line, counted(begin), counted(end)) for line, begin, end in windows], clock


def _given_orders(option: str | None) -> Sequence[str | None]:
    if option is None:
        return None, None
    orders = option.lower().split(",")
    if len(orders) > 2 or not all(order in ORDERS for order in orders):
        raise InputError(f"--date-order: {quote(option)} is not dmy, mdy, ymd or a pair such as dmy,mdy")
    return orders[0], orders[-1]


def _zone(name: str) -> tzinfo:
    if (offset := parse_offset(name)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone: {quote(name)} is unknown; write UTC, +02:00 or Europe/Athens"
        ) from None


def _offset(zone: tzinfo, cell: str, local: Number | None) -> int:
    if local is None:
        offset = zone.utcoffset(None)
        if offset is None:
            raise InputError("--timezone: times with no date need a fixed offset, such as +02:00")
    else:
        moment = datetime.min + timedelta(seconds=min(local // 1, datetime.max.toordinal() * _DAY) - _DAY)
        offset = zone.utcoffset(moment)
        if offset is None or offset != zone.utcoffset(moment.replace(fold=1)):
            message = f"{quote(cell)} is skipped or repeated by a clock change in {zone}; write its offset"
            raise BadCellError(message, "a time within a clock change")
    return offset // timedelta(seconds=1)
