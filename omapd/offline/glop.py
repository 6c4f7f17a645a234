"""GLOP on a program's LP relaxation. Its types stay in this module, and nothing that it says is trusted."""

from collections.abc import Sequence
from math import inf

# The compiled layer under `model_builder`, which would import pandas and take longer than most solves.
from ortools.linear_solver.python import model_builder_helper as lp

from omapd.offline.budget import Budget, OverBudgetError
from omapd.offline.prices import PARTS
from omapd.offline.program import Program

# The matrix is all ±1 and already reduced: presolve and scaling would double the time.
_PARAMETERS = (
    "use_dual_simplex:true use_preprocessing:false use_scaling:false change_status_to_imprecise:false"
)
# The tolerances are absolute, and suit costs of up to this many bits.
_COST_BITS = 20


def relax(program: Program, fixed: Sequence[int], budget: Budget) -> tuple[list[float], list[int]]:
    """The variables' values, and a price for each window. The first windows keep the prices in `fixed`."""
    shift = max(max(program.cost).bit_length() - _COST_BITS, 0)
    costs = [cost * PARTS for cost in program.cost]
    for cover, price in zip(program.covers, fixed, strict=False):
        budget.check()
        for variable in cover:
            costs[variable] -= price

    model = lp.ModelBuilderHelper()
    for cost in costs:
        budget.check()
        variable = model.add_var()
        model.set_var_lower_bound(variable, 0)
        model.set_var_upper_bound(variable, inf)
        model.set_var_objective_coefficient(variable, cost / (PARTS << shift))
    add_term = model.add_term_to_constraint

    def at_least(bound: int, variables: range) -> int:
        budget.check()
        row: int = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, bound)
        model.set_constraint_upper_bound(row, inf)
        for variable in variables:
            add_term(row, variable, 1.0)
        return row

    rows = [at_least(1, cover) for cover in program.covers[len(fixed) :]]
    for variable, needs in enumerate(program.needs):
        if needs:
            add_term(at_least(0, needs), variable, -1.0)

    solver = lp.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_PARAMETERS)
    with budget.stopping(solver.interrupt_solve):
        solver.solve(model)
    if solver.status().name != "OPTIMAL":
        raise OverBudgetError
    values = [solver.variable_value(variable) for variable in range(len(costs))]
    return values, [*fixed, *(_in_parts(solver.dual_value(row), shift) for row in rows)]


def _in_parts(price: float, shift: int) -> int:
    numerator, denominator = price.as_integer_ratio()
    return ((numerator * PARTS << shift) + denominator // 2) // denominator
