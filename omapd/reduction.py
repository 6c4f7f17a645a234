"""The paper's two reductions: away with free nodes (Section 2), and into a decreasing forest (Section 4)."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

from omapd.exact import Number
from omapd.model import Tree

__all__ = ["Forest", "Reduction", "decreasing_forest", "is_decreasing", "is_path", "reduce_tree"]


@dataclass(frozen=True)
class Forest:
    """Trees over some of a real tree's nodes, which keep their ids and costs.

    `parent` lists the nodes in the real tree's order, so parents come first.
    """

    parent: Mapping[str, str | None]
    cost: Mapping[str, Number]

    def roots(self) -> dict[str, str]:
        """For each node, the root of its tree."""
        root: dict[str, str] = {}
        for node, above in self.parent.items():
            root[node] = node if above is None else root[above]
        return root

    def trees(self) -> list[Tree]:
        members: dict[str, list[tuple[str, str | None, Number]]] = {}
        for node, root in self.roots().items():
            members.setdefault(root, []).append((node, self.parent[node], self.cost[node]))
        return [Tree(nodes) for nodes in members.values()]


@dataclass(frozen=True)
class Reduction(Forest):
    """The paid nodes: one tree under a paid root, and one for each topmost paid node under a free root.

    `host` gives the paid node that each real node is merged into; None if it costs nothing to reach.
    """

    host: Mapping[str, str | None]


def reduce_tree(tree: Tree) -> Reduction:
    """Section 2. Free nodes merge upward first, so that a free edge at the root splits as the root does."""
    if all(tree.cost.values()):
        return Reduction(tree.parent, tree.cost, dict(zip(tree.nodes, tree.nodes, strict=True)))
    host: dict[str, str | None] = {}
    parent: dict[str, str | None] = {}
    for node in tree.nodes:
        above = tree.parent[node]
        host[node] = None if above is None else host[above]
        if tree.cost[node] > 0:
            parent[node], host[node] = host[node], node
    return Reduction(parent, tree.cost, host)


def decreasing_forest(reduction: Forest, separation: Number = 3) -> Forest:
    """Section 4: each node hangs from its nearest ancestor that costs at least `separation` times as much.

    The set B_u is the real path from u up to that ancestor. It is never stored: the union of the B_u over a
    virtual tree is that tree with its real ancestors.
    """
    cost = reduction.cost
    # stairs[:height] holds the ancestors that cost no less than any below them, dearest first. Entering a
    # node overwrites one entry and leaving it puts that back, so a path of n nodes takes n log n steps.
    stairs = [""] * len(reduction.parent)
    falling: list[Number] = [0] * len(stairs)  # their costs, negated for bisection
    height = 0
    entered: list[tuple[str, int, str, Number, int]] = []
    parent: dict[str, str | None] = {}
    for node, above in reduction.parent.items():
        while entered and entered[-1][0] != above:
            _, slot, stairs[slot], falling[slot], height = entered.pop()
        price = -cost[node]
        dear_enough = bisect_right(falling, separation * price, hi=height)
        parent[node] = stairs[dear_enough - 1] if dear_enough else None
        slot = bisect_right(falling, price, hi=height)
        entered.append((node, slot, stairs[slot], falling[slot], height))
        stairs[slot], falling[slot], height = node, price, slot + 1
    return Forest(parent, cost)


def is_decreasing(tree: Tree, separation: Number = 3) -> bool:
    """Whether, after Section 2, each node costs at most its parent's cost over `separation`."""
    return all(
        above is None or tree.cost[above] >= separation * tree.cost[node]
        for node, above in reduce_tree(tree).parent.items()
    )


def is_path(tree: Tree) -> bool:
    """Whether every tree that Section 2 leaves is a path."""
    parents = [above for above in reduce_tree(tree).parent.values() if above is not None]
    return len(parents) == len(set(parents))
