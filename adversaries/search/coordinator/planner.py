"""The search's decisions: what to run next, and what to make of each result. It does no work itself."""

from random import Random

from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.annealing.cost_moves import MAX_RATIOS
from adversaries.search.annealing.portfolio import admit, next_exploration, simplest
from adversaries.search.annealing.tasks import Amplify, Explore, Probe, Shrink
from adversaries.search.coordinator.amplification import Amplification
from adversaries.search.coordinator.folder import SHRUNK, WITNESS
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Failure, Found, Job, JobResult, ReplayPattern, Task
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd.exact import Number

# The figures of this module were tuned on benchmarks/search_quality.py.
# With a budget of evaluations, an exploration gets this share of it, within these bounds.
_EVALUATIONS_SHARE, _LEAST_EVALUATIONS, _MOST_EVALUATIONS = 12, 200, 2500
# Otherwise its seconds start low, for early results, and rise with the time used, up to a share of the limit.
_FIRST_SECONDS, _ELAPSED_SHARE, _LIMIT_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.4, 20, 40, 0.1, 5.0
_LONG_TASK = 4  # other tasks may last as long as this many explorations
_CREDIT_PER_TASK = 1200  # requests of amplification that each exploration earns: about a tenth of its time
_ENDING_SHARE = 0.4  # of the time limit, at most, is kept for the largest witness
_FINAL_AMPLIFICATIONS = 3
_FAILURES_IN_A_ROW = 40
# The gain that a candidate must promise: to be amplified; to displace one that is being amplified; to do so
# when there is no time to finish; and to be shrunk anew before the end.
_WORTH_AMPLIFYING, _WORTH_SWITCHING, _WORTH_SWITCHING_LATE, _WORTH_SHRINKING = 1.0005, 1.01, 1.05, 1.25


