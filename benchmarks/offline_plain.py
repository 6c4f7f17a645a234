"""The plain model in a general solver, as one would write it without omapd.

    python -m benchmarks.offline_plain highs|cp-sat INSTANCE SECONDS

x[v,t] for each node and each distinct deadline, x[v,t] ≤ x[parent,t], and each window holds some x[node,t].
"""

import json
import sys
from bisect import bisect_left, bisect_right
from fractions import Fraction
from math import lcm
from pathlib import Path


def plain_model(document: dict) -> tuple[list[int], list[tuple[int, int]], list[range], int]:
    """Whole costs, pairs (child's variable, parent's variable), each window's variables, and the scale."""
    windows = [(r["node"], Fraction(r["arrival"]), Fraction(r["deadline"])) for r in document["requests"]]
    times = sorted({deadline for _, _, deadline in windows})
    nodes = document["nodes"]
    base = {node["id"]: index * len(times) for index, node in enumerate(nodes)}
    scale = lcm(*(Fraction(node["cost"]).denominator for node in nodes))
    costs = [cost for node in nodes for cost in [int(Fraction(node["cost"]) * scale)] * len(times)]
    links = [
        (base[node["id"]] + slot, base[node["parent"]] + slot)
        for node in nodes
        if node.get("parent") is not None
        for slot in range(len(times))
    ]
    covers = [
        range(base[node] + bisect_left(times, arrival), base[node] + bisect_right(times, deadline))
        for node, arrival, deadline in windows
    ]
    return costs, links, covers, scale


def highs(costs: list[int], links: list[tuple[int, int]], covers: list[range], seconds: float) -> tuple:
    import numpy as np
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    columns = np.concatenate([np.ravel(links), *(np.arange(cover.start, cover.stop) for cover in covers)])
    starts = np.cumsum([0, *[2] * len(links), *map(len, covers)])
    entries = np.ones(len(columns))
    entries[: 2 * len(links) : 2] = -1
    rows = csr_array((entries, columns, starts), shape=(len(links) + len(covers), len(costs)))
    found = milp(
        costs,
        constraints=LinearConstraint(rows, [0] * len(links) + [1] * len(covers)),
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        # By default it would stop within 0.01% of the optimum, which is no proof.
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return found.status == 0, found.fun, found.mip_dual_bound


def cp_sat(costs: list[int], links: list[tuple[int, int]], covers: list[range], seconds: float) -> tuple:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in costs]
    for child, parent in links:
        model.add_implication(x[child], x[parent])
    for cover in covers:
        model.add_bool_or(x[cover.start : cover.stop])
    model.minimize(cp_model.LinearExpr.weighted_sum(x, costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False, None, None
    return status == cp_model.OPTIMAL, solver.objective_value, solver.best_objective_bound


def main(solver: str, file: str, seconds: str) -> None:
    *model, scale = plain_model(json.loads(Path(file).read_text()))
    proved, *figures = {"highs": highs, "cp-sat": cp_sat}[solver](*model, float(seconds))
    cost, bound = (None if value is None else str(Fraction(round(value), scale)) for value in figures)
    print(json.dumps({"status": "optimal" if proved else "feasible", "cost": cost, "lower_bound": bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
