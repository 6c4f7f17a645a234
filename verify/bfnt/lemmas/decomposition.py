"""The paid trees of Section 2 and the forest of Section 4, worked out apart from the algorithm's own."""

from collections.abc import Iterable, Mapping

from omapd import Tree
from omapd.exact import Number


class RootedForest:
    """Trees over the paid nodes. `parent` lists parents first; `depth` is keyed by root."""

    def __init__(self, parent: Mapping[str, str | None], cost: Mapping[str, Number]) -> None:
        self.parent = parent
        self.cost = cost
        self.root: dict[str, str] = {}
        self.depth: dict[str, int] = {}
        level: dict[str | None, int] = {None: -1}
        for node, above in parent.items():
            root = self.root[node] = node if above is None else self.root[above]
            level[node] = level[above] + 1
            self.depth[root] = max(self.depth.get(root, 0), level[node])

    def tree_over(self, nodes: Iterable[str]) -> Tree:
        """The smallest rooted tree that holds `nodes`, which must share a root."""
        found: dict[str, str | None] = {}
        for start in nodes:
            node: str | None = start
            while node is not None and node not in found:
                found[node] = self.parent[node]
                node = found[node]
        return Tree((node, found[node], self.cost[node]) for node in sorted(found))


class Decomposition:
    """`host` is the paid node that a real node merges into, or None if it costs nothing to reach."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.cost = cost = tree.cost
        self.host: dict[str, str | None] = {}
        parent: dict[str, str | None] = {}
        for node, above, price in tree.triples():
            paid_above = None if above is None else self.host[above]
            self.host[node] = node if price else paid_above
            if price:
                parent[node] = paid_above
        self.parts = RootedForest(parent, cost)
        self.forest = RootedForest(_forest_parents(parent, cost), cost)
        self._general = {
            self.parts.root[node] for node, above in parent.items() if above != self.forest.parent[node]
        }
        self.decreasing = not self._general

    def factor(self, part: str) -> int:
        """The constant in the paper's bounds: 2 on a 3-decreasing part, else 6."""
        return 6 if part in self._general else 2

    def chain(self, node: str) -> list[str]:
        """The set B_u, top-down."""
        chain, end = [node], self.forest.parent[node]
        while (above := self.parts.parent[chain[-1]]) != end:
            assert above is not None
            chain.append(above)
        return chain[::-1]


def _forest_parents(parent: Mapping[str, str | None], cost: Mapping[str, Number]) -> dict[str, str | None]:
    """Each node's nearest ancestor of at least 3 times its cost.

    Skew-binary jump pointers keep a long path from being quadratic: `peak` is the greatest cost from a node
    up to, but not including, the end of its jump.
    """
    level: dict[str | None, int] = {None: 0}
    jump: dict[str | None, str | None] = {None: None}
    peak: dict[str | None, Number] = {None: 0}
    found = {}
    for node, above in parent.items():
        level[node], hop = level[above] + 1, jump[above]
        if level[above] - level[hop] == level[hop] - level[jump[hop]]:
            jump[node], peak[node] = jump[hop], max(cost[node], peak[above], peak[hop])
        else:
            jump[node], peak[node] = above, cost[node]
        needed = 3 * cost[node]
        while above is not None and cost[above] < needed:
            above = jump[above] if peak[above] < needed else parent[above]
        found[node] = above
    return found
