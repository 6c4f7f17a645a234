"""The premises and claims of the proof, held against what `bfnt` really does."""

import random
from collections import Counter
from fractions import Fraction
from functools import lru_cache

import pytest

from adversaries.bfnt.worst_transmission import core_of
from omapd import Instance, Tree, run
from omapd.exact import divide
from omapd.reduction import decreasing_forest, reduce_tree
from tests.support import CASES
from tests.verify.bfnt.ratio.test_proof import proved
from verify.bfnt.ratio import TREES
from verify.bfnt.ratio.obligations import _turn
from verify.bfnt.ratio.transmission import worst_plan
from verify.bfnt.ratio.upper_bound import NUDGE
from verify.smt import Obligation, broken_premise, real, using_z3

THIRD = Fraction(1, 3)
FACTORS = {
    "decreasing": [THIRD] * 4 + [Fraction(1, n) for n in (4, 5, 6, 9, 30)],
    "general": [THIRD] * 4 + [Fraction(n, 100) for n in (5, 12, 25, 34, 99, 100, 299, 300, 900)],
}


@lru_cache(maxsize=1)
def layers(tree, separation):
    reduction = reduce_tree(tree)
    height = dict.fromkeys(reduction.parent, 0)
    for node, above in reversed(reduction.parent.items()):
        if above is not None:
            height[above] = max(height[above], height[node] + 1)
    return reduction, decreasing_forest(reduction, separation).parent, height


def check_claims(tree, sent, bound, seen):
    """Every node and pick of one transmission against its hypothesis. Returns cost / c(virtual root)."""
    constants, root = bound.hypotheses[0].constants, sent.record.root
    (reduction, virtual_parent, height), cost = layers(tree, constants.separation), tree.cost

    def b_set(node):
        found = [node]
        while (above := reduction.parent[found[-1]]) != virtual_parent[node]:
            found.append(above)
        return found

    turns = {turn.node: turn for turn in sent.record.turns}
    charge, rates = {}, {node: min(divide(turn.budget, cost[node]), 2) for node, turn in turns.items()}
    rates[root] = constants.budget
    for turn in reversed(sent.record.turns):
        node, rate = turn.node, rates[turn.node]
        assert rate >= constants.least_rate
        if turn.budget > rate * cost[node]:
            assert not turn.picks
            seen["budget above twice the cost"] += 1
        charge[node] = cost[node]
        for _, path in turn.picks:
            value = sum(tree.cost_of(b_set(added)[1:]) + charge[added] for added in path)
            top = height[b_set(path[0])[-1]]
            assert top < height[node] and len(path) <= top + 1
            coefficients = [coefficient(rates[path[0]]) for coefficient in bound.hypotheses[top].coefficients]
            assert value <= sum(
                cost[v] * coefficients[min(i, len(coefficients) - 1)] for i, v in enumerate(path)
            )
            charge[node] += value
            seen["pick of several nodes"] += len(path) > 1
            seen["pick below an added node"] += virtual_parent[path[0]] != node
            seen["chain"] += any(len(b_set(added)) > 1 for added in path)
        if turn.picks:
            spent = divide(tree.cost_of(turn.added), cost[node])
            assert 2 * tree.cost_of(turn.added[: -len(turn.picks[-1].path)]) <= turn.budget
            values = {"excess": max(spent - Fraction(rate, 2), 0), "share": rates[turn.added[0]]}
            with using_z3():
                premises, _ = _turn(bound.hypotheses[height[node] - 1], real(rate))
                assert broken_premise(Obligation("turn", premises, None), values) is None
        if height[node] < len(bound.hypotheses):
            assert charge[node] <= cost[node] * bound.hypotheses[height[node]].node(rate)
    total = tree.cost_of(b_set(root)[1:]) + charge[root]
    assert sent.cost <= total <= bound.upper * cost[root]
    seen["ancestors of the root"] += len(b_set(root)) > 1
    seen["overlap"] += sent.cost < total
    return divide(sent.cost, cost[root])


def grow(random_, nodes, depth, trees, separation=3):
    """One more node, as (parent, cost over the parent's, depth, urgency)."""
    above = random_.choice([index for index, node in enumerate(nodes) if node[2] < depth])
    factor = random_.choice(FACTORS[trees])
    return [
        *nodes,
        (
            above,
            1 / Fraction(separation) if factor == THIRD else factor,
            nodes[above][2] + 1,
            random_.random(),
        ),
    ]


