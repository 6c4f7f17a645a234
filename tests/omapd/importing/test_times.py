from fractions import Fraction

import pytest

from omapd import Clock, InputError
from omapd.importing.options import Options
from omapd.importing.reading.tables import Table
from omapd.importing.times.windows import Written, read_windows
from tests.omapd.importing.conftest import orders, said, shown, windows


@pytest.mark.parametrize(
    ("cell", "meaning"),
    [
        *(
            (cell, "2013-07-18")
            for cell in [
                "2013-07-18",
                "2013/7/18",
                "7/18/13",
                "18/07/2013",
                "18.7.2013",
                "18-Jul-13",
                "18 July 2013",
                "Jul 18, 2013",
                "Thursday, July 18th, 2013",
                "18JUL2013",
                "20130718",
                "2013年7月18日",
                "2013-07-18 00:00:00",
            ]
        ),
        ("2-Jun-98", "1998-06-02"),
        ("1/1/2024", "2024-01-01"),
        ("7/18/13 9:05 PM", "2013-07-18 21:05:00"),
        ("7/18/13 12:05 am", "2013-07-18 00:05:00"),
        ("18 Jul 2013 at 12pm", "2013-07-18 12:00:00"),
        ("2013-07-18T21:05:01,25", "2013-07-18 21:05:01.250000"),
        ("2013-07-18T01:05+05:30", "2013-07-18 01:05:00+05:30"),
        ("2013-07-18 21:05:00 -0700", "2013-07-18 21:05:00-07:00"),
        ("20130718T210500Z", "2013-07-18 21:05:00Z"),
        ("Thu, 18 Jul 2013 21:05:00 GMT", "2013-07-18 21:05:00Z"),
        ("9:05", "09:05:00"),
        ("25:30", "01:30:00 +1d"),
    ],
)
def test_spellings(load, cell, meaning):
    assert shown(load(requests=orders(f"{cell};{cell}"))) == [(meaning, meaning)]


@pytest.mark.parametrize(
    "cell",
    [
        "2023-02-29",
        "13/13/2013",
        "2013-07-18 25:00",
        "9:60",
        "13:00 PM",
        "08:00-12:00",
        "2013-07-18 9:00 CST",
        "Jul 2013",
    ],
)
def test_what_is_no_time(load, cell):
    with pytest.raises(InputError, match=r"line 2: the arrival .* cannot be read"):
        load(requests=orders(f"{cell};{cell}"))


def test_each_column_has_its_own_form_and_order(load):
    imported = load(requests=orders("2-Jun-06;7/18/13", "3-Jun-06;7/1/13"))
    assert shown(imported) == [("2006-06-02", "2013-07-18"), ("2006-06-03", "2013-07-01")]
    assert imported.instance.clock == Clock("d", "2006-06-02")
    assert said(imported, "'deadline' are read as month/day/year")
    assert said(imported, "1969 to 2068")
    rows = orders("13/1/2024;2/13/2024", "1/2/2024;3/2/2024")
    assert shown(load(requests=rows))[1] == ("2024-02-01", "2024-03-02")
    assert load(requests=rows, date_order="dmy,mdy").instance == load(requests=rows).instance


@pytest.mark.parametrize(
    "rows",
    [
        ["01/02/2024;03/04/2024"],
        ["01/02/2024;03/14/2024"],
        ["13/02/2024;2025-01-01", "02/13/2024;2025-01-01"],
        ["24-03-01;2031-01-01", "24-03-02;2031-01-01", "24-03-09;2031-01-01"],
    ],
)
def test_an_order_in_doubt_stops_even_when_skipping(load, rows):
    with pytest.raises(InputError, match=r"line 2.*--date-order"):
        load(requests=orders(*rows), skip_invalid=True)


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_a_given_order(load, order, day):
    assert shown(load(requests=orders("01/02/03;01/02/03"), date_order=order)) == [(day, day)]


def test_a_date_against_the_given_order_is_a_bad_row(load):
    with pytest.raises(InputError, match="line 2: the arrival '13/02/2024' is no date as month/day/year"):
        load(requests=orders("13/02/2024;2025-01-01"), date_order="mdy")


def test_zones(load):
    assert windows(load(requests=orders("2024-03-01T12:00+02:00;2024-03-01T10:30Z"))) == [(36000, 37800)]
    mixed = orders("2024-03-01T12:00+02:00;2024-03-01 12:30")
    with pytest.raises(InputError, match=r"with a zone.*--timezone"):
        load(requests=mixed)
    assert windows(load(requests=mixed, timezone="+02:00")) == [(43200, 45000)]


