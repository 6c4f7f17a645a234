"""The structure that makes a game smaller: branches under a free root, and equal siblings."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from adversaries.games.decisions import Decisions, all_orders
from omapd import Tree
from omapd.reduction import reduce_tree

# A state keeps each position in four bits, and one value is for a node that does not wait.
MAX_NODES = 15
# A plug-in's structure is verified on every order: 109,600 of them for 8 nodes, and 986,409 for 9.
MAX_VERIFIED_NODES = 8
# Orders of all nodes, up to equal siblings. With 8!/4 of them, asking for the decisions takes seconds.
_MAX_ORDERS = 10_080


class TooLargeError(Exception):
    """The game is past a limit of size. The message says which."""


class Siblings(NamedTuple):
    """`copies` interchangeable subtrees of `size` nodes each, in a row from position `start`."""

    start: int
    size: int
    copies: int


@dataclass(frozen=True)
class TreePart:
    """The nodes of one game, as a tree of their own. `siblings` lists inner groups before outer ones."""

    tree: Tree
    siblings: tuple[Siblings, ...]


def split(decisions: Decisions) -> list[TreePart]:
    """Games that do not affect each other, such that the ratio on the tree is the largest of theirs."""
    tree = decisions.tree
    if decisions.on_forest:  # these treat a request at a free node as one at the nearest paid node above
        trees = reduce_tree(tree).trees()
    else:
        trees = _branches(tree)
        if not _keeps_to_branches(decisions, trees):
            trees = [tree]
    return [_part(decisions, part) for part in sorted(trees, key=lambda part: -len(part.nodes))]


def _branches(tree: Tree) -> list[Tree]:
    """The subtrees of the topmost paid nodes."""
    branches: list[list[Any]] = []
    inside = set()
    for node, above, cost in tree.triples():
        if above in inside:
            branches[-1].append((node, above, cost))
        elif cost:
            branches.append([(node, None, cost)])
        else:
            continue
        inside.add(node)
    return [Tree(branch) for branch in branches]


def _keeps_to_branches(decisions: Decisions, branches: list[Tree]) -> bool:
    """Whether each decision sends into the due node's branch only, whatever waits elsewhere."""
    tree, built_in = decisions.tree, decisions.algorithm.built_in
    if tree.cost[tree.root] or (built_in and built_in.name == "path-only"):
        return True
    if len(tree.nodes) > MAX_VERIFIED_NODES:
        return False
    home = {node: frozenset(branch.nodes) for branch in branches for node in branch.nodes}
    for order in all_orders(tree.nodes):
        branch = home.get(order[0], frozenset())
        alone = tuple(node for node in order if node in branch)
        if decisions[order].sent & home.keys() != (decisions[alone].sent & branch if alone else set()):
            return False
    return True


def _part(decisions: Decisions, tree: Tree) -> TreePart:
    size = len(tree.nodes)
    if size > MAX_NODES:
        raise TooLargeError(f"{size:,} nodes would be in one game")
    tree, equal = _arranged(tree)
    _require_few_orders(size, equal)
    if decisions.algorithm.built_in is None:  # no built-in looks at an id
        if size > MAX_VERIFIED_NODES:
            raise TooLargeError(f"{size} nodes are too many to verify that equal siblings are treated alike")
        equal = [run for group in equal for run in _treated_alike(decisions, tree, group)]
        _require_few_orders(size, equal)
    return TreePart(tree, tuple(equal))


def _require_few_orders(size: int, siblings: list[Siblings]) -> None:
    orders = math.factorial(size) // math.prod(math.factorial(group.copies) for group in siblings)
    if orders > _MAX_ORDERS:
        raise TooLargeError(f"{size} nodes would be in one game, and can wait in {orders:,} different orders")


def _arranged(tree: Tree) -> tuple[Tree, list[Siblings]]:
    """The tree with equal subtrees next to each other and laid out alike, and the groups that they form."""
    shape: dict[str, tuple[Any, ...]] = {}
    layout: dict[str, list[str]] = {}
    for node in reversed(tree.nodes):
        children = sorted(tree.children[node], key=shape.__getitem__)
        shape[node] = (tree.cost[node], *(shape[child] for child in children))
        layout[node] = [node, *(below for child in children for below in layout[child])]
    tree = Tree((node, tree.parent[node], tree.cost[node]) for node in layout[tree.root])
    groups = []
    for node in reversed(tree.nodes):
        equal: dict[tuple[Any, ...], list[str]] = {}
        for child in tree.children[node]:
            equal.setdefault(shape[child], []).append(child)
        groups += [
            Siblings(tree.position[first], len(layout[first]), 1 + len(others))
            for first, *others in equal.values()
            if others
        ]
    return tree, groups


def _treated_alike(decisions: Decisions, tree: Tree, group: Siblings) -> list[Siblings]:
    """The runs of neighbours in `group` that a plug-in does not tell apart, on any order."""
    size = group.size
    runs = [group._replace(copies=1)]
    for start in range(group.start + size, group.start + size * group.copies, size):
        left, right = tree.nodes[start - size : start], tree.nodes[start : start + size]
        swap = {node: node for node in decisions.tree.nodes}
        swap.update(zip(left + right, right + left, strict=True))
        if all(
            decisions[tuple(map(swap.__getitem__, order))].sent == {swap[n] for n in decisions[order].sent}
            for order in all_orders(tree.nodes)
        ):
            runs[-1] = runs[-1]._replace(copies=runs[-1].copies + 1)
        else:
            runs.append(Siblings(start, size, 1))
    return [run for run in runs if run.copies > 1]
