"""The tasks of a search for a counterexample."""

import pickle
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from random import Random
from typing import Any, ClassVar

import cloudpickle

from adversaries.patterns.compact import Compact
from adversaries.search.annealing.annealer import Annealer, Moves, Objective
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.annealing.tasks import moves_for
from adversaries.search.coordinator.state import Elite
from adversaries.search.execution.process import WorkerProcess
from adversaries.search.jobs import Job, JobResult, Niche, Task
from adversaries.search.refutation.approach import Approach, approaches
from adversaries.search.refutation.branches import BranchSearch, most_requests, neighbour
from adversaries.search.refutation.comparisons import Comparisons
from adversaries.search.refutation.deepening import deepest
from adversaries.search.refutation.slack import SlackObjective
from adversaries.search.refutation.trials import Trials, TrialsOverError
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import AlgorithmError, Instance, Tree, run
from omapd.errors import RunError
from omapd.exact import divide
from omapd.stopping import OutOfTime
from verify.invariants import LoadedInvariant
from verify.shrink import shrink_instance

# The rounds of a random run, with their odds. Each length gets a similar share of the time.
_LENGTHS = {1: 80, 4: 14, 30: 3, 140: 1}
# These were tuned on benchmarks/false_invariants.py. Each share is of what is left of a job's budget.
_SAMPLING, _FIRST_ANNEALING, _LONGER_ANNEALING = 0.75, 0.65, 0.4
_LONGER = 4  # the factor from one length of run to the next
_DIRECTIONS = (4, 1), (4, 1), (1, 4), (2, 2)  # of amplifying: the factors on the rounds and the copies
_CLEARLY_BETTER = 1.15  # a gain in score for which it is worth making the runs longer again
_HOT, _WARM = (-2.3, -1.3), (-3.2, -1.5)  # the ranges of log10(temperature), for a fresh and a kept start
_FIRST_SAMPLES = 40, 10  # before the first branch is chosen: with no kept candidates, and with some
_IDLE_ROUNDS = 500  # that add no request, since no standing one was served; amplifying then gives up
_AMPLIFIED_SAMPLE = 6  # requests: only a small candidate can be run for thousands of rounds
# Shrinking stops after replaying this many requests and nodes in all, which takes about ten seconds.
_SHRINKING_WORK = 300_000


@dataclass(frozen=True)
class Attack(Task):
    """Try instances of one niche. `known` has the rank of each invariant's closest approach so far."""

    kind: ClassVar[str]
    invariants: Sequence[LoadedInvariant]
    niche: Niche
    starts: Sequence[Elite]
    ratios: tuple[float, ...]
    evaluations: int | None
    known: Mapping[str, Any]

    def run(self, job: Job, result: JobResult) -> None:
        trials = Trials(job.space, self.invariants, StoppingRule(job.seconds, self.evaluations))
        result.ratios = [1.0, *self.ratios]
        try:
            with suppress(TrialsOverError):
                self.attack(job, trials, Random(job.seed), result)
        finally:
            result.evaluations = min(trials.evaluations, self.evaluations or trials.evaluations)
        for invariant in self.invariants:
            found = trials.closest.get(invariant.name)
            if found and (invariant.name not in self.known or found.rank > self.known[invariant.name]):
                result.approaches += _replayed(found, job.space, invariant, strict=not trials.comparisons)

    @abstractmethod
    def attack(self, job: Job, trials: Trials, random: Random, result: JobResult) -> None: ...

    def moves(self, space: Space, random: Random, result: JobResult) -> Moves[AnyCandidate]:
        # An invariant may compare a cost or a time with a constant, though its algorithm never does.
        return moves_for(space, self.niche.style, random, result.ratios, minds_units=random.random() < 0.4)

    def sample(self, space: Space, random: Random, result: JobResult) -> Iterator[tuple[AnyCandidate, int]]:
        """Random candidates without end, each with a number of rounds."""
        while True:
            moves = self.moves(space, random, result)
            candidate = moves.fresh()
            for _ in range(5):
                yield candidate, random.choices(list(_LENGTHS), list(_LENGTHS.values()))[0]
                for _ in range(random.randint(1, 8)):
                    candidate = neighbour(moves, candidate)

    def anneal(
        self,
        objective: Objective,
        start: Elite,
        trials: Trials,
        budget: StoppingRule,
        random: Random,
        result: JobResult,
    ) -> Elite:
        """The best candidate met from `start`, which has no rating if it is fresh. It joins the result."""
        annealer = Annealer(objective, self.moves(trials.space, random, result), start.candidate, budget)
        before = trials.evaluations
        try:
            annealer.run(10 ** random.uniform(*(_WARM if start.rating else _HOT)))
        finally:
            trials.evaluations = before + objective.evaluations
            result.elites.append(replace(start, candidate=annealer.best.copy(), rating=annealer.best_ratio))
        best: Elite = result.elites[-1]
        return best

    def start(self, goal: str, space: Space, random: Random, result: JobResult) -> Elite:
        if self.starts:
            return replace(self.starts[0], goal=goal)
        return Elite(self.niche, self.moves(space, random, result).fresh(), 0, goal=goal)

    def finish(self, best: Elite, trials: Trials, random: Random, result: JobResult) -> None:
        """Amplify what annealing found, and spend the rest of the budget on random candidates."""
        _amplify(best.candidate, trials, random.choice(_DIRECTIONS))
        for candidate, rounds in self.sample(trials.space, random, result):
            trials.of_candidate(candidate, rounds, most=most_requests(rounds))


