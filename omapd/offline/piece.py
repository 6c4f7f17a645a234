"""One independent piece of a problem, and the best that is known about it."""

from functools import cached_property

from omapd.offline.duals import PARTS, rounded_up
from omapd.offline.hitting import top_down
from omapd.offline.problem import Problem
from omapd.offline.solution import Basis


class Piece:
    """Starts from the 2-approximation and only improves. Each update is one assignment, safe from Ctrl-C."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        slots, duals = top_down(problem)
        self._answer = problem.cost_of(slots), slots
        self._dual = sum(duals) * PARTS, [dual * PARTS for dual in duals]
        self._claim: tuple[int, Basis] = 0, "lp"
        self.relaxed = False

    @property
    def cost(self) -> int:
        return self._answer[0]

    @property
    def slots(self) -> list[int]:
        return self._answer[1]

    @property
    def duals(self) -> list[int]:
        return self._dual[1]

    @property
    def dual_value(self) -> int:
        """The sum of the duals."""
        return self._dual[0]

    @property
    def proof(self) -> tuple[int, Basis]:
        """The best lower bound, and what it rests on. A claim that our own answer refutes is not believed."""
        by_duals = rounded_up(self.dual_value)
        return self._claim if by_duals < self._claim[0] <= self.cost else (by_duals, "lp")

    @property
    def settled(self) -> bool:
        return self.proof[0] == self.cost

    @cached_property
    def long_window(self) -> int:
        """The number of slots that nine windows in ten stay within: how far a decision reaches."""
        lengths = sorted(last - first + 1 for first, last, _, _ in self.problem.windows)
        return lengths[len(lengths) * 9 // 10]

    def offer_slots(self, slots: list[int]) -> None:
        cost = self.problem.cost_of(slots)
        if cost <= self.cost:
            self._answer = cost, slots

    def offer_duals(self, duals: list[int]) -> None:
        """`duals` must be feasible."""
        if sum(duals) >= self.dual_value:
            self._dual = sum(duals), duals

    def offer_bound(self, bound: int, basis: Basis) -> None:
        if bound > self.proof[0]:
            self._claim = bound, basis

    def offer_optimum(self, slots: list[int]) -> None:
        """An answer from one of the dynamic programs."""
        self.offer_slots(slots)
        self.offer_bound(self.problem.cost_of(slots), "dp")
