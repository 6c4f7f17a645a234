"""Times that have two readings: numbers that may be dates or times of day, and zones that may be slots."""

import re
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import filterfalse, islice
from math import gcd

from omapd.errors import InputError, option, quote
from omapd.importing.reading.cells import NumberCell
from omapd.importing.times.stamps import DAY, TimeOfDay
from omapd.importing.times.time_formats import NUMBERS

_COMPACT_DATE = re.compile(r"(?:(?:19|20)\d\d[01]\d[0-3]\d|[29]9991231)(?:\d{4}|\d{6})?(?:\.0)?", re.ASCII)
_D, _M, _Y = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])", r"(?:199\d|20[0-4]\d)"
_FIRST_D, _FIRST_M = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])"
_HOUR = r"(?:[01]?\d|2[0-4])"
_HM = r"[0-2]\d[0-5]\d"
_DATE_SHAPES = {
    form: re.compile(rf"(?:{shape})(?:\.0)?", re.ASCII)
    for form, shape in {
        "%d%m%Y": f"{_FIRST_D}{_M}{_Y}|31129999",
        "%m%d%Y": f"{_FIRST_M}{_D}{_Y}|12319999",
        "%d%m%Y%H%M": rf"{_FIRST_D}{_M}{_Y}{_HM}",
        "%m%d%Y%H%M": rf"{_FIRST_M}{_D}{_Y}{_HM}",
        "%d%m%Y%H%M%S": rf"{_FIRST_D}{_M}{_Y}{_HM}[0-5]\d",
        "%m%d%Y%H%M%S": rf"{_FIRST_M}{_D}{_Y}{_HM}[0-5]\d",
        "%Y%m%d%H": rf"20[0-4]\d{_M}{_D}[0-2]\d",
        "%Y%m%d%H%M%S%f": rf"{_Y}{_M}{_D}\d{{9}}",
        "%Y%m%d.%H%M%S": rf"{_Y}{_M}{_D}[.,][0-2]\d{{0,5}}",
        "1%y%m%d": rf"1[1-3]\d{_M}{_D}",  # IBM's, with a digit for the century
        "%Y%m": rf"20[1-3]\d{_M}",
        "%G%V": r"20[1-3]\d(?:0[1-9]|[1-4]\d|5[0-3])",
        "%Y%j": r"20[1-3]\d(?!000)[0-3]\d\d",
        "%y%m%d": rf"[1-3]\d{_M}{_D}|991231",
        "%d%m%y": rf"{_D}{_M}[1-3]\d",
        "%m%d%y": rf"{_M}{_D}[1-3]\d",
        "%y%m%d%H%M": rf"2\d{_M}{_D}{_HM}",
        "%Y.%m": rf"20[1-3]\d\.{_M}",
        "%m/%Y": f"{_FIRST_M}/{_Y}",
        "%Y/%m": f"{_Y}/{_FIRST_M}",
        "%d.%m": r"(?:1[3-9]|2\d|3[01])\.0[1-9]",
    }.items()
}
_CLOCK_SHAPES = {
    form: re.compile(shape, re.ASCII)
    for form, shape in {
        "%H%M": rf"({_HOUR})([0-5]\d)()(?:\.0)?",
        "%H.%M": rf"({_HOUR})[.,]([0-5]\d)()",
        "%H%M%S": rf"({_HOUR})([0-5]\d)([0-5]\d)(?:\.0)?",
    }.items()
}
# The same after a spreadsheet has dropped zeros, so that 0015 is 15 and 9.50 is 9.5.
_UNPADDED_SHAPES = {
    "%H%M": re.compile(r"(2[0-4]|[01]?\d|)([0-5]\d|(?<!\d)\d)", re.ASCII),
    "%H.%M": re.compile(rf"({_HOUR})(?:[.,]([0-5]\d?))?", re.ASCII),
}
# A plain number ends below 60 three times in five, so this many different endings do so once in 450 files.
_TELLING_MINUTES = 12
_SUGGESTIVE_MINUTES = 3  # once in five files, which is enough for a note
# Plain numbers tend to start near 0, and working days do not.
_FIRST_WORKING_HOUR = 5
_USUAL_DENOMINATORS = {2, 16, 20, 24, 30}
# One time in this many may be mistyped, and the others still show their format.
_ONE_FAULT_IN = 4
_MOST_FAULTS = 100  # so that a long file of plain numbers fails each format early
_NO_DEADLINE = re.compile(r"9{4,}(?:\.0)?")
_ROUNDED = re.compile(
    r"(?:2[.,]0|1[.,]9)\d{1,4}E\+(?:07|11|13)|[12][.,]\d{2,5}E\+(?:09|12)",  # 20250131..., and Unix times
    re.ASCII,
)
_UNIX_SECONDS, _UNIX_MILLISECONDS = (re.compile(rf"1[4-9]\d{{{more}}}(?:\.\d+)?") for more in (8, 11))
_SLOT = re.compile(
    r"(T|^|[ ,])\d\d?(?:[:.h]\d\d(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?) ?[-–] ?\d\d?(?!\d)", re.IGNORECASE
)
_PLAIN_ZONE = re.compile(r"\d[:.]\d\d[:.]\d\d[.,]?\d*(?: ?[ap]m)? ?-|(?:utc|gmt)-", re.IGNORECASE)


