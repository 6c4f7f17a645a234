"""What a search for a counterexample runs next, and what it makes of each result. It does no work itself."""

from collections.abc import Sequence
from random import Random

from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.annealing.portfolio import niches
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Job, JobResult, Niche, ReplayPattern, Retry, Task
from adversaries.search.refutation.approach import closeness
from adversaries.search.refutation.attack import (
    AnnealRatio,
    AnnealSlack,
    Attack,
    CheckInstance,
    Sample,
    ShrinkCounterexample,
    TakeBranches,
)
from adversaries.search.refutation.comparisons import users_sources
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from verify.invariants import LoadedInvariant

# These were tuned on benchmarks/false_invariants.py. The kinds of attack take turns in this order.
_TURNS = Sample, TakeBranches, AnnealSlack, AnnealSlack, TakeBranches, AnnealSlack, AnnealRatio, AnnealSlack
_MEASURE_ODDS = {"tightest": 5.0, "trend": 2.0, "late": 1.0, "gap": 1.0}
_ROUNDS_ODDS = {1: 12, 3: 4, 9: 2, 36: 0.5}
_TREND_ROUNDS = 9
_RESTART_CHANCE = 0.4
# Jobs begin short, for early results, and grow to these lengths.
_FIRST_SECONDS, _MOST_SECONDS = 0.3, 4.0
_FIRST_EVALUATIONS, _MOST_EVALUATIONS = 200, 4000
_SHRINKING_SECONDS, _LEAST_SHRINKING_SECONDS = 15.0, 2.0
_MOST_RATIOS, _MOST_BRANCH_STARTS = 30, 12


class AttackPlanner:
    """It offers the loop what `Planner` does. Given evaluations, the clock only ends the search."""

    def __init__(
        self,
        space: Space,
        state: State,
        budget: StoppingRule,
        invariants: Sequence[LoadedInvariant],
        *,
        patience: float,
    ) -> None:
        self.state = state
        self.start: AnyCandidate | None = None  # a user's, for the first annealing
        self.unsaved: dict[str, str] = {}
        self._space, self._budget, self._invariants, self._patience = space, budget, invariants, patience
        self._sources = dict(users_sources(space.algorithm, invariants))
        self._styles = list(dict.fromkeys(niche.style for niche in niches(space) if niche.style != "phases"))
        self._opening: list[Task] = []
        self._promised, self._started, self._shrinking = 0, False, False

    def begin_with(self, task: Retry | ReplayPattern) -> None:
        given = task.instance if isinstance(task, Retry) else task.compact
        self._opening.append(CheckInstance(self._invariants, given))

    def verdict(self) -> str | None:
        """Why the search must stop at once, if it must. A counterexample is shrunk first."""
        if self.state.failure is None or self.state.refuted:
            return None
        return "infeasible" if self.state.failure.infeasible else "failing"

    @property
    def reached_target(self) -> bool:
        return self.state.refuted is not None

    def next_job(self) -> Job | None:
        budget, state = self._budget, self.state
        seed, repeatable = f"{state.identity['seed']}/{state.tasks}", budget.evaluations is not None
        seconds = None if budget.seconds is None else 0.8 * budget.left
        if self._shrinking:
            return None
        if found := state.refuted:
            self._shrinking = True
            invariant = next(each for each in self._invariants if each.name == found.invariant)
            task: Task | None = ShrinkCounterexample(invariant, found)
            seconds = None if seconds is None else min(_SHRINKING_SECONDS, seconds + _LEAST_SHRINKING_SECONDS)
        elif self._opening:
            task = self._opening.pop()
        elif budget.left < 0.1 and (self._started or state.closest):
            return None
        else:
            task = self._attack(Random(seed + "/plan"))
            if seconds is not None and not repeatable:
                seconds = min(seconds, _MOST_SECONDS, _FIRST_SECONDS + (state.seconds / 8))
        if task is None:
            return None
        state.tasks, self._started = state.tasks + 1, True
        return Job(task, self._space, seed, seconds, budget.left, self._patience, repeatable, True)

    def _attack(self, random: Random) -> Attack | None:
        state, evaluations = self.state, self._budget.evaluations
        if evaluations is not None:
            planned = state.evaluations + self._promised
            evaluations = min(evaluations - planned, _MOST_EVALUATIONS, _FIRST_EVALUATIONS + planned // 8)
            if evaluations <= 0:
                return None
            self._promised += evaluations
        kind, goal = _TURNS[state.tasks % len(_TURNS)], self._slack_goal(random)
        if kind is AnnealSlack and goal is None:
            kind = random.choice((TakeBranches, TakeBranches, Sample))
        if kind is TakeBranches and not self._sources:
            kind = Sample
        rounds = random.choices(list(_ROUNDS_ODDS), list(_ROUNDS_ODDS.values()))[0]
        niche, starts, extra = Niche(random.choice(self._styles), rounds), [], {}
        if kind is TakeBranches:
            kept = [elite for elite in state.elites if elite.goal.startswith(kind.kind)]
            starts, extra = (
                random.sample(kept, min(len(kept), _MOST_BRANCH_STARTS)),
                {"sources": self._sources},
            )
            if random.random() < _RESTART_CHANCE:
                starts = []
            niche = starts[0].niche if starts else niche
            starts = [elite for elite in starts if elite.niche.style == niche.style]
        elif kind is not Sample:
            if kind is AnnealSlack and goal:
                extra = {"goal": goal}
                niche = niche._replace(rounds=_TREND_ROUNDS) if goal.startswith("trend") else niche
            kept = [elite for elite in state.elites if elite.goal == extra.get("goal", kind.kind)]
            if kept and random.random() > _RESTART_CHANCE:
                top = max(elite.rating for elite in kept)
                starts = random.choices(kept, [(elite.rating / top) ** 20 for elite in kept])
                niche = starts[0].niche
        if self.start and kind is not Sample:
            niche = Niche("windows", 1)
            starts, self.start = [Elite(niche, self.start, 0)], None
        known = {name: approach.rank for name, approach in state.closest.items()}
        return kind(self._invariants, niche, starts, tuple(state.ratios), evaluations, known, **extra)

    def _slack_goal(self, random: Random) -> str | None:
        """A measure and an invariant that has not been seen to return only bools."""
        closest = self.state.closest
        names = [
            each.name
            for each in self._invariants
            if each.name not in closest or closest[each.name].left is not None
        ]
        if not names:
            return None
        name, odds = random.choice(names), dict(_MEASURE_ODDS)
        if name in closest and not closeness(closest[name].left, closest[name].right):
            odds["gap"] = sum(odds.values())
        return f"{random.choices(list(odds), list(odds.values()))[0]} {name}"

    def absorb(self, job: Job, result: JobResult) -> None:
        task, state = job.task, self.state
        if result.failure:
            state.failure, state.failures = state.failure or result.failure, state.failures + 1
        if isinstance(task, Attack):
            self._promised -= task.evaluations or 0
            state.evaluations += result.evaluations
            state.effort[task.kind] = state.effort.get(task.kind, 0) + result.evaluations
            state.ratios = [ratio for ratio in dict.fromkeys([*state.ratios, *result.ratios]) if ratio != 1]
            del state.ratios[_MOST_RATIOS:]
            ranked = sorted([*state.elites, *result.elites], key=lambda elite: elite.rating)
            state.elites = list(
                {(elite.goal, elite.niche): elite for elite in ranked if elite.rating}.values()
            )
        for approach in result.approaches:
            known = state.closest.get(approach.invariant)
            if known is None or approach.rank > known.rank or isinstance(task, ShrinkCounterexample):
                state.closest[approach.invariant] = approach
