from fractions import Fraction

import pytest

from adversaries.bfnt.families import FAMILIES, find_family
from omapd import InputError
from omapd.reduction import is_decreasing, is_path
from verify import check_witness

LIMITS = [
    ("star", 1, "7/3"),
    ("bush", 2, "34/9"),
    ("bush", 3, "142/27"),
    ("tailed-bush", 2, "446/117"),
    ("tailed-bush", 3, "83450/15561"),
    ("broom", 1, "4"),
    ("broom", 2, "7"),
    ("broom", 6, "19"),
    ("chains", 1, "7/3"),
    ("chains", 3, "31/3"),
    ("chains", 4, "43/3"),
    ("chains", 6, "67/3"),
    ("branching-chains", 4, "1697/117"),
    ("branching-chains", 5, "2207/117"),
    ("one-chain", 4, "13/3"),
    ("staircase", 1, "3/2"),
    ("staircase", 10, "6"),
    ("steep-staircase", 1, "7/4"),
    ("steep-staircase", 10, "142/19"),
]


@pytest.mark.parametrize(("name", "depth", "limit"), LIMITS)
def test_limits(name, depth, limit):
    assert FAMILIES[name].limit(depth) == Fraction(limit)


@pytest.mark.parametrize(
    ("name", "depth", "limit"),
    [pytest.param(*case, marks=[pytest.mark.slow] * (case[1] > 1)) for case in LIMITS],
)
def test_witnesses_tend_to_the_limit(name, depth, limit):
    family = FAMILIES[name]
    small, large = (family.witness(depth, size=size) for size in (300, 2400))
    assert small.ratio <= large.ratio <= Fraction(limit)
    # The distance falls about as 1/size, which it could not if the true limit were lower.
    assert Fraction(limit) - large.ratio <= (Fraction(limit) - small.ratio) / 4
    assert check_witness(small).ok and len(small.instance.requests) <= 300


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_trees_are_of_their_class_and_depth(family):
    assert family.name in [name for name, _, _ in LIMITS]
    for depth in family.depths[0], family.depths[-1]:
        tree = family.core(depth).tree
        assert tree.depth == depth
        assert {"decreasing": is_decreasing(tree), "path": is_path(tree), "general": True}[family.trees]


def test_the_steep_staircase_grows_as_listed():
    for depth in 10, 200:
        assert FAMILIES["steep-staircase"].limit(depth) == pytest.approx(0.63 * depth + 1.2, rel=0.01)


def test_the_least_size_that_is_asked_for_is_enough():
    with pytest.raises(InputError, match="needs at least 9 requests"):
        FAMILIES["star"].witness(1, size=8)
    assert len(FAMILIES["star"].witness(1, size=9).instance.requests) == 9


def test_bad_arguments():
    with pytest.raises(InputError, match="there are star, "):
        find_family("comb")
    with pytest.raises(InputError, match="star has depth 1, not 2"):
        FAMILIES["star"].core(2)
    with pytest.raises(InputError, match="size: expected"):
        FAMILIES["star"].core(1, size=0)
