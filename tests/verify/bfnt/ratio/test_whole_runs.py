"""What is argued on paper, held against whole runs and their exact optima."""

import random
from collections import Counter
from fractions import Fraction

import pytest

import omapd
from omapd import Instance, Tree, run
from omapd.reduction import decreasing_forest, reduce_tree
from verify.bfnt.ratio import prove_bound
from verify.bfnt.ratio.paths import path_ratio

VARIANTS = [("bfnt", "3", "2"), ("bfnt-shared", "3/2", "2"), ("bfnt-shared", "2", "5")]


def random_instance(random_, separation, nodes, path):
    costs = [Fraction(1)]
    for _ in range(nodes - 1):
        costs.append(random_.choice(costs) * separation ** random_.choice([-1, -1, 0, 1]))
        costs[-1] *= random_.choice([1, Fraction(99, 100)])
    parents = [None, *(str(node if path else random_.randint(0, node)) for node in range(nodes - 1))]
    tree = Tree(zip(map(str, range(nodes)), parents, costs, strict=True))
    arrivals = [random_.randrange(4) for _ in range(10)]
    return Instance(tree, [(random_.choice(tree.nodes), at, at + random_.randrange(6)) for at in arrivals])


@pytest.mark.parametrize("path", [False, True])
@pytest.mark.parametrize(("name", "separation", "budget"), VARIANTS)
def test_the_optimum_pays_for_every_virtual_root(name, separation, budget, path):
    """Tree by tree, as the proofs use it: the optimum's share of a virtual tree covers its transmissions."""
    random_, closest = random.Random(0), 0
    for _ in range(25):
        instance = random_instance(random_, Fraction(separation), random_.randint(2, 5), path)
        tree, optimum = instance.tree, omapd.solve(instance)
        replayed = run(instance, f"{name}:separation={separation},budget={budget}", record=True)
        roots, paid = decreasing_forest(reduce_tree(tree), Fraction(separation)).roots(), Counter()
        for node in (node for sent in optimum.transmissions for node in sent.nodes):
            paid[roots[node]] += tree.cost[node]
        for root, count in Counter(sent.record.root for sent in replayed.dispatches).items():
            closest = max(closest, count * tree.cost[root] / paid[root])
        assert not path or replayed.cost <= path_ratio(tree.depth, Fraction(separation)) * optimum.cost
    assert closest == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "trees", "depth"),
    [
        ("bfnt:separation=3/2", "general", 2),
        ("bfnt-shared:separation=2,budget=3", "general", 2),
        ("bfnt", "path", 2),
        ("bfnt-shared:separation=2", "path", 4),
    ],
)
def test_the_search_comes_close_to_the_bound_and_never_passes_it(tmp_path, algorithm, trees, depth):
    upper = prove_bound(depth, algorithm=algorithm, trees=trees).upper
    found = omapd.search(
        algorithm, depth=depth, trees=trees, evaluations=10_000, workers=1, max_requests=1000, out=tmp_path
    )
    assert 0.75 * upper < found.ratio <= upper
