"""Times that look like numbers, spellings of databases and servers, and lead times."""

from fractions import Fraction

import pytest

from omapd import InputError
from tests.omapd.importing.conftest import hours, orders, said, shown, windows


@pytest.mark.parametrize(
    ("rows", "form", "expected"),
    [
        (["0850;0905", "1400;1500"], "%H%M", ["1/4", 1]),
        (["850;905", "1340;1410"], "%H%M", ["1/4", "1/2"]),
        (["08.50;09.05"], "%H.%M", ["1/4"]),
        (["8.45;9.15"], "%H.%M", ["1/2"]),
        (["085000;090500"], "%H%M%S", ["1/4"]),
        (["30012025;1022025"], "%d%m%Y", [48]),
        (["1302025;2012025"], "%m%d%Y", [48]),
        (["250130;250201"], "%y%m%d", [48]),
        (["2025013023;2025013101"], "%Y%m%d%H", [2]),
        (["202412;202501"], "%Y%m", [31 * 24]),
        (["2024366;2025001"], "%Y%j", [24]),
        (["12/2024;1/2025"], "%m/%Y", [31 * 24]),
        (["5/29;6/2"], "%m/%d", [96]),
        (["5/13;6/13"], "%m/%d", [31 * 24]),
        (["3/5;3/7"], "%m/%d", [48]),
        (["01/03;02/03"], "%m/%d", [31 * 24]),
        (["19/5;23/5"], "%d/%m", [96]),
        (["29.05;30.06"], "%d.%m", [32 * 24]),
        (["3/20;4/20"], "%m/%d", [31 * 24]),
        (["2503170950;2503171010"], "%y%m%d%H%M", ["1/3"]),
        (["170320250950;170320251010"], "%d%m%Y%H%M", ["1/3"]),
        (["3172025095000;3172025101000"], "%m%d%Y%H%M%S", ["1/3"]),
        (["2024.12;2025.01"], "%Y.%m", [31 * 24]),
        (["0950;1010", "0;30"], "%H%M", ["1/3", "1/2"]),
        (["3/17;4/5"], "%m/%d", [19 * 24]),
        (["0850;2530", "0900;2400"], "%H%M", ["50/3", 15]),
        (["08,50;09,05"], "%H.%M", ["1/4"]),
        (["1250130;1250201"], "1%y%m%d", [48]),
        (["202452;202502"], "%G%V", [14 * 24]),
        (["20250131.0950;20250131.101"], "%Y%m%d.%H%M%S", ["1/3"]),
    ],
)
def test_numbers_that_may_be_times_stop_and_name_their_format(load, rows, form, expected):
    with pytest.raises(InputError, match=f"line 2: .*--time-format {form} .*--time-format numbers"):
        load(requests=orders(*rows), skip_invalid=True)
    assert hours(load(requests=orders(*rows), time_format=form)) == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("rows", "form"),
    [
        (["0850;9999"], "%H%M"),
        (["0850;0975", "1400;1500"], "%H%M"),
        (["250130;999999"], "%y%m%d"),
        (["250130;250201", "250131;251301"], "%y%m%d"),
    ],
)
def test_a_placeholder_or_a_slip_does_not_hide_the_format(load, rows, form):
    with pytest.raises(InputError, match=f"--time-format {form} "):
        load(requests=orders(*rows))


def test_unix_times_in_two_units(load):
    with pytest.raises(InputError, match="milliseconds"):
        load(requests=orders("1700000000;1700003600000"))


@pytest.mark.parametrize(
    ("row", "form", "length"),
    [
        ("9.5;11", "%H.%M", Fraction(7, 6)),
        ("2025-10;2025-12", "%Y-%W", 14 * 24),
        ("01032024 2224;01032024 2400", "%d%m%Y %H%M", Fraction(8, 5)),
        ("20240301 0950;2024-03-01 1010", None, Fraction(1, 3)),
        ("09:15 14/03/2024;1:15 PM, 14 Mar 2024", None, 4),
    ],
)
def test_times_that_strptime_alone_would_misread_or_refuse(load, row, form, length):
    assert hours(load(requests=orders(row), time_format=form)) == [length]


