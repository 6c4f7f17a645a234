"""The search's main loop: hand out jobs, take in outcomes, keep the folder current, stop on time."""

import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

import cloudpickle

from adversaries.patterns.amplify import MAX_REQUESTS
from adversaries.patterns.core import Core
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.tasks import Explore
from adversaries.search.coordinator.folder import SHRUNK, Folder
from adversaries.search.coordinator.planner import Planner
from adversaries.search.coordinator.start import read_start
from adversaries.search.coordinator.state import State, identity
from adversaries.search.execution.pools import DaskPool, LocalPool, Pool, Reply
from adversaries.search.jobs import Failure, Job, JobResult, ReplayPattern, Retry
from adversaries.search.result import SearchResult
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import InputError
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.exact import NumberLike, exact
from omapd.files import PathLike
from omapd.stopping import Hung
from omapd.tree_classes import TreeClass

_DEFAULT_SECONDS = 60.0
# With a budget of evaluations, each job is planned from all outcomes but the last few, in order. Then the
# result cannot depend on how many workers there are, and up to this many of them have work.
_LAG = 8
_GRACE_SECONDS = 5.0


def search(
    algorithm: AlgorithmLike = "bfnt",
    *,
    depth: int,
    trees: TreeClass = "general",
    time: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    start: PathLike | None = None,
    max_requests: int = MAX_REQUESTS,
    target: NumberLike | None = None,
    patience: float | None = None,
    scheduler: str | None = None,
    progress: Callable[[SearchResult], None] | None = None,
) -> SearchResult:
    """Look for the instance on which `algorithm` pays the most against the optimum (docs/search.md).

    `time` is for this call, and 60 seconds if no budget is given; `evaluations` is for all runs in `out`.
    A failing algorithm and Ctrl-C raise nothing: see the result's `failure` and `stopped`.
    """
    for name, value, least in (
        ("time", time, 0),
        ("evaluations", evaluations, 1),
        ("workers", workers, 1),
        ("patience", patience, 0.1),
    ):
        if value is not None and not least <= value < 10**15:
            raise InputError(f"{name}={value}: give a finite number from {least}")
    budget = StoppingRule(_DEFAULT_SECONDS if time is None and evaluations is None else time, evaluations)
    space = Space(_load(algorithm, budget.left + _GRACE_SECONDS), depth, trees, max_requests)
    goal = None if target is None else exact(target)
    opening = None if start is None else read_start(start, space, min(10.0, budget.left / 4))
    folder = None if out is None else Folder(out)
    with ExitStack() as stack:
        key, name = identity(space, seed), space.algorithm.name
        state = stack.enter_context(folder.claim(key, name)) if folder else State(key, name)
        state.name = name
        planner = Planner(
            space, state, budget, patience=patience or min(5.0, max(1.0, budget.left / 3)), target=goal
        )
        if state.failure and state.failure.instance:
            planner.begin_with(Retry(state.failure.instance))
        state.failure, state.failures = None, 0
        if opening:
            planner.begin_with(ReplayPattern(opening))
            if isinstance(opening.pattern, Core) and (candidate := Candidate.of(opening.pattern, space)):
                planner.start = candidate
        if folder and state.shrunk and not (folder.path / SHRUNK).exists():
            planner.begin_with(ReplayPattern(state.shrunk))
        if folder and state.best and not folder.has_witness(state):
            planner.begin_with(ReplayPattern(state.best))
        pool: Pool
        if scheduler is None:
            pool = LocalPool(workers or _processors())
        else:
            pool = DaskPool(scheduler, min(30.0, max(2.0, budget.left / 2)))
        stack.enter_context(closing(pool))
        return _Loop(planner, pool, budget, folder, progress).run(stack.enter_context(_interruption()))


