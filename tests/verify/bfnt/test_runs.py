import json
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import omapd.offline
from adversaries.strategies import instances, trees
from omapd import InputError, Instance, Tree, read_instance, run
from omapd.offline import solve
from omapd.reduction import is_decreasing
from omapd.stopping import TimeLimit
from tests.support import DATA, ROOT, each_case, needs_data
from tests.verify.bfnt.faults import crowded, padded, star
from verify import verify_run
from verify.bfnt.audit import audit
from verify.bfnt.lemmas import shared_dp
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.recent import Recent
from verify.bfnt.statements import LEMMAS

MAIN_LEMMAS = ("transmission-cost", "optimum-drop")
GENERAL = Instance(Tree([("r", None, 1), ("a", "r", 1)]), [("a", 0, 1), ("r", 0, 2)])


def exact_checks(found, lemma):
    return [check for check in found.checks if check.lemma == lemma and check.evidence == "exact"]


def sides(found, lemma):
    return [(check.left, check.right) for check in exact_checks(found, lemma)]


@each_case
def test_every_lemma_holds_and_every_transmission_gets_the_main_two(case):
    found = verify_run(case["instance"])
    assert found.ok
    assert {lemma.status for lemma in found.lemmas} == {"holds"}
    for lemma in MAIN_LEMMAS:
        indices = [check.transmission for check in exact_checks(found, lemma)]
        assert indices == list(range(len(run(case["instance"]).dispatches)))
    assert sides(found, "optimum-partition")[0][1] == Fraction(case["optimum"])
    assert sides(found, "competitive-ratio")[0][0] == Fraction(case["bfnt"])


@settings(max_examples=120)
@given(
    instances(
        st.sampled_from(["general", "decreasing", "path", "edge-weighted"]).flatmap(
            lambda kind: trees(kind=kind)
        )
    )
)
def test_bfnt_keeps_every_lemma(instance):
    assert verify_run(instance).failures == ()
    assert verify_run(instance, "bfnt-shared", symbolic=False).ok


@pytest.mark.parametrize(
    "factors", [[0], [Fraction(1, 2), 1, 2], [0, 0, 1]], ids=["free", "general", "mixed"]
)
def test_bfnt_keeps_every_lemma_when_budgets_run_out(factors):
    found = [verify_run(padded(crowded(seed), seed, factors)) for seed in range(12)]
    assert all(each.ok for each in found)
    assert any(check.left for each in found for check in exact_checks(each, "reconstructed-spent"))


def test_the_numbers_of_a_small_run():
    # The root buys four leaves, then the other two. The optimum sends all six at once, for 9.
    found = verify_run(star(6))
    assert sides(found, "transmission-cost") == [(7, 12), (5, 12)]
    assert sides(found, "added-cost") == [(4, Fraction(9, 2)), (2, Fraction(9, 2))]
    assert sides(found, "budget-covers-cost")[0] == (1, Fraction(3, 2))
    assert sides(found, "optimum-drop") == sides(found, "reconstruction-saving") == [(3, 4), (3, 5)]
    assert sides(found, "reconstructed-spent") == [(3, 4), (None, None)]
    assert sides(found, "competitive-ratio") == [(12, 36)]
    summary = next(lemma for lemma in found.lemmas if lemma.name == "transmission-cost")
    assert (summary.evidence, summary.count(), summary.count(evidence="z3")) == (("exact", "z3"), 4, 2)
    assert (summary.tightest.transmission, summary.tightest.slack) == (0, 5)
    assert summary.tightest.used == Fraction(7, 12)


def test_the_numbers_of_section_4():
    # b hangs from r in the forest, so B_b is {a, b}; a is a tree of its own, with B_a = {r, a}.
    tree = Tree([("r", None, 3), ("a", "r", 2), ("b", "a", 1)])
    found = verify_run(Instance(tree, [("b", 0, 1), ("a", 0, 2)]))
    assert sides(found, "transmission-cost") == [(6, 54), (5, 36)]
    assert sides(found, "virtual-cost") == [(4, 12), (2, 4)]
    assert sides(found, "concrete-budget") == [(3, 18), (3, 12)]
    assert sides(found, "optimum-partition") == [(6, 6)]
    assert sides(found, "tree-ratio") == [(5, 36)]


@settings(max_examples=60)
@given(instances(trees(kind="decreasing"), max_time=12), st.sampled_from(["bfnt", "path-only", "serve-all"]))
def test_the_drop_is_that_of_the_whole_remaining_instance(instance, algorithm):
    remaining = dict(enumerate(instance.requests))
    optima = [solve(instance).cost]
    for sent in run(instance, algorithm).dispatches:
        remaining = {number: request for number, request in remaining.items() if number not in sent.served}
        optima.append(solve(Instance(instance.tree, remaining.values())).cost)
    drops = [right for _, right in sides(verify_run(instance, algorithm, symbolic=False), "optimum-drop")]
    assert drops == [before - after for before, after in pairwise(optima)]


