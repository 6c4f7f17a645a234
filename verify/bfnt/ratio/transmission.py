"""Plans of costly transmissions, by dynamic programming. Nothing here is trusted: a replay confirms them.

Everything is scaled to a node of cost 1, so its budget is its *rate* ĉ/c. The node spends exactly half its
budget on single children, the *fillers*, which still passes the stop test. It then takes a last pick 1/s,
1/s², ..., where s is the separation. On general trees each of these nodes may hang below a *chain* of nodes
that cost just under s times as much.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from omapd.released import keeps_old_names
from verify.bfnt.ratio.hypotheses import PAPER, Constants, last_pick_cost

DEEPEST_PLAN = 7  # with the paper's constants the worst plan has about 3.3^depth nodes
LONGEST_PICK = 4  # the work grows as this to the power of the depth


class PlannedTurn(NamedTuple):
    """A node's turn. `value` is the node's charge. A node that picks nothing has no `last` pick.

    The last pick starts with a node of cost `last_cost`, by default the most that it can: 1/`separation`.
    """

    rate: Fraction
    height: int
    value: Fraction
    filler: "PlannedPick | None" = None
    last: "PlannedPick | None" = None
    separation: Fraction = PAPER.separation
    last_cost: Fraction | None = None

    @property
    def fillers(self) -> int:
        """How many children make up half the budget."""
        return math.ceil(self.separation * self.rate / 2) if self.filler else 0


@keeps_old_names
class PlannedPick(NamedTuple):
    """A pick from one node on: the `chain` of real nodes above it, its `turn`, and the `rest` of the pick.

    `value` is the charge for a first node of cost 1, with chains at the cost that they never quite reach.
    The plan of a whole transmission is a pick of one node, the virtual root.
    """

    value: Fraction
    chain: int
    turn: PlannedTurn
    rest: "PlannedPick | None" = None

    def suffixes(self) -> Iterator["PlannedPick"]:
        """The pick from each of its nodes on."""
        suffix: PlannedPick | None = self
        while suffix:
            yield suffix
            suffix = suffix.rest


@lru_cache(maxsize=32)
def worst_plan(depth: int, *, chains: bool, constants: Constants = PAPER) -> PlannedPick:
    """The costliest plan with no limit on its levels. Beyond DEEPEST_PLAN it is slow to find and to build."""
    return plan_transmission(depth, chains=chains, levels=depth, longest=LONGEST_PICK, constants=constants)


def plan_transmission(
    depth: int, *, chains: bool, levels: int, longest: int, constants: Constants = PAPER
) -> PlannedPick:
    """The costliest plan with at most `levels` levels that pick, and `longest` nodes in a pick."""
    separation = constants.separation
    spent_on = [last_pick_cost(length, separation) for length in range(longest + 1)]

    @cache
    def picks(rate: Fraction, level: int) -> list[dict[int, PlannedPick]]:
        """For each height of a pick's top and each length, the costliest pick whose nodes have this rate."""
        rows: list[dict[int, PlannedPick]] = []
        for height in range(depth - level + 1):
            first, below = turn(rate, level, height), rows[-1] if rows else {}
            row = {1: PlannedPick(first.value, 0, first)}
            for length, rest in below.items():
                if length < longest:
                    row[length + 1] = PlannedPick(first.value + rest.value / separation, 0, first, rest)
                if chains and rest.value + separation >= row[length].value:
                    row[length] = rest._replace(value=rest.value + separation, chain=rest.chain + 1)
            rows.append(row)
        return rows

    def turn(rate: Fraction, level: int, height: int) -> PlannedTurn:
        best = PlannedTurn(rate, height, Fraction(1), separation=separation)
        for length in range(1, min(height, longest) + 1 if level < levels else 0):
            row = picks(rate / (rate / 2 + spent_on[length]), level + 1)[height - 1]
            value = 1 + rate / 2 * row[1].value + row[length].value / separation
            if value > best.value:
                best = PlannedTurn(rate, height, value, row[1], row[length], separation)
        return best

    return picks(constants.budget, 0)[depth][1]
