"""`bfnt` and the subset DP in machine numbers. They only propose: the exact reference replays what they find.

Nodes are numbered with parents first, and the root's parent is -1. Requests are at nodes of positive cost.
"""

from pathlib import Path
from typing import Any

import numpy as np

from adversaries.compiling import Floats, Ints, compiled

# Budgets are quotients, so a tie with one comes out a rounding error to either side.
_TIE = 1 + 1e-13


@compiled
def bfnt_round(
    parent: Ints,
    cost: Floats,
    timed: Ints,
    standing: Ints,
    copies: int,
    separation: float,
    factor: float,
    shared: bool,
) -> tuple[Floats, int, int]:
    """One round: its cost by time modulo `copies`, the standing requests served, and a hash of decisions.

    `timed` has rows (node, arrival, deadline), most urgent first. Standing requests return at each new time.
    """
    nodes, due, requests = len(parent), len(timed), len(timed) + len(standing)
    work = np.zeros((7, nodes), np.int64)
    up, size, first, vacant, chosen, sent, queue = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
        work[6],
    )
    for node in range(nodes):
        above = parent[node]
        while above >= 0 and cost[above] * _TIE < separation * cost[node]:
            above = parent[above]
        up[node] = above
    for node in range(nodes - 1, -1, -1):
        size[node] += 1
        if up[node] >= 0:
            size[up[node]] += size[node]
    free = 0
    for node in range(nodes):  # a subtree of the forest is the range first .. first + size
        if up[node] < 0:
            first[node] = free
            free += size[node]
        else:
            first[node] = vacant[up[node]]
            vacant[up[node]] += size[node]
        vacant[node] = first[node] + 1

    table = np.zeros((3, requests), np.int64)
    at, done, passed = table[0], table[1], table[2]
    for request in range(requests):
        at[request] = timed[request, 0] if request < due else standing[request - due]
    budget = np.empty(nodes)
    paid, served, decisions = np.zeros(copies), 0, 0
    for trigger in range(due):
        if done[trigger]:
            continue
        now, stamp, instant = timed[trigger, 2], trigger + 1, trigger + 1
        while instant > 1 and timed[instant - 2, 2] == now:
            instant -= 1
        root = at[trigger]
        while up[root] >= 0:
            root = up[root]
        queue[0], chosen[root], budget[root] = root, stamp, factor * cost[root]
        head, tail = 0, 1
        while head < tail:
            turn, start, spent = queue[head], tail, 0.0
            head += 1
            for request in range(trigger, requests if size[turn] > 1 else 0):
                node = at[request]
                if chosen[node] == stamp or not first[turn] < first[node] < first[turn] + size[turn]:
                    continue
                if (done[request] or timed[request, 1] > now) if request < due else done[request] == instant:
                    continue
                length = 0
                while chosen[node] != stamp:
                    length += 1
                    node = up[node]
                node = at[request]
                for place in range(tail + length - 1, tail - 1, -1):
                    queue[place], chosen[node] = node, stamp
                    spent += cost[node]
                    node = up[node]
                tail += length
                if 2 * spent > budget[turn] * _TIE:
                    break
            for place in range(start, tail):
                budget[queue[place]] = cost[queue[place]] * budget[turn] / spent
        for place in range(tail):
            node = queue[place]
            while node >= 0 and sent[node] != stamp:
                sent[node] = stamp
                paid[now % copies] += cost[node]
                decisions += (node * node * 7919 + node * 104729 + 1) * stamp
                node = parent[node]
        for request in range(trigger, requests):
            node = at[request]
            if sent[node] != stamp or (request < due and timed[request, 1] > now):
                continue
            if shared or chosen[node] == stamp:
                done[request] = instant
            if request >= due and passed[request] != instant:
                passed[request] = instant
                served += 1
    return paid, served, decisions


@compiled
def optimum(parent: Ints, cost: Floats, timed: Ints) -> float:
    """The offline optimum, in O(nodes · k · 2^k) for k times. `timed` is as above."""
    nodes, requests = len(parent), len(timed)
    # Only the last time of each maximal clique of windows is worth using.
    times, count = np.empty(requests, np.int64), 0
    for request in range(requests):
        if count == 0 or timed[request, 1] > times[count - 1]:
            times[count] = timed[request, 2]
            count += 1
        elif timed[request, 2] > times[count - 1]:
            for later in range(request + 1, requests):
                if times[count - 1] < timed[later, 1] <= timed[request, 2]:
                    times[count] = timed[request, 2]
                    count += 1
                    break
    window = np.zeros(requests, np.int64)
    for request in range(requests):
        for time in range(count):
            if timed[request, 1] <= times[time] <= timed[request, 2]:
                window[request] |= 1 << time
    subsets = 1 << max(count, 3)
    used = np.zeros(subsets)
    for subset in range(1, subsets):
        used[subset] = used[subset >> 1] + (subset & 1)
    # Sum of the children's best, for each set of times at which the node is sent.
    below = np.empty((nodes, subsets))
    waiting = np.zeros(nodes, np.int64)
    for node in range(nodes - 1, -1, -1):
        own, own_cost, needed = below[node], cost[node], waiting[node]
        for request in range(requests):
            if timed[request, 0] == node:
                needed |= window[request]
        if needed == 0:
            continue
        if waiting[node]:
            for subset in range(subsets):
                own[subset] += own_cost * used[subset]
        else:
            for subset in range(subsets):
                own[subset] = own_cost * used[subset]
        for request in range(requests):
            if timed[request, 0] == node:
                mask = window[request]
                for subset in range(subsets):
                    own[subset] = own[subset] if subset & mask else 1e200
        _least_over_subsets(own)
        if node == 0:
            return float(own[subsets - 1])
        theirs = below[parent[node]]
        if waiting[parent[node]]:
            for subset in range(subsets):
                theirs[subset] += own[subset]
        else:
            for subset in range(subsets):
                theirs[subset] = own[subset]
        waiting[parent[node]] |= needed
    return 0.0


@compiled
def _least_over_subsets(value: Floats) -> None:
    """Replace each entry by the least over its subsets. Unsigned indices spare a test for negative ones."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    size, step = np.uint64(len(value)), one
    while step * two < size:  # two bits at a time
        for block in range(np.uint64(0), size, step * two * two):
            for index in range(np.uint64(block), np.uint64(block) + step):
                low = np.uint64(index)
                neither = value[low]
                first, second = min(neither, value[low + step]), min(neither, value[low + two * step])
                value[low + step], value[low + two * step] = first, second
                value[low + three * step] = min(min(first, second), value[low + three * step])
        step *= two * two
    if step < size:
        for index in range(step):
            value[np.uint64(index) + step] = min(value[np.uint64(index)], value[np.uint64(index) + step])


def is_cached() -> bool:
    """Whether `warm_up` will be quick. A wrong answer only costs time."""
    dispatcher: Any = bfnt_round
    if dispatcher.signatures:
        return True
    indexes = Path(dispatcher.stats.cache_path or "").glob("kernel.bfnt_round-*.nbi")
    return any(index.stat().st_mtime >= Path(__file__).stat().st_mtime for index in indexes)


def warm_up() -> None:
    """Compile the kernels, or load them from numba's cache."""
    parent, cost, timed = np.array([-1]), np.ones(1), np.zeros((1, 3), np.int64)
    optimum(parent, cost, timed)
    bfnt_round(parent, cost, timed, parent[:0], 1, 3.0, 2.0, False)
