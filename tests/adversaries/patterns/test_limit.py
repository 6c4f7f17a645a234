from fractions import Fraction

import pytest

from adversaries.patterns.amplify import limit, strongest
from adversaries.patterns.core import Core
from adversaries.patterns.growth import bears_out, is_growing
from omapd import Tree
from omapd.algorithms.simple import PathOnly

SIZES = [100, 400, 1600]
DECOY = Core.single(Tree([("r", None, 1), ("a", "r", 4)]), "r", "a")


def test_growth_is_told_from_convergence():
    assert is_growing(list(zip(SIZES, [4, 5, 6], strict=True)))
    assert not is_growing([(size, 4 - Fraction(200, size)) for size in SIZES])
    assert not is_growing([(100, 4), (100, 5), (400, 6)])


@pytest.mark.parametrize(
    ("ratios", "claimed", "borne_out"),
    [
        ("4.84 4.96 4.99", "5", True),
        ("4.84 4.96 4.99", "5.8", False),
        ("4.84 4.96 4.99", "5.1", False),
        ("4.84 4.96 4.99", "4.9", False),
        ("3 4 4.5", "5", True),
        ("10 40 160", "1.75e13", False),
        ("4 5 4.8", "5", False),
    ],
)
def test_a_limit_needs_replays_that_close_in_on_it(ratios, claimed, borne_out):
    growth = list(zip(SIZES, map(Fraction, ratios.split()), strict=True))
    assert bears_out(Fraction(claimed), growth) == borne_out


def test_a_pattern_that_grows_has_no_limit():
    steep = Core.single(Tree([("r", None, 1), ("a", "r", 10**13)]), "r", "a")
    assert limit(steep, "serve-all") is None
    assert limit(DECOY, "serve-all") == 5


def tiring(after):
    class Tiring(PathOnly):
        calls = 0

        def on_deadline(self, now, pending):
            self.calls += 1
            return [request.node for request in pending[: 2 if self.calls < after else 1]]

    return Tiring


def test_an_algorithm_that_changes_its_ways_gives_no_limit():
    assert limit(DECOY, tiring(10**9)) == 5
    assert limit(DECOY, tiring(200)) is None


def test_a_larger_replay_overrules_the_short_ones():
    witness = strongest(DECOY, tiring(1000), max_requests=4000)
    assert limit(DECOY, tiring(1000), replays=[(len(witness.instance.requests), witness.ratio)]) is None
