import io
import zipfile
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest

from omapd import InputError
from tests.omapd.importing.conftest import costs, hours, said, windows

HEADER = ["Node", "Arrival", "Deadline"]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(formats=(), merged=(), epoch=datetime(1899, 12, 30), **sheets):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, form in formats:
            sheet[cell].number_format = form
        for block in merged:
            sheet.merge_cells(block)
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, old, new, part=SHEET):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert any(old in source.read(name) for name in source.namelist() if name.startswith(part))
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new if name.startswith(part) else old))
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


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_times_of_day_that_pass_midnight(load, epoch):
    rows = [HEADER, ["a", time(23), timedelta(hours=26)], ["a", time(0), 1.25]]
    assert windows(load(requests=workbook([("C3", "h:mm")], epoch=epoch, Orders=rows))) == [
        (82800, 93600),
        (0, 108000),
    ]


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


def test_merged_cells_hold_for_every_row(load):
    rows = [["Orders"], HEADER, ["a", 0, 9], [None, 2], ["b", 5], [], ["b", 6]]
    imported = load(requests=workbook(merged=["A1:C1", "A3:A4", "C3:C4", "B5:C6"], Orders=rows), window=1)
    assert [request[:3] for request in imported.instance.requests] == [
        ("a", 0, 9),
        ("a", 2, 9),
        ("b", 5, 5),
        ("b", 6, 7),
    ]


def test_groups_above_a_date_and_a_time(load):
    day = date(2024, 3, 1)
    rows = [
        ["Node", "Arrival", None, "Deadline"],
        [None, *["Date", "Time"] * 2],
        ["a", day, time(8), day, time(11)],
    ]
    assert hours(load(requests=workbook(merged=["A1:A2", "B1:C1", "D1:E1"], Orders=rows))) == [3]


def test_a_placeholder_of_zero_is_no_value(load):
    rows = [["id", "parent", "cost"], ["r", None, 1], ["a", "r", "=C2*2"]]
    data = edited(workbook(Sites=rows), b"</f><v />", b"</f><v>0</v>")
    with pytest.raises(InputError, match=r"row 3: the formula '=C2\*2' has no value"):
        load(data)
    calculated = edited(data, b'fullCalcOnLoad="1"', b"", part="xl/workbook.xml")
    assert costs(load(calculated))["a"] == 0


def test_strict_open_xml(load):
    data = workbook(Orders=[HEADER, ["a", datetime(2024, 3, 1), datetime(2024, 3, 2)]])
    data = edited(data, b't="n"><v>45353</v>', b't="d"><v>2024-03-01T09:59:59.99999979045242400</v>')
    for kind in (b"spreadsheetml", b"officeDocument"):
        usual, strict = b"http://schemas.openxmlformats.org/%s/2006/", b"http://purl.oclc.org/ooxml/%s/"
        data = edited(data, usual % kind, strict % kind, part="")
    assert hours(load(requests=data)) == [10]


def test_numbers_that_are_shown_as_times_of_day(load):
    data = workbook([("B2", "00\\:00"), ("C2", '0":"00')], Orders=[HEADER, ["a", 950, 1050]])
    assert hours(load(requests=data)) == [1]
