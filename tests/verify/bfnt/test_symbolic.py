from fractions import Fraction

import pytest

from omapd import Instance, Tree
from tests.verify.bfnt.faults import NoShares, star
from verify import verify_run
from verify.bfnt.lemmas import symbolic
from verify.bfnt.lemmas.costs import COST_LEMMAS
from verify.bfnt.lemmas.reconstruction import spared_budgets
from verify.bfnt.lemmas.record import Shape
from verify.bfnt.lemmas.symbolic import cost_theory, forget_proofs, formula, spared_theory, symbolic_terms
from verify.smt import Obligation, Outcome, discharge, real

# The root adds the path 1, 2 and then 3; node 1 adds 4. Real nodes 5 and 6 lie above the root and above 3.
SHAPE = Shape(
    picks=(((1, 2), (3,)), ((4,),), (), (), ()),
    above=(-1, 0, 1, 0, 1),
    chains=((5, 0), (1,), (2,), (6, 3), (4,)),
)
STAR = Shape((((1,), (2,), (3,), (4,), (5,)), *[()] * 5), (-1, *[0] * 5), tuple((k,) for k in range(6)))
EVOLVED = Shape(picks=(((1, 2),), ((3, 4),), (), (), ()))


@pytest.fixture(autouse=True)
def no_earlier_proofs():
    forget_proofs()
    yield
    forget_proofs()


def obligations():
    for lemma, claims in COST_LEMMAS.items():
        yield pytest.param(cost_theory, SHAPE, lemma, claims, id=lemma)
    yield pytest.param(spared_theory, EVOLVED, "spared-set", spared_budgets, id="spared-set")


@pytest.mark.parametrize(("build", "shape", "lemma", "claims"), list(obligations()))
def test_each_obligation_holds_and_has_a_false_variant(build, shape, lemma, claims):
    theory = build(shape)
    assert discharge(Obligation(lemma, theory.premises, theory.claims[lemma])) == Outcome("holds")
    tighter = [
        claim._replace(right=claim.right * real(Fraction(1, 8))) for claim in claims(symbolic_terms(shape))
    ]
    refuted = discharge(Obligation(lemma, theory.premises, formula(tighter)))
    assert refuted.status == "fails"
    # The model is a real counterexample: it meets the premises and the negation.
    negation = Obligation(lemma, {**theory.premises, "false": ~formula(tighter)}, theory.claims[lemma])
    assert discharge(negation, values=refuted.model).status == "holds"


@pytest.mark.parametrize(
    ("build", "shape", "premise", "lemma"),
    [
        (cost_theory, SHAPE, "node 3 is at most a third of its parent", "added-cost"),
        (cost_theory, STAR, "node 0 had budget for its last pick", "added-cost"),
        (cost_theory, SHAPE, "the shares of node 0 follow the costs", "budget-covers-cost"),
        (cost_theory, SHAPE, "the shares of node 1 sum to its budget", "level-budget"),
        (cost_theory, SHAPE, "node 5 is too cheap to be the parent of node 0", "transmission-cost"),
        (spared_theory, EVOLVED, "node 1 spent over half its budget", "spared-set"),
    ],
)
def test_a_lemma_needs_its_premises(build, shape, premise, lemma):
    theory = build(shape)
    fewer = dict(theory.premises)
    del fewer[premise]
    assert discharge(Obligation(lemma, fewer, theory.claims[lemma])).status == "fails"


def test_transmissions_of_one_shape_share_a_proof(monkeypatch):
    asked = []
    monkeypatch.setattr(
        symbolic, "discharge", lambda *given, **options: asked.append(1) or discharge(*given, **options)
    )
    tree = Tree([("r", None, 100), *((f"l{cost}", "r", cost) for cost in range(1, 21))])
    found = verify_run(Instance(tree, [(f"l{cost}", cost, cost) for cost in range(1, 21)]))
    assert found.ok
    assert sum(check.lemma == "transmission-cost" and check.evidence == "z3" for check in found.checks) == 20
    assert len(asked) == 3 + 2  # the split's steps, then the costs and the set U


def test_a_shared_proof_does_not_cover_values_that_break_its_premises():
    assert verify_run(star(2)).ok
    found = verify_run(star(2), NoShares, as_bfnt=True)
    assert "proof-premises" in {check.lemma for check in found.failures}
    proofs = [check for check in found.checks if check.evidence == "z3" and check.lemma in COST_LEMMAS]
    assert {check.status for check in proofs} == {"unknown"}


def test_z3_refutes_a_bound_that_this_run_happens_to_meet(monkeypatch):
    true = COST_LEMMAS["virtual-cost"]

    def tighter(terms):
        return (claim._replace(right=claim.right * Fraction(1, 3)) for claim in true(terms))

    monkeypatch.setitem(COST_LEMMAS, "virtual-cost", tighter)
    [failure] = verify_run(star(2, 100)).failures
    assert (failure.lemma, failure.evidence) == ("virtual-cost", "z3")
    assert "c0 = " in failure.detail


def test_giving_up_is_unknown_and_is_not_remembered(monkeypatch):
    assert verify_run(Instance(star(2).tree)).ok
    with monkeypatch.context() as patch:
        patch.setattr(symbolic, "discharge", lambda *_, **__: Outcome("unknown", "Z3 gave up"))
        assert verify_run(star(2)).status == "unknown"
    assert verify_run(star(2)).ok


def test_a_transmission_of_200_nodes():
    found = verify_run(star(199, 1000))
    assert found.ok
    assert {check.transmission for check in found.checks} == {0, None}
