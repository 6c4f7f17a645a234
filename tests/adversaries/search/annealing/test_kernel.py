from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries.search.annealing import kernel
from adversaries.search.annealing.accelerator import Accelerator, by_urgency
from adversaries.search.annealing.cost_moves import CostMoves
from adversaries.search.annealing.objective import RatioObjective
from adversaries.search.annealing.shape_moves import ShapeMoves
from adversaries.search.space import Space
from adversaries.strategies import instances, trees
from omapd import run
from omapd.algorithms import load_algorithm
from omapd.offline import subset_dp

POSITIVE = instances(trees(max_nodes=16) | trees(kind="decreasing", max_nodes=16), max_requests=24)


def arrays(instance):
    tree = instance.tree
    parent = np.array([tree.position.get(tree.parent[node], -1) for node in tree.nodes])
    cost = np.array([float(tree.cost[node]) for node in tree.nodes])
    return (
        parent,
        cost,
        by_urgency([(tree.position[node], start, end) for node, start, end, _ in instance.requests]),
    )


@given(POSITIVE)
def test_the_dp_matches_the_reference(instance):
    assert kernel.optimum(*arrays(instance)) == pytest.approx(float(subset_dp(instance).cost), rel=1e-12)


@given(POSITIVE, st.sampled_from([1, 2, 3]), st.sampled_from([1, 2, 3]), st.booleans())
def test_bfnt_matches_the_reference(instance, separation, budget, shared):
    name = f"{'bfnt-shared' if shared else 'bfnt'}:separation={separation},budget={budget}"
    nothing = np.zeros(0, np.int64)
    paid, _, _ = kernel.bfnt_round(*arrays(instance), nothing, 1, float(separation), float(budget), shared)
    assert paid[0] == pytest.approx(float(run(instance, name).cost), rel=1e-12)


@pytest.mark.parametrize("name", ["bfnt", "bfnt-shared"])
@pytest.mark.parametrize("style", ["trigger", "staircase", "windows"])
def test_cores_score_the_same_with_and_without_the_kernel(name, style):
    space = Space(load_algorithm(name), 3, "general", 50_000)
    fast, plain = RatioObjective(space, Accelerator(space.algorithm)), RatioObjective(space, None)
    moves = ShapeMoves(space, style, CostMoves(space, Random(0), [1.0, 1 / 3, 1 / 4]), pivots=True)
    for _ in range(15):
        candidate = moves.grown(moves.lone_root())
        for _ in range(25):
            candidate = moves.change(candidate) or candidate
            candidate = moves.costs.change(candidate) or candidate
            assert fast.score(candidate).ratio == pytest.approx(plain.score(candidate).ratio, rel=1e-9)
