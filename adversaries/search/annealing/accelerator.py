"""Hands candidates to the compiled kernels."""

from typing import Any

import numpy as np

from adversaries.search.annealing import kernel
from adversaries.search.annealing.candidate import Candidate
from omapd import Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.algorithms.bfnt import Bfnt


class Accelerator:
    """`optimum` serves every search. `run_round` stands in for the engine only if `runs_algorithm`."""

    def __init__(self, algorithm: LoadedAlgorithm) -> None:
        built = algorithm.build(Tree([("r", None, 1)])) if algorithm.built_in else None
        self.runs_algorithm = isinstance(built, Bfnt)
        if isinstance(built, Bfnt):
            self._parameters = float(built.separation), float(built.budget), built.shared

    def run_round(self, candidate: Candidate, copies: int) -> tuple[list[float], float, int]:
        """A round on one or two copies: what each copy's deadlines cost, the requests, and the decisions."""
        if (key := ("arrays", copies)) not in candidate.cache:
            layout = candidate.layout(copies)
            lists = layout.parent, layout.source, layout.standing
            candidate.cache[key] = (
                *(np.array(numbers, np.int64) for numbers in lists),
                by_urgency(layout.timed),
            )
        parent, source, standing, timed = candidate.cache[key]
        cost = np.array(candidate.cost, np.float64)[source]
        even, odd, served, decisions = kernel.bfnt_round(parent, cost, timed, standing, *self._parameters)
        return [even, odd] if copies == 2 else [even + odd], len(timed) + served, decisions

    def optimum(self, candidate: Candidate, weights: list[int]) -> float:
        if "vertices" not in candidate.cache:
            candidate.cache["vertices"] = np.array(candidate.parent, np.int64), by_urgency(candidate.timed)
        parent, timed = candidate.cache["vertices"]
        return kernel.optimum(parent, np.array(weights, np.float64), timed)


def by_urgency(windows: list[Any]) -> kernel.Ints:
    return np.array(sorted(windows, key=lambda window: (window[2], window[1])), np.int64).reshape(-1, 3)
