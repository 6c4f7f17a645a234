"""The steps of the proof as Z3 obligations. docs/ratio.md says how they fit together.

Costs are relative to the node whose turn it is, and "worth" is cost caused: see `InductionHypothesis`.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import z3

from omapd.exact import Number
from verify.bfnt.ratio.hypotheses import Curve, InductionHypothesis
from verify.smt import Obligation, real

__all__ = ["Inequality", "beyond_steps", "first_steps", "lone_root", "root_step", "height_steps", "width_steps"]

Premises = dict[str, z3.BoolRef]


class Inequality(NamedTuple):
    """The `premises` imply `value` ≤ `limit`."""

    name: str
    premises: Premises
    value: z3.ArithRef
    limit: z3.ArithRef

    @property
    def obligation(self) -> Obligation:
        return Obligation(self.name, self.premises, self.value <= self.limit)

    def tightened(self, factor: Number) -> Obligation:
        """The same claim with a smaller limit: a false variant, since every limit is nearly reached."""
        return Obligation(f"{self.name}-tightened", self.premises, self.value <= real(factor) * self.limit)


def first_steps(leaves: InductionHypothesis) -> Iterator[Inequality]:
    """What holds at every height, and the claims at height 0."""
    upper, lower, tail = z3.Reals("upper lower tail")
    yield Inequality(
        "pick-cost",
        {"3-decreasing": 3 * lower <= upper, "induction": 2 * tail <= lower, "positive": tail >= 0},
        2 * (lower + tail),
        upper,
    )
    rate, share = z3.Reals("rate share")
    split = {"rate": _in_range(rate), **_split(rate, Fraction(1, 2))}
    yield Inequality("rate-at-least-1", split, real(1), share)
    yield Inequality("rate-at-most-2", split, share, real(2))
    yield Inequality("leaf", {"rate": _in_range(rate)}, real(1), _at(leaves.node, rate))
    yield Inequality("leaf-pick", {"rate": _in_range(rate)}, real(1), _at(leaves.coefficients[0], rate))


def width_steps(below: InductionHypothesis) -> Iterator[Inequality]:
    """No turn, with however many picks, is worth more than the fullest one that spends as much.

    The coefficients are any that descend, so hypotheses with picks of one shape share these steps.
    """
    shape = f"{len(below.coefficients)}{'-or-more' * below.has_tail}"
    coefficients = [z3.Real(f"coefficient{position}") for position in range(len(below.coefficients))]
    pick, premises = _pick(below, real(1))
    rate, earlier, worth, excess = z3.Reals("rate earlier worth excess")
    premises |= {
        "coefficients-descend": z3.And(coefficients[0] >= 0, *(earlier >= later for earlier, later in pairwise(coefficients))),
        "the earlier picks": z3.And(earlier >= 0, worth <= earlier * coefficients[0]),
    }
    spent, worth = z3.Sum(earlier, *pick), worth + _charge(pick, coefficients)
    yield Inequality(f"one-more-pick-{shape}", premises, worth, spent * coefficients[0])
    premises = premises | {
        "rate": _in_range(rate),
        "the stop test let the last pick in": 2 * earlier <= rate,
        "the excess over half the budget": excess == z3.If(2 * spent > rate, spent - rate / 2, 0),
    }
    yield Inequality(f"excess-{shape}", premises, excess, real(below.ends[-1]))
    yield Inequality(f"fullest-turn-{shape}", premises, worth, _fullest(below, rate, coefficients))


def height_steps(below: InductionHypothesis, hypothesis: InductionHypothesis, *, chains: bool) -> Iterator[Inequality]:
    """The claims of `hypothesis` follow from those of `below`."""
    if hypothesis.height != below.height + 1 or len(hypothesis.coefficients) > len(below.coefficients) + 1:
        raise ValueError("a hypothesis is one level higher than the one below, with at most one more coefficient")
    rate, top, chain = z3.Reals("rate top chain")
    ranged = {"rate": _in_range(rate)}
    premises, worth = _turn(below, rate)
    yield Inequality(f"turn-{hypothesis.height}", ranged | premises, worth, _at(hypothesis.node, rate))

    pick, premises = _pick(below, top)
    lower, coefficients = _coefficients(below, rate), _coefficients(hypothesis, rate)
    yield Inequality(
        f"longer-pick-{hypothesis.height}",
        {**ranged, **premises, "scale": top == 1},
        top * _at(hypothesis.node, rate) + _charge(pick, lower),
        _charge([top, *pick], coefficients),
    )
    if chains:
        yield Inequality(
            f"longer-chain-{hypothesis.height}",
            {**ranged, **premises, "scale": pick[0] == 1, "a node of B_v": chain < 3 * pick[0]},
            chain + _charge(pick, lower),
            _charge(pick, coefficients),
        )
    yield _coefficients_descend(hypothesis)


def root_step(below: InductionHypothesis, upper: Number, *, chains: bool) -> Inequality:
    """A virtual root of cost 1 and budget 2 is worth at most `upper`, with its real ancestors."""
    premises, worth = _turn(below, real(2))
    if chains:
        ancestor = z3.Real("ancestor")
        premises["the real root above the virtual root, or 0"] = z3.And(ancestor >= 0, ancestor < 3)
        worth = z3.If(ancestor > 0, ancestor + _at(below.coefficients[0], real(2)), worth)
    return Inequality("root", premises, worth, real(upper))


def lone_root(upper: Number) -> Inequality:
    """At depth 0 the root is all there is to send."""
    sent = z3.Real("sent")
    return Inequality("root", {"the root alone": sent == 1}, sent, real(upper))


def beyond_steps(top: InductionHypothesis, base: Fraction, slope: int, levels: int, upper: Number) -> Iterator[Inequality]:
    """For all heights at once: n levels above the last hypothesis, v is worth at most (base + slope·n)·ĉ(v).

    A real node on the way costs at most `slope`·c(v). The root is `levels` + 1 levels above the last hypothesis.
    """
    rate, n, cost, budget, shares, worth, own, added, share = z3.Reals(
        "rate n cost budget shares worth own added share"
    )
    coefficient = real(base) + slope * n
    yield Inequality("beyond-base", {"rate": _in_range(rate)}, _at(top.coefficients[0], rate), real(base) * rate)
    yield Inequality(
        "beyond-width",
        {
            "height": n >= 0,
            "induction on the nodes added": worth <= coefficient * shares,
            "induction on the height": added <= coefficient * share,
            "positive": z3.And(shares >= 0, share >= 0),
        },
        worth + added,
        coefficient * (shares + share),
    )
    level = {
        "height": n >= 0,
        "the cost is within the budget": z3.And(cost > 0, cost <= budget),
        "the top node": own <= slope * cost,
        "the budget is passed on": shares <= budget,
        "beyond-width": worth <= coefficient * shares,
    }
    yield Inequality("beyond-height", level, own + worth, (coefficient + slope) * budget)
    yield Inequality(
        "root", {**level, "root": z3.And(cost == 1, budget == 2, n == levels)}, own + worth, real(upper)
    )


def _coefficients_descend(hypothesis: InductionHypothesis) -> Inequality:
    rate = z3.Real("rate")
    coefficients = _coefficients(hypothesis, rate)
    descend = z3.And(coefficients[0] >= 0, *(earlier >= later for earlier, later in pairwise(coefficients)))
    return Inequality(
        f"coefficients-descend-{hypothesis.height}", {"rate": _in_range(rate)}, real(1), z3.If(descend, real(1), 0)
    )


def _turn(below: InductionHypothesis, rate: z3.ArithRef) -> tuple[Premises, z3.ArithRef]:
    """The fullest turns of a node of cost 1, and what the node is then worth."""
    share = z3.Real("share")
    premises = {**_split(rate, below.ends[-1]), "rate of the added nodes": _in_range(share)}
    return premises, 1 + _fullest(below, rate, _coefficients(below, share))


def _split(rate: z3.ArithRef, most: Fraction) -> Premises:
    """Line 8: `share` is the rate of the added nodes. With budget left they pick nothing, and 2 will do."""
    share, excess = z3.Reals("share excess")
    return {
        "excess": z3.And(excess >= 0, excess <= real(most)),
        "the split": share * (rate / 2 + excess) == rate,
    }


def _fullest(below: InductionHypothesis, rate: z3.ArithRef, coefficients: Sequence[z3.ArithRef]) -> z3.ArithRef:
    """The worth of half the budget at the first coefficient, and of `excess` spent as 1/3, 1/9, and so on."""
    excess, ends = z3.Real("excess"), [real(end) for end in below.ends]
    pick = [
        z3.If(excess <= low, 0, z3.If(excess <= high, excess, high) - low) for low, high in pairwise(ends)
    ]
    return rate / 2 * coefficients[0] + _charge(pick, coefficients)


def _pick(hypothesis: InductionHypothesis, above: z3.ArithRef) -> tuple[list[z3.ArithRef], Premises]:
    """The costs along a pick, 0 after its end. Nodes beyond the last coefficient are summed as `tail`."""
    pick = [z3.Real(f"pick{position}") for position in range(len(hypothesis.coefficients))]
    steps = [3 * lower <= upper for upper, lower in zip([above, *pick], pick, strict=False)]
    premises = {"3-decreasing": z3.And(*steps, pick[-1] >= 0)}
    if hypothesis.has_tail:
        tail = z3.Real("tail")
        premises["pick-cost"] = z3.And(tail >= 0, 2 * tail <= pick[-1])
        pick.append(tail)
    return pick, premises


def _coefficients(hypothesis: InductionHypothesis, rate: z3.ArithRef) -> list[z3.ArithRef]:
    return [_at(coefficient, rate) for coefficient in hypothesis.coefficients]


def _charge(pick: Sequence[z3.ArithRef], coefficients: Sequence[z3.ArithRef]) -> z3.ArithRef:
    terms = [cost * coefficients[min(position, len(coefficients) - 1)] for position, cost in enumerate(pick)]
    return z3.Sum(terms) if len(terms) > 1 else terms[0]  # SMT-LIB has no sum of one term


def _at(curve: Curve, rate: z3.ArithRef) -> z3.ArithRef:
    lines = [real(a) + real(b) * rate for a, b in map(curve.line, range(len(curve.rates) - 1))]
    value = lines.pop()
    while lines:
        value = z3.If(rate <= real(curve.rates[len(lines)]), lines.pop(), value)
    return value


def _in_range(rate: z3.ArithRef) -> z3.BoolRef:
    return z3.And(rate >= 1, rate <= 2)
