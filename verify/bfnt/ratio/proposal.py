"""Proposes an induction hypothesis for each height. Nothing here is trusted: Z3 proves or refutes it."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from verify.bfnt.ratio.hypotheses import PAPER, Constants, Curve, InductionHypothesis

Floats = NDArray[np.float64]

# Decimal places of hypotheses on the grid. More would only lengthen Z3's numbers.
PLACES = 4
# Knots, as shares of the range of rates. Rates near the least one within a few levels, so it has the most.
_GRID = tuple(map(Fraction, ["0", "0.02", "0.05", "0.1", "0.2", "0.35", "0.5", "1"]))
# With other constants than the paper's, rates spread wider. These take 2% off the bound for separation 2.
_MORE_KNOTS = tuple(map(Fraction, ["0.15", "0.27", "0.42", "0.6", "0.7", "0.85"]))
# A position in a pick has its own coefficient while its node can cost this share of the picking node.
_SMALLEST_SHARE = Fraction(1, 81)
_MOST_POSITIONS = 6  # at separation 3/2 and depth 8 the fifth gains 4%, and the sixth 0.5%
# Points tried on each piece, and a factor on the bulge found. With these Z3 seldom refutes a first proposal.
_SAMPLES = 48
_SAFETY = 1.05
_FLOAT_ERROR = 1e-12  # relative; a smaller bulge is taken for rounding, so that exact values stay


def round_up(value: Fraction, places: int | None) -> Fraction:
    return value if places is None else Fraction(math.ceil(value * 10**places), 10**places)


def grid(constants: Constants) -> tuple[Fraction, ...]:
    """Knots for any depth: from the least rate to 2, and the root's rate."""
    least, shares = constants.least_rate, _GRID if constants == PAPER else _GRID + _MORE_KNOTS
    return tuple(sorted({*(least + (2 - least) * share for share in shares), constants.budget}))


def positions_for(constants: Constants) -> int:
    """How many coefficients a hypothesis has at the most."""
    shares = (1 / constants.separation**position for position in range(1, _MOST_POSITIONS + 1))
    return max(sum(share >= _SMALLEST_SHARE for share in shares), 2)


def base_hypothesis(rates: tuple[Fraction, ...], constants: Constants = PAPER) -> InductionHypothesis:
    leaf = Curve(rates, (Fraction(1),) * len(rates))
    return InductionHypothesis(0, leaf, (leaf,), constants)


def next_hypothesis(
    below: InductionHypothesis, *, chains: bool, positions: int, places: int | None, margin: Fraction
) -> InductionHypothesis:
    """The hypothesis above `below`. The share `margin` is added, for maxima between the points tried."""
    rates = below.node.rates
    node = Curve(rates, tuple(round_up(value * (1 + margin), places) for value in _node_values(below)))
    count = min(below.height + 2, positions)
    columns = [_coefficients_at(knot, node, below, count, chains, places) for knot in range(len(rates))]
    coefficients = tuple(Curve(rates, row) for row in zip(*columns, strict=True))
    return InductionHypothesis(below.height + 1, node, coefficients, below.constants)


def root_value(below: InductionHypothesis, *, chains: bool, margin: Fraction) -> Fraction:
    """The bound for a virtual root: at the top of the tree, or under real ancestors."""
    rate = below.constants.budget
    corner = _corner_value(below, rate)
    bulge = _sampled_values(below, np.array([float(rate)]))[0] - float(corner)
    own = (corner + _lift(bulge, corner)) * (1 + margin)
    return max(own, below.constants.separation + below.coefficients[0](rate)) if chains else own


def proposed_bound(
    depth: int, rates: tuple[Fraction, ...], constants: Constants, *, chains: bool, places: int | None
) -> Fraction:
    """The bound that these knots lead to if Z3 accepts every first proposal."""
    top, positions, margin = base_hypothesis(rates, constants), positions_for(constants), Fraction(0)
    while top.height < depth - 1:
        top = next_hypothesis(top, chains=chains, positions=positions, places=places, margin=margin)
    return root_value(top, chains=chains, margin=margin) if depth else Fraction(1)


