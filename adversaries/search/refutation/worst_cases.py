"""The attack that tries the invariants on what the search for a ratio finds."""

from dataclasses import dataclass, replace
from random import Random

from adversaries.patterns.phases import Phases
from adversaries.search.annealing.objective import RatioObjective, phase_count
from adversaries.search.annealing.probe import probe
from adversaries.search.annealing.tasks import Explore
from adversaries.search.coordinator.state import Elite
from adversaries.search.jobs import Job, JobResult, Niche
from adversaries.search.refutation.attack import Attack
from adversaries.search.refutation.deepening import deepest
from adversaries.search.refutation.slack import LEAST_SCORE, SlackObjective
from adversaries.search.refutation.trials import Trials
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule

EXPLORING = 0.75  # the share of a job's budget; the rest is for the invariants
_PHASE_REQUESTS = 50, 200, 800  # more take longer than a job lasts


class _UncompiledJob(Job):
    def objective(self, niche: Niche, space: Space | None = None) -> RatioObjective:
        return RatioObjective(space or self.space, None, niche.rounds)


@dataclass(frozen=True)
class AnnealRatio(Attack):
    """An algorithm's worst cases are hard on any lemma about it, and are quick to score.

    `compiled` allows the kernels, which take seconds to load. With `probes`, the result has a profile.
    """

    kind = "ratio"
    exploration: Explore
    compiled: bool
    probes: bool

    def run(self, job: Job, result: JobResult) -> None:
        random, explored = Random(job.seed + "/ratio"), JobResult()
        if self.probes:
            result.profile, raised = probe(job.space, random, StoppingRule(job.seconds))
            if raised:
                raise raised
        exploring = replace(job, seconds=job.seconds and EXPLORING * job.seconds)
        if not self.compiled:
            exploring = _UncompiledJob(**vars(exploring))
        try:
            self.exploration.run(exploring, explored)
        finally:
            result.evaluations = spent = explored.evaluations * self.niche.rounds
        assert explored.candidate is not None
        objective = exploring.objective(self.niche)
        best = deepest(explored.candidate, objective, job.space, random)
        gain = objective.score(best).ratio / objective.score(explored.candidate).ratio
        result.elites = [Elite(self.niche, best, gain * explored.rating, goal=self.kind)]
        rest = replace(
            self,
            starts=result.elites[:],
            ratios=tuple(explored.ratios[1:]),
            evaluations=self.evaluations and max(1, self.evaluations - spent),
        )
        Attack.run(rest, replace(job, seconds=job.seconds and (1 - EXPLORING) * job.seconds), result)
        result.evaluations = min(spent + result.evaluations, self.evaluations or spent + result.evaluations)

    def attack(self, job: Job, trials: Trials, random: Random, result: JobResult) -> None:
        (best,) = self.starts
        if isinstance(pattern := best.candidate.pattern(job.space), Phases):
            for requests in _PHASE_REQUESTS:
                phases = phase_count(pattern, min(requests, job.space.max_requests))
                instance = pattern.run(job.space.algorithm, phases=phases).instance
                if len(instance.requests) <= job.space.max_requests:
                    trials.of_instance(instance)
            return
        # Scored for its slack, it is a start for annealing that.
        for invariant in self.invariants:
            objective = SlackObjective(trials, invariant.name, "tightest", self.niche.rounds)
            if (rating := objective.score(best.candidate).ratio) > LEAST_SCORE:
                goal = f"tightest {invariant.name}"
                result.elites.append(Elite(self.niche, best.candidate.copy(), rating, goal=goal))
        self.finish(best, trials, random, result)
