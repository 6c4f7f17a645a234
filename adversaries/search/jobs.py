"""Jobs and their results. A job is a value that any worker can run, and running it twice does no harm."""

import math
import pickle
import time
from abc import ABC, abstractmethod
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import cloudpickle

from adversaries.patterns.compact import Compact
from adversaries.patterns.live_run import LiveRun, TooManyWakeupsError
from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.annealing.objective import RatioObjective, accelerator
from adversaries.search.annealing.probe import Profile
from adversaries.search.annealing.shape_moves import Style
from adversaries.search.execution.process import WorkerProcess
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import AlgorithmError, InfeasibleError, Instance, Witness, run
from omapd.errors import RunError
from omapd.exact import Number
from omapd.files import json_text
from omapd.formats import witness_to_json
from omapd.stopping import Hung
from verify.shrink import shrink_instance

_SECONDS_TO_SHRINK = 10.0  # an instance on which the algorithm failed; most take under a second


class Niche(NamedTuple):
    """One member of the portfolio: a kind of instance, and how many rounds of it are run to score it."""

    style: Style
    rounds: int

    def __str__(self) -> str:
        return f"{self.style}×{self.rounds}"


class Found(NamedTuple):
    """A witness that the engine has replayed, with its file's content."""

    compact: Compact
    requests: int
    text: str

    @classmethod
    def of(cls, witness: Witness) -> "Found":
        return cls(Compact.of(witness), len(witness.instance.requests), json_text(witness_to_json(witness)))


class ReplayedSize(NamedTuple):
    """One size of an amplified pattern: the requests allowed and used, the replayed ratio, the time taken."""

    size: int
    requests: int
    ratio: Number
    rounds: int
    copies: int
    seconds: float


@dataclass(frozen=True)
class Failure:
    """The algorithm was infeasible, or else it raised, hung or ended its process."""

    message: str
    infeasible: bool = False
    hung: bool = False
    instance: Instance | None = None


@dataclass
class JobResult:
    """Filled in as a task goes, so that what came before a failure is kept."""

    evaluations: int = 0
    profile: Profile | None = None
    ratios: list[float] = field(default_factory=list)
    candidate: AnyCandidate | None = None
    rating: float = 0.0
    limit: Number | None = None  # extrapolated, and not yet compared with the replays
    replays: list[ReplayedSize] = field(default_factory=list)
    found: Found | None = None
    failure: Failure | None = None
    approaches: list[Any] = field(default_factory=list)  # of a search for invariants
    elites: list[Any] = field(default_factory=list)  # likewise


@dataclass(frozen=True)
class Job:
    """A task with its circumstances. `seconds` is for the task, and `time_left` for the whole search."""

    task: "Task"
    space: Space
    seed: str
    seconds: float | None
    time_left: float
    patience: float
    repeatable: bool
    first_failure: bool

    def objective(self, niche: Niche, space: Space | None = None) -> RatioObjective:
        fast = accelerator(self.space, math.inf if self.repeatable else self.time_left)
        return RatioObjective(space or self.space, fast, niche.rounds)

    def run(self) -> JobResult:
        result, whole = JobResult(), StoppingRule(self.time_left)
        try:
            self.task.run(self, result)
        except TooManyWakeupsError:
            result.rating = 0.0
        except RunError as error:
            result.failure = self._explain(error, min(_SECONDS_TO_SHRINK, 0.8 * whole.left))
        return result

    def _explain(self, error: RunError, seconds: float) -> Failure:
        infeasible, hung = isinstance(error, InfeasibleError), isinstance(error.__cause__, Hung)
        instance, message = error.instance, str(error)

        def still_fails(smaller: Instance) -> bool:
            nonlocal message
            try:
                run(smaller, self.space.algorithm)
            except RunError as again:
                if type(again) is type(error) and not self.space.why_outside(smaller):
                    message = str(again)
                    return True
            return False

        if instance is not None and not hung and (infeasible or self.first_failure):
            instance = shrink_instance(instance, still_fails, deadline=time.monotonic() + seconds)
        return Failure(message, infeasible, hung, instance)


class Task(ABC):
    @abstractmethod
    def run(self, job: Job, result: JobResult) -> None: ...


@dataclass(frozen=True)
class ReplayPattern(Task):
    """Make the witness of a known pattern: a user's start, or the best of an earlier run."""

    compact: Compact

    def run(self, job: Job, result: JobResult) -> None:
        result.found = Found.of(self.compact.expand(job.space.algorithm))


@dataclass(frozen=True)
class Retry(Task):
    """See whether a failure of an earlier run happens again."""

    instance: Instance

    def run(self, job: Job, result: JobResult) -> None:
        live = LiveRun(self.instance.tree, job.space.algorithm, self.instance.clock)
        for node, arrival, deadline, _ in self.instance.requests:
            live.submit(node, arrival, deadline)
        live.finish()


def replay_elsewhere(job: Job, witness: Witness) -> None:
    """Workers share one hash seed, which would hide a plug-in that the order of a set decides."""
    with closing(WorkerProcess(hash_seed=1)) as runner:
        reply = runner.run(cloudpickle.dumps(replace(job, task=ReplayPattern(Compact.of(witness)))))
    other = pickle.loads(reply) if reply else None
    if (
        isinstance(other, JobResult)
        and other.found
        and other.found.compact.algorithm_cost != witness.algorithm_cost
    ):
        raise AlgorithmError(
            f"the plug-in {witness.algorithm} is not deterministic: it differs in another process, "
            "so its witnesses may not recheck. Does the order of a set, or a hash, decide what it sends?"
        )
