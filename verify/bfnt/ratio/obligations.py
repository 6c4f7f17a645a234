"""The steps of the proof, for Z3. docs/ratio.md says how they fit together.

Costs are relative to the node whose turn it is. Call these functions inside `using_z3`.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import z3

from omapd.exact import Number
from omapd.released import keeps_old_names
from verify.bfnt import induction
from verify.bfnt.ratio.hypotheses import Constants, Curve, InductionHypothesis
from verify.smt import Obligation, real, using_z3

Premises = dict[str, z3.BoolRef]


class Inequality(NamedTuple):
    """One step of the proof: the `premises` imply `value` ≤ `limit`."""

    name: str
    premises: Premises
    value: z3.ArithRef
    limit: z3.ArithRef

    @property
    def obligation(self) -> Obligation:
        with using_z3():
            return Obligation(self.name, self.premises, self.value <= self.limit)

    def tightened(self, factor: Number) -> Obligation:
        """The same claim with a smaller limit: a false variant, where the limit is nearly reached."""
        with using_z3():
            return self._replace(name=f"{self.name}-tightened", limit=real(factor) * self.limit).obligation


def optimum_drop_steps(constants: Constants) -> Iterator[Inequality]:
    """Each transmission lowers the optimum by the cost of its virtual root. False for a budget under 2."""
    for step in induction.optimum_drop_steps(constants.budget):
        yield _implication(step.name, step.premises, step.claim)


def first_steps(leaves: InductionHypothesis) -> Iterator[Inequality]:
    """What holds at every height, and the claims at height 0."""
    constants = leaves.constants
    endless = constants.endless_pick_cost
    yield _pick_cost("pick-cost", constants, endless, endless)
    rate, share = z3.Reals("rate share")
    ranged = _any_rate(rate, constants)
    yield _implication("rate-range", ranged | _split(rate, endless), _in_range(share, constants))
    charge, spent, cost, first, coefficient = z3.Reals("charge spent cost first coefficient")
    yield Inequality(
        "one-more-pick",
        {
            "induction on the nodes picked": charge <= spent * first,
            "coefficients-descend": z3.And(cost >= 0, coefficient <= first),
        },
        charge + cost * coefficient,
        (spent + cost) * first,
    )
    # At the positions so far, the fullest turn is `ahead` in cost, and by `gain` in charge.
    ahead, gain, more, last = z3.Reals("ahead gain more last")
    yield Inequality(
        "summation-by-parts",
        {
            "induction on the positions": last * ahead <= gain,
            "fullest-turn": ahead >= 0,
            "coefficients-descend": coefficient <= last,
        },
        coefficient * (ahead + more),
        gain + coefficient * more,
    )
    yield Inequality("leaf", ranged, real(1), _at(leaves.node, rate))
    yield Inequality("leaf-pick", ranged, real(1), _at(leaves.coefficients[0], rate))


def width_steps(below: InductionHypothesis) -> Iterator[Inequality]:
    """The fullest turn with the same excess spends as much as any turn, and no less at its first positions.

    By `summation-by-parts` its charge is the highest. Heights whose picks have one shape share these steps.
    """
    constants, count = below.constants, len(below.coefficients)
    shape = f"{count}-or-more" if below.tail_is_endless else f"{below.height + 1}"
    if below.has_tail and not below.tail_is_endless:
        shape += f"-tail-{below.tail_length}"
        shorter = constants.separation * below.tail_cost - 1  # the cost of a tail with one node less
        yield _pick_cost(f"pick-cost-{below.tail_length}", constants, shorter, below.tail_cost)
    pick, premises = _pick(below, real(1))
    rate, earlier, excess, counted = z3.Reals("rate earlier excess counted")
    spent = z3.Sum(earlier, *pick)
    premises |= {
        **_any_rate(rate, constants),
        "the stop test let the last pick in": z3.And(earlier >= 0, 2 * earlier <= rate),
        "the excess over half the budget": excess == z3.If(2 * spent > rate, spent - rate / 2, 0),
    }
    yield Inequality(f"excess-{shape}", premises, excess, real(below.ends[-1]))

    def first_positions(costs: Sequence[z3.ArithRef]) -> Iterator[z3.ArithRef]:
        return (z3.If(counted >= min(position, count - 1), cost, 0) for position, cost in enumerate(costs))

    # What is left of half the budget counts at the first position, whose coefficient is not negative.
    unspent, fullest = rate / 2 + excess - spent, _fullest_pick(below)
    yield Inequality(
        f"fullest-turn-{shape}",
        premises | {"any number of positions": counted >= 0},
        z3.Sum(earlier, unspent, *first_positions(pick)),
        z3.Sum(rate / 2, *first_positions(fullest)),
    )
    yield Inequality(f"fullest-total-{shape}", premises, z3.Sum(rate / 2, *fullest), spent + unspent)


@keeps_old_names
def height_steps(
    below: InductionHypothesis, above: InductionHypothesis, *, chains: bool
) -> Iterator[Inequality]:
    """The claims of `above` follow from those of `below`."""
    if above.height != below.height + 1 or len(above.coefficients) - len(below.coefficients) not in (0, 1):
        raise ValueError("a hypothesis is one level higher than the last, with at most one more coefficient")
    rate, top, chain = z3.Reals("rate top chain")
    ranged = _any_rate(rate, below.constants)
    premises, charge = _turn(below, rate)
    yield Inequality(f"turn-{above.height}", ranged | premises, charge, _at(above.node, rate))

    pick, premises = _pick(below, top)
    lower, higher = _coefficients(below, rate), _coefficients(above, rate)
    yield Inequality(
        f"longer-pick-{above.height}",
        {**ranged, **premises, "scale": top == 1},
        top * _at(above.node, rate) + _charge(pick, lower),
        _charge([top, *pick], higher),
    )
    if chains:
        too_cheap = chain < real(below.constants.separation) * pick[0]
        yield Inequality(
            f"longer-chain-{above.height}",
            {**ranged, **premises, "scale": pick[0] == 1, "a node of B_v": too_cheap},
            chain + _charge(pick, lower),
            _charge(pick, higher),
        )
    descend = z3.And(higher[0] >= 0, *(earlier >= later for earlier, later in pairwise(higher)))
    yield _implication(f"coefficients-descend-{above.height}", ranged, descend)


def root_step(below: InductionHypothesis, upper: Number, *, chains: bool) -> Inequality:
    """A virtual root of cost 1 has a charge of at most `upper`, with its real ancestors."""
    rate, separation = real(below.constants.budget), real(below.constants.separation)
    premises, charge = _turn(below, rate)
    if chains:
        ancestor = z3.Real("ancestor")
        premises["the real root above the virtual root, or 0"] = z3.And(ancestor >= 0, ancestor < separation)
        charge = z3.If(ancestor > 0, ancestor + _at(below.coefficients[0], rate), charge)
    return Inequality("root", premises, charge, real(upper))


def lone_root(upper: Number) -> Inequality:
    """At depth 0 the root is all there is to send."""
    sent = z3.Real("sent")
    return Inequality("root", {"the root alone": sent == 1}, sent, real(upper))


def beyond_steps(
    top: InductionHypothesis, base: Fraction, slope: Number, levels: int, upper: Number
) -> Iterator[Inequality]:
    """For all heights at once: n levels above `top`, v's charge is at most (base + n·slope/least rate)·ĉ(v).

    A real node on the way costs at most `slope`·c(v). The root is `levels` + 1 levels above `top`.
    The least rate must be positive.
    """
    rate, n, cost, budget, shares, charge, own, added, share = z3.Reals(
        "rate n cost budget shares charge own added share"
    )
    constants = top.constants
    growth = real(slope / constants.least_rate)
    factor = real(base) + growth * n
    ranged = _any_rate(rate, constants)
    yield Inequality("beyond-base", ranged, _at(top.coefficients[0], rate), real(base) * rate)
    yield Inequality(
        "beyond-width",
        {
            "height": n >= 0,
            "induction on the nodes added": charge <= factor * shares,
            "induction on the height": added <= factor * share,
            "positive": z3.And(shares >= 0, share >= 0),
        },
        charge + added,
        factor * (shares + share),
    )
    level = {
        "height": n >= 0,
        "rate-range": z3.And(cost > 0, real(constants.least_rate) * cost <= budget),
        "the top node": own <= real(slope) * cost,
        "the budget is passed on": shares <= budget,
        "beyond-width": charge <= factor * shares,
    }
    yield Inequality("beyond-height", level, own + charge, (factor + growth) * budget)
    root = z3.And(cost == 1, budget == real(constants.budget), n == real(levels))
    yield Inequality("root", {**level, "root": root}, own + charge, real(upper))


def _implication(name: str, premises: Mapping[str, z3.BoolRef], claim: z3.BoolRef) -> Inequality:
    return Inequality(name, dict(premises), real(1), z3.If(claim, real(1), real(0)))


def _pick_cost(name: str, constants: Constants, shorter: Fraction, longer: Fraction) -> Inequality:
    """If a path costs at most `shorter` times the node above it, then with one more node at most `longer`."""
    upper, lower, tail = z3.Reals("upper lower tail")
    premises = {
        "decreasing": real(constants.separation) * lower <= upper,
        "induction": tail <= real(shorter) * lower,
        "positive": z3.And(lower >= 0, tail >= 0),
    }
    return Inequality(name, premises, lower + tail, real(longer) * upper)


def _turn(below: InductionHypothesis, rate: z3.ArithRef) -> tuple[Premises, z3.ArithRef]:
    """The fullest turns of a node of cost 1, and the node's charge after them."""
    share = z3.Real("share")
    premises = {**_split(rate, below.ends[-1]), "rate-range": _in_range(share, below.constants)}
    coefficients = _coefficients(below, share)
    return premises, 1 + rate / 2 * coefficients[0] + _charge(_fullest_pick(below), coefficients)


