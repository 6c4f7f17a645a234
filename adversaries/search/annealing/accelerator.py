"""Hands candidates to the compiled kernels."""

from fractions import Fraction
from typing import Any

import numpy as np

from adversaries.compiling import Floats, Ints
from adversaries.search.annealing import kernel
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.cycle import CycleCandidate
from omapd import Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.algorithms.bfnt import Bfnt
from omapd.exact import Number
from omapd.reduction import reduce_tree


class Accelerator:
    """`optimum` serves every search. `run_round` stands in for the engine only if `runs_algorithm`."""

    def __init__(self, algorithm: LoadedAlgorithm) -> None:
        built = algorithm.build(Tree([("r", None, 1)])) if algorithm.built_in else None
        self.runs_algorithm = isinstance(built, Bfnt)
        self._given: tuple[Ints, Floats, list[int], Number] | None = None
        if isinstance(built, Bfnt):
            self._parameters = float(built.separation), float(built.budget), built.shared

    def run_round(self, candidate: Candidate, copies: int) -> tuple[list[float], float, int]:
        """One round: what each copy's deadlines cost, the requests, and the decisions."""
        if (key := ("arrays", copies)) not in candidate.cache:
            layout = candidate.layout(copies)
            lists = layout.parent, layout.source, layout.standing
            candidate.cache[key] = (
                *(np.array(numbers, np.int64) for numbers in lists),
                by_urgency(layout.timed),
            )
        parent, source, standing, timed = candidate.cache[key]
        cost = np.array(candidate.cost, np.float64)[source]
        paid, served, decisions = kernel.bfnt_round(parent, cost, timed, standing, copies, *self._parameters)
        return paid.tolist(), len(timed) + served, decisions

    def run_cycle(self, candidate: CycleCandidate, tree: Tree) -> tuple[Number, int, int]:
        """The same on a given tree, with the cost of the whole round."""
        if self._given is None:
            self._given = _as_arrays(tree)
        parent, cost, host, unit = self._given
        timed = by_urgency(
            [(host[node], start, end) for node, start, _, end in candidate.timed if host[node] >= 0]
        )
        standing = np.array([host[node] for node in candidate.standing if host[node] >= 0], np.int64)
        paid, served, decisions = kernel.bfnt_round(parent, cost, timed, standing, 1, *self._parameters)
        return unit * Fraction(paid[0]), len(candidate.timed) + served, decisions

    def optimum(self, candidate: Candidate, weights: list[int]) -> float:
        if "vertices" not in candidate.cache:
            candidate.cache["vertices"] = np.array(candidate.parent, np.int64), by_urgency(candidate.timed)
        parent, timed = candidate.cache["vertices"]
        return kernel.optimum(parent, np.array(weights, np.float64), timed)


def _as_arrays(tree: Tree) -> tuple[Ints, Floats, list[int], Number]:
    """Parents, costs in a unit, the paid node that each node is merged into or -1, and the unit."""
    number: dict[str | None, int] = {node: index for index, node in enumerate((None, *tree.nodes), -1)}
    unit, host = max(tree.cost.values()), reduce_tree(tree).host
    parent = np.array([number[above] for above in tree.parent.values()], np.int64)
    cost = np.array([float(cost / unit) for cost in tree.cost.values()])
    return parent, cost, [number[host[node]] for node in tree.nodes], unit


def by_urgency(windows: list[Any]) -> Ints:
    return np.array(sorted(windows, key=lambda window: (window[2], window[1])), np.int64).reshape(-1, 3)