def test_timestamps_that_a_spreadsheet_rounded(load):
    with pytest.raises(InputError, match="last digits"):
        load(requests=orders("2.02403E+13;2.02404E+13"))


def test_many_times_of_day_give_themselves_away(load):
    rows = [f"{100 * (at % 24) + 7 * at % 60};2359" for at in range(30)]
    with pytest.raises(InputError, match="--time-format %H%M"):
        load(requests=orders(*rows))
    with pytest.raises(InputError, match=r"--time-format %H\.%M"):
        load(requests=orders(*(f"{at % 24 + 7 * at % 60 / 100:g};24" for at in range(30))))
    assert said(load(requests=orders("45;130", "915;2345")), "--time-format %H%M")
    assert windows(load(requests=orders("110;15"), time_format="%H%M", wrap_midnight=True)) == [(4200, 87300)]


@pytest.mark.parametrize(
    "rows",
    [
        ["1/3;2/3"],
        ["1/3;1/2", "1/7;5/2"],
        ["1/4;2/4", "2/4;3/4"],
        ["1/16;3/16"],
        ["3/17;1"],
        ["1/10;3/10", "2/10;1/2"],
        ["000;005", "010;020"],
        ["540;720", "600;1020"],
        ["1.25E+07;1.35E+07"],
        ["100;230", "1000;1200"],
        ["1000;1250"],
        ["912;967"],
        ["0.25;1.50"],
        ["0075;0120"],
        ["1700000000;1700003600"],
        ["20250131;31415926", "12345678;27182818"],
        [f"{100 + at};{130 + at}" for at in range(25)],
    ],
)
def test_plain_numbers_stay_plain(load, rows):
    assert windows(load(requests=orders(*rows))) == [tuple(map(Fraction, row.split(";"))) for row in rows]


@pytest.mark.parametrize("options", [{"time_format": "numbers"}, {"time_unit": "s"}])
@pytest.mark.parametrize("row", ["0850;0905", "20250131;20250203", "2/17;4/18"])
def test_the_user_can_keep_numbers(load, row, options):
    assert windows(load(requests=orders(row), **options)) == [tuple(map(Fraction, row.split(";")))]


def test_compact_dates_beside_placeholders_and_faults(load):
    imported = load(
        requests=orders("20240228;20240301.0", "20240301;99991231", "20240301;00000000", "20240231;20240302"),
        window="1d",
        skip_invalid=True,
    )
    assert [due for _, due in shown(imported)] == ["2024-03-01", "9999-12-31", "2024-03-02"]
    assert [row.line for row in imported.skipped] == [5]
    assert said(imported, "'99991231' on line 3")


@pytest.mark.parametrize("row", ["2024-03-01;4712-12-31", "2024-03-01;12/31/2099", "1900-01-01;2024-03-09"])
def test_placeholder_dates_are_pointed_out(load, row):
    assert said(load(requests=orders("2024-03-02;2024-03-04", row)), "on line 3: this often stands for no")


@pytest.mark.parametrize(
    "rows",
    [
        ["2024-03-01 09:00-11:00;"],
        ["2024-03-01 9:00-11;", "2024-03-01 14:00-16:00;"],
        ["2024-03-01 22:00-06:00;"],
        ["1 Mar 2024 9:00 AM -11:00;"],
        ["2024-03-01T09:00-11:00;"],
        ["2024-03-01 15:00-17:00;"],
        ["2024-03-01 09:00 - 11:00;"],
        ["9am-11am;"],
    ],
)
def test_a_slot_is_no_zone(load, rows):
    with pytest.raises(InputError, match=r"line 2: .*slot"):
        load(requests=orders(*rows), window="1h", skip_invalid=True)


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("2024-03-01 08:00:00-10:00;2024-03-01 11:00:00-10:00", {}),
        ("2024-03-01 08:00-10:00;2024-03-01 11:00-10:00", {}),
        ("2024-03-10T01:00-05:00;2024-03-10T05:00-04:00", {}),
        ("2024-03-01 06:00-10:00;2024-03-01 09:00-10:00", {"time_format": "%Y-%m-%d %H:%M%z"}),
    ],
)
def test_zones_behind_greenwich(load, row, options):
    assert hours(load(requests=orders(row), **options)) == [3]