def _split(rate: z3.ArithRef, most: Fraction) -> Premises:
    """Line 8: `share` is the rate of the added nodes. With budget left they pick nothing, and 2 will do."""
    share, excess = z3.Reals("share excess")
    return {
        "excess": z3.And(excess >= 0, excess <= real(most)),
        "the split": share * (rate / 2 + excess) == rate,
    }


def _fullest_pick(below: InductionHypothesis) -> list[z3.ArithRef]:
    """The variable `excess`, spent as 1/s, 1/s², and so on."""
    excess, ends = z3.Real("excess"), [real(end) for end in below.ends]
    return [
        z3.If(excess <= low, 0, z3.If(excess <= high, excess, high) - low) for low, high in pairwise(ends)
    ]


def _pick(hypothesis: InductionHypothesis, above: z3.ArithRef) -> tuple[list[z3.ArithRef], Premises]:
    """The costs along a pick, 0 after its end. Nodes beyond the last coefficient are summed as `tail`."""
    pick = [z3.Real(f"pick{position}") for position in range(len(hypothesis.coefficients))]
    separation = real(hypothesis.constants.separation)
    steps = [separation * lower <= upper for upper, lower in pairwise([above, *pick])]
    premises = {"decreasing": z3.And(*steps, pick[-1] >= 0)}
    if hypothesis.has_tail:
        tail = z3.Real("tail")
        premises["pick-cost"] = z3.And(tail >= 0, tail <= real(hypothesis.tail_cost) * pick[-1])
        pick.append(tail)
    return pick, premises


