"""The lemmas of one transmission, proved by Z3 for all costs that lead to the same decisions.

Budgets are products and quotients of costs, which Z3 cannot handle at any size. So the proofs assume only the
linear consequences of a split, and `verify.induction` proves those once.
"""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import z3

from omapd.exact import Number, display
from verify.induction import share_facts, split_steps
from verify.lemmas.costs import COST_LEMMAS, Claim, Terms
from verify.lemmas.findings import RELATIONS, Finding, Findings, unless, worst
from verify.lemmas.reconstruction import Spared, spared_budgets
from verify.lemmas.record import Execution, Shape
from verify.smt import Obligation, Outcome, broken_premise, discharge, held_interrupts, real

_KEPT_SHAPES = 4096
_OUT_OF_TIME = Finding("unknown", "the time limit came before Z3's turn")


@dataclass(frozen=True)
class Theory:
    """The premises of one shape and what each lemma claims of it. Its proofs serve every such transmission."""

    premises: Mapping[str, z3.BoolRef]
    claims: Mapping[str, Sequence[Claim]]
    whole: Obligation
    proved: dict[str, Outcome] = field(default_factory=dict)


def cost_theory(shape: Shape) -> Theory:
    """The depths are those of the tree sent. They are at most the paper's D, so the claims are stronger."""
    terms = _terms(shape)
    cost, premises = terms.cost, _common_premises(terms)
    for u in terms.virtual:
        if u:
            premises[f"node {u} is at most a third of its forest parent"] = (
                3 * cost[u] <= cost[shape.above[u]]
            )
        for v in shape.chains[u][:-1]:
            premises[f"node {v} is too cheap to be the forest parent of node {u}"] = cost[v] < 3 * cost[u]
        # Spending only grows, so the test before the last pick implies those before it.
        if earlier := [v for path in shape.picks[u][:-1] for v in path]:
            premises[f"node {u} had budget for its last pick"] = 2 * terms.cost_of(earlier) <= terms.budget[u]
    return _theory(premises, {name: list(claims(terms)) for name, claims in COST_LEMMAS.items()})


def spared_theory(shape: Shape) -> Theory:
    """In `shape`, the reconstructed nodes are those with picks, and U is all the others."""
    terms = _terms(shape)
    premises = _common_premises(terms)
    for u in terms.virtual:
        if added := shape.added(u):
            premises[f"node {u} spent over half its budget"] = 2 * terms.cost_of(added) > terms.budget[u]
    return _theory(premises, {"spared-set": list(spared_budgets(terms))})


def formula(claims: Iterable[Claim]) -> z3.BoolRef:
    return z3.And([RELATIONS[claim.relation](claim.left, claim.right) for claim in claims])


def _theory(premises: Mapping[str, z3.BoolRef], claims: Mapping[str, Sequence[Claim]]) -> Theory:
    everything = formula(claim for each in claims.values() for claim in each)
    return Theory(premises, claims, Obligation(", ".join(claims), premises, everything))


def _terms(shape: Shape) -> Terms:
    virtual = len(shape.picks)
    nodes = max((max(chain) + 1 for chain in shape.chains), default=virtual)
    virtual_depth = depth = 0
    for start in range(len(shape.above)):
        line = [start]
        while shape.above[line[-1]] >= 0:
            line.append(shape.above[line[-1]])
        virtual_depth = max(virtual_depth, len(line) - 1)
        depth = max(depth, sum(len(shape.chains[u]) for u in line) - 1)
    factor = 2 if all(len(chain) == 1 for chain in shape.chains) else 6
    costs = [z3.Real(f"c{node}") for node in range(nodes)]
    budgets = [z3.Real(f"b{node}") for node in range(virtual)]
    return Terms(shape, costs, budgets, _total, virtual_depth, depth, factor)


def _total(terms: list[z3.ArithRef]) -> z3.ArithRef:
    return z3.Sum(terms) if len(terms) > 1 else terms[0] if terms else real(0)


