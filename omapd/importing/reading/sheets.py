"""Rows of cells, from delimited text or a pandas frame, before any header is known."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from omapd.errors import InputError
from omapd.importing.messages import Say, count
from omapd.importing.reading.cells import cell_of, trimmed

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\r\n]')
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """`rows` has no empty row. `name` is None outside a workbook, `separator` outside delimited text."""

    rows: list[Row]
    name: str | None = None
    separator: str | None = None


def separators(text: str) -> list[str]:
    """The separators that the text may use."""
    if declared := _SEPARATOR_LINE.match(text):
        return [declared[1]] if declared[1] not in '"\r ' else [","]
    return [mark for mark in "\t;,|" if mark in text] or [","]


def text_rows(text: str, separator: str, say: Say) -> Iterator[Row]:
    row_lines: list[str] = []

    def lines() -> Iterator[str]:
        whole, start = text.rstrip("\x1a"), 0
        while start < len(whole):  # in pieces, as StringIO takes four bytes for each character
            end = whole.find("\n", start + 2**20) + 1 or len(whole)
            for line in io.StringIO(whole[start:end], newline=""):
                row_lines.append(line)
                yield line
            start = end

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    protected, trim = '="' in text, str.strip if text.isascii() else trimmed
    start, long_rows = 1, []
    try:
        for cells in reader:
            if len(row_lines) > 1:
                _check_quotes(row_lines, start, separator, len(cells))
                long_rows.append(start)
            row_lines.clear()
            cells[:] = map(trim, cells)
            if protected:
                cells = [kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(cell)) else cell for cell in cells]
            if any(cells):
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {start}: a quotation mark is not closed, or a field is too long ({error})"
        ) from None
    if long_rows:
        say(f"{count(len(long_rows), 'row')} with a quoted line break, the first on line {long_rows[0]}")


def _check_quotes(lines: list[str], start: int, separator: str, width: int) -> None:
    """A stray quotation mark would swallow the rows below, so a row of several lines is read strictly."""
    spaced = re.compile(f'" +(?=[{re.escape(separator)}\r\n]|$)')
    closed = (spaced.sub('"', line) for line in lines)
    list(csv.reader(closed, delimiter=separator, skipinitialspace=True, strict=True))
    if width > 2 and all(line.count(separator) == width - 1 for line in lines if line.strip()):
        raise InputError(
            f"line {start}: a quotation mark joins the lines up to {start + len(lines) - 1} into one row, "
            "though each has the fields of a whole row; remove the mark, or the line breaks"
        )


def frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered as by `iloc`. A named index counts as a column, and so does that of a matrix."""
    is_matrix = len(frame) > 1 and set(frame.index) == set(frame.columns)
    if is_matrix or any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        ["" if absent else cell_of(value) for value, absent in zip(column.array, column.isna(), strict=True)]
        for _, column in frame.items()
    ]
    body = (Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True)) if any(cells))
    return Sheet([Row(-1, [cell_of(name) for name in frame.columns]), *body])
