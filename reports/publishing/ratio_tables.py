"""The published tables: for reading, in Markdown and LaTeX; for computing, in CSV."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from omapd.algorithms import BUILT_IN, load_built_in
from omapd.exact import Number, display, to_text
from omapd.exporting import csv_text
from omapd.tree_classes import TREE_CLASSES, TreeClass
from reports.publishing.average import WORKLOADS
from reports.publishing.coverage import BASELINES, BUDGETS, DEPTHS, PAPER_SETTING, SEPARATIONS, SWEEP_DEPTH
from reports.publishing.evidence import CellResult, Findings
from reports.publishing.typesetting import PrintedTable, Value
from reports.wording import at_least, at_most, optional_text

_NONE = Value("–")
_STAR = "* marks a reconstruction, unchecked against the text of its source."


def witnessed(row: CellResult | None, *, mark: str = "") -> Value:
    if row is None or row.stored is None:
        return _NONE
    return Value(at_least(row.stored.witness.ratio, 2) + mark, row.stored.file, row.beats_claim)


def proved(row: CellResult | None) -> Value:
    """Bold where the bound is the ratio itself."""
    if row is None or row.proof is None:
        return _NONE
    if row.proved is None:
        return Value("unknown")
    return Value(at_most(row.proved, 2), row.proof_file, row.exact)


def starred(algorithm: str) -> str:
    return algorithm + " *" * BUILT_IN[algorithm.partition(":")[0]].reconstruction


def mean(value: Number) -> str:
    return f"{float(value):.3f}"


def setting_of(row: CellResult) -> tuple[Number, Number]:
    """The separation and the budget of a variant of `bfnt`."""
    given = load_built_in(row.cell.algorithm).parameters
    return given.get("separation", PAPER_SETTING[0]), given.get("budget", PAPER_SETTING[1])


def reading_tables(findings: Findings) -> dict[str, PrintedTable]:
    tables = [
        _headline(findings),
        _tuned(findings),
        _paths(findings),
        _bfnt(findings),
        *(_field(findings, trees) for trees in TREE_CLASSES),
        *_sweeps(findings),
        _average(findings),
    ]
    return {table.name: table for table in tables}


def _across(
    rows: Sequence[CellResult], trees: TreeClass, show: Callable[[CellResult | None], Value]
) -> list[Value]:
    at = {row.cell.depth: row for row in rows}
    return [show(at.get(depth)) for depth in DEPTHS[trees]]


def _depths(trees: TreeClass) -> list[str]:
    return [f"D = {depth}" for depth in DEPTHS[trees]]


def _headline(findings: Findings) -> PrintedTable:
    depths = DEPTHS["general"]
    lower = [findings.lower_bounds.get(depth) for depth in depths]
    best = [findings.best_proved(depth) for depth in depths]
    rows: list[list[Value | str]] = [
        [
            "every algorithm ≥",
            *(Value(at_least(each.ratio, 2), each.file) if each else _NONE for each in lower),
        ],
        ["best proved ≤", *map(proved, best)],
    ]
    for at, label in enumerate(["… bfnt, separation", "… and budget"]):
        rows.append(
            [label, *(Value(display(setting_of(row)[at]), row.proof_file) if row else _NONE for row in best)]
        )
    for name in sorted(BUILT_IN, key=BASELINES.__contains__):
        if own := findings.of(name, "general"):
            rows.append([f"{starred(name)} ≥", *_across(own, "general", witnessed)])
    caption = (
        "Competitive ratios on general trees of depth D: a lower bound for every deterministic algorithm, "
        "the best upper bound proved here and whose it is, and the ratio witnessed for each algorithm. "
        f"A bold bound is that algorithm's ratio itself. {_STAR}"
    )
    return PrintedTable("headline", caption, ["", *_depths("general")], rows)


def _tuned(findings: Findings) -> PrintedTable:
    paper = {row.cell.depth: row for row in findings.of("bfnt", "general")}
    rows: list[list[Value | str]] = [
        [
            str(row.cell.depth),
            *(Value(display(value), row.proof_file) for value in setting_of(row)),
            *(show(each) for each in (row, paper.get(row.cell.depth)) for show in (witnessed, proved)),
        ]
        for row in findings.tuned
    ]
    caption = (
        "The separation and budget of bfnt with the least bound that we could prove on general trees, beside "
        "the paper's pair. A bold bound is the ratio itself."
    )
    columns = ["D", "separation", "budget", "witnessed ≥", "proved ≤", "paper's pair ≥", "paper's pair ≤"]
    return PrintedTable("tuned", caption, columns, rows)


def _paths(findings: Findings) -> PrintedTable:
    own = findings.of("bfnt", "path")
    rows: list[list[Value | str]] = [
        ["proved ≤", *_across(own, "path", proved)],
        ["witnessed ≥", *_across(own, "path", witnessed)],
    ]
    caption = "The competitive ratio of bfnt on paths. A bold bound is the ratio itself."
    return PrintedTable("paths", caption, ["", *_depths("path")], rows)


def _bfnt(findings: Findings) -> PrintedTable:
    def exactly(row: CellResult) -> Value:
        short = row.proved and row.exact and len(fraction := to_text(row.proved)) <= 9
        return Value(fraction, row.proof_file) if short else _NONE

    rows: list[list[Value | str]] = [
        [
            TREE_CLASSES[row.cell.trees].removesuffix(" trees"),
            str(row.cell.depth),
            witnessed(row),
            proved(row),
            exactly(row),
            display(row.claimed or 0),
        ]
        for row in findings.of("bfnt")
    ]
    caption = (
        "The competitive ratio of bfnt. A bold bound is the ratio itself, given exactly where that is short."
    )
    return PrintedTable(
        "bfnt", caption, ["trees", "D", "witnessed ≥", "proved ≤", "exactly", "claimed ≤"], rows
    )


def _rows_of(findings: Findings, algorithm: str, trees: TreeClass, label: str) -> list[list[Value | str]]:
    """A row for each kind of evidence that there is. The first starts with `label`."""

    def claimed(row: CellResult | None) -> Value:
        return Value(display(row.claimed)) if row and row.claimed else _NONE

    own, rows = findings.of(algorithm, trees), list[list[Value | str]]()
    for kind, show in (("witnessed", witnessed), ("proved", proved), ("claimed", claimed)):
        if set(across := _across(own, trees, show)) != {_NONE}:
            rows.append(["" if rows else label, kind, *across])
    return rows


def _field(findings: Findings, trees: TreeClass) -> PrintedTable:
    rows = [row for name in BUILT_IN for row in _rows_of(findings, name, trees, starred(name))]
    caption = (
        f"Competitive ratios on {TREE_CLASSES[trees]}. A bold witness beats the claim, and a bold bound "
        f"is the ratio itself. {_STAR}"
    )
    return PrintedTable(
        f"ratios-{trees}", caption, ["algorithm", "evidence", *_depths(trees)], rows, labels=2
    )


def _sweeps(findings: Findings) -> Iterator[PrintedTable]:
    worst, bounds, usual = {}, {}, {}
    for setting, row in findings.sweep.items():
        ours = setting == PAPER_SETTING
        worst[setting] = replace(witnessed(row, mark="†" * (setting in findings.provably_worse)), bold=ours)
        bounds[setting] = proved(row)
        usual[setting] = Value(mean(findings.averages.mean(row.cell.algorithm)), bold=ours)
    columns = ["separation", *(f"budget {budget}" for budget in BUDGETS)]
    for name, entries, caption in [
        (
            "sweep-worst",
            worst,
            f"The highest ratio witnessed on general trees of depth {SWEEP_DEPTH}: lower bounds only. "
            "† marks one above the bound proved for the paper's setting, which is bold.",
        ),
        (
            "sweep-proved",
            bounds,
            f"The bound proved on general trees of depth {SWEEP_DEPTH}, bold where it is the ratio itself. "
            "The proof needs a separation above 1 and a budget of at least 2.",
        ),
        ("sweep-average", usual, "The mean ratio over the ordinary workloads. The paper's setting is bold."),
    ]:
        rows: list[list[Value | str]] = [
            [str(each), *(entries[each, budget] for budget in BUDGETS)] for each in SEPARATIONS
        ]
        yield PrintedTable(name, caption, columns, rows)


def _average(findings: Findings) -> PrintedTable:
    averages = findings.averages
    field = findings.by_average
    across = [*WORKLOADS, None]
    best = [min(averages.mean(name, workload) for name in field) for workload in across]
    rows: list[list[Value | str]] = [
        [
            starred(name),
            *(
                Value(mean(averages.mean(name, workload)), bold=averages.mean(name, workload) == least)
                for workload, least in zip(across, best, strict=True)
            ),
        ]
        for name in field
    ]
    columns = [f"{kind}{f' +{dispatch}' if dispatch else ''}" for kind, dispatch in WORKLOADS]
    caption = (
        "The mean ratio to the proved optimum on Forthnet, with synthetic requests; the best is bold. "
        "A number after + is a fixed cost for each transmission. The timer's period, in minutes, was chosen "
        "in hindsight. * marks a reconstruction."
    )
    return PrintedTable("average", caption, ["algorithm", *columns, "all"], rows)


def csv_tables(findings: Findings) -> dict[str, str]:
    """One row a figure. A decimal is rounded to the safe side, and has its exact value beside it."""

    def figures(row: CellResult) -> list[object]:
        return [
            *row.cell[:3],
            row.witnessed and at_least(row.witnessed, 6),
            row.proved and at_most(row.proved, 6),
            row.claimed,
            optional_text(row.witnessed),
            optional_text(row.proved),
            row.stored and row.stored.file,
            row.proved and row.proof_file,
        ]

    def headline(depth: int) -> list[object]:
        lower, best = findings.lower_bounds.get(depth), findings.best_proved(depth)
        below = [at_least(lower.ratio, 6), to_text(lower.ratio), lower.file] if lower else [None] * 3
        if best is None or best.proved is None:
            return [depth, *below, *[None] * 4]
        return [
            depth,
            *below,
            at_most(best.proved, 6),
            to_text(best.proved),
            best.proof_file,
            best.cell.algorithm,
        ]

    header = ["algorithm", "trees", "depth", "witnessed", "proved", "claimed"]
    header += ["witnessed_exact", "proved_exact", "witness", "certificate"]
    sides = [side + part for side in ("lower", "upper") for part in ("", "_exact", "_certificate")]
    averages = findings.averages
    tables = {
        "headline": csv_text(["depth", *sides, "upper_algorithm"], map(headline, DEPTHS["general"])),
        "tuned": csv_text(
            ["separation", "budget", *header], ([*setting_of(row), *figures(row)] for row in findings.tuned)
        ),
        "ratios": csv_text(header, map(figures, findings.rows)),
        "sweep": csv_text(
            ["separation", "budget", "mean_ratio", *header],
            (
                [*setting, f"{float(averages.mean(row.cell.algorithm)):.6f}", *figures(row)]
                for setting, row in findings.sweep.items()
            ),
        ),
        "average": csv_text(
            ["algorithm", "arrivals", "dispatch_cost", "seed", "cost", "optimum", "ratio"],
            (
                [name, *run.workload, run.seed, run.cost, run.optimum, f"{float(run.ratio):.6f}"]
                for name, runs in averages.runs.items()
                for run in runs
            ),
        ),
    }
    # Git would rewrite CRLF on some machines, and the files are compared byte for byte.
    return {name: text.replace("\r\n", "\n") for name, text in tables.items()}
