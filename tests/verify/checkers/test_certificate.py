import json
import subprocess
import sys
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from omapd import InputError, Instance, Tree
from omapd.exact import to_text
from omapd.files import read_json
from omapd.offline import solve
from tests.omapd.offline.support import brute_force, small
from verify.checkers.optimum import check_certificate

STAR = Instance(Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 2)]), [("a", 0, 1), ("b", 1, 2), ("a", 4, 4)])


def star(**changes):
    return solve(STAR).certificate | {"dual": ["2", "4", "4"]} | changes


def test_a_certificate_of_optimality():
    verdict = check_certificate(star())
    assert (verdict.ok, verdict.optimal, verdict.lower_bound, verdict.cost) == (True, True, 10, 10)


def test_a_weaker_dual_is_valid_but_proves_no_optimality():
    verdict = check_certificate(star(dual=["0", "4", "4"], lower_bound="8"))
    assert (verdict.ok, verdict.optimal, verdict.lower_bound) == (True, False, 8)


def test_each_stretch_of_time_is_rounded_up_to_what_costs_can_add_up_to():
    assert check_certificate(star(dual=["3/2", "11/3", "3.01"])).lower_bound == 10
    assert check_certificate(star(dual=["3/2", "7/2", "3.01"])).lower_bound == 9


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        # The two windows share only the instant 1.
        ({"dual": ["2", "4.000000000000000000000001", "4"]}, "dual: at time 1, a transmission to 'b'"),
        ({"dual": ["5", "0", "4"]}, "exceed its cost by 1"),
        ({"dual": ["-1", "5", "4"]}, "dual: the dual of requests[0] is negative"),
        ({"lower_bound": "11"}, "lower_bound: the certificate says 11, the dual proves 10"),
        ({"cost": "9"}, "cost: the certificate says 9, the schedule costs 10"),
        ({"schedule": [{"time": 1, "nodes": ["r", "a", "b"]}]}, "schedule: requests[2] at 'a' is not served"),
        ({"schedule": [{"time": 1, "nodes": ["a"]}]}, "without its parent"),
    ],
)
def test_a_forgery_is_refuted(changes, problem):
    verdict = check_certificate(star(**changes))
    assert not verdict.ok and not verdict.optimal
    assert problem in verdict.problems[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "upgrade"),
        ({"format": "omapd-witness"}, "format: expected"),
        ({"dual": ["1"]}, "dual: 1 duals for 3 requests"),
        ({"dual": ["1", None, "1"]}, r"dual\[1\]: None is not a number"),
        ({"dual": ["1", "1e999999999", "1"]}, r"dual\[1\].*digits"),
        ({"dual": {}}, "dual: expected a list"),
        ({"instance": {"nodes": []}}, "instance: nodes"),
        ({"cost": "much"}, "cost: 'much'"),
    ],
)
def test_a_malformed_certificate_is_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        check_certificate(star(**changes))


def test_duals_with_no_common_denominator_in_reach_are_refused():
    dual = [to_text(Fraction(1, 10**40_000 + offset)) for offset in (1, 2, 3)]
    with pytest.raises(InputError, match=r"dual: .*common denominator"):
        check_certificate(star(dual=dual))


def test_duals_may_be_json_numbers(tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(star(dual=[2.1, 3.9, 4])))
    assert check_certificate(read_json(tmp_path / "c.json")).optimal


def some_transmission_is_too_cheap(instance, duals):
    tree = instance.tree
    subtrees = {tree.span(some) for size in range(9) for some in combinations(tree.nodes, size)}
    return any(
        tree.cost_of(nodes)
        < sum(
            dual
            for request, dual in zip(instance.requests, duals, strict=True)
            if request.node in nodes and request.arrival <= time <= request.deadline
        )
        for nodes in subtrees
        for time in range(6)
    )


@settings(max_examples=200)
@given(small, st.data())
def test_any_duals_are_accepted_exactly_if_feasible_and_then_bound_the_optimum(instance, data):
    document = solve(instance, certify=True).certificate
    factors = st.sampled_from([1, 1, 0, Fraction(1, 2), Fraction(9, 10), Fraction(11, 10)])
    extras = st.sampled_from([0, 0, 0, Fraction(1, 7)])
    duals = [Fraction(dual) * data.draw(factors) + data.draw(extras) for dual in document["dual"]]
    verdict = check_certificate(document | {"dual": list(map(to_text, duals)), "lower_bound": "0"})
    assert verdict.ok != some_transmission_is_too_cheap(instance, duals)
    if verdict.ok:
        assert sum(duals) <= verdict.lower_bound <= brute_force(instance)


def test_the_checker_stands_alone():
    script = (
        "import json, sys; from verify.checkers.optimum import check_certificate;"
        "assert check_certificate(json.load(sys.stdin)).optimal;"
        "assert not {'omapd.offline', 'ortools', 'numpy', 'z3'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], input=json.dumps(star()), text=True, check=True)