class Planner:
    """With a budget of evaluations, nothing here depends on the clock until that runs out too."""

    def __init__(
        self, space: Space, state: State, budget: StoppingRule, *, patience: float, target: Number | None
    ) -> None:
        self.state = state
        self.start: AnyCandidate | None = None  # a user's, for the first exploration
        self.unsaved: dict[str, str] = {}
        self._space, self._budget, self._patience, self._target = space, budget, patience, target
        self._opening: list[Task] = [] if state.profile else [Probe()]
        self._amplifying: Amplification | None = None
        self._highest: Amplification | None = None  # for its timings
        self._to_replay: Elite | None = None  # the best witness's source, if it has not been amplified
        self._shrinking = False
        self._shrunk_from: AnyCandidate | None = None
        self._credit = self._promised = self._exploring = self._final_amplifications = self._failing = 0
        if state.best is None:  # so that even the shortest search has a witness
            self._opening.insert(0, Amplify(*simplest(space), (0,), False, 0))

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
        elif budget.left < _LEAST_SECONDS:
            return None
        else:
            task = self._amplification() or self._shrinkage() or self._exploration(Random(seed + "/plan"))
        if task is None:
            return None
        state.tasks += 1
        seconds = None if budget.seconds is None else 0.8 * budget.left
        if seconds is not None and budget.evaluations is None:
            seconds = min(seconds, self._slice * (1 if isinstance(task, Explore) else _LONG_TASK))
        # One hang shows the fault; waiting as long for each of the next would use up the search.
        patience = self._patience / (10 if state.failure and state.failure.hung else 1)
        repeatable = budget.evaluations is not None
        return Job(task, self._space, seed, seconds, budget.left, patience, repeatable, state.failure is None)

    @property
    def _slice(self) -> float:
        """The seconds of an exploration."""
        assert self._budget.seconds is not None
        rising = _FIRST_SECONDS + self._budget.elapsed / _ELAPSED_SHARE
        return max(_LEAST_SECONDS, min(self._budget.seconds / _LIMIT_SHARE, rising, _MOST_SECONDS))

    @property
    def _ending(self) -> bool:
        """Whether it is time to turn the best candidate into the largest witness."""
        budget = self._budget
        if self.reached_target or (
            budget.evaluations is not None
            and self.state.evaluations >= budget.evaluations
            and not self._exploring
        ):
            return True
        if budget.seconds is None:
            return False
        return budget.left <= min(
            _ENDING_SHARE * budget.seconds, 1.6 * self._amplification_seconds() + _LONG_TASK * self._slice
        )

    def _amplification_seconds(self) -> float:
        return 1.4 * self._highest.seconds_for(self._space.max_requests) if self._highest else 5.0

    def _amplification(self) -> Task | None:
        current, state, ending = self._amplifying, self.state, self._ending
        if self.reached_target or (current and current.busy):
            return None
        top = next((elite for elite in state.elites if not elite.amplified), None)
        promising = top is not None and top.rating > _WORTH_AMPLIFYING * state.ratio
        if ending and self._final_amplifications == _FINAL_AMPLIFICATIONS:
            promising = False
        if top and promising and (current is None or self._outdone(current, top, ending)):
            self._final_amplifications += ending
            self._amplifying = current = Amplification.up_to(top, self._space.max_requests)
        if current is None and self._to_replay and self._to_replay is state.source:
            self._amplifying = current = Amplification.up_to(self._to_replay, self._space.max_requests)
            current.started, self._to_replay = True, None  # it needs no simplifying
        if current is None:
            return None
        sizes = current.next_sizes()
        if current.started:
            hurry = ending or (self._target is not None and current.elite.rating >= self._target)
            if not hurry and sizes[-1] > self._credit:
                return None
            if len(sizes) == 1:
                size = current.largest_within(self._budget.left if hurry else self._budget.left / 4)
                if size is None or (size < sizes[0] and not hurry):
                    return None
                sizes = [size]
            self._credit = max(0, self._credit - sizes[-1])
        current.busy = True
        return Amplify(current.elite.niche, current.candidate, tuple(sizes), not current.started, state.ratio)

    def _outdone(self, current: Amplification, top: Elite, ending: bool) -> bool:
        """Whether to leave the current amplification for a better candidate."""
        gain = top.rating / current.elite.rating
        if not ending:
            return gain > _WORTH_SWITCHING
        return gain > (
            _WORTH_AMPLIFYING
            if self._budget.left > 1.1 * self._amplification_seconds()
            else _WORTH_SWITCHING_LATE
        )

    def _shrinkage(self) -> Task | None:
        state = self.state
        if self._shrinking or state.source is None:
            return None
        rating = state.source.rating
        outdated = self._ending and state.source.candidate != self._shrunk_from
        if rating <= state.shrunk_for * (0.99 if outdated else _WORTH_SHRINKING):
            return None
        self._shrinking, self._shrunk_from = True, state.source.candidate
        return Shrink(state.source.niche, state.source.candidate, rating)

    def _exploration(self, random: Random) -> Task | None:
        evaluations = self._budget.evaluations
        if evaluations is not None:
            unspent = evaluations - self.state.evaluations - self._promised
            evaluations = min(
                unspent, _MOST_EVALUATIONS, max(_LEAST_EVALUATIONS, evaluations // _EVALUATIONS_SHARE)
            )
            if evaluations <= 0:
                return None
        if self.reached_target:
            return None
        self._exploring += 1
        start, self.start = self.start, None
        task = next_exploration(self._space, self.state, random, evaluations, start)
        self._promised += task.evaluations or 0
        return task

    def absorb(self, job: Job, result: JobResult) -> None:
        task, state = job.task, self.state
        if result.failure:
            self._note_failure(result.failure)
        self._failing = self._failing + 1 if result.failure and result.candidate is None else 0
        if isinstance(task, Probe) and result.profile:
            state.profile = result.profile
            self._learn([float(ratio) for ratio in result.profile.ratios])
        elif isinstance(task, Explore):
            self._absorb_exploration(task, result)
        elif isinstance(task, Amplify):
            self._absorb_amplification(task, result)
        elif isinstance(task, ReplayPattern) and result.found:
            self._offer(result.found)
        elif isinstance(task, Shrink):
            self._shrinking, state.shrunk_for = False, task.goal
            enough = min(state.shrunk.ratio if state.shrunk else 0, 0.89 * task.goal)
            if result.found and result.found.compact.ratio >= enough:
                state.shrunk, self.unsaved[SHRUNK] = result.found.compact, result.found.text
                if self._offer(result.found) and result.candidate:
                    # Rounding has gained, so the best pattern is a new one, whose growth is not known yet.
                    rating = float(result.found.compact.ratio)
                    state.source = self._to_replay = Elite(task.niche, result.candidate, rating)
                    self._shrunk_from = result.candidate

    def _absorb_exploration(self, task: Explore, result: JobResult) -> None:
        state = self.state
        self._promised -= task.evaluations or 0
        self._exploring -= 1
        self._credit += _CREDIT_PER_TASK
        state.evaluations += result.evaluations
        state.effort[task.niche.style] = state.effort.get(task.niche.style, 0) + result.evaluations
        self._learn(result.ratios)
        if result.candidate and result.rating:
            admit(state, Elite(task.niche, result.candidate, result.rating))

    def _absorb_amplification(self, task: Amplify, result: JobResult) -> None:
        state, current = self.state, self._amplifying
        best = result.found is not None and self._offer(result.found)
        if current is None or not current.busy or task.candidate is not current.candidate:
            return  # the opening witness
        current.busy, current.started = False, True
        current.candidate = result.candidate or current.candidate
        current.limit = result.limit or current.limit
        current.add(result.replays, task.sizes)
        if current.replays and (
            self._highest is None or current.replays[-1].size >= self._highest.replays[-1].size
        ):
            self._highest = current
        replayed = float(max((replay.ratio for replay in current.replays), default=1))
        if result.failure or not current.sizes:
            current.elite.amplified, current.elite.rating = True, replayed
            self._amplifying = None
        elif result.rating:
            current.elite.rating = max(replayed, min(current.elite.rating, result.rating))
        state.elites.sort(key=lambda elite: -elite.rating)
        if best or (state.source and state.source.candidate == current.candidate):
            state.source = Elite(current.elite.niche, current.candidate, current.elite.rating)
            state.limit, state.growth = (
                current.limit,
                max(current.growth(), [] if best else state.growth, key=len),
            )

    def _offer(self, found: Found) -> bool:
        state = self.state
        if found.compact.ratio <= state.ratio:
            return False
        state.best, state.best_requests = found.compact, found.requests
        state.source, state.limit, state.growth = None, None, []
        self.unsaved[WITNESS] = found.text
        return True

    def _learn(self, ratios: list[float]) -> None:
        known = dict.fromkeys([*self.state.ratios, *ratios])
        self.state.ratios = [ratio for ratio in known if ratio != 1][:MAX_RATIOS]

    def _note_failure(self, failure: Failure) -> None:
        state, known = self.state, self.state.failure
        state.failures += 1
        if known is None or (failure.infeasible and not known.infeasible):
            state.failure = failure
