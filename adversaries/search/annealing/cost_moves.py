"""Random changes to a genome's costs, guided by the cost ratios that the algorithm was seen to mind."""

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from adversaries.search.annealing.candidate import Candidate
from adversaries.search.space import Space
from omapd.exact import exact
from omapd.reduction import DECREASE


class Group(NamedTuple):
    """Costs that move together with `gene`'s. `followers` keep their proportion to the path down to it."""

    gene: int
    members: Sequence[int]
    followers: Sequence[int] = ()


class CostMoves:
    """`ratios` are those at which the algorithm changed its mind. Annealing adds to the list."""

    def __init__(self, space: Space, random: Random, ratios: list[float]) -> None:
        self.space, self.random, self.ratios = space, random, ratios
        if space.trees == "decreasing" and 1 / DECREASE not in ratios:
            ratios.append(1 / DECREASE)

    def reprice(self, candidate: Candidate) -> Candidate | None:
        group = self.group(candidate)
        gene = group.gene
        if gene and self.random.random() < 0.1:
            return self._shifted(candidate, gene)
        if self.random.random() < 0.5:
            factor = math.exp(self.random.gauss(0, 10 ** self.random.uniform(-2.5, 0.3)))
        else:
            factor = self.snapped(candidate, gene) / candidate.cost[gene]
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

    def group(self, candidate: Candidate) -> Group:
        gene, kind = candidate.any_gene(self.random), self.random.random()
        if kind < 0.3:
            return Group(gene, [gene])
        if kind < 0.6:
            return Group(gene, candidate.below(gene) if gene else [0])
        if kind < 0.8:
            return Group(gene, [gene], candidate.below(gene)[1:] if gene else ())
        if kind < 0.9:
            return Group(gene, candidate.above(gene))
        cost = candidate.cost[gene]
        return Group(
            gene, [other for other, price in enumerate(candidate.cost) if abs(price - cost) <= cost / 100]
        )

    def scaled(self, candidate: Candidate, group: Group, factor: float) -> Candidate | None:
        changed = candidate.with_costs(cost := candidate.cost[:])
        for gene in group.members:
            cost[gene] = round(cost[gene] * factor)
        if group.followers:
            before, after = candidate.path_cost(group.gene), changed.path_cost(group.gene)
            for gene in group.followers:
                cost[gene] = cost[gene] * after // before
        return changed if changed.fit_costs(self.space) else None

    def _shifted(self, candidate: Candidate, gene: int) -> Candidate | None:
        """Cost moved between a node and its parent, so that the paths through both cost the same."""
        giver, taker = self.random.sample((gene, candidate.parent[gene]), 2)
        cost = candidate.cost[:]
        moved = round(cost[giver] * self.random.choice((1 - 2**-10, self.random.random() ** 3)))
        cost[giver] -= moved
        cost[taker] += moved
        changed = candidate.with_costs(cost)
        return changed if changed.fit_costs(self.space) else None

    def snapped(self, candidate: Candidate, near: int) -> float:
        """A cost in a critical ratio to another, or a hair to either side."""
        random = self.random
        other = (
            random.choice(candidate.above(near)) if random.random() < 0.7 else candidate.any_gene(self.random)
        )
        if other == near and near:
            other = candidate.parent[near]
        ratio = 1.0 if random.random() < 0.25 else random.choice(self.ratios)
        cost = candidate.cost[other] if random.random() < 0.75 else candidate.path_cost(other)
        return cost * (1 / ratio if random.random() < 0.15 else ratio) * self.hair()

    def hair(self) -> float:
        return self.random.choice((1, 1, 1 - 2**-12, 1 + 2**-12))

    def price_under(self, candidate: Candidate, above: int) -> float:
        random, kind = self.random, self.random.random()
        if kind < 0.05:
            return candidate.cost[above] / 2**10
        if kind < 0.2:
            return candidate.cost[candidate.any_gene(self.random)]
        if kind < 0.45:
            return candidate.cost[above] * math.exp(random.gauss(-1, 1.3))
        other = above if kind < 0.8 else random.choice(candidate.above(above))
        cost = candidate.cost[other] if random.random() < 0.75 else candidate.path_cost(above)
        return cost * random.choice(self.ratios) * self.hair()
