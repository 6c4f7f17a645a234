import json
from fractions import Fraction

import pytest
from hypothesis import find, given
from hypothesis import strategies as st

from adversaries.patterns.amplify import amplify, limit, strongest
from adversaries.patterns.compact import Compact, check_compact, read_compact, write_compact
from adversaries.patterns.core import Core
from adversaries.patterns.phases import bidding_ratio, path_adversary, star_adversary
from adversaries.strategies import instances, trees
from omapd import AlgorithmError, InputError, Instance, Tree, run
from omapd.algorithms import BUILT_IN
from omapd.algorithms.simple import PathOnly
from omapd.offline import solve
from omapd.reduction import is_decreasing, is_path
from tests.adversaries.plugins import Timer
from tests.support import cli_json
from verify.checkers.witness import check_witness

STAR = Core.single(Tree([("r", None, 3), *((leaf, "r", 1) for leaf in "abcd")]), "r", "abcd")
BROOM = Core.single(Tree([("r", None, 29), ("a", "r", 10)]), "a", pivot="a")


def test_repeating_in_time():
    witness = amplify(STAR, rounds=100)
    assert (witness.algorithm_cost, witness.offline_cost) == (100 * 7 + 7, 100 * 3 + 7)
    assert limit(STAR) == Fraction(7, 3)


def test_copying_in_space():
    witness = amplify(BROOM, copies=100)
    assert (witness.algorithm_cost, witness.offline_cost) == (100 * 39, 29 + 100 * 10)
    assert limit(BROOM) == Fraction(39, 10)


def test_several_pivots_take_turns():
    tree = Tree([("r", None, 1), ("a", "r", 9), ("b", "r", 9), ("x", "a", 1), ("y", "b", 1)])
    instance = Instance(tree, [("x", 0, 0), ("y", 0, 1)])
    core = Core(tree, instance.requests, solve(instance).transmissions, pivots=("x", "y"))
    requests = sorted(amplify(core, copies=3).instance.requests, key=lambda request: request.deadline)
    assert [request.node for request in requests] == ["x", "y", "x#2", "y#2", "x#3", "y#3"]


def test_a_timer_cannot_be_made_to_run_for_ever():
    with pytest.raises(InputError, match="too many wake-ups"):
        star_adversary(3).run(Timer, phases=20)


@given(instances(max_requests=5).filter(lambda instance: instance.requests), st.data())
def test_any_core_amplifies_to_a_witness_that_checks(instance, data):
    nodes = instance.tree.nodes
    standing = tuple(data.draw(st.lists(st.sampled_from(nodes), max_size=4)))
    pivots = tuple(sorted(data.draw(st.sets(st.sampled_from(nodes), max_size=2)) - {nodes[0]}))
    tick, pace = data.draw(st.sampled_from([1, Fraction(1, 7)])), data.draw(st.sampled_from([1, 1, 8]))
    core = Core(instance.tree, instance.requests, solve(instance).transmissions, standing, pivots, tick, pace)
    witness = strongest(core, data.draw(st.sampled_from(["bfnt", "waterfall", "serve-all"])), max_requests=60)
    assert check_witness(witness).ok
    assert len(witness.instance.requests) <= 60
    assert Compact.from_json(Compact.of(witness).to_json()).expand() == witness


@pytest.mark.parametrize("make", [lambda: amplify(STAR, rounds=9), lambda: star_adversary(3).run(phases=9)])
def test_compact_witnesses_are_rechecked(tmp_path, make):
    path = write_compact(tmp_path / "c.json", witness := make())
    assert Fraction(cli_json("check", path)["ratio"]) == witness.ratio
    path.write_text(json.dumps(json.loads(path.read_text()) | {"ratio": "9"}))
    assert not cli_json("check", path, status=1)["ok"]


def test_a_core_cannot_cheat_with_its_offline_schedule(tmp_path):
    stored = Compact.of(amplify(BROOM)).to_json()
    stored["origin"]["core"]["offline"][0]["nodes"] = ["r"]
    assert "not served" in check_compact(Compact.from_json(stored)).problems[0]


def test_a_few_bytes_cannot_ask_for_endless_work(tmp_path):
    stored = Compact.of(amplify(STAR)).to_json()
    stored["origin"]["rounds"] = 10**15
    (path := tmp_path / "c.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="more than 5,000,000"):
        read_compact(path).expand()


def test_an_algorithm_that_does_not_repeat_itself_gets_no_witness():
    class Moody(PathOnly):
        built = 0

        def __init__(self, tree):
            Moody.built += 1

        def on_deadline(self, now, pending):
            return [request.node for request in pending[: Moody.built]]

    with pytest.raises(AlgorithmError, match="not deterministic"):
        amplify(STAR, Moody, rounds=5)


@pytest.mark.parametrize(
    ("size", "ratio"), [(1, "1"), (2, "3/2"), (4, "2"), (8, "5/2"), (16, "20/7"), (100, "37/11")]
)
def test_bidding_ratios(size, ratio):
    assert bidding_ratio(size) == Fraction(ratio)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_adversaries_force_their_targets_on_every_algorithm(name):
    fitting = [
        one for one in (star_adversary(10), path_adversary(8)) if not BUILT_IN[name].outside_class(one.tree)
    ]
    assert fitting
    for adversary in fitting:
        witness = adversary.run(name, phases=100)
        assert check_witness(witness).ratio >= Fraction(92, 100) * adversary.target


def test_the_adversary_command(tmp_path):
    out = tmp_path / "w.json"
    found = cli_json("adversary", "path", "--algorithm", "waterfall", "--phases", 100, "--out", out)
    assert (round(float(Fraction(found["ratio"])), 1), found["target"]) == (13.8, "20/7")
    assert cli_json("check", out)["ratio"] == found["ratio"]


@given(trees(kind="decreasing", max_depth=2), trees(kind="path"), trees(kind="edge-weighted", max_depth=1))
def test_strategies_keep_to_their_class(decreasing, path, edges):
    assert is_decreasing(decreasing)
    assert decreasing.depth <= 2
    assert is_path(path)
    assert (edges.cost[edges.root], edges.depth <= 1) == (0, True)


def test_strategies_find_and_shrink_a_bad_instance():
    small = instances(trees(max_nodes=3), max_requests=4)
    found = find(small, lambda instance: run(instance).cost > solve(instance).cost)
    assert len(found.requests) == 2