def instance_of(nodes):
    costs = []
    for above, factor, _, _ in nodes:
        costs.append(1 if above is None else costs[above] * factor)
    tree = Tree(
        (str(i), node[0] if node[0] is None else str(node[0]), costs[i]) for i, node in enumerate(nodes)
    )
    return Instance(tree, [(str(i), 0, int(node[3] * 10**6)) for i, node in enumerate(nodes)])


def dispatches(instance, algorithm="bfnt"):
    return [sent for sent in run(instance, algorithm, record=True).dispatches if sent.record]


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize(("runs", "deepest"), [(16, 4), pytest.param(80, 8, marks=pytest.mark.slow)])
def test_random_transmissions_keep_every_claim(trees, runs, deepest):
    random_, seen = random.Random(1), Counter()
    for _ in range(runs):
        depth, nodes = random_.choice([1, 2, 3, 4, deepest]), [(None, 1, 0, random_.random())]
        for _ in range(random_.randrange(60)):
            nodes = grow(random_, nodes, depth, trees)
        instance = instance_of(nodes)
        for sent in dispatches(instance):
            check_claims(instance.tree, sent, proved(depth, trees=trees), seen)
    expected = ["budget above twice the cost", "pick of several nodes", "pick below an added node"]
    expected += ["chain", "overlap", "ancestors of the root"] * (trees == "general")
    assert all(seen[case] >= runs / 8 for case in expected), seen


@pytest.mark.parametrize(
    ("name", "separation", "budget", "depth"),
    [
        ("bfnt-shared", "2", "2", 3),
        pytest.param("bfnt-shared", "5", "4", 4, marks=pytest.mark.slow),
        pytest.param("bfnt", "3/2", "5/2", 7, marks=pytest.mark.slow),
    ],
)
def test_transmissions_with_other_parameters_keep_every_claim(name, separation, budget, depth):
    algorithm = f"{name}:separation={separation},budget={budget}"
    bound, random_, seen = proved(depth, algorithm=algorithm), random.Random(2), Counter()
    for _ in range(25):
        nodes = [(None, 1, 0, random_.random())]
        for _ in range(random_.randrange(60)):
            nodes = grow(random_, nodes, depth, "general", separation)
        instance = instance_of(nodes)
        for sent in dispatches(instance, algorithm):
            check_claims(instance.tree, sent, bound, seen)
    assert min(seen.values()) > 0 and len(seen) == 6, seen


@pytest.mark.slow
def test_the_shared_cases_keep_every_claim():
    seen = Counter()
    for case in CASES:
        tree = case["instance"].tree
        for sent in dispatches(case["instance"]):
            check_claims(tree, sent, proved(max(tree.depth, 4), trees="general"), seen)
    assert seen["ancestors of the root"]


@pytest.mark.slow
@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("depth", [2, 3])
def test_hill_climbing_comes_close_to_the_bound_and_never_passes_it(trees, depth):
    bound, random_ = proved(depth, trees=trees), random.Random(depth)
    nodes, best = [(None, 1, 0, 0)], 0
    for _ in range(700):
        tried = grow(random_, nodes, depth, trees) if len(nodes) < 45 else list(nodes)
        if len(nodes) > 1 and random_.random() < 0.7:
            tried, at = list(nodes), random_.randrange(1, len(nodes))
            tried[at] = (nodes[at][0], random_.choice(FACTORS[trees]), nodes[at][2], random_.random())
        instance = instance_of(tried)
        tree, sent = instance.tree, dispatches(instance)
        ratio = max(divide(one.cost, tree.cost[one.record.root]) for one in sent)
        if ratio > best:
            assert ratio == max(check_claims(tree, one, bound, Counter()) for one in sent)
        if ratio >= best:
            nodes, best = tried, ratio
    assert 0.6 * bound.upper < best <= bound.upper


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_the_worst_transmission_meets_the_claims_and_beats_the_smaller_constant(trees, depth):
    bound = proved(depth, trees=trees)
    core = core_of(worst_plan(depth, chains=trees == "general"), NUDGE / 10)
    waiting = [(node, 0, rank) for rank, node in enumerate(core.standing, 1)]
    first = dispatches(Instance(core.tree, [*core.requests, *waiting]))[0]
    assert core.tree.depth == depth
    assert check_claims(core.tree, first, bound, Counter()) > bound.upper * (1 - NUDGE)


def test_another_algorithm_breaks_the_claims():
    star = Tree([("r", None, 3), *((f"v{leaf}", "r", 1) for leaf in range(9))])
    instance = Instance(star, [(node, 0, due) for due, node in enumerate(star.nodes)])
    sent = run(instance, "bfnt:budget=3", record=True).dispatches[0]
    with pytest.raises(AssertionError):
        check_claims(star, sent, proved(1, trees="decreasing"), Counter())