def are_compact_dates(numbers: Collection[str]) -> bool:
    """Whether half or more are like 20250131. The others are then faulty dates."""
    dates = sum(1 for number in numbers if len(number) >= 8 and _COMPACT_DATE.fullmatch(number))
    return dates > 0 and 2 * dates >= sum(1 for number in numbers if number.strip("0."))


def likely_format(numbers: Collection[str], windows: Iterable[tuple[str, str]]) -> str | None:
    """The time format that `numbers` fit, if plain numbers would hardly do so by chance."""
    numbers = [number for number in numbers if not _NO_DEADLINE.fullmatch(number)] or numbers
    faults = min(len(numbers) // _ONE_FAULT_IN, _MOST_FAULTS)
    for form, shape in _DATE_SHAPES.items():
        if _fit(numbers, shape, 0):
            return form
    for form, shape in _CLOCK_SHAPES.items():
        if _fit(numbers, shape, 0) and _are_clock_times(numbers, shape):
            return form
    for form, shape in _DATE_SHAPES.items():
        if _fit(numbers, shape, faults):
            return form
    for form, shape in _CLOCK_SHAPES.items():
        # From 01 on, since plain numbers that are padded with zeros start at 00.
        hours = (match[1] for match in map(shape.fullmatch, numbers) if match)
        if _fit(numbers, shape, faults) and any(re.fullmatch("0[1-9]", hour) for hour in hours):
            return form
    if unpadded := _unpadded_clock_format(numbers, _TELLING_MINUTES):
        return unpadded
    slashed = _day_and_month(numbers)
    return slashed if slashed and not _are_fractions(numbers, windows) else None


def are_rounded(numbers: Collection[str]) -> bool:
    """Whether these are timestamps as a spreadsheet saves them once it shows them as 2.02503E+13."""
    return all(map(_ROUNDED.fullmatch, numbers))


def mixed_unix_times(numbers: Collection[str]) -> tuple[str, str] | None:
    """A Unix time in seconds and one in milliseconds, if `numbers` are all such and have both."""
    if not all(_UNIX_SECONDS.fullmatch(each) or _UNIX_MILLISECONDS.fullmatch(each) for each in numbers):
        return None
    seconds = set(filter(_UNIX_SECONDS.fullmatch, numbers))
    return (min(seconds), min(set(numbers) - seconds)) if 0 < len(seconds) < len(numbers) else None


def refuse_format(place: str, cell: str, form: str) -> InputError:
    kind = "a time of day" if form.startswith("%H") else "a date"
    return InputError(
        f"{place}: {quote(cell)} may be {kind} or a plain number, and so may the other times; "
        f"give {option('time_format', form)} if that is how they are written, or "
        f"{option('time_format', NUMBERS)}"
    )


def advice_on_numbers(numbers: Collection[str]) -> str:
    """What else plain numbers could mean, on evidence too weak to stop for."""

    def are(shape: str) -> bool:
        return all(map(re.compile(shape).fullmatch, numbers))

    def counted(unit: str, origin: str) -> str:
        return f"give {option('time_unit', unit)} {option('time_origin', origin)}"

    if are(r"4\d{4}([.,]\d+)?"):
        return f"if they are Excel's dates, {counted('d', '1899-12-30')}"
    for unit, shape in (("s", r"[12]\d{9}([.,]\d+)?"), ("ms", r"[12]\d{12}")):
        if are(shape):
            return f"if they are Unix times, {counted(unit, '1970-01-01T00:00Z')}"
    for form, clock in _CLOCK_SHAPES.items():
        if are(clock.pattern):
            return f"if they are times of day, give {option('time_format', form)}"
    if unpadded := _unpadded_clock_format(numbers, _SUGGESTIVE_MINUTES):
        return f"if they are times of day, give {option('time_format', unpadded)}"
    if day_and_month := _day_and_month(numbers):
        return f"if they are dates, give {option('time_format', day_and_month)}"
    return f"{option('time_unit')} and {option('time_origin')} can say what they mean"


def _fit(numbers: Collection[str], shape: re.Pattern[str], faults: int) -> bool:
    """Whether all but `faults` of `numbers` have this shape."""
    return next(islice(filterfalse(shape.fullmatch, numbers), faults, None), None) is None


def _are_clock_times(numbers: Collection[str], shape: re.Pattern[str]) -> bool:
    times = [match.groups() for match in map(shape.fullmatch, numbers) if match]
    if any(len(hour) == 2 and hour[0] == "0" for hour, _, _ in times):
        return True
    hours, minutes = {int(hour) for hour, _, _ in times}, {int(minute) for _, minute, _ in times}
    if len(minutes) >= _TELLING_MINUTES and len(hours) > 2:
        return True
    if all(number.isdigit() and int(number) % 60 == 0 for number in numbers):
        return False  # 540 and 1020 are whole hours, in minutes since midnight
    are_round = all(int(minute) % 5 == 0 and not second.strip("0") for _, minute, second in times)
    # 850 and 8.25 are round as plain numbers too.
    return are_round and len(hours) > 1 and min(hours) >= _FIRST_WORKING_HOUR and bool(minutes - {0, 25, 50})


def _unpadded_clock_format(numbers: Collection[str], least_minutes: int) -> str | None:
    """The format of times of day, of which some lack their first or last zeros."""
    for form, shape in _UNPADDED_SHAPES.items():
        if _fit(numbers, shape, 0):
            times = [match.groups("") for match in map(shape.fullmatch, numbers) if match]
            hours, minutes = {hour for hour, _ in times}, {minute for hour, minute in times if hour}
            has_zero = form == "%H%M" and any(re.fullmatch("0[1-9]", hour) for hour in hours)
            if has_zero or (len(minutes) >= least_minutes and len(hours) > 3):
                return form
    return None


def _day_and_month(numbers: Collection[str]) -> str | None:
    for form, shape in (("%m/%d", f"{_FIRST_M}/{_FIRST_D}"), ("%d/%m", f"{_FIRST_D}/{_FIRST_M}")):
        if all(not isinstance(number, NumberCell) and re.fullmatch(shape, number) for number in numbers):
            return form
    return None


def _are_fractions(numbers: Collection[str], windows: Iterable[tuple[str, str]]) -> bool:
    """Whether cells such as 1/3, which could all be days of a month, are as people write fractions."""
    parts = {number: tuple(map(int, number.split("/"))) for number in numbers}
    denominators = {below for _, below in parts.values()}
    if any(re.search(r"\b0", number) for number in numbers):
        return False
    spans = {(parts[start], parts[end]) for start, end in windows if start in parts and end in parts}
    if any(Fraction(*end) < Fraction(*start) for start, end in spans):
        return False
    if not _may_be_dates(spans):
        return True
    in_lowest_terms = all(gcd(*pair) == 1 for pair in parts.values())
    if len(denominators) == 1 and denominators <= (_USUAL_DENOMINATORS if in_lowest_terms else {2, 24}):
        return True  # halves, and hours of a day, are often left unreduced
    if len(denominators) == 1 and all(above <= below <= 12 for above, below in parts.values()):
        return True  # 1/4, 2/4, 3/4
    are_usual = all(below <= 12 or below in _USUAL_DENOMINATORS for below in denominators)
    return in_lowest_terms and are_usual and not all(max(pair) > 12 for pair in parts.values())


def _may_be_dates(spans: Collection[tuple[tuple[int, ...], tuple[int, ...]]]) -> bool:
    """Whether, with the month first or last, each span runs forwards, or up to three months over New Year."""
    return any(
        all(
            max(start[month], end[month]) <= 12
            and ((start[month], start[day]) <= (end[month], end[day]) or start[month] - end[month] >= 9)
            for start, end in spans
        )
        for month, day in ((0, 1), (1, 0))
    )


def is_slot(cell: str) -> bool:
    """Whether a cell has a span of time such as 08:00-10:00, or a zone that is written like one."""
    return bool(_SLOT.search(cell)) and not _PLAIN_ZONE.search(cell)


def doubtful_slot(cells: Sequence[str], times: Sequence[TimeOfDay | None]) -> int | None:
    """The index of a cell such as "2025-03-17 08:00-10:00" whose ending no other cell shows to be a zone."""
    doubtful: dict[int, int] = {}
    zones = set()
    for index, (cell, time) in enumerate(zip(cells, times, strict=True)):
        if time and time.offset and time.offset < 0 and time.offset not in zones:
            length = -time.offset - (time.seconds or 0)
            if cell[10:11] == "T":  # ISO 8601 has zones and no slots, but few places are 9 hours behind
                may_be_slot = length > 0 and time.offset <= -9 * 3600
            else:
                may_be_slot = 0 < length % DAY <= DAY // 2 or length > 0
            if may_be_slot and is_slot(cell):
                doubtful.setdefault(time.offset, index)
            else:
                zones.add(time.offset)
    return min((index for offset, index in doubtful.items() if offset not in zones), default=None)
