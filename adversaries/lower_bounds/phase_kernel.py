"""The ratio that a phase forces, and annealing steps on it, in machine numbers. They only propose.

Nodes are numbered in the order of their deadlines, with parents first, and the root's parent is -1. Sets of
nodes are bit masks. Callers pass in all memory and random numbers, which halves the time to compile.
"""

import math

import numpy as np

from adversaries.compiling import Floats, Ints, compiled

DRAWS = 8  # random numbers for each step
# States of the DP for each deadline. A phase that needs more is passed over, so exact checks stay quick.
_WIDTH = 32
_NO_SCHEDULE = 1e9
_GUESS_STEP = 0.02  # a guess far above the ratio lets so many schedules pass that the phase seems too wide
_JUST_UNDER = 1 - 1e-9
_LEAST_COST = 1e-6
# Chosen by the ratios reached in ten seconds, with 11 and 21 nodes at depths 2 to 6.
_SHAPE_MOVES = 0.3
_STEPS_PER_THRESHOLD = 16


def workspace() -> tuple[Ints, Floats]:
    """The arguments `masks` and `sums`. Each thread needs its own."""
    return np.zeros((8, 64 * _WIDTH), np.int64), np.zeros((4, 64 * _WIDTH))


@compiled
def _ratio_below(parent: Ints, cost: Floats, ratio: float, masks: Ints, sums: Floats) -> float:
    """As the checker's `ratio_below`; `_NO_SCHEDULE` if there is none, and 0 if the phase is too wide.

    A state is its frontier: the nodes that are not served, but whose parents are.
    """
    n = len(parent)
    children, waits_for, count, frontier = masks[0], masks[1], masks[2], masks[3]
    paid, worst = sums[0], sums[1]
    for v in range(n):
        children[v] = count[v] = 0
        if v:
            children[parent[v]] |= 1 << v
    for v in range(n):
        waits_for[v] = children[v] | (waits_for[parent[v]] if v else 0)
    count[0], frontier[0], paid[0], worst[0] = 1, 1, 0.0, 0.0
    at_once = 0.0
    for due in range(n):
        at_once += cost[due]
        allowed = ratio * at_once
        for state in range(due * _WIDTH, due * _WIDTH + count[due]):
            # A stack of transmissions in the making, in rows 4 to 6 of `masks` and row 2 of `sums`.
            masks[4, 0], masks[5, 0], masks[6, 0], sums[2, 0] = (
                frontier[state],
                frontier[state],
                0,
                paid[state],
            )
            top = 1
            while top:
                top -= 1
                after, undecided, sent, total = masks[4, top], masks[5, top], masks[6, top], sums[2, top]
                v = due
                while undecided:
                    while not undecided >> v & 1:
                        v += 1
                    more, wider, u = total, sent, v
                    while u >= 0 and not wider >> u & 1:
                        more, wider, u = more + cost[u], wider | 1 << u, parent[u]
                    if more >= allowed:
                        undecided &= ~waits_for[v] if sent else 0
                        continue
                    if sent:
                        masks[4, top], masks[5, top], masks[6, top] = after, undecided & ~waits_for[v], sent
                        sums[2, top] = total
                        top += 1
                    change = 1 << v | children[v]
                    after, undecided, sent, total = after ^ change, undecided ^ change, wider, more
                reached: float = max(worst[state], total / at_once)
                if not after:
                    return reached
                v = due
                while not after >> v & 1:
                    v += 1
                # A leaf that is due next, and can be added at its own cost, is best added.
                if not sent or (not children[v] and sent >> parent[v] & 1 and total + cost[v] < allowed):
                    continue
                slot, end = v * _WIDTH, v * _WIDTH + count[v]
                while slot < end and frontier[slot] != after:
                    slot += 1
                if slot == end:
                    if count[v] == _WIDTH:
                        return 0.0
                    count[v] += 1
                if slot == end or total < paid[slot]:
                    frontier[slot], paid[slot], worst[slot] = after, total, reached
    return _NO_SCHEDULE


