"""Random nodes of a given tree: one at a time, or in blocks, since a large tree needs large moves."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from random import Random

from omapd import Tree
from omapd.exact import Number

_LARGEST_BLOCK = 1000


class _Numbered:
    """A tree by positions in `tree.nodes`. The subtree of v is the range from v to `end[v]`."""

    def __init__(self, tree: Tree) -> None:
        self.parent = [-1 if above is None else tree.position[above] for above in tree.parent.values()]
        self.cost = list(tree.cost.values())
        self.end = list(range(1, len(self.parent) + 1))
        for node in range(len(self.parent) - 1, 0, -1):
            self.end[self.parent[node]] = max(self.end[self.parent[node]], self.end[node])
        self.level, self.distance = [0], [self.cost[0]]
        for node, above in enumerate(self.parent[1:], 1):
            self.level.append(self.level[above] + 1)
            self.distance.append(self.distance[above] + self.cost[node])


_numbered = lru_cache(maxsize=1)(_Numbered)


class NodeChoice:
    def __init__(self, tree: Tree, random: Random) -> None:
        self._tree, self._random = _numbered(tree), random

    def anywhere(self) -> int:
        return self._random.randrange(len(self._tree.parent))

    def above(self, node: int) -> int:
        """`node` or one of its ancestors."""
        for _ in range(self._random.randint(0, self._tree.level[node])):
            node = self._tree.parent[node]
        return node

    def subtree(self, top: int) -> range:
        return range(top, self._tree.end[top])

    def near(self, used: Sequence[int]) -> int:
        """Mostly an ancestor of a node in use, which the optimum gets for free, or a node below one."""
        kind = self._random.random()
        if kind < 0.15 or not used:
            return self.anywhere()
        top = self.above(self._random.choice(used))
        return top if kind < 0.4 else self._random.choice(self.subtree(top))

    def block(self, top: int) -> list[int]:
        """Some nodes of a subtree, picked and ordered by simple rules."""
        tree, random = self._tree, self._random
        nodes, kind = list(self.subtree(top)), random.random()
        if kind < 0.4:
            nodes = [node for node in nodes if tree.end[node] == node + 1]
        elif kind < 0.5:
            level = tree.level[random.choice(nodes)]
            nodes = [node for node in nodes if tree.level[node] == level]
        for _ in range(2):
            if random.random() < 0.4:
                nodes = self.ordered(nodes)[: round(len(nodes) ** random.random())]
        return self.ordered(nodes)[:_LARGEST_BLOCK]

    def ordered(self, nodes: Sequence[int]) -> list[int]:
        return sorted(nodes, key=self.key())

    def key(self) -> Callable[[int], Number | float]:
        """A random rule by which to order nodes."""
        tree, random = self._tree, self._random
        sign = random.choice((-1, 1))
        values = random.choice((tree.cost, tree.cost, tree.distance, tree.level, range(len(tree.cost)), None))
        return (lambda node: sign * values[node]) if values else (lambda node: random.random())
