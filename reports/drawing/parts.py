"""The tree and the timeline in matplotlib. The pages draw the same layouts in templates/drawings.html."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from omapd import Tree
from reports.drawing.canvas import INK, LINK, OFFLINE, ONLINE, PANEL, PAPER, RULE, SOFT, WASH, Part, blank
from reports.drawing.timeline import LEFT, RIGHT, WIDTH, Timeline
from reports.drawing.tree_drawing import BOX_HEIGHT, TreeDrawing, draw_tree

# The layouts are in pixels, for letters of 12 pixels.
_PIXELS_PER_INCH, _POINTS = 100, 8.2


def tree_part(drawing: TreeDrawing, filled: Collection[str] = (), shaded: Collection[str] = ()) -> Part:
    """Each node with its name and its cost. The links into `filled` and `shaded` nodes are coloured too."""

    def draw(axes: Axes) -> None:
        blank(axes, drawing.width, drawing.height)
        for box in drawing.boxes:
            strong, marked = box.node in filled, box.node in filled or box.node in shaded
            line = ONLINE if marked else LINK
            if box.link:
                style = ":" if box.skipped else "-"
                axes.plot(*zip(*box.link, strict=True), style, color=line, lw=0.8 + marked, zorder=1 + marked)
            left, top = box.x - box.width / 2, box.y - BOX_HEIGHT / 2
            patch = FancyBboxPatch((left, top), box.width, BOX_HEIGHT, "round,pad=0,rounding_size=5")
            patch.set(facecolor=ONLINE if strong else WASH if marked else PANEL, edgecolor=line, zorder=2.5)
            axes.add_patch(patch)
            for x, text, side, colour in (
                (6, box.name, "left", INK),
                (box.width - 6, box.cost, "right", SOFT),
            ):
                axes.text(left + x, box.y + 4, text, ha=side, size=_POINTS, color=PAPER if strong else colour)

    return Part((drawing.width / _PIXELS_PER_INCH, drawing.height / _PIXELS_PER_INCH), draw)


def order_part(tree: Tree, order: Sequence[str]) -> Part:
    """A tree whose nodes are named by their places in `order`."""
    names = {node: f"#{place}" for place, node in enumerate(order, 1)}
    drawing = draw_tree(tree, order)
    boxes = tuple(replace(box, name=names.get(box.node, "")) for box in drawing.boxes)
    key = f"A box shows a node's place in the order of deadlines, and its cost. {drawing.left_out or ''}"
    return tree_part(replace(drawing, boxes=boxes))._replace(key=key)


def timeline_part(line: Timeline) -> Part:
    def draw(axes: Axes) -> None:
        blank(axes, WIDTH, line.height)
        for x, label in line.ticks:
            axes.vlines(x, 22, line.height, color=RULE, linewidth=0.7)
            axes.text(x, 14, label, ha="center", size=_POINTS, color=SOFT)
        for number, lane in enumerate(line.lanes):
            if number % 2 == 0:
                axes.axhspan(lane.top, lane.top + lane.height, color=PANEL, linewidth=0, zorder=0)
            axes.text(LEFT - 14, lane.top + lane.height / 2 + 4, lane.name, ha="right", size=_POINTS)
            # A pixel more at each end, so that a window of no length shows.
            heights, starts, ends = zip(*((y, a - 1, b + 1) for y, a, b in lane.lines), strict=True)
            axes.hlines(heights, starts, ends, color=LINK, linewidth=0.72 * lane.thickness)
        for strip in line.strips:
            colour, marker, shift = (ONLINE, "v", -3.5) if strip.online else (OFFLINE, "^", 3.5)
            axes.text(LEFT - 14, strip.base - 6, strip.name, ha="right", size=_POINTS, color=colour)
            axes.hlines(strip.base, LEFT, RIGHT, color=RULE, linewidth=0.7)
            tops = [strip.base - height for _, height, _ in strip.bars]
            axes.vlines([x for x, _, _ in strip.bars], tops, strip.base, color=colour, linewidth=3)
            across, down = [x for x, _ in strip.points], [y + shift for _, y in strip.points]
            axes.plot(across, down, marker, color=colour, markersize=4)

    return Part((WIDTH / _PIXELS_PER_INCH, line.height / _PIXELS_PER_INCH), draw)
