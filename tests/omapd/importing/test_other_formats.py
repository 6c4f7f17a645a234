import io
import sys
import zipfile
from datetime import UTC, datetime
from fractions import Fraction

import pytest

from omapd import InputError
from tests.omapd.importing.conftest import costs, hours, said, shown, windows


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f"<table:table-row>{''.join(cells)}</table:table-row>"
        for cells in (map(text, ["node", "arrival", "deadline"]), *rows)
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()


def cell(attributes, displayed=""):
    return (
        f"<table:table-cell {attributes}>{displayed and f'<text:p>{displayed}</text:p>'}</table:table-cell>"
    )


def text(value):
    return cell('office:value-type="string"', value)


def clock(hour, more=""):
    return cell(f'office:value-type="time" office:time-value="PT{hour:02}H00M00S" {more}')


def test_ods_with_a_merged_deadline_past_midnight_and_a_padded_id(load):
    seven = cell('office:value-type="float" office:value="7"', "007")
    data = ods(
        [seven, clock(20), clock(30, 'table:number-rows-spanned="2"')],
        [seven, clock(22), "<table:covered-table-cell/>", cell('table:number-columns-repeated="16000"')],
    )
    assert hours(load("id,parent,cost\n007,,1", data, window="1h")) == [10, 8]


@pytest.mark.parametrize(
    ("deadline", "message"),
    [
        (cell('table:formula="of:=[.B2]"'), "row 2: the formula .* has no value"),
        (
            cell('table:formula="of:=1/0" office:value-type="string" office:string-value=""', "#DIV/0!"),
            "#DIV/0!",
        ),
        (clock(9, 'table:number-columns-repeated="99999999"'), "too large"),
        ("<broken", "no readable ods"),
    ],
)
def test_what_an_ods_cannot_hide_as_an_empty_cell(load, deadline, message):
    with pytest.raises(InputError, match=message):
        load(requests=ods([text("a"), clock(8), deadline]), window="1h")


@pytest.mark.parametrize("dates_1904", [False, True])
def test_xls(load, dates_1904):
    xlwt = pytest.importorskip("xlwt")
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="h:mm")
    book.dates_1904 = dates_1904
    sheet = book.add_sheet("Orders")
    for line, row in enumerate([["node", "arrival", "deadline"], ["a", 0.75], ["b", 1]]):
        for column, value in enumerate(row):
            sheet.write(line, column, value, style)
    sheet.write_merge(1, 2, 2, 2, 1.25, style)
    book.save(data := io.BytesIO())
    imported = load(requests=data.getvalue(), window="1h")
    assert hours(imported) == [12, 6]
    assert said(imported, "1 merged cell")


def parquet(**columns):
    pyarrow = pytest.importorskip("pyarrow")
    pytest.importorskip("pyarrow.parquet").write_table(pyarrow.table(columns), data := io.BytesIO())
    return data.getvalue()


def test_parquet(load):
    pyarrow = pytest.importorskip("pyarrow")
    tree = parquet(id=[1, 2], parent=[None, 1.0], cost=pyarrow.array([0.1, 2], "float32"))
    arrivals = pyarrow.array(
        [datetime(2024, 3, 1, 8, tzinfo=UTC)], pyarrow.timestamp("ns", "America/Chicago")
    )
    imported = load(tree, parquet(node=[2], arrival=arrivals, deadline=[None]), window="1h")
    assert costs(imported) == {"1": Fraction(1, 10), "2": 2}
    assert shown(imported) == [("2024-03-01 02:00:00-06:00", "2024-03-01 03:00:00-06:00")]
    assert windows(load(requests=parquet(node=["a"], arrival=[0.5], deadline=[2]))) == [(Fraction(1, 2), 2)]
    with pytest.raises(InputError, match="no readable Parquet"):
        load(tree[:-20])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PAR1\x15\x04", r"Parquet.*omapd\[parquet\].*CSV"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"<html><body><table>", "HTML"),
        (b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "2003"),
        (b"SQLite format 3\0", "SQLite"),
    ],
)
def test_formats_that_are_named_and_not_read(load, monkeypatch, data, message):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=message):
        load(requests=data)
