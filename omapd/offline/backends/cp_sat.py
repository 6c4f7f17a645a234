"""CP-SAT on a problem. Its types stay in this module."""

from collections.abc import Mapping, Sequence
from math import gcd, inf
from operator import mul
from typing import Any, NamedTuple

# The compiled layer under `cp_model`, which would import pandas and take longer than most solves.
from ortools.sat.python import cp_model_helper as cp

from omapd.offline.budget import Budget
from omapd.offline.duals import PARTS, ruled_out
from omapd.offline.problem import Problem
from omapd.offline.program import Program, formulate

# The solver compares objective values as doubles, so it gets no sum above this.
_LARGEST_OBJECTIVE = 2**50
# Finer costs are minimised a few digits at a time, from the top.
_LARGEST_STAGE = 2**40
_STAGES = 16
# Later stages only break near-ties, and can be far harder: together they get this many deterministic
# seconds, and as many times what the first took.
_LATER_EFFORT = 3


class Outcome(NamedTuple):
    """The best answer found, with None for a window left unserved; and a bound in 1/PARTS."""

    slots: list[int | None]
    bound: int


def minimise(
    problem: Problem,
    budget: Budget,
    *,
    start: Sequence[int | None],
    prices: Sequence[int] | None = None,
    penalties: Mapping[int, int] | None = None,
    workers: int = 1,
    seconds: float = inf,
    effort: float = inf,
) -> Outcome:
    """Improve on the answer `start`. Feasible `prices` rule variables out beforehand.

    The windows in `penalties` may go unserved, for their price. `effort` is a reproducible limit on the work.
    """
    budget = budget.share(seconds)
    penalties = penalties or {}
    program = formulate(problem, budget)
    costs = [*(cost * PARTS for cost in program.cost), *penalties.values()]
    values = program.values(start)
    values += [int(not any(values[x] for x in program.covers[window])) for window in penalties]
    ceilings = [1] * len(costs)
    if prices is not None:
        gap = sum(map(mul, costs, values)) - sum(prices)
        ceilings[: len(program.cost)] = [int(not out) for out in ruled_out(program, prices, gap, budget)]

    model = cp.CpModelProto()
    model.parse_text_format("".join([f"variables{{domain:[0,{ceiling}]}}" for ceiling in ceilings]))
    _send_parents(model, program, ceilings, budget)
    _serve_windows(model, program, ceilings, penalties, budget)
    values, bound = _in_stages(model, costs, ceilings, values, budget, workers, effort)
    return Outcome(program.slots(values[: len(program.cost)]), bound)


def _send_parents(model: Any, program: Program, ceilings: list[int], budget: Budget) -> None:
    add = model.constraints.add
    for variable, needs in enumerate(program.needs):
        if needs and ceilings[variable]:
            budget.check()
            add().bool_or.literals.extend([~variable, *filter(ceilings.__getitem__, needs)])


def _serve_windows(
    model: Any, program: Program, ceilings: list[int], penalties: Mapping[int, int], budget: Budget
) -> None:
    unserved = {window: [len(program.cost) + index] for index, window in enumerate(penalties)}
    add = model.constraints.add
    for window, cover in enumerate(program.covers):
        budget.check()
        add().bool_or.literals.extend([*filter(ceilings.__getitem__, cover), *unserved.get(window, ())])


def _in_stages(
    model: Any,
    costs: list[int],
    ceilings: list[int],
    values: list[int],
    budget: Budget,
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
            model, leading, values, budget, _parameters(workers, effort, stage)
        )
        effort = effort - spent if stage else _LATER_EFFORT * (1 + spent)
        bound += least * unit
        if found and (cost := sum(map(mul, costs, found))) < best_cost:
            best, best_cost = found, cost
        if not found or not proved or bound >= best_cost or effort <= 0 or not budget.left():
            break
        values = [*found, 0]
        ceilings = [*ceilings, (best_cost - bound) // unit]
        rest = [*(cost % unit for cost in rest), unit if ceilings[-1] else 0]
        model.variables.add().domain.extend([0, ceilings[-1]])
        excess = model.constraints.add().linear
        excess.vars.extend(range(len(rest)))
        excess.coeffs.extend([*leading, -1])
        excess.domain.extend([least - ceilings[-1], least])
    return best, bound


def _search(
    model: Any, objective: list[int], hint: list[int], budget: Budget, parameters: Any
) -> tuple[list[int] | None, int, bool, float]:
    """A solution, a lower bound, whether they meet, and the effort spent."""
    model.clear_objective()
    model.objective.vars.extend(range(len(objective)))
    model.objective.coeffs.extend(objective)
    model.clear_solution_hint()
    model.solution_hint.vars.extend(range(len(hint)))
    model.solution_hint.values.extend(hint)
    solver: Any = cp.SolveWrapper()
    parameters.max_time_in_seconds = budget.left()
    solver.set_parameters(parameters)
    with budget.stopping(solver.stop_search):
        response = solver.solve(model)
    status = response.status.name
    # The hint is a solution, so any other status is no answer, INFEASIBLE included.
    if status not in ("OPTIMAL", "FEASIBLE"):
        return None, 0, False, 0
    values, least = list(response.solution), max(response.inner_objective_lower_bound, 0)
    if least > min(sum(map(mul, objective, known)) for known in (values, hint)):
        return None, 0, False, 0
    return values, least, status == "OPTIMAL", response.deterministic_time


def _parameters(workers: int, effort: float, stage: int) -> Any:
    parameters = cp.SatParameters()
    parameters.num_workers = workers
    parameters.max_deterministic_time = effort
    # Its own handler would break Ctrl-C for the rest of the process.
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # Clauses enter the LP only at this level, and the LP is what proves the optimum.
    parameters.linearization_level = 2
    if stage:
        parameters.cut_level = 0  # cuts from rows with large coefficients are slow, and do not help
    if workers > 1:
        parameters.subsolvers.extend(["max_lp", "core", "quick_restart_max_lp", "reduced_costs"])
    return parameters
