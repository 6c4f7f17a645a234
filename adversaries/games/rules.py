"""The moves of the game (docs/your-tree.md), made for many states at once.

A state is a column with one byte for each node: 16 × its place in the order + the place by which it is due
offline. A set of nodes is a bit mask.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from adversaries.games.decisions import Decision, Decisions, Order
from adversaries.games.structure import MAX_NODES, TreePart

States: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.int64]

ABSENT = 15  # the place of a node that does not wait
# The first eight nodes fill a key exactly, and the rest are hashed into it. The checker would see a clash.
_KEY_WEIGHTS = [256**node if node < 8 else pow(0x9E3779B97F4A7C15, node, 2**64) for node in range(MAX_NODES)]


class Arrivals(NamedTuple):
    """In the state in column `source`, a request at `node` takes `place`, which leads to `after`."""

    source: Ints
    node: Ints
    place: Ints
    after: States


class Deadlines(NamedTuple):
    """In the state in column `source`, the offline player sends `offline`, and the algorithm `online`."""

    source: Ints
    offline: Ints
    online: Ints
    after: States


class ActiveRootError(Exception):
    """A request that waits at the root makes a difference."""


class Rules:
    """The moves on one part.

    With `passive_root`, a request at the root comes only to fall due at once. That loses nothing if one
    behind the first place changes no decision and is always cleared. If not, a move raises ActiveRootError.
    """

    def __init__(self, part: TreePart, decisions: Decisions, *, passive_root: bool) -> None:
        self.passive_root = passive_root
        tree = part.tree
        self.part, self.decisions, self.size = part, decisions, len(tree.nodes)
        self.empty: States = np.full((self.size, 1), 16 * ABSENT, np.uint8)
        self._paths = [[tree.position[above] for above in tree.path(node)] for node in tree.nodes]
        self._on_path = np.array([[above in path for path in self._paths] for above in range(self.size)])
        self._bits = np.arange(self.size, dtype=np.int64)[:, None]
        self._decided: dict[int, tuple[int, int]] = {}

    def nodes_in(self, mask: int) -> list[str]:
        return [node for bit, node in enumerate(self.part.tree.nodes) if mask >> bit & 1]

    def arrivals(self, states: States) -> Arrivals:
        """A request puts its node last, where it is, or one forward, ahead of what is due offline there."""
        place, due = states >> 4, states & 15
        waits = place != ABSENT
        same = np.minimum(place, waits.sum(0, dtype=np.uint8))
        possible = np.stack([np.ones_like(waits), waits & (place > 0)])
        if self.passive_root:
            same[0] = 0
            possible &= ~waits[0]
        source, node, forward = np.nonzero(possible.T)
        to = same[node, source] - forward
        old, new = place[node, source], to.astype(np.uint8)
        place, due = place.take(source, 1), due.take(source, 1)
        place += (place >= new) & (place < old)
        place[node, np.arange(len(node))] = new
        due += (due >= new) & (due <= old)
        due = np.minimum(due, np.where(self._on_path.take(node, 1), new, np.uint8(15)))
        return Arrivals(source, node, to, place * np.uint8(16) + due)

    def deadlines(self, states: States) -> Deadlines:
        """The offline player sends, if it must; then the first node falls due."""
        source, offline, due = self._offline_sends(states)
        place = states.take(source, 1) >> np.uint8(4)
        online, cleared = self._decide(place)
        stays = (place != ABSENT) & (cleared >> self._bits & 1 == 0)
        staying = np.bitwise_or.reduce(np.where(stays, 1 << place.astype(np.int64), 0))
        # A place becomes the number of nodes that stay before it.
        place, due = (np.bitwise_count(staying & (1 << old.astype(np.int64)) - 1) for old in (place, due))
        return Deadlines(source, offline, online, np.where(stays, place, ABSENT) * np.uint8(16) + due)

    def canonical(self, states: States) -> States:
        """The states with each group of equal siblings sorted."""
        states = states.copy()
        for start, size, copies in self.part.siblings:
            blocks = states[start : start + size * copies].reshape(copies, size, -1)
            shifts = 8 * np.arange(size, dtype=np.uint64)[::-1, None]
            packed = np.sort((blocks << shifts).sum(1, dtype=np.uint64), axis=0)
            blocks[:] = (packed[:, None] >> shifts).astype(np.uint8)
        return states

    def _offline_sends(self, states: States) -> tuple[Ints, Ints, States]:
        """Each set worth sending, with what is due afterwards. It is empty if nothing is due at place 0.

        A node is worth sending only if it is due before its parent will be due again.
        """
        waiting = (states >> 4 != ABSENT).sum(0, dtype=np.uint8)
        source = np.flatnonzero(waiting)
        sent = (states[0, source] & 15 == 0).astype(np.int64)
        # For each node sent: when it is due again, and the latest that a child sent with it was due.
        again = np.tile(waiting[source], (self.size, 1))
        latest = np.zeros_like(again)
        for node, (*above, _) in enumerate(self._paths[1:], 1):
            due, parent = states[node, source] & 15, above[-1]
            can_send = (sent >> parent & 1 == 1) & (due < again[parent])
            can_leave = (sent >> parent & 1 == 0) | (due > latest[above].max(0))
            leave, send = np.flatnonzero(can_leave), np.flatnonzero(can_send)
            rows = np.concatenate([leave, send])
            source, sent, again, latest = source[rows], sent[rows], again.take(rows, 1), latest.take(rows, 1)
            left, taken = slice(len(leave)), slice(len(leave), None)
            again[above, left] = np.minimum(again[above, left], due[leave])
            latest[parent, taken] = np.maximum(latest[parent, taken], due[send])
            sent[taken] |= 1 << node
        return source, sent, np.where(sent >> self._bits & 1, again, states.take(source, 1) & 15)

    def _decide(self, place: States) -> tuple[Ints, Ints]:
        """What the algorithm sends, and what it clears."""
        nodes = self.part.tree.nodes
        orders, first, inverse = np.unique(keys(place), return_index=True, return_inverse=True)
        for key, column in zip(orders.tolist(), first.tolist(), strict=True):
            if key not in self._decided:
                ranked = sorted(zip(place[:, column].tolist(), nodes, strict=True))
                decision = self._decision(tuple(node for at, node in ranked if at != ABSENT))
                sent, cleared = (sum(1 << i for i, n in enumerate(nodes) if n in some) for some in decision)
                self._decided[key] = sent, cleared
        masks = np.array([self._decided[key] for key in orders.tolist()], np.int64).reshape(-1, 2)
        return masks[inverse, 0], masks[inverse, 1]

    def _decision(self, order: Order) -> Decision:
        root, decision = self.part.tree.root, self.decisions[order]
        if self.passive_root and root not in order:
            same = decision.sent, decision.cleared | {root}
            if any(self.decisions[*order[:at], root, *order[at:]] != same for at in range(1, len(order) + 1)):
                raise ActiveRootError
        return decision


def keys(states: States) -> NDArray[np.uint64]:
    """One number for each state."""
    total = np.zeros(states.shape[1], np.uint64)
    for row, weight in zip(states, _KEY_WEIGHTS, strict=False):
        total += row * np.uint64(weight)
    return total
