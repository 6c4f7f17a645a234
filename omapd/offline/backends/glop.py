"""GLOP on a program's LP relaxation. Its types stay in this module, and nothing that it says is trusted."""

from collections.abc import Sequence
from math import inf
from typing import Any

from ortools.linear_solver import pywraplp

from omapd.offline.duals import PARTS, PRECISION_BITS
from omapd.offline.program import Program
from omapd.offline.resources import ExhaustedError, Resources

# The matrix is all ±1 and already reduced: presolve and scaling would double the time.
_PARAMETERS = (
    "use_dual_simplex:true use_preprocessing:false use_scaling:false change_status_to_imprecise:false"
)
# The tolerances are absolute. They suit costs of up to _COST_BITS bits, and leave _SURE_BITS after the point.
_COST_BITS, _SURE_BITS = 20, 26


def relax(program: Program, fixed: Sequence[int], resources: Resources) -> tuple[list[float], list[int]]:
    """The variables' values, and a dual for each window. The first windows keep the duals in `fixed`.

    Costs finer than a double take iterative refinement (Gleixner, Steffy and Wolter): solve again with the
    reduced costs magnified, and add the correction to the duals.
    """
    reduced = [cost * PARTS for cost in program.cost]
    for cover, dual in zip(program.covers, fixed, strict=False):
        _take(reduced, cover, dual, resources)
    covers = program.covers[len(fixed) :]
    # A row says that a range of variables adds up to 1, or to the variable of a child.
    rows: list[tuple[range, int | None]] = [(cover, None) for cover in covers]
    rows += [(needs, variable) for variable, needs in enumerate(program.needs) if needs]
    model = _model(len(reduced), rows, resources)
    unit = PARTS << max(max(program.cost).bit_length() - _COST_BITS, 0)
    values, duals = _solved(model, reduced, unit, resources)

    correction = duals
    for refinement in range(PRECISION_BITS // _SURE_BITS):
        if not (unit := unit >> _SURE_BITS):
            break
        for row, ((variables, child), change) in enumerate(zip(rows, correction, strict=True)):
            _take(reduced, variables, change, resources)
            if child is not None:
                reduced[child] += change
            if refinement == 0:
                # A row's surplus becomes a variable, whose reduced cost is the row's dual.
                model.constraint(row).SetCoefficient(model.NumVar(0, inf, ""), -1.0)
                model.constraint(row).SetUb(int(child is None))
        try:
            values, correction = _solved(model, reduced + duals, unit, resources)
        except ExhaustedError:
            break
        duals = [dual + change for dual, change in zip(duals, correction, strict=True)]
    return values[: len(reduced)], [*fixed, *duals[: len(covers)]]


def _take(reduced: list[int], variables: range, dual: int, resources: Resources) -> None:
    if dual:
        resources.check()
        for variable in variables:
            reduced[variable] -= dual


def _model(size: int, rows: list[tuple[range, int | None]], resources: Resources) -> Any:
    model = pywraplp.Solver.CreateSolver("GLOP")
    model.SetSolverSpecificParametersAsString(_PARAMETERS)
    x = []
    for _ in range(size):
        resources.check()
        x.append(model.NumVar(0, inf, ""))
    for variables, child in rows:
        resources.check()
        set_coefficient = model.Constraint(int(child is None), inf).SetCoefficient
        for variable in variables:
            set_coefficient(x[variable], 1.0)
        if child is not None:
            set_coefficient(x[child], -1.0)
    return model


def _solved(model: Any, costs: list[int], unit: int, resources: Resources) -> tuple[list[float], list[int]]:
    """The values and the duals, where the solver sees a cost of `unit` as 1."""
    most, objective, variables = unit << _COST_BITS, model.Objective(), model.variables()
    for variable, cost in zip(variables, costs, strict=True):
        objective.SetCoefficient(variable, max(min(cost, most), -most) / unit)
    with resources.stopping(model.InterruptSolve):
        status = model.Solve()
    if status != pywraplp.Solver.OPTIMAL:
        raise ExhaustedError
    duals = (row.dual_value().as_integer_ratio() for row in model.constraints())
    return (
        [variable.solution_value() for variable in variables],
        [(numerator * unit + denominator // 2) // denominator for numerator, denominator in duals],
    )
