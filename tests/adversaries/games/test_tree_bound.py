import random
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement

import pytest

from adversaries.games import bound_tree, unrolling
from adversaries.search import search
from omapd import InfeasibleError, InputError, Instance, Tree, read_witness, run, solve
from tests.adversaries.games.support import (
    Arbitrary,
    DuePath,
    Favourite,
    FirstTwo,
    is_upper_bound,
    plain_moves,
    random_tree,
    tree_of,
)
from verify.checkers.witness import check_witness

exact_only = partial(bound_tree, fallback=False)
STAR = tree_of([0, 0], [3, 1, 1])


def assert_exact(found, algorithm, ratio=None):
    assert found.upper is not None, found.reason
    assert ratio is None or found.upper == Fraction(ratio)
    assert found.lower <= found.upper <= Fraction(101, 100) * found.lower
    assert check_witness(found.witness, algorithm).ratio == found.lower


@pytest.mark.parametrize(
    ("algorithm", "parents", "costs", "ratio"),
    [
        ("bfnt", [0, 0], [3, 1, 1], "5/3"),
        ("bfnt", [0, 0, 0, 0], [3, 1, 1, 1, 1], "7/3"),
        ("path-only", [0, 0, 0], [5, 1, 2, 3], "26/11"),
        ("jrp", [0, 0, 0], [5, 2, 3, 4], 2),
        ("line", [0, 1, 2], [1, 2, 3, 5], "7/3"),
        ("serve-all", [0, 1], [1, 2, 3], 6),
        ("bfnt-shared", [0, 0, 1, 1], [6, 4, 2, 1, 3], "32/13"),
    ],
)
def test_known_answers(algorithm, parents, costs, ratio):
    tree = tree_of(parents, costs)
    found = exact_only(algorithm, tree)
    assert_exact(found, algorithm, ratio)
    assert found.witness.instance.tree == tree and "order_only" in found.assumption


@pytest.mark.parametrize(
    ("seed", "size"),
    [(seed, 3) for seed in range(6)] + [pytest.param(seed, 4, marks=pytest.mark.slow) for seed in range(4)],
)
def test_merging_states_keeps_the_ratio_of_the_plain_game(seed, size):
    rng = random.Random(seed)
    tree = random_tree(rng, size, [1, 1, 2, 5] if seed % 2 else [0, 1, 3, 3])
    tree = tree if tree.cost["0"] else Tree([("0", None, 2), *tree.triples()[1:]])
    algorithm = [partial(Arbitrary, seed=seed), "bfnt-shared", partial(Arbitrary, seed=seed), FirstTwo][
        seed % 4
    ]
    upper, game = exact_only(algorithm, tree).upper, plain_moves(tree, algorithm)
    assert is_upper_bound(game, upper) and not is_upper_bound(game, upper - Fraction(1, 1000))


@pytest.mark.parametrize(
    ("algorithm", "parents", "costs", "requests"),
    [
        ("bfnt", [0], [1, 2], 3),  # each node is a tree of the forest, and keeps its own requests
        pytest.param("bfnt", [0, 1], [2, 0, 1], 4, marks=pytest.mark.slow),
        pytest.param("path-only", [0, 0], [2, 0, 1], 3, marks=pytest.mark.slow),
        pytest.param(Arbitrary, [0, 0], [2, 1, 1], 3, marks=pytest.mark.slow),
    ],
)
def test_no_small_instance_exceeds_the_bound(algorithm, parents, costs, requests):
    """Every instance on the times 0 to 2, so with ties and windows of zero length, in two input orders."""
    tree = tree_of(parents, costs)
    windows = [
        (node, *window) for node in tree.nodes for window in combinations_with_replacement(range(3), 2)
    ]
    worst = 0
    for some in combinations_with_replacement(windows, requests):
        online = max(run(Instance(tree, order), algorithm).cost for order in (some, some[::-1]))
        worst = max(worst, Fraction(online, solve(Instance(tree, some)).cost))
    assert 1 < worst <= exact_only(algorithm, tree).upper


def test_path_only_pays_for_a_free_node_and_its_parent_separately():
    tree = tree_of([0, 0], [2, 0, 1])
    together = Instance(tree, [(node, 0, 0) for node in tree.nodes])
    assert (
        exact_only("path-only", tree).upper == Fraction(run(together, "path-only").cost, 3) == Fraction(7, 3)
    )


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["bfnt", "onltreed", FirstTwo])
def test_the_search_never_exceeds_the_game(algorithm):
    tree = tree_of([0, 0, 1], [4, 3, 1, 1])
    found = search(algorithm, tree=tree, evaluations=1000, max_requests=1000, workers=1)
    assert 1 < found.ratio <= exact_only(algorithm, tree).upper


def test_a_free_root_splits_the_tree_into_its_branches():
    hubs = [(f"hub {i}", "depot", 3 + i) for i in range(6)]
    shops = [(f"shop {i}{side}", f"hub {i}", 1) for i in range(6) for side in "ab"]
    tree = Tree([("depot", None, 0), ("gate", "depot", 0), ("door", "shop 0a", 0), *hubs, *shops])
    found = exact_only("bfnt", tree)
    assert_exact(found, "bfnt", "5/3")
    assert len(found.certificate["parts"]) == 6 and found.witness.instance.tree == tree


