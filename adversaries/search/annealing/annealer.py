"""Simulated annealing. It knows nothing of what a candidate is, or of what is maximised."""

import math
from collections.abc import Callable
from contextlib import suppress
from random import Random
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from adversaries.search.stopping_rule import StoppingRule

# These were tuned on benchmarks/search_quality.py. Each weighs a change in the logarithm of the score.
_COOLING = 0.03  # the last temperature, as a share of the first
_PER_PART, _PER_NODE = 1e-4, 1e-5  # what a candidate's size must earn, which keeps it readable
# A hot walk accepts useless parts faster than it drops them, so size weighs more at a high temperature.
_PER_PART_AND_DEGREE = 0.3
# In Python every node slows every later evaluation, so nodes weigh more, and large steps up are tried rarely.
_PER_SLOW_NODE, _PER_SLOW_NODE_AND_DEGREE, _FREE_NODES = 1e-4, 0.02, 20


class Score(NamedTuple):
    """`ratio` is positive, and is maximised. `decisions` changes when the algorithm sends something else."""

    ratio: float
    decisions: int


class Sized(Protocol):
    @property
    def parts(self) -> float:
        """How much there is to read in a candidate."""

    @property
    def nodes(self) -> int:
        """How many nodes it builds for an evaluation."""


C = TypeVar("C", bound=Sized)


class Objective(Protocol):
    """`evaluations` counts the calls of `score`. `compiled` says that size hardly slows them."""

    evaluations: int
    compiled: bool

    def score(self, candidate: Any) -> Score: ...


class Moves(Protocol[C]):
    random: Random

    def fresh(self) -> C:
        """A random start."""

    def propose(self, candidate: C, done: float) -> "C | LineSearch[C] | None":
        """A neighbour, or a way to find one. `done` is the share of the annealing that is over."""


class LineSearch(NamedTuple, Generic[C]):
    """A move that needs several evaluations. `run(score, evaluate)` returns where it ended."""

    run: Callable[[Score, Callable[[C], Score]], tuple[C, Score]]


class _BudgetSpentError(Exception):
    pass


class Annealer(Generic[C]):
    """`best` is kept up to date, so it survives an algorithm that fails midway."""

    def __init__(self, objective: Objective, moves: Moves[C], start: C, budget: StoppingRule) -> None:
        self._objective, self._moves, self._budget = objective, moves, budget
        self.best, self.best_ratio, self._best_merit = start, 0.0, -math.inf

    def run(self, temperature: float, max_nodes: float = math.inf) -> None:
        """Cool from `temperature`, a fraction of the ratio, until the budget is spent.

        Unless the objective is compiled, candidates grow only up to `max_nodes`.
        """
        with suppress(_BudgetSpentError):
            self._cool(temperature, max_nodes)

    def _cool(self, first_temperature: float, max_nodes: float) -> None:
        random, slow = self._moves.random, not self._objective.compiled
        candidate = self.best
        score = self._evaluate(candidate)
        while (done := self._budget.used(self._objective.evaluations)) < 1:
            move = self._moves.propose(candidate, done)
            if isinstance(move, LineSearch):
                changed, found = move.run(score, self._evaluate)
            elif move is not None and move != candidate and self._affordable(move, candidate, max_nodes):
                changed, found = move, self._evaluate(move)
            else:
                continue
            temperature = first_temperature * _COOLING**done
            gain = _merit(changed, found) - _merit(candidate, score)
            gain -= _PER_PART_AND_DEGREE * temperature * (changed.parts - candidate.parts)
            if slow:
                per_node = _PER_SLOW_NODE + _PER_SLOW_NODE_AND_DEGREE * temperature
                gain -= per_node * (changed.nodes - candidate.nodes)
            if gain >= temperature * math.log(1 - random.random()):
                candidate, score = changed, found

    def _affordable(self, move: C, candidate: C, max_nodes: float) -> bool:
        if self._objective.compiled or move.nodes <= candidate.nodes:
            return True
        return (
            move.nodes <= max_nodes
            and self._moves.random.random() * move.nodes <= candidate.nodes + _FREE_NODES
        )

    def _evaluate(self, candidate: C) -> Score:
        if self._objective.evaluations == self._budget.evaluations or (self.best_ratio and self._budget.over):
            raise _BudgetSpentError
        score = self._objective.score(candidate)
        if (merit := _merit(candidate, score)) > self._best_merit:
            self.best, self.best_ratio, self._best_merit = candidate, score.ratio, merit
        return score


def _merit(candidate: Sized, score: Score) -> float:
    return math.log(score.ratio) - _PER_PART * candidate.parts - _PER_NODE * candidate.nodes
