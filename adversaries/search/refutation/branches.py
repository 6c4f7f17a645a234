"""Anneals towards the outcomes of comparisons that no run has had yet, one after another."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from adversaries.search.annealing.annealer import Annealer, Moves, Score
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.refutation.comparisons import Branch, Comparisons
from adversaries.search.refutation.slack import LEAST_SCORE
from adversaries.search.refutation.trials import Trials
from adversaries.search.stopping_rule import StoppingRule
from omapd.exact import divide, exact

# These were tuned on benchmarks/false_invariants.py.
_FIRST_RUNS = 60  # for one branch; each further attempt at it gets twice as many
_PROGRESS = 0.85  # an attempt that cuts the distance to this share is repeated at once
_LENGTHENING = 0.2, 0.6  # the chance to anneal on twice the rounds: at first, and once more have helped
_STEPS, _STEPS_IN_CONTEXT, _MOST_NODES = 200, 30, 30  # of the walk within a branch that has just been taken
_SHARPNESS = 0.3  # a score is the distance to this negative power
# Refining moves a few costs, by these shares of the step that should just reach the branch, unless it is far.
_AIMS, _REFINED_COSTS, _REFINED_BELOW = (1.02, 0.95), 6, 2.0
# A candidate's costs are whole, so where a step would be small they are first counted in a finer unit.
_FINE_BELOW, _FINE_COST = 100, 10**12


class Nearest(NamedTuple):
    """The run that came nearest to a branch."""

    distance: float
    rounds: int
    candidate: AnyCandidate


class _BranchTakenError(Exception):
    pass


class BranchSearch:
    """It is the annealer's objective too, for the branch that it is after."""

    compiled = False

    def __init__(self, trials: Trials, comparisons: Comparisons, moves: Moves[AnyCandidate]) -> None:
        self.evaluations = 0
        self.nearest: dict[Branch, Nearest] = {}
        self._trials, self._comparisons, self._moves = trials, comparisons, moves
        self._attempts: Counter[Branch] = Counter()
        self._wanted, self._rounds = Branch(-1, False), 1

    def run(self, starts: Iterable[tuple[AnyCandidate, int]]) -> None:
        """Begin with these candidates and rounds, and go on while there are trials and branches left."""
        for candidate, rounds in starts:
            self._distance(candidate, rounds)
        while untaken := [branch for branch, nearest in self.nearest.items() if nearest.distance]:
            # The latest first: they lie behind the branches taken so far.
            self._wanted = min(reversed(untaken), key=self._priority)
            self._attempts[self._wanted] += 1
            before = self.nearest[self._wanted].distance
            try:
                self._approach()
                self._attempts[self._wanted] -= self.nearest[self._wanted].distance < _PROGRESS * before
            except _BranchTakenError:
                self._wander()

    def _wander(self) -> None:
        """Walk at random within the branch just taken. Its effect may need other requests to show."""
        taken, self._wanted = self._wanted, Branch(-1, False)
        _, rounds, candidate = self.nearest[taken]
        for _ in range((_STEPS_IN_CONTEXT if taken.context else _STEPS) // rounds):
            moved = neighbour(self._moves, candidate)
            if moved is not candidate and moved.nodes <= _MOST_NODES:
                self._distance(moved, rounds)
                candidate = moved if self._comparisons.distances.get(taken) == 0 else candidate

    def score(self, candidate: AnyCandidate) -> Score:
        self.evaluations += 1
        distance = self._distance(candidate, self._rounds)
        taken = frozenset(branch for branch, off in self._comparisons.distances.items() if not off)
        return Score(LEAST_SCORE if distance is None else distance**-_SHARPNESS, hash(taken))

    def _priority(self, branch: Branch) -> float:
        """Lower goes first: an invariant's branch, and an outcome that has occurred in no context at all."""
        elsewhere = branch.site not in self._comparisons.in_invariants
        return (self._attempts[branch] + 1) * (1 + 2 * elsewhere) * (4.5 if branch.context else 1)

    def _approach(self) -> None:
        wanted, random = self._wanted, self._moves.random
        self._refine()
        _, self._rounds, start = before = self.nearest[wanted]
        # More rounds may help at once, as with a counter, or only once the candidate has changed too.
        while self._distance(start, longer := 2 * self._rounds + 1):
            if self.nearest[wanted].distance > 0.98 * before.distance:
                self.nearest[wanted] = before
                break
            before, self._rounds = self.nearest[wanted], longer
        if random.random() < _LENGTHENING[self._rounds > 1]:
            self._rounds = longer
        self.evaluations, runs = 0, _FIRST_RUNS * 2 ** (self._attempts[wanted] - 1)
        Annealer(self, self._moves, start, StoppingRule(None, runs)).run(10 ** random.uniform(-2.5, -1.3))
        self._refine()

    def _refine(self) -> None:
        """Move one cost at a time, by steps that shrink with the distance. A given tree's costs are fixed."""
        random, before = self._moves.random, math.inf
        while (best := self.nearest[self._wanted]).distance < min(_PROGRESS * before, _REFINED_BELOW):
            before, self._rounds, candidate = best
            if not isinstance(candidate, Candidate):
                return
            if (
                before * min(candidate.cost) < _FINE_BELOW
                and (finer := _FINE_COST // max(candidate.cost)) > 1
            ):
                unit = divide(candidate.unit, finer)
                candidate = replace(candidate, cost=[cost * finer for cost in candidate.cost], unit=unit)
            for step in (sign * aim * before for aim in _AIMS for sign in (1, -1)):  # for an absolute cost
                scaled = Fraction(f"{float(candidate.unit) * math.exp(step):.12e}")
                self.score(replace(candidate, unit=exact(scaled)))
            if self.nearest[self._wanted].distance < _PROGRESS * before:
                continue
            vertices = random.sample(range(len(candidate.cost)), min(len(candidate.cost), _REFINED_COSTS))
            for vertex in vertices:
                self._secant(candidate, vertex, before)
                if self.nearest[self._wanted].distance < _PROGRESS * before:
                    break

    def _secant(self, candidate: Candidate, vertex: int, distance: float) -> None:
        """See how one cost moves the distance, and then aim just past the branch, and just short of it."""

        def moved(step: float) -> float | None:
            cost = candidate.cost[:]
            cost[vertex] += round(cost[vertex] * math.expm1(step)) or (1 if step > 0 else -1)
            changed = candidate.with_costs(cost)
            return self._distance(changed, self._rounds) if changed.fit_costs(self._trials.space) else None

        step = self._moves.random.choice((-0.5, 0.5)) * distance
        if (probed := moved(step)) is not None and probed != distance:
            whole = step * distance / (distance - probed)
            for aim in _AIMS:
                moved(max(-_REFINED_BELOW, min(aim * whole, _REFINED_BELOW)))

    def _distance(self, candidate: AnyCandidate, rounds: int) -> float | None:
        """Run a candidate. None if it did not come to the wanted branch's comparison."""
        if self._trials.of_candidate(candidate, rounds, most=most_requests(rounds)) is None:
            return None
        for branch, distance in self._comparisons.distances.items():
            if branch not in self.nearest or (distance, rounds) < self.nearest[branch][:2]:
                self.nearest[branch] = Nearest(distance, rounds, candidate)
        if (off := self._comparisons.distances.get(self._wanted)) == 0:
            raise _BranchTakenError
        return off


def most_requests(rounds: int) -> int:
    """Where a run is cut short. Many rounds of a large candidate take long, and show little more."""
    return 100 + 5 * rounds


def neighbour(moves: Moves[AnyCandidate], candidate: AnyCandidate) -> AnyCandidate:
    """The candidate after one random move, or itself if that move needs a score or leads nowhere."""
    moved = moves.propose(candidate, 0)
    return moved if isinstance(moved, type(candidate)) else candidate