@pytest.mark.parametrize(
    ("algorithm", "parts", "ratio"), [(DuePath, 2, "4/3"), ("path-only", 2, "4/3"), (Favourite, 1, 2)]
)
def test_a_plug_in_is_split_only_if_it_keeps_to_its_branch(algorithm, parts, ratio):
    found = exact_only(algorithm, tree_of([0, 0, 2], [0, 1, 1, 2]))
    assert_exact(found, algorithm)
    assert len(found.certificate["parts"]) == parts
    assert found.upper == Fraction(ratio)


@pytest.mark.parametrize(
    ("algorithm", "siblings"), [(FirstTwo, [[1, 1, 3]]), (Favourite, [[2, 1, 2]]), (Arbitrary, [])]
)
def test_equal_siblings_are_merged_only_if_the_plug_in_treats_them_alike(algorithm, siblings):
    found = exact_only(algorithm, tree_of([0, 0, 0], [2, 1, 1, 1]))
    assert_exact(found, algorithm)
    assert found.certificate["parts"][0]["siblings"] == siblings


@pytest.mark.slow
def test_equal_subtrees_are_recognised_in_any_layout():
    found = exact_only("bfnt", tree_of([0, 0, 1, 1, 2, 2], [27, 9, 9, 1, 2, 2, 1]))
    assert_exact(found, "bfnt")
    assert found.certificate["parts"][0]["siblings"] == [[1, 3, 2]]


@pytest.mark.parametrize("size", [2, 40])
def test_requests_at_a_free_root_make_serve_all_unbounded(size):
    found = bound_tree("serve-all", tree_of([0] * (size - 1), range(size)))
    assert found.unbounded and found.upper is None and found.certificate is None
    assert check_witness(found.witness).ratio >= 100


@pytest.mark.parametrize("unit", [Fraction(1, 7), Fraction(10**30 + 1, 3**40)])
def test_costs_may_have_any_size(unit):
    tiny = Fraction(1, 10**25)
    found = exact_only("path-only", tree_of([0, 0], [5 * unit, unit + tiny, 2 * unit]))
    assert found.upper == (18 * unit + tiny) / (8 * unit + tiny)


def test_a_witness_stops_at_its_limit_of_size(monkeypatch):
    monkeypatch.setattr(unrolling, "MAX_REQUESTS", 100)
    found = exact_only("serve-all", tree_of([0], [1, 10**6]))
    assert found.upper == 10**6 + 1 and 40 < found.lower < 60


@pytest.mark.parametrize(
    ("algorithm", "tree", "options", "reason"),
    [
        ("waterfall", STAR, {}, "not order_only"),
        ("bfnt", tree_of([0] * 7, range(1, 9)), {}, "40,320 different orders"),
        ("bfnt", tree_of([0] * 999, [1] * 1000), {}, "1,000 nodes"),
        (FirstTwo, tree_of([0] * 8, [1] * 9), {}, "too many to verify"),
        ("path-only", tree_of([0, 0, 0], [5, 1, 2, 3]), {"max_states": 50}, "more than 50 states"),
        ("bfnt", tree_of([0] * 5, [9, 4, 2, 1, 3, 5]), {"time_limit": 0}, "time was up"),
    ],
)
def test_without_an_upper_bound_there_is_a_reason_and_a_witness(algorithm, tree, options, reason):
    found = exact_only(algorithm, tree, **options)
    assert found.upper is None and found.certificate is None and reason in found.reason
    assert check_witness(found.witness, algorithm).ratio == found.lower >= 1


def test_ctrl_c_keeps_the_witness_and_claims_no_upper_bound(tmp_path):
    def press(progress):
        if progress.text.startswith("checking"):
            signal.raise_signal(signal.SIGINT)

    with pytest.warns(RuntimeWarning, match="interrupted"):
        found = bound_tree("bfnt", STAR, out=tmp_path, on_progress=press)
    assert found.interrupted and found.upper is None and found.certificate_path is None
    assert read_witness(found.witness_path).ratio > Fraction(8, 5)


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda name: exact_only(name, STAR, time_limit=600).upper, ["bfnt", "path-only"])
        assert list(found) == [Fraction(5, 3), Fraction(11, 5)]


def test_an_infeasible_plug_in_is_shown_with_its_instance():
    class SecondOnly(FirstTwo):
        def on_deadline(self, now, pending):
            return super().on_deadline(now, pending)[-1:]

    with pytest.raises(InfeasibleError) as caught:
        bound_tree(SecondOnly, STAR)
    with pytest.raises(InfeasibleError):
        run(caught.value.instance, SecondOnly)


@pytest.mark.parametrize(
    ("algorithm", "tree", "options", "cause"),
    [
        ("bfnt", tree_of([0], [0, 0]), {}, "free"),
        ("line", STAR, {}, "paths"),
        ("bfnt", STAR, {"max_states": 0}, "max_states"),
        ("bfnt", STAR, {"time_limit": -1}, "time_limit"),
        ("bfnt", STAR, {"out": __file__}, "not a folder"),
    ],
)
def test_bad_input(algorithm, tree, options, cause):
    with pytest.raises(InputError, match=cause):
        bound_tree(algorithm, tree, **options)
