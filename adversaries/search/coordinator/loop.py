"""The search's main loop: hand out jobs, take in their results, keep the folder current, stop on time."""

import pickle
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from adversaries.search.annealing.tasks import Explore
from adversaries.search.coordinator.folder import Folder
from adversaries.search.coordinator.planner import Planner
from adversaries.search.execution.packing import Packer
from adversaries.search.execution.pools import ClusterError, Pool
from adversaries.search.jobs import Failure, Job, JobResult, ReplayPattern, Retry
from adversaries.search.refutation.attack import Attack, CheckInstance, ShrinkCounterexample
from adversaries.search.refutation.attack_planner import AttackPlanner
from adversaries.search.result import SearchResult
from adversaries.search.stopping_rule import StoppingRule
from omapd.progress import OnProgress, tell
from omapd.stopping import TimeLimit, deferred

# With a budget of evaluations, each job is planned from all results but the last few, in order. Then the
# outcome cannot depend on how many workers there are, and up to this many of them have work.
_LAG = 8
# How long past its time a search waits for a first result: enough to start a worker on a busy machine.
GRACE_SECONDS = 5.0
# The longest wait between two looks at Ctrl-C, the clock and the pool.
POLL_SECONDS = 0.05
# A kill loses the work since the last checkpoint. A large one is written less often than this.
_CHECKPOINT_SECONDS = 1.0
ENDED_PROCESS = "ended its process, or hung where it could not be interrupted"


class _Running(NamedTuple):
    job: Job
    reply: Future[bytes | None]


class Loop:
    def __init__(
        self,
        planner: Planner | AttackPlanner,
        pool: Pool,
        packer: Packer,
        budget: StoppingRule,
        folder: Folder | None,
    ) -> None:
        self._planner, self._pool, self._packer = planner, pool, packer
        self._budget, self._folder, self._state = budget, folder, planner.state
        self._earlier_seconds = self._state.seconds
        self._in_order = budget.evaluations is not None
        self._running: list[_Running] = []
        self._next_save = TimeLimit(0)

    def run(self, on_progress: OnProgress) -> None:
        """Search until there is a reason to stop. The state is saved however this ends."""
        state, budget = self._state, self._budget
        state.stopped = "running"
        try:
            while state.stopped == "running":
                with deferred():
                    if self._planner.unsaved or self._next_save.over:
                        self._save()
                    state.stopped = self._step() or "running"
                if on_progress:
                    so_far = self.result()
                    done = state.evaluations if self._in_order else budget.elapsed
                    tell(on_progress, so_far.headline, done, budget.evaluations or budget.seconds, so_far)
        except KeyboardInterrupt:
            state.stopped = "interrupted"
            raise
        except ClusterError:
            state.stopped = "cluster"
            raise
        finally:
            with deferred():
                self._save()

    def result(self) -> SearchResult:
        return SearchResult.of(self._state, self._folder.path if self._folder else None)

    def _step(self) -> str | None:
        """Start what can be started, and take in one result. Returns the reason to stop, if there is one."""
        planner, budget = self._planner, self._budget
        if reason := planner.verdict():
            return reason
        if planner.reached_target:
            for running in [each for each in self._running if isinstance(each.job.task, Explore | Attack)]:
                running.reply.cancel()
                self._running.remove(running)
        while len(self._running) < (_LAG if self._in_order else self._pool.slots) and (
            job := planner.next_job()
        ):
            self._running.append(_Running(job, self._pool.submit(self._packer.pack(job))))
        if self._running:
            self._pool.check(ending=not budget.left)
        if not self._running or (budget.over and not self._must_wait()):
            if planner.reached_target:
                return "refuted" if self._state.refuted else "target"
            spent = budget.evaluations is not None and self._state.evaluations >= budget.evaluations
            return "evaluations" if spent and not budget.over else "time"
        next_up = self._running[:1] if self._in_order else self._running
        wait([running.reply for running in next_up], POLL_SECONDS, FIRST_COMPLETED)
        if finished := next((running for running in next_up if running.reply.done()), None):
            self._running.remove(finished)
            who = (
                "an invariant or " * ("invariants" in self._state.identity)
                + f"the plug-in {self._state.name}"
            )
            ended = JobResult(failure=Failure(f"{who} {ENDED_PROCESS}", hung=True))
            planner.absorb(finished.job, unpack(finished.reply) or ended)
        return None

    def _must_wait(self) -> bool:
        """Past the time limit we wait only for what a result cannot do without."""
        state, needed = self._state, ReplayPattern | Retry | CheckInstance | ShrinkCounterexample
        empty = not (state.best or state.closest or state.failure)
        pending = any(isinstance(running.job.task, needed) for running in self._running)
        return (empty or pending) and self._budget.elapsed < (self._budget.seconds or 0) + GRACE_SECONDS

    def _save(self) -> None:
        saving = TimeLimit()
        self._state.seconds = self._earlier_seconds + self._budget.elapsed
        if self._folder:
            self._folder.save(self._state, self._planner.unsaved)
        self._planner.unsaved = {}
        self._next_save = TimeLimit(max(_CHECKPOINT_SECONDS, 5 * saving.elapsed))


def unpack(reply: Future[bytes | None]) -> Any:
    """What a finished job returned, or None if its process ended. What it raised is raised here."""
    returned = (pickled := reply.result()) and pickle.loads(pickled)
    if isinstance(returned, BaseException):
        raise returned
    return returned