def test_clock_changes(load):
    [(arrival, deadline)] = windows(
        load(requests=orders("2024-03-31 01:00;2024-03-31 04:00"), timezone="Europe/Berlin")
    )
    assert deadline - arrival == 7200
    with pytest.raises(InputError, match="skipped by a clock change"):
        load(requests=orders("2024-03-31 02:30;2025-01-01"), timezone="Europe/Berlin")


def test_deadlines_past_midnight(load):
    rows = orders("23:00;01:00", "10:00;10:00")
    with pytest.raises(InputError, match="--wrap-midnight"):
        load(requests=rows)
    assert windows(load(requests=rows, wrap_midnight=True)) == [(82800, 90000), (36000, 36000)]


def test_a_deadline_with_no_time(load):
    rows = orders("2024-03-01 14:00;2024-03-01")
    with pytest.raises(InputError, match="--end-of-day"):
        load(requests=rows)
    assert windows(load(requests=rows, end_of_day=True)) == [(50400, 86399)]


@pytest.mark.parametrize(
    ("row", "options", "window"),
    [
        ("1;", {"window": "0.5"}, (1, Fraction(3, 2))),
        ("1;2", {"window": 9}, (1, 2)),
        ("1;", {"window": "1h30min", "time_unit": "min"}, (1, 91)),
        ("2024-03-01;", {"window": "4h"}, (0, 14400)),
        ("2024-03-01;", {"window": "2d"}, (0, 2)),
        ("23:00;", {"window": 4, "time_unit": "h"}, (23, 27)),
    ],
)
def test_a_window_stands_in(load, row, options, window):
    assert windows(load(requests=orders(row), **options)) == [window]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("1;", {"window": "4h"}, "--time-unit"),
        ("9:00;", {"window": "4"}, "needs a unit"),
        ("9:00;", {"window": "1M"}, "no length of time"),
        ("1;", {"window": "-1"}, "negative"),
        ("9:00;9:00", {"timezone": "Mars/Olympus"}, "--timezone"),
        ("1;2", {"time_origin": "2024-01-01"}, "--time-unit"),
        ("1;2", {"time_unit": "year"}, "time unit"),
        ("2024-03-01;45360", {}, "is a number, but most arrivals are a date"),
    ],
)
def test_times_that_do_not_fit_together(load, row, options, message):
    with pytest.raises(InputError, match=message):
        load(requests=orders(row), **options)


def test_serial_dates_get_the_options_that_show_them(load):
    assert said(load(requests=orders("45352;45353")), "--time-unit d --time-origin 1899-12-30")
    imported = load(requests=orders("45352;45353"), time_unit="d", time_origin="1899-12-30")
    assert shown(imported) == [("2024-03-01", "2024-03-02")]


def test_a_date_and_a_time_in_two_columns(load):
    imported = load(requests="node,Date,Time\na,2024-03-01,14:00\n", arrival_column="date+time", window="1h")
    assert shown(imported) == [("2024-03-01 14:00:00", "2024-03-01 15:00:00")]


def test_one_column_of_dates_beside_two_of_times(load):
    table = "node,day,at,due\na,2024-03-30 00:00:00,23:00,04:00\na,2024-03-30,08:00,\n"
    columns = {"arrival_column": "day+at", "deadline_column": "day+due", "window": "1h"}
    with pytest.raises(InputError, match=r"line 2: .*--wrap-midnight"):
        load(requests=table, **columns)
    assert windows(load(requests=table, wrap_midnight=True, time_unit="h", **columns)) == [(23, 28), (8, 9)]
    # Berlin's clocks went forward that night.
    zoned = load(requests=table, wrap_midnight=True, timezone="Europe/Berlin", time_unit="h", **columns)
    assert [due - at for at, due in windows(zoned)] == [4, 1]


def test_a_window_names_the_deadlines_that_it_passes_over(load):
    imported = load(requests="node,arrival,Due date\na,1,9", window=2)
    assert windows(imported) == [(1, 3)]
    assert said(imported, "'Due date' is not used")


@pytest.mark.parametrize(
    ("row", "decimal", "window"),
    [
        ("0,25;1,2500", None, (Fraction(1, 4), Fraction(5, 4))),
        ("1,250;1.250", "comma", (Fraction(5, 4), 1250)),
        ("1.250;1,250", "point", (Fraction(5, 4), 1250)),
        ("0.250;1234.000", None, (Fraction(1, 4), 1234)),
    ],
)
def test_three_digits_after_a_mark(load, row, decimal, window):
    assert windows(load(requests=orders(row), decimal=decimal)) == [window]


def test_windows_row_by_row():
    rows, bad = [Written(2, "9:00", "8:00"), Written(3, "9:00", "9:30")], []
    found = read_windows(Table([], []), rows, ("a", "d"), Options(), bad, print, one_date=False)
    assert found == ([(3, 32400, 34200)], Clock("s", "00:00:00"))
    assert [row.line for row in bad] == [2]
