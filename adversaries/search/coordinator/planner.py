"""The search's decisions: what to run next, and what to make of each outcome. It does no work itself."""

from random import Random

from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.portfolio import admit, next_exploration
from adversaries.search.annealing.tasks import Amplify, Explore, Probe, Shrink
from adversaries.search.coordinator.amplification import Amplification
from adversaries.search.coordinator.folder import SHRUNK, WITNESS, digest
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Failure, Found, Job, JobResult, Niche, ReplayPattern, Task
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd.exact import Number

_EVALUATIONS_PER_TASK = 2500
# Requests of amplification that each exploration pays for; about a tenth of its time.
_CREDIT_PER_TASK = 1200
_FINAL_LADDERS = 3
_FAILURES_IN_A_ROW = 40
_MOST_RATIOS = 30
_WORTHWHILE = 1.0005


class Planner:
    """With a budget of evaluations, nothing here depends on the clock until that runs out too."""

    def __init__(
        self, space: Space, state: State, budget: StoppingRule, *, patience: float, target: Number | None
    ) -> None:
        self.state = state
        self.start: Candidate | None = None  # a user's, for the first exploration
        self.unsaved: dict[str, str] = {}
        self._space, self._budget, self._patience, self._target = space, budget, patience, target
        self._opening: list[Task] = [] if state.profile else [Probe()]
        self._ladder: Amplification | None = None
        self._highest: Amplification | None = None  # for its timings
        self._shrinking = False
        self._shrunk_from: Candidate | None = None
        self._credit = self._promised = self._exploring = self._final_ladders = self._failing = 0
        if state.best is None:  # so that even the shortest search has a witness
            lone = Candidate([-1], [1], [1], [(0, 0, 0)], [])
            self._opening.insert(0, Amplify(Niche("whole", 1), lone, (0,), False, 0))

    def begin_with(self, task: Task) -> None:
        self._opening.insert(0, task)

    def verdict(self) -> str | None:
        """Why the search must stop at once, if it must."""
        if self.state.failure and self.state.failure.infeasible:
            return "infeasible"
        if self._failing >= _FAILURES_IN_A_ROW:
            return "failing"
        return None

    @property
    def reached_target(self) -> bool:
        return self._target is not None and self.state.ratio >= self._target

    def next_job(self) -> Job | None:
        budget, state = self._budget, self.state
        seed = f"{state.identity['seed']}/{state.tasks}"
        if self._opening:
            task: Task | None = self._opening.pop(0)
        elif budget.left < 0.1:
            return None
        else:
            task = self._amplification() or self._shrinkage() or self._exploration(Random(seed + "/plan"))
        if task is None:
            return None
        state.tasks += 1
        seconds = None if budget.seconds is None else 0.8 * budget.left
        if seconds is not None and budget.evaluations is None:
            seconds = min(seconds, self._slice * (1 if isinstance(task, Explore) else 4))
        # One hang shows the fault; waiting as long for each of the next would use up the search.
        patience = self._patience / (10 if state.failure and state.failure.hung else 1)
        repeatable = budget.evaluations is not None
        return Job(task, self._space, seed, seconds, budget.left, patience, repeatable, state.failure is None)

    @property
    def _slice(self) -> float:
        """The length of an exploration: short at first, for early results."""
        assert self._budget.seconds is not None
        return max(0.1, min(self._budget.seconds / 40, 0.4 + self._budget.elapsed / 20, 5.0))

    @property
    def _ending(self) -> bool:
        """Whether it is time to turn the best genome into the largest witness."""
        budget = self._budget
        if self.reached_target or (
            budget.evaluations is not None
            and self.state.evaluations >= budget.evaluations
            and not self._exploring
        ):
            return True
        if budget.seconds is None:
            return False
        return budget.left <= min(0.4 * budget.seconds, 1.6 * self._ladder_seconds() + 4 * self._slice)

    def _ladder_seconds(self) -> float:
        return 1.4 * self._highest.seconds_for(self._space.max_requests) if self._highest else 5.0

    def _amplification(self) -> Task | None:
        ladder, state, ending = self._ladder, self.state, self._ending
        if self.reached_target or (ladder and ladder.busy):
            return None
        top = next((elite for elite in state.elites if not elite.amplified), None)
        promising = top is not None and top.rating > _WORTHWHILE * state.ratio
        if ending and self._final_ladders == _FINAL_LADDERS:
            promising = False
        if top and promising and (ladder is None or self._outdone(ladder, top, ending)):
            self._final_ladders += ending
            self._ladder = ladder = Amplification.up_to(top, self._space.max_requests)
        if ladder is None:
            return None
        sizes = ladder.next_sizes()
        if ladder.started:
            hurry = ending or (self._target is not None and ladder.elite.rating >= self._target)
            if not hurry and sizes[-1] > self._credit:
                return None
            if len(sizes) == 1:
                size = ladder.largest_within(self._budget.left if hurry else self._budget.left / 4)
                if size is None or (size < sizes[0] and not hurry):
                    return None
                sizes = [size]
            self._credit = max(0, self._credit - sizes[-1])
        ladder.busy = True
        return Amplify(ladder.elite.niche, ladder.candidate, tuple(sizes), not ladder.started, state.ratio)

    def _outdone(self, ladder: Amplification, top: Elite, ending: bool) -> bool:
        """Whether to leave a ladder for a better genome. The higher it got, the more that must promise."""
        gain = top.rating / ladder.elite.rating
        if not ending:
            return gain > 1.01
        return gain > (_WORTHWHILE if self._budget.left > 1.1 * self._ladder_seconds() else 1.05)

    def _shrinkage(self) -> Task | None:
        state = self.state
        if self._shrinking or state.source is None:
            return None
        rating = state.source.rating
        outdated = self._ending and state.source.candidate != self._shrunk_from
        if rating <= state.shrunk_for * (0.99 if outdated else 1.25):
            return None
        self._shrinking, self._shrunk_from = True, state.source.candidate
        return Shrink(state.source.niche, state.source.candidate, rating)

    def _exploration(self, random: Random) -> Task | None:
        evaluations = self._budget.evaluations
        if evaluations is not None:
            unspent = evaluations - self.state.evaluations - self._promised
            evaluations = min(unspent, _EVALUATIONS_PER_TASK, max(200, evaluations // 12))
            if evaluations <= 0:
                return None
        if self.reached_target:
            return None
        self._exploring += 1
        start, self.start = self.start, None
        task = next_exploration(self.state, random, evaluations, start)
        self._promised += task.evaluations or 0
        return task

    def absorb(self, job: Job, outcome: JobResult) -> None:
        task, state = job.task, self.state
        if outcome.failure:
            self._note_failure(outcome.failure)
        self._failing = self._failing + 1 if outcome.failure and outcome.candidate is None else 0
        if isinstance(task, Probe) and outcome.profile:
            state.profile = outcome.profile
            self._learn([float(ratio) for ratio in outcome.profile.ratios])
        elif isinstance(task, Explore):
            self._absorb_exploration(task, outcome)
        elif isinstance(task, Amplify):
            self._absorb_rungs(task, outcome)
        elif isinstance(task, ReplayPattern) and outcome.found:
            self._absorb_replay(task, outcome.found)
        elif isinstance(task, Shrink):
            self._shrinking, state.shrunk_for = False, task.goal
            enough = min(state.shrunk.ratio if state.shrunk else 0, 0.89 * task.goal)
            if outcome.found and outcome.found.compact.ratio >= enough:
                state.shrunk, self.unsaved[SHRUNK] = outcome.found.compact, outcome.found.text
                self._offer(outcome.found)

    def _absorb_exploration(self, task: Explore, outcome: JobResult) -> None:
        state = self.state
        self._promised -= task.evaluations or 0
        self._exploring -= 1
        self._credit += _CREDIT_PER_TASK
        state.evaluations += outcome.evaluations
        state.effort[task.niche.style] = state.effort.get(task.niche.style, 0) + outcome.evaluations
        self._learn(outcome.ratios)
        if outcome.candidate and outcome.rating:
            admit(state, Elite(task.niche, outcome.candidate, outcome.rating))

    def _absorb_rungs(self, task: Amplify, outcome: JobResult) -> None:
        state, ladder = self.state, self._ladder
        best = outcome.found is not None and self._offer(outcome.found)
        if ladder is None or not ladder.busy or task.candidate is not ladder.candidate:
            return  # the opening witness
        ladder.busy, ladder.started = False, True
        ladder.candidate = outcome.candidate or ladder.candidate
        ladder.limit = outcome.limit or ladder.limit
        ladder.add(outcome.rungs, task.sizes)
        if ladder.rungs and (self._highest is None or ladder.rungs[-1].size >= self._highest.rungs[-1].size):
            self._highest = ladder
        if outcome.failure or not ladder.sizes:
            ladder.elite.amplified = True
            ladder.elite.rating = float(max((rung.ratio for rung in ladder.rungs), default=1))
            state.elites.sort(key=lambda elite: -elite.rating)
            self._ladder = None
        if best or (state.source and state.source.candidate == ladder.candidate):
            state.source = Elite(ladder.elite.niche, ladder.candidate, ladder.elite.rating)
            state.limit, state.growth = (
                ladder.limit,
                max(ladder.growth(), [] if best else state.growth, key=len),
            )

    def _absorb_replay(self, task: ReplayPattern, found: Found) -> None:
        state = self.state
        if task.compact is state.best:  # its file was lost or changed; the replay has the last word
            state.best, state.best_digest = found.compact, digest(found.text.encode())
            self.unsaved[WITNESS] = found.text
        elif task.compact is state.shrunk:
            self.unsaved[SHRUNK] = found.text
        else:
            self._offer(found)

    def _offer(self, found: Found) -> bool:
        state = self.state
        if found.compact.ratio <= state.ratio:
            return False
        state.best, state.best_requests, state.best_digest = (
            found.compact,
            found.requests,
            digest(found.text.encode()),
        )
        state.source, state.limit, state.growth = None, None, []
        self.unsaved[WITNESS] = found.text
        return True

    def _learn(self, ratios: list[float]) -> None:
        known = dict.fromkeys([*self.state.ratios, *ratios])
        self.state.ratios = [ratio for ratio in known if ratio != 1][:_MOST_RATIOS]

    def _note_failure(self, failure: Failure) -> None:
        state, known = self.state, self.state.failure
        state.failures += 1
        if known is None or (failure.infeasible and not known.infeasible):
            state.failure = failure
