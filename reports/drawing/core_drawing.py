"""A picture of the small pattern behind a witness."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from omapd import Tree
from omapd.exact import Number, display, divide
from reports.drawing.canvas import (
    INK,
    LINK,
    OFFLINE,
    ONLINE,
    PANEL,
    PAPER,
    SOFT,
    Part,
    Plot,
    blank,
    side_by_side,
)
from reports.drawing.tree_drawing import slots
from reports.wording import CORE_KEY, about

# What fits the width and the height of a page; up to `_UNFOLDED_LEAVES`, like siblings are all drawn.
_UNFOLDED_LEAVES, _MOST_LEAVES, _MOST_LEVELS = 6, 18, 16
# A search makes a node all but free by a factor far above this; real steps between costs are far below it.
_NEGLIGIBLE = 10_000
_ROW, _MARGIN = 0.5, 0.12  # inches


@dataclass(frozen=True)
class _Marks:
    windows: Mapping[str, list[str]]
    rank: Mapping[str, int]
    pivots: tuple[str, ...]


def unit_of(tree: Tree) -> Number:
    """The cost that is drawn as 1: that of the first node whose cost is not negligible."""
    least = divide(max(tree.cost.values()), _NEGLIGIBLE)
    return next((cost for cost in tree.cost.values() if cost > least), 1)


def cost_label(cost: Number) -> str:
    """Worst cases sit just beside a threshold, so "1/3⁺" says more than "≈0.3333"."""
    for largest, tolerance in ((9, 200), (120, 50_000)):
        near = Fraction(cost).limit_denominator(largest)
        if 0 < near.numerator <= min(largest, 30) and abs(cost - near) <= near / tolerance:
            return str(near) + ("" if cost == near else "⁺" if cost > near else "⁻")
    return about(cost, 3)


def draw_core(name: str, compact: Compact) -> Plot:
    return side_by_side(name, f"The core of a witness against {compact.algorithm}", [core_part(compact)])


def core_part(compact: Compact) -> Part:
    pattern, tree = compact.pattern, compact.pattern.tree
    windows: dict[str, list[str]] = {}
    if isinstance(pattern, Core):
        for node, arrival, deadline, _ in pattern.requests:
            windows.setdefault(node, []).append(f"[{display(arrival, 3)}, {display(deadline, 3)}]")
        if len(pattern.requests) == 1:
            windows = {node: [] for node in windows}
        rank = {node: place for place, node in reversed(list(enumerate(pattern.standing, 1)))}
        marks = _Marks(windows, rank, pattern.pivots if compact.copies > 1 else ())
    else:
        marks = _Marks({node: [] for node in pattern.order}, {}, ())
    parent, times, hidden = _fold(tree, marks)
    slot = slots(parent)
    unit = unit_of(tree)
    costs = {node: cost_label(divide(tree.cost[node], unit)) for node in parent}
    notes = {node: _note(marks.windows.get(node, [])) for node in parent}
    note_width = max(len(line) for note in notes.values() for line in note.split("\n"))
    half = 0.035 * max(*map(len, costs.values()), 2) + 0.06
    column = 2 * half + 0.2 + max(0.06 * note_width, 0.2 if max(times.values()) > 1 else 0.02)
    leaves = 1 + max(across for _, across in slot.values())
    levels = 1 + max(level for level, _ in slot.values())
    width = max(leaves * column + 2 * _MARGIN + 0.3, 1.6 if hidden else 1.2)
    height = levels * _ROW + 2 * _MARGIN + (0.2 if hidden else 0)
    left = (width - (leaves - 1) * column - 0.06 * note_width) / 2
    place = {
        node: (left + across * column, _MARGIN + 0.16 + level * _ROW)
        for node, (level, across) in slot.items()
    }
    picture = _Picture(parent, place, half, column, costs, notes, times, marks, compact.copies, hidden)
    drawn = {
        "costs": True,
        "thresholds": any(cost[-1] in "⁻⁺" for cost in costs.values()),
        "requests": any(node in marks.windows for node in parent),
        "windows": any(notes.values()),
        "standing": any(node in marks.rank for node in parent),
        "copies": bool(marks.pivots),
        "siblings": max(times.values()) > 1,
    }
    key = " ".join(CORE_KEY[mark] for mark, there in drawn.items() if there)
    return Part((width, height), partial(_draw, picture, width, height), key=key)


def _note(windows: list[str]) -> str:
    return "\n".join(windows if len(windows) <= 3 else [*windows[:2], f"{len(windows) - 2} more"])


def _fold(tree: Tree, marks: _Marks) -> tuple[dict[str, str | None], dict[str, int], int]:
    """The nodes to draw, how many like siblings each stands for, and how many nodes have no room."""
    width = sum(not tree.children[node] for node in tree.nodes)
    kinds: dict[Hashable, int] = {}
    kind: dict[str, int] = {}
    size: dict[str, int] = {}
    for node in reversed(tree.nodes):
        below = tuple(sorted(kind[child] for child in tree.children[node]))
        # In a very wide core, siblings that differ only in their windows are folded too.
        windows = tuple(marks.windows.get(node, ())) if width <= _MOST_LEAVES else ()
        own = node in marks.windows, windows, node in marks.rank, node in marks.pivots
        kind[node] = kinds.setdefault(
            (tree.cost[node], own, below) if width > _UNFOLDED_LEAVES else node, len(kinds)
        )
        size[node] = 1 + sum(size[child] for child in tree.children[node])
    parent: dict[str, str | None] = {}
    times: dict[str, int] = {}
    hidden, leaves = 0, 0
    stack = [(tree.root, 0, 1, 1)]
    while stack:
        node, level, alike, in_all = stack.pop()
        if leaves == _MOST_LEAVES or level == _MOST_LEVELS:
            hidden += size[node] * in_all
            continue
        parent[node], times[node] = tree.parent[node], alike
        leaves += not tree.children[node] or level == _MOST_LEVELS - 1
        repeats = Counter(kind[child] for child in tree.children[node])
        first = {kind[child]: child for child in reversed(tree.children[node])}
        stack += [
            (first[each], level + 1, repeats[each], in_all * repeats[each]) for each in reversed(repeats)
        ]
    return parent, times, hidden


@dataclass(frozen=True)
class _Picture:
    """Lengths are in inches, from the top left."""

    parent: Mapping[str, str | None]
    place: Mapping[str, tuple[float, float]]
    half: float
    column: float
    costs: Mapping[str, str]
    notes: Mapping[str, str]
    times: Mapping[str, int]
    marks: _Marks
    copies: int
    hidden: int


def _draw(picture: _Picture, width: float, height: float, axes: Axes) -> None:
    blank(axes, width, height)
    marks, half = picture.marks, picture.half
    copied = set()
    for node, above in picture.parent.items():
        x, y = picture.place[node]
        if above is not None:
            top = picture.place[above]
            axes.plot([top[0], x], [top[1] + 0.11, y - 0.11], color=LINK, linewidth=0.9, zorder=1)
        if node in marks.pivots or above in copied:
            copied.add(node)
        asked = node in marks.windows
        outline = OFFLINE if node in marks.rank else ONLINE if asked else LINK
        box = FancyBboxPatch((x - half, y - 0.11), 2 * half, 0.22, "round,pad=0,rounding_size=0.07", zorder=2)
        box.set(facecolor=ONLINE if asked else PANEL, edgecolor=outline, linewidth=1.1)
        axes.add_patch(box)
        axes.text(x, y + 0.04, picture.costs[node], ha="center", size=8, color=PAPER if asked else INK)
        if node in marks.rank:
            axes.text(x - half - 0.02, y + 0.03, str(marks.rank[node]), ha="right", size=6.5, color=OFFLINE)
        note = "\n".join(
            filter(None, [f"×{picture.times[node]}" * (picture.times[node] > 1), picture.notes[node]])
        )
        if note:
            axes.text(x + half + 0.03, y, note, va="center", size=7)
    if copied:
        across, down = zip(*(picture.place[node] for node in copied), strict=True)
        left, top_edge = min(across) - half - 0.13, min(down) - 0.17
        wide, tall = max(across) - min(across) + picture.column, max(down) + 0.18 - top_edge
        frame = FancyBboxPatch((left, top_edge), wide, tall, "round,pad=0,rounding_size=0.08")
        frame.set(fill=False, edgecolor=SOFT, linewidth=0.8, linestyle=(0, (4, 3)))
        axes.add_patch(frame)
        axes.text(
            left + wide, top_edge + tall + 0.14, f"×{picture.copies:,}", ha="right", size=8, weight="bold"
        )
    if picture.hidden:
        axes.text(
            width / 2, height - 0.08, f"{picture.hidden:,} nodes not drawn", ha="center", size=8, color=SOFT
        )
