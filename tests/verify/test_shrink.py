import random
import time
from fractions import Fraction

from omapd import Clock, Instance, Tree
from omapd.stopping import TimeLimit
from verify import shrink_instance


def large(requests, nodes=50):
    rng = random.Random(0)
    tree = Tree(
        (f"n{k}", f"n{rng.randrange(k)}" if k else None, Fraction(rng.randint(1, 999), 7))
        for k in range(nodes)
    )
    arrivals = (rng.randrange(10**6) for _ in range(requests))
    return Instance(
        tree, [(rng.choice(tree.nodes), at, at + Fraction(rng.randint(1, 99), 3)) for at in arrivals]
    )


def test_two_needles_among_50000_requests_take_few_calls():
    instance, calls = large(50_000), []
    needles = {instance.requests[position][1:3] for position in (123, 45_678)}

    def still_fails(candidate):
        calls.append(1)
        return needles <= {request[1:3] for request in candidate.requests}

    small = shrink_instance(instance, still_fails)
    assert {request[1:3] for request in small.requests} == needles
    assert (len(small.requests), len(small.tree.nodes)) == (2, 1)
    assert len(calls) < 300


def test_costs_and_times_become_small_and_whole():
    def still_fails(candidate):
        tree, requests = candidate.tree, candidate.requests
        dearer = any(above and cost > 2 * tree.cost[above] for _, above, cost in tree.triples())
        return dearer and any(one.deadline < other.arrival for one in requests for other in requests)

    small = shrink_instance(large(30), still_fails)
    assert sorted(small.tree.cost.values()) == [1, 3]
    assert sorted(request[1:3] for request in small.requests) == [(0, 0), (1, 1)]


def test_what_cannot_shrink_comes_back_as_it_is():
    instance = large(5, nodes=4)
    assert shrink_instance(instance, lambda candidate: False) is instance
    assert shrink_instance(instance, lambda candidate: True, deadline=time.monotonic()) is instance


def test_a_huge_number_that_must_stay_huge_still_ends():
    instance = Instance(Tree([("r", None, 10**400 + 12345)]), [("r", 0, 0)])
    small = shrink_instance(instance, lambda candidate: candidate.tree.cost["r"] >= 10**400)
    assert small.tree.cost["r"] == 10**400


def test_the_tree_and_the_clock_can_stay():
    given = large(20)
    instance = Instance(given.tree, given.requests, clock=Clock("h"))
    small = shrink_instance(instance, lambda candidate: len(candidate.requests) > 1, keep_tree=True)
    assert (small.tree, small.clock, len(small.requests)) == (instance.tree, instance.clock, 2)
    assert shrink_instance(instance, lambda candidate: True, limit=TimeLimit(0)) is instance