@dataclass(frozen=True)
class Sample(Attack):
    """Random candidates, and on their trees random requests and small whole costs, which make ties."""

    kind = "sampling"

    def attack(self, job: Job, trials: Trials, random: Random, result: JobResult) -> None:
        for candidate, rounds in self.sample(job.space, random, result):
            if trial := trials.of_candidate(candidate, rounds, most=most_requests(rounds)):
                trials.of_instance(_scrambled(trial.instance, job.space, random))
            if trials.used > _SAMPLING and trial and len(trial.instance.requests) <= _AMPLIFIED_SAMPLE:
                _amplify(candidate, trials, random.choice(_DIRECTIONS))


@dataclass(frozen=True)
class AnnealSlack(Attack):
    """`goal` is a measure of slack.py, a space, and the name of an invariant that returns a pair."""

    kind = "slack"
    goal: str

    def attack(self, job: Job, trials: Trials, random: Random, result: JobResult) -> None:
        measure, _, invariant = self.goal.partition(" ")
        start, share, earlier = self.start(self.goal, job.space, random, result), _FIRST_ANNEALING, 0.0
        # Some claims get tighter only if the candidate changes along with the length of the run.
        while True:
            objective = SlackObjective(trials, invariant, measure, start.niche.rounds)
            best = self.anneal(objective, start, trials, trials.share(share), random, result)
            if measure == "trend" and best.rating > 1:  # it should fail, if only it runs for long enough
                trials.extend()
                _amplify(best.candidate, trials, (_LONGER, 1))
                return
            if best.rating <= _CLEARLY_BETTER * earlier:
                break
            longer = Niche(best.niche.style, _LONGER * best.niche.rounds)
            objective = SlackObjective(trials, invariant, measure, longer.rounds)
            scaled = max(
                _rescaled(best.candidate, job.space, random), key=lambda each: objective.score(each).ratio
            )
            start, share, earlier = (
                replace(best, niche=longer, candidate=scaled),
                _LONGER_ANNEALING,
                best.rating,
            )
        objective = SlackObjective(trials, invariant, measure, best.niche.rounds)
        if (deeper := deepest(best.candidate, objective, job.space, random)) is not best.candidate:
            best = replace(best, candidate=deeper, rating=objective.score(deeper).ratio)
            result.elites.append(best)
        self.finish(best, trials, random, result)


@dataclass(frozen=True)
class TakeBranches(Attack):
    """`sources` has the text of the users' files."""

    kind = "comparisons"
    sources: Mapping[str, str]

    def attack(self, job: Job, trials: Trials, random: Random, result: JobResult) -> None:
        trials.comparisons = comparisons = Comparisons(self.sources)
        search = BranchSearch(trials, comparisons, self.moves(job.space, random, result))
        sample = self.sample(job.space, random, result)
        starts = [(elite.candidate, elite.niche.rounds) for elite in self.starts]
        try:
            with comparisons.watching():
                search.run([*starts, *(next(sample) for _ in range(_FIRST_SAMPLES[bool(starts)]))])
                while True:
                    search.run([next(sample)])
        finally:
            result.elites = [
                Elite(
                    Niche(self.niche.style, rounds),
                    candidate.copy(),
                    -distance,
                    goal=f"{self.kind}/{site} {outcome}",
                )
                for (site, outcome, context), (distance, rounds, candidate) in search.nearest.items()
                if distance and not context
            ]


@dataclass(frozen=True)
class CheckInstance(Task):
    """Run a user's start, or the instance on which an earlier search failed."""

    invariants: Sequence[LoadedInvariant]
    given: Instance | Compact

    def run(self, job: Job, result: JobResult) -> None:
        given, algorithm = self.given, job.space.algorithm
        instance = given if isinstance(given, Instance) else given.expand(algorithm).instance
        result.approaches = approaches(instance, algorithm, self.invariants)


