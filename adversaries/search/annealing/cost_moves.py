"""Random changes to a candidate's costs, guided by the ratios at which the algorithm's decisions change."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from adversaries.search.annealing.candidate import Candidate
from adversaries.search.space import Space
from omapd.exact import exact
from omapd.reduction import DECREASE

MAX_RATIOS = 30  # with more, each is tried too seldom
_NUDGE = 2**-12  # enough to cross a threshold, and too little to show in a ratio's third digit
_NEGLIGIBLE = 2**-10  # of another cost
_POWERS = 0.7, 1.4  # a threshold seldom moves further from one depth to the next
_LARGEST_TERM = 12  # in a threshold; with larger ones, any two close values have a fraction between them


class Group(NamedTuple):
    """Costs that move together with `vertex`'s. `followers` keep their proportion to the path down to it."""

    vertex: int
    members: Sequence[int]
    followers: Sequence[int] = ()


class CostMoves:
    """`ratios` are the known thresholds: of a cost to its parent's, where decisions change."""

    def __init__(self, space: Space, random: Random, ratios: list[float]) -> None:
        self.space, self.random, self.ratios = space, random, ratios
        if space.trees == "decreasing" and 1 / DECREASE not in ratios:
            ratios.append(1 / DECREASE)

    def learn(self, ratio: float) -> None:
        if ratio not in self.ratios and len(self.ratios) < MAX_RATIOS:
            self.ratios.append(ratio)

    def change(self, candidate: Candidate) -> Candidate | None:
        group = self.group(candidate)
        vertex = group.vertex
        if vertex and self.random.random() < 0.1:
            return self._shifted(candidate, vertex)
        if self.random.random() < 0.5:
            factor = math.exp(self.random.gauss(0, 10 ** self.random.uniform(-2.5, 0.3)))
        else:
            factor = self.snapped(candidate, vertex) / candidate.cost[vertex]
        return self.scaled(candidate, group, factor)

    def rescale(self, candidate: Candidate) -> Candidate:
        """Other units of cost or of time, for an algorithm that minds them."""
        changed = candidate.with_costs(candidate.cost)
        factor = Fraction(self.random.choice([11, 20, 100, 10_000]), 10) ** self.random.choice([-1, 1])
        if self.random.random() < 0.5:
            changed.unit = exact(candidate.unit * factor)
        else:
            changed.tick = exact(candidate.tick * factor)
        return changed

    def powers(self, candidate: Candidate) -> Iterator[Candidate]:
        """All ratios of costs raised to one power, which takes one of them to a nearby threshold.

        A pattern that repeats a threshold from level to level thus moves to another one as a whole.
        """
        vertex = self.random.choice(candidate.standing or [candidate.timed[0][0]])
        base = candidate.cost[self.random.choice((0, self.random.choice(candidate.above(vertex))))]
        now = math.log(candidate.cost[vertex] / base)
        for ratio in self.ratios:
            if now and _POWERS[0] < (power := math.log(ratio) / now * (1 + 1e-6)) < _POWERS[1]:
                changed = candidate.with_costs(
                    [int(base * (cost / base) ** power) for cost in candidate.cost]
                )
                if changed.fit_costs(self.space):
                    yield changed

    def group(self, candidate: Candidate) -> Group:
        vertex, kind = candidate.any_vertex(self.random), self.random.random()
        if kind < 0.3:
            return Group(vertex, [vertex])
        if kind < 0.6:
            return Group(vertex, candidate.below(vertex) if vertex else [0])
        if kind < 0.8:
            return Group(vertex, [vertex], candidate.below(vertex)[1:] if vertex else ())
        if kind < 0.9:
            return Group(vertex, candidate.above(vertex))
        cost = candidate.cost[vertex]
        return Group(
            vertex, [other for other, each in enumerate(candidate.cost) if abs(each - cost) <= cost / 100]
        )

    def scaled(self, candidate: Candidate, group: Group, factor: float) -> Candidate | None:
        changed = candidate.with_costs(cost := candidate.cost[:])
        for vertex in group.members:
            cost[vertex] = round(cost[vertex] * factor)
        if group.followers:
            before, after = candidate.path_cost(group.vertex), changed.path_cost(group.vertex)
            for vertex in group.followers:
                cost[vertex] = cost[vertex] * after // before
        return changed if changed.fit_costs(self.space) else None

    def _shifted(self, candidate: Candidate, vertex: int) -> Candidate | None:
        """Cost moved between a node and its parent, so that the paths through both cost the same."""
        giver, taker = self.random.sample((vertex, candidate.parent[vertex]), 2)
        cost = candidate.cost[:]
        moved = round(cost[giver] * self.random.choice((1 - _NEGLIGIBLE, self.random.random() ** 3)))
        cost[giver] -= moved
        cost[taker] += moved
        changed = candidate.with_costs(cost)
        return changed if changed.fit_costs(self.space) else None

    def snapped(self, candidate: Candidate, near: int) -> float:
        """A cost at a threshold to another, or just to either side of it."""
        random = self.random
        other = (
            random.choice(candidate.above(near))
            if random.random() < 0.7
            else candidate.any_vertex(self.random)
        )
        if other == near and near:
            other = candidate.parent[near]
        ratio = 1.0 if random.random() < 0.25 else random.choice(self.ratios)
        cost = candidate.cost[other] if random.random() < 0.75 else candidate.path_cost(other)
        return cost * (1 / ratio if random.random() < 0.15 else ratio) * self.nudge()

    def nudge(self) -> float:
        return self.random.choice((1, 1, 1 - _NUDGE, 1 + _NUDGE))

    def cost_under(self, candidate: Candidate, above: int) -> float:
        random, kind = self.random, self.random.random()
        if kind < 0.05:
            return candidate.cost[above] * _NEGLIGIBLE
        if kind < 0.2:
            return candidate.cost[candidate.any_vertex(self.random)]
        if kind < 0.45:
            return candidate.cost[above] * math.exp(random.gauss(-1, 1.3))
        other = above if kind < 0.8 else random.choice(candidate.above(above))
        cost = candidate.cost[other] if random.random() < 0.75 else candidate.path_cost(above)
        return cost * random.choice(self.ratios) * self.nudge()


def simple_ratio(one: float, other: float) -> Fraction | None:
    """A fraction of small numbers between two close values, if there is one."""
    low, high = min(one, other) * (1 - 1e-6), max(one, other) * (1 + 1e-6)
    fraction = Fraction((low + high) / 2).limit_denominator(_LARGEST_TERM)
    return fraction if low <= fraction <= high and fraction.numerator <= _LARGEST_TERM else None
