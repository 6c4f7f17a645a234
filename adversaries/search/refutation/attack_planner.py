"""What a search for a counterexample runs next, and what it makes of each result. It does no work itself."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import Any

from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.annealing.portfolio import admit, next_exploration, niches
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Job, JobResult, Niche, ReplayPattern, Retry, Task
from adversaries.search.refutation.approach import closeness
from adversaries.search.refutation.attack import (
    AnnealSlack,
    Attack,
    CheckInstance,
    Sample,
    ShrinkCounterexample,
    TakeBranches,
)
from adversaries.search.refutation.comparisons import users_sources
from adversaries.search.refutation.worst_cases import EXPLORING, AnnealRatio
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from verify.invariants import LoadedInvariant

# These were tuned on benchmarks/false_invariants.py. The kinds of attack take turns in this order.
_TURNS = Sample, TakeBranches, AnnealSlack, AnnealSlack, TakeBranches, AnnealSlack, AnnealRatio, AnnealSlack
_MEASURES = "late", "tightest", "tightest", "trend", "tightest", "trend", "tightest"
_ROUNDS_ODDS = {1: 12, 3: 4, 9: 2, 36: 0.5}
_TREND_ROUNDS = 9
_RESTART_CHANCE = 0.45
_UNTRIED = 5  # the factor on the odds of a style that a goal has not had yet
# That annealing the ratio takes the turn of the slack: if an invariant reads the optimum, or if the
# worst cases have scored this share of the best for its slack.
_RATIO_CHANCE, _AS_TIGHT = 0.6, 0.95
_COMPILING_AFTER = 3000  # evaluations: an easy counterexample is found before the kernels would have loaded
_RATIO_TRIAL = 25_000  # evaluations that the ratio then gets regardless, since its first patterns are poor
# Once it may be compiled, a turn of the ratio is several jobs, each this share of the usual length.
_EXPLORATIONS, _EXPLORATION_LENGTH = 10, 0.25
_AFRESH = 0.4  # the further share of them that ignore what is kept: short explorations vary widely
_FOLLOWING_CHANCE = 0.6  # that a job goes on from one that has just come closer than any before
_CLOSER = 1.002
_BORROWING_CHANCE = 0.25  # that the slack is annealed from a candidate that was kept for another goal
_SKIPPING_CHANCE = (
    0.6  # that the slack takes the turn of the comparisons, once all their outcomes have occurred
)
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
        self._niches = {
            niche: 3 * plain + memory
            for niche, (plain, memory) in niches(space).items()
            if niche.style != "phases"
        }
        self._reads_optimum = any(map(_reads_optimum, invariants))
        self._promising: list[Elite] = []  # from the job that last came closer
        self._by_ratio: dict[str, float] = {}  # the best score of a worst case, for each goal of the slack
        self._opening: list[Task] = []
        self._turn, self._explorations_due = state.tasks, 0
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
                seconds *= _EXPLORATION_LENGTH if isinstance(task, AnnealRatio) and task.compiled else 1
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
        kind, details = self._kind(random)
        known = {name: approach.rank for name, approach in state.closest.items()}
        if self._promising and kind is not AnnealRatio and random.random() < _FOLLOWING_CHANCE:
            starts = [self._promising.pop()]
            kind, niche, details = AnnealSlack, starts[0].niche, {"goal": starts[0].goal}
        elif kind is AnnealRatio:
            if compiled := state.evaluations >= _COMPILING_AFTER:
                evaluations = evaluations and max(1, int(_EXPLORATION_LENGTH * evaluations))
            kept = replace(state, elites=[]) if random.random() < _AFRESH else self._of_ratios()
            share = evaluations and max(1, int(EXPLORING * evaluations))
            exploration = next_exploration(self._space, kept, random, share, self.start)
            niche, starts, self.start = exploration.niche, [], None
            details = {
                "exploration": exploration,
                "compiled": compiled,
                "probes": compiled and not state.profile,
            }
        else:
            niche, starts = self._starts(kind, details.get("goal", kind.kind), random)
        self._promised += evaluations or 0
        return kind(self._invariants, niche, starts, tuple(state.ratios), evaluations, known, **details)

    def _of_ratios(self) -> State:
        """The state as a search for a ratio would have it."""
        kept = sorted(self._kept(AnnealRatio.kind), key=lambda elite: -elite.rating)
        return replace(self.state, elites=kept)

    @property
    def _worst_cases_matter(self) -> bool:
        state = self.state
        if state.evaluations >= _COMPILING_AFTER and state.effort.get(AnnealRatio.kind, 0) < _RATIO_TRIAL:
            return True
        return self._reads_optimum or any(
            rating >= _AS_TIGHT * max(elite.rating for elite in self._kept(goal))
            for goal, rating in self._by_ratio.items()
        )

    def _kind(self, random: Random) -> tuple[type[Attack], dict[str, Any]]:
        if self._explorations_due:
            self._explorations_due -= 1
            return AnnealRatio, {}
        kind, goal = _TURNS[self._turn % len(_TURNS)], self._slack_goal(random)
        self._turn += 1
        covered = TakeBranches.kind in self.state.effort and not self._kept(TakeBranches.kind)
        if kind is TakeBranches and covered and random.random() < _SKIPPING_CHANCE:
            kind = AnnealSlack
        if kind is AnnealSlack and self._worst_cases_matter and random.random() < _RATIO_CHANCE:
            kind = AnnealRatio
        elif kind is AnnealSlack and goal is None:
            kind = random.choice((TakeBranches, TakeBranches, Sample))
        if kind is AnnealRatio and self.state.evaluations >= _COMPILING_AFTER and self._worst_cases_matter:
            self._explorations_due = _EXPLORATIONS - 1
        if kind is TakeBranches:
            return (kind, {"sources": self._sources}) if self._sources else (Sample, {})
        return kind, {"goal": goal} if kind is AnnealSlack else {}

    def _starts(self, kind: type[Attack], goal: str, random: Random) -> tuple[Niche, list[Elite]]:
        """A niche, and the kept candidates to go on from, if any."""
        if self.start and kind is not Sample:
            start, self.start = Elite(Niche("windows", 1), self.start, 0), None
            return start.niche, [start]
        goals = sorted({elite.goal for elite in self.state.elites if elite.rating > 0})
        if kind is AnnealSlack and goals and random.random() < _BORROWING_CHANCE:
            goal = random.choice(goals)
        kept = [elite for elite in self._kept(goal) if elite.niche.style != "phases"]
        if not kept or random.random() < _RESTART_CHANCE:
            tried = {elite.niche.style for elite in kept}
            odds = [
                share * (1 if niche.style in tried else _UNTRIED) for niche, share in self._niches.items()
            ]
            style = random.choices(list(self._niches), odds)[0].style
            rounds = random.choices(list(_ROUNDS_ODDS), list(_ROUNDS_ODDS.values()))[0]
            return Niche(style, _TREND_ROUNDS if goal.startswith("trend") else rounds), []
        if kind is TakeBranches:
            niche = random.choice(kept).niche
            kept = [elite for elite in kept if elite.niche.style == niche.style]
            return niche, random.sample(kept, min(len(kept), _MOST_BRANCH_STARTS))
        # Of two that score alike, the one with fewer rounds is quicker to improve.
        top = max(elite.rating for elite in kept)
        starts = random.choices(kept, [(elite.rating / top) ** 20 / elite.niche.rounds**2 for elite in kept])
        return starts[0].niche, starts

    def _kept(self, goal: str) -> list[Elite]:
        return [elite for elite in self.state.elites if goal in (elite.goal, elite.goal.partition("/")[0])]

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
        name, measure = random.choice(names), _MEASURES[self._turn % len(_MEASURES)]
        flat = name in closest and not closeness(closest[name].left, closest[name].right)
        return f"{'gap' if flat and measure != 'trend' else measure} {name}"

    def absorb(self, job: Job, result: JobResult) -> None:
        task, state = job.task, self.state
        if result.failure:
            state.failure, state.failures = state.failure or result.failure, state.failures + 1
        if isinstance(task, Attack):
            self._promised -= task.evaluations or 0
            state.evaluations += result.evaluations
            state.effort[task.kind] = state.effort.get(task.kind, 0) + result.evaluations
            state.profile = state.profile or result.profile
            probed = map(float, result.profile.ratios if result.profile else ())
            ratios = dict.fromkeys([*state.ratios, *probed, *result.ratios])
            state.ratios = [ratio for ratio in ratios if ratio != 1][:_MOST_RATIOS]
            self._keep(result.elites, by_ratio=isinstance(task, AnnealRatio))
        for_slack = [elite for elite in result.elites if elite.goal != AnnealRatio.kind]
        for approach in result.approaches:
            known = state.closest.get(approach.invariant)
            if known is None or approach.rank > known.rank or isinstance(task, ShrinkCounterexample):
                state.closest[approach.invariant] = approach
                if (
                    known
                    and approach.rank[1] > _CLOSER * known.rank[1]
                    and isinstance(task, AnnealSlack | AnnealRatio)
                ):
                    self._promising = sorted(for_slack, key=lambda elite: elite.rating)[-1:]

    def _keep(self, found: list[Elite], *, by_ratio: bool) -> None:
        """The best of each goal and niche, and of the worst cases what a search for a ratio keeps."""
        of_ratios = self._of_ratios()
        others = [elite for elite in self.state.elites if elite.goal != AnnealRatio.kind]
        for elite in found:
            if elite.goal == AnnealRatio.kind:
                admit(of_ratios, elite)
                continue
            others.append(elite)
            if by_ratio:
                self._by_ratio[elite.goal] = max(elite.rating, self._by_ratio.get(elite.goal, 0))
        others.sort(key=lambda elite: elite.rating)
        best = {(elite.goal, elite.niche): elite for elite in others if elite.rating}
        self.state.elites = [*of_ratios.elites, *best.values()]


def _reads_optimum(invariant: LoadedInvariant) -> bool:
    """A guess from its own code, which only shifts the effort towards high ratios."""
    definition = invariant.definition
    function = definition if inspect.isfunction(definition) else definition.__call__  # type: ignore[operator]
    return inspect.isfunction(function) and "optimum" in function.__code__.co_names
