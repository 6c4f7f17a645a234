"""Dates and times of day as people, databases and servers write them.

No date library reads these, as each fills in what a cell leaves open (docs/import.md has the comparison).
"""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from omapd.exact import Number, divide

ORDERS = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
DAY = 86400

_LONGEST_CELL = 100  # no time is longer, and the patterns are slow on long text
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: str(number)
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
# Hours east of Greenwich. Names with several meanings, such as CST, IST and BST, are left out.
_ZONE_NAMES = dict(wet=0, west=1, cet=1, cest=2, eet=2, eest=3, msk=3, hkt=8, sgt=8, jst=9, kst=9)  # noqa: C408
_ZONE_NAMES.update(
    aest=10, aedt=11, nzst=12, nzdt=13, edt=-4, est=-5, mdt=-6, mst=-7, pdt=-7, pst=-8, hst=-10
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ZONE = r"z|utc|msk|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?|[a-z]{2,3}t|[a-z]+/[a-z_/-]+"
_TIME = re.compile(
    r"(?:^|(?<=\d)t|,? (?:at )?)(?P<hour>\d{1,3})"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d{1,18}))?)?|(?= ?[ap]\.?m))"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>{_ZONE}))?(?: \+(?P<days>\d{{1,5}})d)?$",
    re.ASCII,
)
# Most times are like this, and need none of the work of the full form.
_USUAL_TIME = re.compile(r"([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,18}))?)?", re.ASCII)
_DAY, _NAME, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>\d{4}|\d\d)"
_PLAIN_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.:年] ?(?P<m>\d\d?|[a-z]{3,9})[-/.:月] ?(?P<d>\d\d?)[.日]?",
        rf"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"{_NAME}[-/. ]*{_DAY}[-/., ]+{_YEAR}",
        r"(?P<y>19\d\d|[2-9]\d{3})(?P<m>\d\d)(?P<d>\d\d)",
    )
]
_UNORDERED_DATE = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", re.ASCII)
# Each brings one family of spellings closer to "DATE HH:MM:SS ZONE".
_RESPELLINGS = [
    (re.compile(pattern, re.ASCII), replacement)
    for pattern, replacement in (
        (r"^\[(.*)]$", r"\1"),  # in a log
        (r"^'(.*)'$", r"\1"),  # in an SQL dump
        (r" @ ", " "),  # Kibana
        (r"^(\d{8}|\d{12}|\d{14})\.0$", r"\1"),  # after a passage through floats
        (r"^(\d{8})[t _-]?(\d\d)(\d\d)(\d\d)(?!\d)", r"\1 \2:\3:\4"),  # 20250317T091500
        (r"^(\d{8})t?(\d\d)(\d\d)(?=$|[z+-])", r"\1 \2:\3"),
        (r"([+-]\d\d:?\d\d|z)(?: \([\w ]+\)|\[[\w/+-]+]| [a-z]{3,5})$", r"\1"),  # JavaScript, Java, Go
        (r"^([a-z]+ \d\d?|\d\d? [a-z]+) (\d\d?:\d\d.*?) (\d{4})\b", r"\1 \3 \2"),  # Mar 17 09:15:00 UTC 2025
        (r"^(\d\d?/?[a-z]{3}/?\d{2,4}):", r"\1 "),  # Apache, nginx, SAS
        (r"^(\d{4}-?\d\d-?\d\d)[-_t ](\d\d)([-.:])(\d\d)\3(\d\d)", r"\1 \2:\4:\5"),  # Db2, FIX, file names
        (r"(?<=\d) (\d\d?)\.(\d\d)\.(\d\d)\b", r" \1:\2:\3"),  # Oracle
        (r"^(\d\d?\.\d\d?\.\d{4},?) (\d\d?)\.(\d\d)\b", r"\1 \2:\3"),  # 17.03.2025 09.15
        (r"(^| )(\d\d?)\.(\d\d)(?= ?(?:[ap]\.?m|uhr))", r"\1\2:\3"),
        (r"(?<=\d) (\d\d?)h(\d\d)\b", r" \1:\2"),
        (r"(:\d\d:\d\d):(\d{3})(?!\d)", r"\1.\2"),  # SQL Server
        (r" uhr$", ""),
        (r"^(\d{8}|\d{4}-\d\d-\d\d)[t _](\d\d)(\d\d)$", r"\1 \2:\3"),  # 20250317 0915
        (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.{6,})$", r"\2 \1"),  # 09:15 17/03/2025
    )
]


