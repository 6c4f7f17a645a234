"""Random changes to a genome's tree and requests. None of them knows any algorithm or any bad instance."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from random import Random
from typing import Literal, TypeAlias

from adversaries.search.genome import MAX_TIMES, START_COST, Genome
from adversaries.search.prices import Prices
from adversaries.search.space import Space
from omapd.exact import divide

# trigger: one urgent request a round.  staircase: several, arriving together.  windows: any windows.
# whole: a small instance as it is, not amplified.  phases: adaptive play.
Style: TypeAlias = Literal["trigger", "staircase", "windows", "whole", "phases"]


class Moves:
    """Changes of shape within one `style`. Changes of cost alone are in `prices`."""

    def __init__(
        self, space: Space, style: Style, random: Random, ratios: list[float], *, pivots: bool
    ) -> None:
        self.space, self.style, self.random = space, style, random
        self.prices = Prices(space, random, ratios)
        self._free_windows = style in ("windows", "whole")
        wide = space.branches
        self._pivots = pivots and wide and style not in ("whole", "phases")
        weights: dict[Callable[[Genome], object], float] = {
            self._add_leaf: 3,
            self._add_chain: 1.5,
            self._add_series: 1,
            self._insert: 2,
            self._prune: 2,
            self._splice: 1.5,
            self._recount: 5 * wide,
            self._split: 1.5 * wide,
            self._graft: 1.5 * wide,
            self._nest: 1.5 * wide,
            self._regraft: 1.5,
            self._add_request: 2.5,
            self._drop_request: 2,
            self._move_request: 1.5,
            self._reorder: 3 * (style != "whole"),
            self._retime: {"trigger": 0, "windows": 6, "whole": 10}.get(style, 3),
            self._hurry: 2 * (style not in ("trigger", "whole")),
            self._repivot: 2 * self._pivots,
            self._resample: 3 * self._pivots,
            self._halve: 1,
            self._retarget: 5 * (style == "phases"),
        }
        self._changes, self._odds = list(weights), list(accumulate(weights.values()))

    def fresh(self, *, other_units: bool = False) -> Genome:
        """A random start."""
        start = (
            START_COST * 3 ** max(0, self.space.depth - 8) if self.space.trees == "decreasing" else START_COST
        )
        genome = Genome([-1], [start], [1], [(0, 0, 0)], [], target=2 if self.style == "phases" else None)
        if other_units:
            genome.unit = self.random.choice(
                (1, *(divide(size, 1000 * start) for size in (1, 10**3, 10**4, 10**5)))
            )
            genome.tick = self.random.choice((1, 1000, Fraction(1, 1000), Fraction(1, 10**9)))
            genome.timed = [(0, 0, self.random.choice((0, 1, MAX_TIMES - 1, 100)))]
        for _ in range(self.random.randint(0, 4)):
            grown = genome.copy()
            self._add_chain(grown)
            self._move_request(grown)
            if grown.settle(self.space):
                genome = grown
        return genome

    def reshape(self, genome: Genome) -> Genome | None:
        changed = genome.copy()
        while True:
            self.random.choices(self._changes, cum_weights=self._odds)[0](changed)
            if not changed.settle(self.space):
                return None
            if self.random.random() < 0.75:
                return changed

    def _lower_gene(self, genome: Genome) -> int:
        """A gene other than the root, if there is one."""
        return self.random.randrange(1, len(genome.parent)) if len(genome.parent) > 1 else 0

    def _request(self, genome: Genome, gene: int) -> None:
        random = self.random
        if self.style == "trigger" or (self.style != "whole" and random.random() < 0.5):
            place = random.choice((0, len(genome.standing), random.randint(0, len(genome.standing))))
            genome.standing.insert(place, gene)
        else:
            genome.timed.append((gene, 0, 0))
            self._schedule(genome, len(genome.timed) - 1)

    def _schedule(self, genome: Genome, index: int) -> None:
        """Give a timed request a random window or, on a staircase, a random place."""
        random, gene = self.random, genome.timed[index][0]
        if self._free_windows:
            one, other = random.randrange(MAX_TIMES), random.randrange(MAX_TIMES)
            if random.random() < 0.5:
                one = genome.timed[index][random.randint(1, 2)]
            genome.timed[index] = gene, min(one, other), max(one, other)
        else:
            order = [window[0] for place, window in enumerate(genome.timed) if place != index]
            order.insert(random.randint(0, len(order)), gene)
            genome.timed = [(member, 0, place) for place, member in enumerate(order)]

    def _add_leaf(self, genome: Genome) -> None:
        above = genome.any_gene(self.random) if self.space.branches else len(genome.parent) - 1
        count = self.random.choice((1, 1, 2, 3, 4, 8)) if self.space.branches else 1
        self._request(genome, genome.add(above, self.prices.price_under(genome, above), count))

    def _add_chain(self, genome: Genome) -> None:
        gene = genome.any_gene(self.random) if self.space.branches else len(genome.parent) - 1
        room = self.space.depth + 1 - len(genome.above(gene))
        for _ in range(self.random.choice((room, self.random.randint(0, room)))):
            gene = genome.add(gene, self.prices.price_under(genome, gene))
            if self.random.random() < 0.2:
                self._request(genome, gene)
        self._request(genome, gene)

    def _add_series(self, genome: Genome) -> None:
        """A chain to full depth whose costs follow one rule, with requests that fall due down it."""
        random = self.random
        gene = genome.any_gene(random)
        if not self.space.branches:
            genome.remove(genome.below(gene)[1:])
        ratio, by_path = random.choice(self.prices.ratios) * self.prices.hair(), random.random() < 0.5
        timed, stride = self.style != "trigger" and random.random() < 0.7, random.choice((1, 1, 2))
        for step in range(self.space.depth + 1 - len(genome.above(gene))):
            gene = genome.add(gene, ratio * (genome.path_cost(gene) if by_path else genome.cost[gene]))
            if step % stride == 0 and timed:
                genome.timed.append((gene, 0, max((end for _, _, end in genome.timed), default=0) + 1))
            elif step % stride == 0 and self.style != "whole":
                genome.standing.append(gene)

    def _insert(self, genome: Genome) -> None:
        gene = genome.any_gene(self.random)
        above = genome.parent[gene]
        price = (
            genome.cost[max(above, 0)] * self.prices.hair()
            if self.random.random() < 0.4
            else self.prices.snapped(genome, gene)
        )
        genome.parent[gene] = new = genome.add(above, price)
        if self.random.random() < 0.7:
            genome.count[new], genome.count[gene] = genome.count[gene], 1
        if self.random.random() < 0.3:
            self._request(genome, new)

    def _prune(self, genome: Genome) -> None:
        genome.remove(genome.below(self._lower_gene(genome)))

    def _splice(self, genome: Genome) -> None:
        gene = genome.any_gene(self.random)
        for child, above in enumerate(genome.parent):
            if above == gene:
                genome.count[child] *= genome.count[gene]
        genome.remove([gene])

    def _recount(self, genome: Genome) -> None:
        gene = self._lower_gene(genome)
        old = genome.count[gene]
        genome.count[gene] = new = max(
            1, self.random.choice((old + 1, old + 1, old - 1, old + 2, 2 * old, old // 2))
        )
        if self.random.random() < 0.4:  # the same total, in other pieces
            for member in genome.below(gene):
                genome.cost[member] = genome.cost[member] * old // new

    def _split(self, genome: Genome) -> None:
        """Let one of a gene's nodes go its own way."""
        if gene := self._lower_gene(genome):
            self._clone(genome, gene, genome.parent[gene], 1.0, 1)
            genome.count[gene] = max(1, genome.count[gene] - 1)

    def _graft(self, genome: Genome) -> None:
        """Copy a subtree to another place, scaled to its new parent, and maybe in place of what was there."""
        if gene := self._lower_gene(genome):
            above = genome.any_gene(self.random)
            ousted = [child for child, parent in enumerate(genome.parent) if parent == above]
            doomed = genome.below(self.random.choice(ousted)) if ousted and self.random.random() < 0.5 else []
            factor = genome.cost[above] / genome.cost[genome.parent[gene]]
            self._clone(genome, gene, above, factor, genome.count[gene])
            genome.remove(doomed)

    def _nest(self, genome: Genome) -> None:
        """Hang a scaled copy of all that is below a node under a new child of it."""
        if gene := self._lower_gene(genome):
            path = genome.above(gene)
            branch = self.random.choice(path[:-1])
            top = genome.parent[branch]
            children = [child for child, above in enumerate(genome.parent) if above == top]
            new = genome.add(top, genome.cost[gene])
            if self.random.random() < 0.3:
                self._request(genome, new)
            for child in children:
                self._clone(genome, child, new, genome.cost[gene] / genome.cost[top], genome.count[child])
            genome.count[branch] = max(1, genome.count[branch] - self.random.randint(0, 1))

    def _clone(self, genome: Genome, top: int, above: int, factor: float, count: int) -> None:
        members = genome.below(top)
        level = {genome.parent[top]: 0}
        for gene in members:
            level[gene] = level[genome.parent[gene]] + 1
        # Levels that do not fit are merged into the ones above them.
        height = max(level.values())
        excess = len(genome.above(above)) - 1 + height - self.space.depth
        merged = self.random.sample(range(1, height + 1), min(height, max(0, excess)))
        twin, many = {genome.parent[top]: above}, {genome.parent[top]: 1}
        for gene in members:
            parent = genome.parent[gene]
            many[gene] = (count if gene == top else genome.count[gene]) * many[parent]
            if level[gene] in merged:
                twin[gene] = twin[parent]
            else:
                twin[gene], many[gene] = genome.add(twin[parent], genome.cost[gene] * factor, many[gene]), 1
        del twin[genome.parent[top]]
        copies = [twin[gene] for gene in genome.standing if gene in twin]
        if self.random.random() < 0.5:
            genome.standing += copies
        else:
            pairs = ((gene, twin[gene]) if gene in twin else (gene,) for gene in genome.standing)
            genome.standing = [gene for pair in pairs for gene in pair]
        if self.style != "trigger":
            genome.timed += [(twin[gene], start, end) for gene, start, end in genome.timed if gene in twin]

    def _regraft(self, genome: Genome) -> None:
        gene, above = self._lower_gene(genome), genome.any_gene(self.random)
        if gene not in genome.above(above):
            genome.parent[gene] = above

    def _add_request(self, genome: Genome) -> None:
        self._request(genome, genome.any_gene(self.random))

    def _drop_request(self, genome: Genome) -> None:
        index = self.random.randrange(len(genome.timed) + len(genome.standing))
        if index < len(genome.standing):
            del genome.standing[index]
        else:
            del genome.timed[index - len(genome.standing)]

    def _move_request(self, genome: Genome) -> None:
        gene = genome.any_gene(self.random)
        if genome.standing and self.random.random() < 0.5:
            genome.standing[self.random.randrange(len(genome.standing))] = gene
        else:
            index = self.random.randrange(len(genome.timed))
            genome.timed[index] = gene, genome.timed[index][1], genome.timed[index][2]
            if self._pivots and self.random.random() < 0.5:
                genome.pivot = self.random.choice(genome.above(gene))

    def _reorder(self, genome: Genome) -> None:
        if standing := genome.standing:
            gene = standing.pop(self.random.randrange(len(standing)))
            standing.insert(self.random.randint(0, len(standing)), gene)

    def _retime(self, genome: Genome) -> None:
        self._schedule(genome, self.random.randrange(len(genome.timed)))

    def _hurry(self, genome: Genome) -> None:
        """Turn a standing request into a timed one, or the reverse."""
        if genome.standing and self.random.random() < 0.5:
            genome.timed.append((genome.standing.pop(self.random.randrange(len(genome.standing))), 0, 0))
            self._schedule(genome, len(genome.timed) - 1)
        else:
            genome.standing.insert(0, genome.timed.pop(self.random.randrange(len(genome.timed)))[0])

    def _repivot(self, genome: Genome) -> None:
        gene = self.random.choice(genome.timed)[0]
        genome.pivot = pivot = self.random.choice(genome.above(gene))
        genome.sample = max(genome.sample, genome.count[pivot])
        genome.timed = [window for window in genome.timed if pivot in genome.above(window[0])]

    def _resample(self, genome: Genome) -> None:
        """More copies show what an algorithm does once it cannot take them all at once."""
        old = genome.sample
        genome.sample = max(2, self.random.choice((old + 1, old - 1, 2 * old - 1, 2 * old, old // 2)))
        if genome.pivot and self.random.random() < 0.6:
            for gene in genome.below(genome.pivot):
                genome.cost[gene] = genome.cost[gene] * old // genome.sample

    def _halve(self, genome: Genome) -> None:
        """Cut a node in two, one above the other, that together cost what it did."""
        gene = genome.any_gene(self.random)
        upper = round(genome.cost[gene] * self.random.choice((2**-10, 1 - 2**-10, self.random.random())))
        genome.parent[gene] = new = genome.add(genome.parent[gene], upper, genome.count[gene])
        genome.cost[gene] -= upper
        genome.count[gene] = 1
        self._request(genome, new)

    def _retarget(self, genome: Genome) -> None:
        assert genome.target is not None
        factor = math.exp(self.random.gauss(0, 10 ** self.random.uniform(-2, -0.3)))
        genome.target = divide(max(1000, round(1000 * genome.target * factor)), 1000)
