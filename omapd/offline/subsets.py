"""The subset DP: f(v, S) = c(v)·|S| + Σ_children min over S' ⊆ S of f(child, S'), if S hits v's windows."""

from operator import add

from omapd.offline.problem import Problem
from omapd.offline.resources import Resources

# Entries in all tables together; each takes up to 40 bytes.
MAX_ENTRIES = 2**24


def entries(problem: Problem) -> int:
    """The size of the tables, with a very long number counted as several."""
    return (len(problem.parent) << len(problem.times)) * (1 + max(problem.cost).bit_length() // 256)


def best_slots(problem: Problem, resources: Resources) -> list[int]:
    """An optimal answer on one tree, in O(nodes · slots · 2^slots). A set of slots is a bit mask."""
    parent, cost, windows, times = problem
    sets = range(1 << len(times))
    sizes = [chosen.bit_count() for chosen in sets]
    never = sum(cost) * len(times) + 1
    masks = [(2 << last) - (1 << first) for first, last, _, _ in windows]
    own: list[set[int]] = [set() for _ in parent]
    for window, mask in zip(windows, masks, strict=True):
        own[window[2]].add(mask)

    tables: dict[int, list[int]] = {}
    for node in reversed(range(len(parent))):
        dual = cost[node]
        table = [dual * size for size in sizes]
        if node in tables:
            table = list(map(add, table, tables[node]))
        for mask in own[node]:
            resources.check()
            table = [value if chosen & mask else never for chosen, value in enumerate(table)]
        tables[node] = table
        if node:
            for _ in times:
                resources.check()
                # Minimise over the lowest bit, and rotate it to the top.
                without = table[::2]
                table = without + [a if a < b else b for a, b in zip(without, table[1::2], strict=True)]
            above = parent[node]
            tables[above] = list(map(add, tables[above], table)) if above in tables else table

    sent = [min(sets, key=tables[0].__getitem__)]
    for node in range(1, len(parent)):
        sent.append(_cheapest_subset(tables[node], sent[parent[node]]))
    return [(sent[window[2]] & mask).bit_length() - 1 for window, mask in zip(windows, masks, strict=True)]


def _cheapest_subset(table: list[int], allowed: int) -> int:
    best = subset = allowed
    while subset:
        subset = (subset - 1) & allowed
        if table[subset] < table[best]:
            best = subset
    return best
