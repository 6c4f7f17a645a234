"""The constants of the proof, and what its induction claims. docs/ratio.md defines rate and charge."""

from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

from omapd.algorithms import LoadedAlgorithm
from omapd.exact import Number
from omapd.reduction import DECREASE
from omapd.released import keeps_old_names


def last_pick_cost(length: int, separation: Number = DECREASE) -> Fraction:
    """The most that a pick of `length` nodes costs under a node of cost 1: 1/s + 1/s² + ..."""
    return sum((1 / Fraction(separation) ** position for position in range(1, length + 1)), Fraction(0))


@dataclass(frozen=True)
class Constants:
    """In a virtual tree, costs fall by `separation` with each level, and the root's rate is `budget`."""

    separation: Fraction = Fraction(DECREASE)
    budget: Fraction = Fraction(2)

    @classmethod
    def of(cls, algorithm: LoadedAlgorithm, trees: str = "general") -> "Constants | None":
        """The constants of `bfnt` or `bfnt-shared` on these trees. None for any other algorithm."""
        if algorithm.built_in is None or algorithm.built_in.name not in ("bfnt", "bfnt-shared"):
            return None
        given = cls(**{name: Fraction(value) for name, value in algorithm.parameters.items()})
        # A 3-decreasing tree is its own virtual tree for every separation up to 3.
        return cls(budget=given.budget) if trees == "decreasing" and given.separation < DECREASE else given

    def has_chains(self, trees: str) -> bool:
        """Whether a set B_v can hold more nodes than v."""
        return trees != "decreasing" or self.separation > DECREASE

    @property
    def endless_pick_cost(self) -> Fraction:
        """The limit of `last_pick_cost`."""
        return 1 / (self.separation - 1)

    @property
    def least_rate(self) -> Fraction:
        """The rate that endless last picks leave unchanged. Up to separation 2, rates tend to 0."""
        return max(2 * (1 - self.endless_pick_cost), Fraction(0))


PAPER = Constants()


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


@keeps_old_names
@dataclass(frozen=True)
class InductionHypothesis:
    """Two claims about real subtrees with at most `height` levels below their top.

    A node u at the top has a charge of at most c(u)·`node`(rate). A pick whose first set B_v starts at the
    top has a charge of at most the sum of c(v)·`coefficients[i]`(rate) over its nodes, where i is v's
    position in the pick. The last coefficient also serves for all later positions, which are the *tail*.
    """

    height: int
    node: Curve
    coefficients: tuple[Curve, ...]
    constants: Constants = PAPER

    @property
    def tail_length(self) -> int:
        """The most nodes that a pick can have beyond the last coefficient."""
        return self.height + 1 - len(self.coefficients)

    @property
    def has_tail(self) -> bool:
        return self.tail_length > 0

    @property
    def tail_is_endless(self) -> bool:
        """Whether the tail is bounded without regard to its length. Under separation 2 that is too loose."""
        return self.has_tail and self.constants.separation >= 2

    @property
    def tail_cost(self) -> Fraction:
        """The most that the tail costs, over the cost of the node above it."""
        if self.tail_is_endless:
            return self.constants.endless_pick_cost
        return last_pick_cost(self.tail_length, self.constants.separation)

    @property
    def ends(self) -> list[Fraction]:
        """For 0, 1, ... coefficients, the most that a pick under a node of cost 1 can spend at them."""
        separation, count = self.constants.separation, len(self.coefficients)
        ends = [last_pick_cost(length, separation) for length in range(count + 1)]
        ends[-1] += self.tail_cost / separation**count
        return ends
