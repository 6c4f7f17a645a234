"""Getting to know an algorithm from outside: what it minds, and at which cost ratios it changes its mind."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from adversaries.layout import Rounds
from adversaries.play import Play, RestlessError
from adversaries.search.anneal import simple_ratio
from adversaries.search.budget import Budget
from adversaries.search.genome import START_COST, Genome
from adversaries.search.judge import Judge
from adversaries.search.moves import Moves
from adversaries.search.prices import Group
from adversaries.search.space import Space
from omapd import AlgorithmError
from omapd.exact import Number, exact
from omapd.plugin import Hung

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


def probe(space: Space, random: Random, budget: Budget) -> tuple[Profile, AlgorithmError | None]:
    """The profile, and the algorithm's first exception.

    Its random instances, with their ties and empty windows, are also a first test of feasibility.
    """
    memory = minds_units = False
    edges: Counter[Fraction] = Counter()
    raised: AlgorithmError | None = None
    wild = Moves(space, "whole", random, [1.0], pivots=False)
    tame = Moves(space, "trigger", random, [1.0], pivots=False)
    for trial in range(_TRIALS):
        genome = wild.fresh()
        for _ in range(trial % 12):
            genome = wild.reshape(genome) or genome
        try:
            first, *later = _decisions(space, genome, 1 if memory else _REPEATS)
            memory = memory or any(again != first for again in later) or _drifts(space, tame.fresh())
            minds_units = minds_units or any(
                _decisions(space, genome, 1, *units)[0] != first for units in _UNITS
            )
            if trial % 4 == 3:
                edges.update(_edges(space, tame, _tiny(space, random)))
        except RestlessError:
            minds_units = True
        except AlgorithmError as error:
            raised = raised or error
        if budget.over or (raised and isinstance(raised.__cause__, Hung)):
            break
    return Profile(memory, minds_units, tuple(ratio for ratio, _ in edges.most_common(12))), raised


def _decisions(
    space: Space, genome: Genome, rounds: int, unit: Number = 1, clock: Callable[[Number], Number] = exact
) -> list[list[tuple[str, ...]]]:
    """What is sent in each of `rounds` repeats of the same requests. `clock` distorts their times."""
    genome = genome.copy()
    genome.unit = unit
    layout = genome.layout()
    tree, names = genome.tree(layout)
    game, period = Play(tree, space.algorithm), max(deadline for _, _, deadline in layout.timed) + 1
    sent = []
    for repeat in range(rounds):
        for node, arrival, deadline in layout.timed:
            game.submit(names[node], clock(repeat * period + arrival), clock(repeat * period + deadline))
        sent.append([one.nodes for one in game.finish()])
    return sent


def _drifts(space: Space, genome: Genome) -> bool:
    """Whether equal rounds get different answers while other requests go on waiting."""
    layout = genome.layout()
    tree, names = genome.tree(layout)
    game, answers = Rounds(Play(tree, space.algorithm), layout, names, _REPEATS), set()
    for _ in range(_REPEATS):
        game.decisions = 0
        game.play_round()
        answers.add(game.decisions)
    return len(answers) > 1


def _tiny(space: Space, random: Random) -> Genome:
    """A root, a child or a few, and perhaps a grandchild; all but the trigger hold standing requests."""
    genome = Genome([-1], [START_COST], [1], [], [])
    for level in range(min(space.depth, random.randint(1, 2))):
        genome.add(
            level, START_COST // random.choice((1, 4, 10)), random.randint(1, 5) if space.branches else 1
        )
    genome.standing = list(range(len(genome.parent)))
    genome.timed = [(random.choice((0, 0, len(genome.parent) - 1)), 0, 0)]
    genome.fit_costs(space)
    return genome


def _edges(space: Space, moves: Moves, genome: Genome) -> set[Fraction]:
    """Sweep the last gene's cost across its parent's, and bisect each change of decision."""
    gene, judge = len(genome.parent) - 1, Judge(space, None)
    if gene == 0:
        return set()
    now = genome.cost[gene] / genome.cost[gene - 1]

    def decisions(ratio: float) -> int | None:
        moved = moves.prices.scaled(genome, Group(gene, [gene]), ratio / now)
        return None if moved is None else judge.score(moved).decisions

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
