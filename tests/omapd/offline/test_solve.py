import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from hypothesis import given, settings

from adversaries.strategies import trees
from benchmarks.offline_families import periodic, random_graph, uniform, vertex_cover
from omapd import InputError, Instance, Tree, check_schedule, read_instance
from omapd.offline import approximate, program, solve, subset_dp
from tests.omapd.offline.support import (
    assert_honest,
    assert_optimal,
    brute_force,
    by_highs,
    crowded,
    small,
    smallest_cover,
)
from tests.support import DATA, ROOT, each_case, needs_data

EXACT = ["auto", "cp-sat", "dp"]
TRIANGLES = [(1, 2), (1, 3), (2, 3), (4, 5), (4, 6), (5, 6)]


def recosted(instance, change):
    tree = Tree((node, above, change(cost)) for node, above, cost in instance.tree.triples())
    return Instance(tree, instance.requests)


@each_case
@pytest.mark.parametrize("method", EXACT)
def test_known_optima(case, method):
    assert_optimal(solve(case["instance"], method=method), Fraction(case["optimum"]))


@needs_data
@pytest.mark.parametrize("method", ["auto", "cp-sat"])
def test_real_orders(method):
    assert_optimal(solve(read_instance(DATA / "huawei-300.json"), method=method), Fraction("179.7"))


@given(small)
def test_every_method_agrees_with_brute_force(instance):
    optimum = brute_force(instance)
    for solution in [subset_dp(instance), *(solve(instance, method=method) for method in EXACT)]:
        assert_optimal(solution, optimum)


@settings(max_examples=150)
@given(crowded())
def test_the_methods_agree_on_crowded_instances(instance):
    optimum = subset_dp(instance).cost
    for method in EXACT:
        assert_optimal(solve(instance, method=method), optimum)
    assert_optimal(solve(instance, certify=True), optimum)
    assert_honest(solve(instance, method="lp"), optimum)
    assert_honest(solve(instance, method="approximate"), optimum)
    assert optimum <= check_schedule(instance, approximate(instance)) <= 2 * optimum


@given(crowded(trees(kind="path")))
def test_the_path_dp_agrees_with_the_subset_dp(instance):
    assert_optimal(solve(instance, method="path"), subset_dp(instance).cost)


def test_a_long_path_is_solved_by_its_dp():
    tree = Tree((str(node), str(node - 1) if node else None, 1 + node % 3) for node in range(6))
    instance = Instance(tree, [(str(v), at, at + v + 1) for v in range(6) for at in range(30)])
    solution = solve(instance)
    assert solution.basis == "dp"
    assert_optimal(solution, solve(instance, method="cp-sat").cost)


@settings(max_examples=30)
@given(crowded())
def test_scaling_renaming_and_reversing_time_keep_the_optimum(instance):
    tree = Tree(
        (f"{node}'", above and f"{above}'", cost * Fraction(7, 11))
        for node, above, cost in reversed(instance.tree.triples())
    )
    requests = [(f"{r.node}'", Fraction(-r.deadline, 3), Fraction(-r.arrival, 3)) for r in instance.requests]
    assert_optimal(solve(Instance(tree, requests)), solve(instance).cost * Fraction(7, 11))


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(4))
def test_vertex_cover_instances(seed, method):
    edges = random_graph(9, 10 + 3 * seed, seed)
    optimum = 2 + 2 * len(edges) + smallest_cover(9, edges)
    assert_optimal(solve(vertex_cover(9, edges), method=method), optimum)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "instance", [uniform(30, 400, 200, 3), periodic(10, 40, 0)], ids=["uniform", "periodic"]
)
def test_larger_instances_agree_with_another_solver(instance, workers):
    optimum = by_highs(instance)
    assert_optimal(solve(instance, workers=workers), optimum)
    assert_optimal(solve(instance, workers=workers, method="cp-sat"), optimum)


def test_the_basis_says_what_optimality_rests_on():
    loose = vertex_cover(6, TRIANGLES)
    assert solve(loose, method="dp").basis == "dp"
    assert solve(loose, method="cp-sat").basis == "cp-sat"
    certified = solve(loose, certify=True)
    assert (certified.cost, certified.certified_bound, certified.basis) == (18, 17, "dp")
    # The LP gives one triangle 9.5, and costs are whole.
    rounded = solve(vertex_cover(3, TRIANGLES[:3]), certify=True)
    assert (rounded.basis, rounded.lower_bound) == ("certificate", 10)


def test_parts_that_one_certificate_cannot_round_separately():
    """A long window, on a leaf of its own, joins two triangles whose LPs each end in a half."""
    one = vertex_cover(3, TRIANGLES[:3])
    later = [(r.node, r.arrival + 10, r.deadline + 10) for r in one.requests]
    tree = Tree([*one.tree.triples(), ("bridge", "root", 1)])
    solution = solve(Instance(tree, [*one.requests, *later, ("bridge", 0, 14)]), method="lp")
    assert (solution.lower_bound, solution.certified_bound, solution.basis) == (21, 20, "lp")
    assert_honest(solution, 21)


