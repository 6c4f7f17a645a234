import pickle
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries.strategies import instances, trees
from omapd import Clock, InputError, Instance, Tree, check_schedule, run
from omapd.algorithms import BUILT_IN, BuiltIn, load_algorithm
from omapd.offline import solve
from omapd.reduction import decreasing_forest, is_decreasing, reduce_tree

ANY_TREE = trees() | trees(kind="decreasing") | trees(kind="edge-weighted")
CLASSES = {
    "any tree": ANY_TREE,
    "depth 1": trees(max_depth=1) | trees(kind="edge-weighted", max_depth=1),
    "paths": trees(kind="path"),
}
each_algorithm = pytest.mark.parametrize("name", BUILT_IN)


def first_sent(name, nodes, waiting):
    """The nodes sent when requests at `waiting` fall due in that order."""
    instance = Instance(Tree(nodes), [(node, 0, place) for place, node in enumerate(waiting)])
    return ["".join(sent.nodes) for sent in run(instance, name).transmissions]


@each_algorithm
@given(data=st.data())
def test_feasible(name, data):
    instance = data.draw(instances(CLASSES[BUILT_IN[name].trees]))
    played, optimum = run(instance, name), solve(instance).cost
    assert optimum <= check_schedule(instance, played.transmissions) == played.cost


@cache
def hard_instances(depth, kind):
    """Instances with their optima, which punish sending too little, or too much, at each level."""

    def chain(costs):
        return [(f"v{at}", f"v{at - 1}" if at else None, cost) for at, cost in enumerate(costs)]

    def falling(length):
        return chain([3 ** (length - at) * 1000 for at in range(length)])

    def one_after_another(nodes, waiting):
        return Instance(Tree(nodes), [(node, 0, at) for at, (node, _, _) in enumerate(waiting)])

    def root_falls_due(nodes, waiting):
        late = [(node, time, 1000) for node, _, _ in waiting for time in range(300)]
        return Instance(Tree(nodes), [*late, *(("v0", time, time) for time in range(300))])

    found = []
    if kind == "path":
        found.append(one_after_another(nodes := chain([1] * (depth + 1)), nodes))
    for length in range(1, depth + 1) if kind != "path" else ():
        leaves = [(f"leaf{at}", f"v{length - 1}", 1) for at in range(600)]
        found.append(one_after_another(falling(length) + leaves, leaves))
    if kind == "decreasing":
        leaves = [(f"leaf{at}", "v0", 1) for at in range(40)]
        found.append(root_falls_due(chain([3]) + leaves, leaves))
    else:
        found.append(root_falls_due(nodes := chain([1] * depth + [10**6]), nodes[-1:]))
    return [(instance, solve(instance).cost) for instance in found]


CLAIMS = [
    *((name, depth, "general") for name in ("bfnt", "onltreed", "waterfall") for depth in (1, 2, 3)),
    *((name, depth, "decreasing") for name in ("bfnt", "bfnt-shared") for depth in (1, 2, 3)),
    ("jrp", 1, "general"),
    ("line", 20, "path"),
]


@pytest.mark.parametrize(("name", "depth", "kind"), CLAIMS)
def test_within_its_claim_where_worse_algorithms_are_not(name, depth, kind):
    def ratio(algorithm):
        return max(
            Fraction(run(one, algorithm).cost, optimum) for one, optimum in hard_instances(depth, kind)
        )

    claimed = load_algorithm(name).claimed(depth, decreasing=kind == "decreasing")
    assert ratio(name) <= claimed < min(ratio("path-only"), ratio("serve-all"))


def test_every_claim_is_tested():
    assert {name for name, _, _ in CLAIMS} == {name for name in BUILT_IN if BUILT_IN[name].claim != "none"}


@pytest.mark.parametrize("name", [name for name in BUILT_IN if not BUILT_IN[name].durations])
@given(data=st.data(), factor=st.fractions(Fraction(1, 7), 9, max_denominator=7))
def test_invariant_under_scaling_renaming_and_reordering(name, data, factor):
    instance = data.draw(instances(CLASSES[BUILT_IN[name].trees]))
    tree = instance.tree
    new = dict(zip(tree.nodes, data.draw(st.permutations(tree.nodes)), strict=True))
    nodes = [(new[node], new.get(above), cost * factor) for node, above, cost in tree.triples()]
    requests = [
        (new[node], start * factor - 3, end * factor - 3) for node, start, end, _ in instance.requests
    ]
    changed = Instance(Tree(data.draw(st.permutations(nodes))), requests)
    assert run(changed, name).cost == factor * run(instance, name).cost


@given(
    trees(max_nodes=20) | trees(kind="edge-weighted", max_nodes=20), st.sampled_from([1, Fraction(3, 2), 3])
)
def test_the_forest_parent_is_the_nearest_dear_enough_ancestor(tree, separation):
    forest = decreasing_forest(reduce_tree(tree), separation)
    assert set(forest.parent) == {node for node in tree.nodes if tree.cost[node]}
    for node, above in forest.parent.items():
        dear = [other for other in tree.path(node)[:-1] if tree.cost[other] >= separation * tree.cost[node]]
        assert above == (dear[-1] if dear else None)
    assert all(is_decreasing(part, separation) for part in forest.trees())


def test_a_record_says_why():
    tree = Tree([("r", None, 9), ("a", "r", 3), ("m", "a", 2), ("x", "m", 1)])
    (record,) = {sent.record for sent in run(Instance(tree, [("x", 0, 1)]), record=True).dispatches}
    assert record.trigger.node == "x"
    assert [(turn.node, turn.budget, turn.level, turn.added) for turn in record.turns] == [
        ("r", 18, 0, ("a", "x")),
        ("a", Fraction(27, 2), 1, ()),
        ("x", Fraction(9, 2), 1, ()),
    ]
    assert (record.virtual, record.concrete) == (("r", "a", "x"), ("r", "a", "m", "x"))


