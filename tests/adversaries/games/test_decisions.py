"""What the game takes for granted of the built-ins."""

import random
from itertools import islice

import pytest

from adversaries.games.decisions import Decisions, all_orders
from adversaries.games.promise import find_broken_promise, random_instances
from adversaries.games.structure import split
from omapd import Instance, run
from omapd.algorithms import BUILT_IN, load_algorithm
from omapd.reduction import reduce_tree
from tests.adversaries.games.support import random_tree, tree_of

MARKED = [name for name, entry in BUILT_IN.items() if entry.order_only]


def predicted_cost(decisions, instance):
    """The cost by the game alone: each part's own order, and the decision for it."""
    tree, cost = instance.tree, 0
    host = reduce_tree(tree).host if decisions.on_forest else {node: node for node in tree.nodes}
    for part in split(decisions):
        future = [(at, due, i, host[node]) for i, (node, at, due, _) in enumerate(instance.requests)]
        future = sorted((request for request in future if request[3] in part.tree.nodes), reverse=True)
        waiting = []
        while future or waiting:
            if future and (not waiting or future[-1][0] <= min(waiting)[0]):
                at, due, position, node = future.pop()
                waiting.append((due, at, position, node))
                continue
            decision = decisions[tuple(dict.fromkeys(request[3] for request in sorted(waiting)))]
            cost += tree.cost_of(decision.sent)
            waiting = [request for request in waiting if request[3] not in decision.cleared]
    return cost


@pytest.mark.parametrize("name", [*MARKED, "bfnt:separation=1,budget=0", "bfnt:separation=2,budget=5"])
def test_the_order_predicts_every_run_of_a_marked_built_in(name):
    rng, algorithm, tried = random.Random(name), load_algorithm(name), 0
    while tried < 8:
        tree = random_tree(rng, 5, [0, 0, 1, 2, 3, 7, 20])
        if not algorithm.built_in.outside_class(tree):
            tried += 1
            decisions = Decisions(algorithm, tree)
            requests = [
                (rng.choice(tree.nodes), at := rng.randrange(40), at + rng.randrange(8)) for _ in range(70)
            ]
            instance = Instance(tree, requests)
            assert predicted_cost(decisions, instance) == run(instance, algorithm).cost


@pytest.mark.parametrize("name", MARKED)
def test_no_marked_built_in_looks_at_an_id(name):
    parents = {"line": [0, 1, 0, 3], "jrp": [0, 0, 0, 0]}.get(name, [0, 1, 0, 3])
    tree = tree_of(parents, [0 if name == "line" else 4, 3, 1, 3, 1])
    decisions, swap = Decisions(load_algorithm(name), tree), dict(zip("01234", "03412", strict=True))
    for order in all_orders(tree.nodes[name == "line" :]):
        swapped = decisions[tuple(map(swap.get, order))]
        assert swapped == tuple(set(map(swap.get, nodes)) for nodes in decisions[order])


def test_bfnt_clears_less_than_it_sends():
    decision = Decisions(load_algorithm("bfnt"), tree_of([0], [1, 2]))["1", "0"]
    assert decision == ({"0", "1"}, {"1"})


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in MARKED])
def test_the_other_built_ins_could_not_be_marked(name):
    tree = tree_of([0, 0], [2, 3, 3])
    decisions = Decisions(load_algorithm(name), tree)
    broken = find_broken_promise(decisions, islice(random_instances(tree, 0), 200))
    assert broken, f"{name} seems to be order_only: mark it so"
