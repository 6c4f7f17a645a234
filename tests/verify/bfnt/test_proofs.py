from dataclasses import replace
from fractions import Fraction

import pytest
import z3

from verify import export_smt2, prove
from verify.bfnt import proofs
from verify.bfnt.induction import optimum_drop_steps, steps
from verify.bfnt.statements import LEMMAS
from verify.smt import discharge, to_smt2


def cvc5_answer(script):
    cvc5 = pytest.importorskip("cvc5")
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("tlimit-per", "60000")
    parser = cvc5.InputParser(solver, symbols)
    # Without the expected status, so that the answer is cvc5's own.
    parser.setStringInput(
        cvc5.InputLanguage.SMT_LIB_2_6, script.replace("(set-info :status unsat)", ""), "step"
    )
    answer = ""
    while not (command := parser.nextCommand()).isNull():
        answer += command.invoke(solver, symbols)
    return answer.strip()


def test_every_step_holds_and_its_false_variant_has_a_model():
    proof = prove()
    assert proof.ok
    assert len(proof.steps) == len(steps())
    assert all(proof.refutations[name] for name in proof.steps)
    assert {check.lemma for check in proof.checks} <= set(LEMMAS)


def test_cvc5_confirms_every_step(tmp_path):
    files = export_smt2(tmp_path)
    assert len(set(files)) == len(steps())
    assert {path.stem: cvc5_answer(path.read_text(encoding="utf-8")) for path in files} == {
        step.name: "unsat" for step in steps()
    }


def test_cvc5_refutes_every_false_variant():
    assert {cvc5_answer(to_smt2(step.false_variant)) for step in steps()} == {"sat"}


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda step: replace(step, claim=step.too_strong), "counterexample"),
        (lambda step: replace(step, premises={"no": z3.BoolVal(False)}), "contradict"),
        (
            lambda step: replace(step, premises={"too much": z3.And(step.claim, step.too_strong)}),
            "assume too much",
        ),
    ],
)
def test_a_broken_step_fails(monkeypatch, change, told):
    monkeypatch.setattr(proofs, "steps", lambda: [change(steps()[1])])
    [check] = prove().checks
    assert check.status == "fails"
    assert told in check.detail


@pytest.mark.parametrize(("budget", "failing"), [(2, []), (3, []), (Fraction(3, 2), ["optimum-drop-saving"])])
def test_the_optimum_drops_for_a_root_budget_of_at_least_2(budget, failing):
    found = optimum_drop_steps(budget)
    assert [step.name for step in found if discharge(step.obligation).status != "holds"] == failing
