from fractions import Fraction

import pytest

from omapd import check_schedule, read_instance, run
from tests.support import DATA, each_case, needs_data


@each_case
@pytest.mark.parametrize("algorithm", ["bfnt", "bfnt-shared"])
def test_costs_match_an_independent_implementation(case, algorithm):
    played = run(case["instance"], algorithm)
    assert played.cost == Fraction(case[algorithm])
    assert check_schedule(case["instance"], played.transmissions) == played.cost


@needs_data
def test_real_orders():
    assert run(read_instance(DATA / "huawei-300.json")).cost == Fraction("194.4")