class Day(NamedTuple):
    """A written date: the day's ordinal under each order that makes it a real one."""

    text: str
    ordinals: Mapping[str, int]
    depends_on_order: bool
    short_year: bool


class Stamp(NamedTuple):
    """`day` is None for a time of day, and `seconds` for a date alone.

    A zone is given by its `offset`, or where that takes more than the cell, by its name in `zone`.
    """

    day: Day | None
    seconds: Number | None
    offset: int | None
    zone: str | None = None


class TimeOfDay(NamedTuple):
    """A `Stamp` without its day."""

    seconds: Number | None
    offset: int | None = None
    zone: str | None = None


def time_after_a_date(text: str) -> TimeOfDay | None:
    if usual := _USUAL_TIME.fullmatch(text):
        hours, minutes, seconds, fraction = usual.groups("")
        whole = 3600 * int(hours) + 60 * int(minutes) + int(seconds or 0)
        return TimeOfDay(_with_fraction(whole, fraction))
    stamp = parse_stamp(f"2000-01-01 {text}")
    return TimeOfDay(*stamp[1:]) if stamp and stamp.seconds is not None else None


def parse_stamp(cell: str) -> Stamp | None:
    if not 0 < len(cell) <= _LONGEST_CELL:
        return None
    text = _WEEKDAY.sub("", " ".join(cell.lower().split()))
    if stamp := _parse_usual(text):
        return stamp
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    return _parse_usual(_WEEKDAY.sub("", text))


def _parse_usual(text: str) -> Stamp | None:
    time = _TIME.search(text)
    written_day = text[: time.start()] if time else text
    day = parse_day(written_day)
    if day is None and (written_day or not time):
        return None
    if not time:
        return Stamp(day, None, None)
    hours = int(time["hour"])
    if time["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (time["half"] == "p")
    whole = 3600 * hours + 60 * int(time["minute"] or 0) + int(time["second"] or 0)
    seconds = _with_fraction(whole + DAY * int(time["days"] or 0), time["fraction"] or "")
    if day and seconds > DAY:
        return None
    if not (zone := time["zone"]):
        return Stamp(day, seconds, None)
    if not day and not time["second"] and zone.startswith("-"):
        return None  # 08:00-12:00 is a slot, not a time with a zone
    offset = 3600 * _ZONE_NAMES[zone] if zone in _ZONE_NAMES else parse_offset(zone)
    if offset is not None:
        return Stamp(day, seconds, offset)
    return Stamp(day, seconds, None, zone) if day and zone[-1].isalpha() else None


def _with_fraction(seconds: int, digits: str) -> Number:
    scale = 10 ** len(digits)
    return divide(seconds * scale + int(digits), scale) if digits.strip("0") else seconds


def parse_offset(zone: str) -> int | None:
    """Seconds east of Greenwich for "Z", "UTC" or "+05:30"; None for anything else."""
    match = re.fullmatch(r"z|utc|gmt|(?:utc|gmt)?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", zone.lower(), re.ASCII)
    if match is None:
        return None
    return (-1 if match[1] == "-" else 1) * (3600 * int(match[2] or 0) + 60 * int(match[3] or 0))


@lru_cache(maxsize=2**15)
def known_day(day: date, *, short_year: bool = False) -> Day:
    """A date whose order of day and month is settled."""
    return Day(day.isoformat(), dict.fromkeys(ORDERS, day.toordinal()), False, short_year)


@lru_cache(maxsize=2**15)
def parse_day(text: str) -> Day | None:
    if match := _UNORDERED_DATE.fullmatch(text):
        first, second, third = match.groups()
        fields = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(first) == len(third) == 2:
            fields["ymd"] = (first, second, third)
        ordinals = {order: ordinal for order, parts in fields.items() if (ordinal := _ordinal(*parts))}
        return Day(text, ordinals, True, len(third) == 2) if ordinals else None
    for form in _PLAIN_DATES:
        if (match := form.fullmatch(text.lower())) and (ordinal := _ordinal(*match.group("y", "m", "d"))):
            return Day(text, dict.fromkeys(ORDERS, ordinal), False, len(match["y"]) == 2)
    return None


def _ordinal(year: str, month: str, day: str) -> int | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
    try:
        return date(century + int(year), int(_MONTHS.get(month, month)), int(day)).toordinal()
    except ValueError:
        return None
