"""CP-SAT on a program. Its types stay in this module."""

from collections.abc import Mapping, Sequence
from math import gcd, inf
from typing import Any, NamedTuple

# The compiled layer under `cp_model`, which would import pandas and take longer than most solves.
from ortools.sat.python import cp_model_helper as sat

from omapd.offline.budget import Budget
from omapd.offline.program import Program

# The solver compares objective values as doubles.
_LARGEST_OBJECTIVE = 2**52


class Outcome(NamedTuple):
    """The variables of the best solution found, if any, and a lower bound in the units of the costs."""

    values: list[int] | None
    bound: int
    # False if it ran out of time. If the costs had to be rounded, the bound may fall short all the same.
    finished: bool


def minimise(
    program: Program,
    budget: Budget,
    *,
    hint: Sequence[int] | None = None,
    penalties: Mapping[int, int] | None = None,
    workers: int = 1,
    seconds: float = inf,
) -> Outcome:
    """The windows in `penalties` may go unserved at that price."""
    penalties = penalties or {}
    costs = [*program.cost, *penalties.values()]
    # Rounding down keeps the bound valid.
    unit = gcd(*costs)
    unit *= sum(costs) // unit // _LARGEST_OBJECTIVE + 1
    model = sat.CpModelProto()
    model.parse_text_format("variables{domain:[0,1]}" * len(costs))
    _send_parents(model, program, budget)
    _serve_windows(model, program, budget, penalties)
    model.objective.vars.extend(range(len(costs)))
    model.objective.coeffs.extend([cost // unit for cost in costs])
    if hint is not None:
        unserved = [int(not any(hint[x] for x in program.covers[window])) for window in penalties]
        model.solution_hint.vars.extend(range(len(costs)))
        model.solution_hint.values.extend([*hint, *unserved])

    solver = sat.SolveWrapper()
    solver.set_parameters(_parameters(workers, min(seconds, budget.left())))
    with budget.stopping(solver.stop_search):
        response = solver.solve(model)
    status = response.status.name
    if status == "UNKNOWN":
        return Outcome(None, 0, finished=False)
    if status not in ("OPTIMAL", "FEASIBLE"):
        raise RuntimeError(f"CP-SAT calls a feasible model {status}: {response.solution_info}")
    values = list(response.solution)[: len(program.cost)]
    return Outcome(values, response.inner_objective_lower_bound * unit, finished=status == "OPTIMAL")


def _send_parents(model: Any, program: Program, budget: Budget) -> None:
    add = model.constraints.add
    for variable, needs in enumerate(program.needs):
        if needs:
            budget.check()
            add().bool_or.literals.extend([~variable, *needs])


def _serve_windows(model: Any, program: Program, budget: Budget, penalties: Mapping[int, int]) -> None:
    unserved = {window: [len(program.cost) + index] for index, window in enumerate(penalties)}
    add = model.constraints.add
    for window, cover in enumerate(program.covers):
        budget.check()
        add().bool_or.literals.extend([*cover, *unserved.get(window, ())])


def _parameters(workers: int, seconds: float) -> Any:
    parameters = sat.SatParameters()
    parameters.num_workers = workers
    parameters.max_time_in_seconds = max(seconds, 0)
    # Its own handler would break Ctrl-C for the rest of the process.
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # Clauses enter the LP only at this level, and the LP is what proves the optimum.
    parameters.linearization_level = 2
    if workers > 1:
        parameters.subsolvers.extend(["max_lp", "core", "quick_restart_max_lp", "reduced_costs"])
    return parameters
