"""A cell is text. Values that came typed, from a workbook or from Python, are marked as such."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from omapd.exact import to_text
from omapd.files import JsonNumber

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_POINT_ZERO = re.compile(r"(-?\d+)\.0+", re.ASCII)
_NO_VALUE = (
    "null",
    "(null)",
    "[null]",
    "<null>",
    "\\n",
    "#n/a",
    "n/a",
    "<na>",
    "(blank)",
    "undefined",
    "-",
    "–",
    "—",
)
# What databases, spreadsheets, pandas and R write for no time or number.
NULLS = frozenset(
    {
        spell(word)
        for word in (*_NO_VALUE, "none", "nil", "na", "nan", "nat")
        for spell in (str, str.upper, str.title)
    }
    | {"NaN", "NaT", "--", ".", "00.00.0000", "00/00/0000", "00/00/00", "n.a.", "N.A."}
    | {"1900-01-00", "1/0/1900", "00/01/1900", "00.01.1900"}  # how Excel shows a look-up of an empty date
    | {f"0000-00-00{time}" for time in ("", " 00:00", " 00:00:00", "T00:00:00", " 00:00:00.000000")}
)


class NumberCell(str):
    """A number by type: its point is a decimal point, whatever the rest of the column does."""


class DateCell(str):
    """A date by type, in ISO 8601."""


class UnsavedFormula(str):
    """The text of a formula whose value the workbook does not hold."""


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks around it, and with plain spaces for no-break ones."""
    text = text.strip()
    return text if text.isascii() else text.strip(_INVISIBLE).strip().replace("\u00a0", " ")


def is_null_name(cell: str) -> bool:
    """Whether a cell names nothing. NA and Nan are among the `NULLS`, but may be places."""
    return not cell or cell.lower() in _NO_VALUE or cell in ("NaN", "nan")


def without_point_zero(name: str) -> str:
    """7 for 7.0: what a column of whole-number ids becomes once it has passed through floats."""
    whole = _POINT_ZERO.fullmatch(name)
    return whole[1] if whole else name


def cell_of(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value if isinstance(value, NumberCell) else trimmed(value)
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, JsonNumber):
        return NumberCell(value.text)
    if isinstance(value, int | Fraction):
        return NumberCell(to_text(value))
    if isinstance(value, Real | Decimal):
        return NumberCell(without_point_zero(str(value)))
    if isinstance(value, datetime):
        return DateCell(value.isoformat(" "))
    if isinstance(value, date):
        return DateCell(value.isoformat())
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta():
        hours, rest = divmod(value, timedelta(hours=1))
        return f"{hours:02}{(datetime.min + rest).time().isoformat()[2:]}"
    return str(value)
