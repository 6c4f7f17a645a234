"""The tasks of a search for a ratio: probe the algorithm, explore, amplify and shrink."""

from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from adversaries.patterns.amplify import LARGE_SAMPLE, SAMPLE, amplify, extrapolate, measure, strongest
from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from adversaries.patterns.phases import Phases
from adversaries.search.annealing.annealer import Annealer, Moves
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.annealing.cycle_moves import CycleMoves
from adversaries.search.annealing.objective import phase_count
from adversaries.search.annealing.probe import probe
from adversaries.search.annealing.shape_moves import Style
from adversaries.search.annealing.simplifier import simplify
from adversaries.search.annealing.tree_moves import TreeMoves
from adversaries.search.jobs import Found, Job, JobResult, Niche, ReplayedSize, Task, replay_elsewhere
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import InputError, Witness
from omapd.exact import Number

_SHRUNK_REQUESTS = 2000, 8000, 20_000  # the first that is enough; if none is, the first
_SHRUNK_SHARE = 0.9
# The range of the logarithm of the first temperature: from an earlier best, and from nothing. Both were tuned
# on benchmarks/search_quality.py.
_WARM, _HOT = (-3.2, -1.5), (-2.3, -1.3)
# In Python, an exploration's candidates may grow from their start, or from a few nodes, by up to this factor.
_FEW_NODES, _MOST_GROWTH = 12, 10
_PACES = 1, 8, 128
_SIMPLIFIED_SHARE = 0.9999  # of the score, which simplifying before amplifying must keep


def moves_for(
    space: Space, style: Style, random: Random, ratios: list[float], minds_units: bool = False
) -> Moves[Any]:
    """The moves that keep within `space`. `ratios` are the known thresholds, and they add to the list."""
    if space.tree is None:
        return TreeMoves(space, style, random, ratios, minds_units)
    return CycleMoves(space, style, random, minds_units)


@dataclass(frozen=True)
class Probe(Task):
    def run(self, job: Job, result: JobResult) -> None:
        result.profile, raised = probe(job.space, Random(job.seed), StoppingRule(job.seconds))
        if raised:
            raise raised


@dataclass(frozen=True)
class Explore(Task):
    """Anneal from `start`, or from nothing, and rate the best candidate by a longer run in exact numbers.

    `depth` keeps the trees shallower than the space does.
    """

    niche: Niche
    start: AnyCandidate | None
    ratios: tuple[float, ...]
    minds_units: bool
    evaluations: int | None
    depth: int | None = None

    def run(self, job: Job, result: JobResult) -> None:
        random, objective = Random(job.seed), job.objective(self.niche)
        result.ratios = [1.0, *self.ratios]
        space = job.space if self.depth is None else replace(job.space, depth=self.depth)
        moves = moves_for(space, self.niche.style, random, result.ratios, self.minds_units)
        annealer = Annealer(
            objective, moves, self.start or moves.fresh(), StoppingRule(job.seconds, self.evaluations)
        )
        # Widening a poor pattern gains a little at once, and then slows every step towards a good one.
        fewest = max(_FEW_NODES, annealer.best.nodes)
        max_nodes = fewest * _MOST_GROWTH ** random.random()
        try:
            annealer.run(10 ** random.uniform(*(_WARM if self.start else _HOT)), max_nodes)
        finally:
            result.evaluations = objective.evaluations
            if annealer.best_ratio:
                result.candidate, result.rating = annealer.best.copy(), annealer.best_ratio
        best, requests = annealer.best, min(SAMPLE, 20 + 2 * objective.evaluations)
        variants = [best]
        if isinstance(best, Candidate):
            if best.pivot:  # the longer run must have more copies than the objective's
                needed = 18 * best.sample * (len(best.timed) + len(best.standing))
                requests = max(requests, min(LARGE_SAMPLE, needed))
            if self.minds_units and best.standing and best.target is None:
                # In a single round the standing requests are due soon; only ever shorter rounds keep them so.
                variants = [replace(best, pace=pace) for pace in _PACES]
        rated = [(_rate(variant.pattern(space), space, requests), variant.copy()) for variant in variants]
        result.rating, result.candidate = max(rated, key=lambda pair: pair[0])


def _rate(found: Core | Phases, space: Space, requests: int) -> float:
    """The ratio to expect within the search's limit on requests."""
    if isinstance(found, Phases):
        return float(
            found.run(space.algorithm, phases=phase_count(found, min(space.max_requests, 2 * requests))).ratio
        )
    once = float(amplify(found, space.algorithm).ratio)
    return max(once, measure(found, space.algorithm, requests).best_size(space.max_requests).ratio)


