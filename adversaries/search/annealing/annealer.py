"""Simulated annealing of genomes, with a move that bisects a cost to where the algorithm changes its mind."""

import math
from contextlib import suppress
from fractions import Fraction

from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.moves import Moves
from adversaries.search.annealing.objective import Objective, Score
from adversaries.search.stopping_rule import StoppingRule

_MOST_RATIOS = 40


class _SpentError(Exception):
    pass


class Annealer:
    """`best` is kept up to date, so it survives an algorithm that fails midway."""

    def __init__(
        self, objective: Objective, moves: Moves, start: Candidate, budget: StoppingRule, *, rescale: bool
    ) -> None:
        self._objective, self._moves, self._random, self._rescale = objective, moves, moves.random, rescale
        self._budget = budget
        self.best, self.best_ratio, self._best_merit = start, 0.0, -math.inf

    def run(self, temperature: float) -> None:
        """Cool from `temperature`, a fraction of the ratio, until the budget is spent."""
        with suppress(_SpentError):
            self._cool(temperature)

    def _cool(self, temperature: float) -> None:
        random, moves = self._random, self._moves
        candidate = self.best
        score = self._score(candidate)
        while (done := self._budget.used(self._objective.evaluations)) < 1:
            kind = random.random()
            if self._rescale and kind > 0.97:
                changed = moves.prices.rescale(candidate)
                if (found := self._score(changed)).ratio > score.ratio * (1 + 1e-9):
                    candidate, score = changed, found
                continue
            if kind < (0.03 if done < 0.92 else 0.5):
                changed, found = self.push(candidate, score)
            else:
                proposed = moves.prices.reprice(candidate) if kind < 0.5 else moves.reshape(candidate)
                if proposed is None or proposed == candidate:
                    continue
                if (
                    not self._objective.compiled
                    and random.random() * _nodes(proposed) > _nodes(candidate) + 20
                ):
                    continue  # much larger ones take much longer, and so are tried less often
                changed, found = proposed, self._score(proposed)
            heat = temperature * 0.03**done
            # Idle parts must weigh something in the heat too, or they pile up there.
            idle = 0.3 * heat * (_parts(changed) - _parts(candidate))
            if not self._objective.compiled:  # in Python, every node slows every later step
                idle += (1e-4 + 0.02 * heat) * (_nodes(changed) - _nodes(candidate))
            gain = math.log(found.ratio / score.ratio) - idle - (_bulk(changed) - _bulk(candidate))
            if gain >= heat * math.log(1 - random.random()):
                candidate, score = changed, found

    def push(self, candidate: Candidate, score: Score) -> tuple[Candidate, Score]:
        """Move some costs to the nearest change of decision, and keep the best point met.

        While decisions stay the same the ratio is monotone in the move, so only such edges can be best.
        """
        group = self._moves.prices.group(candidate)
        gene = group.gene
        best = candidate, score

        def visit(factor: float) -> Score | None:
            nonlocal best
            if (moved := self._moves.prices.scaled(candidate, group, factor)) is None:
                return None
            if (found := self._score(moved)).ratio > best[1].ratio:
                best = moved, found
            return found

        sign = self._random.choice((-1, 1))
        near, far = 0.0, 0.001 * sign
        while (found := visit(math.exp(far))) and found.decisions == score.decisions:
            if abs(far) > 3 or found.ratio == score.ratio:
                return best
            if found.ratio < score.ratio:
                if near or far * sign < 0:
                    return best
                far = -far
            else:
                near, far = far, far * 5
        while found and abs(far - near) > 2e-4:
            middle = (near + far) / 2
            if (found := visit(math.exp(middle))) and found.decisions == score.decisions:
                near = middle
            else:
                far = middle
        if found and gene and candidate.parent[gene] not in group.members:
            ratio = candidate.cost[gene] / candidate.cost[candidate.parent[gene]]
            if edge := simple_ratio(ratio * math.exp(near), ratio * math.exp(far)):
                visit(float(edge) / ratio)
                if (
                    float(edge) not in self._moves.prices.ratios
                    and len(self._moves.prices.ratios) < _MOST_RATIOS
                ):
                    self._moves.prices.ratios.append(float(edge))
        return best

    def _score(self, candidate: Candidate) -> Score:
        if self._objective.evaluations == self._budget.evaluations:
            raise _SpentError
        score = self._objective.score(candidate)
        if (merit := math.log(score.ratio) - _bulk(candidate)) > self._best_merit:
            self.best, self.best_ratio, self._best_merit = candidate, score.ratio, merit
        return score


def simple_ratio(one: float, other: float) -> Fraction | None:
    """A fraction of small numbers between two close values, if there is one."""
    low, high = min(one, other) * (1 - 1e-6), max(one, other) * (1 + 1e-6)
    fraction = Fraction((low + high) / 2).limit_denominator(12)
    return fraction if low <= fraction <= high and fraction.numerator <= 12 else None


def _parts(candidate: Candidate) -> int:
    return len(candidate.parent) + len(candidate.timed) + len(candidate.standing)


def _nodes(candidate: Candidate) -> int:
    if "nodes" not in candidate.cache:
        candidate.cache["nodes"] = sum(candidate.nodes_of(candidate.sample // 2))
    nodes: int = candidate.cache["nodes"]
    return nodes


def _bulk(candidate: Candidate) -> float:
    """The share of the ratio that a genome's size must earn. It keeps genomes readable and quick to play."""
    return 1e-4 * _parts(candidate) + 1e-5 * _nodes(candidate)
