"""Making a candidate readable: fewer parts and round costs, at a bounded loss of ratio."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import TypeVar

from adversaries.search.annealing.annealer import Objective
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.annealing.cycle import CycleCandidate
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from omapd.exact import exact

C = TypeVar("C", Candidate, CycleCandidate)

# What the cheapest node may come to cost, roundest first.
_SMALLEST_COSTS = (1, 2, 3, 4, 6, 10, 20, 30, 100, 300, 1000, 10_000, 100_000)
_NEGLIGIBLE = 300  # a node this many times cheaper than the costliest would make every grid too fine


def simplify(
    candidate: AnyCandidate, objective: Objective, space: Space, keep: float, budget: StoppingRule
) -> AnyCandidate:
    """A simpler candidate that scores at least `keep` times as much."""
    floor = objective.score(candidate).ratio * keep
    if isinstance(candidate, CycleCandidate):
        fewer = _prune(candidate, CycleCandidate.smaller, objective, space, floor, budget)
        return _round_times(fewer, objective, space, floor)
    # Half of the allowance is kept for the costs.
    pruned = _prune(candidate, _smaller, objective, space, floor * (1 + keep) / (2 * keep), budget)
    return _round_costs(pruned, objective, space, floor, 0.6 if keep < 0.99 else 1.0, budget)


def _prune(
    candidate: C,
    smaller: Callable[[C], Iterator[C]],
    objective: Objective,
    space: Space,
    floor: float,
    budget: StoppingRule,
) -> C:
    while True:
        for changed in smaller(candidate):
            if budget.over:
                return candidate
            if changed.settle(space) and objective.score(changed).ratio >= floor:
                candidate = changed
                break
        else:
            return candidate


def _round_times(
    candidate: CycleCandidate, objective: Objective, space: Space, floor: float
) -> CycleCandidate:
    ranked = candidate.ranked()
    for tick in (1, exact(Fraction(candidate.tick * candidate.period, ranked.period)), candidate.tick):
        if (changed := replace(ranked, tick=tick)).settle(space) and objective.score(changed).ratio >= floor:
            return changed
    return candidate


def _smaller(candidate: Candidate) -> Iterator[Candidate]:
    for vertex in range(len(candidate.parent)):
        for dropped in (candidate.below(vertex), [vertex]):
            changed = candidate.copy()
            changed.timed = [
                (candidate.parent[vertex] if vertex and at in dropped else at, start, end)
                for at, start, end in candidate.timed
            ]
            changed.remove(dropped)
            yield changed
        for count in sorted(
            {1, candidate.count[vertex] // 2, candidate.count[vertex] - 1} - {0, candidate.count[vertex]}
        ):
            changed = candidate.copy()
            changed.count[vertex] = count
            yield changed
    for index in range(len(candidate.standing)):
        changed = candidate.copy()
        del changed.standing[index]
        yield changed
    for index in range(len(candidate.timed)):
        changed = candidate.copy()
        del changed.timed[index]
        yield changed


def _round_costs(
    candidate: Candidate, objective: Objective, space: Space, floor: float, dip: float, budget: StoppingRule
) -> Candidate:
    """Halfway, the score may sink to `dip` times the floor: rounding one cost can mend what another broke."""
    anchors = (
        min(cost for cost in candidate.cost if cost >= max(candidate.cost) / _NEGLIGIBLE),
        min(candidate.cost),
    )
    steps = {anchor // smallest for anchor in anchors for smallest in _SMALLEST_COSTS}
    for step in sorted(steps, reverse=True)[: len(_SMALLEST_COSTS) + 3]:
        if step < 2 or budget.over:
            break
        rounded = _on_grid(candidate, step, objective, space, floor * dip, budget)
        if rounded is None:
            continue
        step = gcd(*rounded.cost)
        whole = rounded.with_costs([cost // step for cost in rounded.cost])
        size = Fraction(candidate.unit * step)
        for whole.unit in (1, exact(size.limit_denominator(1000)) or size, exact(size)):
            if objective.score(whole).ratio >= floor:
                return whole
    return candidate


def _on_grid(
    candidate: Candidate, step: int, objective: Objective, space: Space, floor: float, budget: StoppingRule
) -> Candidate | None:
    """Round each cost, cheapest first, up or down; the costlier ones may move with it."""
    order = sorted(range(len(candidate.cost)), key=candidate.cost.__getitem__)
    for place, vertex in enumerate(order):
        old = candidate.cost[vertex]
        options = []
        for new in sorted({max(1, old // step + offset) * step for offset in (-1, 0, 1, 2)}):
            # Lifting a negligible cost onto the grid must not take all the others far up with it.
            for moved in ([vertex], order[place:])[: 2 if 2 * old > step else 1]:
                cost = candidate.cost[:]
                for member in moved:
                    cost[member] = cost[member] * new // old
                changed = candidate.with_costs(cost[:])
                if changed.fit_costs(space) and changed.cost == cost:
                    options.append((objective.score(changed).ratio, changed))
        ratio, candidate = max(options, key=lambda option: option[0], default=(0.0, candidate))
        if ratio < floor or budget.over:
            return None
    return candidate
