"""Finding the table in a file: its sheet or separator, its header, and its columns."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from omapd.errors import InputError, quote
from omapd.importing.messages import BadRow, Say, count, describe, some
from omapd.importing.reading.cells import NULLS, UnsavedFormula
from omapd.importing.reading.encodings import decode
from omapd.importing.reading.headers import HEADER_WITHIN, Fits, Header, find_header
from omapd.importing.reading.numbers import is_number
from omapd.importing.reading.other_formats import ODS_MARK, read_ods, read_parquet, read_xls
from omapd.importing.reading.sheets import Row, Sheet, separators, text_rows
from omapd.importing.reading.workbooks import read_workbook

Content: TypeAlias = str | list[Sheet]

_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; save the table as xlsx or CSV",
    b"ARROW1\0": "in Arrow's Feather format; save it as Parquet or CSV, or pass a pandas frame from Python",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
}
# What web applications offer as a download for Excel, under the name .xls.
_MARKUP = {
    "urn:schemas-microsoft-com:office:spreadsheet": "an XML Spreadsheet 2003",
    "urn:oasis:names:tc:opendocument": "a flat OpenDocument file",
    "<html": "an HTML page",
    "<table": "an HTML table",
}
_TIME = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d|^\d\d? \w+ \d{4}$")


def heading(name: str) -> str:
    """A column's name, less what does not tell it from another: case, spaces, underscores, a leading #."""
    return re.sub(r"[\s_-]+", " ", name.casefold()).strip("# ")


