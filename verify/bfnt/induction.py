"""The steps of the paper's proof that hold at every depth: bases, steps and conclusions of its inductions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import z3
from z3 import And, If, Or, Reals

from omapd.exact import Number, to_text
from verify.smt import Obligation, real


@dataclass(frozen=True)
class ProofStep:
    """`premises` imply `claim`. They do not imply `too_strong`, which shows that the check can fail."""

    lemma: str
    part: str
    statement: str
    premises: Mapping[str, z3.BoolRef]
    claim: z3.BoolRef
    too_strong: z3.BoolRef

    @property
    def name(self) -> str:
        return f"{self.lemma}-{self.part}"

    @property
    def obligation(self) -> Obligation:
        return Obligation(f"{self.name}: {self.statement}", self.premises, self.claim)

    @property
    def false_variant(self) -> Obligation:
        return Obligation(f"{self.name}, too strong", self.premises, self.too_strong)


def share_facts(
    spent: Any, budget: Any, members: Sequence[tuple[Any, Any]], every: Callable[[list[Any]], Any] = And
) -> Any:
    """What the symbolic proofs assume of each (cost, share) when a set of cost `spent` splits `budget`.

    The arguments are numbers or terms, and `every` is their conjunction.
    """
    positive = every([share > 0 for _, share in members])
    covering = every([cost <= share for cost, share in members])
    modest = every([share <= 2 * cost for cost, share in members])
    return every([positive, (spent > budget) | covering, (2 * spent <= budget) | modest])


def steps() -> list[ProofStep]:
    """All of them, in the order of the paper."""
    groups = _added_cost, split_steps, _budgets, _levels, _reconstruction, _spared_set, _forest, _telescoping
    return [step for group in groups for step in group()]


def optimum_drop_steps(budget: Number = 2) -> list[ProofStep]:
    """The steps behind `optimum-drop`, for a root budget of `budget`·c(r). None depends on the separation."""
    return [*split_steps(), *_reconstruction(), *_spared_set(budget)]


# fmt: off
def _added_cost() -> Iterator[ProofStep]:
    c_u, path, last, following, before, b_u = Reals("c_u path last following before b_u")
    positive = {"costs are positive": And(c_u > 0, last > 0)}
    invariant = {"so far, 2·path + last ≤ c(u)": 2 * path + last <= c_u}
    yield ProofStep(
        "added-cost", "path-base", "the empty path below u has 2·path + last node ≤ c(u)",
        positive | {"the path is empty and ends at u": And(path == 0, last == c_u)},
        2 * path + last <= c_u, 2 * path + last < c_u)
    yield ProofStep(
        "added-cost", "path-step", "one more node of a 3-decreasing path keeps 2·path + last node ≤ c(u)",
        positive | invariant | {"the tree is 3-decreasing": And(following > 0, 3 * following <= last)},
        2 * (path + following) + following <= c_u, 2 * (path + following) + 2 * following <= c_u)
    yield ProofStep(
        "added-cost", "path-bound", "a path below u, of any length, costs less than c(u)/2",
        positive | invariant, 2 * path < c_u, 3 * path <= c_u)
    yield ProofStep(
        "added-cost", "last-pick", "the last pick leaves c(A_u) ≤ (ĉ(u) + c(u))/2",
        {"the loop's test passed": 2 * before <= b_u, "the path bound": 2 * path < c_u},
        2 * (before + path) <= b_u + c_u, 2 * (before + path) <= b_u)


def split_steps() -> Iterator[ProofStep]:
    """Line 8, without division: ĉ(v)·c(A_u) = c(v)·ĉ(u)."""
    c_v, b_v, b_u, spent, costs, shares = Reals("c_v b_v b_u spent costs shares")
    positive = {"costs and ĉ(u) are positive": And(c_v > 0, spent > 0, b_u > 0)}
    split = positive | {"line 8": b_v * spent == c_v * b_u}
    invariant = {"the shares so far are in proportion": shares * spent == costs * b_u}
    yield ProofStep(
        "budget-split", "shares",
        "ĉ(v) > 0; c(A_u) ≤ ĉ(u) gives ĉ(v) ≥ c(v); c(A_u) > ĉ(u)/2 gives ĉ(v) ≤ 2c(v)",
        split, share_facts(spent, b_u, [(c_v, b_v)]), b_v <= 2 * c_v)
    yield ProofStep(
        "budget-conservation", "step", "one more member of A_u keeps the shares in proportion to the costs",
        split | invariant,
        (shares + b_v) * spent == (costs + c_v) * b_u, shares + b_v == costs + c_v)
    yield ProofStep(
        "budget-conservation", "end", "the shares of all of A_u sum to ĉ(u)",
        positive | invariant | {"all of A_u is counted": costs == spent}, shares == b_u, shares == spent)


def _budgets() -> Iterator[ProofStep]:
    c_u, b_u, c_v, b_v, spent = Reals("c_u b_u c_v b_v spent")
    yield ProofStep(
        "budget-covers-cost", "base", "c(r) ≤ ĉ(r)",
        {"line 2": b_u == 2 * c_u, "costs are positive": c_u > 0}, c_u <= b_u, 3 * c_u <= b_u)
    yield ProofStep(
        "budget-covers-cost", "step", "c(u) ≤ ĉ(u) gives c(v) ≤ ĉ(v) for v in A_u",
        {
            "costs are positive": And(c_u > 0, c_v > 0, spent >= c_v),
            "it holds for u": c_u <= b_u,
            "added-cost": 2 * spent <= b_u + c_u,
            "line 8": b_v * spent == c_v * b_u,
        },
        c_v <= b_v, c_v < b_v)


def _levels() -> Iterator[ProofStep]:
    level, below, b_u, handed, c_r, paid, level_cost, k, depth = Reals(
        "level below b_u handed c_r paid level_cost k depth")
    yield ProofStep(
        "level-budget", "step", "node by node, a level hands down at most its own budget",
        {
            "it holds for the nodes so far": below <= level,
            "budgets are positive": b_u > 0,
            "A_u is empty, or budget-conservation": Or(handed == 0, handed == b_u),
        },
        below + handed <= level + b_u, below + handed == level + b_u)
    for factor, part, covered in ((2, "virtual", "budget-covers-cost"), (6, "concrete", "concrete-budget")):
        so_far = {"the first k levels": paid <= factor * k * c_r, "costs are positive": c_r > 0}
        yield ProofStep(
            "transmission-cost", f"{part}-step", f"each level of the {part} tree adds at most {factor}c(r)",
            so_far | {covered: level_cost <= factor // 2 * level, "the level's budget": level <= 2 * c_r},
            paid + level_cost <= factor * (k + 1) * c_r, paid + level_cost <= (factor * (k + 1) - 1) * c_r)
        yield ProofStep(
            "transmission-cost", f"{part}-end", f"the {part} tree costs at most {factor}(D+1)c(r)",
            so_far | {"level-count": And(k >= 1, k <= depth + 1)},
            paid <= factor * (depth + 1) * c_r, paid <= factor * depth * c_r)


def _reconstruction() -> Iterator[ProofStep]:
    # `first` is the earliest time at which the current solution sends u.
    first, repair, due, later_due, picked_due, served = Reals("first repair due later_due picked_due served")
    after = If(repair < first, repair, first)
    yield ProofStep(
        "reconstructed-once", "order", "once u is reconstructed, no later request finds it missing",
        {"u was added to a tree sent by the deadline": repair <= due, "the scan's order": due <= later_due},
        after <= later_due, after < later_due)
    in_first = z3.Bool("in_first")
    yield ProofStep(
        "reconstructed-spent", "picks", "each pick of a reconstructed node lies in T*",
        {
            "u is missing up to the deadline of the request that reconstructs it": due < first,
            "line 6: the pick was due no later": picked_due <= due,
            "the optimum serves the pick in T*, or through u by its deadline":
                Or(in_first, And(first <= served, served <= picked_due)),
        },
        in_first, And(in_first, picked_due < due))


def _spared_set(budget: Number = 2) -> Iterator[ProofStep]:
    c_r, rest, b_u, shares, spent, c_v, b_v, costs, budgets = Reals(
        "c_r rest b_u shares spent c_v b_v costs budgets")
    b_r, times = real(budget) * c_r, to_text(budget)
    yield ProofStep(
        "spared-set", "base", f"U = {{r}} has ĉ(U) = {times}c(r)",
        {"line 2": b_u == b_r, "costs are positive": c_r > 0, "U has no other node": rest == 0},
        rest + b_u == b_r, b_u < b_r)
    yield ProofStep(
        "spared-set", "step",
        f"replacing a reconstructed u by A_u keeps ĉ(U) = {times}c(r) and ĉ(v) ≤ 2c(v)",
        {
            "costs and ĉ(u) are positive": And(c_v > 0, b_u > 0),
            "it holds for U": rest + b_u == b_r,
            "reconstructed-spent": 2 * spent > b_u,
            "line 8": b_v * spent == c_v * b_u,
            "budget-conservation": shares == b_u,
        },
        And(rest + shares == b_r, b_v <= 2 * c_v), b_v <= c_v)
    yield ProofStep(
        "spared-set", "sum", "node by node, ĉ(U) ≤ 2c(U)",
        {"it holds for the nodes so far": budgets <= 2 * costs, "the third property": b_v <= 2 * c_v},
        budgets + b_v <= 2 * (costs + c_v), budgets + b_v <= costs + c_v)
    before, after, first, repairs = Reals("before after first repairs")
    yield ProofStep(
        "optimum-drop", "saving", "the optimum drops by at least c(r)",
        {
            "U has the root's budget": And(budgets == b_r, c_r > 0),
            "U = {r}, or ĉ(U) ≤ 2c(U)": Or(costs == c_r, budgets <= 2 * costs),
            "repairs are within T*, once each, and spare U": repairs <= first - costs,
            "the reconstruction is feasible": after <= before - first + repairs,
        },
        after <= before - c_r, after < before - c_r)


def _forest() -> Iterator[ProofStep]:
    c_u, c_v, b_u, greatest = Reals("c_u c_v b_u greatest")
    yield ProofStep(
        "decreasing-forest", "climb", "each ancestor either is 3-decreasing above u or keeps B_u under 3c(u)",
        {"costs are positive": And(c_u > 0, c_v > 0), "B_u so far": And(c_u <= greatest, greatest < 3 * c_u)},
        If(c_v >= 3 * c_u, c_v > greatest, If(c_v > greatest, c_v, greatest) < 3 * c_u),
        If(c_v >= 3 * c_u, c_v > greatest, If(c_v > greatest, c_v, greatest) < 2 * c_u))
    yield ProofStep(
        "concrete-budget", "factor", "c(v) ≤ 3ĉ(u) for v in B_u",
        {
            "v is u, or too cheap to be its parent": Or(c_v == c_u, c_v < 3 * c_u),
            "budget-covers-cost": And(c_u > 0, c_u <= b_u),
        },
        c_v <= 3 * b_u, c_v <= 2 * b_u)
    level_u, depth_u, depth_parent, depth_v = z3.Ints("level_u depth_u depth_parent depth_v")
    level_v = level_u + (depth_v - depth_parent)
    yield ProofStep(
        "level-count", "step", "a node's level is at most its depth in the real tree",
        {
            "it holds for u": level_u <= depth_u,
            "v's forest parent is u or below it, and B_v lies between":
                And(depth_u <= depth_parent, depth_parent < depth_v),
        },
        level_v <= depth_v, level_v < depth_v)


def _telescoping() -> Iterator[ProofStep]:
    ratio, paid, cost, c_r, start, before, after, optima, optimum = Reals(
        "ratio paid cost c_r start before after optima optimum")
    positive = {"the ratio, 2(D+1) or 6(D+1), is positive": ratio > 0}
    so_far = positive | {"the transmissions so far": paid <= ratio * (start - before)}
    yield ProofStep(
        "tree-ratio", "step", "each transmission keeps cost ≤ ratio × the optimum's drop so far",
        so_far | {"transmission-cost": cost <= ratio * c_r, "optimum-drop": after <= before - c_r},
        paid + cost <= ratio * (start - after), paid + cost < ratio * (start - after))
    yield ProofStep(
        "tree-ratio", "end", "a tree's transmissions cost at most ratio × its optimum",
        so_far | {"nothing remains": before == 0}, paid <= ratio * start, paid <= (ratio - 1) * start)
    summed = positive | {"the trees so far": paid <= ratio * optima}
    yield ProofStep(
        "competitive-ratio", "step", "tree by tree, cost ≤ ratio × the sum of the trees' optima",
        summed | {"tree-ratio": cost <= ratio * start},
        paid + cost <= ratio * (optima + start), paid + cost <= ratio * optima)
    yield ProofStep(
        "competitive-ratio", "end", "the run costs at most ratio × OPT",
        summed | {"optimum-partition": optima <= optimum},
        paid <= ratio * optimum, paid <= (ratio - 1) * optimum)
# fmt: on