def _coefficients(hypothesis: InductionHypothesis, rate: z3.ArithRef) -> list[z3.ArithRef]:
    return [_at(curve, rate) for curve in hypothesis.coefficients]


def _charge(pick: Sequence[z3.ArithRef], coefficients: Sequence[z3.ArithRef]) -> z3.ArithRef:
    terms = [cost * coefficients[min(position, len(coefficients) - 1)] for position, cost in enumerate(pick)]
    return z3.Sum(terms) if len(terms) > 1 else terms[0]  # SMT-LIB has no sum of one term


def _at(curve: Curve, rate: z3.ArithRef) -> z3.ArithRef:
    lines = [real(a) + real(b) * rate for a, b in map(curve.line, range(len(curve.rates) - 1))]
    value = lines.pop()
    while lines:
        value = z3.If(rate <= real(curve.rates[len(lines)]), lines.pop(), value)
    return value


def _in_range(rate: z3.ArithRef, constants: Constants) -> z3.BoolRef:
    """The rates that a node below the virtual root can have."""
    return z3.And(rate >= real(constants.least_rate) if constants.least_rate else rate > 0, rate <= 2)


def _any_rate(rate: z3.ArithRef, constants: Constants) -> Premises:
    added = _in_range(rate, constants)
    return {"rate": added if constants.budget == 2 else z3.Or(added, rate == real(constants.budget))}