@given(trees(kind="path", max_nodes=40) | trees(kind="edge-weighted", max_nodes=20))
def test_the_forest_is_as_defined(tree):
    layout = Decomposition(tree)
    assert layout.decreasing == is_decreasing(tree)
    for node in (node for node in tree.nodes if tree.cost[node]):
        dear = [above for above in tree.path(node) if tree.cost[above] >= 3 * tree.cost[node]]
        assert layout.forest.parent[node] == (dear[-1] if dear else None)


def test_any_algorithm_is_held_to_the_main_two_on_a_decreasing_tree():
    found = verify_run(star(12), "serve-all")
    assert {check.lemma for check in found.checks} == {"feasible", *MAIN_LEMMAS}
    assert [(check.lemma, check.left, check.right) for check in found.failures] == [
        ("transmission-cost", 15, 12)
    ]
    assert [check.transmission for check in verify_run(star(3), "path-only").failures] == [0, 1]
    assert verify_run(star(3), "serve-all").ok


def test_each_part_under_a_free_root_has_its_own_bound():
    tree = Tree([("r", None, 0), ("a", "r", 9), ("a1", "a", 3), ("b", "r", 1)])
    found = verify_run(Instance(tree, [("a1", 0, 1), ("b", 0, 5), ("b", 3, 4), ("r", 9, 9)]), "serve-all")
    assert sides(found, "transmission-cost") == [(12, 36), (1, 2), (1, 2), (0, 0)]
    assert [(check.transmission, check.left, check.right) for check in found.failures] == [(0, 1, 0)]


@pytest.mark.parametrize(
    ("algorithm", "reason"),
    [("path-only", "not the paper's algorithm"), ("bfnt:separation=2", "the paper has separation 3")],
)
def test_no_lemma_applying_is_no_pass(algorithm, reason):
    found = verify_run(GENERAL, algorithm)
    assert (found.ok, found.status) == (False, "not-applicable")
    assert found.verdict.startswith("No lemma of the paper applies")
    assert [lemma.name for lemma in found.lemmas if lemma.status != "not-applicable"] == ["feasible"]
    assert all(reason in lemma.reason for lemma in found.lemmas[1:])


def test_what_applies_to_relatives_of_bfnt():
    assert verify_run(GENERAL, "bfnt:separation=3,budget=2").inapplicable == {}
    assert verify_run(star(2), "bfnt-shared").inapplicable == {}
    shared = verify_run(GENERAL, "bfnt-shared")
    assert shared.ok
    assert exact_checks(shared, "transmission-cost")
    assert "optimum-drop" in shared.inapplicable
    assert not {check.lemma for check in shared.checks} & set(shared.inapplicable)


def test_no_requests():
    assert verify_run(Instance(GENERAL.tree)).ok


def test_without_time_only_the_checks_that_need_a_solver_are_unknown():
    found = verify_run(star(6), time_limit=0)
    assert (found.ok, found.status) == (False, "unknown")
    assert {check.status for check in exact_checks(found, "transmission-cost")} == {"holds"}
    for lemma in ("optimum-drop", "spared-set", "optimum-partition", "tree-ratio", "competitive-ratio"):
        assert {check.status for check in exact_checks(found, lemma)} == {"unknown"}
    with pytest.raises(InputError, match="time_limit"):
        verify_run(star(6), time_limit=float("nan"))


@pytest.mark.parametrize(("gap", "statuses"), [(1, ["holds", "holds"]), (2, ["unknown", "holds"])])
@pytest.mark.usefixtures("without_the_dp")
def test_a_bracket_decides_only_what_holds_throughout_it(monkeypatch, gap, statuses):
    def bracket(instance, **options):
        found = solve(instance, **options)
        return replace(found, lower_bound=found.cost - gap)

    monkeypatch.setattr(omapd.offline, "solve", bracket)
    found = verify_run(star(6))  # the true drops are 4 and 5, and c(r) is 3
    assert [check.status for check in exact_checks(found, "optimum-drop")] == statuses
    assert {check.status for check in exact_checks(found, "reconstruction-saving")} == {"unknown"}


@pytest.mark.usefixtures("without_the_dp")
def test_an_interrupted_solve_is_passed_on(monkeypatch):
    monkeypatch.setattr(
        omapd.offline, "solve", lambda instance, **_: replace(solve(instance), interrupted=True)
    )
    with pytest.raises(KeyboardInterrupt):
        verify_run(star(2))


