"""Turns the plans behind the upper bound into real trees, on which `bfnt` makes the same moves."""

from collections import deque
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from adversaries.patterns.core import Core
from omapd import Instance, Tree, run
from omapd.exact import Number, divide
from verify.bfnt.ratio.transmission import (
    DEEPEST_PLAN,
    LONGEST_PICK,
    PlannedPick,
    PlannedTurn,
    plan_transmission,
    worst_plan,
)

__all__ = ["ReplayedCost", "plan_for_witness", "core_of", "plan_for_replay", "replay", "requests_of"]

_WORK = 20_000  # plans weighed in one call of `costliest`


def core_of(root: PlannedPick, shortfall: Fraction) -> Core:
    """The core whose every round is this plan. A chain's nodes fall short of their limit by `shortfall`.

    Requests are urgent in the order in which Algorithm 1 is to pick them, so each turn finds its own first.
    """
    nodes: list[tuple[str, str | None, Number]] = []
    queue: deque[tuple[str, Fraction, PlannedTurn]] = deque()
    standing = []
    numbers = count(1)

    def hang(pick: PlannedPick, above: str | None, cost: Fraction) -> str:
        for suffix in pick.suffixes():
            name = f"v{next(numbers)}" if nodes else "r"
            for step in range(suffix.chain, 0, -1):
                nodes.append((f"{name}^{step}", above, 3 * cost * (1 - shortfall)))
                above = nodes[-1][0]
            nodes.append((name, above, cost))
            queue.append((name, cost, suffix.turn))
            above, cost = name, cost / 3
        return name

    trigger = hang(root, None, Fraction(1))
    while queue:
        node, cost, plan = queue.popleft()
        if plan.filler and plan.last:
            piece = cost * plan.rate / 2 / plan.fillers
            standing += [hang(plan.filler, node, piece) for _ in range(plan.fillers)]
            standing.append(hang(plan.last, node, cost / 3))
    return Core.single(Tree(nodes), trigger, standing, pivot=trigger if root.chain else None)


def requests_of(plan: PlannedTurn) -> int:
    """How many picks the plan makes, in its own turn and all later ones."""
    if not (plan.filler and plan.last):
        return 0
    fillers = plan.fillers * (1 + requests_of(plan.filler.turn))
    return fillers + 1 + sum(requests_of(suffix.turn) for suffix in plan.last.suffixes())


class ReplayedCost(NamedTuple):
    """A transmission's `cost`, where its virtual root costs 1, and that cost's `limit` at no shortfall."""

    cost: Number
    limit: Number


def replay(root: PlannedPick, shortfall: Fraction) -> ReplayedCost:
    """What `bfnt` really sends for this plan.

    The shortfall scales the nodes outside the virtual tree and changes no decision, so one replay tells both.
    """
    core = core_of(root, shortfall)
    waiting = [(node, 0, rank) for rank, node in enumerate(core.standing, 1)]
    sent = run(Instance(core.tree, [*core.requests, *waiting]), "bfnt", record=True).dispatches[0]
    virtual, unit = core.tree.cost_of(sent.record.virtual), core.tree.cost[sent.record.root]
    return ReplayedCost(divide(sent.cost, unit), divide(virtual + (sent.cost - virtual) / (1 - shortfall), unit))


def plan_for_replay(depth: int, *, chains: bool) -> PlannedPick:
    """The best plan, or at depths where that is too large to build, a good one."""
    if depth > DEEPEST_PLAN and chains:
        return plan_transmission(depth, chains=True, levels=5, longest=3)
    return worst_plan(min(depth, DEEPEST_PLAN), chains=chains)


def plan_for_witness(depth: int, *, chains: bool, max_requests: int) -> PlannedPick:
    """The plan that promises the best witness: a dearer one takes more requests, so fewer rounds fit."""
    plans = [plan_transmission(depth, chains=chains, levels=0, longest=1)]
    for longest in range(1, LONGEST_PICK + 1):
        previous = plans[0]
        for levels in range(1, depth + 1):
            # Without chains, depth beyond the levels only makes room for longer picks.
            reaches = [depth] if chains else sorted({levels, min(depth, levels + longest - 1)})
            if longest**levels * reaches[-1] > _WORK:
                break
            plans += [plan_transmission(reach, chains=chains, levels=levels, longest=longest) for reach in reaches]
            plan = plans[-1]
            # One more level would triple the requests, and leave too few rounds to make up for the last one.
            if plan.value == previous.value or 8 * requests_of(plan.turn) * plan.value > max_requests:
                break
            previous = plan
    return max(plans, key=lambda root: _promise(root, max_requests))


def _promise(root: PlannedPick, max_requests: int) -> Fraction:
    """About the ratio of the best witness. Each copy gets `rounds` rounds, and one more to clear up."""
    standing = requests_of(root.turn)
    shared, once = 3 * root.chain, root.turn.value if standing else 0
    best, copies = Fraction(0), 1
    while (rounds := (max_requests // copies - standing) // (standing + 1)) > 0:
        paid = rounds * copies * root.value + copies * once
        best = max(best, paid / (rounds * (shared + copies) + copies * once))
        if not root.chain:
            break
        copies *= 2
    return best
