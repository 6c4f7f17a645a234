"""The integer program: x[v,t] ≤ x[parent,t], and each window holds some x[node,t].

A node cannot tell apart the slots between two successive ends of windows at or below it, so it has one
variable for each such run: x[v,run] ≤ the sum of its parent's variables within the run. The LP is as tight.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from omapd.offline.problem import NO_NODE, Problem
from omapd.offline.resources import ExhaustedError, Resources

# What a solver can hold in a few gigabytes.
_MAX_VARIABLES = 3_000_000
_MAX_COEFFICIENTS = 30_000_000


class Program(NamedTuple):
    """Variables are numbered node by node, parents first, and in order of time within a node."""

    cost: list[int]
    # For each variable: the first slot of its run, and its parent's variables (none at a root).
    start: list[int]
    needs: list[range]
    # For each window: the variables that serve it.
    covers: list[range]

    def slots(self, chosen: Sequence[int]) -> list[int | None]:
        """For each window, a slot at which the variables that are 1 serve it."""
        slot: list[int | None] = []

        def any_of(variables: range) -> int | None:
            return next((slot[variable] for variable in variables if slot[variable] is not None), None)

        for start, needs, value in zip(self.start, self.needs, chosen, strict=True):
            slot.append(None if not value else any_of(needs) if needs else start)
        return [any_of(cover) for cover in self.covers]

    def values(self, slots: Sequence[int | None]) -> list[int]:
        """The variables that an answer sets to 1."""
        chosen = [0] * len(self.cost)
        for variables, slot in zip(self.covers, slots, strict=True):
            while variables and slot is not None:
                variable = bisect_right(self.start, slot, variables.start, variables.stop) - 1
                if chosen[variable]:
                    break
                chosen[variable] = 1
                variables = self.needs[variable]
        return chosen


def formulate(problem: Problem, resources: Resources) -> Program:
    parent = problem.parent
    # By how much the number of open windows at or below a node changes at a slot.
    changes: list[dict[int, int]] = [{} for _ in parent]
    for first, last, node, _ in problem.windows:
        mine = changes[node]
        mine[first] = mine.get(first, 0) + 1
        mine[last + 1] = mine.get(last + 1, 0) - 1
    size = 0
    for node in reversed(range(len(parent))):
        resources.check()
        if (size := size + len(changes[node])) > _MAX_VARIABLES:
            raise ExhaustedError
        if parent[node] != NO_NODE:
            above = changes[parent[node]]
            for slot, change in changes[node].items():
                above[slot] = above.get(slot, 0) + change

    program = Program([], [], [], [])
    variables: list[tuple[int, int]] = []

    def within(node: int, first: int, end: int) -> range:
        low, high = variables[node]
        return range(bisect_left(program.start, first, low, high), bisect_left(program.start, end, low, high))

    for node, mine in enumerate(changes):
        resources.check()
        low, waiting, start = len(program.start), 0, 0
        for end in sorted(mine):
            if waiting:
                program.start.append(start)
                program.needs.append(
                    range(0) if parent[node] == NO_NODE else within(parent[node], start, end)
                )
            waiting += mine[end]
            start = end
        variables.append((low, len(program.start)))
        program.cost.extend([problem.cost[node]] * (len(program.start) - low))
    program.covers.extend(within(node, first, last + 1) for first, last, node, _ in problem.windows)
    if sum(map(len, program.needs)) + sum(map(len, program.covers)) > _MAX_COEFFICIENTS:
        raise ExhaustedError
    return program
