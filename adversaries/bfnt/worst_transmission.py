"""Builds the tree of a planned transmission, and replays the algorithm on it."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from adversaries.patterns.amplify import amplify, strongest
from adversaries.patterns.core import Core
from omapd import Instance, Tree, Witness, run
from omapd.algorithms import AlgorithmLike
from omapd.exact import Number
from omapd.released import keeps_old_names
from verify.bfnt.ratio.hypotheses import PAPER, Constants
from verify.bfnt.ratio.transmission import (
    DEEPEST_PLAN,
    LONGEST_PICK,
    PlannedPick,
    PlannedTurn,
    plan_transmission,
    worst_plan,
)

# The most turns that one call of `plan_transmission` compares for a witness. It keeps deep bounds quick.
_MOST_TURNS = 20_000
# The most picks in a replay. With the paper's constants, the worst plans up to DEEPEST_PLAN fit.
_MOST_PICKS = 20_000


class _BuiltPlan(NamedTuple):
    """The `nodes` to be sent, and the ends of the picks, most urgent first.

    Each turn that the stop test ends has one more child, in `unsent`, where a request must be left waiting.
    """

    nodes: list[tuple[str, str | None, Number]]
    picked: list[str]
    unsent: list[tuple[str, str | None, Number]]


def _build(root: PlannedPick, shortfall: Fraction) -> _BuiltPlan:
    """Requests are urgent in the order in which Algorithm 1 is to pick them, so each turn finds its own."""
    built, separation = _BuiltPlan([], [], []), root.turn.separation
    queue: deque[tuple[str, Fraction, PlannedTurn]] = deque()
    numbers = count(1)

    def add_pick(pick: PlannedPick, above: str | None, cost: Fraction) -> str:
        for suffix in pick.suffixes():
            name = f"v{next(numbers)}" if built.nodes else "r"
            for step in range(suffix.chain, 0, -1):
                built.nodes.append((f"{name}^{step}", above, separation * cost * (1 - shortfall)))
                above = built.nodes[-1][0]
            built.nodes.append((name, above, cost))
            queue.append((name, cost, suffix.turn))
            above, cost = name, cost / separation
        return name

    add_pick(root, None, Fraction(1))
    while queue:
        node, cost, turn = queue.popleft()
        if turn.filler:
            for _ in range(turn.fillers):
                built.picked.append(add_pick(turn.filler, node, cost * turn.rate / 2 / turn.fillers))
            built.unsent.append((f"{node}+", node, cost / separation))
        if turn.last:
            built.picked.append(add_pick(turn.last, node, cost * (turn.last_cost or 1 / separation)))
    return built


def core_of(root: PlannedPick, shortfall: Fraction) -> Core:
    """The core whose every round is this plan. A chain's nodes fall short of their limit by `shortfall`."""
    built = _build(root, shortfall)
    return Core.single(Tree(built.nodes), "r", built.picked, pivot="r" if root.chain else None)


def amplified(core: Core, algorithm: AlgorithmLike, max_requests: int) -> Witness:
    """The best witness from a core. Without standing requests or copies, more rounds add nothing."""
    if core.standing or core.pivots:
        return strongest(core, algorithm, max_requests=max_requests)
    return amplify(core, algorithm)


@keeps_old_names
def requests_of(turn: PlannedTurn) -> int:
    """How many picks the node makes, in its own turn and in all that follow from it."""
    fillers = turn.fillers * (1 + requests_of(turn.filler.turn)) if turn.filler else 0
    return fillers + (
        1 + sum(requests_of(suffix.turn) for suffix in turn.last.suffixes()) if turn.last else 0
    )


class ReplayedCost(NamedTuple):
    """The algorithm's `cost` for each unit of offline cost, and that cost's `limit` at no shortfall.

    `as_planned` tells whether it sent all that Algorithm 1 sends, and nothing else.
    """

    cost: Number
    limit: Number
    as_planned: bool = True


