"""Tables for spreadsheets, in which no cell can act as a formula."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path

from omapd.exact import MAX_DIGITS, Number, to_text
from omapd.files import PathLike, write_atomically
from omapd.model import Instance, Transmission
from omapd.schedule import served_by

__all__ = ["csv_text", "write_schedule_csv"]

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet set to another separator starts a new cell after a semicolon, a tab or a line break.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[^\S\t\r\n]*+"*+[=+\-@＝＋－＠])|^(?=[\t\r\n])')


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table. Text that a spreadsheet would run as a formula gets an apostrophe in front.

    None is an empty cell. An int or a Fraction is written exactly, as a decimal where it has one.
    """
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_schedule_csv(path: PathLike, instance: Instance, schedule: Sequence[Transmission]) -> Path:
    """One row a transmission. A request is named by its label, else by "#" and its index in the instance."""
    served: list[list[str]] = [[] for _ in schedule]
    for position, index in enumerate(served_by(instance, schedule)):
        label = instance.requests[position].label
        served[index].append(f"#{position}" if label is None else label)
    header = ["transmission", "time", "cost", "nodes", "served", "requests"]
    rows: list[list[object]] = [
        [index, time, instance.tree.cost_of(nodes), _names(nodes), len(requests), _names(requests)]
        for index, ((time, nodes), requests) in enumerate(zip(schedule, served, strict=True))
    ]
    if instance.clock and instance.clock.origin is not None:
        header.append(f"time_{instance.clock.unit}")
        for row, sent in zip(rows, schedule, strict=True):
            row[1] = instance.show_time(sent.time)
            row.append(sent.time)
    text = csv_text(header, rows)
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return write_atomically(path, text if text.isascii() else "\ufeff" + text)


def _names(names: Iterable[str]) -> str:
    return " | ".join(
        json.dumps(name, ensure_ascii=False) if "|" in name or name[:1] in '"' else name for name in names
    )


def _cell(value: object) -> str:
    if value is None:
        return ""
    is_number = isinstance(value, int | Fraction) and not isinstance(value, bool)
    text = _decimal(value) if is_number else str(value)  # type: ignore[arg-type]
    return text if _PLAIN_NUMBER.fullmatch(text) else _FORMULA_START.sub("'", text)


def _decimal(value: Number) -> str:
    """A spreadsheet sums 194.4, but takes 972/5 for text or a date."""
    places = value.denominator.bit_length()
    digits = value.numerator.bit_length() // 3 + places + 1
    if value.denominator == 1 or digits > MAX_DIGITS or pow(10, places, value.denominator):
        return to_text(value)
    return f"{Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)):f}"
