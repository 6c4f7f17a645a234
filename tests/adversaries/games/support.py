"""Trees, plug-ins, and the game of docs/your-tree.md with nothing merged, for the tests of the games."""

import random
from fractions import Fraction
from itertools import combinations

from omapd import Instance, Tree, run


def tree_of(parents, costs):
    """Nodes "0", "1", …; `parents` starts with the parent of node 1."""
    above = [None, *map(str, parents)]
    return Tree((str(node), above[node], cost) for node, cost in enumerate(costs))


def random_tree(rng, size, costs):
    return tree_of([rng.randrange(node) for node in range(1, size)], [rng.choice(costs) for _ in range(size)])


def order_of(pending):
    return tuple(dict.fromkeys(request.node for request in pending))


class Arbitrary:
    """An order_only algorithm with no structure: it adds each node to the due one by a fixed coin."""

    order_only = True

    def __init__(self, tree, seed=0, chance=0.3):
        self.tree, self.seed, self.chance = tree, seed, chance

    def on_deadline(self, now, pending):
        order = order_of(pending)
        coin = random.Random(f"{self.seed} {order}")
        return [order[0], *(node for node in self.tree.nodes if coin.random() < self.chance)]


class FirstTwo:
    order_only = True

    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        return order_of(pending)[:2]


class DuePath(FirstTwo):
    def on_deadline(self, now, pending):
        return [pending[0].node]


class Favourite(FirstTwo):
    """Always takes node 1 along, so it treats equal siblings differently, and sends into other branches."""

    def on_deadline(self, now, pending):
        return [pending[0].node, "1"] if self.tree.cost[pending[0].node] else [pending[0].node]


def plain_moves(tree, algorithm):
    """Every move of the game as first stated: a request at any place, and any subtree offline at any time."""
    subsets = (some for size in range(len(tree.nodes)) for some in combinations(tree.nodes, size + 1))
    subtrees = {tree.span(some) for some in subsets}
    states, moves = [((), frozenset())], []
    number = {states[0]: 0}

    def add(source, online, offline, order, due):
        state = tuple(order), frozenset((node, by) for node, by in due.items() if by < len(order))
        if state not in number:
            number[state] = len(states)
            states.append(state)
        moves.append((source, number[state], online, offline))

    for source, (order, due) in enumerate(states):
        for node in tree.nodes:
            old = order.index(node) if node in order else len(order)
            for new in range(old + 1):
                others = [other for other in order if other != node]
                later = {other: by + (new <= by <= old) for other, by in due}
                later[node] = min(later.get(node, new), new)
                add(source, 0, 0, [*others[:new], node, *others[new:]], later)
        for sent in subtrees:
            add(source, 0, tree.cost_of(sent), order, {node: by for node, by in due if node not in sent})
        if order and all(by > 0 for _, by in due):
            first = run(Instance(tree, [(node, 0, 1 + at) for at, node in enumerate(order)]), algorithm)
            stay = [node not in first.dispatches[0].nodes for node in order]
            rest = [node for node, stays in zip(order, stay, strict=True) if stays]
            add(source, first.dispatches[0].cost, 0, rest, {node: sum(stay[:by]) for node, by in due})
    return len(states), moves


def is_upper_bound(game, ratio):
    """Whether no cycle gains at this ratio, for a game with whole costs and short cycles."""
    count, moves = game
    ratio = Fraction(ratio)
    gains = [
        (a, b, online * ratio.denominator - offline * ratio.numerator) for a, b, online, offline in moves
    ]
    value = [0] * count
    for _ in range(40):
        before = list(value)
        for source, target, gain in reversed(gains):
            value[source] = max(value[source], gain + value[target])
        if value == before:
            return True
    return False
