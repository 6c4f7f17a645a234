"""A time that is spread over several columns, named as in "Date+Time"."""

import re
from collections.abc import Sequence
from functools import lru_cache

from omapd.errors import InputError, option, quote
from omapd.importing.reading.numbers import is_number
from omapd.importing.times.stamps import parse_stamp

# What Access, Excel, SQL Server, pandas and Java put in front of a time that has no date.
_NO_DATE = re.compile(
    r"^(?:1899-12-3[01]|19[07]0-01-01|12/3[01]/1899|3[01][./]12[./]1899|0?[01][./]0?[01][./]19[07]0)[ T]"
)


def joined(name: str, columns: Sequence[list[str]], *, has_format: bool) -> list[str]:
    """One cell for each row of `columns`, which are those of a date, a time and perhaps a zone."""
    if len(columns) == 1:
        return columns[0]
    cells = list(map(_joined, *columns))
    if not has_format:
        # 1200 after a date may be noon, or a lead time.
        pairs = zip(cells, columns[-1], strict=True)
        example = next((cell for cell, last in pairs if len(last) == 4 and last.isdigit()), "")
        if not example and all(map(is_number, filter(None, columns[-1]))):
            first = next((cell for cell, last in zip(cells, columns[-1], strict=True) if last), "")
            example = first if is_number(first) or not parse_stamp(first) else ""
        if example:
            raise InputError(
                f"{quote(name)} joins a date and a time of day, and adds nothing: {quote(example)} is no "
                f"such pair. Name a column of lead times with {option('window_column')}, or give "
                f"{option('time_format')}"
            )
    return cells


def _joined(*cells: str) -> str:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return filled[0] if filled else ""
    text = " ".join([_without_midnight(filled[0]), _NO_DATE.sub("", filled[1]), *filled[2:]])
    # A space may group digits, and 5 with 120 must not become 5120.
    return text.replace(" ", "  ") if is_number(text) else text


@lru_cache(maxsize=2**15)
def _without_midnight(cell: str) -> str:
    """Spreadsheets, pandas and databases give a date the time 00:00."""
    stamp = parse_stamp(cell)
    return stamp.day.text if stamp and stamp.day and stamp.seconds == 0 else cell