@dataclass(frozen=True)
class ShrinkCounterexample(Task):
    """Shrink it, and confirm it in a new process, where nothing is left over from other runs."""

    invariant: LoadedInvariant
    found: Approach

    def run(self, job: Job, result: JobResult) -> None:
        space, best = job.space, self.found
        budget, work = StoppingRule(job.seconds), 0

        def still_fails(instance: Instance) -> bool:
            nonlocal best, work
            work += len(instance.requests) + len(instance.tree.nodes)
            if work > _SHRINKING_WORK:
                raise OutOfTime
            if instance.requests and not space.why_outside(instance):
                with suppress(RunError):
                    for approach in approaches(instance, space.algorithm, [self.invariant], budget):
                        best = best if approach.holds else approach
            return best.instance is instance

        with suppress(OutOfTime):
            shrink_instance(best.instance, still_fails, limit=budget, keep_tree=space.tree is not None)
        with closing(WorkerProcess(hash_seed=1)) as process:
            check = replace(job, task=CheckInstance([self.invariant], best.instance))
            reply = process.run(cloudpickle.dumps(check))
        again = pickle.loads(reply) if reply else None
        result.approaches = again.approaches if isinstance(again, JobResult) else [best]
        if any(approach.holds for approach in result.approaches):
            raise _unrepeatable(best, space)


def _replayed(found: Approach, space: Space, invariant: LoadedInvariant, *, strict: bool) -> list[Approach]:
    """The approach again, with every check on, and without the requests that arrive after it."""
    times = [sent.time for sent in run(found.instance, space.algorithm).dispatches]
    now = times[min(found.transmission, len(times) - 1)]
    arrived = [request for request in found.instance.requests if request.arrival <= now]
    again = approaches(
        Instance(found.instance.tree, arrived, clock=space.clock), space.algorithm, [invariant]
    )
    if strict and not found.holds and all(approach.holds for approach in again):
        raise _unrepeatable(found, space)
    return again


def _unrepeatable(found: Approach, space: Space) -> AlgorithmError:
    error = AlgorithmError(
        f"the invariant {found.invariant} or the plug-in {space.algorithm.name} is not deterministic: "
        "a run that broke the invariant does not when it is repeated. Keep all memory in the object, "
        "not in a global, and let neither a hash nor the order of a set decide"
    )
    error.instance = found.instance
    return error


def _amplify(candidate: AnyCandidate, trials: Trials, direction: tuple[int, int]) -> None:
    """Ever more rounds, or copies, or both. Some lemmas fail only on long runs or wide trees."""
    more_rounds, more_copies = direction
    rounds, copies, size = 9 if more_rounds > 1 else 1, 1, 0
    while 4 * size <= trials.space.max_requests and (trial := trials.of_candidate(candidate, rounds, copies)):
        if rounds > len(trial.instance.requests) + _IDLE_ROUNDS:
            return
        if len(trial.instance.requests) == size:  # it has no pivot to copy
            more_rounds = _LONGER
        rounds, copies, size = rounds * more_rounds, copies * more_copies, len(trial.instance.requests)


def _rescaled(candidate: AnyCandidate, space: Space, random: Random) -> Iterator[AnyCandidate]:
    """The candidate, and some with one cost changed as the rounds are. Savings need both."""
    yield candidate
    if isinstance(candidate, Candidate):
        others = range(1, len(candidate.cost))
        for vertex in [0, *random.sample(others, min(3, len(others)))]:
            cost = candidate.cost[:]
            cost[vertex] = cost[vertex] * _LONGER if vertex else cost[vertex] // _LONGER
            if (changed := candidate.with_costs(cost)).fit_costs(space):
                yield changed


def _scrambled(instance: Instance, space: Space, random: Random) -> Instance:
    """As many random requests on the same shape of tree."""
    tree, count = instance.tree, min(space.max_requests, len(instance.requests) + random.randint(0, 8))
    if space.tree is None and random.random() < 0.5:
        most = random.choice((2, 4, 12, 100))
        small = Tree((node, above, random.randint(1, most)) for node, above, _ in tree.triples())
        tree = tree if space.why_outside(small) else small
    shortest, longest = space.window or (0, 8)
    tick = divide(longest, 8) or 1
    horizon = random.choice((0, 4, count // 2, 3 * count))
    nodes = random.choices(tree.nodes, k=random.randint(1, count))
    arrivals = sorted(tick * random.randint(0, horizon) for _ in range(count))
    requests = [
        (
            random.choice(nodes),
            arrival,
            arrival + shortest + divide((longest - shortest) * random.randint(0, 8), 8),
        )
        for arrival in arrivals
    ]
    return Instance(tree, requests, clock=space.clock)
