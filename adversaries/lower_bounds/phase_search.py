"""The search for a phase: each pass anneals a tree, then adds a node at a time and anneals again."""

from collections.abc import Callable
from itertools import count, cycle, islice
from typing import NamedTuple

import numpy as np

from adversaries.compiling import Floats, Ints
from adversaries.lower_bounds import phase_kernel

# Chosen by the ratios reached in five million steps, with 11 and 24 nodes at depths 2 to 8. Annealing falls
# short of the best ratio by about the temperature for each node, so temperatures are divided by the size.
_HOTTEST, _COOLEST_START, _COLDEST = 0.3, 0.01, 0.0005
_HOTTEST_AFTER_GROWING = 0.05
_HOPELESS = 0.02  # a pass ends once it is this far behind the best of its size
_FROM_NOTHING = 0.5  # the share of passes that start from a random tree
_FEWEST_BATCHES, _MOST_BATCHES = 8, 256  # at each size; early passes are short
_MOST_BRANCHES = 3
_BATCH = 1024  # steps between two looks at the clock
_NEW_COST = 1e-4  # of a new node, which changes nothing until a move puts it to use
# The part of the ratio that may be given up for fewer nodes, and again for smaller costs.
_TOLERANCE = 1e-4
_GREATEST_ROOT_COST = 10_000


class FloatPhase(NamedTuple):
    """A phase as the kernel has it, with the ratio that it forces in machine numbers."""

    ratio: float
    parent: Ints
    cost: Floats


class PhaseSearch:
    """Keeps the best phase of each size, within `depth` and `nodes`."""

    def __init__(self, depth: int, nodes: int, seed: int) -> None:
        self.evaluations = 0
        self._depth, self._nodes = depth, nodes
        self._random = np.random.default_rng([abs(seed), seed < 0])
        self._workspace = phase_kernel.workspace()
        self._best = {1: FloatPhase(1.0, np.array([-1], np.int64), np.ones(1))}

    @property
    def best(self) -> FloatPhase:
        """The smallest of those that are about as good as any."""
        enough = max(phase.ratio for phase in self._best.values()) - _TOLERANCE
        return self._best[min(size for size, phase in self._best.items() if phase.ratio >= enough)]

    def offer(self, parents: list[int], costs: list[float]) -> None:
        """Take a phase from an earlier search as a start."""
        parent, cost = np.array(parents, np.int64), np.array(costs)
        self._keep(FloatPhase(self._ratio(parent, cost), parent, cost))

    def run(self, goes_on: Callable[[], bool]) -> None:
        """Search for as long as `goes_on()`, which is asked before each batch of steps."""
        for passes in count() if self._depth and self._nodes > 1 else ():
            batches = round(self._between(_FEWEST_BATCHES, min(_FEWEST_BATCHES + 8 * passes, _MOST_BATCHES)))
            hot = self._between(_COOLEST_START, _HOTTEST)
            parent, cost = self._start(passes)
            self._keep(FloatPhase(self._ratio(parent, cost), parent, cost))
            for size in range(max(len(parent), 2), self._nodes + 1):
                parent, cost = np.append(parent, 0)[:size], np.append(cost, _NEW_COST)[:size]
                for temperature in np.geomspace(hot, _COLDEST, batches) / size:
                    if not goes_on():
                        return
                    draws = self._random.random((_BATCH, phase_kernel.DRAWS))
                    ratio = phase_kernel.anneal(
                        parent, cost, self._depth, temperature, draws, *self._workspace
                    )
                    self.evaluations += _BATCH
                    self._keep(FloatPhase(ratio, parent.copy(), cost.copy()))
                if passes and ratio < self._best[size].ratio - _HOPELESS:
                    break
                hot = min(hot, _HOTTEST_AFTER_GROWING)

    def _start(self, passes: int) -> tuple[Ints, Floats]:
        """First a path; then the best of some size, or a random tree of the kind that does well.

        That kind has its inner nodes first, each under a recent one. The last few then take leaves in turn.
        """
        draw = self._random.integers
        if not passes:
            return np.arange(-1, self._depth), np.ones(self._depth + 1)
        if self._random.random() > _FROM_NOTHING:
            return self._best[self._random.choice(list(self._best))][1:]
        parent, level = [-1], [0]
        for _ in range(draw(self._depth - 1, self._depth + _MOST_BRANCHES) if self._depth > 1 else 0):
            fitting = [node for node in range(len(parent)) if level[node] < self._depth - 1]
            parent.append(fitting[-1] if draw(4) else self._random.choice(fitting[-_MOST_BRANCHES:]))
            level.append(level[parent[-1]] + 1)
        branches = range(len(parent))[-draw(1, _MOST_BRANCHES + 1) :]
        size = round(self._between(min(len(parent) + 2, self._nodes), self._nodes))
        parent = [*parent, *islice(cycle(branches), size)][:size]
        return np.array(parent, np.int64), np.ones(size)

    def _between(self, low: float, high: float) -> float:
        """Log-uniform."""
        return float(low * (high / low) ** self._random.random())

    def rounded(self) -> FloatPhase:
        """The best phase, with the smallest whole costs found that about keep its ratio."""
        ratio, parent, cost = self.best
        chosen = FloatPhase(0.0, parent, np.ones(len(parent)))
        for root_cost in np.unique(np.geomspace(1, _GREATEST_ROOT_COST, 1000).round()):
            whole = np.maximum((cost * root_cost / cost[0]).round(), 1)
            if (reached := self._ratio(parent, whole, ratio)) > chosen.ratio:
                chosen = FloatPhase(reached, parent, whole)
            if reached >= ratio * (1 - _TOLERANCE):
                break
        return chosen

    def _ratio(self, parent: Ints, cost: Floats, guess: float = 1.0) -> float:
        return phase_kernel.forced_ratio(parent, cost, guess, *self._workspace)

    def _keep(self, phase: FloatPhase) -> None:
        size = len(phase.parent)
        if size not in self._best or phase.ratio > self._best[size].ratio:
            self._best[size] = phase
