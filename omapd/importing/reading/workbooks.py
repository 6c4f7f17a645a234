"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from omapd.errors import InputError, quote
from omapd.importing.messages import Say, count
from omapd.importing.reading.cells import NumberCell, UnsavedFormula, cell_of
from omapd.importing.reading.sheets import Row, Sheet

MAX_UNPACKED_BYTES = 2**28
MAX_PACKING = 100  # real sheets pack 5 to 20 times
MAX_ROWS = 2**20  # Excel's own limit
MAX_CELLS = 10_000_000

_LITERALS = re.compile(r'"[^"]*"|\[[^]]*]|\\.')


def read_workbook(data: bytes, wanted: str | None, say: Say) -> list[Sheet]:
    """The sheet named `wanted`, or else every visible one that has something in it."""
    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return list(_sheets(data, wanted, say))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise InputError(
            f"this is no readable xlsx workbook: {quote(error.__cause__ or error, 100)}"
        ) from None


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that a part declares.
        size = sum(part.file_size for part in archive.infolist())
        if size > min(MAX_UNPACKED_BYTES, max(MAX_PACKING * len(data), 2**23)):
            raise InputError(
                f"the workbook is too large: it unpacks to {size >> 20:,} MiB, and the limit is "
                f"{MAX_UNPACKED_BYTES >> 20} MiB or {MAX_PACKING} times the file's size; save it as CSV"
            )
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this archive is no xlsx workbook; unpack it, or save the sheet as xlsx or CSV")
        # Only for a clear message: the guard itself is defusedxml, which openpyxl parses with.
        for part in archive.infolist():
            with archive.open(part) as file:
                if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in file.read(4096):
                    raise InputError(f"{quote(part.filename)} declares XML entities, which are refused")


def _sheets(data: bytes, wanted: str | None, say: Say) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        chosen = [title for title in titles if title.strip().casefold() == wanted.strip().casefold()]
        if not chosen:
            raise InputError(
                f"there is no sheet {quote(wanted)}; the sheets are {', '.join(map(quote, titles))}"
            )
    else:
        chosen = [title for title in titles if book[title].sheet_state == "visible"]
        for title in titles:
            if title not in chosen:
                say(f"the hidden sheet {quote(title)} is not read")
    for title in chosen:
        rows = {line: list(map(_cell, cells)) for line, cells in _rows(book[title])}
        if any(isinstance(cell, UnsavedFormula) for cells in rows.values() for cell in cells):
            values = load_workbook(io.BytesIO(data), read_only=True, keep_links=False, data_only=True)
            if saved := _fill_in(rows, values[title]):
                say(f"sheet {quote(title)}: {count(saved, 'formula')} read as the value last saved")
        if filled := [Row(line, cells) for line, cells in rows.items() if any(cells)]:
            yield Sheet(filled, title)


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if line > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"the sheet {quote(sheet.title)} is too large: the limit is {MAX_ROWS:,} rows "
                f"and {MAX_CELLS:,} cells; save it as CSV"
            )
        if row:
            end = len(row)
            while end and row[end - 1].value is None and row[end - 1].data_type != "str":
                end -= 1
            yield line, row[:end]


def _fill_in(rows: dict[int, list[str]], values: Any) -> int:
    """Replace each formula that has a saved value, and count them."""
    saved = 0
    for line, cells in _rows(values):
        for index, cell in enumerate(cells):
            has_value = cell.value is not None or cell.data_type == "str"
            if has_value and isinstance(rows[line][index], UnsavedFormula):
                saved += 1
                # Excel shows 15 digits; beyond them is the noise of its arithmetic.
                is_float = isinstance(cell.value, float)
                rows[line][index] = NumberCell(f"{cell.value:.15g}") if is_float else _cell(cell)
    return saved


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return UnsavedFormula(value if isinstance(value, str) else "={array}")
    if isinstance(value, datetime):
        shown = _LITERALS.sub("", cell.number_format).lower()
        if "h" in shown and "d" not in shown and "y" not in shown and value < datetime(1900, 3, 1):
            return cell_of(value - datetime(1899, 12, 31))  # a time of day that ran past midnight
        if "h" not in shown and value.time() == time():
            return cell_of(value.date())
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return NumberCell(str(value).zfill(len(cell.number_format)))  # 7, shown as 007
    return cell_of(value)
