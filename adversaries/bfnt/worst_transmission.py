"""Turns the plays behind the upper bound into real trees, on which `bfnt` makes the same moves."""

from collections import deque
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from adversaries.patterns.core import Core
from omapd import Instance, Tree, run
from omapd.exact import Number, divide
from verify.bfnt.ratio.transmission import DEEPEST_PLAY, LONGEST_PICK, Link, Play, best_play, dearest

__all__ = ["Replay", "affordable_play", "core_of", "dearest_replayable", "replay", "requests_of"]

_WORK = 20_000  # plays weighed in one call of `dearest`


def core_of(root: Link, shortfall: Fraction) -> Core:
    """The core whose every round is this play. A chain's nodes fall short of their limit by `shortfall`.

    Requests are urgent in the order in which Algorithm 1 is to pick them, so each turn finds its own first.
    """
    nodes: list[tuple[str, str | None, Number]] = []
    queue: deque[tuple[str, Fraction, Play]] = deque()
    standing = []
    numbers = count(1)

    def hang(pick: Link, above: str | None, cost: Fraction) -> str:
        for link in pick.links():
            name = f"v{next(numbers)}" if nodes else "r"
            for step in range(link.chain, 0, -1):
                nodes.append((f"{name}^{step}", above, 3 * cost * (1 - shortfall)))
                above = nodes[-1][0]
            nodes.append((name, above, cost))
            queue.append((name, cost, link.play))
            above, cost = name, cost / 3
        return name

    trigger = hang(root, None, Fraction(1))
    while queue:
        node, cost, play = queue.popleft()
        if play.filler and play.last:
            piece = cost * play.rate / 2 / play.fillers
            standing += [hang(play.filler, node, piece) for _ in range(play.fillers)]
            standing.append(hang(play.last, node, cost / 3))
    return Core.single(Tree(nodes), trigger, standing, pivot=trigger if root.chain else None)


def requests_of(play: Play) -> int:
    """How many picks the play makes, in its own turn and all later ones."""
    if not (play.filler and play.last):
        return 0
    fillers = play.fillers * (1 + requests_of(play.filler.play))
    return fillers + 1 + sum(requests_of(link.play) for link in play.last.links())


class Replay(NamedTuple):
    """A transmission's `cost`, where its virtual root costs 1, and that cost's `limit` at no shortfall."""

    cost: Number
    limit: Number


def replay(root: Link, shortfall: Fraction) -> Replay:
    """What `bfnt` really sends for this play.

    The shortfall scales the nodes outside the virtual tree and changes no decision, so one replay tells both.
    """
    core = core_of(root, shortfall)
    waiting = [(node, 0, rank) for rank, node in enumerate(core.standing, 1)]
    sent = run(Instance(core.tree, [*core.requests, *waiting]), "bfnt", record=True).dispatches[0]
    virtual, unit = core.tree.cost_of(sent.record.virtual), core.tree.cost[sent.record.root]
    return Replay(divide(sent.cost, unit), divide(virtual + (sent.cost - virtual) / (1 - shortfall), unit))


def dearest_replayable(depth: int, *, chains: bool) -> Link:
    """The best play, or at depths where that is too large to build, a good one."""
    if depth > DEEPEST_PLAY and chains:
        return dearest(depth, chains=True, levels=5, longest=3)
    return best_play(min(depth, DEEPEST_PLAY), chains=chains)


def affordable_play(depth: int, *, chains: bool, max_requests: int) -> Link:
    """The play that promises the best witness: a dearer one takes more requests, so fewer rounds fit."""
    plays = [dearest(depth, chains=chains, levels=0, longest=1)]
    for longest in range(1, LONGEST_PICK + 1):
        previous = plays[0]
        for levels in range(1, depth + 1):
            # Without chains, depth beyond the levels only makes room for longer picks.
            reaches = [depth] if chains else sorted({levels, min(depth, levels + longest - 1)})
            if longest**levels * reaches[-1] > _WORK:
                break
            plays += [dearest(reach, chains=chains, levels=levels, longest=longest) for reach in reaches]
            play = plays[-1]
            # One more level would triple the requests, and leave too few rounds to make up for the last one.
            if play.value == previous.value or 8 * requests_of(play.play) * play.value > max_requests:
                break
            previous = play
    return max(plays, key=lambda root: _promise(root, max_requests))


def _promise(root: Link, max_requests: int) -> Fraction:
    """About the ratio of the best witness. Each copy gets `rounds` rounds, and one more to clear up."""
    standing = requests_of(root.play)
    shared, once = 3 * root.chain, root.play.value if standing else 0
    best, copies = Fraction(0), 1
    while (rounds := (max_requests // copies - standing) // (standing + 1)) > 0:
        paid = rounds * copies * root.value + copies * once
        best = max(best, paid / (rounds * (shared + copies) + copies * once))
        if not root.chain:
            break
        copies *= 2
    return best
