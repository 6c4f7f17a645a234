"""Random changes to a genome's tree and requests. None of them knows any algorithm or any bad instance."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from random import Random
from typing import Literal, TypeAlias

from adversaries.search.annealing.candidate import MAX_TIMES, START_COST, Candidate
from adversaries.search.annealing.cost_moves import CostMoves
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
        self.prices = CostMoves(space, random, ratios)
        self._free_windows = style in ("windows", "whole")
        wide = space.branches
        self._pivots = pivots and wide and style not in ("whole", "phases")
        weights: dict[Callable[[Candidate], object], float] = {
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

    def fresh(self, *, other_units: bool = False) -> Candidate:
        """A random start."""
        start = (
            START_COST * 3 ** max(0, self.space.depth - 8) if self.space.trees == "decreasing" else START_COST
        )
        candidate = Candidate(
            [-1], [start], [1], [(0, 0, 0)], [], target=2 if self.style == "phases" else None
        )
        if other_units:
            candidate.unit = self.random.choice(
                (1, *(divide(size, 1000 * start) for size in (1, 10**3, 10**4, 10**5)))
            )
            candidate.tick = self.random.choice((1, 1000, Fraction(1, 1000), Fraction(1, 10**9)))
            candidate.timed = [(0, 0, self.random.choice((0, 1, MAX_TIMES - 1, 100)))]
        for _ in range(self.random.randint(0, 4)):
            grown = candidate.copy()
            self._add_chain(grown)
            self._move_request(grown)
            if grown.settle(self.space):
                candidate = grown
        return candidate

    def reshape(self, candidate: Candidate) -> Candidate | None:
        changed = candidate.copy()
        while True:
            self.random.choices(self._changes, cum_weights=self._odds)[0](changed)
            if not changed.settle(self.space):
                return None
            if self.random.random() < 0.75:
                return changed

    def _lower_gene(self, candidate: Candidate) -> int:
        """A gene other than the root, if there is one."""
        return self.random.randrange(1, len(candidate.parent)) if len(candidate.parent) > 1 else 0

    def _request(self, candidate: Candidate, gene: int) -> None:
        random = self.random
        if self.style == "trigger" or (self.style != "whole" and random.random() < 0.5):
            place = random.choice((0, len(candidate.standing), random.randint(0, len(candidate.standing))))
            candidate.standing.insert(place, gene)
        else:
            candidate.timed.append((gene, 0, 0))
            self._schedule(candidate, len(candidate.timed) - 1)

    def _schedule(self, candidate: Candidate, index: int) -> None:
        """Give a timed request a random window or, on a staircase, a random place."""
        random, gene = self.random, candidate.timed[index][0]
        if self._free_windows:
            one, other = random.randrange(MAX_TIMES), random.randrange(MAX_TIMES)
            if random.random() < 0.5:
                one = candidate.timed[index][random.randint(1, 2)]
            candidate.timed[index] = gene, min(one, other), max(one, other)
        else:
            order = [window[0] for place, window in enumerate(candidate.timed) if place != index]
            order.insert(random.randint(0, len(order)), gene)
            candidate.timed = [(member, 0, place) for place, member in enumerate(order)]

    def _add_leaf(self, candidate: Candidate) -> None:
        above = candidate.any_gene(self.random) if self.space.branches else len(candidate.parent) - 1
        count = self.random.choice((1, 1, 2, 3, 4, 8)) if self.space.branches else 1
        self._request(candidate, candidate.add(above, self.prices.price_under(candidate, above), count))

    def _add_chain(self, candidate: Candidate) -> None:
        gene = candidate.any_gene(self.random) if self.space.branches else len(candidate.parent) - 1
        room = self.space.depth + 1 - len(candidate.above(gene))
        for _ in range(self.random.choice((room, self.random.randint(0, room)))):
            gene = candidate.add(gene, self.prices.price_under(candidate, gene))
            if self.random.random() < 0.2:
                self._request(candidate, gene)
        self._request(candidate, gene)

    def _add_series(self, candidate: Candidate) -> None:
        """A chain to full depth whose costs follow one rule, with requests that fall due down it."""
        random = self.random
        gene = candidate.any_gene(random)
        if not self.space.branches:
            candidate.remove(candidate.below(gene)[1:])
        ratio, by_path = random.choice(self.prices.ratios) * self.prices.hair(), random.random() < 0.5
        timed, stride = self.style != "trigger" and random.random() < 0.7, random.choice((1, 1, 2))
        for step in range(self.space.depth + 1 - len(candidate.above(gene))):
            gene = candidate.add(
                gene, ratio * (candidate.path_cost(gene) if by_path else candidate.cost[gene])
            )
            if step % stride == 0 and timed:
                candidate.timed.append((gene, 0, max((end for _, _, end in candidate.timed), default=0) + 1))
            elif step % stride == 0 and self.style != "whole":
                candidate.standing.append(gene)

    def _insert(self, candidate: Candidate) -> None:
        gene = candidate.any_gene(self.random)
        above = candidate.parent[gene]
        price = (
            candidate.cost[max(above, 0)] * self.prices.hair()
            if self.random.random() < 0.4
            else self.prices.snapped(candidate, gene)
        )
        candidate.parent[gene] = new = candidate.add(above, price)
        if self.random.random() < 0.7:
            candidate.count[new], candidate.count[gene] = candidate.count[gene], 1
        if self.random.random() < 0.3:
            self._request(candidate, new)

    def _prune(self, candidate: Candidate) -> None:
        candidate.remove(candidate.below(self._lower_gene(candidate)))

    def _splice(self, candidate: Candidate) -> None:
        gene = candidate.any_gene(self.random)
        for child, above in enumerate(candidate.parent):
            if above == gene:
                candidate.count[child] *= candidate.count[gene]
        candidate.remove([gene])

    def _recount(self, candidate: Candidate) -> None:
        gene = self._lower_gene(candidate)
        old = candidate.count[gene]
        candidate.count[gene] = new = max(
            1, self.random.choice((old + 1, old + 1, old - 1, old + 2, 2 * old, old // 2))
        )
        if self.random.random() < 0.4:  # the same total, in other pieces
            for member in candidate.below(gene):
                candidate.cost[member] = candidate.cost[member] * old // new

    def _split(self, candidate: Candidate) -> None:
        """Let one of a gene's nodes go its own way."""
        if gene := self._lower_gene(candidate):
            self._clone(candidate, gene, candidate.parent[gene], 1.0, 1)
            candidate.count[gene] = max(1, candidate.count[gene] - 1)

    def _graft(self, candidate: Candidate) -> None:
        """Copy a subtree to another place, scaled to its new parent, and maybe in place of what was there."""
        if gene := self._lower_gene(candidate):
            above = candidate.any_gene(self.random)
            ousted = [child for child, parent in enumerate(candidate.parent) if parent == above]
            doomed = (
                candidate.below(self.random.choice(ousted)) if ousted and self.random.random() < 0.5 else []
            )
            factor = candidate.cost[above] / candidate.cost[candidate.parent[gene]]
            self._clone(candidate, gene, above, factor, candidate.count[gene])
            candidate.remove(doomed)

    def _nest(self, candidate: Candidate) -> None:
        """Hang a scaled copy of all that is below a node under a new child of it."""
        if gene := self._lower_gene(candidate):
            path = candidate.above(gene)
            branch = self.random.choice(path[:-1])
            top = candidate.parent[branch]
            children = [child for child, above in enumerate(candidate.parent) if above == top]
            new = candidate.add(top, candidate.cost[gene])
            if self.random.random() < 0.3:
                self._request(candidate, new)
            for child in children:
                self._clone(
                    candidate, child, new, candidate.cost[gene] / candidate.cost[top], candidate.count[child]
                )
            candidate.count[branch] = max(1, candidate.count[branch] - self.random.randint(0, 1))

    def _clone(self, candidate: Candidate, top: int, above: int, factor: float, count: int) -> None:
        members = candidate.below(top)
        level = {candidate.parent[top]: 0}
        for gene in members:
            level[gene] = level[candidate.parent[gene]] + 1
        # Levels that do not fit are merged into the ones above them.
        height = max(level.values())
        excess = len(candidate.above(above)) - 1 + height - self.space.depth
        merged = self.random.sample(range(1, height + 1), min(height, max(0, excess)))
        twin, many = {candidate.parent[top]: above}, {candidate.parent[top]: 1}
        for gene in members:
            parent = candidate.parent[gene]
            many[gene] = (count if gene == top else candidate.count[gene]) * many[parent]
            if level[gene] in merged:
                twin[gene] = twin[parent]
            else:
                twin[gene], many[gene] = (
                    candidate.add(twin[parent], candidate.cost[gene] * factor, many[gene]),
                    1,
                )
        del twin[candidate.parent[top]]
        copies = [twin[gene] for gene in candidate.standing if gene in twin]
        if self.random.random() < 0.5:
            candidate.standing += copies
        else:
            pairs = ((gene, twin[gene]) if gene in twin else (gene,) for gene in candidate.standing)
            candidate.standing = [gene for pair in pairs for gene in pair]
        if self.style != "trigger":
            candidate.timed += [
                (twin[gene], start, end) for gene, start, end in candidate.timed if gene in twin
            ]

    def _regraft(self, candidate: Candidate) -> None:
        gene, above = self._lower_gene(candidate), candidate.any_gene(self.random)
        if gene not in candidate.above(above):
            candidate.parent[gene] = above

    def _add_request(self, candidate: Candidate) -> None:
        self._request(candidate, candidate.any_gene(self.random))

    def _drop_request(self, candidate: Candidate) -> None:
        index = self.random.randrange(len(candidate.timed) + len(candidate.standing))
        if index < len(candidate.standing):
            del candidate.standing[index]
        else:
            del candidate.timed[index - len(candidate.standing)]

    def _move_request(self, candidate: Candidate) -> None:
        gene = candidate.any_gene(self.random)
        if candidate.standing and self.random.random() < 0.5:
            candidate.standing[self.random.randrange(len(candidate.standing))] = gene
        else:
            index = self.random.randrange(len(candidate.timed))
            candidate.timed[index] = gene, candidate.timed[index][1], candidate.timed[index][2]
            if self._pivots and self.random.random() < 0.5:
                candidate.pivot = self.random.choice(candidate.above(gene))

    def _reorder(self, candidate: Candidate) -> None:
        if standing := candidate.standing:
            gene = standing.pop(self.random.randrange(len(standing)))
            standing.insert(self.random.randint(0, len(standing)), gene)

    def _retime(self, candidate: Candidate) -> None:
        self._schedule(candidate, self.random.randrange(len(candidate.timed)))

    def _hurry(self, candidate: Candidate) -> None:
        """Turn a standing request into a timed one, or the reverse."""
        if candidate.standing and self.random.random() < 0.5:
            candidate.timed.append(
                (candidate.standing.pop(self.random.randrange(len(candidate.standing))), 0, 0)
            )
            self._schedule(candidate, len(candidate.timed) - 1)
        else:
            candidate.standing.insert(0, candidate.timed.pop(self.random.randrange(len(candidate.timed)))[0])

    def _repivot(self, candidate: Candidate) -> None:
        gene = self.random.choice(candidate.timed)[0]
        candidate.pivot = pivot = self.random.choice(candidate.above(gene))
        candidate.sample = max(candidate.sample, candidate.count[pivot])
        candidate.timed = [window for window in candidate.timed if pivot in candidate.above(window[0])]

    def _resample(self, candidate: Candidate) -> None:
        """More copies show what an algorithm does once it cannot take them all at once."""
        old = candidate.sample
        candidate.sample = max(2, self.random.choice((old + 1, old - 1, 2 * old - 1, 2 * old, old // 2)))
        if candidate.pivot and self.random.random() < 0.6:
            for gene in candidate.below(candidate.pivot):
                candidate.cost[gene] = candidate.cost[gene] * old // candidate.sample

    def _halve(self, candidate: Candidate) -> None:
        """Cut a node in two, one above the other, that together cost what it did."""
        gene = candidate.any_gene(self.random)
        upper = round(candidate.cost[gene] * self.random.choice((2**-10, 1 - 2**-10, self.random.random())))
        candidate.parent[gene] = new = candidate.add(candidate.parent[gene], upper, candidate.count[gene])
        candidate.cost[gene] -= upper
        candidate.count[gene] = 1
        self._request(candidate, new)

    def _retarget(self, candidate: Candidate) -> None:
        assert candidate.target is not None
        factor = math.exp(self.random.gauss(0, 10 ** self.random.uniform(-2, -0.3)))
        candidate.target = divide(max(1000, round(1000 * candidate.target * factor)), 1000)
