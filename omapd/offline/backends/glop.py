"""GLOP on a program's LP relaxation. Its types stay in this module, and nothing that it says is trusted."""

from collections.abc import Sequence
from math import inf
from typing import Any

# The compiled layer under `model_builder`, which would import pandas and take longer than most solves.
from ortools.linear_solver.python import model_builder_helper as lp

from omapd.offline.budget import Budget, OverBudgetError
from omapd.offline.duals import PARTS, PRECISION_BITS
from omapd.offline.program import Program

# The matrix is all ±1 and already reduced: presolve and scaling would double the time.
_PARAMETERS = (
    "use_dual_simplex:true use_preprocessing:false use_scaling:false change_status_to_imprecise:false"
)
# The tolerances are absolute. They suit costs of up to _COST_BITS bits, and leave _SURE_BITS after the point.
_COST_BITS, _SURE_BITS = 20, 26


def relax(program: Program, fixed: Sequence[int], budget: Budget) -> tuple[list[float], list[int]]:
    """The variables' values, and a price for each window. The first windows keep the prices in `fixed`.

    Costs finer than a double take iterative refinement (Gleixner, Steffy and Wolter): solve again with the
    reduced costs magnified, and add the correction to the duals.
    """
    reduced = [cost * PARTS for cost in program.cost]
    for cover, price in zip(program.covers, fixed, strict=False):
        _take(reduced, cover, price, budget)
    covers = program.covers[len(fixed) :]
    # A row says that a range of variables adds up to 1, or to the variable of a child.
    rows: list[tuple[range, int | None]] = [(cover, None) for cover in covers]
    rows += [(needs, variable) for variable, needs in enumerate(program.needs) if needs]
    model = _model(len(reduced), rows, budget)
    unit = PARTS << max(max(program.cost).bit_length() - _COST_BITS, 0)
    values, duals = _solved(model, reduced, unit, budget)

    correction = duals
    for refinement in range(PRECISION_BITS // _SURE_BITS):
        if not (unit := unit >> _SURE_BITS):
            break
        for row, ((variables, child), change) in enumerate(zip(rows, correction, strict=True)):
            _take(reduced, variables, change, budget)
            if child is not None:
                reduced[child] += change
            if refinement == 0:
                # A row's surplus becomes a variable, whose reduced cost is the row's dual.
                model.add_term_to_constraint(row, _variable(model), -1.0)
                model.set_constraint_upper_bound(row, child is None)
        try:
            values, correction = _solved(model, reduced + duals, unit, budget)
        except OverBudgetError:
            break
        duals = [dual + change for dual, change in zip(duals, correction, strict=True)]
    return values[: len(reduced)], [*fixed, *duals[: len(covers)]]


def _take(reduced: list[int], variables: range, price: int, budget: Budget) -> None:
    if price:
        budget.check()
        for variable in variables:
            reduced[variable] -= price


def _variable(model: Any) -> int:
    variable: int = model.add_var()
    model.set_var_lower_bound(variable, 0)
    model.set_var_upper_bound(variable, inf)
    return variable


def _model(size: int, rows: list[tuple[range, int | None]], budget: Budget) -> Any:
    model = lp.ModelBuilderHelper()
    for _ in range(size):
        budget.check()
        _variable(model)
    add_term = model.add_term_to_constraint
    for variables, child in rows:
        budget.check()
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, child is None)
        model.set_constraint_upper_bound(row, inf)
        for variable in variables:
            add_term(row, variable, 1.0)
        if child is not None:
            add_term(row, child, -1.0)
    return model


def _solved(model: Any, costs: list[int], unit: int, budget: Budget) -> tuple[list[float], list[int]]:
    """The values and the duals, where the solver sees a cost of `unit` as 1."""
    most = unit << _COST_BITS
    for variable, cost in enumerate(costs):
        model.set_var_objective_coefficient(variable, max(min(cost, most), -most) / unit)
    solver = lp.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_PARAMETERS)
    with budget.stopping(solver.interrupt_solve):
        solver.solve(model)
    if solver.status().name != "OPTIMAL":
        raise OverBudgetError
    duals = (solver.dual_value(row).as_integer_ratio() for row in range(model.num_constraints()))
    return (
        [solver.variable_value(variable) for variable in range(len(costs))],
        [(numerator * unit + denominator // 2) // denominator for numerator, denominator in duals],
    )
