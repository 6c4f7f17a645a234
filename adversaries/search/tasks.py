"""The units of work. Each is a value that any worker can run, and running one twice does no harm."""

import math
import pickle
import time
from abc import ABC, abstractmethod
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple

import cloudpickle

from adversaries.amplify import amplify, limit, measure, strongest
from adversaries.compact import Compact
from adversaries.core import Core
from adversaries.phases import Phases
from adversaries.play import Play, RestlessError
from adversaries.search.anneal import Annealer
from adversaries.search.budget import Budget
from adversaries.search.genome import Genome
from adversaries.search.judge import Judge, accelerator, pattern, phase_count
from adversaries.search.moves import Moves, Style
from adversaries.search.probe import Profile, probe
from adversaries.search.runner import Runner
from adversaries.search.space import Space
from adversaries.search.tidy import tidy
from omapd import AlgorithmError, InfeasibleError, InputError, Instance, Witness, run
from omapd.errors import RunError
from omapd.exact import Number
from omapd.files import json_text
from omapd.formats import witness_to_json
from omapd.plugin import Hung
from verify.shrink import shrink_instance

_SHRUNK_REQUESTS = 2000, 8000, 20_000  # the first that is enough; if none is, the first
_SHRUNK_SHARE = 0.9


class Lane(NamedTuple):
    """One member of the portfolio: a kind of instance, and how many rounds of it are played to score it."""

    style: Style
    rounds: int

    def __str__(self) -> str:
        return f"{self.style}×{self.rounds}"


class Found(NamedTuple):
    """A witness that the reference has replayed, with its file's content."""

    compact: Compact
    requests: int
    text: str

    @classmethod
    def of(cls, witness: Witness) -> "Found":
        return cls(Compact.of(witness), len(witness.instance.requests), json_text(witness_to_json(witness)))


class Rung(NamedTuple):
    """One size of an amplified pattern: the requests allowed and used, the replayed ratio, the time taken."""

    size: int
    requests: int
    ratio: Number
    seconds: float


@dataclass(frozen=True)
class Failure:
    """The algorithm was infeasible, or else it raised, hung or ended its process."""

    message: str
    infeasible: bool = False
    hung: bool = False
    instance: Instance | None = None


@dataclass
class Outcome:
    """Filled in as a task goes, so that what came before a failure is kept."""

    evaluations: int = 0
    profile: Profile | None = None
    ratios: list[float] = field(default_factory=list)
    genome: Genome | None = None
    rating: float = 0.0
    limit: Number | None = None
    rungs: list[Rung] = field(default_factory=list)
    found: Found | None = None
    failure: Failure | None = None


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

    def judge(self, lane: Lane, space: Space | None = None) -> Judge:
        fast = accelerator(self.space.algorithm, math.inf if self.repeatable else self.time_left)
        return Judge(space or self.space, fast, lane.rounds)

    def run(self) -> Outcome:
        outcome, whole = Outcome(), Budget(self.time_left)
        try:
            self.task.run(self, outcome)
        except RestlessError:
            outcome.rating = 0.0
        except RunError as error:
            outcome.failure = self._explain(error, min(10.0, 0.8 * whole.left))
        return outcome

    def _explain(self, error: RunError, seconds: float) -> Failure:
        infeasible, hung = isinstance(error, InfeasibleError), isinstance(error.__cause__, Hung)
        instance, message = error.instance, str(error)

        def still_fails(smaller: Instance) -> bool:
            nonlocal message
            try:
                run(smaller, self.space.algorithm)
            except RunError as again:
                if type(again) is type(error) and not self.space.why_outside(smaller.tree):
                    message = str(again)
                    return True
            return False

        if instance is not None and not hung and (infeasible or self.first_failure):
            instance = shrink_instance(instance, still_fails, deadline=time.monotonic() + seconds)
        return Failure(message, infeasible, hung, instance)


class Task(ABC):
    @abstractmethod
    def run(self, job: Job, outcome: Outcome) -> None: ...


@dataclass(frozen=True)
class Replay(Task):
    """Make the witness of a known pattern: a user's start, or the best of an earlier run."""

    compact: Compact

    def run(self, job: Job, outcome: Outcome) -> None:
        outcome.found = Found.of(self.compact.expand(job.space.algorithm))


@dataclass(frozen=True)
class Probe(Task):
    def run(self, job: Job, outcome: Outcome) -> None:
        outcome.profile, raised = probe(job.space, Random(job.seed), Budget(job.seconds))
        if raised:
            raise raised


@dataclass(frozen=True)
class Retry(Task):
    """See whether a failure of an earlier run happens again."""

    instance: Instance

    def run(self, job: Job, outcome: Outcome) -> None:
        game = Play(self.instance.tree, job.space.algorithm)
        for node, arrival, deadline, _ in self.instance.requests:
            game.submit(node, arrival, deadline)
        game.finish()