@pytest.mark.usefixtures("without_the_dp")
def test_a_pattern_that_repeats_is_solved_once(monkeypatch):
    calls, reported = [], []
    monkeypatch.setattr(omapd.offline, "solve", lambda instance, **_: calls.append(1) or solve(instance))
    once = star(6)
    requests = [
        (node, 10 * k + start, 10 * k + end) for k in range(50) for node, start, end, _ in once.requests
    ]
    assert verify_run(Instance(once.tree, requests), progress=lambda *told: reported.append(told)).ok
    assert len(calls) == 2
    shares = [done / total for done, total in reported]
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.usefixtures("without_the_dp")
def test_requests_that_are_issued_again_with_a_distant_deadline_bridge_no_gap(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        omapd.offline, "solve", lambda each, **_: sizes.append(len(each.requests)) or solve(each)
    )
    requests = [(f"l{leaf}", k, 1000 + leaf if leaf else k) for k in range(100) for leaf in range(4)]
    found = verify_run(Instance(star(4).tree, requests))
    assert found.ok
    assert sides(found, "competitive-ratio") == [(700, 4 * 403)]
    assert sum(sizes) <= 5


def optimum_checks(found):
    return [sides(found, lemma) for lemma in ("optimum-drop", "optimum-partition", "tree-ratio")]


@pytest.mark.parametrize("seed", range(8))
def test_the_shared_dp_agrees_with_the_solver(monkeypatch, seed):
    tree = crowded(seed, "general" if seed % 2 else "decreasing").tree
    instance = omapd.generate(tree, requests=50, horizon=20, window=(0, 8), seed=seed)
    found = []
    for most in (10**9, 40, 0):  # the DP throughout; the DP until it gives up; the solver throughout
        monkeypatch.setattr(shared_dp, "_MOST_AT_A_DEADLINE", most)
        found.append(verify_run(instance, symbolic=False))
    assert all(each.ok for each in found)
    assert optimum_checks(found[0]) == optimum_checks(found[1]) == optimum_checks(found[2])


def repeated(times):
    return Instance(star(1).tree, [("l0", k, k) for k in range(times)])


def test_what_the_time_limit_cuts_off_is_one_unknown_check_for_each_lemma():
    limit = TimeLimit(1000)
    found = audit(repeated(1000), "bfnt", limit, on_progress=lambda told: told.done == 7 and limit.end())
    unknown = [check for check in found.checks if check.status != "holds"]
    assert (found.ok, found.status) == (False, "unknown")
    assert {check.transmission for check in found.checks} == {*range(7), None}
    assert [(check.lemma, check.status) for check in unknown] == [(lemma, "unknown") for lemma in LEMMAS]
    assert all(" 7 " in check.detail for check in unknown)


def test_a_failure_before_the_time_limit_stands():
    limit = TimeLimit(1000)
    found = audit(star(300), "serve-all", limit, on_progress=lambda _: limit.end())
    assert (found.status, len(found.failures)) == ("fails", 1)


def test_the_time_limit_ends_a_plug_in_that_hangs():
    class Hangs:
        def __init__(self, tree):
            pass

        def on_deadline(self, now, pending):
            while True:
                pass

    found = verify_run(repeated(1000), Hangs, time_limit=0.1)
    assert {check.status for check in found.checks} == {"unknown"}


def test_ctrl_c_is_no_result_even_if_it_is_swallowed():
    def press(told):
        if told.done == 3:
            with suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            verify_run(repeated(20), on_progress=press)
    finally:
        signal.signal(signal.SIGINT, before)


def test_four_threads_at_once():
    script = """
import gc, sys
from concurrent.futures import ThreadPoolExecutor
import verify
from tests.verify.bfnt.faults import crowded
sys.setswitchinterval(1e-4)
gc.set_threshold(50)
def work(k):
    runs = [verify.verify_run(crowded(4 * seed + k)).ok for seed in range(2)]
    return all(runs) and verify.prove().ok and verify.verify_exhaustively(verify.Grid(nodes=2, requests=1)).ok
with ThreadPoolExecutor(4) as pool:
    print(sum(pool.map(work, range(4))))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert (ended.returncode, ended.stdout) == (0, "4\n"), ended.stderr


def test_the_cache_drops_what_was_used_longest_ago():
    cache = Recent(10)
    cache.put("a", 1, 4)
    cache.put("b", 2, 4)
    cache.get("a")
    cache.put("c", 3, 4)
    assert [cache.get(key) for key in "abc"] == [1, None, 3]


def test_numbers_of_thousands_of_digits():
    huge = 10**4400
    tree = Tree([("r", None, 3 * huge + 1), ("a", "r", huge)])
    found = verify_run(Instance(tree, [("a", Fraction(1, huge), huge), ("r", 0, huge + 1)]))
    assert found.ok
    assert "1" + "0" * 4400 in json.dumps(found.to_json())


def test_the_manual_lists_every_check_with_its_labels():
    lines = (ROOT / "docs/proof.md").read_text(encoding="utf-8").splitlines()
    for name, lemma in LEMMAS.items():
        row = next(line for line in lines if line.startswith(f"| `{name}` |"))
        assert all(label in row for label in lemma.label.split(", ") if ":" in label)


@needs_data
def test_real_orders():
    found = verify_run(read_instance(DATA / "huawei-300.json"))
    assert {lemma.status for lemma in found.lemmas} == {"holds"}
    assert sides(found, "optimum-partition")[0][1] == Fraction("179.7")
