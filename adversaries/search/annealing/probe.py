"""Tests an algorithm from outside: for memory, for a dependence on units, and for its thresholds."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random

from adversaries.patterns.live_run import LiveRun, TooManyWakeupsError
from adversaries.search.annealing.candidate import START_COST, AnyCandidate, Candidate
from adversaries.search.annealing.cost_moves import CostMoves, Group, simple_ratio
from adversaries.search.annealing.cycle import GRID
from adversaries.search.annealing.cycle_moves import CycleMoves
from adversaries.search.annealing.objective import RatioObjective
from adversaries.search.annealing.shape_moves import ShapeMoves
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import AlgorithmError
from omapd.exact import Number, exact
from omapd.stopping import Hung

# Random instances, and the rounds of each: enough for the plug-ins of benchmarks/unseen_plugins.py.
_TRIALS, _REPEATS = 48, 12
_LEAST_TRIALS, _NODES_IN_ALL = 6, 2000  # a large given tree gets fewer trials, since each takes longer
_FEW = 30  # requests of each kind in a trial on a given tree
_THRESHOLDS = 12  # the most frequent are kept
# The ratios of a cost to its parent's that are swept, the factor between two, and the bisection's precision.
_LOWEST, _HIGHEST, _STEP, _PRECISION = 0.07, 12, 1.7, 1.001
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
    seen, raised = _Seen(), None
    nodes = len(space.tree.nodes) if space.tree else 1
    for trial in range(min(_TRIALS, max(_LEAST_TRIALS, _NODES_IN_ALL // nodes))):
        try:
            (_try_a_tree if space.tree is None else _try_requests)(space, random, trial, seen)
        except TooManyWakeupsError:
            seen.minds_units = True
        except AlgorithmError as error:
            raised = raised or error
        if budget.over or (raised and isinstance(raised.__cause__, Hung)):
            break
    ratios = tuple(ratio for ratio, _ in seen.thresholds.most_common(_THRESHOLDS))
    return Profile(seen.memory, seen.minds_units, ratios), raised


@dataclass
class _Seen:
    memory: bool = False
    minds_units: bool = False
    thresholds: Counter[Fraction] = field(default_factory=Counter)


def _try_a_tree(space: Space, random: Random, trial: int, seen: _Seen) -> None:
    costs = CostMoves(space, random, [1.0])
    whole, trigger = (ShapeMoves(space, style, costs, pivots=False) for style in ("whole", "trigger"))
    candidate = whole.grown(whole.lone_root())
    for _ in range(trial % 12):
        candidate = whole.change(candidate) or candidate
    first, *later = _decisions(space, candidate, 1 if seen.memory else _REPEATS)
    if not seen.memory:
        waiting = _answers(space, trigger.grown(trigger.lone_root()))
        seen.memory = any(again != first for again in later) or len(set(waiting)) > 1
    if not seen.minds_units:
        seen.minds_units = any(_decisions(space, candidate, 1, *units)[0] != first for units in _UNITS)
    if trial % 4 == 3:
        seen.thresholds.update(_thresholds(space, costs, _tiny(space, random)))


def _try_requests(space: Space, random: Random, trial: int, seen: _Seen) -> None:
    """On a given tree only the unit of time can change, and only where no window has a least length."""
    moves = CycleMoves(space, "windows", random, minds_units=True)
    candidate = moves.fresh()
    for _ in range(trial % 12):
        candidate = moves.propose(candidate, 1) or candidate
    # Under a window the standing requests change their order, which would look like memory.
    candidate.timed, candidate.standing = (
        candidate.timed[:_FEW],
        [] if space.window else candidate.standing[:_FEW],
    )
    if candidate.timed and candidate.settle(space, overlap=False):
        answers = _answers(space, candidate)
        seen.memory = seen.memory or len(set(answers)) > 1
        if not (space.window and space.window[0]):
            hurried = replace(candidate, tick=Fraction(candidate.tick, GRID))
            seen.minds_units = seen.minds_units or _answers(space, hurried) != answers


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
    run, period = LiveRun(tree, space.algorithm), max(deadline for _, _, deadline in layout.timed) + 1
    sent = []
    for repeat in range(rounds):
        for node, arrival, deadline in layout.timed:
            run.submit(names[node], clock(repeat * period + arrival), clock(repeat * period + deadline))
        sent.append([one.nodes for one in run.finish()])
    return sent


def _answers(space: Space, candidate: AnyCandidate) -> list[int]:
    """A hash of what is sent in each of some equal rounds, while the standing requests go on waiting."""
    run, answers = candidate.repeated(space, _REPEATS), []
    for _ in range(_REPEATS):
        run.decisions = 0
        run.run_round()
        answers.append(run.decisions)
    return answers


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


def _thresholds(space: Space, costs: CostMoves, candidate: Candidate) -> set[Fraction]:
    """Sweep the last vertex's cost across its parent's, and bisect each change of decision."""
    vertex, objective = len(candidate.parent) - 1, RatioObjective(space, None)
    if vertex == 0:
        return set()
    now = candidate.cost[vertex] / candidate.cost[vertex - 1]

    def decisions(ratio: float) -> int | None:
        moved = costs.scaled(candidate, Group(vertex, [vertex]), ratio / now)
        return None if moved is None else objective.score(moved).decisions

    found = set()
    low, before = _LOWEST, decisions(_LOWEST)
    while low < _HIGHEST:
        high = low * _STEP
        if (after := decisions(high)) != before:
            while high / low > _PRECISION:
                middle = math.sqrt(low * high)
                if (found_there := decisions(middle)) == before:
                    low = middle
                else:
                    high, after = middle, found_there
            if threshold := simple_ratio(low, high):
                found.add(threshold)
        low, before = high, after
    return found
