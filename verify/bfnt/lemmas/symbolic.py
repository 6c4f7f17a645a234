"""The lemmas of one transmission, proved by Z3 for all costs that lead to the same decisions.

Budgets are products and quotients of costs, which Z3 cannot handle at any size. So the proofs assume only the
linear consequences of a split, and `verify.bfnt.induction` proves those once.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeAlias, TypeVar

import z3

from omapd.exact import Number, display
from verify.bfnt.induction import share_facts, split_steps
from verify.bfnt.lemmas.costs import COST_LEMMAS, Claim, Terms
from verify.bfnt.lemmas.findings import RELATIONS, Finding, Findings, worst
from verify.bfnt.lemmas.recent import Recent
from verify.bfnt.lemmas.reconstruction import Spared, spared_budgets
from verify.bfnt.lemmas.record import Execution, Shape
from verify.smt import Obligation, Outcome, broken_premise, discharge, held_interrupts, real

T = TypeVar("T")
# Passes items through, and raises when a long piece of work has to stop.
Pace: TypeAlias = Callable[[Iterable[Any]], Iterable[Any]]

_KEPT_NODES = 20_000
_KEPT_VALUES = 256
_OUT_OF_TIME = Finding("unknown", "the time limit came before Z3's turn")
_NOT_COVERED = Finding("unknown", "the proof does not cover this run")
_COVERED = Finding("holds", "the real costs and budgets meet every premise")
_PROVED = "proved for all costs that lead to the same decisions"


@dataclass
class Theory:
    """The premises of one shape, and what each lemma claims of it.

    Once `proved`, a transmission of that shape has only to meet the premises; `met` has values that did.
    """

    premises: Mapping[str, z3.BoolRef]
    claims: Mapping[str, z3.BoolRef]
    proved: bool = False
    met: set[tuple[Number, ...]] = field(default_factory=set)

    @cached_property
    def whole(self) -> Obligation:
        return Obligation(", ".join(self.claims), self.premises, z3.And(*self.claims.values()))


def cost_theory(shape: Shape, pace: Pace = iter) -> Theory:
    """The depths are those of the tree sent. They are at most the paper's D, so the claims are stronger."""
    terms = symbolic_terms(shape, pace)
    cost, premises = terms.cost, _common_premises(terms, pace)
    for u in pace(terms.virtual):
        if u:
            premises[f"node {u} is at most a third of its parent"] = 3 * cost[u] <= cost[shape.above[u]]
        for v in pace(shape.chains[u][:-1]):
            premises[f"node {v} is too cheap to be the parent of node {u}"] = cost[v] < 3 * cost[u]
        # Spending only grows, so the test before the last pick implies those before it.
        if earlier := [v for path in shape.picks[u][:-1] for v in path]:
            premises[f"node {u} had budget for its last pick"] = 2 * terms.cost_of(earlier) <= terms.budget[u]
    return Theory(premises, {name: formula(pace(claims(terms))) for name, claims in COST_LEMMAS.items()})


def spared_theory(shape: Shape, pace: Pace = iter) -> Theory:
    """In `shape`, the reconstructed nodes are those with picks, and U is all the others."""
    terms = symbolic_terms(shape, pace)
    premises = _common_premises(terms, pace)
    for u in pace(terms.virtual):
        if added := shape.added(u):
            premises[f"node {u} spent over half its budget"] = 2 * terms.cost_of(added) > terms.budget[u]
    return Theory(premises, {"spared-set": formula(pace(spared_budgets(terms)))})


def formula(claims: Iterable[Claim]) -> z3.BoolRef:
    return z3.And([RELATIONS[claim.relation](claim.left, claim.right) for claim in claims])


def symbolic_terms(shape: Shape, pace: Pace = iter) -> Terms:
    """Node k has the cost `ck` and the budget `bk`."""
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
    costs = [z3.Real(f"c{node}") for node in pace(range(nodes))]
    budgets = [z3.Real(f"b{node}") for node in pace(range(virtual))]
    return Terms(shape, costs, budgets, _total, virtual_depth, depth, factor)


def _total(terms: list[z3.ArithRef]) -> z3.ArithRef:
    return z3.Sum(terms) if len(terms) > 1 else terms[0] if terms else real(0)


