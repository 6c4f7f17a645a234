"""The lemmas of one transmission, proved by Z3 for all costs that lead to the same decisions.

Budgets are products and quotients of costs, which Z3 cannot handle at any size. So the proofs assume only the
linear consequences of a split, and `verify.bfnt.induction` proves those once. Like the claims, the premises
are written once, and read both in exact numbers and by Z3.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import z3

from omapd.exact import Number, display
from omapd.stopping import TimeLimit
from verify.bfnt.induction import share_facts, split_steps
from verify.bfnt.lemmas.costs import COST_LEMMAS, Relation, Terms
from verify.bfnt.lemmas.findings import RELATIONS, Finding, worst
from verify.bfnt.lemmas.recent import Recent
from verify.bfnt.lemmas.reconstruction import Spared, spared_budgets
from verify.bfnt.lemmas.record import Execution, Shape
from verify.smt import Obligation, Outcome, discharge, quickly_unsatisfiable, using_z3

Conjunction: TypeAlias = Callable[[list[Any]], Any]
Premises: TypeAlias = Iterator[tuple[str, Any]]

_KEPT_NODES = 200_000
_MOST_QUICK_NODES = 100  # a quick query takes no Ctrl-C, and its limit on work does not cover reading it
_OUT_OF_TIME = Finding("unknown", "the time limit came before Z3's turn")
_NOT_COVERED = Finding("unknown", "the proof does not cover this run")
_COVERED = Finding("holds", "the real costs and budgets meet every premise")
_PROVED = Finding("holds", "proved for all costs that lead to the same decisions")


def _number(value: Number) -> str:
    return f"{value}.0" if isinstance(value, int) else f"(/ {value.numerator}.0 {value.denominator}.0)"


def _operator(symbol: str) -> Callable[["Formula", object], "Formula"]:
    def apply(left: "Formula", right: Any) -> "Formula":
        return Formula(
            f"({symbol} {left.text} {right.text if isinstance(right, Formula) else _number(right)})"
        )

    return apply


class Formula:
    """A term or a formula as SMT-LIB text, which Z3 reads twenty times as fast as its bindings build it."""

    def __init__(self, text: str) -> None:
        self.text = text

    __add__, __or__ = _operator("+"), _operator("or")
    __mul__ = __rmul__ = _operator("*")
    __floordiv__ = _operator("/")  # the numbers in its place are scaled, so that it is exact there too
    __le__, __lt__, __gt__ = _operator("<="), _operator("<"), _operator(">")
    __eq__: Any = _operator("=")
    __hash__: Any = None

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value until Z3 has decided it")


def _total(terms: list[Formula]) -> Formula:
    return Formula(f"(+ 0.0 {' '.join(term.text for term in terms)})") if len(terms) != 1 else terms[0]


def _every(formulas: list[Formula]) -> Formula:
    return Formula(f"(and true {' '.join(formula.text for formula in formulas)})")


def _common_premises(terms: Terms, every: Conjunction) -> Premises:
    cost, budget = terms.cost, terms.budget
    yield "costs are positive", every([each > 0 for each in cost])
    yield "the root's budget is twice its cost", budget[0] == 2 * cost[0]
    for u in terms.virtual:
        if added := terms.shape.added(u):
            yield f"the shares of node {u} sum to its budget", terms.budget_of(added) == budget[u]
            facts = share_facts(terms.cost_of(added), budget[u], [(cost[v], budget[v]) for v in added], every)
            yield f"the shares of node {u} follow the costs", facts


def _cost_premises(terms: Terms, every: Conjunction) -> Premises:
    yield from _common_premises(terms, every)
    shape, cost = terms.shape, terms.cost
    for u in terms.virtual:
        if u:
            yield f"node {u} is at most a third of its parent", 3 * cost[u] <= cost[shape.above[u]]
        for v in shape.chains[u][:-1]:
            yield f"node {v} is too cheap to be the parent of node {u}", cost[v] < 3 * cost[u]
        # Spending only grows, so the test before the last pick implies those before it.
        if earlier := [v for path in shape.picks[u][:-1] for v in path]:
            yield f"node {u} had budget for its last pick", 2 * terms.cost_of(earlier) <= terms.budget[u]


def _spared_premises(terms: Terms, every: Conjunction) -> Premises:
    """In the shape, the reconstructed nodes are those with picks, and U is all the others."""
    yield from _common_premises(terms, every)
    for u in terms.virtual:
        if added := terms.shape.added(u):
            yield f"node {u} spent over half its budget", 2 * terms.cost_of(added) > terms.budget[u]


class Theory(NamedTuple):
    """What is assumed of a shape, and what each lemma then claims."""

    premises: Callable[[Terms, Conjunction], Premises]
    lemmas: Mapping[str, Callable[[Terms], Iterator[Relation]]]

    def script(self, shape: Shape, lemmas: Iterable[str]) -> tuple[str, dict[str, Formula], Formula]:
        """The declarations of the variables, the premises by name, and all that the lemmas claim."""
        terms = symbolic_terms(shape)
        claims = (claim for name in lemmas for claim in self.lemmas[name](terms))
        return (
            "".join(f"(declare-const {variable.text} Real)" for variable in (*terms.cost, *terms.budget)),
            dict(self.premises(terms, _every)),
            _every([RELATIONS[claim.relation](claim.left, claim.right) for claim in claims]),
        )

    def obligation(self, shape: Shape, *lemmas: str) -> Obligation:
        declarations, premises, claim = self.script(shape, lemmas)
        asserted = "".join(f"(assert {formula.text})" for formula in (claim, *premises.values()))
        claimed, *assumed = z3.parse_smt2_string(declarations + asserted)
        return Obligation(", ".join(lemmas), dict(zip(premises, assumed, strict=True)), claimed)


COSTS = Theory(_cost_premises, COST_LEMMAS)
SPARED = Theory(_spared_premises, {"spared-set": spared_budgets})


def symbolic_terms(shape: Shape) -> Terms:
    """Node k has the cost `ck` and the budget `bk`.

    The depths are those of the tree sent. They are at most the paper's D, so the claims are stronger.
    """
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
    costs = [Formula(f"c{node}") for node in range(nodes)]
    budgets = [Formula(f"b{node}") for node in range(virtual)]
    return Terms(shape, costs, budgets, _total, virtual_depth, depth, factor)


# A proof is about a shape alone, so it serves every later run in this process. Sizes are in nodes.
_proved: Recent[tuple[object, Shape], bool] = Recent(_KEPT_NODES)


def forget_proofs() -> None:
    """Start again from nothing, as a new process does."""
    _proved.clear()
    _split.cache_clear()


@lru_cache(maxsize=1)
def _split() -> Finding:
    """Takes milliseconds, so it has no time limit of its own."""
    proved = Finding("holds", "the shares sum to ĉ(u) and follow the costs, for a set A_u of any size")
    return worst(_finding(discharge(step.obligation), proved, f"{step.name}: ") for step in split_steps())


class LemmaProver:
    """Z3's part of one verification."""

    def __init__(self, limit: TimeLimit) -> None:
        self._limit = limit
        self.seconds = 0.0

    def split(self) -> Finding:
        """The nonlinear facts on which all the other proofs rest."""
        with using_z3(self._limit):
            return _split()

    def prove(self, run: Execution | Spared) -> list[tuple[str, Finding]]:
        """Whether these costs and budgets meet the premises, and each lemma for all that do."""
        theory, started = SPARED if isinstance(run, Spared) else COSTS, time.perf_counter()
        premises = theory.premises(Terms(run.shape, run.costs, run.budgets, sum), all)
        if broken := next((name for name, met in premises if not met), None):
            problem = f'the premise "{broken}" is false here; nodes count from 0 in the order added'
            covered, proofs = Finding("fails", problem), dict.fromkeys(theory.lemmas, _NOT_COVERED)
        else:
            covered, proofs = _COVERED, self._proofs(theory, run)
        self.seconds += time.perf_counter() - started
        return [("proof-premises", covered), *proofs.items()]

    def _proofs(self, theory: Theory, run: Execution | Spared) -> dict[str, Finding]:
        if _proved.get((theory.premises, run.shape)):
            return dict.fromkeys(theory.lemmas, _PROVED)
        if self._limit.over:
            return dict.fromkeys(theory.lemmas, _OUT_OF_TIME)
        # One query proves them all, mostly a quick one. Only if it does not is each lemma asked alone.
        declarations, premises, claim = theory.script(run.shape, theory.lemmas)
        script = f"{declarations}(assert (and {_every([*premises.values()]).text} (not {claim.text})))"
        with using_z3(self._limit):
            quick = len(run.costs) <= _MOST_QUICK_NODES and quickly_unsatisfiable(script)
        if quick or self._ask(theory, run, *theory.lemmas) == _PROVED:
            _proved.put((theory.premises, run.shape), True, len(run.costs))
            return dict.fromkeys(theory.lemmas, _PROVED)
        return {lemma: self._ask(theory, run, lemma) for lemma in theory.lemmas}

    def _ask(self, theory: Theory, run: Execution | Spared, *lemmas: str) -> Finding:
        """A hard query may take a third of the time left."""
        if self._limit.over:
            return _OUT_OF_TIME
        values: dict[str, Number] = {f"c{node}": cost for node, cost in enumerate(run.costs)}
        values |= {f"b{node}": budget for node, budget in enumerate(run.budgets)}
        with using_z3(self._limit):
            obligation = theory.obligation(run.shape, *lemmas)
            return _finding(discharge(obligation, values=values, time_limit=self._limit.left / 3), _PROVED)


def _finding(outcome: Outcome, proved: Finding, place: str = "") -> Finding:
    if outcome.status == "holds":
        return proved
    model = ", ".join(f"{name} = {display(value)}" for name, value in outcome.model.items())
    return Finding(outcome.status, place + outcome.reason + (f": {model}" if model else ""))
