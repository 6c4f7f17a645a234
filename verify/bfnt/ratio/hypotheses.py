"""What the induction claims at each height. docs/ratio.md defines rate and worth."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

__all__ = ["Curve", "InductionHypothesis", "last_pick_cost"]


def last_pick_cost(length: int) -> Fraction:
    """1/3 + 1/9 + ..., with `length` terms."""
    return (1 - Fraction(1, 3**length)) / 2


@dataclass(frozen=True)
class Curve:
    """A piecewise-linear function of the rate, through `values` at the increasing `rates`."""

    rates: tuple[Fraction, ...]
    values: tuple[Fraction, ...]

    def __call__(self, rate: Fraction) -> Fraction:
        intercept, slope = self.line(max(bisect_left(self.rates, rate), 1) - 1)
        return intercept + slope * rate

    def line(self, piece: int) -> tuple[Fraction, Fraction]:
        """The intercept and the slope from `rates[piece]` to the next rate."""
        slope = (self.values[piece + 1] - self.values[piece]) / (self.rates[piece + 1] - self.rates[piece])
        return self.values[piece] - slope * self.rates[piece], slope


@dataclass(frozen=True)
class InductionHypothesis:
    """Two claims about real subtrees with at most `height` levels below their top.

    A node u at the top is worth at most c(u)·`node`(rate). A pick whose first set B_v starts at the top is
    worth at most the sum of c(v)·`coefficients[i]`(rate) over its nodes, where i is v's position in the pick; the
    last coefficient serves for all later positions.
    """

    height: int
    node: Curve
    coefficients: tuple[Curve, ...]

    @property
    def has_tail(self) -> bool:
        """Whether a pick can have more nodes than there are coefficients."""
        return self.height >= len(self.coefficients)

    @property
    def ends(self) -> list[Fraction]:
        """For 0, 1, ... coefficients, the most that a pick under a node of cost 1 can spend at these coefficients."""
        ends = [last_pick_cost(length) for length in range(len(self.coefficients) + 1)]
        return [*ends[:-1], Fraction(1, 2)] if self.has_tail else ends
