"""The costliest transmission that a few moves can build. It only proposes: Z3 and a replay confirm.

Everything is scaled to a node of cost 1, so its budget is its *rate* ĉ/c. The node spends exactly half its
budget on single children, which still passes the stop test, and then takes a last pick 1/3, 1/9, ...
On general trees each of these may hang below a chain of nodes that cost just under three times as much.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from verify.bfnt.ratio.hypotheses import last_pick_cost

__all__ = ["DEEPEST_PLAN", "LONGEST_PICK", "PlannedPick", "PlannedTurn", "worst_plan", "costliest"]

DEEPEST_PLAN = 7  # the best plan has about 3.3^depth nodes
LONGEST_PICK = 4


class PlannedTurn(NamedTuple):
    """A node's turn. `value` is the node's cost and all that it causes; an idle node has no `last` pick."""

    rate: Fraction
    height: int
    value: Fraction
    filler: "PlannedPick | None" = None
    last: "PlannedPick | None" = None

    @property
    def fillers(self) -> int:
        """How many children, of cost 1/3 at most, make up half the budget."""
        return math.ceil(3 * self.rate / 2)


class PlannedPick(NamedTuple):
    """A pick from one node on: the `chain` of real nodes above it, its turn, and the `rest` of the pick.

    `value` is for a first node of cost 1, with chains at the limit 3 that they never quite reach.
    """

    value: Fraction
    chain: int
    turn: PlannedTurn
    rest: "PlannedPick | None" = None

    def suffixes(self) -> Iterator["PlannedPick"]:
        suffix: PlannedPick | None = self
        while suffix:
            yield suffix
            suffix = suffix.rest


@cache
def worst_plan(depth: int, *, chains: bool) -> PlannedPick:
    """The costliest plan with no limit on its levels. Beyond DEEPEST_PLAN it is slow to find and to build."""
    return plan_transmission(depth, chains=chains, levels=depth, longest=LONGEST_PICK)


def plan_transmission(depth: int, *, chains: bool, levels: int, longest: int) -> PlannedPick:
    """The best virtual root, with at most `levels` levels that pick and `longest` nodes in a pick."""

    @cache
    def picks(rate: Fraction, level: int) -> list[dict[int, PlannedPick]]:
        """For each height of a pick's top and each length, the best pick whose nodes have this rate."""
        rows: list[dict[int, PlannedPick]] = []
        for height in range(depth - level + 1):
            plan, below = turn(rate, level, height), rows[-1] if rows else {}
            row = {1: PlannedPick(plan.value, 0, plan)}
            for length, rest in below.items():
                if length < longest:
                    row[length + 1] = PlannedPick(plan.value + rest.value / 3, 0, plan, rest)
                if chains and rest.value + 3 >= row[length].value:
                    row[length] = rest._replace(value=rest.value + 3, chain=rest.chain + 1)
            rows.append(row)
        return rows

    def turn(rate: Fraction, level: int, height: int) -> PlannedTurn:
        best = PlannedTurn(rate, height, Fraction(1))
        for length in range(1, min(height, longest) + 1 if level < levels else 0):
            row = picks(rate / (rate / 2 + last_pick_cost(length)), level + 1)[height - 1]
            value = 1 + rate / 2 * row[1].value + row[length].value / 3
            if value > best.value:
                best = PlannedTurn(rate, height, value, row[1], row[length])
        return best

    return picks(Fraction(2), 0)[depth][1]
