"""Dates and times of day as people, databases and servers write them."""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from omapd.exact import Number, divide

ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ZONE = r"z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?"
_TIME = re.compile(
    r"(?:^|(?<=\d)t|,? (?:at )?)(?P<hour>\d{1,3})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d{1,18}))?)?|(?= ?[ap]\.?m))"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>{_ZONE}))?(?: \+(?P<days>\d{{1,5}})d)?$",
    re.ASCII,
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?)?$", re.ASCII)
_DAY, _NAME, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>\d{4}|\d\d)"
_PLAIN_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?|[a-z]{3,9})[-/.月] ?(?P<d>\d\d?)[.日]?",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"{_NAME}[-/. ]*{_DAY}[-/., ]+{_YEAR}",
    )
]
_UNORDERED_DATE = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", re.ASCII)


class Day(NamedTuple):
    """A written date: the day's ordinal under each order that makes it a real one."""

    text: str
    ordinals: Mapping[str, int]
    depends_on_order: bool
    short_year: bool


class Stamp(NamedTuple):
    """`day` is None for a time of day, `seconds` for a date alone, and `offset` when there is no zone."""

    day: Day | None
    seconds: Number | None
    offset: int | None


def parse_stamp(cell: str) -> Stamp | None:
    if len(cell) > 80:
        return None
    # A long file repeats its dates and its times of day, but not their pairs: so each is read apart.
    head, _, tail = cell.partition("T" if cell[10:11] == "T" else " ")
    if tail and (day := _day(head)) and (time := _time_of_day(tail)):
        return Stamp(day, time.seconds, time.offset)
    return _parse(cell)


@lru_cache(maxsize=2**17)
def _time_of_day(text: str) -> Stamp | None:
    stamp = _parse(f"2000-01-01 {text}")
    return stamp if stamp and stamp.seconds is not None else None


def _parse(cell: str) -> Stamp | None:
    text = _WEEKDAY.sub("", " ".join(cell.lower().split()))
    if compact := _COMPACT.match(text):
        year, month, day_of_month, hour, minute, second, zone = compact.groups()
        clock = f" {hour}:{minute}:{second or '00'}{zone or ''}" if hour else ""
        text = f"{year}-{month}-{day_of_month}{clock}"
    time = _TIME.search(text)
    written_day = text[: time.start()] if time else text
    day = _day(written_day)
    if day is None and (written_day or not time):
        return None
    if not time:
        return Stamp(day, None, None)
    hours = int(time["hour"])
    if time["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (time["half"] == "p")
    seconds: Number = 3600 * hours + 60 * int(time["minute"] or 0) + int(time["second"] or 0)
    seconds += 86400 * int(time["days"] or 0)
    if time["fraction"]:
        seconds += divide(int(time["fraction"]), 10 ** len(time["fraction"]))
    if not day and not time["second"] and (time["zone"] or "").startswith("-"):
        return None  # 08:00-12:00 is a slot, not a time with a zone
    offset = parse_offset(time["zone"]) if time["zone"] else None
    if (day and seconds > 86400) or (time["zone"] and offset is None):
        return None
    return Stamp(day, seconds, offset)


def parse_offset(zone: str) -> int | None:
    """Seconds east of Greenwich for "Z", "UTC" or "+05:30"; None for anything else."""
    match = re.fullmatch(r"z|utc|gmt|(?:utc|gmt)?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", zone.lower(), re.ASCII)
    if match is None:
        return None
    return (-1 if match[1] == "-" else 1) * (3600 * int(match[2] or 0) + 60 * int(match[3] or 0))


@lru_cache(maxsize=2**15)
def _day(text: str) -> Day | None:
    if match := _UNORDERED_DATE.fullmatch(text):
        first, second, third = match.groups()
        fields = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(first) == len(third) == 2:
            fields["ymd"] = (first, second, third)
        ordinals = {order: ordinal for order, parts in fields.items() if (ordinal := _ordinal(*parts))}
        return Day(text, ordinals, True, len(third) == 2) if ordinals else None
    for form in _PLAIN_DATES:
        if (match := form.fullmatch(text)) and (ordinal := _ordinal(*match.group("y", "m", "d"))):
            return Day(text, dict.fromkeys(ORDERS, ordinal), False, len(match["y"]) == 2)
    return None


def _ordinal(year: str, month: str, day: str) -> int | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
    try:
        return date(century + int(year), int(_MONTHS.get(month, month)), int(day)).toordinal()
    except ValueError:
        return None