@pytest.mark.parametrize("row", ["7,250", "7,2.5", "2024-03-01,3", "20240301,1200"])
def test_a_plus_adds_no_numbers(load, row):
    with pytest.raises(InputError, match="--window-column"):
        load(
            requests=f"node,at,wait\na,{row}",
            arrival_column="at",
            deadline_column="at+wait",
            skip_invalid=True,
        )


@pytest.mark.parametrize(
    "row",
    [
        "3/14/2024 12:00:00 AM,09:30",
        "14.03.2024 0:00,9:30 am",
        "2024-03-14T00:00:00.000Z,09:30:00",
        "14-MAR-24 12.00.00.000000 AM,09:30",
        "2024-03-14 00:00:00.0000000,1899-12-30 09:30:00",
        "20240314,093000",
        "20240314,09:30",
    ],
)
def test_a_date_joined_to_a_time(load, row):
    imported = load(requests=f"node,Arrival date,Arrival time\na,{row}", window="0")
    assert shown(imported) == [("2024-03-14 09:30:00",) * 2]


def test_the_end_of_the_day_in_exports_that_write_midnight(load):
    dates = orders("2024-03-01 12:00;3/14/2024 12:00:00 AM", "2024-03-01 12:00;2024-03-01T00:00:00")
    assert [due[11:] for _, due in shown(load(requests=dates, end_of_day=True))] == ["23:59:59"] * 2
    times = load(
        requests=orders("2024-03-01;2024-03-02 00:00", "2024-03-01;2024-03-01 17:00"), end_of_day=True
    )
    assert hours(times) == [24, 17]
    assert said(times, "1 deadline at 00:00:00 kept")


@pytest.mark.parametrize(
    "null", ["NULL", "\\N", "None", "NaT", "nan", "#N/A", "-", "(null)", "1/0/1900", "0000-00-00 00:00:00"]
)
def test_words_for_an_empty_cell(load, null):
    imported = load(requests=orders(f"2024-03-01;{null}"), window="2h")
    assert hours(imported) == [2]
    assert said(imported, "1 cell of 'deadline' read as empty")
    with pytest.raises(InputError, match="the deadline is empty"):
        load(requests=orders(f"1;{null}"))


@pytest.mark.parametrize(
    ("zone", "cells"),
    [
        (
            "",
            [
                "14-MAR-24 09.05.07.000000 PM",
                "14-Mar-2024 21.05.07",
                "'2024-03-14 21:05:07'",
                "Mar 14, 2024 @ 21:05:07.000",
                "2024-03-14-21.05.07.000000",
                "Mar 14 2024  9:05:07:000PM",
                "14MAR2024:21:05:07",
                "Thu Mar 14 21:05:07 2024",
                "2024:03:14 21:05:07",
                "2024-03-14_21-05-07",
                "20240314-21:05:07.000",
                "20240314210507",
                "14.03.2024, 21:05:07 Uhr",
            ],
        ),
        (
            "+01:00",
            [
                "[14/Mar/2024:21:05:07 +0100]",
                "14-MAR-24 09.05.07.000000000 PM EUROPE/BERLIN",
                "2024-03-14 21:05:07+01",
                "2024-03-14 21:05:07.0000000 +01:00",
                "2024-03-14 21:05:07 +0100 CET",
                "2024-03-14T21:05:07+01:00[Europe/Berlin]",
                "Thu Mar 14 21:05:07 CET 2024",
                "Thu Mar 14 21:05:07 2024 +0100",
                "Thu Mar 14 21:05:07 +0100 2024",
                "Thu Mar 14 2024 21:05:07 GMT+0100 (Central European Standard Time)",
            ],
        ),
    ],
)
def test_spellings_of_databases_and_servers(load, zone, cells):
    imported = load(requests=orders(*(f"{cell};{cell}" for cell in cells)))
    assert set(shown(imported)) == {(f"2024-03-14 21:05:07{zone}",) * 2}


