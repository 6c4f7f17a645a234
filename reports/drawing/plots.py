"""Ratios against depth, and against the size of a witness."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from omapd.exact import Number
from reports.drawing.canvas import INK, ONLINE, PALE, SOFT, Part, Plot

# Every line differs in more than its colour, for print and for colour-blind readers.
WITNESSED: Mapping[str, Any] = {"color": ONLINE, "marker": "o", "linewidth": 1.2, "zorder": 4}
# Broad and pale, so that it still shows under a witness that meets it.
PROVED: Mapping[str, Any] = {"color": PALE, "linewidth": 6, "marker": "o", "markersize": 8, "zorder": 1}
CLAIMED: Mapping[str, Any] = {
    "color": SOFT,
    "linestyle": "--",
    "linewidth": 1.2,
    "marker": "_",
    "markersize": 8,
}
FOR_ALL: Mapping[str, Any] = {"color": INK, "marker": "x", "linewidth": 1.2}
RIVALS: Sequence[Mapping[str, Any]] = [
    {"color": colour, "marker": marker, "linewidth": 1, "markersize": 4}
    for colour, marker in [("#9166cc", "s"), ("#2e9e5b", "^"), ("#d4589b", "D")]
]

_WIDEST_LINEAR_RANGE = 60  # above it, ratios near 1 would merge with the axis


class Series(NamedTuple):
    label: str
    look: Mapping[str, Any]
    points: Sequence[tuple[int, Number | None]]


class Panel(NamedTuple):
    title: str
    series: Sequence[Series]


def ratio_plot(
    name: str,
    description: str,
    rows: Sequence[Sequence[Panel | None]],
    size: tuple[float, float],
    *,
    note: str | None = None,
) -> Plot:
    """A grid of panels of ratio against depth, with one legend."""
    return Plot(name, description, size, partial(_draw, rows, note))


def growth_part(growth: Sequence[tuple[int, Number]]) -> Part:
    """The ratio of one pattern against the number of its requests."""

    def draw(axes: Axes) -> None:
        _draw_panel(Panel("Growth with size", [Series("witnessed", WITNESSED, growth)]), axes, by_size=True)
        axes.set(xlabel="requests in the witness", ylabel="ratio")

    return Part((3.8, 2.2), draw, (0.65, 0.5, 0.3))


def _draw(rows: Sequence[Sequence[Panel | None]], note: str | None, figure: Figure) -> None:
    figure.set_layout_engine("constrained", h_pad=0.07, w_pad=0.09)
    grid = figure.subplots(len(rows), len(rows[0]), squeeze=False)
    legend: dict[str, Artist] = {}
    for row, (panels, line) in enumerate(zip(rows, grid, strict=True)):
        line[0].set_ylabel("ratio" if len(rows) > 1 else "competitive ratio")
        for panel, axes in zip(panels, line, strict=True):
            if panel is None:
                axes.remove()
                continue
            _draw_panel(panel, axes)
            if row == len(rows) - 1:
                axes.set_xlabel("depth D")
            legend.update(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    figure.align_ylabels()
    if note:
        legend[note] = Line2D([], [], linestyle="")
    columns = 3 if len(legend) <= 3 else 1 + len(rows[0])
    figure.legend(
        legend.values(), legend, loc="outside lower center", ncols=columns, columnspacing=1, fontsize=8.5
    )


def _draw_panel(panel: Panel, axes: Axes, *, by_size: bool = False) -> None:
    across: set[int] = set()
    heights = [1.0]
    for label, look, points in panel.series:
        if known := [(x, float(min(y, 10**100))) for x, y in points if y is not None]:
            axes.plot(*zip(*known, strict=True), label=label, clip_on=False, **look)
            across.update(x for x, _ in known)
            heights += [y for _, y in known]
    plain = FuncFormatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 10**7 else f"{value:g}")
    if max(heights) > _WIDEST_LINEAR_RANGE:
        axes.set_yscale("log")
        axes.set_ylim(1, 1.5 * max(heights))
        axes.yaxis.set(major_formatter=plain, minor_formatter=NullFormatter())
    else:
        axes.set_ylim(0, 1.08 * max(heights))
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5], integer=True))
    if by_size:
        axes.set_xscale("log")
        axes.set_xlim(right=max(1.2 * max(across), 12 * min(across)))  # wide enough for a tick
        axes.xaxis.set(major_formatter=plain, minor_formatter=NullFormatter())
    elif across:
        axes.set_xticks(sorted(across)[:: 1 + len(across) // 16])
        axes.set_xlim(min(across) - 0.3, max(across) + 0.3)
    axes.grid(axis="y")
    axes.set_title(panel.title)
