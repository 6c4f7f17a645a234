"""Dates and times of day as seconds on one line: in UTC if they have zones, else as they are written."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from itertools import chain
from zoneinfo import ZoneInfo, available_timezones

from omapd.clock import SECONDS, Clock
from omapd.errors import InputError, option, quote
from omapd.exact import Number, divide, exact
from omapd.importing.messages import BadCellError, Say, count
from omapd.importing.options import Options
from omapd.importing.times.columns import TimeColumn
from omapd.importing.times.date_orders import date_order, given_orders
from omapd.importing.times.lookalikes import doubtful_slot
from omapd.importing.times.stamps import DAY, ORDERS, Day, TimeOfDay, parse_offset

_DATE_ALONE = TimeOfDay(None)
_LAST_DAY = date.max.toordinal()
# Longer than any lead time, and shorter than the way to the nearest placeholders, 1970-01-01 and 2079-06-06.
_PLACEHOLDER_DAYS = 40 * 365


class TimeReader:
    """`columns` are the arrivals and the deadlines. `unit` and `lines` say where their cells are."""

    def __init__(
        self, columns: Sequence[TimeColumn], unit: str, lines: Sequence[int], options: Options, say: Say
    ) -> None:
        self.columns, self.unit, self.lines, self.options, self.say = columns, unit, lines, options, say
        self.zone = None if options.timezone is None else _zone(options.timezone)
        self.offsets: set[int] = set()
        self.repeated: dict[tuple[int, int], bool] = {}
        days = [list({day.text: day for day in column.days if day}.values()) for column in columns]
        self.orders = [
            self._order(column, given) if any(day.depends_on_order for day in its_days) else "ymd"
            for column, its_days, given in zip(columns, days, given_orders(options.date_order), strict=True)
        ]
        if any(day.short_year for day in chain(*days)):
            say("years of two digits are read as 1969 to 2068")
        self.horizon = self._note_placeholders(*days)
        self._check_zones()
        self.moves_midnight = self._note_dates_without_times()

    def seconds(self, column: int, index: int, days: int = 0, second_time: bool = False) -> Number | None:
        """The time of a cell, `days` later. `second_time` chooses within an hour that comes twice."""
        _, cells, written_days, times = self.columns[column]
        if (time_of_day := times[index]) is None:
            return None
        day, (seconds, offset, zone) = written_days[index], time_of_day
        if not seconds:
            ends_day = (
                column and day and (self.moves_midnight or (seconds is None and self.options.end_of_day))
            )
            seconds = DAY - 1 if ends_day else 0
        if day is not None:
            if (ordinal := day.ordinals.get(self.orders[column])) is None:
                cell, order = cells[index], ORDERS[self.orders[column]]
                raise BadCellError(f"{quote(cell)} is no date as {order}", "a date in another order")
            days += ordinal
        seconds += DAY * days  # before the offset is found, as the clocks may change overnight
        if offset is None:
            if zone is None and self.zone is None:
                return seconds
            offset = self._offset(column, index, seconds if day else None, zone, second_time)
        self.offsets.add(offset)
        return seconds - offset

    def from_origin(self, times: Sequence[list[Number]], *, has_dates: bool) -> Clock:
        """Count `times`, in place, from the midnight before the first arrival; in days if all are whole."""
        self._note_repeated()
        offset = next(iter(self.offsets)) if len(self.offsets) == 1 else 0
        zone = timezone(timedelta(seconds=offset)) if self.offsets else None
        if len(self.offsets) > 1:
            self.say("the times have several offsets from UTC, so all are shown in UTC")
        elif zone:
            self.say(f"times are shown in {zone}")
        day = min(max((min(times[0], default=0) + offset) // DAY, 1), _LAST_DAY) if has_dates else 0
        start = day * DAY - offset
        whole_days = has_dates and all((at - start) % DAY == 0 for at in chain(*times))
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
        for column in times:
            for index, at in enumerate(column):
                column[index] = exact(at - start) if per_unit == 1 else divide(at - start, per_unit)
        return clock

    def _place(self, index: int) -> str:
        return f"{self.unit} {self.lines[index]}"

    def _order(self, column: TimeColumn, given: str | None) -> str:
        # A date's other rows add nothing to what its first says about the order.
        days: dict[tuple[str, type], tuple[str, str, Day]] = {}
        for index, (cell, day) in enumerate(zip(column.cells, column.days, strict=True)):
            if day and (key := (day.text, type(cell))) not in days:
                days[key] = self._place(index), cell, day
        return date_order(column.name, list(days.values()), given, self.say)

    def _note_placeholders(self, arrivals: list[Day], deadlines: list[Day]) -> int:
        """Point out dates such as 9999-12-31, and return the last day that is no such date."""
        ordinals = sorted(day.ordinals.get(self.orders[0], 0) for day in arrivals) or [0]
        usual = ordinals[len(ordinals) // 2]
        for role, days, column, order in zip(
            ("arrival", "deadline"), (arrivals, deadlines), self.columns, self.orders, strict=True
        ):
            if far := {
                day.text for day in days if abs(day.ordinals.get(order, usual) - usual) > _PLACEHOLDER_DAYS
            }:
                rows = [at for at, day in enumerate(column.days) if day and day.text in far]
                self.say(
                    f"{count(len(rows), role)} decades from the other times, such as "
                    f"{quote(column.cells[rows[0]])} on {self._place(rows[0])}: this often stands for no "
                    f"{role}, but it is kept as written, and so flattens every plot"
                )
        return usual + _PLACEHOLDER_DAYS

    def _check_zones(self) -> None:
        arrivals, deadlines = self.columns
        cells, times = arrivals.cells + deadlines.cells, arrivals.times + deadlines.times
        offsets = {each.zone or each.offset for each in times if each}
        if offsets <= {None} and self.zone is None:
            if any(arrivals.days) and any(each and each.seconds for each in times):
                self.say(
                    f"times have no zone, so no clock change is applied ({option('timezone')} applies them)"
                )
            return
        is_behind = any(isinstance(offset, int) and offset < 0 for offset in offsets)
        if is_behind and not self.options.time_format and (at := doubtful_slot(cells, times)) is not None:
            raise InputError(
                f"{self._place(at % len(self.lines))}: {quote(cells[at])} may be a slot of time, or a time "
                "with its offset from UTC; put the start and the end of a slot in columns of their own, or "
                f"give a format with the offset, such as {option('time_format', '%Y-%m-%d %H:%M%z')}"
            )
        if self.zone is not None:
            self.say(f"times with no zone are in {self.options.timezone}")
        elif None in offsets:
            first: dict[bool, str] = {}
            for at, each in enumerate(times):
                if each and (zoned := each[1:] != (None, None)) not in first:
                    first[zoned] = f"{self._place(at % len(self.lines))} has {quote(cells[at])}"
            raise InputError(
                f"{first[True]}, with a zone, and {first[False]}, without; give the missing zone with "
                f"{option('timezone')}, such as UTC, +02:00 or Europe/Athens"
            )

    def _note_dates_without_times(self) -> bool:
        """Say where in its day such a date is. Return whether a deadline at 00:00 counts as one."""
        if not any(self.columns[0].days):
            return False
        arrivals, deadlines = (list(filter(None, column.times)) for column in self.columns)
        order, end_of_day = self.orders[1], option("end_of_day", True)
        # Exports write a date as its midnight. Only other times of day show that a midnight is meant.
        timed = any(
            day and each and each.seconds and day.ordinals.get(order, 0) < self.horizon
            for day, each in zip(self.columns[1].days, self.columns[1].times, strict=True)
        )
        has_times = timed or any(each.seconds for each in arrivals)
        if has_times and _DATE_ALONE in arrivals:
            self.say("an arrival with a date and no time is at 00:00")
        has_bare_dates = _DATE_ALONE in deadlines
        if not self.options.end_of_day:
            if has_times and (has_bare_dates or (deadlines and not timed)):
                self.say(f"a deadline with a date and no time is at 00:00 ({end_of_day} makes it 23:59:59)")
            return False
        if has_bare_dates:
            self.say("a deadline with a date and no time is at 23:59:59")
        if not deadlines:
            self.say(f"{end_of_day} has no effect, as no deadline is written as a date")
        elif midnights := sum(each.seconds == 0 for each in deadlines):
            self.say(
                f"{count(midnights, 'deadline')} at 00:00:00 kept there, as other deadlines have times of day"
                if timed
                else "no deadline has a time but 00:00:00, so each is read as a date, and is at 23:59:59"
            )
        return not timed

    def _offset(
        self, column: int, index: int, local: Number | None, name: str | None, second_time: bool
    ) -> int:
        cell = self.columns[column].cells[index]
        zone = _named_zone(name) if name and "/" in name else self.zone
        if zone is not None and local is None:
            if (fixed := zone.utcoffset(None)) is None:
                raise InputError(
                    f"{option('timezone')}: times with no date need a fixed offset, such as +02:00"
                )
            return fixed // timedelta(seconds=1)
        moment = datetime.min + timedelta(seconds=min((local or 0) // 1, _LAST_DAY * DAY) - DAY)
        readings = [moment, moment.replace(fold=1)]
        if zone is not None and name and "/" not in name:
            readings = [each for each in readings if (zone.tzname(each) or "").lower() == name]
        if zone is None or not readings:
            raise BadCellError(
                f"{quote(cell)} cannot be read: its zone is unknown or has several meanings; "
                f"name the place with {option('timezone')}, as in America/Chicago",
                "an unknown zone",
            )
        first, second = (
            (zone.utcoffset(readings[at]) or timedelta()) // timedelta(seconds=1) for at in (0, -1)
        )
        if first < second:
            message = f"{quote(cell)} is skipped by a clock change in {zone}; correct it, or write its offset"
            raise BadCellError(message, "a time within a clock change")
        if first > second:
            self.repeated[index, column] = second_time
        return second if second_time else first

    def _note_repeated(self) -> None:
        if self.repeated:
            index, column = min(self.repeated)
            seconds = sum(self.repeated.values())
            but = (
                f", but for {count(seconds, 'deadline')} that would be before the arrival" if seconds else ""
            )
            self.say(
                f"{count(len(self.repeated), 'time')} in an hour that a clock change repeats, such as "
                f"{quote(self.columns[column].cells[index])} on {self._place(index)}: the first of the two "
                f"is taken{but}"
            )


def _zone(name: str) -> tzinfo:
    if (offset := parse_offset(name)) is not None:
        return timezone(timedelta(seconds=offset)) if offset else UTC
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{option('timezone')}: {quote(name)} is unknown; write UTC, +02:00 or Europe/Athens"
        ) from None


@cache
def _named_zone(name: str) -> tzinfo | None:
    """The zone that a cell names, in any letter case."""
    return next((ZoneInfo(known) for known in _zone_names() if known.lower() == name), None)


_zone_names = cache(available_timezones)
