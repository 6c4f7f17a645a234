from fractions import Fraction
from itertools import pairwise
from statistics import mean, stdev

import pytest

from omapd import InputError, Tree
from omapd.workloads import KINDS, generate

TREE = Tree([("r", None, 0), ("a", "r", 1), ("b", "a", 2)])
SIZE = {"requests": 2000, "horizon": 10**6, "window": (2, 5)}


@pytest.mark.parametrize("kind", KINDS)
def test_a_workload_is_seeded_and_has_the_size_asked_for(kind):
    instance = generate(TREE, kind=kind, seed=1, **SIZE)
    assert instance == generate(TREE, kind=kind, seed=1, **SIZE) != generate(TREE, kind=kind, seed=-1, **SIZE)
    arrivals = [request.arrival for request in instance.requests]
    assert len(arrivals) == 2000
    assert arrivals == sorted(arrivals)
    assert arrivals[0] >= 0
    assert 0.9e6 < arrivals[-1] < (1.1e6 if kind == "poisson" else 1e6)
    assert {request.deadline - request.arrival for request in instance.requests} == {2, 3, 4, 5}
    assert {request.node for request in instance.requests} == {"a", "b"}


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("uniform", 0.9, 1.1), ("poisson", 0.9, 1.1), ("bursts", 4, 9)]
)
def test_how_much_the_gaps_vary(kind, low, high):
    gaps = [b.arrival - a.arrival for a, b in pairwise(generate(TREE, kind=kind, **SIZE).requests)]
    assert low < stdev(gaps) / mean(gaps) < high


@pytest.mark.parametrize("kind", KINDS)
def test_edge_sizes(kind):
    assert generate(TREE, kind=kind, requests=0, horizon=1, window=0).requests == ()
    fine = generate(TREE, kind=kind, requests=9, horizon=10**400, window="0.1", step="1/3", nodes=["r"])
    assert {(r.node, r.deadline - r.arrival, 3 * r.arrival % 1) for r in fine.requests} == {
        ("r", Fraction(1, 10), 0)
    }


@pytest.mark.parametrize(
    "wrong",
    [
        {"kind": "x"},
        {"requests": -1},
        {"horizon": 0},
        {"window": -1},
        {"window": (2, 1)},
        {"step": 0},
        {"nodes": ["x"]},
        {"nodes": []},
        {"burst_size": 0},
    ],
)
def test_bad_options(wrong):
    with pytest.raises(InputError):
        generate(TREE, **SIZE | wrong)
