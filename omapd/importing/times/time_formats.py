"""Times in a spelling that the user gives, in the codes of `strptime`."""

import re
from datetime import date, datetime, timedelta

from omapd.clock import Clock
from omapd.errors import InputError, option, quote
from omapd.exact import Number, divide, exact
from omapd.importing.messages import Say
from omapd.importing.reading.cells import without_point_zero
from omapd.importing.times.stamps import DAY, Stamp, known_day

# The value of `time_format` that keeps numbers from being taken for dates or times of day.
NUMBERS = "numbers"

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d", "%:z": "%z"}
_DIGITS = {"Y": 4, "G": 4, "j": 3, "u": 1, "w": 1, **dict.fromkeys("ymdHIMSVUW", 2)}
_CODES = {*_DIGITS, *"aAbBfpzZ%"}
# With any code on the left and none on the right, strptime would drop or make up a field.
_NEEDS = {"I": "p", "p": "I", "M": "HI", "S": "M", "d": "mbB", "V": "G", "G": "V"}
_UNIX_TIME = re.compile(r"\d{1,11}(?:\.\d{1,9})?", re.ASCII)


class TimeFormat:
    """`origin` gives the year to a format that has none."""

    def __init__(self, written: str, origin: str | None, say: Say) -> None:
        self.form = re.sub(r"%[-#](?=\w)", "%", written)
        self.form = re.sub(r"%:?.", lambda code: _SHORTHANDS.get(code[0], code[0]), self.form)
        self.codes = set(re.findall("%(.?)", self.form))
        if self.form != "%s":
            _check(self.form, self.codes)
        self.weekday = ""
        if not self.codes.isdisjoint("UVW") and self.codes.isdisjoint("aAuwdj"):
            self.weekday = " 7" if "U" in self.codes else " 1"  # without one, strptime ignores the week
            say("a week is read as its first day")
        self.has_day = not self.codes.isdisjoint("YyGmbBj")
        self.has_time = not self.codes.isdisjoint("HI")
        # A time that is written as a decimal, such as 9.50, and the number of its decimals.
        decimal = re.fullmatch(r"(?:%H|%[Yy]%m%d)([.,])((?:%[HMS])+)", self.form)
        self.decimals = (decimal[1], len(decimal[2])) if decimal else None
        # strptime knows no hour after 23. This finds one, where the format ends with the time.
        clock = re.search(r"%H((?:\W?%[MS])+)$", self.form)
        after_hour = re.sub("%[MS]", r"\\d\\d", re.escape(clock[1])) if clock else "(?!)"
        self.late_hour = re.compile(rf"(?:2[4-9]|[34]\d)(?={after_hour}$)")
        self.year = ""
        if self.has_day and self.codes.isdisjoint("YyG"):
            start = Clock("s", origin).moment(0)
            self.year = f"{start.year if start else 1900:04} "
            say(f"the dates have no year, so all are in {self.year}({option('time_origin')} gives another)")
        # The width of each run of digits that has several fields, and 0 for one that has a single field.
        runs = re.findall(rf"(?:%[{''.join(_DIGITS)}]|\d)+", re.split("%[fz]", self.form)[0])
        self.widths = [
            len(re.sub("%(.)", lambda code: "0" * _DIGITS[code[1]], run)) if run.count("%") > 1 else 0
            for run in runs
        ]

    def parse(self, cell: str) -> Stamp | None:
        if self.form == "%s":
            return _unix_time(cell)
        text = without_point_zero(cell) if "." not in self.form else cell
        if self.decimals and (number := re.fullmatch(r"(\d+)(?:[.,](\d+))?", text)):
            # Spreadsheets drop the last zeros too, and strptime would read 9.5 under %H.%M as 09:05.
            mark, width = self.decimals
            text = number[1] + mark + (number[2] or "").ljust(width, "0")
        if any(self.widths):
            # Spreadsheets drop leading zeros, and strptime would read 110 under %H%M as 11:00.
            widths = iter(self.widths)
            text = re.sub(r"\d+", lambda digits: digits[0].zfill(next(widths, 0)), text)
        text, late = self.late_hour.subn(lambda hour: f"{int(hour[0]) - 24:02}", text)
        form = "%Y " * bool(self.year) + self.form + " %u" * bool(self.weekday)
        try:
            moment = datetime.strptime(self.year + text + self.weekday, form)
        except ValueError:
            return None
        seconds: Number = DAY * late + 3600 * moment.hour + 60 * moment.minute + moment.second
        if self.has_day and seconds > DAY:
            return None
        if moment.microsecond:
            seconds += divide(moment.microsecond, 10**6)
        offset = moment.utcoffset()
        if "Z" in self.codes and offset is None:  # strptime reads a zone's name, and then ignores it
            if not re.search("utc|gmt", text, re.IGNORECASE):
                return None
            offset = timedelta()
        return Stamp(
            known_day(moment.date(), short_year="y" in self.codes) if self.has_day else None,
            seconds if self.has_time else None,
            None if offset is None else offset // timedelta(seconds=1),
        )


def _check(form: str, codes: set[str]) -> None:
    fields = re.findall("%([^%])", form.replace("%%", ""))
    lacking = [
        (code, others) for code, others in _NEEDS.items() if code in codes and codes.isdisjoint(others)
    ]
    if unknown := codes - _CODES:
        fault = f"has the unknown code {quote('%' + min(unknown))}"
    elif len(set(fields)) < len(fields):
        fault = "has a code twice"
    elif lacking:
        fault = f"has %{lacking[0][0]} without %{lacking[0][1][0]}"
    elif codes.isdisjoint("YyGmbBjHI"):
        fault = "has no code for a date or an hour"
    else:
        return
    raise InputError(
        f"{option('time_format')}: {quote(form)} {fault}; write it as in '%d/%m/%Y %H:%M', "
        f"or give %s for Unix times or {NUMBERS} for plain numbers"
    )


def _unix_time(cell: str) -> Stamp | None:
    if not _UNIX_TIME.fullmatch(cell):
        return None
    days, seconds = divmod(exact(cell), DAY)
    return Stamp(known_day(date(1970, 1, 1) + timedelta(days)), exact(seconds), 0)
