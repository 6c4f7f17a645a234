"""Scoring a genome: the ratio that amplifying it promises. The algorithm is a black box here."""

import sys
from typing import TYPE_CHECKING, Any, NamedTuple

from adversaries.patterns.core import Core
from adversaries.patterns.live_run import LiveRun, TooManyWakeupsError
from adversaries.patterns.phases import Phases
from adversaries.patterns.rates import Rates, Tally
from adversaries.patterns.rounds import Rounds, most_steps
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.space import Space
from omapd import Instance, Request, Transmission, Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.offline import subset_dp

if TYPE_CHECKING:
    from adversaries.search.annealing.accelerator import Accelerator

_WORTHLESS = 0.5
_SECONDS_TO_LOAD, _SECONDS_TO_COMPILE = 4, 25


class Score(NamedTuple):
    """`decisions` changes whenever the algorithm sends something else."""

    ratio: float
    decisions: int


class Objective:
    """Plays `rounds` rounds, on a few copies of the pivot if there is one, and extrapolates.

    One round is enough for an algorithm without memory; more see further into one that has it.
    """

    def __init__(self, space: Space, fast: "Accelerator | None", rounds: int = 1) -> None:
        self.space = space
        self.evaluations = 0
        self.compiled = fast is not None and fast.plays
        self._fast, self._rounds = fast, rounds

    def score(self, candidate: Candidate) -> Score:
        self.evaluations += 1
        try:
            return self._score(candidate)
        except TooManyWakeupsError:
            return Score(_WORTHLESS, 0)

    def _score(self, candidate: Candidate) -> Score:
        if candidate.target is not None:
            return self._score_phases(candidate)
        if self._fast and self.compiled:
            copies = 2 if candidate.pivot else 1
            paid, issued, decisions = self._fast.play(candidate, copies)
        else:
            copies = candidate.sample if candidate.pivot else 1
            paid, issued, decisions = self._play(candidate, copies)
        offline, once, standing = self._offline(candidate, copies)
        rates = Rates(Tally(sum(paid), offline, issued, once, standing), pace=candidate.pace)
        if candidate.pivot:
            # A further copy should cost what the others did after the dearest: little, if aggregated.
            further = (sum(paid) - max(paid)) / (copies - 1)
            fewer = self._offline(candidate, copies - 1)
            each = Tally(further, offline - fewer[0], issued / copies, once - fewer[1], standing - fewer[2])
            rates = Rates(rates.tally, copies, each, candidate.pace)
        return Score(max(rates.best_size(self.space.max_requests).ratio, _WORTHLESS), decisions)

    def _offline(self, candidate: Candidate, copies: int) -> tuple[float, float, int]:
        """The optimum of a round; the cost of serving all standing requests, and their number."""
        if (key := ("offline", copies)) not in candidate.cache:
            nodes = candidate.nodes_of(copies)
            candidate.cache[key] = (
                nodes,
                _spanned(candidate, [gene for gene, _, _ in candidate.timed], nodes)
                if candidate.at_once
                else None,
                _spanned(candidate, candidate.standing, nodes),
                sum([nodes[gene] for gene in candidate.standing]),
            )
        nodes, timed, standing, count = candidate.cache[key]
        cost = candidate.cost
        if timed is not None:
            offline = float(sum([cost[gene] * many for gene, many in timed]))
        else:
            # Copies are alike, so the optimum treats them as one node with their total cost.
            weights = [price * many for price, many in zip(cost, nodes, strict=True)]
            offline = (
                self._fast.optimum(candidate, weights) if self._fast else float(_solve(candidate, weights)[0])
            )
        return offline, sum([cost[gene] * many for gene, many in standing]), count

    def _play(self, candidate: Candidate, copies: int) -> tuple[list[float], float, int]:
        layout = candidate.layout(copies)
        tree, names = candidate.tree(layout)
        game = Rounds(
            LiveRun(tree, self.space.algorithm), layout, names, self._rounds, candidate.tick, candidate.pace
        )
        counted, issued = game.settle(self._rounds)
        paid = [0.0] * copies
        for deadline, cost in game.paid.items():
            paid[int(deadline % copies)] += cost / candidate.unit / counted
        return paid, issued / counted, game.decisions

    def _score_phases(self, candidate: Candidate) -> Score:
        phases = _phases(candidate)
        game, prices = LiveRun(phases.tree, self.space.algorithm), phases.prices()
        ends = tuple(due for _, _, due in phases.unfold(game, self._rounds))
        scale = phase_count(phases, self.space.max_requests) / self._rounds
        offline = scale * sum(prices[due - 1] for due in ends) + prices[-1]
        return Score(scale * game.cost / offline, hash((ends, len(game.requests))))


def phase_count(phases: Phases, max_requests: int) -> int:
    """Times lengthen with every phase, so a search plays fewer than it could."""
    return max(
        1,
        min(max_requests // len(phases.order), 6000 // len(phases.order), most_steps(len(phases.order) + 2)),
    )


def pattern(candidate: Candidate) -> Core | Phases:
    """The genome in exact numbers, with an optimal schedule for its round."""
    if candidate.target is not None:
        return _phases(candidate)
    layout = candidate.layout()
    tree, names = candidate.tree(layout)
    requests = tuple(Request(names[node], arrival, deadline) for node, arrival, deadline in layout.timed)
    if candidate.at_once:
        time = max(request.arrival for request in requests)
        offline = [Transmission(time, tree.span(request.node for request in requests))]
    else:
        weights = [price * many for price, many in zip(candidate.cost, candidate.nodes_of(), strict=True)]
        offline = [
            Transmission(
                time * layout.stretch,
                tuple(name for name, gene in zip(names, layout.source, strict=True) if str(gene) in genes),
            )
            for time, genes in _solve(candidate, weights)[1]
        ]
    standing = tuple(names[node] for node in layout.standing)
    return Core(
        tree,
        requests,
        tuple(offline),
        standing,
        tuple(names[node] for node in candidate.pivots()),
        candidate.tick,
        candidate.pace,
    )


def _phases(candidate: Candidate) -> Phases:
    assert candidate.target is not None
    layout = candidate.layout()
    tree, names = candidate.tree(layout)
    order = [node for node, _, _ in sorted(layout.timed, key=lambda window: window[2])] + layout.standing
    return Phases(tree, tuple(names[node] for node in order), candidate.target)


def _spanned(candidate: Candidate, genes: list[int], nodes: list[int]) -> list[tuple[int, int]]:
    found = {-1}
    for gene in genes:
        while gene not in found:
            found.add(gene)
            gene = candidate.parent[gene]
    return [(gene, nodes[gene]) for gene in found if gene >= 0]


def _solve(candidate: Candidate, weights: list[int]) -> tuple[Any, tuple[Transmission, ...]]:
    tree = Tree(
        (str(gene), str(above) if gene else None, weights[gene])
        for gene, above in enumerate(candidate.parent)
    )
    solution = subset_dp(
        Instance(tree, [(str(gene), arrival, deadline) for gene, arrival, deadline in candidate.timed])
    )
    return solution.cost, solution.transmissions


def accelerator(algorithm: LoadedAlgorithm, seconds: float) -> "Accelerator | None":
    """The kernels, if a search with `seconds` to go can spare the time to load them, or to compile them."""
    if seconds < _SECONDS_TO_LOAD and "adversaries.search.annealing.kernel" not in sys.modules:
        return None
    from adversaries.search.annealing import kernel
    from adversaries.search.annealing.accelerator import Accelerator

    if seconds < _SECONDS_TO_COMPILE and not kernel.is_cached():
        return None
    kernel.warm_up()
    return Accelerator(algorithm)