def _at_size(found: Core | Phases, space: Space, size: int) -> Witness | None:
    """The pattern's strongest witness within `size` requests; 0 asks for one plain round."""
    if isinstance(found, Phases):
        witness = found.run(space.algorithm, phases=phase_count(found, size))
    elif size == 0:
        witness = amplify(found, space.algorithm)
    else:
        with suppress(InputError):  # not even one round fits
            return strongest(found, space.algorithm, max_requests=size)
        return None
    return witness if len(witness.instance.requests) <= space.max_requests else None


@dataclass(frozen=True)
class Amplify(Task):
    """Replay a candidate at each of `sizes`, after simplifying it if this is its `first` time."""

    niche: Niche
    candidate: AnyCandidate
    sizes: tuple[int, ...]
    first: bool
    to_beat: Number

    def run(self, job: Job, result: JobResult) -> None:
        budget, space = StoppingRule(job.seconds), job.space
        result.candidate = self.candidate
        if self.first:
            simplified = simplify(
                self.candidate,
                job.objective(self.niche),
                space,
                _SIMPLIFIED_SHARE,
                StoppingRule(job.seconds and job.seconds / 2),
            )
            # The objective sees less than a long run does, so a longer one must agree.
            ratings = (
                _rate(candidate.pattern(space), space, 200) for candidate in (simplified, self.candidate)
            )
            if not budget.over and next(ratings) >= 0.999 * next(ratings):
                result.candidate = simplified.copy()
        found = result.candidate.pattern(space)
        best: Witness | None = None
        try:
            for size in self.sizes:
                if result.replays and budget.over:
                    break
                clock = StoppingRule()
                if witness := _at_size(found, space, size):
                    made, requests = Compact.of(witness), len(witness.instance.requests)
                    result.replays.append(
                        ReplayedSize(size, requests, made.ratio, made.rounds, made.copies, clock.elapsed)
                    )
                    if witness.ratio > (best.ratio if best else self.to_beat):
                        best = witness
        finally:
            result.found = Found.of(best) if best else None
        if self.first and isinstance(found, Core) and found.pivots and space.max_requests > LARGE_SAMPLE:
            # A few copies may end in the middle of a batch, and so promise far more than many give.
            result.rating = _rate(found, space, LARGE_SAMPLE)
        smallest_sizes = len(self.sizes) > 1 and self.sizes[0] == 0
        if smallest_sizes and isinstance(found, Core) and not budget.over:
            result.limit = extrapolate(found, space.algorithm)


@dataclass(frozen=True)
class Shrink(Task):
    """Few nodes, round costs and few requests, for most of the ratio `goal`."""

    niche: Niche
    candidate: AnyCandidate
    goal: float

    def run(self, job: Job, result: JobResult) -> None:
        budget, wanted = StoppingRule(job.seconds), _SHRUNK_SHARE * self.goal
        spaces = [
            replace(job.space, max_requests=min(job.space.max_requests, most)) for most in _SHRUNK_REQUESTS
        ]
        scores = [(job.objective(self.niche, space).score(self.candidate).ratio, space) for space in spaces]
        score, space = next((pair for pair in scores if pair[0] >= 1.01 * wanted), scores[0])
        keep = min(0.995, max(0.95, 1.005 * wanted / score)) if score > wanted else 0.95
        simplified = simplify(
            self.candidate,
            job.objective(self.niche, space),
            space,
            keep,
            StoppingRule(job.seconds and job.seconds / 2),
        )
        best: Witness | None = None
        for candidate in (simplified, self.candidate):
            found, size = candidate.pattern(space), 0
            while not (best and (budget.over or best.ratio >= wanted)):
                witness = _at_size(found, space, size)
                if witness and (best is None or witness.ratio > 1.02 * best.ratio):
                    best, result.candidate = witness, candidate
                if size == space.max_requests:
                    break
                size = min(max(8, 2 * size if size < 500 else 4 * size), space.max_requests)
        if best and not space.algorithm.built_in:
            # Shrinking may have removed what differs, so the candidate as it was found is tried too.
            for witness in (
                best,
                _at_size(self.candidate.pattern(space), space, min(300, space.max_requests)),
            ):
                if witness:
                    replay_elsewhere(job, witness)
        result.found = Found.of(best) if best else None