def _corner_value(below: InductionHypothesis, rate: Fraction) -> Fraction:
    """The highest charge of a turn that spends half the budget, then takes a pick 1/s, 1/s², ..."""
    values, separation = [Fraction(1)], below.constants.separation
    for pick in _corner_picks(below, len(below.coefficients)):
        if spent := rate / 2 + sum(pick, Fraction(0)) / separation:
            coefficients = [curve(rate / spent) for curve in below.coefficients]
            values.append(1 + rate / 2 * coefficients[0] + _charge(pick, coefficients) / separation)
    return max(values)


def _sampled_values(below: InductionHypothesis, rates: Floats) -> Floats:
    """The same in floats, for last picks of many costs: the highest need not be at a corner."""
    knots = np.array(below.node.rates, dtype=float)
    half = np.maximum(rates[:, None] / 2, np.finfo(float).tiny)
    ends = [float(end) for end in below.ends]
    even = np.concatenate([np.linspace(low, high, _SAMPLES) for low, high in pairwise(ends)])
    at_kinks = np.clip(2 * half / knots[knots > 0] - half, 0, ends[-1])
    last = np.hstack([np.tile(even, (len(rates), 1)), at_kinks])
    coefficients = [
        np.interp(2 * half / (half + last), knots, np.array(curve.values, dtype=float))
        for curve in below.coefficients
    ]
    values = 1 + half * coefficients[0]
    for coefficient, (low, high) in zip(coefficients, pairwise(ends), strict=True):
        values += coefficient * (np.clip(last, low, high) - low)
    highest: Floats = values.max(axis=1)
    return highest


def _node_values(below: InductionHypothesis) -> list[Fraction]:
    """The highest corner at each knot, raised where some turn bulges above the chord between two knots."""
    rates = below.node.rates
    corners = [_corner_value(below, rate) for rate in rates]
    lifts = [Fraction(0)] * len(rates)
    for piece, high in enumerate(rates[1:]):
        first = piece + (high > 2)  # no node has a rate between 2 and the root's
        chord = np.linspace(float(corners[first]), float(corners[piece + 1]), _SAMPLES)
        bulge = _sampled_values(below, np.linspace(float(rates[first]), float(high), _SAMPLES)) - chord
        # Meet the bulge at the ends first, so that a steep end does not lift the whole piece.
        ends = np.maximum(bulge[[0, -1]], 0)
        ends += max((bulge - np.linspace(ends[0], ends[1], _SAMPLES)).max(), 0)
        for knot, measured in zip((first, piece + 1), ends, strict=True):
            lifts[knot] = max(lifts[knot], _lift(measured, corners[knot]))
    return [value + lift for value, lift in zip(corners, lifts, strict=True)]


def _lift(bulge: float, value: Fraction) -> Fraction:
    """What to add to `value` for a bulge that was measured in floats."""
    return round_up(Fraction(bulge * _SAFETY), PLACES + 2) if bulge > _FLOAT_ERROR * value else Fraction(0)


def _coefficients_at(
    knot: int, node: Curve, below: InductionHypothesis, count: int, chains: bool, places: int | None
) -> list[Fraction]:
    """The least coefficients at one knot, first to last, that cover each corner pick."""
    lower = [curve.values[knot] for curve in below.coefficients]
    found: list[Fraction] = []
    for pick in filter(None, _corner_picks(below, len(lower) + 1)):
        needed = node.values[knot] + _charge(pick[1:], lower)
        if chains and (below.has_tail or len(pick) <= len(lower)):
            needed = max(needed, below.constants.separation + _charge(pick, lower))
        settled = min(len(pick), count) - 1
        least = round_up((needed - _charge(pick[:settled], found)) / sum(pick[settled:]), places)
        found[settled:] = [max([least, *found[settled:]])]
    return list(accumulate(reversed(found), max))[::-1]  # the proof needs them to descend


def _corner_picks(below: InductionHypothesis, longest: int) -> Iterator[list[Fraction]]:
    """The picks 1, 1/s, 1/s², ... of each length, then with a tail. Any pick is a sum of their multiples."""
    pick = [1 / below.constants.separation**position for position in range(longest)]
    yield from (pick[:length] for length in range(longest + 1))
    if below.has_tail:
        yield [*pick, below.tail_cost * pick[-1]]


def _charge(pick: Sequence[Fraction], coefficients: Sequence[Fraction]) -> Fraction:
    last = len(coefficients) - 1
    return sum((cost * coefficients[min(position, last)] for position, cost in enumerate(pick)), Fraction(0))
