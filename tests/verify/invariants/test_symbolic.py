"""The symbolic numbers: their regions against plain arithmetic, and the hook that they put on Fraction."""

import itertools
import operator
import random
from fractions import Fraction

import pytest

from omapd import AlgorithmError
from omapd.stopping import TimeLimit
from verify.invariants.symbolic.arithmetic import Algebra, plain_value
from verify.invariants.symbolic.exploration import Explorer
from verify.invariants.symbolic.fraction_hook import symbolic_fractions
from verify.invariants.symbolic.trace import Point, Trace
from verify.proving import prove


def expression(rng, size):
    """A random function of three numbers."""
    if not size:
        leaf = rng.choice([0, 1, 2, 0, 1, 2, None])
        constant = Fraction(rng.randint(-3, 6), 2)
        return lambda values: constant if leaf is None else values[leaf]
    left, right = expression(rng, size - 1), expression(rng, rng.randrange(size))
    combine = rng.choice(
        [operator.add, operator.sub, operator.mul, min, max, lambda a, b: Fraction(a, b) if b else a]
    )
    return lambda values: combine(left(values), right(values))


@pytest.mark.parametrize("seed", range(25))
def test_the_regions_partition_a_grid_and_give_its_values(seed):
    function, algebra, doubts = expression(random.Random(seed), 3), Algebra(), []
    variables = [algebra.variable(index) for index in range(3)]
    with symbolic_fractions():
        regions = list(
            Explorer(algebra, TimeLimit()).regions(lambda: function(variables), Trace(Point({})), doubts)
        )
    for values in itertools.product([Fraction(1, 2), 1, Fraction(3, 2), 2, 5], repeat=3):
        point = Point(dict(enumerate(values)))
        inside = [plain_value(result, point) for trace, result in regions if point.meets(trace.conditions)]
        assert inside == [function(values)] or (doubts and not inside)


def test_fraction_is_left_as_it_was():
    before = vars(Fraction)["__new__"].__func__
    prove("path-only", lambda step: (step.cost, Fraction(step.cost, 2)), nodes=1)
    assert vars(Fraction)["__new__"].__func__ is before
    assert prove("bfnt", lambda step: True, nodes=9, time_limit=0.1, workers=1).status == "unknown"
    with pytest.raises(AlgorithmError):
        prove("path-only", lambda step: None, nodes=1)
    assert vars(Fraction)["__new__"].__func__ is before