@compiled
def forced_ratio(parent: Ints, cost: Floats, guess: float, masks: Ints, sums: Floats) -> float:
    """The least ratio of any schedule; 0 if the phase is too wide. A `guess` just above it saves time."""
    ratio = _ratio_below(parent, cost, guess, masks, sums)
    while ratio == _NO_SCHEDULE:
        guess += _GUESS_STEP
        ratio = _ratio_below(parent, cost, guess, masks, sums)
    while ratio:
        lower = _ratio_below(parent, cost, ratio * _JUST_UNDER, masks, sums)
        if lower == _NO_SCHEDULE:
            break
        ratio = lower
    return ratio


@compiled
def _change_costs(cost: Floats, temperature: float, draw: Floats) -> None:
    """Scale a run of costs, or move cost between two nodes, by a step from the temperature up to 1."""
    n = len(cost)
    change = (2 * draw[1] - 1) * math.exp(draw[2] * math.log(5 * temperature))
    v, kind = int(draw[3] * n), draw[4]
    if kind < 0.6:
        for u in range(v, min(n, v + 1 + (int(draw[5] * n) if kind < 0.3 else 0))):
            cost[u] *= 1 + change
    else:
        u = (v + 1) % n if kind < 0.85 else int(draw[5] * n)
        change *= min(cost[u], cost[v])
        cost[u] += change
        cost[v] -= change


@compiled
def _change_shape(parent: Ints, cost: Floats, draw: Floats) -> None:
    """Give a node another parent; or take it out, and put it back nearby or as a part of another node."""
    n = len(parent)
    v, kind = 1 + int(draw[1] * (n - 1)), draw[2]
    if kind < 0.2:
        parent[v] = int(draw[3] * v)
        return
    above, own = parent[v], cost[v]
    if kind > 0.75:
        cost[v - 1 if kind > 0.875 or v == n - 1 else v + 1] += own
    for u in range(v, n - 1):
        up = parent[u + 1]
        parent[u], cost[u] = above if up == v else up - (up > v), cost[u + 1]
    w = max(above + 1, min(n - 1, v - 3 + int(draw[3] * 7))) if kind < 0.5 else 1 + int(draw[3] * (n - 1))
    for u in range(n - 1, w, -1):
        parent[u], cost[u] = parent[u - 1] + (parent[u - 1] >= w), cost[u - 1]
    if kind >= 0.5:
        split = w - 1 if w == n - 1 or draw[4] < 0.5 else w + 1
        above = parent[split] if draw[5] < 0.5 and split else int((2 * draw[5] % 1) * w)
        own = cost[split] * draw[6]
        cost[split] -= own
    parent[w], cost[w] = above, own
    if draw[7] < 0.3:  # it takes over all of its later siblings, or every other one
        takes = True
        for u in range(w + 1, n):
            if parent[u] == above:
                parent[u] = w if takes else above
                takes = draw[7] < 0.2 or not takes


@compiled
def anneal(
    parent: Ints, cost: Floats, depth: int, temperature: float, draws: Floats, masks: Ints, sums: Floats
) -> float:
    """Take a step for each row of `draws`, in place, and return the ratio at the end.

    This is slice sampling: a threshold is drawn below the ratio, and the next few steps need only ask
    whether their phase forces that threshold.
    """
    n = len(parent)
    new_parent, new_cost, threshold = masks[7, :n], sums[3, :n], 1.0
    for step in range(len(draws)):
        draw = draws[step]
        if step % _STEPS_PER_THRESHOLD == 0:
            ratio = forced_ratio(parent, cost, threshold + 4 * temperature, masks, sums)
            threshold = ratio + temperature * math.log(1 - draw[0]) if ratio else threshold
            continue
        for v in range(n):
            new_parent[v], new_cost[v] = parent[v], cost[v]
        deepest = 0
        if draw[0] < _SHAPE_MOVES:
            _change_shape(new_parent, new_cost, draw)
            level = masks[0]
            for v in range(n):
                level[v] = level[new_parent[v]] + 1 if v else 0
                deepest = max(deepest, level[v])
        else:
            _change_costs(new_cost, temperature, draw)
        for v in range(n):
            new_cost[v] = max(new_cost[v], _LEAST_COST)
        if deepest <= depth and _ratio_below(new_parent, new_cost, threshold, masks, sums) == _NO_SCHEDULE:
            for v in range(n):
                parent[v], cost[v] = new_parent[v], new_cost[v] / new_cost[0]
    return forced_ratio(parent, cost, threshold + 4 * temperature, masks, sums)
