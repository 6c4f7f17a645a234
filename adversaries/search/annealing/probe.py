"""Getting to know an algorithm from outside: what it minds, and at which cost ratios it changes its mind."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from adversaries.patterns.live_run import LiveRun, TooManyWakeupsError
from adversaries.patterns.rounds import Rounds
from adversaries.search.annealing.annealer import simple_ratio
from adversaries.search.annealing.candidate import START_COST, Candidate
from adversaries.search.annealing.cost_moves import Group
from adversaries.search.annealing.moves import Moves
from adversaries.search.annealing.objective import Objective
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import AlgorithmError
from omapd.exact import Number, exact
from omapd.stopping import Hung

_TRIALS, _REPEATS = 48, 12
# Other units of cost, and other clocks, that leave every order of costs and of times as it is.
_UNITS: list[tuple[Number, Callable[[Number], Number]]] = [
    (Fraction(1, 2**30), exact),
    (1, lambda time: Fraction(time, 2**10)),
    (1, lambda time: time * 2**10),
    (1, lambda time: Fraction(time, time + 1)),
]


@dataclass(frozen=True)
class Profile:
    """What probing saw; it may have missed more. `ratios` are of a node's cost to its parent's."""

    memory: bool = False
    minds_units: bool = False
    ratios: tuple[Number, ...] = ()


def probe(space: Space, random: Random, budget: StoppingRule) -> tuple[Profile, AlgorithmError | None]:
    """The profile, and the algorithm's first exception.

    Its random instances, with their ties and empty windows, are also a first test of feasibility.
    """
    memory = minds_units = False
    edges: Counter[Fraction] = Counter()
    raised: AlgorithmError | None = None
    wild = Moves(space, "whole", random, [1.0], pivots=False)
    tame = Moves(space, "trigger", random, [1.0], pivots=False)
    for trial in range(_TRIALS):
        candidate = wild.fresh()
        for _ in range(trial % 12):
            candidate = wild.reshape(candidate) or candidate
        try:
            first, *later = _decisions(space, candidate, 1 if memory else _REPEATS)
            memory = memory or any(again != first for again in later) or _drifts(space, tame.fresh())
            minds_units = minds_units or any(
                _decisions(space, candidate, 1, *units)[0] != first for units in _UNITS
            )
            if trial % 4 == 3:
                edges.update(_edges(space, tame, _tiny(space, random)))
        except TooManyWakeupsError:
            minds_units = True
        except AlgorithmError as error:
            raised = raised or error
        if budget.over or (raised and isinstance(raised.__cause__, Hung)):
            break
    return Profile(memory, minds_units, tuple(ratio for ratio, _ in edges.most_common(12))), raised


def _decisions(
    space: Space,
    candidate: Candidate,
    rounds: int,
    unit: Number = 1,
    clock: Callable[[Number], Number] = exact,
) -> list[list[tuple[str, ...]]]:
    """What is sent in each of `rounds` repeats of the same requests. `clock` distorts their times."""
    candidate = candidate.copy()
    candidate.unit = unit
    layout = candidate.layout()
    tree, names = candidate.tree(layout)
    game, period = LiveRun(tree, space.algorithm), max(deadline for _, _, deadline in layout.timed) + 1
    sent = []
    for repeat in range(rounds):
        for node, arrival, deadline in layout.timed:
            game.submit(names[node], clock(repeat * period + arrival), clock(repeat * period + deadline))
        sent.append([one.nodes for one in game.finish()])
    return sent


def _drifts(space: Space, candidate: Candidate) -> bool:
    """Whether equal rounds get different answers while other requests go on waiting."""
    layout = candidate.layout()
    tree, names = candidate.tree(layout)
    game, answers = Rounds(LiveRun(tree, space.algorithm), layout, names, _REPEATS), set()
    for _ in range(_REPEATS):
        game.decisions = 0
        game.run_round()
        answers.add(game.decisions)
    return len(answers) > 1


def _tiny(space: Space, random: Random) -> Candidate:
    """A root, a child or a few, and perhaps a grandchild; all but the trigger hold standing requests."""
    candidate = Candidate([-1], [START_COST], [1], [], [])
    for level in range(min(space.depth, random.randint(1, 2))):
        candidate.add(
            level, START_COST // random.choice((1, 4, 10)), random.randint(1, 5) if space.branches else 1
        )
    candidate.standing = list(range(len(candidate.parent)))
    candidate.timed = [(random.choice((0, 0, len(candidate.parent) - 1)), 0, 0)]
    candidate.fit_costs(space)
    return candidate


def _edges(space: Space, moves: Moves, candidate: Candidate) -> set[Fraction]:
    """Sweep the last gene's cost across its parent's, and bisect each change of decision."""
    gene, objective = len(candidate.parent) - 1, Objective(space, None)
    if gene == 0:
        return set()
    now = candidate.cost[gene] / candidate.cost[gene - 1]

    def decisions(ratio: float) -> int | None:
        moved = moves.prices.scaled(candidate, Group(gene, [gene]), ratio / now)
        return None if moved is None else objective.score(moved).decisions

    found = set()
    low, before = 0.07, decisions(0.07)
    while low < 12:
        high = low * 1.7
        if (after := decisions(high)) != before:
            while high / low > 1.001:
                middle = math.sqrt(low * high)
                if (seen := decisions(middle)) == before:
                    low = middle
                else:
                    high, after = middle, seen
            if edge := simple_ratio(low, high):
                found.add(edge)
        low, before = high, after
    return found
