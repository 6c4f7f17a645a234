"""The sheets of an xlsx workbook, and what all kinds of workbook share.

openpyxl reads xlsx, though python-calamine is twenty times as fast: calamine gives an error or a formula with
no value as an empty cell, and drops the number format that shows the id 7 as 007.
"""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from omapd.errors import InputError, quote
from omapd.importing.durations import UNITS
from omapd.importing.messages import Say, count
from omapd.importing.reading.cells import DateCell, NumberCell, UnsavedFormula, cell_of
from omapd.importing.reading.sheets import Row, Sheet
from omapd.importing.reading.units import COST_UNITS

MAX_UNPACKED_BYTES = 2**28
MAX_PACKING = 100  # real sheets pack 5 to 20 times
MAX_ROWS = 2**20  # Excel's own limit
MAX_CELLS = 10_000_000

_LITERALS = re.compile(r'"[^"]*"|\[[^]]*]|\\.')
_SHOWN_UNIT = re.compile(r'[#,0.]*[#0](?:\\? )?" ?([A-Za-z]+)"')  # 0.0 "km"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
# Strict Open XML differs from the usual kind in its namespaces, and in writing dates as text.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
_STRICT_TIME = re.compile(rb"(?<=<v>)(\d{4}-\d\d-\d\dT)?(\d\d:\d\d:\d\d\.\d{4,})(?=</v>)")
_TIME_OR_NUMBER = re.compile(r"[\d.,]+|.*\d[-/.:]\d\d?\b.*")


class Merged(NamedTuple):
    """A block of merged cells. Rows count from 1, and columns from 0."""

    rows: range
    columns: range


def read_workbook(data: bytes, wanted: str | None, say: Say) -> list[Sheet]:
    """The sheet named `wanted`, or else every visible one that has something in it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            check_archive(archive, len(data))
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(
                    "this archive is no xlsx workbook; unpack it, or save the sheet as xlsx or CSV"
                )
            if "xl/workbook.bin" in archive.namelist():
                raise InputError("the file is a binary Excel workbook (xlsb); save it as xlsx or CSV")
            about = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
            data = _from_strict(archive) if _STRICT.search(about) else data
            return list(_sheets(data, wanted, say, awaits_calculation=bool(_RECALCULATE.search(about))))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise InputError(
            f"this is no readable xlsx workbook: {quote(error.__cause__ or error, 100)}"
        ) from None


def check_archive(archive: zipfile.ZipFile, packed: int) -> None:
    # zipfile never unpacks more than the size that a part declares.
    size = sum(part.file_size for part in archive.infolist())
    if size > min(MAX_UNPACKED_BYTES, max(MAX_PACKING * packed, 2**23)):
        raise InputError(
            f"the workbook is too large: it unpacks to {size >> 20:,} MiB, and the limit is "
            f"{MAX_UNPACKED_BYTES >> 20} MiB or {MAX_PACKING} times the file's size; save it as CSV"
        )
    # Only for a clear message: the guard itself is defusedxml, which the parts are parsed with.
    for part in archive.infolist():
        with archive.open(part) as file:
            if part.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in file.read(4096):
                raise InputError(f"{quote(part.filename)} declares XML entities, which are refused")


def check_size(title: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"the sheet {quote(title)} is too large: the limit is {MAX_ROWS:,} rows "
            f"and {MAX_CELLS:,} cells; save it as CSV"
        )


def chosen_sheets(is_visible: Mapping[str, bool], wanted: str | None, say: Say) -> list[str]:
    """The title that is `wanted`, or else those of the visible sheets."""
    if wanted is None:
        for title in is_visible:
            if not is_visible[title]:
                say(f"the hidden sheet {quote(title)} is not read")
        return [title for title in is_visible if is_visible[title]]
    if chosen := [title for title in is_visible if title.strip().casefold() == wanted.strip().casefold()]:
        return chosen
    raise InputError(f"there is no sheet {quote(wanted)}; the sheets are {', '.join(map(quote, is_visible))}")


def sheet_of(title: str, rows: dict[int, list[str]], merged: Iterable[Merged], say: Say) -> Sheet:
    """The rows that have something in them. A merged cell holds for each such row that it spans."""
    rows = {line: cells for line, cells in rows.items() if any(cells)}
    visited = repeated = 0
    for lines, columns in merged:
        top = rows.get(lines[0], [])
        if not (value := top[columns[0]] if columns[0] < len(top) else ""):
            continue
        # Text that is merged across is a title, or the name of a group of columns.
        if not isinstance(value, NumberCell | DateCell | UnsavedFormula) and not _TIME_OR_NUMBER.fullmatch(
            value
        ):
            columns = columns[:1]
        check_size(title, 0, visited := visited + len(lines) * columns.stop)
        spanned = [rows[line] for line in lines if line in rows]
        for cells in spanned:
            cells += [""] * (columns.stop - len(cells))
            cells[columns.start : columns.stop] = [value] * len(columns)
        repeated += len(spanned) * len(columns) > 1
    if repeated:
        say(f"sheet {quote(title)}: {count(repeated, 'merged cell')} read in every row and column spanned")
    return Sheet([Row(line, cells) for line, cells in rows.items()], title)


def past_midnight(value: datetime) -> timedelta | None:
    """The time of day, such as 30:00, that a spreadsheet stores as a date just after either epoch."""
    for epoch in (datetime(1899, 12, 31), datetime(1904, 1, 1)):
        if timedelta() <= value - epoch < timedelta(days=60):
            return value - epoch
    return None


def _from_strict(archive: zipfile.ZipFile) -> bytes:
    def to_the_millisecond(match: re.Match[bytes]) -> bytes:
        # Excel writes 10:00 as 09:59:59.99999979, which openpyxl would cut short.
        day = match[1] or b"2000-01-01T"
        moment = datetime.fromisoformat((day + match[2][:15]).decode()) + timedelta(microseconds=500)
        return moment.isoformat(timespec="milliseconds").encode()[0 if match[1] else len(day) :]

    with zipfile.ZipFile(result := io.BytesIO(), "w") as usual:
        for name in dict.fromkeys(archive.namelist()):
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            usual.writestr(name, _STRICT_TIME.sub(to_the_millisecond, part) if "worksheets" in name else part)
    return result.getvalue()


def _sheets(data: bytes, wanted: str | None, say: Say, *, awaits_calculation: bool) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    for title in chosen_sheets(
        {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, wanted, say
    ):
        rows, units = {}, {}
        for line, cells in _rows(book[title]):
            rows[line] = list(map(_cell, cells))
            units.update({(line, at): unit for at, cell in enumerate(cells) if (unit := _shown_unit(cell))})
        if any(isinstance(cell, UnsavedFormula) for cells in rows.values() for cell in cells):
            values = load_workbook(io.BytesIO(data), read_only=True, keep_links=False, data_only=True)
            if saved := _fill_in(rows, values[title], awaits_calculation=awaits_calculation):
                say(f"sheet {quote(title)}: {count(saved, 'formula')} read as the value last saved")
        _add_units(rows, units)
        if (sheet := sheet_of(title, rows, _merged(book[title]), say)).rows:
            yield sheet


def _shown_unit(cell: Any) -> str | None:
    """The unit that a number's format shows after it."""
    shown = (
        cell.value is not None and cell.data_type in ("n", "f") and _SHOWN_UNIT.fullmatch(cell.number_format)
    )
    return shown[1] if shown and (shown[1].lower() in COST_UNITS or shown[1] in UNITS) else None


