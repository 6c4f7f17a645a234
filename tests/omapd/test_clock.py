from fractions import Fraction

import pytest

from omapd import Clock, InputError


@pytest.mark.parametrize(
    ("unit", "origin", "at", "shown"),
    [
        ("min", None, 90, "90 min"),
        ("d", "2024-02-28", 2, "2024-03-01"),
        ("d", "2024-02-28", Fraction(1, 2), "2024-02-28 12:00:00"),
        ("ms", "1970-01-01T00:00Z", 1500, "1970-01-01 00:00:01.500000Z"),
        ("h", "2024-03-01T00:00+02:00", -1, "2024-02-29 23:00:00+02:00"),
        ("s", "00:00:00", 100831, "04:00:31 +1d"),
        ("d", "2024-01-01", 10**400, "1e+400 d"),
    ],
    ids=range(7),
)
def test_times_for_people(unit, origin, at, shown):
    assert Clock(unit, origin).show(at) == shown


@pytest.mark.parametrize(
    ("unit", "origin"), [("year", None), ([], None), ("s", "1/2/2024"), ("s", "25:00"), ("s", 5), ("s", {})]
)
def test_bad_clocks(unit, origin):
    with pytest.raises(InputError):
        Clock(unit, origin)
