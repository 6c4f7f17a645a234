"""The bounds, and that their proof can fail."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from omapd import InputError
from verify.bfnt.ratio import TREES, proposal, prove_bound, write_smt2
from verify.bfnt.ratio import upper_bound as proof
from verify.bfnt.ratio.hypotheses import Curve
from verify.bfnt.ratio.obligations import height_steps, lone_root
from verify.bfnt.ratio.tuning import best_parameters
from verify.smt import discharge

proved = cache(prove_bound)

EXACT = [
    ("decreasing", 0, "1"),
    ("decreasing", 1, "7/3"),
    ("decreasing", 2, "446/117"),
    ("decreasing", 3, "83450/15561"),
    ("decreasing", 4, "1227140591/176601789"),
    ("general", 0, "1"),
    ("general", 1, "4"),
    ("general", 2, "7"),
    ("general", 3, "31/3"),
    ("general", 4, "1697/117"),
]


def statuses(bound):
    return {check["status"] for check in bound.checks}


@pytest.mark.parametrize(("trees", "depth", "ratio"), EXACT)
def test_exact_constants_are_proved_and_smaller_ones_refuted(trees, depth, ratio):
    bound = proved(depth, trees=trees)
    assert bound.upper == Fraction(ratio)
    assert statuses(bound) == {"holds"}
    assert bound.nudged.status == "fails" and bound.nudged.model
    assert bound.checks[-1]["lemma"] == "smaller-constant-refuted"


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth", "ratio"),
    [
        ("bfnt:separation=2", "general", 1, "3"),
        ("bfnt:separation=2,budget=2", "general", 2, "11/2"),
        ("bfnt:budget=3", "general", 2, "25/3"),
        ("bfnt:separation=6", "general", 2, "13"),  # sD + 1
        ("bfnt:separation=2", "decreasing", 2, "446/117"),
    ],
)
def test_exact_constants_for_other_parameters(algorithm, trees, depth, ratio):
    bound = prove_bound(depth, algorithm=algorithm, trees=trees)
    assert (bound.algorithm, bound.upper) == (algorithm, Fraction(ratio))
    assert statuses(bound) == {"holds"} and bound.nudged
    assert "optimum-drop-saving" in [step.name for step, _ in bound.proof]


@pytest.mark.slow
def test_separation_2_at_depth_4():
    assert 12.545 < prove_bound(4, algorithm="bfnt:separation=2").upper <= 12.546


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth", "reason"),
    [
        ("bfnt:budget=199/100", "general", 2, "optimum-drop"),
        ("bfnt-shared:budget=0", "path", 2, "optimum-drop"),
        ("bfnt:separation=1", "general", 2, "separation above 1"),
        ("bfnt:separation=2", "general", 65, "separation above 2"),
        ("bfnt:separation=1e200", "general", 2, "parameters up to"),
        ("waterfall", "general", 2, "not for waterfall"),
    ],
)
def test_no_bound_where_the_argument_does_not_hold(algorithm, trees, depth, reason):
    bound = prove_bound(depth, algorithm=algorithm, trees=trees)
    assert bound.upper is None and reason in bound.reason


def test_the_coarse_slope_follows_from_the_parameters(monkeypatch):
    monkeypatch.setattr(proof, "GREATEST_HEIGHT", 0)
    low, high = (prove_bound(depth, algorithm="bfnt:separation=4,budget=3").upper for depth in (100, 101))
    assert high - low == Fraction(3, 2) * 4 * 3 / 2  # (b/2)·s(s−1)/(s−2)


def test_the_best_parameters_at_depth_1_balance_the_chain_against_the_turn():
    bound = best_parameters(1)  # s + 1 = 2 + 1/s at the golden ratio
    assert (bound.algorithm, bound.upper) == ("bfnt:separation=81/50,budget=2", Fraction(131, 50))


@pytest.mark.slow
def test_the_best_parameters_beat_separations_2_and_3():
    others = (prove_bound(5, algorithm=name).upper for name in ("bfnt", "bfnt:separation=2"))
    assert best_parameters(5).upper < min(others)


def test_the_counterexample_at_depth_2_is_the_known_worst_turn():
    model = proved(2, trees="decreasing").nudged.model
    assert model["excess"] == pytest.approx(1 / 3 + 1 / 9)
    assert model["share"] == pytest.approx(18 / 13)


@pytest.mark.slow
@pytest.mark.parametrize(("trees", "known"), [("decreasing", 13.3972), ("general", 32.637)])
def test_bounds_from_the_grid_are_close_to_the_worst_plan(trees, known):
    bound = proved(8, trees=trees)
    assert known < bound.upper < 1.001 * known
    assert statuses(bound) == {"holds"}


@pytest.mark.parametrize("trees", TREES)
@pytest.mark.parametrize("depth", [4, 10**30])
def test_one_step_covers_all_heights_above_the_last_hypothesis(monkeypatch, trees, depth):
    finer = proved(4, trees=trees)  # before the patch, which must not reach the cache
    monkeypatch.setattr(proof, "GREATEST_HEIGHT", 2)
    bound = prove_bound(depth, trees=trees)
    assert finer.upper < bound.upper < bound.paper
    assert statuses(bound) == {"holds"}
    assert "beyond-height" in [step.name for step, _ in bound.proof]


@pytest.mark.slow
@pytest.mark.parametrize("trees", TREES)
def test_bounds_grow_with_depth_and_stay_under_the_papers(trees):
    bounds = [prove_bound(depth, trees=trees) for depth in [*range(10), 50, 1000]]
    assert [bound.upper for bound in bounds] == sorted({bound.upper for bound in bounds})
    assert all(bound.upper < bound.paper and statuses(bound) == {"holds"} for bound in bounds)


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth", "highest"),
    [
        ("bfnt", "general", 0, 63),
        ("bfnt", "general", 2, 63),
        pytest.param("bfnt", "decreasing", 5, 1, marks=pytest.mark.slow),
        ("bfnt", "path", 2, 63),
        ("bfnt:separation=4,budget=3", "general", 5, 1),
        pytest.param("bfnt", "decreasing", 6, 63, marks=pytest.mark.slow),
        pytest.param("bfnt:separation=3/2", "general", 7, 63, marks=pytest.mark.slow),
    ],
)
def test_each_step_has_a_false_variant_that_is_refuted(monkeypatch, algorithm, trees, depth, highest):
    monkeypatch.setattr(proof, "GREATEST_HEIGHT", highest)
    bound = prove_bound(depth, algorithm=algorithm, trees=trees)
    assert bound.upper
    # With a small separation, chains are far from the worst case at the upper heights.
    factor = Fraction(1, 2) if "3/2" in algorithm else Fraction(99, 100)
    for step, _ in bound.proof:
        outcome = discharge(step.tightened(factor))
        assert outcome.status == "fails" and outcome.model, step.name


def lowered(curve, knot):
    values = list(curve.values)
    values[knot] -= Fraction(1, 20)
    return Curve(curve.rates, tuple(values))


@pytest.mark.parametrize("trees", ["decreasing", pytest.param("general", marks=pytest.mark.slow)])
def test_a_hypothesis_that_is_too_low_anywhere_is_refuted(trees):
    below, hypothesis = proved(4, trees=trees).hypotheses[1:3]
    for knot in range(len(hypothesis.node.rates)):
        forged = [replace(hypothesis, node=lowered(hypothesis.node, knot))] + [
            replace(
                hypothesis,
                coefficients=(
                    *hypothesis.coefficients[:at],
                    lowered(coefficient, knot),
                    *hypothesis.coefficients[at + 1 :],
                ),
            )
            for at, coefficient in enumerate(hypothesis.coefficients)
        ]
        for fake in forged:
            steps = height_steps(below, fake, chains=trees == "general")
            assert any(discharge(step.obligation).status == "fails" for step in steps)


def test_claims_for_decreasing_trees_fail_on_general_ones():
    below, hypothesis = proved(3, trees="decreasing").hypotheses[:2]
    steps = height_steps(below, hypothesis, chains=True)
    assert [step.name for step in steps if discharge(step.obligation).status == "fails"] == ["longer-chain-1"]


def test_a_hypothesis_cannot_skip_a_height():
    hypotheses = proved(3, trees="general").hypotheses
    with pytest.raises(ValueError, match="one level higher"):
        list(height_steps(hypotheses[0], hypotheses[2], chains=True))


def test_a_wrong_proposal_is_never_reported(monkeypatch):
    monkeypatch.setattr(proposal, "root_value", lambda *_, **__: Fraction(3))
    bound = prove_bound(2, trees="decreasing")
    assert Fraction(446, 117) < bound.upper < bound.paper
    assert statuses(bound) == {"holds"}


def test_a_step_does_not_pass_on_the_name_of_a_proved_one():
    prover = proof.InductionProver(None)
    assert prover.holds(lone_root, 1) and not prover.holds(lone_root, Fraction(1, 2))


def test_a_depth_too_long_to_print_is_refused():
    with pytest.raises(InputError, match="digits"):
        prove_bound(10**5000, trees="path")


def test_no_bound_without_a_proof():
    bound = prove_bound(1, time_limit=0)
    assert bound.upper is None
    assert statuses(bound) == {"unknown"}


@pytest.mark.parametrize("trees", ["general", "path", pytest.param("decreasing", marks=pytest.mark.slow)])
def test_cvc5_confirms_the_scripts(tmp_path, trees):
    cvc5 = pytest.importorskip("cvc5")
    bound = proved(2, trees=trees)
    scripts = write_smt2(bound, tmp_path)
    assert len(set(scripts)) == len(bound.proof)
    for script in scripts:
        solver = cvc5.Solver(cvc5.TermManager())
        solver.setOption("tlimit-per", "20000")
        parser = cvc5.InputParser(solver)
        parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, str(script))
        said = ""
        while not (command := parser.nextCommand()).isNull():
            said += command.invoke(solver, parser.getSymbolManager())
        assert said.strip() == "unsat", script.name


@pytest.mark.parametrize(
    ("depth", "trees"), [(-1, "general"), (1.5, "general"), (True, "general"), (1, "star")]
)
def test_bad_arguments(depth, trees):
    with pytest.raises(InputError, match=r"depth=|trees="):
        prove_bound(depth, trees=trees)
