from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from reports.wording import at_least, at_most, between, brief, clip, listing


@given(st.fractions(min_value=0), st.integers(-5000, 5000))
def test_rounded_bounds_stay_bounds_and_stay_short(value, exponent):
    for scaled in (value, value * Fraction(10) ** exponent):
        low, high = at_least(scaled), at_most(scaled)
        assert (
            scaled * Fraction(98, 100)
            <= Fraction(low)
            <= scaled
            <= Fraction(high)
            <= scaled * Fraction(102, 100)
        )
        assert max(len(low), len(high)) <= 17


def test_a_bracket_is_rounded_outward():
    assert between(Fraction(5, 3), Fraction(7, 3)) == "1.666 to 2.334"
    assert between(Fraction(5, 3), None) == "at least 1.666"
    assert between(Fraction(1797, 10), Fraction(1797, 10)) == "179.7"


@pytest.mark.parametrize(
    ("value", "text"), [(Fraction(1, 3), "1/3"), (Fraction(5, 2), "2.5"), (Fraction(10**9, 10**9 + 7), "≈1")]
)
def test_brief(value, text):
    assert brief(value) == text


@given(st.text(), st.integers(4, 40))
def test_clipped_text_fits_and_has_nothing_invisible(text, width):
    short = clip(text, width)
    assert short.strip()
    assert cell_len(short) <= width + 2
    assert not set(short) & set("\0\n\r\u202e\x1b")


def test_clipping_keeps_both_ends():
    assert clip("warehouse-north-0017", 12) == "wareho…-0017"
    assert clip("東京", 4) == "東京"


def test_listing():
    assert [listing("abcdef"[:size], 3) for size in (0, 1, 3, 6)] == [
        "",
        "a",
        "a, b and c",
        "a, b and 4 more",
    ]