def test_parameters_change_the_decisions():
    star = [("r", None, 6), *((leaf, "r", 2) for leaf in "abcdef")]
    assert first_sent("bfnt", star, "rabcdef")[0] == "rabcd"
    assert first_sent("bfnt:budget=1", star, "rabcdef")[0] == "rab"
    assert first_sent("bfnt:separation=4", star, "rabcdef")[0] == "r"


def test_jrp_stops_at_the_first_leaf_that_does_not_fit():
    star = [("r", None, 4), ("a", "r", 9), ("b", "r", 3), ("c", "r", 2), ("d", "r", 1)]
    assert first_sent("jrp", star, "abcd") == ["rab", "rcd"]


def test_line_doubles():
    path = [(node, above, 1) for above, node in zip([None, *"abcdefg"], "abcdefgh", strict=True)]
    assert first_sent("line", path, "abcdefgh") == ["ab", "abcdef", "abcdefgh"]


def test_onltreed_lets_every_ancestor_buy_on_each_level():
    tree = [("r", None, 4), ("a", "r", 2), *((leaf, "a", 1) for leaf in "stuvwxyz")]
    assert first_sent("onltreed", tree, "stuvwxyz") == ["rastuvwx", "rayz"]


def test_waterfall_lowers_a_price_until_it_can_pay():
    instance = Instance(
        Tree([("r", None, 2), ("a", "r", 5)]), [("a", 0, 9), *(("r", t, t) for t in range(4))]
    )
    assert [sent.cost for sent in run(instance, "waterfall").dispatches] == [2, 2, 7, 2]


class PlainWaterfall:
    """The rule word for word, with no index and no shortcuts."""

    def __init__(self, tree):
        self.tree, self.price = tree, dict(tree.cost)

    def on_deadline(self, now, pending):
        tree, price = self.tree, self.price
        sent = tree.path(pending[0].node)
        price.update((node, tree.cost[node]) for node in sent)
        for buyer in sent:
            budget = tree.cost[buyer]
            for path in (tree.path(request.node) for request in pending if buyer in tree.path(request.node)):
                new = [node for node in path if node not in sent]
                asked = sum(price[node] for node in new)
                if asked > budget:
                    price.update((node, price[node] * (1 - Fraction(budget) / asked)) for node in new)
                    break
                budget -= asked
                price.update((node, tree.cost[node]) for node in new)
                sent += new
        return sent


@given(instances(trees(max_nodes=12) | trees(kind="path", max_nodes=12), max_requests=30, max_time=15))
def test_waterfall_matches_its_plain_rule(instance):
    assert run(instance, "waterfall").transmissions == run(instance, PlainWaterfall).transmissions


@pytest.mark.parametrize(("name", "message"), [("jrp", "has depth 2"), ("line", "branches")])
def test_outside_its_class_an_algorithm_says_so(name, message):
    tree = Tree([("r", None, 1), ("a", "r", 1), ("b", "r", 1), ("c", "b", 1)])
    with pytest.raises(InputError, match=message):
        run(Instance(tree), name)


@pytest.mark.parametrize("name", ["bfnt", "bfnt-shared", "line", "waterfall"])
def test_a_deep_path_needs_no_recursion(name):
    size = 5000
    path = Tree((str(node), str(node - 1) if node else None, size - node) for node in range(size))
    assert run(Instance(path, [(str(size - 1), 0, 1)]), name).cost == size * (size + 1) // 2


@pytest.mark.parametrize(
    ("name", "message"),
    [("bnft", "unknown algorithm"), ("bfnt:k=2", "no parameter 'k'"), ("bfnt:separation=0", "at least 1")],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        load_algorithm(name)


def test_a_plug_in_travels_with_its_source(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("class A:\n def __init__(s, t): pass\n def on_deadline(s, n, p): return [p[0].node]\n")
    pickled = pickle.dumps(load_algorithm(f"{file}:A"))
    file.unlink()
    assert run(Instance(Tree([("r", None, 2)]), [("r", 0, 0)]), pickle.loads(pickled)).cost == 2


STAR = Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 2)])


def test_the_timer_sends_everything_each_period_and_what_is_due_in_between():
    requests = [("a", 1, 3), ("b", 1, 9), ("a", 4, 9), ("b", 10**12 + 1, 10**13)]
    assert run(Instance(STAR, requests), "timer:period=4").transmissions == (
        (3, ("r", "a")),
        (4, ("r", "a", "b")),
        (10**12 + 4, ("r", "b")),
    )


@pytest.mark.parametrize(("unit", "time"), [("h", 4), ("min", 240), ("d", Fraction(1, 6))])
def test_a_period_with_a_unit_follows_the_clock(unit, time):
    instance = Instance(STAR, [("a", "1/100", 1000)], clock=Clock(unit))
    found = run(instance, "timer:period=4h")
    assert (found.algorithm, found.transmissions[0].time) == ("timer:period=4h", time)


@pytest.mark.parametrize(
    ("period", "cause"), [("4h", "plain numbers"), ("0", "more than 0"), ("-1", "negative"), ("x", "'x'")]
)
def test_a_bad_period_is_refused(period, cause):
    with pytest.raises(InputError, match=cause):
        run(Instance(STAR, [("a", 0, 1)]), f"timer:period={period}")


def test_a_built_in_may_make_its_promise_as_a_plug_in_does():
    marked = type("Marked", (BUILT_IN["path-only"].build,), {"order_only": True})
    assert BuiltIn("marked", marked, "", "").order_only
    assert not BuiltIn("unmarked", marked.__base__, "", "").order_only