def replay(root: PlannedPick, shortfall: Fraction, algorithm: AlgorithmLike = "bfnt") -> ReplayedCost:
    """What the algorithm sends on the plan's tree, where the virtual root costs 1.

    The shortfall scales the chains and changes no decision, so one replay also gives the limit.
    """
    built, ideal = _build(root, shortfall), _build(root, Fraction(0))
    waiting = ["r", *built.picked, *(node for node, _, _ in built.unsent)]
    requests = [(node, 0, deadline) for deadline, node in enumerate(waiting)]
    first = run(Instance(Tree(built.nodes + built.unsent), requests), algorithm).dispatches[0]
    sent = set(first.nodes)
    limit = sum(cost for node, _, cost in ideal.nodes + ideal.unsent if node in sent)
    return ReplayedCost(first.cost, limit, sent == {node for node, _, _ in built.nodes})


def control_plans(constants: Constants, excess: Fraction) -> Iterator[PlannedPick]:
    """Small plans that only Algorithm 1 follows. The worst plan may hold no turn at all.

    In the first, two levels of turns pass half their budget by only `excess`, so any other stop test or split
    of the budget sends other nodes. The second has picks of several nodes.
    """
    separation, budget = constants.separation, constants.budget
    excess = min(excess, 1 / separation)
    pick = PlannedPick(Fraction(1), 0, PlannedTurn(Fraction(2), 0, Fraction(1), separation=separation))
    for height, rate in (1, budget / (budget / 2 + excess)), (2, budget):
        value = 1 + (rate / 2 + excess) * pick.value
        pick = PlannedPick(value, 0, PlannedTurn(rate, height, value, pick, pick, separation, excess))
    if requests_of(pick.turn) <= _MOST_PICKS:
        yield pick
    yield plan_for_replay(3, chains=False, constants=constants)


def plan_for_replay(depth: int, *, chains: bool, constants: Constants = PAPER) -> PlannedPick:
    """The worst plan, or where that is too large to build, a costly one with fewer levels."""
    if depth > DEEPEST_PLAN and chains:
        levels, longest = 5, 3  # at depth 8 this is within 0.2% of the worst plan
        plan = plan_transmission(depth, chains=True, levels=levels, longest=longest, constants=constants)
    else:
        depth = levels = min(depth, DEEPEST_PLAN)
        plan, longest = worst_plan(depth, chains=chains, constants=constants), LONGEST_PICK
    while requests_of(plan.turn) > _MOST_PICKS:
        levels -= 1
        plan = plan_transmission(depth, chains=chains, levels=levels, longest=longest, constants=constants)
    return plan


def plan_for_witness(
    depth: int, *, chains: bool, max_requests: int, constants: Constants = PAPER
) -> PlannedPick:
    """The plan that should give the best witness: a costlier one takes more requests, so fewer rounds fit."""
    plans = [plan_transmission(depth, chains=chains, levels=0, longest=1, constants=constants)]
    for longest in range(1, LONGEST_PICK + 1):
        previous = plans[0]
        for levels in range(1, depth + 1):
            # Without chains, depth beyond the levels only makes room for longer picks.
            depths = [depth] if chains else sorted({levels, min(depth, levels + longest - 1)})
            if longest**levels * depths[-1] > _MOST_TURNS:
                break
            plans += [
                plan_transmission(each, chains=chains, levels=levels, longest=longest, constants=constants)
                for each in depths
            ]
            plan = plans[-1]
            # One more level would multiply the requests, and leave too few rounds.
            if plan.value == previous.value or 8 * requests_of(plan.turn) * plan.value > max_requests:
                break
            previous = plan
    return max(plans, key=lambda root: _estimated_ratio(root, max_requests))


def _estimated_ratio(root: PlannedPick, max_requests: int) -> Fraction:
    """About the ratio of the best witness. Each copy gets `rounds` rounds, and one more to clear up."""
    standing = requests_of(root.turn)
    shared, once = root.turn.separation * root.chain, root.turn.value if standing else 0
    best, copies = Fraction(0), 1
    while (rounds := (max_requests // copies - standing) // (standing + 1)) > 0:
        paid = rounds * copies * root.value + copies * once
        best = max(best, paid / (rounds * (shared + copies) + copies * once))
        if not root.chain:
            break
        copies *= 2
    return best
