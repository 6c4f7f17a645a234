"""Finding the table in a file: its sheet or separator, its header, and its columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

from omapd.errors import InputError, quote
from omapd.importing.messages import BadRow, Say, count, describe, some
from omapd.importing.reading.cells import UnsavedFormula
from omapd.importing.reading.encodings import decode
from omapd.importing.reading.sheets import Row, Sheet, separators, text_rows
from omapd.importing.reading.workbooks import read_workbook

Content: TypeAlias = str | list[Sheet]
# Whether a row is the header, given the few rows after it.
Fits: TypeAlias = Callable[[list[str], list[Row]], bool]

_HEADER_WITHIN = 100
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; save the table as xlsx or CSV",
    b"PAR1\x15": "a Parquet file; save it as CSV, or pass a pandas frame from Python",
}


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
            raise InputError(f"there is no column {quote(name)} among {self.columns()}; {advice}")
        return index

    def columns(self) -> str:
        return some([name for name in self.header if name], 20)

    def records(self, columns: Sequence[int], bad: list[BadRow]) -> list[Row]:
        """The cells of `columns` in each row. A row whose cells cannot be trusted goes to `bad` instead."""
        width, needed = len(self.header), max(columns) + 1
        usual = Counter(len(row.cells) for row in self.body).most_common(1)
        records = []
        for line, cells in self.body:
            # Even an empty extra field may be a last column, pushed out by an unquoted decimal comma.
            if (
                self.separator
                and len(cells) > width
                and (any(cells[width:]) or (needed < width and len(cells) != usual[0][0]))
            ):
                message = f"{len(cells)} fields under a header of {width}"
                message += f"; put values that have a {self.separator!r} in quotes"
                bad.append(BadRow(line, "too many fields", message))
                continue
            padded = cells if len(cells) >= needed else cells + [""] * (needed - len(cells))
            record = [padded[index] for index in columns]
            if not self.separator and (unsaved := [c for c in record if isinstance(c, UnsavedFormula)]):
                message = f"the formula {quote(unsaved[0])} has no value yet; open the workbook and save it"
                bad.append(BadRow(line, "a formula never calculated", message))
                continue
            records.append(Row(line, record))
        return records

    def refuse(self, bad: Sequence[BadRow], advice: str = "") -> None:
        """Raise if there are bad rows."""
        if bad:
            causes = "".join(f"\n  {sentence}" for sentence in describe(bad, self.unit))
            raise InputError(
                f"{len(bad):,} of {count(len(self.body), 'row')} cannot be read:{causes}{advice}"
            )


def unpack(
    data: bytes, *, sheet: str | None, encoding: str | None, expected: Iterable[str], say: Say
) -> tuple[Content, bool]:
    """A file's sheets or its text, whatever its name says; and whether its code page is only assumed."""
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, sheet, say), False
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"the file is {what}")
    if sheet is not None:
        raise InputError(f"the file is no workbook, so it has no sheet {quote(sheet)}")
    text, assumed = decode(data, encoding, expected, say)
    return text.lstrip("\ufeff"), assumed


def find_table(content: Content, fits: Fits, sheet_option: str, say: Say) -> Table:
    """The table under the first row that `fits`. If none does, the likeliest, for the caller to explain."""
    sheets = [_delimited(content, fits, say)] if isinstance(content, str) else content
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError("the file is empty")
    fitting = [sheet for sheet in sheets if _header(sheet.rows, fits) is not None]
    if len(fitting) > 1:
        names = some([sheet.name for sheet in fitting])
        raise InputError(f"the sheets {names} all have the columns needed; choose one with {sheet_option}")
    sheet = fitting[0] if fitting else max(sheets, key=lambda sheet: len(sheet.rows))
    if len(sheets) > 1:
        others = some([other.name for other in sheets if other is not sheet])
        say(f"read the sheet {quote(sheet.name)}, not {others} ({sheet_option} chooses)")
    at = _header(sheet.rows, fits)
    if at is None:
        width = _usual_width(sheet.rows)
        at = next(index for index, row in enumerate(sheet.rows) if _width(row) >= width)
    table = Table(sheet.rows[at].cells, sheet.rows[at + 1 :], sheet.separator)
    if at:
        say(f"the header is on {table.unit} {sheet.rows[at].line}; left out {count(at, table.unit)} above it")
    return table


def _delimited(text: str, fits: Fits, say: Say) -> Sheet:
    def merit(separator: str) -> tuple[bool, int]:
        rows: list[Row] = []
        with suppress(InputError):  # under the wrong separator, quotes need not pair up
            rows.extend(islice(text_rows(text[: 2**20], separator, lambda _: None), _HEADER_WITHIN))
        return _header(rows, fits) is not None, _usual_width(rows)

    separator = max(separators(text), key=merit)
    return Sheet(list(text_rows(text, separator, say)), separator=separator)


def _header(rows: list[Row], fits: Fits) -> int | None:
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if fits(row.cells, rows[index + 1 : index + 4]):
            return index
    return None


def _width(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells, 1) if cell)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(map(_width, rows[:_HEADER_WITHIN]))
    return max(widths, key=lambda width: (widths[width], width), default=0)
