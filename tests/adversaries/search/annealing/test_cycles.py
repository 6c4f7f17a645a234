"""Candidates on a given tree, without the search's processes."""

from fractions import Fraction
from random import Random

import pytest

from adversaries.patterns.amplify import amplify, strongest
from adversaries.patterns.compact import Compact
from adversaries.search.annealing.accelerator import Accelerator
from adversaries.search.annealing.annealer import Annealer
from adversaries.search.annealing.candidate import candidate_from_json, candidate_of
from adversaries.search.annealing.cycle import CycleCandidate, Timed
from adversaries.search.annealing.objective import RatioObjective
from adversaries.search.annealing.tasks import moves_for
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd import Clock, InputError, Tree
from omapd.algorithms import load_algorithm
from verify.checkers.witness import check_witness


def tree_of(parents, costs):
    names = [f"site {node}" for node in range(len(costs))]
    return Tree(zip(names, [None, *(names[above] for above in parents)], costs, strict=True))


WITH_FREE_NODES = tree_of([0, 1, 1, 3, 3, 0, 6], [0, 9, "5/2", 0, 3, 1, 4, 4])
STAR = tree_of([0, 0, 0, 0], [3, 1, 1, 1, 1])


def on(tree, algorithm="bfnt", window=None, clock=None):
    return Space.on_tree(load_algorithm(algorithm), tree, 50_000, window, clock)


def walk(space, style, steps, minds_units=False):
    moves = moves_for(space, style, Random(0), [], minds_units)
    candidate = moves.fresh()
    for step in range(steps):
        for _ in range(5):
            candidate = moves.propose(candidate, 1) or candidate
        yield candidate
        if step % 4 == 3:
            candidate = moves.fresh()


@pytest.mark.parametrize("window", [None, (0, 0), (0, 5), (Fraction(1, 3), 4), (2, 2)], ids=str)
@pytest.mark.parametrize("style", ["staircase", "windows", "cyclic"])
def test_every_candidate_gives_a_witness_within_the_space(style, window):
    space = on(WITH_FREE_NODES, "waterfall", window, Clock("h"))
    for candidate in walk(space, style, 8, minds_units=True):
        assert candidate_from_json(candidate.to_json()) == candidate
        witness = amplify(candidate.pattern(space), space.algorithm, rounds=7)
        assert space.why_outside(witness.instance) is None
        assert witness.instance.clock == space.clock
        assert Compact.from_json(Compact.of(witness).to_json()).expand() == witness


@pytest.mark.parametrize("name", ["bfnt", "bfnt-shared"])
def test_the_kernel_scores_as_the_engine_does(name):
    space = on(WITH_FREE_NODES, name)
    fast, plain = RatioObjective(space, Accelerator(space.algorithm)), RatioObjective(space, None)
    for candidate in walk(space, "windows", 60):
        assert fast.score(candidate).ratio == pytest.approx(plain.score(candidate).ratio, rel=2e-3)


def test_a_core_is_a_start_with_its_own_ratio():
    space = on(WITH_FREE_NODES)
    objective = RatioObjective(space, None)
    for candidate in walk(space, "cyclic", 12):
        start = candidate_of(candidate.pattern(space), space)
        assert objective.score(start).ratio >= 0.99 * objective.score(candidate).ratio


def test_the_optimum_serves_standing_requests_once_in_the_longest_window():
    core = CycleCandidate([Timed(0, 0, 0, 1)], [1, 2, 3, 4], period=2).pattern(on(STAR, window=(1, 8)))
    assert core.offline_per_round() == 3 + Fraction(4, 4)
    witness = amplify(core, rounds=100)
    assert (witness.algorithm_cost, witness.offline_cost) == (101 * 7, 100 * 4 + 7)


@pytest.mark.parametrize(
    ("algorithm", "parents", "costs", "ratio"),
    [
        ("bfnt", [0, 0, 0, 0], [3, 1, 1, 1, 1], "7/3"),
        ("path-only", [0, 0, 0], [5, 1, 2, 3], "26/11"),
        ("line", [0, 1, 2], [1, 2, 3, 5], "7/3"),
        ("serve-all", [0, 1], [1, 2, 3], "6"),
    ],
)
def test_annealing_finds_the_exact_ratio(algorithm, parents, costs, ratio):
    space = on(tree_of(parents, costs), algorithm)
    moves = moves_for(space, "staircase", Random(0), [])
    annealer = Annealer(RatioObjective(space, None), moves, moves.fresh(), StoppingRule(None, 500))
    annealer.run(0.02)
    witness = strongest(annealer.best.pattern(space), algorithm, max_requests=1000)
    assert Fraction(97, 100) <= check_witness(witness).ratio / Fraction(ratio) <= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tree": tree_of([0], [0, 0])}, "costs 0"),
        ({"tree": STAR, "window": (3, 2)}, "window"),
        ({"tree": STAR, "algorithm": "line"}, "for paths"),
    ],
)
def test_a_space_with_nothing_to_search_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        on(**options)
