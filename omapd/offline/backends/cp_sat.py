"""CP-SAT on a problem. Its types stay in this module."""

from collections.abc import Mapping, Sequence
from math import gcd, inf
from operator import mul
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from omapd.offline.duals import PARTS, ruled_out
from omapd.offline.problem import Problem
from omapd.offline.program import Program, formulate
from omapd.offline.resources import Resources

# The solver compares objective values as doubles, so it gets no sum above this.
_LARGEST_OBJECTIVE = 2**50
# Finer costs are minimised a few digits at a time, from the top.
_LARGEST_STAGE = 2**40
_STAGES = 16
# Later stages only break near-ties, and can be far harder: together they get this many deterministic
# seconds, and as many times what the first took.
_LATER_EFFORT = 3


class Answer(NamedTuple):
    """The best answer found, with None for a window left unserved; and a bound in 1/PARTS."""

    slots: list[int | None]
    bound: int


def minimise(
    problem: Problem,
    resources: Resources,
    *,
    start: Sequence[int | None],
    duals: Sequence[int] | None = None,
    penalties: Mapping[int, int] | None = None,
    workers: int = 1,
    seconds: float = inf,
    effort: float = inf,
) -> Answer:
    """Improve on the answer `start`. Feasible `duals` rule variables out beforehand.

    The windows in `penalties` may go unserved, for their dual. `effort` is a reproducible limit on the work.
    """
    resources = resources.within(seconds)
    penalties = penalties or {}
    program = formulate(problem, resources)
    costs = [*(cost * PARTS for cost in program.cost), *penalties.values()]
    values = program.values(start)
    values += [int(not any(values[x] for x in program.covers[window])) for window in penalties]
    ceilings = [1] * len(costs)
    if duals is not None:
        gap = sum(map(mul, costs, values)) - sum(duals)
        ceilings[: len(program.cost)] = [int(not out) for out in ruled_out(program, duals, gap, resources)]

    model = cp_model.CpModel()
    variables = [model.new_int_var(0, ceiling, "") for ceiling in ceilings]
    _send_parents(model, variables, program, ceilings, resources)
    _serve_windows(model, variables, program, ceilings, penalties, resources)
    values, bound = _in_stages(model, variables, costs, ceilings, values, resources, workers, effort)
    return Answer(program.slots(values[: len(program.cost)]), bound)


def _send_parents(
    model: Any, x: list[Any], program: Program, ceilings: list[int], resources: Resources
) -> None:
    for child, needs in enumerate(program.needs):
        if needs and ceilings[child]:
            resources.check()
            model.add_bool_or([~x[child], *(x[parent] for parent in needs if ceilings[parent])])


def _serve_windows(
    model: Any,
    x: list[Any],
    program: Program,
    ceilings: list[int],
    penalties: Mapping[int, int],
    resources: Resources,
) -> None:
    unserved = {window: [x[len(program.cost) + index]] for index, window in enumerate(penalties)}
    for window, cover in enumerate(program.covers):
        resources.check()
        model.add_bool_or([*(x[index] for index in cover if ceilings[index]), *unserved.get(window, ())])


def _in_stages(
    model: Any,
    variables: list[Any],
    costs: list[int],
    ceilings: list[int],
    values: list[int],
    resources: Resources,
    workers: int,
    effort: float,
) -> tuple[list[int], int]:
    """The best values found, from `values` on, and a lower bound. Ordinary costs need one stage.

    Write the costs as unit·leading + rest, and minimise the leading part. Its minimum is a lower bound. A
    better solution than ours exceeds it by some small `excess`, so the next objective is
    unit·excess + rest.
    """
    best, best_cost = values, sum(map(mul, costs, values))
    rest = [cost * ceiling for cost, ceiling in zip(costs, ceilings, strict=True)]
    bound = 0
    for stage in range(_STAGES):
        unit = gcd(*rest) or 1
        if (size := sum(map(mul, rest, ceilings)) // unit) > _LARGEST_OBJECTIVE:
            unit *= size // _LARGEST_STAGE + 1
        leading = [cost // unit for cost in rest]
        found, least, proved, spent = _search(
            model, variables, leading, values, resources, _solver(workers, effort, stage)
        )
        effort = effort - spent if stage else _LATER_EFFORT * (1 + spent)
        bound += least * unit
        if found and (cost := sum(map(mul, costs, found))) < best_cost:
            best, best_cost = found, cost
        if not found or not proved or bound >= best_cost or effort <= 0 or resources.limit.over:
            break
        values = [*found, 0]
        ceilings = [*ceilings, (best_cost - bound) // unit]
        rest = [*(cost % unit for cost in rest), unit if ceilings[-1] else 0]
        variables = [*variables, model.new_int_var(0, ceilings[-1], "")]
        excess = cp_model.LinearExpr.weighted_sum(variables, [*leading, -1])
        model.add_linear_constraint(excess, least - ceilings[-1], least)
    return best, bound


def _search(
    model: Any, variables: list[Any], objective: list[int], hint: list[int], resources: Resources, solver: Any
) -> tuple[list[int] | None, int, bool, float]:
    """A solution, a lower bound, whether they meet, and the effort spent."""
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, objective))
    model.clear_hints()
    for variable, value in zip(variables, hint, strict=True):
        model.add_hint(variable, value)
    solver.parameters.max_time_in_seconds = resources.limit.left
    with resources.stopping(solver.stop_search):
        status = solver.solve(model)
    # The hint is a solution, so any other status is no answer, INFEASIBLE included.
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, 0, False, 0
    response = solver.response_proto
    values, least = list(response.solution), max(response.inner_objective_lower_bound, 0)
    if least > min(sum(map(mul, objective, known)) for known in (values, hint)):
        return None, 0, False, 0
    return values, least, status == cp_model.OPTIMAL, response.deterministic_time


def _solver(workers: int, effort: float, stage: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.max_deterministic_time = effort
    # Its own handler would break Ctrl-C for the rest of the process.
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # With large coefficients this step of presolve can cut off the optimum (OR-Tools issue 5293).
    parameters.presolve_inclusion_work_limit = 0
    # Clauses enter the LP only at this level, and the LP is what proves the optimum.
    parameters.linearization_level = 2
    if stage:
        parameters.cut_level = 0  # cuts from rows with large coefficients are slow, and do not help
    if workers > 1:
        parameters.subsolvers.extend(["max_lp", "core", "quick_restart_max_lp", "reduced_costs"])
    return solver
