"""Making a genome readable: fewer parts and round costs, at a bounded loss of ratio."""

from collections.abc import Iterator
from fractions import Fraction
from math import gcd

from adversaries.search.budget import Budget
from adversaries.search.genome import Genome
from adversaries.search.judge import Judge
from omapd.exact import exact

# What the cheapest node may come to cost, roundest first.
_SMALLEST_COSTS = (1, 2, 3, 4, 6, 10, 20, 30, 100, 300, 1000, 10_000, 100_000)


def tidy(genome: Genome, judge: Judge, keep: float, budget: Budget) -> Genome:
    """A simpler genome that scores at least `keep` times as much."""
    floor = judge.score(genome).ratio * keep
    # Half of the allowance is kept for the costs.
    pruned = _prune(genome, judge, floor * (1 + keep) / (2 * keep), budget)
    return _round_costs(pruned, judge, floor, 0.6 if keep < 0.99 else 1.0, budget)


def _prune(genome: Genome, judge: Judge, floor: float, budget: Budget) -> Genome:
    while True:
        for smaller in _smaller(genome):
            if budget.over:
                return genome
            if smaller.settle(judge.space) and judge.score(smaller).ratio >= floor:
                genome = smaller
                break
        else:
            return genome


def _smaller(genome: Genome) -> Iterator[Genome]:
    for gene in range(len(genome.parent)):
        for doomed in (genome.below(gene), [gene]):
            changed = genome.copy()
            changed.timed = [
                (genome.parent[gene] if gene and at in doomed else at, start, end)
                for at, start, end in genome.timed
            ]
            changed.remove(doomed)
            yield changed
        for count in sorted({1, genome.count[gene] // 2, genome.count[gene] - 1} - {0, genome.count[gene]}):
            changed = genome.copy()
            changed.count[gene] = count
            yield changed
    for index in range(len(genome.standing)):
        changed = genome.copy()
        del changed.standing[index]
        yield changed
    for index in range(len(genome.timed)):
        changed = genome.copy()
        del changed.timed[index]
        yield changed


def _round_costs(genome: Genome, judge: Judge, floor: float, dip: float, budget: Budget) -> Genome:
    """Halfway, the score may sink to `dip` times the floor: rounding one cost can mend what another broke."""
    # A node that costs next to nothing would make every grid too fine, so the first grids ignore it.
    anchors = min(cost for cost in genome.cost if cost >= max(genome.cost) / 300), min(genome.cost)
    steps = {anchor // smallest for anchor in anchors for smallest in _SMALLEST_COSTS}
    for step in sorted(steps, reverse=True)[: len(_SMALLEST_COSTS) + 3]:
        if step < 2 or budget.over:
            break
        rounded = _on_grid(genome, step, judge, floor * dip, budget)
        if rounded is None:
            continue
        step = gcd(*rounded.cost)
        whole = rounded.with_costs([cost // step for cost in rounded.cost])
        size = Fraction(genome.unit * step)
        for whole.unit in (1, exact(size.limit_denominator(1000)) or size, exact(size)):
            if judge.score(whole).ratio >= floor:
                return whole
    return genome


def _on_grid(genome: Genome, step: int, judge: Judge, floor: float, budget: Budget) -> Genome | None:
    """Round each cost, cheapest first, up or down; the dearer ones may move with it."""
    order = sorted(range(len(genome.cost)), key=genome.cost.__getitem__)
    for place, gene in enumerate(order):
        old = genome.cost[gene]
        options = []
        for new in sorted({max(1, old // step + offset) * step for offset in (-1, 0, 1, 2)}):
            for moved in ([gene], order[place:]):
                cost = genome.cost[:]
                for member in moved:
                    cost[member] = cost[member] * new // old
                changed = genome.with_costs(cost[:])
                if changed.fit_costs(judge.space) and changed.cost == cost:
                    options.append((judge.score(changed).ratio, changed))
        ratio, genome = max(options, key=lambda option: option[0], default=(0.0, genome))
        if ratio < floor or budget.over:
            return None
    return genome