@dataclass(frozen=True)
class Explore(Task):
    """Anneal from `start`, or from nothing, and rate the best genome by a longer game on the reference."""

    lane: Lane
    start: Genome | None
    ratios: tuple[float, ...]
    minds_units: bool
    evaluations: int | None

    def run(self, job: Job, outcome: Outcome) -> None:
        random, judge = Random(job.seed), job.judge(self.lane)
        outcome.ratios = [1.0, *self.ratios]
        moves = Moves(job.space, self.lane.style, random, outcome.ratios, pivots=random.random() < 0.5)
        start = self.start or moves.fresh(other_units=self.minds_units)
        rescale = self.minds_units or random.random() < 0.1
        annealer = Annealer(judge, moves, start, Budget(job.seconds, self.evaluations), rescale=rescale)
        try:
            annealer.run(10 ** (random.uniform(-3.2, -1.5) if self.start else random.uniform(-2.3, -1.3)))
        finally:
            outcome.evaluations = judge.evaluations
            if annealer.best_ratio:
                annealer.best.cache = {}
                outcome.genome, outcome.rating = annealer.best, annealer.best_ratio
        best, requests = annealer.best, min(600, 20 + 2 * judge.evaluations)
        if best.pivot:  # the longer game must have more copies than the judge's
            requests = max(requests, min(4000, 18 * best.sample * (len(best.timed) + len(best.standing))))
        # In a single round the standing requests are due soon; only ever shorter rounds keep them so.
        paces = (1, 8, 128) if self.minds_units and best.standing and best.target is None else (best.pace,)
        variants = [replace(best, pace=pace, cache={}) for pace in paces]
        rated = [(_rate(pattern(genome.copy()), job.space, requests), genome) for genome in variants]
        outcome.rating, outcome.genome = max(rated, key=lambda pair: pair[0])


def _rate(found: Core | Phases, space: Space, requests: int) -> float:
    """The ratio to expect within the search's limit on requests."""
    if isinstance(found, Phases):
        return float(
            found.play(
                space.algorithm, phases=phase_count(found, min(space.max_requests, 2 * requests))
            ).ratio
        )
    once = float(amplify(found, space.algorithm).ratio)
    return max(once, measure(found, space.algorithm, requests).best_size(space.max_requests).ratio)


def _at_size(found: Core | Phases, space: Space, size: int) -> Witness | None:
    """The pattern's strongest witness within `size` requests; 0 asks for one plain round."""
    if isinstance(found, Phases):
        witness = found.play(space.algorithm, phases=phase_count(found, size))
    elif size == 0:
        witness = amplify(found, space.algorithm)
    else:
        with suppress(InputError):  # not even one round fits
            return strongest(found, space.algorithm, max_requests=size)
        return None
    return witness if len(witness.instance.requests) <= space.max_requests else None


@dataclass(frozen=True)
class Amplify(Task):
    """Play a genome at each of `sizes`, after tidying it if this is its `first` time."""

    lane: Lane
    genome: Genome
    sizes: tuple[int, ...]
    first: bool
    to_beat: Number

    def run(self, job: Job, outcome: Outcome) -> None:
        budget, space = Budget(job.seconds), job.space
        outcome.genome = self.genome
        if self.first:
            tidied = tidy(self.genome, job.judge(self.lane), 0.9999, Budget(job.seconds and job.seconds / 2))
            tidied.cache = {}
            # The judge sees less than a real game does, so its tidying gets a second opinion.
            ratings = (_rate(pattern(genome), space, 200) for genome in (tidied, self.genome))
            if not budget.over and next(ratings) >= 0.999 * next(ratings):
                outcome.genome = tidied
        found = pattern(outcome.genome)
        best: Witness | None = None
        try:
            for size in self.sizes:
                if outcome.rungs and budget.over:
                    break
                clock = Budget()
                if witness := _at_size(found, space, size):
                    outcome.rungs.append(
                        Rung(size, len(witness.instance.requests), witness.ratio, clock.elapsed)
                    )
                    if witness.ratio > (best.ratio if best else self.to_beat):
                        best = witness
        finally:
            outcome.found = Found.of(best) if best else None
        if self.first and isinstance(found, Core) and not budget.over:
            outcome.limit = limit(found, space.algorithm)


@dataclass(frozen=True)
class Shrink(Task):
    """Few nodes, round costs and few requests, for most of the ratio `goal`."""

    lane: Lane
    genome: Genome
    goal: float

    def run(self, job: Job, outcome: Outcome) -> None:
        budget, wanted = Budget(job.seconds), _SHRUNK_SHARE * self.goal
        spaces = [
            replace(job.space, max_requests=min(job.space.max_requests, most)) for most in _SHRUNK_REQUESTS
        ]
        scores = [(job.judge(self.lane, space).score(self.genome).ratio, space) for space in spaces]
        score, space = next((pair for pair in scores if pair[0] >= 1.01 * wanted), scores[0])
        keep = min(0.995, max(0.95, 1.005 * wanted / score)) if score > wanted else 0.95
        tidied = tidy(self.genome, job.judge(self.lane, space), keep, Budget(job.seconds and job.seconds / 2))
        best: Witness | None = None
        for genome in (tidied, self.genome):
            found, size = pattern(genome), 0
            while not (best and (budget.over or best.ratio >= wanted)):
                witness = _at_size(found, space, size)
                if witness and (best is None or witness.ratio > 1.02 * best.ratio):
                    best = witness
                if size == space.max_requests:
                    break
                size = min(max(8, 2 * size if size < 500 else 4 * size), space.max_requests)
        if best and not space.algorithm.built_in:
            # Shrinking may have removed what differs, so the genome as it was found is tried too.
            for witness in (best, _at_size(pattern(self.genome), space, min(300, space.max_requests))):
                if witness:
                    _replay_elsewhere(job, witness)
        outcome.found = Found.of(best) if best else None


def _replay_elsewhere(job: Job, witness: Witness) -> None:
    """Workers share one hash seed, which would hide a plug-in that the order of a set decides."""
    with closing(Runner(hash_seed=1)) as runner:
        reply = runner.run(cloudpickle.dumps(replace(job, task=Replay(Compact.of(witness)))))
    other = pickle.loads(reply) if reply else None
    if (
        isinstance(other, Outcome)
        and other.found
        and other.found.compact.algorithm_cost != witness.algorithm_cost
    ):
        raise AlgorithmError(
            f"the plug-in {witness.algorithm} is not deterministic: it differs in another process, "
            "so its witnesses may not recheck. Does the order of a set, or a hash, decide what it sends?"
        )