@pytest.mark.parametrize("method", [*EXACT, "path", "lp", "approximate"])
def test_nothing_to_pay(method):
    tree = Tree([("r", None, 0), ("a", "r", 0), ("b", "r", 5)])
    empty = solve(Instance(tree), method=method)
    assert (empty.transmissions, empty.ratio(3)) == ((), (None, None))
    assert_optimal(empty, 0)
    free = solve(Instance(tree, [("a", 0, 2), ("r", 1, 3), ("a", 5, 5)]), method=method)
    assert free.transmissions == ((2, ("r", "a")), (5, ("r", "a")))
    assert_optimal(free, 0)


def test_no_time_at_all_still_gives_a_bracket():
    solution = solve(uniform(30, 400, 200, 3), time_limit=0)
    assert solution.status == "feasible"
    assert_honest(solution, solve(solution.instance).cost)
    assert solution.ratio(solution.cost) == (1, Fraction(solution.cost, solution.lower_bound))


def test_a_model_too_large_to_hold_gives_a_bracket(monkeypatch):
    monkeypatch.setattr(program, "_MAX_COEFFICIENTS", 5)
    solution = solve(periodic(10, 40, 0))
    assert solution.status == "feasible"
    assert_honest(solution, 6109)


@pytest.mark.parametrize("digits", [12, 25, 60])
@pytest.mark.parametrize("seed", range(3))
def test_costs_too_fine_for_64_bits_are_decided_by_their_last_digits(seed, digits):
    rng = random.Random(seed)
    edges = random_graph(7, 9, seed)
    plain = vertex_cover(7, edges)
    instance = recosted(plain, lambda cost: cost + Fraction(rng.randint(-99, 99), 10**digits))
    optimum = subset_dp(instance).cost
    assert_optimal(solve(instance, method="cp-sat"), optimum)
    assert_honest(solve(instance, method="lp"), optimum)


def test_the_lp_is_refined_beyond_a_double():
    rng = random.Random(0)
    instance = recosted(uniform(30, 400, 200, 3), lambda cost: cost + Fraction(rng.getrandbits(100), 3**70))
    solution = solve(instance, method="lp")
    assert (solution.status, solution.basis) == ("optimal", "certificate")
    assert_honest(solution)


def test_costs_of_thousands_of_digits_get_the_optimum_or_an_honest_bracket():
    rng = random.Random(0)
    instance = recosted(vertex_cover(6, TRIANGLES), lambda cost: cost * 10**5000 + rng.randrange(10**4990))
    optimum = subset_dp(instance).cost
    assert_optimal(solve(instance), optimum)
    bracket = solve(instance, method="cp-sat")
    assert bracket.status == "feasible"
    assert bracket.cost - bracket.lower_bound < optimum // 10**30
    assert_honest(bracket, optimum)


@pytest.mark.parametrize("method", EXACT)
def test_times_of_thousands_of_digits(method):
    plain = vertex_cover(6, TRIANGLES)
    moment = [10**5000 + Fraction(time, 10**5000 + 1) for time in range(8)]
    requests = [(r.node, moment[r.arrival], moment[r.deadline]) for r in plain.requests]
    assert_optimal(solve(Instance(plain.tree, requests), method=method), 18)


def test_a_deep_path_needs_no_recursion():
    depth = 3_000
    tree = Tree((str(node), str(node - 1) if node else None, 1) for node in range(depth))
    instance = Instance(tree, [(str(node), node, node + depth // 2) for node in range(depth)])
    # Node v is needed twice exactly if the windows of v and of the last node are disjoint.
    assert_honest(solve(instance, method="approximate"), depth + depth // 2 - 1)
    alone = Instance(tree, [(str(node), node % 3, node % 3) for node in range(depth)])
    assert_optimal(solve(alone, method="path"), 3 * depth - 3)


def test_progress_narrows_the_bracket():
    seen = []
    solution = solve(uniform(30, 400, 200, 3), progress=lambda cost, bound: seen.append((cost, bound)))
    costs, bounds = zip(*seen, strict=True)
    assert costs[0] > costs[-1] == solution.cost == bounds[-1] > bounds[0]
    assert (list(costs), list(bounds)) == (sorted(costs, reverse=True), sorted(bounds))


@pytest.mark.parametrize("call", [1, 2, 3])
def test_ctrl_c_returns_the_best_so_far(call):
    seen = []

    def interrupt(progress):
        seen.append(progress.best)
        if len(seen) == call:
            raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="interrupted"):
        solution = solve(periodic(30, 100, 4), on_progress=interrupt)
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert seen[-1][1] <= solution.lower_bound and solution.cost <= seen[-1][0]
    assert_honest(solution)


def test_it_works_off_the_main_thread():
    with ThreadPoolExecutor(2) as pool:
        assert [solution.cost for solution in pool.map(solve, [periodic(10, 40, 0)] * 2)] == [6109, 6109]


def test_small_instances_load_no_solver():
    script = """
import sys
from benchmarks.offline_families import periodic, random_graph, vertex_cover
from omapd.offline import solve
assert solve(vertex_cover(7, random_graph(7, 12, 0))).basis == "dp"
assert "ortools" not in sys.modules
assert solve(periodic(10, 40, 0)).basis == "cp-sat"
assert "ortools" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "simplex"}, "'simplex' is not one of auto"),
        ({"time_limit": -1}, "time_limit=-1"),
        ({"time_limit": float("nan")}, "time_limit=nan"),
        ({"workers": 0}, "workers=0"),
        ({"method": "dp"}, "too large for it"),
        ({"method": "path"}, "one path"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        solve(periodic(10, 40, 0), **options)
