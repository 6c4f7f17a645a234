"""Visits every region of a function of symbolic numbers. Z3 finds a point in each."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, islice
from operator import mul
from typing import TypeVar

import z3

from omapd.exact import Number, exact
from omapd.stopping import TimeLimit
from verify.invariants.symbolic.arithmetic import Algebra
from verify.invariants.symbolic.polynomials import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Atom
from verify.invariants.symbolic.trace import Condition, Doubt, Point, Trace
from verify.smt import query, real, using_z3

T = TypeVar("T")

# One nonlinear query may run for ever, and should not keep the other regions from being tried. Once one has
# been given up, only a counterexample can come of the others.
_QUERY_SECONDS, _QUERY_SECONDS_AFTER_GIVING_UP = 20, 0.5
# How many of the conditions that a point breaks join the next query. Fewer give smaller sets that cannot be
# met, which more regions share; more save queries.
_ADDED_AT_ONCE = 4
# How many earlier points are tried before Z3 is asked.
_POINTS_TRIED = 60


class Explorer:
    """A depth-first search over the outcomes of comparisons. It remembers Z3's answers between searches."""

    def __init__(self, algebra: Algebra, limit: TimeLimit) -> None:
        self._algebra, self._limit = algebra, limit
        self._solver = _Solver(limit)
        # Both by the condition that was turned round last.
        self._points: defaultdict[Condition, list[Point]] = defaultdict(list)
        self._conflicts: defaultdict[Condition, list[frozenset[Condition]]] = defaultdict(list)

    def regions(
        self, function: Callable[[], T], premises: Trace, doubts: list[Doubt], start: Trace | None = None
    ) -> Iterator[tuple[Trace, T]]:
        """One trace of `function`, and its result, for each region within `premises` and `start`.

        If nothing has been added to `doubts` at the end, the regions cover every positive real point there.
        """
        given = list(start.conditions) if start else []
        stack: list[tuple[Point, list[Condition]]] = [((start or premises).point, given)]
        while stack:
            self._limit.check()
            point, expected = stack.pop()
            trace = self._algebra.trace = Trace(point, premises, given)
            result = function()
            doubts += trace.doubts
            path = list(trace.conditions)
            repeated = path[: len(expected)] == expected
            if not repeated:
                doubts.append(Doubt("two runs on the same decisions made different comparisons"))
            yield trace, result
            for position in range(len(expected), len(path) if repeated else 0):
                atom, signs = path[position]
                other = [*path[:position], (atom, ANY_SIGN ^ signs)]
                found = self._find(other, premises.conditions, point)
                if isinstance(found, Point):
                    stack.append((found, other))
                elif found is not None:
                    doubts.append(Doubt(found, trace.conditions[atom, signs]))

    def _find(
        self, path: list[Condition], premises: Collection[Condition], near: Point
    ) -> Point | str | None:
        """A point that meets `path` and `premises`; None if there is none; or why that is not known.

        Z3 gets only the conditions that turn out to matter.
        """
        last, asked = path[-1], set(path)
        for conflict in self._conflicts[last]:
            if all(condition in asked or condition in premises for condition in conflict - asked):
                return None
        for point in islice(reversed(self._points[last]), _POINTS_TRIED):
            if point.meets(reversed(path)) and point.meets(premises):
                return point
        needed = [last]
        while isinstance(values := self._solver.solve(needed), dict):
            point = Point({**near.values, **values})
            broken = (each for each in chain(reversed(path), premises) if not point.sign(each[0]) & each[1])
            if not (added := list(islice(broken, _ADDED_AT_ONCE))):
                self._points[last].append(point)
                return point
            if set(added).isdisjoint(needed):
                needed += added
            elif len(needed) < len(path) + len(premises):  # they may rule out an irrational point
                needed = [*path, *premises]
            else:
                return "the other outcome of a comparison was reached only with irrational numbers"
        if values is None:
            self._conflicts[last].append(frozenset(needed))
        return values


