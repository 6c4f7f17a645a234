from dataclasses import replace
from fractions import Fraction

import pytest

from adversaries.bfnt.bracket import bracket
from adversaries.bfnt.worst_transmission import (
    core_of,
    plan_for_replay,
    plan_for_witness,
    replay,
    requests_of,
)
from omapd import InputError
from omapd.reduction import is_decreasing
from verify import check_witness
from verify.bfnt.ratio import TREES
from verify.bfnt.ratio.transmission import plan_transmission

SHORTFALL = Fraction(1, 1000)


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize(("depth", "requests", "gap"), [(0, 1, 0), (1, 500, 3), (2, 2500, 3), (3, 5000, 10)])
def test_the_bracket_is_exact_and_the_witness_close(trees, depth, requests, gap):
    found = bracket(depth, trees=trees, max_requests=requests)
    assert found.exact
    assert found.lower <= found.upper <= found.lower * (1 + Fraction(gap, 100))
    assert {check["status"] for check in found.checks} == {"holds"}
    assert found.checks[-1]["lemma"] == "smaller-constant-exceeded"
    assert check_witness(found.witness).ok
    tree = found.witness.instance.tree
    assert tree.depth == depth and len(found.witness.instance.requests) <= requests
    assert trees == "general" or is_decreasing(tree)


@pytest.mark.slow
@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_default_witnesses_are_within_3_percent(trees, depth):
    found = bracket(depth, trees=trees)
    assert found.exact and found.upper < 1.03 * found.lower


def test_a_bound_that_no_replay_meets_is_not_called_exact():
    found = bracket(5, trees="general", max_requests=200)
    assert found.lower < found.limit < found.upper < 1.001 * found.limit
    assert not found.exact


def test_a_witness_above_the_limit_is_not_called_exact():
    found = bracket(1, max_requests=100)
    forged = replace(found, bound=replace(found.bound, upper=2), replayed=found.replayed._replace(limit=2))
    assert not forged.exact


def test_a_lone_root_needs_one_request():
    assert len(bracket(0).witness.instance.requests) == 1


def test_a_replay_above_the_bound_is_a_failure():
    found = bracket(1, max_requests=100)
    forged = replace(found, bound=replace(found.bound, upper=3))
    assert forged.checks[-1] == {
        "lemma": "replays-within-bound",
        "transmission": None,
        "evidence": "exact",
        "status": "fails",
    }


@pytest.mark.parametrize("chains", [False, True])
@pytest.mark.parametrize("depth", [0, 1, 3, 6, 11])
def test_bfnt_makes_exactly_the_moves_of_a_plan(chains, depth):
    for levels in range(4):
        for longest in 1, 2, 4:
            root = plan_transmission(depth, chains=chains, levels=levels, longest=longest)
            core = core_of(root, SHORTFALL)
            assert replay(root, SHORTFALL).limit == root.value
            assert len(core.standing) == requests_of(root.turn)
            assert core.tree.depth <= depth


def test_deep_plays_can_be_built():
    root = plan_for_replay(12, chains=True)
    assert replay(root, SHORTFALL).limit == root.value > 4 * 12


@pytest.mark.parametrize("chains", [False, True])
@pytest.mark.parametrize("requests", [1, 2, 9, 40, 1000])
def test_an_plan_for_witness_fits(chains, requests):
    assert 2 * requests_of(plan_for_witness(6, chains=chains, max_requests=requests).turn) < requests


def test_no_requests():
    with pytest.raises(InputError, match="max_requests"):
        bracket(1, max_requests=0)
