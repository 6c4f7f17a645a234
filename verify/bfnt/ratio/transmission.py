"""The dearest transmission that a few moves can build. It only proposes: Z3 and a replay confirm.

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

__all__ = ["DEEPEST_PLAY", "LONGEST_PICK", "Link", "Play", "best_play", "dearest"]

DEEPEST_PLAY = 7  # the best play has about 3.3^depth nodes
LONGEST_PICK = 4


class Play(NamedTuple):
    """A node's turn. `value` is the node's cost and all that it causes; an idle node has no `last` pick."""

    rate: Fraction
    height: int
    value: Fraction
    filler: "Link | None" = None
    last: "Link | None" = None

    @property
    def fillers(self) -> int:
        """How many children, of cost 1/3 at most, make up half the budget."""
        return math.ceil(3 * self.rate / 2)


class Link(NamedTuple):
    """A pick from one node on: the `chain` of real nodes above it, its turn, and the `rest` of the pick.

    `value` is for a first node of cost 1, with chains at the limit 3 that they never quite reach.
    """

    value: Fraction
    chain: int
    play: Play
    rest: "Link | None" = None

    def links(self) -> Iterator["Link"]:
        link: Link | None = self
        while link:
            yield link
            link = link.rest


@cache
def best_play(depth: int, *, chains: bool) -> Link:
    """The dearest play with no limit on its levels. Beyond DEEPEST_PLAY it is slow to find and to build."""
    return dearest(depth, chains=chains, levels=depth, longest=LONGEST_PICK)


def dearest(depth: int, *, chains: bool, levels: int, longest: int) -> Link:
    """The best virtual root, with at most `levels` levels that pick and `longest` nodes in a pick."""

    @cache
    def picks(rate: Fraction, level: int) -> list[dict[int, Link]]:
        """For each height of a pick's top and each length, the best pick whose nodes have this rate."""
        rows: list[dict[int, Link]] = []
        for height in range(depth - level + 1):
            play, below = turn(rate, level, height), rows[-1] if rows else {}
            row = {1: Link(play.value, 0, play)}
            for length, rest in below.items():
                if length < longest:
                    row[length + 1] = Link(play.value + rest.value / 3, 0, play, rest)
                if chains and rest.value + 3 >= row[length].value:
                    row[length] = rest._replace(value=rest.value + 3, chain=rest.chain + 1)
            rows.append(row)
        return rows

    def turn(rate: Fraction, level: int, height: int) -> Play:
        best = Play(rate, height, Fraction(1))
        for length in range(1, min(height, longest) + 1 if level < levels else 0):
            row = picks(rate / (rate / 2 + last_pick_cost(length)), level + 1)[height - 1]
            value = 1 + rate / 2 * row[1].value + row[length].value / 3
            if value > best.value:
                best = Play(rate, height, value, row[1], row[length])
        return best

    return picks(Fraction(2), 0)[depth][1]
