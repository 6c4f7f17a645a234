"""Proposes the invariants of the proof, one hypothesis for each height. Nothing here is trusted."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from verify.bfnt.ratio.hypotheses import Curve, InductionHypothesis, last_pick_cost

__all__ = ["base_hypothesis", "next_hypothesis", "root_value", "round_up"]

Floats = NDArray[np.float64]

_SAMPLES = 48
_ROUNDING = 1e-11


def round_up(value: Fraction, places: int | None) -> Fraction:
    return value if places is None else Fraction(math.ceil(value * 10**places), 10**places)


def base_hypothesis(rates: tuple[Fraction, ...]) -> InductionHypothesis:
    leaf = Curve(rates, (Fraction(1),) * len(rates))
    return InductionHypothesis(0, leaf, (leaf,))


def next_hypothesis(below: InductionHypothesis, *, chains: bool, positions: int, places: int | None, margin: Fraction) -> InductionHypothesis:
    """The hypothesis above `below`. `margin` is room for maxima that lie between the points tried."""
    rates = below.node.rates
    node = Curve(rates, tuple(round_up(value + margin, places) for value in _node_values(below)))
    count = min(below.height + 2, positions)
    columns = [_coefficients_at(index, node, below, count, chains, places) for index in range(len(rates))]
    return InductionHypothesis(below.height + 1, node, tuple(Curve(rates, row) for row in zip(*columns, strict=True)))


def root_value(below: InductionHypothesis, *, chains: bool, margin: Fraction) -> Fraction:
    """The bound for a virtual root, whose rate is 2: at the top of the tree, or under real ancestors."""
    corner = _corner_value(below, Fraction(2))
    own = corner + _excess(_sampled_values(below, np.array([2.0]))[0] - float(corner)) + margin
    return max(own, 3 + below.coefficients[0](Fraction(2))) if chains else own


def _corner_value(below: InductionHypothesis, rate: Fraction) -> Fraction:
    """The best turn that spends half the budget and then takes a pick 1/3, 1/9, ... of some length."""
    values = []
    for pick in _corner_picks(len(below.coefficients), below.has_tail):
        share = rate / (rate / 2 + sum(pick, Fraction(0)) / 3)
        coefficients = [coefficient(share) for coefficient in below.coefficients]
        values.append(1 + rate / 2 * coefficients[0] + _charge(pick, coefficients) / 3)
    return max(values)


def _sampled_values(below: InductionHypothesis, rates: Floats) -> Floats:
    """The same in floats, for last picks of many costs: the best need not be at a corner."""
    knots, half = np.array(below.node.rates, dtype=float), rates[:, None] / 2
    ends = [float(end) for end in below.ends]
    even = np.concatenate([np.linspace(low, high, _SAMPLES) for low, high in pairwise(ends)])
    at_kinks = np.clip(2 * half / knots - half, 0, ends[-1])
    last = np.hstack([np.tile(even, (len(rates), 1)), at_kinks])
    coefficients = [
        np.interp(2 * half / (half + last), knots, np.array(coefficient.values, dtype=float))
        for coefficient in below.coefficients
    ]
    values = 1 + half * coefficients[0]
    for coefficient, (low, high) in zip(coefficients, pairwise(ends), strict=True):
        values += coefficient * (np.clip(last, low, high) - low)
    best: Floats = values.max(axis=1)
    return best


def _node_values(below: InductionHypothesis) -> list[Fraction]:
    """The best corner at each knot, raised where some turn bulges above the chord between two knots."""
    rates = below.node.rates
    corners = [_corner_value(below, rate) for rate in rates]
    lifts = [Fraction(0)] * len(rates)
    for piece, (low, high) in enumerate(pairwise(rates)):
        chord = np.linspace(float(corners[piece]), float(corners[piece + 1]), _SAMPLES)
        bulge = _sampled_values(below, np.linspace(float(low), float(high), _SAMPLES)) - chord
        # Meet the bulge at the ends first, so that a steep end does not lift the whole piece.
        ends = np.maximum(bulge[[0, -1]], 0)
        ends += max((bulge - np.linspace(ends[0], ends[1], _SAMPLES)).max(), 0)
        for end, lift in enumerate(ends, piece):
            lifts[end] = max(lifts[end], _excess(lift))
    return [value + lift for value, lift in zip(corners, lifts, strict=True)]


def _excess(measured: float) -> Fraction:
    """What to add for a bulge measured in floats. Nothing for mere rounding, so that exact values stay."""
    return round_up(Fraction(measured * 1.05), 6) if measured > _ROUNDING else Fraction(0)


def _coefficients_at(
    index: int, node: Curve, below: InductionHypothesis, count: int, chains: bool, places: int | None
) -> list[Fraction]:
    """The least coefficients at one knot, first to last, that cover each corner pick."""
    lower = [coefficient.values[index] for coefficient in below.coefficients]
    coefficients: list[Fraction] = []
    for pick in _corner_picks(len(lower) + 1, below.has_tail):
        if not pick:
            continue
        needed = node.values[index] + _charge(pick[1:], lower)
        if chains and (below.has_tail or len(pick) <= len(lower)):
            needed = max(needed, 3 + _charge(pick, lower))
        settled = min(len(pick), count) - 1
        coefficient = round_up((needed - _charge(pick[:settled], coefficients)) / sum(pick[settled:]), places)
        coefficients[settled:] = [max([coefficient, *coefficients[settled:]])]
    return [max(coefficients[position:]) for position in range(count)]  # the proof needs them to descend


def _corner_picks(longest: int, endless: bool) -> Iterator[list[Fraction]]:
    """The picks 1, 1/3, 1/9, ... of each length. Any pick is a sum of multiples of these."""
    for length in range(longest + 1):
        yield [Fraction(1, 3**position) for position in range(length)]
    if endless:
        yield [Fraction(1, 3**position) for position in range(longest)] + [
            3 * (Fraction(1, 2) - last_pick_cost(longest))
        ]


def _charge(pick: Sequence[Fraction], coefficients: Sequence[Fraction]) -> Fraction:
    return sum(
        (cost * coefficients[min(position, len(coefficients) - 1)] for position, cost in enumerate(pick)), Fraction(0)
    )
