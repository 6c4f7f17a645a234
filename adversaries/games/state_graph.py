"""Every state that can be reached, and the moves between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adversaries.games.rules import Ints, Rules, States, keys
from adversaries.games.structure import MAX_NODES
from omapd.exact import Number

# States expanded at once: enough to hide numpy's overhead, and few enough to take well under a second.
_BLOCK = 8192


class Block(NamedTuple):
    """The moves of consecutive states from `first`. Those of each state begin at its entry of `starts`.

    A move has a target, a kind (an index into `StateGraph.costs`), and a slot among the moves of its state.
    """

    first: int
    starts: Ints
    target: NDArray[np.int32]
    kind: NDArray[np.int32]
    slot: NDArray[np.uint16]


class Edge(NamedTuple):
    """One move: the state that it leads to, and its kind."""

    target: int
    kind: int


@dataclass(frozen=True)
class StateGraph:
    """States are numbered breadth first from the empty one. `costs` has (online, offline) for each kind."""

    states: States
    found_from: Ints
    blocks: list[Block]
    costs: list[tuple[Number, Number]]

    @property
    def size(self) -> int:
        return len(self.found_from)

    def edges_to(self, state: int) -> list[Edge]:
        """A short way there from the empty state."""
        edges = []
        while state:
            source = int(self.found_from[state])
            block = next(block for block in reversed(self.blocks) if block.first <= source)
            start = block.starts[source - block.first]
            edges.append(Edge(state, int(block.kind[start + np.argmax(block.target[start:] == state)])))
            state = source
        return edges[::-1]


def explore(rules: Rules, on_block: Callable[[int, int], object]) -> StateGraph:
    """The graph of a part. `on_block` gets the states expanded and found so far, and may raise to stop."""
    states, found_from = rules.empty, np.zeros(1, np.int64)
    known, numbers = keys(states), np.zeros(1, np.int32)  # sorted keys, and the state of each
    kinds = {0: 0}  # by the two sets sent
    blocks: list[Block] = []
    done = 0
    while done < len(found_from):
        batch = np.ascontiguousarray(states[:, done : done + _BLOCK])
        arrivals, deadlines = rules.arrivals(batch), rules.deadlines(batch)
        source = np.concatenate([arrivals.source, deadlines.source])
        after = rules.canonical(np.concatenate([arrivals.after, deadlines.after], 1))

        distinct, inverse = np.unique(keys(after), return_inverse=True)
        at = np.searchsorted(known, distinct)
        nearest = np.minimum(at, len(known) - 1)
        target, new = numbers[nearest], np.flatnonzero(known[nearest] != distinct)
        target[new] = len(found_from) + np.arange(len(new))
        known, numbers = np.insert(known, at[new], distinct[new]), np.insert(numbers, at[new], target[new])
        move_to = np.empty(len(distinct), np.int64)
        move_to[inverse] = np.arange(len(inverse))
        states = np.concatenate([states, after[:, move_to[new]]], 1)
        found_from = np.concatenate([found_from, done + source[move_to[new]]])

        pairs, pair = np.unique(deadlines.online << MAX_NODES | deadlines.offline, return_inverse=True)
        kind = np.zeros(len(source), np.int32)
        kind[len(arrivals.source) :] = np.array([kinds.setdefault(p, len(kinds)) for p in pairs.tolist()])[
            pair
        ]
        by_source = np.argsort(source.astype(np.uint16), kind="stable")  # 16 bits get a radix sort
        starts = np.searchsorted(source[by_source], np.arange(batch.shape[1]))
        slot = (np.arange(len(source)) - starts[source[by_source]]).astype(np.uint16)
        blocks.append(Block(done, starts, target[inverse[by_source]], kind[by_source], slot))
        done += batch.shape[1]
        on_block(done, len(found_from))

    def cost(mask: int) -> Number:
        return rules.part.tree.cost_of(rules.nodes_in(mask))

    return StateGraph(states, found_from, blocks, [(cost(p >> MAX_NODES), cost(p)) for p in kinds])
