import csv
import io
from fractions import Fraction

import pytest

from omapd import Clock, Instance, Transmission, Tree
from omapd.exact import exact
from omapd.exporting import csv_text, write_schedule_csv


def written(value):
    return list(csv.reader(io.StringIO(csv_text(["h", "i"], [[value, ""]]), newline="")))[1][0]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "  =1", "\tx", "\rx", "＝1", "-1/3"])
def test_no_cell_starts_a_formula(text):
    assert written(text) == "'" + text
    assert csv_text([text], []).lstrip('"')[0] == "'"


def test_nor_does_one_under_another_separator():
    assert written("a;=1\t@b\n+c") == "a;'=1\t'@b\n'+c"


@pytest.mark.parametrize(
    ("value", "text"),
    [(-3, "-3"), (Fraction(972, 5), "194.4"), (Fraction(1, 3), "1/3"), (None, ""), ('a-b, "c"', 'a-b, "c"')],
)
def test_other_cells_are_left_alone(value, text):
    assert written(value) == text


def test_long_numbers_stay_exact():
    for value in (Fraction(7**6000, 2**900), Fraction(1, 3**9000)):
        assert exact(written(value)) == value


def test_a_schedule_has_dates_costs_and_the_requests_served(tmp_path):
    tree = Tree([("=r", None, "0.5"), ("a|b", "=r", 1), ("é", "=r", 2)])
    requests = [("a|b", 0, 2, "@A-1"), ("=r", 1, 9), ("é", 3, 9)]
    instance = Instance(tree, requests, clock=Clock("h", "2024-03-01"))
    schedule = [Transmission(2, ("=r", "a|b")), Transmission(Fraction(9, 2), ("=r", "é"))]
    text = write_schedule_csv(tmp_path / "s.csv", instance, schedule).read_text("utf-8-sig")
    assert list(csv.reader(text.splitlines())) == [
        ["transmission", "time", "cost", "nodes", "served", "requests", "time_h"],
        ["0", "2024-03-01 02:00:00", "1.5", '\'=r | "a|b"', "2", "'@A-1 | #1", "2"],
        ["1", "2024-03-01 04:30:00", "2.5", "'=r | é", "1", "#2", "4.5"],
    ]
