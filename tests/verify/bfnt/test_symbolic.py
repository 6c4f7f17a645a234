from fractions import Fraction

import pytest

from omapd import Instance, Tree
from tests.verify.bfnt.faults import NoShares, star
from verify import verify_run
from verify.bfnt.lemmas import symbolic
from verify.bfnt.lemmas.costs import COST_LEMMAS, Terms
from verify.bfnt.lemmas.record import Shape
from verify.bfnt.lemmas.symbolic import COSTS, SPARED, Theory, forget_proofs
from verify.smt import Obligation, Outcome, discharge, quickly_unsatisfiable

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


@pytest.mark.parametrize("lemma", [*COSTS.lemmas, *SPARED.lemmas])
def test_each_obligation_holds_and_has_a_false_variant(lemma):
    theory, shape = (COSTS, SHAPE) if lemma in COSTS.lemmas else (SPARED, EVOLVED)
    assert discharge(theory.obligation(shape, lemma)) == Outcome("holds")

    def tighter(terms):
        return (claim._replace(right=claim.right * Fraction(1, 8)) for claim in theory.lemmas[lemma](terms))

    refuted = discharge(Theory(theory.premises, {lemma: tighter}).obligation(shape, lemma))
    assert refuted.status == "fails"
    # Z3 and the exact numbers read the same premises: its counterexample meets them.
    costs, budgets = ([value for name, value in refuted.model.items() if name[0] == kind] for kind in "cb")
    assert all(met for _, met in theory.premises(Terms(shape, costs, budgets, sum), all))


@pytest.mark.parametrize(
    ("theory", "shape", "premise", "lemma"),
    [
        (COSTS, SHAPE, "node 3 is at most a third of its parent", "added-cost"),
        (COSTS, STAR, "node 0 had budget for its last pick", "added-cost"),
        (COSTS, SHAPE, "the shares of node 0 follow the costs", "budget-covers-cost"),
        (COSTS, SHAPE, "the shares of node 1 sum to its budget", "level-budget"),
        (COSTS, SHAPE, "node 5 is too cheap to be the parent of node 0", "transmission-cost"),
        (SPARED, EVOLVED, "node 1 spent over half its budget", "spared-set"),
    ],
)
def test_a_lemma_needs_its_premises(theory, shape, premise, lemma):
    obligation = theory.obligation(shape, lemma)
    fewer = dict(obligation.premises)
    del fewer[premise]
    assert discharge(Obligation(lemma, fewer, obligation.claim)).status == "fails"


def test_transmissions_of_one_shape_share_a_proof(monkeypatch):
    asked = []
    monkeypatch.setattr(
        symbolic, "quickly_unsatisfiable", lambda text: asked.append(1) or quickly_unsatisfiable(text)
    )
    tree = Tree([("r", None, 100), *((f"l{cost}", "r", cost) for cost in range(1, 21))])
    found = verify_run(Instance(tree, [(f"l{cost}", cost, cost) for cost in range(1, 21)]))
    assert found.ok
    assert sum(check.lemma == "transmission-cost" and check.evidence == "z3" for check in found.checks) == 20
    assert len(asked) == 2  # the costs and the set U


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
        patch.setattr(symbolic, "quickly_unsatisfiable", lambda _: False)
        patch.setattr(symbolic, "discharge", lambda *_, **__: Outcome("unknown", "Z3 gave up"))
        assert verify_run(star(2)).status == "unknown"
    assert verify_run(star(2)).ok


def test_a_transmission_of_200_nodes():
    found = verify_run(star(199, 1000))
    assert found.ok
    assert {check.transmission for check in found.checks} == {0, None}
