"""Hands genomes to the compiled kernels."""

from typing import Any

import numpy as np

from adversaries.search import kernel
from adversaries.search.genome import Genome
from omapd import Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.algorithms.bfnt import Bfnt


class Accelerator:
    """`optimum` serves every search. `play` stands in for the engine only if `plays`."""

    def __init__(self, algorithm: LoadedAlgorithm) -> None:
        built = algorithm.build(Tree([("r", None, 1)])) if algorithm.built_in else None
        self.plays = isinstance(built, Bfnt)
        if isinstance(built, Bfnt):
            self._parameters = float(built.separation), float(built.budget), built.shared

    def play(self, genome: Genome, copies: int) -> tuple[list[float], float, int]:
        """A round on one or two copies: what each copy's deadlines cost, the requests, and the decisions."""
        if (key := ("arrays", copies)) not in genome.cache:
            layout = genome.layout(copies)
            lists = layout.parent, layout.source, layout.standing
            genome.cache[key] = *(np.array(numbers, np.int64) for numbers in lists), by_urgency(layout.timed)
        parent, source, standing, timed = genome.cache[key]
        cost = np.array(genome.cost, np.float64)[source]
        even, odd, served, decisions = kernel.bfnt_round(parent, cost, timed, standing, *self._parameters)
        return [even, odd] if copies == 2 else [even + odd], len(timed) + served, decisions

    def optimum(self, genome: Genome, weights: list[int]) -> float:
        if "genes" not in genome.cache:
            genome.cache["genes"] = np.array(genome.parent, np.int64), by_urgency(genome.timed)
        parent, timed = genome.cache["genes"]
        return kernel.optimum(parent, np.array(weights, np.float64), timed)


def by_urgency(windows: list[Any]) -> kernel.Ints:
    return np.array(sorted(windows, key=lambda window: (window[2], window[1])), np.int64).reshape(-1, 3)
