"""The published plots."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from omapd.algorithms import BUILT_IN
from omapd.exact import Number
from omapd.tree_classes import TREE_CLASSES, TreeClass
from reports.drawing.canvas import INK, LINK, ONLINE, PAPER, Plot
from reports.drawing.plots import CLAIMED, FOR_ALL, PROVED, RIVALS, WITNESSED, Panel, Series, ratio_plot
from reports.publishing.coverage import BUDGETS, DEPTHS, PAPER_SETTING, SEPARATIONS, SWEEP_DEPTH
from reports.publishing.evidence import CellResult, Findings
from reports.publishing.ratio_tables import mean, starred
from reports.wording import at_least

_ON_ANY_TREE = ("bfnt", "bfnt-shared", "onltreed", "waterfall")
_STAR = "* our reconstruction"


def plots(findings: Findings) -> dict[str, Plot]:
    made = [
        _headline(findings),
        _by_class(findings),
        *filter(None, (_of_algorithm(findings, algorithm) for algorithm in BUILT_IN)),
        Plot(
            "sweep",
            "Worst and average ratio of bfnt for each separation and budget",
            (7, 2.9),
            partial(_draw_sweep, findings),
        ),
        Plot(
            "average",
            "Each algorithm's ratio on ordinary workloads",
            (5.4, 2.4),
            partial(_draw_average, findings),
        ),
    ]
    return {plot.name: plot for plot in made}


def _series(label: str, look: Mapping[str, Any], rows: Sequence[CellResult], figure: str) -> Series:
    return Series(label, look, [(row.cell.depth, getattr(row, figure)) for row in rows])


def _headline(findings: Findings) -> Plot:
    own = findings.of("bfnt", "general")
    best = [row for depth in DEPTHS["general"] if (row := findings.best_proved(depth))]
    series = [
        _series("bfnt: at most, the paper's claim", CLAIMED, own, "claimed"),
        *_witnessed(findings, "general"),
        _series("bfnt, tuned: at most, proved here", PROVED, best, "proved"),
        Series(
            "every algorithm: at least",
            FOR_ALL,
            [(depth, bound.ratio) for depth, bound in findings.lower_bounds.items()],
        ),
    ]
    description = (
        "Competitive ratio against depth on general trees: proved bounds, and each algorithm's witnesses"
    )
    return ratio_plot("ratios", description, [[Panel("General trees", series)]], (5.2, 4.4), note=_STAR)


def _witnessed(findings: Findings, trees: TreeClass) -> list[Series]:
    return [
        _series(f"{starred(name)}: at least", look, findings.of(name, trees), "witnessed")
        for name, look in zip(_ON_ANY_TREE, [WITNESSED, *RIVALS], strict=True)
    ]


def _by_class(findings: Findings) -> Plot:
    panels = [
        Panel(
            TREE_CLASSES[trees].capitalize(),
            [
                _series("bfnt: at most, proved here", PROVED, findings.of("bfnt", trees), "proved"),
                *_witnessed(findings, trees),
            ],
        )
        for trees in TREE_CLASSES
        if trees != "general"
    ]
    description = "Competitive ratio against depth on 3-decreasing trees and on paths"
    return ratio_plot("classes", description, [panels], (7.2, 3.4), note=_STAR)


def _of_algorithm(findings: Findings, algorithm: str) -> Plot | None:
    looks = [("witnessed", WITNESSED), ("proved", PROVED), ("claimed", CLAIMED)]
    panels = [
        Panel(words.capitalize(), [_series(figure, look, rows, figure) for figure, look in looks])
        for trees, words in TREE_CLASSES.items()
        if len(rows := findings.of(algorithm, trees)) > 1
    ]
    size = (1.6 + 1.9 * len(panels), 2.7)
    description = f"The ratio of {algorithm} against depth"
    return ratio_plot(f"ratios-{algorithm}", description, [panels], size) if panels else None


def _draw_sweep(findings: Findings, figure: Figure) -> None:
    figure.set_layout_engine("constrained", w_pad=0.15)
    worst = {setting: row.witnessed for setting, row in findings.sweep.items() if row.witnessed}
    usual = {setting: findings.averages.mean(row.cell.algorithm) for setting, row in findings.sweep.items()}
    panels: list[tuple[str, Mapping[tuple[int, int], Number], Callable[[Number], str]]] = [
        (f"Worst case witnessed, depth {SWEEP_DEPTH}", worst, partial(at_least, places=2)),
        ("Mean on ordinary workloads", usual, mean),
    ]
    for axes, (title, values, show) in zip(figure.subplots(1, 2), panels, strict=True):
        ranked = sorted(set(values.values()))
        for (separation, budget), value in values.items():
            x, y = BUDGETS.index(budget), SEPARATIONS.index(separation)
            # Shaded by rank: one unbounded setting would wash out the rest.
            shade = 0.04 + 0.56 * ranked.index(value) / len(ranked)
            axes.add_patch(
                Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, color=ONLINE, alpha=shade, linewidth=0)
            )
            if (separation, budget) == PAPER_SETTING:
                axes.add_patch(Rectangle((x - 0.48, y - 0.47), 0.96, 0.94, fill=False, edgecolor=INK))
            axes.text(x, y, show(value), ha="center", va="center_baseline")
        axes.set(xlim=(-0.5, len(BUDGETS) - 0.5), ylim=(len(SEPARATIONS) - 0.5, -0.5))
        axes.set(title=title, xlabel="budget", ylabel="separation")
        axes.set_xticks(range(len(BUDGETS)), map(str, BUDGETS))
        axes.set_yticks(range(len(SEPARATIONS)), map(str, SEPARATIONS))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)


def _draw_average(findings: Findings, figure: Figure) -> None:
    figure.set_layout_engine("constrained")
    axes, averages = figure.subplots(), findings.averages
    field = findings.by_average
    runs = [(float(run.ratio), row) for row, name in enumerate(field) for run in averages.runs[name]]
    axes.plot(*zip(*runs, strict=True), "|", color=LINK, markersize=9, label="one run")
    means = [float(averages.mean(name)) for name in field]
    axes.plot(means, range(len(field)), "o", color=ONLINE, markeredgecolor=PAPER, markersize=7, label="mean")
    axes.set_yticks(range(len(field)), map(starred, field))
    axes.set(ylim=(len(field) - 0.5, -0.5), xlabel="cost over the optimum")
    axes.set_xlim(left=1)
    axes.grid(axis="x")
    axes.legend(loc="upper right")