def _common_premises(terms: Terms, pace: Pace) -> dict[str, z3.BoolRef]:
    cost, budget = terms.cost, terms.budget
    premises = {
        "costs are positive": z3.And([each > 0 for each in pace(cost)]),
        "the root's budget is twice its cost": budget[0] == 2 * cost[0],
    }
    for u in terms.virtual:
        if added := terms.shape.added(u):
            premises[f"the shares of node {u} sum to its budget"] = terms.budget_of(added) == budget[u]
            facts = share_facts(terms.cost_of(added), budget[u], pace((cost[v], budget[v]) for v in added))
            premises[f"the shares of node {u} follow the costs"] = facts
    return premises


Build: TypeAlias = Callable[[Shape, Pace], Theory]

# A proof is about a shape alone, so it serves every later run in this process. Sizes are in nodes.
_theories: Recent[tuple[Build, Shape], Theory] = Recent(_KEPT_NODES)


def forget_proofs() -> None:
    """Start again from nothing, as a new process does."""
    _theories.clear()
    _split.cache_clear()


@lru_cache(maxsize=1)
def _split() -> Finding:
    """Takes milliseconds, so it runs whatever the time limit."""
    proved = "the shares sum to ĉ(u) and follow the costs, for a set A_u of any size"
    return worst(_finding(discharge(step.obligation), proved, f"{step.name}: ") for step in split_steps())


class _StopError(Exception):
    pass


class Prover:
    """Z3's part of one verification. `deadline` is a value of `time.monotonic()`."""

    def __init__(self, deadline: float | None) -> None:
        self._deadline = math.inf if deadline is None else deadline
        self._pressed: Sized = ()
        self.seconds = 0.0

    def split(self) -> Finding:
        """The nonlinear facts on which all the other proofs rest."""
        with self._working():
            return _split()

    def costs(self, execution: Execution) -> list[tuple[str, Finding]]:
        return self._prove(cost_theory, COST_LEMMAS, execution)

    def spared(self, spared: Spared) -> list[tuple[str, Finding]]:
        return self._prove(spared_theory, ["spared-set"], spared)

    @contextmanager
    def _working(self) -> Iterator[None]:
        started = time.perf_counter()
        with held_interrupts() as self._pressed:
            yield
        self.seconds += time.perf_counter() - started

    def _pace(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            if self._pressed or self._left() <= 0:
                raise _StopError
            yield item

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _prove(
        self, build: Build, lemmas: Iterable[str], run: Execution | Spared
    ) -> list[tuple[str, Finding]]:
        with self._working(), suppress(_StopError):
            if (theory := _theories.get((build, run.shape))) is None:
                theory = build(run.shape, self._pace)
                _theories.put((build, run.shape), theory, len(run.costs))
            return list(self._findings(theory, run))
        return [(lemma, _OUT_OF_TIME) for lemma in lemmas]

    def _findings(self, theory: Theory, run: Execution | Spared) -> Findings:
        values = {f"c{node}": cost for node, cost in enumerate(self._pace(run.costs))}
        values |= {f"b{node}": budget for node, budget in enumerate(run.budgets)}
        numbers = tuple(values.values())
        # One query proves them all, and checks these values. Only if it does not is each lemma asked alone.
        if not theory.proved:
            whole = discharge(theory.whole, values=values, time_limit=self._left() / 2)
            if whole.status == "holds":
                theory.proved = True
                theory.met.add(numbers)
        if numbers not in theory.met:
            if broken := broken_premise(theory.whole, values):
                problem = f'the premise "{broken}" is false here; nodes count from 0 in the order added'
                yield "proof-premises", Finding("fails", problem)
                yield from ((lemma, _NOT_COVERED) for lemma in theory.claims)
                return
            if len(theory.met) < _KEPT_VALUES:
                theory.met.add(numbers)
        yield "proof-premises", _COVERED
        for lemma, claim in theory.claims.items():
            if theory.proved:
                yield lemma, Finding("holds", _PROVED)
            elif self._pressed:
                raise _StopError
            else:
                alone = Obligation(lemma, theory.premises, claim)
                yield lemma, _finding(discharge(alone, values=values, time_limit=self._left() / 4), _PROVED)


def _finding(outcome: Outcome, proved: str, place: str = "") -> Finding:
    if outcome.status == "holds":
        return Finding("holds", proved)
    model = ", ".join(f"{name} = {display(value)}" for name, value in outcome.model.items())
    return Finding(outcome.status, place + outcome.reason + (f": {model}" if model else ""))
