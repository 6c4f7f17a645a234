"""Tables in xls and ods, through python-calamine, and in Parquet, through pyarrow."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from omapd.errors import InputError, quote
from omapd.importing.messages import Say
from omapd.importing.reading.cells import DateCell, NumberCell, UnsavedFormula, cell_of, without_point_zero
from omapd.importing.reading.sheets import Row, Sheet
from omapd.importing.reading.workbooks import (
    MAX_CELLS,
    Merged,
    check_archive,
    check_size,
    chosen_sheets,
    past_midnight,
    sheet_of,
)

ODS_MARK = b"application/vnd.oasis.opendocument.spreadsheet"
_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


def read_xls(data: bytes, wanted: str | None, say: Say) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook is protected by a password; save it as plain xlsx or CSV")
    sheets = [
        sheet_of(title, rows, merged, say) for title, rows, merged in _calamine(data, "xls", wanted, say)
    ]
    say("in an xls workbook, an error or a formula that was never calculated is read as an empty cell")
    return sheets


def read_ods(data: bytes, wanted: str | None, say: Say) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_archive(archive, len(data))
            merged, shown = _ods_layout(archive.read("content.xml"))
    except InputError:
        raise
    except Exception as error:  # of the archive, its compression or its XML
        raise _unreadable("ods", error) from None
    sheets = []
    for title, rows, _ in _calamine(data, "ods", wanted, say):
        for (line, column), cell in shown[title].items():
            cells = rows.setdefault(line, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell
        sheets.append(sheet_of(title, dict(sorted(rows.items())), merged[title], say))
    return sheets


def read_parquet(data: bytes) -> Sheet:
    """Rows are numbered from 0, as in a frame."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "the file is in Parquet, which needs pyarrow: pip install 'omapd[parquet]', or save it as CSV"
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows * file.metadata.num_columns > 10 * MAX_CELLS:
            raise InputError(
                f"the table has more than {10 * MAX_CELLS:,} cells; save just the columns needed"
            )
        table = file.read(use_threads=False)
        columns = [_arrow_cells(column, pyarrow) for column in table.columns]
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"this is no readable Parquet file ({quote(str(error), 100)}); save it as CSV"
        ) from None
    body = (Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True)) if any(cells))
    return Sheet([Row(-1, list(map(cell_of, table.column_names))), *body])


def _arrow_cells(column: Any, pyarrow: Any) -> list[str]:
    # Arrow's own text keeps nanoseconds, and writes a float32 as 0.1 and not as 0.10000000149.
    for is_kind, kind in ((pyarrow.types.is_timestamp, DateCell), (pyarrow.types.is_floating, NumberCell)):
        if is_kind(column.type):
            texts = column.cast(pyarrow.string()).to_pylist()
            return ["" if text in (None, "nan") else kind(without_point_zero(text)) for text in texts]
    return list(map(cell_of, column.to_pylist()))


def _calamine(
    data: bytes, kind: str, wanted: str | None, say: Say
) -> Iterator[tuple[str, dict[int, list[str]], list[Merged]]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        is_visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        for title in chosen_sheets(is_visible, wanted, say):
            sheet = book.get_sheet_by_name(title)
            last_row, last_column = sheet.end or (0, 0)
            check_size(title, last_row, last_row * last_column)
            values = sheet.to_python(skip_empty_area=False)
            merged = [
                Merged(range(top + 1, bottom + 2), range(left, right + 1))
                for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
                if top <= bottom and left <= right
            ]
            yield title, {line: list(map(_calamine_cell, row)) for line, row in enumerate(values, 1)}, merged
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise _unreadable(kind, error) from None


def _calamine_cell(value: object) -> str:
    if isinstance(value, date):
        late = past_midnight(value if isinstance(value, datetime) else datetime.combine(value, time()))
        return cell_of(value if late is None or late > timedelta(days=7) else late)
    if isinstance(value, float):
        return NumberCell(f"{value:.15g}")  # what a spreadsheet shows; beyond is the noise of its arithmetic
    if isinstance(value, str) and (long := _ODS_DURATION.fullmatch(value)):
        return ":".join(long.groups())
    return cell_of(value)


def _ods_layout(content: bytes) -> tuple[dict[str, list[Merged]], dict[str, dict[tuple[int, int], str]]]:
    """What calamine leaves out of each sheet: merged cells; and errors, formulas with no value, and 007."""
    from defusedxml.ElementTree import iterparse

    merged: dict[str, list[Merged]] = defaultdict(list)
    shown: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
    title, line, column, rows, width = "", 1, 0, 1, 0
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if tag not in ("table", "table-row", "table-cell", "covered-table-cell"):
            continue
        about = {name.rpartition("}")[2]: value for name, value in element.items()}
        if (event, tag) == ("start", "table"):
            title, line, width = about.get("name", ""), 1, 0
        elif (event, tag) == ("start", "table-row"):
            column, rows = 0, int(about.get("number-rows-repeated", 1))
        elif (event, tag) == ("end", "table-row"):
            line += rows
            element.clear()
        elif event == "end" and tag != "table":
            columns = int(about.get("number-columns-repeated", 1))
            text = "".join(part for child in element if child.tag.endswith("}p") for part in child.itertext())
            if text or about.keys() & {"value-type", "formula"}:
                width = max(width, column + columns)
                check_size(title, line + rows - 1, (line + rows - 1) * width)
            if cell := _ods_cell(about, text):
                shown[title] |= {
                    (line + down, column + across): cell for down in range(rows) for across in range(columns)
                }
            spans = [max(int(about.get(f"number-{way}-spanned", 1)), 1) for way in ("rows", "columns")]
            if spans != [1, 1]:
                merged[title].append(Merged(range(line, line + spans[0]), range(column, column + spans[1])))
            column += columns
    return merged, shown


def _ods_cell(about: dict[str, str], text: str) -> str:
    if "formula" in about and not text and "value-type" not in about:
        return UnsavedFormula(about["formula"].removeprefix("of:"))
    is_error = "formula" in about and text.startswith(("#", "Err:"))
    return text if is_error or re.fullmatch(r"0\d+", text) else ""


def _unreadable(kind: str, error: BaseException) -> InputError:
    return InputError(
        f"this is no readable {kind} workbook ({quote(str(error), 100)}); save it as plain xlsx or CSV"
    )
