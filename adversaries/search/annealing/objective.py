"""Scoring a candidate: the ratio that amplifying it promises. The algorithm is a black box here."""

import sys
from typing import TYPE_CHECKING

from adversaries.patterns.amplify import average_round
from adversaries.patterns.live_run import LiveRun, TooManyWakeupsError
from adversaries.patterns.phases import Phases
from adversaries.patterns.rates import Rates, Tally
from adversaries.patterns.rounds import most_steps
from adversaries.search.annealing.annealer import Score
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.annealing.cycle import CycleCandidate
from adversaries.search.space import Space
from omapd.algorithms.bfnt import Bfnt, BfntShared

if TYPE_CHECKING:
    from adversaries.search.annealing.accelerator import Accelerator

# A candidate of up to this many nodes may be run again on this many times the copies. Moves try yet more.
_SMALL, _MORE_COPIES = 30, 4
_WORTHLESS = 0.5  # below every ratio, and with a logarithm
# The time that a search must have left, to load the kernels and to compile them: some 4 times what it takes.
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 4, 25
_MOST_PHASE_REQUESTS = 6000  # times lengthen with every phase, and beyond this the witness is megabytes


class RatioObjective:
    """Runs `rounds` rounds, on a few copies of the pivot if there is one, and extrapolates.

    One round is enough for an algorithm without memory; more see further into one that has it.
    """

    def __init__(self, space: Space, fast: "Accelerator | None", rounds: int = 1) -> None:
        self.space = space
        self.evaluations = 0
        self.compiled = fast is not None and fast.runs_algorithm
        self._fast, self._rounds = fast, rounds

    def score(self, candidate: AnyCandidate) -> Score:
        self.evaluations += 1
        try:
            if isinstance(candidate, CycleCandidate):
                return self._score_cycle(candidate)
            return self._score(candidate)
        except TooManyWakeupsError:
            return Score(_WORTHLESS, 0)

    def _score_cycle(self, candidate: CycleCandidate) -> Score:
        core = candidate.pattern(self.space)
        # A round hands something on to the next if it overlaps it, or if standing requests fall due.
        overlap, service = candidate.overlap, core.standing_service()
        carries = overlap or (service and service[0] < self.space.max_requests) or not core.requests
        if self._fast and self.compiled and not carries:
            paid, issued, decisions = self._fast.run_cycle(candidate, core.tree)
            once = core.tree.priced_span(core.standing)[1]
            tally = Tally(paid, core.offline_per_round(), issued, once, len(core.standing))
        else:
            rounds = max(self._rounds, 3 * (overlap + 1) if carries else 1)
            tally, decisions = average_round(core, self.space.algorithm, rounds)
        size = Rates(tally.in_floats(tally.offline or tally.standing_cost or 1)).best_size(
            self.space.max_requests
        )
        return Score(max(size.ratio, _WORTHLESS), decisions)

    def _score(self, candidate: Candidate) -> Score:
        if candidate.target is not None:
            return self._score_phases(candidate)
        copies = candidate.sample if candidate.pivot else 1
        paid, issued, decisions = self._run(candidate, copies)
        if candidate.pivot and not any(paid[1:]) and candidate.nodes <= _SMALL:
            # One transmission took all copies, which says nothing of what a further one costs.
            copies *= _MORE_COPIES
            paid, issued, decisions = self._run(candidate, copies)
        offline, once, standing = self._offline(candidate, copies)
        rates = Rates(Tally(sum(paid), offline, issued, once, standing), pace=candidate.pace)
        if candidate.pivot:
            # An algorithm may pay for a batch of copies at its first deadline, and for none at the others. So
            # a further copy costs what followed the costliest payment, over the copies up to the last one.
            last = max((copy for copy, cost in enumerate(paid) if cost), default=0)
            further = (sum(paid) - max(paid)) / max(last, 1)
            fewer = self._offline(candidate, copies - 1)
            each = Tally(further, offline - fewer[0], issued / copies, once - fewer[1], standing - fewer[2])
            rates = Rates(rates.tally, copies, each, candidate.pace)
        return Score(max(rates.best_size(self.space.max_requests).ratio, _WORTHLESS), decisions)

    def _offline(self, candidate: Candidate, copies: int) -> tuple[float, float, int]:
        """The optimum of a round; the cost of serving all standing requests, and their number."""
        if (key := ("offline", copies)) not in candidate.cache:
            nodes = candidate.nodes_of(copies)
            candidate.cache[key] = (
                _spanned(candidate, [vertex for vertex, _, _ in candidate.timed], nodes)
                if candidate.at_once
                else None,
                _spanned(candidate, candidate.standing, nodes),
                sum([nodes[vertex] for vertex in candidate.standing]),
            )
        timed, standing, count = candidate.cache[key]
        cost = candidate.cost
        if timed is not None:
            offline = float(sum([cost[vertex] * many for vertex, many in timed]))
        else:
            weights = candidate.weights(copies)
            offline = (
                self._fast.optimum(candidate, weights)
                if self._fast
                else float(candidate.optimum(weights).cost)
            )
        return offline, sum([cost[vertex] * many for vertex, many in standing]), count

    def _run(self, candidate: Candidate, copies: int) -> tuple[list[float], float, int]:
        """What each copy's deadlines cost in a round, the round's requests, and a hash of what was sent."""
        if self._fast and self.compiled:
            return self._fast.run_round(candidate, copies)
        run = candidate.repeated(self.space, self._rounds, copies)
        counted, issued = run.settle(self._rounds)
        paid = [0.0] * copies
        for deadline, cost in run.paid.items():
            paid[int(deadline % copies)] += cost / candidate.unit / counted
        return paid, issued / counted, run.decisions

    def _score_phases(self, candidate: Candidate) -> Score:
        phases = candidate.phases()
        run, prefix_costs = LiveRun(phases.tree, self.space.algorithm), phases.costs_at_once()
        ends = tuple(due for _, _, due in phases.unfold(run, self._rounds))
        scale = phase_count(phases, self.space.max_requests) / self._rounds
        offline = scale * sum(prefix_costs[due - 1] for due in ends) + prefix_costs[-1]
        return Score(scale * run.cost / offline, hash((ends, len(run.requests))))


def phase_count(phases: Phases, max_requests: int) -> int:
    """How many phases a search runs within `max_requests`."""
    return max(
        1,
        min(
            max_requests // len(phases.order),
            _MOST_PHASE_REQUESTS // len(phases.order),
            most_steps(len(phases.order) + 2),
        ),
    )


def _spanned(candidate: Candidate, vertices: list[int], nodes: list[int]) -> list[tuple[int, int]]:
    found = {-1}
    for vertex in vertices:
        while vertex not in found:
            found.add(vertex)
            vertex = candidate.parent[vertex]
    return [(vertex, nodes[vertex]) for vertex in found if vertex >= 0]


def accelerator(space: Space, seconds: float) -> "Accelerator | None":
    """The kernels, if a search with `seconds` to go can spare the time to load them, or to compile them."""
    if space.tree is not None and space.algorithm.factory not in (Bfnt, BfntShared):
        return None  # there is no optimum to compute, and nothing else to speed up
    if seconds < _SECONDS_TO_LOAD and "adversaries.search.annealing.kernel" not in sys.modules:
        return None
    from adversaries.search.annealing import kernel
    from adversaries.search.annealing.accelerator import Accelerator

    if seconds < _SECONDS_TO_COMPILE and not kernel.is_cached():
        return None
    kernel.warm_up()
    return Accelerator(space.algorithm)
