"""The cycle with the largest online cost over offline cost, by Dinkelbach's method in whole numbers.

For a trial ratio, a move gains online − ratio · offline. Bellman and Ford's method then finds either a cycle
that gains, whose ratio is the next trial, or the most that can be gained from each state: the potential.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from adversaries.games.rules import Ints
from adversaries.games.state_graph import Edge, StateGraph
from omapd.exact import Number

Costs: TypeAlias = Sequence[tuple[int, int]]

# Larger costs are first rounded to this scale, so that all trials but the last few fit machine integers.
_ROUNDED = 2**16
# Any cycle that gains will do, so only the cycles through this many states are compared.
_COMPARED = 2000


class BestCycle(NamedTuple):
    """`ratio` is None if the cycle costs nothing offline. A potential is `unit` times its entry."""

    edges: list[Edge]
    ratio: Fraction | None
    potentials: list[int]
    unit: Fraction


def best_cycle(graph: StateGraph) -> BestCycle:
    scale = math.lcm(*(cost.denominator for pair in graph.costs for cost in pair))
    costs = _scaled(graph.costs, scale)
    largest = max(map(max, costs))
    rounded = [_scaled(costs, Fraction(_ROUNDED, largest))] if largest > _ROUNDED else []
    cycle: list[Edge] = []
    for trial_costs in (*rounded, costs):
        while (ratio := _ratio(cycle, trial_costs)) is not None:
            gains = [
                ratio.denominator * online - ratio.numerator * offline for online, offline in trial_costs
            ]
            better, potentials = _gaining_cycles(graph, gains)
            if not better:
                break
            cycle = max(better, key=lambda edges: (_ratio(edges, trial_costs) or math.inf, -len(edges)))
    if ratio is None:
        return BestCycle(cycle, None, [], Fraction(1))
    return BestCycle(cycle, ratio, potentials.tolist(), Fraction(1, scale * ratio.denominator))


def _scaled(costs: Sequence[tuple[Number, Number]], factor: Number) -> Costs:
    """Rounded up, so that only what is free costs 0."""
    return [(math.ceil(online * factor), math.ceil(offline * factor)) for online, offline in costs]


def _ratio(cycle: list[Edge], costs: Costs) -> Fraction | None:
    if not cycle:
        return Fraction(1, 2)  # below every algorithm's ratio
    online, offline = (sum(costs[edge.kind][side] for edge in cycle) for side in (0, 1))
    return Fraction(online, offline) if offline else None


def _gaining_cycles(graph: StateGraph, gains: list[int]) -> tuple[list[list[Edge]], NDArray[Any]]:
    """Some cycles that gain. If there is none, the second value has the potentials."""
    # A move's slot rides in the low bits of its value, so that one maximum gives the value and the move.
    bits = max(int(block.slot.max()) for block in graph.blocks).bit_length()
    shifted = [gain << bits for gain in gains]
    growth = (len(graph.blocks) + 1) * max(map(abs, shifted))  # the most that one sweep can add
    value: NDArray[Any] = np.zeros(graph.size, np.int64)
    target, kind = np.full(graph.size + 1, graph.size), np.zeros(graph.size, np.int64)
    while True:
        if int(value.max()) + growth >= 2**62:
            value = value.astype(object)
        gain, changed = np.array(shifted, value.dtype), False
        for block in reversed(graph.blocks):
            best = np.maximum.reduceat(
                value.take(block.target) + gain.take(block.kind) + block.slot, block.starts
            )
            slot = best & (1 << bits) - 1
            best -= slot
            risen = np.flatnonzero(best > value[block.first : block.first + len(best)])
            move, state = block.starts[risen] + slot[risen].astype(np.int64), block.first + risen
            value[state], target[state], kind[state] = best[risen], block.target[move], block.kind[move]
            changed |= len(risen) > 0
        if not changed:
            return [], value >> bits
        # Each state points along the move that last raised it, and a cycle of such moves always gains.
        if cycles := _cycles(target, kind):
            return cycles, value


def _cycles(target: Ints, kind: Ints) -> list[list[Edge]]:
    """The cycles of a graph with one move from each state. Its last state is a dead end."""
    dead_end, far = len(kind), target
    for _ in range(dead_end.bit_length()):
        if (far := far[far]).min() == dead_end:
            return []
    cycles, seen = [], set()
    for state in np.flatnonzero(np.bincount(far)[:dead_end])[:_COMPARED].tolist():
        cycle = []
        while state not in seen:
            seen.add(state)
            cycle.append(Edge(int(target[state]), int(kind[state])))
            state = cycle[-1].target
        if cycle:
            cycles.append(cycle)
    return cycles
