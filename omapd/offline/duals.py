"""The LP's dual, in whole numbers: a value for each window, in units of 1/PARTS.

Duals are feasible if no transmission costs less than the duals of the windows that it can serve. Then their
sum is a lower bound.
"""

from collections.abc import Sequence
from heapq import heappop, heappush

from omapd.offline.problem import NO_NODE, Problem
from omapd.offline.program import Program
from omapd.offline.resources import Resources

# A multiple of 1 to 16, so that the small denominators of a simplex vertex come out exactly.
PARTS = 720_720
# The solvers' doubles are refined to this many bits. Costs with more may leave a gap of about that size.
PRECISION_BITS = 256


def rounded_up(parts: int) -> int:
    """The least whole cost that is at least this much."""
    return -(-parts // PARTS)


def made_feasible(problem: Problem, wanted: Sequence[int], resources: Resources) -> list[int]:
    """For windows in order of first slot: each dual as wanted, or as high as the earlier ones allow."""
    parent = problem.parent
    # The most by which the open duals in a subtree that hangs from a node exceed its cost.
    gain = [-cost * PARTS for cost in problem.cost]

    def add(node: int, change: int) -> None:
        while node != NO_NODE and change:
            before = gain[node]
            after = gain[node] = before + change
            change = (after if after > 0 else 0) - (before if before > 0 else 0)
            node = parent[node]

    duals = []
    closing: list[tuple[int, int, int]] = []
    for (first, last, node, _), dual in zip(problem.windows, wanted, strict=True):
        if dual > 0:
            resources.check()
            while closing and closing[0][0] < first:
                add(*heappop(closing)[1:])
            room, above = 0, node
            while above != NO_NODE and room < dual:
                if gain[above] < 0:
                    room -= gain[above]
                above = parent[above]
            dual = min(dual, room)
            add(node, dual)
            heappush(closing, (last, node, -dual))
        duals.append(max(dual, 0))
    return duals


def ruled_out(program: Program, duals: Sequence[int], gap: int, resources: Resources) -> list[bool]:
    """Reduced-cost fixing: the variables that no answer within `gap` of the sum of the duals can use."""
    gain = [-cost * PARTS for cost in program.cost]
    for cover, dual in zip(program.covers, duals, strict=True):
        if dual:
            resources.check()
            for variable in cover:
                gain[variable] += dual
    for variable in reversed(range(len(gain))):
        if gain[variable] > 0:
            resources.check()
            for above in program.needs[variable]:
                gain[above] += gain[variable]
    # By how much the best transmission that has the variable costs more than its duals.
    loss: list[int] = []
    for own, needs in zip(gain, program.needs, strict=True):
        loss.append(max(-own, 0) + min(loss[needs.start : needs.stop], default=0))
    return [lost > gap for lost in loss]


def certified(problem: Problem, duals: dict[int, int]) -> int:
    """What duals by request prove: their sum, rounded up for each independent group of their windows."""
    if not any(dual % PARTS for dual in duals.values()):
        return sum(duals.values()) // PARTS
    valued = problem._replace(windows=[window for window in problem.windows if duals.get(window[3])])
    return sum(rounded_up(sum(duals[window[3]] for window in group)) for group in valued.groups())
