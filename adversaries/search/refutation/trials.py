"""Runs instances against the invariants within a job's budget, and remembers the closest approaches."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from adversaries.patterns.live_run import TooManyWakeupsError
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.refutation.approach import Approach, tightest
from adversaries.search.refutation.comparisons import Comparisons
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import Instance
from omapd.errors import RunError
from omapd.exact import Number
from omapd.stopping import OutOfTime
from verify.invariants import Claim, LoadedInvariant, Step
from verify.invariants.evaluation import Monitor

# A long run counts as several evaluations, so that each stands for about a millisecond.
_STEPS_PER_EVALUATION = 10
_REQUESTS_PER_EVALUATION = 25
_SOLVED_REQUESTS_PER_EVALUATION = 12
# A run that has begun may go on for this many times the job's budget. Else no long run would ever end.
_OVERRUN = 3
# So many runs of each job check that no invariant changes the algorithm, which is slow.
_GUARDED_RUNS = 10


class TrialsOverError(Exception):
    """An invariant has failed, or the budget is spent."""


class Trial(NamedTuple):
    """One run: the invariants' claims, each transmission's time and cost, and a hash of what was sent."""

    instance: Instance
    claims: list[Claim]
    steps: list[tuple[Number, Number]]
    decisions: int


class Trials:
    def __init__(self, space: Space, invariants: Sequence[LoadedInvariant], budget: StoppingRule) -> None:
        self.space, self.invariants, self.budget = space, invariants, budget
        self.evaluations = 0
        self.closest: dict[str, Approach] = {}
        self.comparisons: Comparisons | None = None
        self._limit = StoppingRule(
            budget.seconds and _OVERRUN * budget.seconds + 1,
            budget.evaluations and _OVERRUN * budget.evaluations,
        )

    @property
    def used(self) -> float:
        """The share of the budget that is spent."""
        return self.budget.used(self.evaluations)

    def extend(self) -> None:
        """Let runs begin for as long as they may go on."""
        self.budget = self._limit

    def share(self, part: float) -> StoppingRule:
        """A `part` of what is left of the budget."""
        most = self.budget.evaluations
        if most is None:
            return StoppingRule(part * self.budget.left)
        return StoppingRule(None, max(1, int(part * (most - self.evaluations))))

    def of_candidate(
        self, candidate: AnyCandidate, rounds: int, copies: int = 1, most: float = math.inf
    ) -> Trial | None:
        """Run `rounds` rounds, on `copies` times the usual copies of the pivot, or until `most` requests.

        None if not even one round can be run.
        """
        self._check_budget()
        copies = copies * candidate.sample if isinstance(candidate, Candidate) and candidate.pivot else 1
        with suppress(TooManyWakeupsError):
            run, fitting = candidate.repeated(self.space, rounds, copies), 0
            requests = run.live.requests
            for _ in range(rounds):
                run.run_round()
                if len(requests) > self.space.max_requests:
                    break
                fitting = len(requests)
                if (
                    fitting > most
                    or self._limit.used(self.evaluations + fitting // _REQUESTS_PER_EVALUATION) > 0.7
                ):
                    break
            if fitting:
                del requests[fitting:]
                return self.of_instance(run.live.instance)
        self.evaluations += 1
        return None

    def of_instance(self, instance: Instance) -> Trial:
        self._check_budget()
        monitor = _MeteredMonitor(instance, self, self._limit, guard=self.evaluations < _GUARDED_RUNS)
        if self.comparisons:
            self.comparisons.distances = {}
            self.comparisons.enter(invariant=False)
        try:
            with suppress(OutOfTime):  # of an optimum; the claims before it stand
                monitor.run(self.space.algorithm)
        except RunError as error:
            error.instance = instance
            raise
        finally:
            self.evaluations += monitor.work
        for approach in tightest(instance, monitor.claims):
            known = self.closest.get(approach.invariant)
            if known is None or approach.rank > known.rank:
                self.closest[approach.invariant] = approach
        if not all(approach.holds for approach in self.closest.values()):
            raise TrialsOverError
        decisions = hash(tuple(nodes for _, nodes in monitor.schedule))
        return Trial(instance, monitor.claims, monitor.steps, decisions)

    def _check_budget(self) -> None:
        if self.evaluations and self.used >= 1:
            raise TrialsOverError


class _MeteredMonitor(Monitor):
    def __init__(self, instance: Instance, trials: Trials, limit: StoppingRule, *, guard: bool) -> None:
        super().__init__(instance, trials.invariants, until_failure=True, guard=guard, limit=limit)
        self.steps: list[tuple[Number, Number]] = []
        self._trials, self._overrun = trials, limit
        self._size = len(instance.requests)

    @property
    def work(self) -> int:
        """The evaluations that this run counts as."""
        run = max(len(self.steps) // _STEPS_PER_EVALUATION, self._size // _REQUESTS_PER_EVALUATION)
        return 1 + run + self.solved // _SOLVED_REQUESTS_PER_EVALUATION

    def observe(self, step: Step) -> None:
        self.steps.append((step.now, step.cost))
        if comparisons := self._trials.comparisons:
            comparisons.enter(invariant=True)
        super().observe(step)
        if comparisons:
            comparisons.enter(invariant=False)
        if self._overrun.used(self._trials.evaluations + self.work) >= 1:
            self.stop()