def test_a_zone_with_several_meanings_needs_the_place(load):
    rows = orders("2024-11-03 01:30 CDT;2024-11-03 01:30 CST")
    with pytest.raises(InputError, match="--timezone"):
        load(requests=rows)
    assert hours(load(requests=rows, timezone="America/Chicago")) == [1]


def test_the_hour_that_comes_twice(load):
    rows = orders("2024-10-27 02:30;2024-10-27 04:30", "2024-10-27 02:45;2024-10-27 02:15")
    imported = load(requests=rows, timezone="Europe/Berlin")
    assert hours(imported) == [3, Fraction(1, 2)]
    assert said(imported, "3 times in an hour that a clock change repeats")


@pytest.mark.parametrize(
    ("row", "options", "window"),
    [
        (
            "1|2|24 9h;1|2|24 11h",
            {"time_format": "%-d|%-m|%y %Hh"},
            ("2024-02-01 09:00:00", "2024-02-01 11:00:00"),
        ),
        ("Feb 29;Mar 1", {"time_format": "%b %d", "time_origin": "2024-01-01"}, ("2024-02-29", "2024-03-01")),
        ("86400;90000.5", {"time_format": "%s"}, ("1970-01-02 00:00:00Z", "1970-01-02 01:00:00.500000Z")),
        ("01022024;2024-02-03", {"time_format": "%d%m%Y"}, ("2024-02-01", "2024-02-03")),
    ],
)
def test_a_format_of_ones_own(load, row, options, window):
    assert shown(load(requests=orders(row), **options)) == [window]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("yyyy-MM-dd", "no code"),
        ("%Y-%M-%d", "%M without %H"),
        ("%Y-%m-%d %I:%M", "%I without %p"),
        ("%Y-%m-%d %H:%M %p", "%p without %I"),
        ("%Y %Y", "twice"),
        ("%Q", "unknown code"),
        ("%Y-%d-%m", "line 3: the arrival '2024-03-14' does not fit"),
    ],
)
def test_formats_that_would_misread(load, form, message):
    with pytest.raises(InputError, match=message):
        load(requests=orders("2024-03-01;2024-03-02", "2024-03-14;2024-03-02"), time_format=form)


@pytest.mark.parametrize(
    ("column", "cell", "options", "length"),
    [
        ("lead", "1,5", {"window_unit": "days"}, 36),
        ("Lead (hours)", "3", {}, 3),
        ("leadDays", "3", {"window_unit": "h"}, 3),
        ("lead", "2 days", {"window_unit": "h"}, 48),
        ("lead", "1 days 02:30:00", {}, Fraction(53, 2)),
        ("lead", "P1DT30M", {}, Fraction(49, 2)),
        ("lead", "NULL", {"window": "5h"}, 5),
    ],
)
def test_lead_times(load, column, cell, options, length):
    table = f"node;arrival;deadline;{column}\na;2024-03-01;;{cell}\na;2024-03-01;2024-03-01 07:00;{cell}"
    assert hours(load(requests=table, window_column=column, **options)) == [length, 7]


def test_lead_times_beside_plain_numbers(load):
    table = "node,arrival,wait\na,5,120"
    assert windows(load(requests=table, window_column="wait")) == [(5, 125)]
    assert windows(load(requests=table, window_column="wait", window_unit="min", time_unit="h")) == [(5, 7)]
    with pytest.raises(InputError, match="--time-unit"):
        load(requests=table, window_column="wait", window_unit="min")


@pytest.mark.parametrize(
    ("column", "cell", "unit", "message"),
    [
        ("lead", "3", None, "--window-unit"),
        ("working days", "3", None, "--window-unit"),
        ("lead", "3", "M", "--window-unit"),
        ("lead", "-3", "d", "line 2: .*negative"),
        ("lead", "soon", "d", "line 2: the lead time 'soon'"),
        ("lead", "", "d", "line 2: the deadline is empty"),
    ],
)
def test_bad_lead_times(load, column, cell, unit, message):
    with pytest.raises(InputError, match=message):
        load(requests=f"node,arrival,{column}\na,2024-03-01,{cell}", window_column=column, window_unit=unit)