class _Loop:
    def __init__(
        self,
        planner: Planner,
        pool: Pool,
        budget: StoppingRule,
        folder: Folder | None,
        progress: Callable[[SearchResult], None] | None,
    ) -> None:
        self._planner, self._pool, self._budget, self._folder, self._progress = (
            planner,
            pool,
            budget,
            folder,
            progress,
        )
        self._state = planner.state
        self._earlier_seconds = self._state.seconds
        self._in_order = budget.evaluations is not None
        self._running: dict[int, Job] = {}
        self._finished: dict[int, Reply] = {}
        self._inbox: queue.SimpleQueue[tuple[int, Reply]] = queue.SimpleQueue()
        self._saved_at = 0.0
        self._slots = pool.slots

    def run(self, interrupted: threading.Event) -> SearchResult:
        state = self._state
        state.stopped = "running"
        self._save()
        try:
            while (reason := "interrupted" if interrupted.is_set() else self._step()) is None:
                if self._planner.unsaved or self._budget.elapsed > self._saved_at + 1:
                    self._save()
                    self._slots = self._pool.slots
                if self._progress:
                    self._progress(self._result())
            state.stopped = reason
        finally:
            self._save()
        return self._result()

    def _step(self) -> str | None:
        planner, budget = self._planner, self._budget
        if reason := planner.verdict():
            return reason
        while len(self._running) < (_LAG if self._in_order else self._slots) and (job := planner.next_job()):
            self._submit(job)
        if planner.reached_target and all(isinstance(job.task, Explore) for job in self._running.values()):
            return "target"
        if not self._running or (budget.over and not self._must_wait()):
            if planner.reached_target:
                return "target"
            spent = budget.evaluations is not None and self._state.evaluations >= budget.evaluations
            return "evaluations" if spent and not budget.over else "time"
        number = self._await_one()
        if number is not None:
            job = self._running.pop(number)
            planner.absorb(job, _outcome(job, self._finished.pop(number)))
        return None

    def _must_wait(self) -> bool:
        """Past the time limit we wait only for what a result cannot do without."""
        if any(
            isinstance(job.task, ReplayPattern) and job.task.compact is self._state.best
            for job in self._running.values()
        ):
            return True
        empty = self._state.best is None and self._state.failure is None
        starting = any(isinstance(job.task, ReplayPattern | Retry) for job in self._running.values())
        return (empty or starting) and self._budget.left > -_GRACE_SECONDS

    def _submit(self, job: Job) -> None:
        number = self._state.tasks
        self._running[number] = job
        self._pool.submit(cloudpickle.dumps(job), lambda reply: self._inbox.put((number, reply)))

    def _await_one(self) -> int | None:
        """The job whose outcome is next, or None after a short wait."""
        ready = [min(self._running)] if self._in_order else list(self._running)
        if not any(number in self._finished for number in ready):
            try:
                number, self._finished[number] = self._inbox.get(timeout=0.05)
            except queue.Empty:
                return None
        return next((number for number in ready if number in self._finished), None)

    def _save(self) -> None:
        self._saved_at = self._budget.elapsed
        self._state.seconds = self._earlier_seconds + self._saved_at
        if self._folder:
            self._folder.save(self._state, self._planner.unsaved)
        self._planner.unsaved = {}

    def _result(self) -> SearchResult:
        return SearchResult.of(self._state, self._folder.path if self._folder else None)


def _outcome(job: Job, reply: Reply) -> JobResult:
    if reply is None:
        cause = "ended its process, or hung where it could not be interrupted"
        return JobResult(failure=Failure(f"the plug-in {job.space.algorithm.name} {cause}", hung=True))
    outcome = pickle.loads(reply) if isinstance(reply, bytes) else reply
    if isinstance(outcome, BaseException):
        raise outcome
    assert isinstance(outcome, JobResult)
    return outcome


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Turns Ctrl-C and SIGTERM into a flag, so that neither can land in the middle of an update."""
    flag = threading.Event()
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *_: flag.set()) for number in stops}
    try:
        yield flag
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _load(algorithm: AlgorithmLike, seconds: float) -> LoadedAlgorithm:
    """Loading runs a plug-in's file in this process, so a hang there needs an alarm of its own."""
    if (
        seconds > 1e6
        or threading.current_thread() is not threading.main_thread()
        or signal.getitimer(signal.ITIMER_REAL)[0]
    ):
        return load_algorithm(algorithm)

    def give_up(*_: object) -> None:
        raise Hung("the search's time ran out")

    before = signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        return load_algorithm(algorithm)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
