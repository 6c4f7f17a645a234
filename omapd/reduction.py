"""The paper's two reductions: to trees without free nodes (Section 2), and to a forest (Section 4)."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

from omapd.exact import Number
from omapd.model import Tree

# In a decreasing tree, each node costs at least this many times as much as any of its children.
DECREASE = 3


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


def decreasing_forest(reduction: Forest, separation: Number = DECREASE) -> Forest:
    """Section 4: each node hangs from its nearest ancestor that costs at least `separation` times as much.

    The set B_u is the real path from u up to that ancestor. It is never stored: the union of the B_u over a
    virtual tree is that tree with its real ancestors.
    """
    cost = reduction.cost
    # maxima[:height] holds the ancestors that cost no less than any below them, costliest first. Entering a
    # node overwrites one entry and leaving it puts that back, so a path of n nodes takes n log n steps.
    maxima = [""] * len(reduction.parent)
    falling: list[Number] = [0] * len(maxima)  # their costs, negated for bisection
    height = 0
    entered: list[tuple[str, int, str, Number, int]] = []
    parent: dict[str, str | None] = {}
    inner = set(reduction.parent.values())
    for node, above in reduction.parent.items():
        while entered and entered[-1][0] != above:
            _, slot, maxima[slot], falling[slot], height = entered.pop()
        negated = -cost[node]
        costly_enough = bisect_right(falling, separation * negated, hi=height)
        parent[node] = maxima[costly_enough - 1] if costly_enough else None
        if node not in inner:
            continue  # each needless comparison would multiply the cases that `prove` must visit
        slot = bisect_right(falling, negated, hi=height)
        entered.append((node, slot, maxima[slot], falling[slot], height))
        maxima[slot], falling[slot], height = node, negated, slot + 1
    return Forest(parent, cost)


def is_decreasing(tree: Tree, separation: Number = DECREASE) -> bool:
    """Whether, after Section 2, each node costs at most its parent's cost over `separation`."""
    return all(
        above is None or tree.cost[above] >= separation * tree.cost[node]
        for node, above in reduce_tree(tree).parent.items()
    )


def is_path(tree: Tree) -> bool:
    """Whether every tree that Section 2 leaves is a path."""
    parents = [above for above in reduce_tree(tree).parent.values() if above is not None]
    return len(parents) == len(set(parents))
