import json
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from adversaries.lower_bounds import bound_all_algorithms, phase_kernel
from adversaries.patterns.phases import Phases, bidding_ratio, read_certificate
from omapd import InputError, Tree
from omapd.algorithms import BUILT_IN
from omapd.files import write_json
from tests.support import cli, cli_json
from verify import check_witness
from verify.checkers.lower_bound import check_lower_bound, ratio_below

TARGETS = {1: "1.95", 2: "2.33", 3: "2.54", 4: "2.6"}


def phases_of(parents, costs, target):
    tree = Tree((str(v), str(parents[v]) if v else None, cost) for v, cost in enumerate(costs))
    return Phases(tree, tuple(map(str, range(len(costs)))), Fraction(target))


# Each built-in takes at least one of these trees.
CERTIFICATES = [
    phases_of([-1, 0, 1, 1, 1, 1], [100, 87, 39, 97, 120, 83], "2.25"),
    phases_of([-1, 0, 0, 0], [3, 1, 1, 1], "3/2"),
    phases_of([-1, 0, 1], [1, 1, 1], 2),
    phases_of([-1, 0, 1, 1], [0, 1, 1, 1], "5/3"),
]


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_agrees_with_the_exact_checker(seed):
    rng = random.Random(seed)
    parents = [-1, *(rng.randrange(max(v - 4, 0), v) // rng.choice([1, 2]) for v in range(1, 11))]
    costs = [rng.randint(1, 30) for _ in parents]
    ratio = phase_kernel.forced_ratio(
        np.array(parents), np.array(costs, float), 2.0, *phase_kernel.workspace()
    )
    phases = phases_of(parents, costs, Fraction(ratio).limit_denominator(1000))
    assert ratio_below(phases.tree, phases.order, phases.target) is None
    assert ratio_below(phases.tree, phases.order, phases.target + Fraction(1, 10**9)) == phases.target


@pytest.mark.parametrize("depth", TARGETS)
def test_the_search_reaches_its_target_with_small_whole_costs(depth):
    found = bound_all_algorithms(depth, evaluations=400_000)
    certificate, tree = found.phases.to_certificate(), found.phases.tree
    assert found.lower >= Fraction(TARGETS[depth])
    assert tree.depth <= depth and len(tree.nodes) <= 11
    assert all(type(cost) is int and 0 < cost < 10_000 for cost in tree.cost.values())
    assert check_lower_bound(certificate).ok
    assert not check_lower_bound(certificate | {"ratio": str(found.lower + Fraction(1, 10**12))}).ok


def test_two_nodes_force_the_golden_ratio():
    assert bound_all_algorithms(5, nodes=2, evaluations=50_000).lower == pytest.approx(1.618, abs=5e-4)


@pytest.mark.parametrize("depth", [0, 1, 8, 15])
def test_even_no_time_gives_what_a_path_of_unit_costs_does(depth):
    assert bound_all_algorithms(depth, time_limit=0).lower >= bidding_ratio(depth + 1)


def test_a_seed_repeats_its_result_in_any_thread():
    with ThreadPoolExecutor(3) as pool:
        found = list(
            pool.map(lambda seed: bound_all_algorithms(2, evaluations=30_000, seed=seed).phases, [1, 1, -1])
        )
    assert found[0] == found[1] != found[2]


def test_a_folder_never_loses_ground(tmp_path):
    good = bound_all_algorithms(2, evaluations=200_000, out=tmp_path)
    assert read_certificate(good.certificate) == good.phases
    assert bound_all_algorithms(2, evaluations=1, seed=1, out=tmp_path).lower >= good.lower
    assert bound_all_algorithms(3, evaluations=1, out=tmp_path).lower >= good.lower
    assert bound_all_algorithms(1, evaluations=1, out=tmp_path).lower < 2
    assert len(bound_all_algorithms(2, nodes=4, evaluations=1, out=tmp_path).phases.order) <= 4


def test_a_false_certificate_in_the_folder_is_neither_believed_nor_replaced(tmp_path):
    path = write_json(tmp_path / "depth-2-nodes-11.json", CERTIFICATES[0].to_certificate() | {"ratio": "3"})
    with pytest.raises(InputError, match=r"depth-2-nodes-11\.json: ratio"):
        bound_all_algorithms(2, evaluations=1, out=tmp_path)
    assert json.loads(path.read_text())["ratio"] == "3"


def test_ctrl_c_warns_and_saves_the_best_so_far(tmp_path):
    def press(progress):
        if progress.done > 100_000:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.warns(RuntimeWarning, match="interrupted"):
            found = bound_all_algorithms(2, evaluations=10**8, out=tmp_path, on_progress=press)
    finally:
        signal.signal(signal.SIGINT, before)
    assert found.interrupted
    assert read_certificate(found.certificate).target == found.lower > 2


@pytest.mark.parametrize(
    "options",
    [{"depth": -1}, {"depth": 1.5}, {"nodes": 0}, {"nodes": 63}, {"time_limit": -1}, {"evaluations": 0}],
    ids=str,
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        bound_all_algorithms(**{"depth": 2} | options)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_pays_what_a_certificate_promises(name):
    fitting = [phases for phases in CERTIFICATES if not BUILT_IN[name].outside_class(phases.tree)]
    assert fitting
    for phases in fitting:
        assert check_lower_bound(phases.to_certificate()).ok
        witness = phases.run(name, phases=30)
        assert check_witness(witness).ok
        assert witness.offline_cost >= 30 * min(filter(None, phases.costs_at_once()))
        clean_up = phases.tree.cost_of(phases.tree.nodes)
        assert witness.algorithm_cost >= phases.target * (witness.offline_cost - clean_up)


def test_the_adversary_command_takes_a_certificate(tmp_path):
    path, out = write_json(tmp_path / "c.json", CERTIFICATES[0].to_certificate()), tmp_path / "w.json"
    found = cli_json("adversary", path, "--algorithm", "waterfall", "--phases", 20, "--out", out)
    witness = json.loads(out.read_text())
    assert found["target"] == "9/4"
    assert cli_json("check", out)["ratio"] == found["ratio"]
    assert int(witness["algorithm_cost"]) >= 2.25 * (int(witness["offline_cost"]) - int(found["clean_up"]))
    for wrong in ([path, "--size", 3, "--out", out], [path, "--out", path], ["stra", "--out", out]):
        assert cli("adversary", *wrong).exit_code == 2
    write_json(path, CERTIFICATES[0].to_certificate() | {"ratio": "3"})
    assert cli_json("adversary", path, "--out", out, status=1)["ok"] is False