def _add_units(rows: dict[int, list[str]], units: Mapping[tuple[int, int], str]) -> None:
    """Write out the units of each column that shows several, as 4 km beside 250 m."""
    kinds = Counter(at for at, _ in {(at, unit.lower()) for (_, at), unit in units.items()})
    for (line, at), unit in units.items():
        if kinds[at] > 1 and isinstance(rows[line][at], NumberCell):
            rows[line][at] += f" {unit}"


def _merged(sheet: Any) -> Iterator[Merged]:
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # a sheet that is read row by row does not list its merged cells
        for block in _MERGED.findall(source.read()):
            left, top, right, bottom = range_boundaries(block.decode())
            yield Merged(range(top, bottom + 1), range(left - 1, right))


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    cells = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        check_size(sheet.title, line, cells := cells + len(row))
        if row:
            end = len(row)
            while end and row[end - 1].value is None and row[end - 1].data_type != "str":
                end -= 1
            yield line, row[:end]


def _fill_in(rows: dict[int, list[str]], values: Any, *, awaits_calculation: bool) -> int:
    """Replace each formula that has a saved value, and count them."""
    saved = {
        (line, index): cell
        for line, cells in _rows(values)
        for index, cell in enumerate(cells)
        if (cell.value is not None or cell.data_type == "str")
        and isinstance(rows[line][index], UnsavedFormula)
    }
    # A program that cannot calculate stores 0 for each formula, and asks Excel to calculate on opening.
    zeros = {place for place, cell in saved.items() if cell.value in (0, time(), timedelta())}
    calculated = {index for line, index in saved if (line, index) not in zeros}
    if awaits_calculation or (len(zeros) > 1 and not calculated):
        saved = {place: cell for place, cell in saved.items() if place[1] in calculated}
    for (line, index), cell in saved.items():
        # Excel shows 15 digits; beyond them is the noise of its arithmetic.
        rows[line][index] = NumberCell(f"{cell.value:.15g}") if isinstance(cell.value, float) else _cell(cell)
    return len(saved)


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return UnsavedFormula(value if isinstance(value, str) else "={array}")
    if isinstance(value, datetime):
        shown = _LITERALS.sub("", cell.number_format).lower()
        shows_time = "h" in shown or "s" in shown
        if (
            shows_time
            and "d" not in shown
            and "y" not in shown
            and (late := past_midnight(value)) is not None
        ):
            return cell_of(late)
        if not shows_time and value.time() == time():
            return cell_of(value.date())
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format):
        return NumberCell(str(value).zfill(len(cell.number_format)))  # 7, shown as 007
    if type(value) is int and value >= 0 and re.fullmatch(r'[0#]+(\\?:|":")00', cell.number_format):
        return f"{value // 100:02}:{value % 100:02}"  # 950, shown as 09:50
    if type(value) in (int, float) and cell.number_format == "00.00" and value == round(value, 2) >= 0:
        return NumberCell(f"{value:05.2f}")  # 9.5, shown as 09.50
    return cell_of(value)
