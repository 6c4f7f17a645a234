import io
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest

from omapd import InputError
from tests.omapd.importing.conftest import said, windows

HEADER = ["Node", "Arrival", "Deadline"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, form in formats:
            sheet[cell].number_format = form
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, old, new):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(SHEET)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == SHEET else source.read(name))
    return result.getvalue()


def test_both_tables_in_one_workbook_with_numeric_ids(load):
    data = workbook(
        formats=[("A4", "000")],
        Notes=[["nothing here"]],
        Sites=[["id", "parent", "cost"], [1, None, 0.1], ["007", 1.0, 1.234]],
        Orders=[["March"], [], HEADER, [7, datetime(2024, 3, 1, 8, 30), date(2024, 3, 2)]],
    )
    imported = load(data, data)
    assert imported.instance.tree.triples() == [("1", None, Fraction("0.1")), ("007", "1", Fraction("1.234"))]
    assert imported.instance.requests == (("007", 30600, 86400, None),)
    assert said(imported, "read the sheet 'Orders', not 'Notes', 'Sites'")


def test_times_of_day_that_pass_midnight(load):
    rows = [HEADER, ["a", time(23), timedelta(hours=26)], ["a", time(0), 1.25]]
    assert windows(load(requests=workbook([("C3", "h:mm")], Orders=rows))) == [(82800, 93600), (0, 108000)]


def test_two_sheets_that_fit_need_a_choice(load):
    data = workbook(March=[HEADER, ["a", 0, 1]], April=[HEADER, ["a", 2, 3]])
    with pytest.raises(InputError, match=r"'March', 'April'.*--requests-sheet"):
        load(requests=data)
    assert windows(load(requests=data, requests_sheet="april")) == [(2, 3)]
    with pytest.raises(InputError, match="no sheet 'May'"):
        load(requests=data, requests_sheet="May")


def test_a_formula_has_its_saved_value_or_is_an_error(load):
    data = workbook(Orders=[HEADER, ["a", 0.1, "=B2+0.2"]])
    with pytest.raises(InputError, match=r"row 2: the formula '=B2\+0.2' has no value"):
        load(requests=data, window=5)
    saved = edited(data, b"</f><v />", b"</f><v>0.30000000000000004</v>")
    assert windows(load(requests=saved)) == [(Fraction("0.1"), Fraction("0.3"))]
    blank = edited(edited(data, b"</f><v />", b"</f><v></v>"), b'<c r="C2">', b'<c r="C2" t="str">')
    assert windows(load(requests=blank, window=5)) == [(Fraction("0.1"), Fraction("5.1"))]


def test_rows_beyond_the_declared_size_are_read(load):
    data = edited(workbook(Orders=[HEADER, ["a", 0, 1], ["b", 2, 3]]), b'"A1:C3"', b'"A1:A1"')
    assert windows(load(requests=data)) == [(0, 1), (2, 3)]


def test_dates_that_a_spreadsheet_half_converted(load):
    data = workbook(Orders=[HEADER[:2], ["a", date(2024, 12, 3)], ["a", "13/03/2024"]])
    with pytest.raises(InputError, match=r"row 3: .*swapped day and month"):
        load(requests=data, window="1d")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 2**24, "too large"),
        (b'<row r="2"', b'<row r="2000000000"', "too large"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet', "XML entities"),
        (b"<worksheet", b" " * 5000 + b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet', "EntitiesForbidden"),
        (b"</sheetData>", b"", "no readable xlsx"),
    ],
    ids=["packed", "sparse", "entity", "late entity", "damaged"],
)
def test_refused_workbooks(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(requests=edited(workbook(Orders=[HEADER, ["a", 0, 1]]), old, new))