def _common_premises(terms: Terms) -> dict[str, z3.BoolRef]:
    cost, budget = terms.cost, terms.budget
    premises = {
        "costs are positive": z3.And([each > 0 for each in cost]),
        "the root's budget is twice its cost": budget[0] == 2 * cost[0],
    }
    for u in terms.virtual:
        if added := terms.shape.added(u):
            premises[f"the shares of node {u} sum to its budget"] = terms.budget_of(added) == budget[u]
            facts = share_facts(terms.cost_of(added), budget[u], [(cost[v], budget[v]) for v in added])
            premises[f"the shares of node {u} follow the costs"] = facts
    return premises


@lru_cache(maxsize=_KEPT_SHAPES)
def _shared(build: Callable[[Shape], Theory], shape: Shape) -> Theory:
    return build(shape)


@lru_cache(maxsize=1)
def _split() -> Finding:
    """Takes milliseconds, so it runs whatever the time limit."""
    proved = "the shares sum to ĉ(u) and follow the costs, for a set A_u of any size"
    return worst(_finding(discharge(step.obligation), proved, f"{step.name}: ") for step in split_steps())


class Prover:
    """Z3's part of one verification. `deadline` is a value of `time.monotonic()`."""

    def __init__(self, deadline: float | None) -> None:
        self._deadline = deadline
        self.seconds = 0.0

    def split(self) -> Finding:
        """The nonlinear facts on which all the other proofs rest."""
        started = time.perf_counter()
        with held_interrupts():
            finding = _split()
        self.seconds += time.perf_counter() - started
        return finding

    def costs(self, execution: Execution) -> Findings:
        return self._prove(cost_theory, COST_LEMMAS, execution.shape, execution.costs, execution.budgets)

    def spared(self, spared: Spared) -> Findings:
        return self._prove(spared_theory, ["spared-set"], spared.shape, spared.costs, spared.budgets)

    def _prove(
        self,
        build: Callable[[Shape], Theory],
        lemmas: Iterable[str],
        shape: Shape,
        costs: Sequence[Number],
        budgets: Sequence[Number],
    ) -> Findings:
        if (left := self._left()) is not None and left <= 0:
            return ((lemma, _OUT_OF_TIME) for lemma in lemmas)
        started = time.perf_counter()
        values = {f"c{node}": cost for node, cost in enumerate(costs)}
        values |= {f"b{node}": budget for node, budget in enumerate(budgets)}
        with held_interrupts():
            findings = list(self._findings(_shared(build, shape), values))
        self.seconds += time.perf_counter() - started
        return iter(findings)

    def _findings(self, theory: Theory, values: Mapping[str, Number]) -> Findings:
        broken = broken_premise(theory.whole, values)
        problem = broken and f'the premise "{broken}" is false here (nodes count from 0 in the order added)'
        yield "proof-premises", unless(problem, "the real costs and budgets meet every premise")
        if broken:
            yield from (
                (lemma, Finding("unknown", "the proof does not cover this run")) for lemma in theory.claims
            )
            return
        outcomes = theory.proved or self._discharge(theory, values)
        for lemma, outcome in outcomes.items():
            yield lemma, _finding(outcome, "proved for all costs that lead to the same decisions")

    def _discharge(self, theory: Theory, values: Mapping[str, Number]) -> dict[str, Outcome]:
        # One query proves them all. Only if it does not is each lemma asked on its own.
        outcome = discharge(theory.whole, values=values, time_limit=self._left(share=0.5))
        if outcome.status == "holds":
            theory.proved.update(dict.fromkeys(theory.claims, outcome))
            return theory.proved
        return {
            lemma: discharge(
                Obligation(lemma, theory.premises, formula(claims)),
                values=values,
                time_limit=self._left(0.25),
            )
            for lemma, claims in theory.claims.items()
        }

    def _left(self, share: float = 1) -> float | None:
        return None if self._deadline is None else share * (self._deadline - time.monotonic())


def _finding(outcome: Outcome, proved: str, place: str = "") -> Finding:
    if outcome.status == "holds":
        return Finding("holds", proved)
    model = ", ".join(f"{name} = {display(value)}" for name, value in outcome.model.items())
    return Finding(outcome.status, place + outcome.reason + (f": {model}" if model else ""))