class _Solver:
    """Asks Z3 about sets of conditions."""

    def __init__(self, limit: TimeLimit) -> None:
        self._limit = limit
        self._seconds: float = _QUERY_SECONDS
        self._answers: dict[frozenset[Condition], dict[int, Number] | str | None] = {}
        self._formulas: dict[Condition, z3.BoolRef] = {}
        self._terms: dict[Atom, z3.ArithRef] = {}
        self._variables: dict[int, tuple[z3.ArithRef, z3.BoolRef]] = {}
        self._linear: z3.Solver | None = None

    def solve(self, conditions: Sequence[Condition]) -> dict[int, Number] | str | None:
        """Positive values that meet the conditions, unless they had to be rounded; None; or why not."""
        if (key := frozenset(conditions)) not in self._answers:
            with using_z3(self._limit):
                answer = self._ask(conditions)
                if isinstance(answer, dict) and not Point(answer).meets(conditions):
                    # An irrational point on a boundary: the region's interior has rational ones.
                    inside = self._ask([(atom, signs & ~ZERO or ZERO) for atom, signs in conditions])
                    answer = inside if isinstance(inside, dict) else answer
            self._limit.check()
            self._answers[key] = answer
        return self._answers[key]

    def _ask(self, conditions: Sequence[Condition]) -> dict[int, Number] | str | None:
        used = sorted({index for atom, _ in conditions for term in atom.polynomial for index in term})
        if all(atom.degree <= 1 for atom, _ in conditions):
            solver = self._linear = z3.SimpleSolver() if self._linear is None else self._linear
        else:
            solver = z3.Tactic("qfnra-nlsat").solver()
        solver.push()
        try:
            for formula in [*(self._variable(index)[1] for index in used), *map(self._formula, conditions)]:
                z3.Z3_solver_assert(
                    solver.ctx.ref(), solver.solver, formula.ast
                )  # `add` takes 20 times as long
            model = query(solver, self._limit.within(self._seconds))
        finally:
            solver.pop()
        if isinstance(model, str):
            self._seconds = _QUERY_SECONDS_AFTER_GIVING_UP
            return f"Z3 could not decide a comparison ({model})"
        return (
            None if model is None else {index: _rational(model[self._variable(index)[0]]) for index in used}
        )

    def _variable(self, index: int) -> tuple[z3.ArithRef, z3.BoolRef]:
        if index not in self._variables:
            variable = z3.Real(f"cost{index}" if index >= 0 else f"gap{-index}")
            self._variables[index] = variable, variable > 0
        return self._variables[index]

    def _product(self, coefficient: Number, variables: Iterable[int]) -> z3.ArithRef:
        return reduce(mul, (self._variable(index)[0] for index in variables), real(coefficient))

    def _formula(self, condition: Condition) -> z3.BoolRef:
        if condition not in self._formulas:
            atom, signs = condition
            if atom not in self._terms:
                self._terms[atom] = z3.Sum(
                    [self._product(each, term) for term, each in atom.polynomial.items()]
                )
            self._formulas[condition] = _RELATIONS[signs](self._terms[atom])
        return self._formulas[condition]


_RELATIONS: dict[int, Callable[[z3.ArithRef], z3.BoolRef]] = {
    NEGATIVE: lambda term: term < 0,
    NEGATIVE | ZERO: lambda term: term <= 0,
    ZERO: lambda term: term == 0,
    NEGATIVE | POSITIVE: lambda term: term != 0,
    POSITIVE | ZERO: lambda term: term >= 0,
    POSITIVE: lambda term: term > 0,
}


def _rational(value: z3.ArithRef) -> Number:
    number = exact((value.approx(30) if z3.is_algebraic_value(value) else value).as_string())
    return number if number > 0 else 1  # a tiny irrational may round to 0; the caller checks the point
