"""The moves of a search over trees: of shape, of costs, and line searches along a cost."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random
from typing import TypeAlias

from adversaries.search.annealing.annealer import LineSearch, Score
from adversaries.search.annealing.candidate import MAX_TIMES, Candidate
from adversaries.search.annealing.cost_moves import CostMoves, simple_ratio
from adversaries.search.annealing.shape_moves import ShapeMoves, Style
from adversaries.search.space import Space
from omapd.exact import divide

Evaluate: TypeAlias = Callable[[Candidate], Score]

# The shares of the kinds of move were tuned on benchmarks/search_quality.py. Shape gets the rest.
_BISECTION, _COSTS, _LIFT, _UNITS = 0.03, 0.5, 0.02, 0.03
_TWO_COSTS = 0.2  # of the moves of costs make two changes, since one alone may lose
_POLISH_FROM = 0.92  # from here on, every move of costs is a bisection
_UNITS_REGARDLESS = 0.1  # the share of annealings that vary units although probing saw no reason to
# Bisection works on the logarithm of a cost: its first step, its longest, and its precision.
_FIRST_STEP, _LONGEST_STEP, _PRECISION = 1e-3, 3, 2e-4


class TreeMoves:
    """`ratios` is as for `CostMoves`. With `minds_units`, units of cost and of time are varied too."""

    def __init__(
        self, space: Space, style: Style, random: Random, ratios: list[float], minds_units: bool
    ) -> None:
        self.random, self._minds_units = random, minds_units
        self._costs = CostMoves(space, random, ratios)
        self._shapes = ShapeMoves(space, style, self._costs, pivots=random.random() < 0.5)
        self._varies_units = minds_units or random.random() < _UNITS_REGARDLESS

    def fresh(self) -> Candidate:
        start = self._shapes.lone_root()
        if self._minds_units:
            choice, cost = self.random.choice, start.cost[0]
            start.unit = choice((1, *(divide(size, 1000 * cost) for size in (1, 10**3, 10**4, 10**5))))
            start.tick = choice((1, 1000, Fraction(1, 1000), Fraction(1, 10**9)))
            start.timed = [(0, 0, choice((0, 1, MAX_TIMES - 1, 100)))]
        return self._shapes.grown(start)

    def propose(self, candidate: Candidate, done: float) -> Candidate | LineSearch[Candidate] | None:
        kind = self.random.random()
        if self._varies_units and kind > 1 - _UNITS:
            return LineSearch(partial(self._rescale, candidate))
        if kind < (_BISECTION if done < _POLISH_FROM else _COSTS):
            return LineSearch(partial(self._bisect, candidate))
        if _COSTS <= kind < _COSTS + _LIFT and (deeper := self._shapes.deepened(candidate)):
            return LineSearch(partial(self._lift, deeper))
        if kind >= _COSTS:
            return self._shapes.change(candidate)
        changed = self._costs.change(candidate)
        return self._costs.change(changed) if changed and self.random.random() < _TWO_COSTS else changed

    def _rescale(self, candidate: Candidate, score: Score, evaluate: Evaluate) -> tuple[Candidate, Score]:
        """Other units are kept only if they gain, or they would drift to long fractions."""
        found = evaluate(changed := self._costs.rescale(candidate))
        return (changed, found) if found.ratio > score.ratio * (1 + 1e-9) else (candidate, score)

    def _lift(self, deeper: Candidate, _: Score, evaluate: Evaluate) -> tuple[Candidate, Score]:
        """An algorithm's thresholds may depend on the depth, so a deeper pattern may need other costs."""
        scored = ((changed, evaluate(changed)) for changed in (deeper, *self._costs.powers(deeper)))
        return max(scored, key=lambda pair: pair[1].ratio)

    def _bisect(self, candidate: Candidate, score: Score, evaluate: Evaluate) -> tuple[Candidate, Score]:
        """Move some costs to the nearest change of decision, and keep the best point met.

        While decisions stay the same the ratio is monotone in the move, so only such a point can be best.
        """
        group = self._costs.group(candidate)
        vertex = group.vertex
        best = candidate, score

        def visit(factor: float) -> Score | None:
            nonlocal best
            if (moved := self._costs.scaled(candidate, group, factor)) is None:
                return None
            if (found := evaluate(moved)).ratio > best[1].ratio:
                best = moved, found
            return found

        sign = self.random.choice((-1, 1))
        near, far = 0.0, _FIRST_STEP * sign
        while (found := visit(math.exp(far))) and found.decisions == score.decisions:
            if abs(far) > _LONGEST_STEP or found.ratio == score.ratio:
                return best
            if found.ratio < score.ratio:
                if near or far * sign < 0:
                    return best
                far = -far
            else:
                near, far = far, far * 5
        while found and abs(far - near) > _PRECISION:
            middle = (near + far) / 2
            if (found := visit(math.exp(middle))) and found.decisions == score.decisions:
                near = middle
            else:
                far = middle
        if found and vertex and candidate.parent[vertex] not in group.members:
            ratio = candidate.cost[vertex] / candidate.cost[candidate.parent[vertex]]
            if threshold := simple_ratio(ratio * math.exp(near), ratio * math.exp(far)):
                visit(float(threshold) / ratio)
                self._costs.learn(float(threshold))
        return best