@dataclass(frozen=True)
class Table:
    header: list[str]
    body: list[Row]
    separator: str | None = None

    @property
    def unit(self) -> str:
        return "line" if self.separator else "row"

    def find(self, name: str) -> int | None:
        found = [index for index, cell in enumerate(self.header) if cell and heading(cell) == heading(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are called {quote(name)}; rename all but one")
        return found[0] if found else None

    def column(self, name: str, advice: str) -> int:
        index = self.find(name)
        if index is None:
            if 2 * sum(_kind(cell) in ("number", "time") for cell in self.header) >= len(self.header):
                self.check_header()
            raise InputError(f"there is no column {quote(name)} among {self.columns()}; {advice}")
        return index

    def check_header(self) -> None:
        """Refuse a table whose first row has values, and not the names of its columns."""
        if values := [cell for cell in self.header if _kind(cell) in ("number", "time")]:
            raise InputError(
                f"the table seems to have no header: its first row has {some(values, 3)}. Add a row that "
                "names the columns, such as node,arrival,deadline for orders, and from,to,km or "
                "id,parent,cost for a tree"
            )

    def columns(self) -> str:
        return some([name for name in self.header if name], 20)

    def records(self, columns: Sequence[int], bad: list[BadRow], say: Say | None = None) -> list[Row]:
        """The cells of `columns` in each of the `sound_rows`."""
        return [
            Row(line, [cells[at] for at in columns]) for line, cells in self.sound_rows(columns, bad, say)
        ]

    def sound_rows(self, columns: Sequence[int], bad: list[BadRow], say: Say | None = None) -> list[Row]:
        """The rows whose cells in `columns` can be trusted, padded to have those. The others go to `bad`."""
        width, needed = len(self.header), max(columns) + 1
        sizes = Counter(len(row.cells) for row in self.body)
        if self.separator and all(needed <= size <= width for size in sizes):
            return self.body
        usual = max(sizes, key=sizes.__getitem__, default=0)
        whole = list(islice((cells for _, cells in self.body if not any(cells[width:])), 1000))
        kinds = [{_kind(cells[at]) for cells in whole if at < len(cells) <= width} for at in range(width)]
        rows, excused = [], []
        for line, cells in self.body:
            # Even an empty extra field may be a last column, pushed out by an unquoted decimal comma.
            if (
                self.separator
                and len(cells) > width
                and (any(cells[width:]) or (needed < width and len(cells) != usual))
            ):
                if not _splits_late(cells, needed, kinds):
                    message = f"{len(cells)} fields under a header of {width}"
                    message += f"; put values that have a {self.separator!r} in quotes"
                    bad.append(BadRow(line, "too many fields", message))
                    continue
                excused.append(line)
                cells = cells[:needed]
            cells = cells if len(cells) >= needed else cells + [""] * (needed - len(cells))
            if unsaved := [cells[at] for at in columns if isinstance(cells[at], UnsavedFormula)]:
                message = (
                    f"the formula {quote(unsaved[0])} has no value yet, or only a placeholder of 0; "
                    "open the workbook, recalculate and save it, or paste the values"
                )
                bad.append(BadRow(line, "a formula never calculated", message))
                continue
            rows.append(Row(line, cells))
        if excused and say:
            say(
                f"{count(len(excused), 'row')} with an unquoted {self.separator!r} in text after the last "
                f"column needed, which does no harm; the first is line {excused[0]}"
            )
        return rows

    def refuse(self, bad: Sequence[BadRow], advice: str = "", *, size: int = 0) -> None:
        """Raise if there are bad rows. `size` is the number of rows, if the body has been dropped."""
        if bad:
            causes = "".join(f"\n  {sentence}" for sentence in describe(bad, self.unit))
            raise InputError(
                f"{len(bad):,} of {count(size or len(self.body), 'row')} cannot be read:{causes}{advice}"
            )


def _kind(cell: str) -> str:
    if not cell or cell in NULLS:
        return "empty"
    return "number" if is_number(cell) else "time" if _TIME.search(cell) else "text"


def _splits_late(cells: list[str], needed: int, kinds: list[set[str]]) -> bool:
    """Whether a row's extra separator is evidently after its first `needed` cells.

    One before them would push a value into a column whose other rows have other `kinds` of value.
    """
    for at in range(needed, len(kinds)):
        kind = _kind(cells[at])
        if kind == "text" or (at == needed and kind == "number" != _kind(cells[at - 1])):
            return True
        if kind not in kinds[at] or "text" in kinds[at] or kinds[at] == {"empty"}:
            return False
    return False


def unpack(
    data: bytes, *, sheet: str | None, encoding: str | None, expected: Iterable[str], say: Say
) -> tuple[Content, bool]:
    """A file's sheets or its text, whatever its name says; and whether its code page is only assumed."""
    if data.startswith(b"PK\x03\x04"):
        return (read_ods if ODS_MARK in data or b"content.xml" in data[-4096:] else read_workbook)(
            data, sheet, say
        ), False
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(data, sheet, say), False
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"the file is {what}")
    if sheet is not None:
        raise InputError(f"the file is no workbook, so it has no sheet {quote(sheet)}")
    if data.startswith(b"PAR1\x15"):
        return [read_parquet(data)], False
    text, assumed = decode(data, encoding, expected, say)
    text = text.lstrip("\ufeff")
    head = text[:2000].lstrip().lower()
    for mark, what in _MARKUP.items():
        if head.startswith("<") and mark in head and "<graphml" not in head:
            raise InputError(
                f"the file is {what}; open it in a spreadsheet program, and save it as xlsx or CSV"
            )
    return text, assumed


def find_table(content: Content, fits: Fits, sheet_option: str, say: Say) -> Table:
    """The table under the first row that `fits`. If none does, the likeliest, for the caller to explain."""
    sheets = [_delimited(content, fits, say)] if isinstance(content, str) else content
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError("the file is empty")
    fitting = [sheet for sheet in sheets if find_header(sheet.rows, fits)]
    if len(fitting) > 1:
        titles = some([sheet.name for sheet in fitting])
        raise InputError(f"the sheets {titles} all have the columns needed; choose one with {sheet_option}")
    sheet = fitting[0] if fitting else max(sheets, key=lambda sheet: len(sheet.rows))
    if len(sheets) > 1:
        others = some([other.name for other in sheets if other is not sheet])
        say(f"read the sheet {quote(sheet.name)}, not {others} ({sheet_option} chooses)")
    names, start, end = find_header(sheet.rows, fits) or _likeliest_header(sheet.rows)
    table = Table(names, sheet.rows[end:], sheet.separator)
    first, last = sheet.rows[start].line, sheet.rows[end - 1].line
    if start:
        say(f"the header is on {table.unit} {first}; left out {count(start, table.unit)} above it")
    if last != first:
        say(f"{table.unit}s {first} and {last} are read as one header: {table.columns()}")
    return table


def _likeliest_header(rows: list[Row]) -> Header:
    width = _usual_width(rows)
    at = next(index for index, row in enumerate(rows) if _width(row) >= width)
    return Header(rows[at].cells, at, at + 1)


def _delimited(text: str, fits: Fits, say: Say) -> Sheet:
    def merit(separator: str) -> tuple[bool, int]:
        rows: list[Row] = []
        with suppress(InputError):  # under the wrong separator, quotes need not pair up
            rows.extend(islice(text_rows(text[: 2**20], separator, lambda _: None), HEADER_WITHIN))
        return find_header(rows, fits) is not None, _usual_width(rows)

    separator = max(separators(text), key=merit)
    return Sheet(list(text_rows(text, separator, say)), separator=separator)


def _width(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells, 1) if cell)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(map(_width, rows[:HEADER_WITHIN]))
    return max(widths, key=lambda width: (widths[width], width), default=0)
