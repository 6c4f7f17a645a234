"""Where the nodes of a tree go on the page, and which are left out of a large one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

from rich.cells import cell_len

from omapd import Tree
from omapd.exact import display
from reports.wording import brief, clip

MAX_NODES = 72  # about what two screens show

# In pixels, for letters of 12 pixels.
_LETTER, BOX_HEIGHT, _MARGIN = 7.6, 20, 22


@dataclass(frozen=True)
class Box:
    """A node, by its centre. `link` runs from the box above it, past `skipped` nodes not drawn."""

    node: str
    name: str
    cost: str
    tip: str
    x: float
    y: float
    width: float
    link: tuple[tuple[float, float], ...]
    skipped: int

    @property
    def edge(self) -> str:
        """`link` as an SVG path."""
        return "M" * bool(self.link) + " ".join(f"{x:g} {y:g}" for x, y in self.link)


@dataclass(frozen=True)
class TreeDrawing:
    boxes: tuple[Box, ...]
    width: float
    height: float
    sideways: bool
    left_out: str | None


def slots(parent: Mapping[str, str | None]) -> dict[str, tuple[int, float]]:
    """Each node's level and place across: leaves side by side, a parent midway. `parent` is depth first."""
    level: dict[str | None, int] = {None: -1}
    children: dict[str | None, list[str]] = {}
    for node, above in parent.items():
        level[node] = level[above] + 1
        children.setdefault(above, []).append(node)
    leaves = (node for node in parent if node not in children)
    across: dict[str, float] = {leaf: place for place, leaf in enumerate(leaves)}
    for node in reversed(list(parent)):
        if below := children.get(node):
            across[node] = (across[below[0]] + across[below[-1]]) / 2
    return {node: (level[node], across[node]) for node in parent}


def draw_tree(
    tree: Tree, wanted: Iterable[str] = (), which: str = "those of the first requests"
) -> TreeDrawing:
    """The whole tree if it is small; else the first nodes of `wanted`, and the forks between them.

    `which` describes those nodes to the reader.
    """
    drawn = _choose(tree, wanted)
    parent: dict[str, str | None] = {}
    skipped: dict[str, int] = {}
    nearest: dict[str | None, tuple[str | None, int]] = {None: (None, 0)}
    for node in tree.nodes:
        above, gap = nearest[tree.parent[node]]
        nearest[node] = (node, 0) if node in drawn else (above, gap + 1)
        if node in drawn:
            parent[node], skipped[node] = above, gap
    slot = slots(parent)
    levels = 1 + max(level for level, _ in slot.values())
    leaves = 1 + int(max(across for _, across in slot.values()))
    sideways = leaves > max(levels, 7)
    labels = {node: (clip(node, 14), brief(tree.cost[node])) for node in parent}
    widths = [0] * levels
    for node, (name, cost) in labels.items():
        level = slot[node][0]
        widths[level] = max(widths[level], math.ceil(_LETTER * (cell_len(name) + len(cost))) + 24)
    if not sideways:
        widths = [max(widths)] * levels

    def centre(node: str) -> tuple[float, float]:
        level, across = slot[node]
        if sideways:
            left = sum(widths[:level]) + 80 * level
            return _MARGIN + left + widths[level] / 2, _MARGIN + across * (BOX_HEIGHT + 4)
        return _MARGIN + (across + 0.5) * (widths[0] + 16), _MARGIN + 10 + level * 50

    def link(node: str) -> tuple[tuple[float, float], ...]:
        if (above := parent[node]) is None:
            return ()
        (x0, y0), (x, y) = centre(above), centre(node)
        if sideways:
            fork = x0 + widths[slot[above][0]] / 2 + 16
            return (x0, y0), (fork, y0), (fork, y), (x, y)
        return (x0, y0), (x0, y0 + BOX_HEIGHT), (x, y0 + BOX_HEIGHT), (x, y)

    boxes = tuple(
        Box(
            node,
            *labels[node],
            f"{clip(node, 120)}: cost {display(tree.cost[node], 12)}",
            *centre(node),
            widths[slot[node][0]],
            link(node),
            skipped[node],
        )
        for node in parent
    )
    left_out = None
    if len(boxes) < len(tree.nodes):
        left_out = f"Drawn: {len(boxes)} of the {len(tree.nodes):,} nodes, {which}."
        if any(skipped.values()):
            left_out += " A dotted link passes through nodes that are not drawn."
    width = max(box.x + box.width / 2 for box in boxes) + _MARGIN + 12
    return TreeDrawing(boxes, width, max(box.y for box in boxes) + _MARGIN, sideways, left_out)


def _choose(tree: Tree, wanted: Iterable[str]) -> set[str]:
    if len(tree.nodes) <= MAX_NODES:
        return set(tree.nodes)
    # k nodes have fewer than k forks between them, so half the room is always enough.
    chosen = {tree.root}
    for node in chain(wanted, tree.nodes):
        chosen.add(node)
        if len(chosen) == MAX_NODES // 2:
            break
    branches = dict.fromkeys(tree.nodes, 0)
    for node in reversed(tree.nodes):
        if branches[node] > 1:
            chosen.add(node)
        if (branches[node] or node in chosen) and (above := tree.parent[node]) is not None:
            branches[above] += 1
    return chosen
