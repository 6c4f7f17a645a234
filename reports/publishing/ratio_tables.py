"""The published tables: for reading, in Markdown and LaTeX; for computing, in CSV."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from omapd.algorithms import BUILT_IN
from omapd.exact import Number, display, to_text
from omapd.exporting import csv_text
from omapd.tree_classes import TREE_CLASSES, TreeClass
from reports.core_story import amplification
from reports.publishing.average import WORKLOADS
from reports.publishing.coverage import BUDGETS, DEPTHS, PAPER_SETTING, SEPARATIONS, SWEEP_DEPTH
from reports.publishing.evidence import CellResult, Findings
from reports.wording import at_least, at_most, optional_text

_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%#_"}
    | {"*": "$^*$", "†": r"$^\dagger$", "≈": r"$\approx$", "–": "--", "≤": r"$\le$", "≥": r"$\ge$"}
)


@dataclass(frozen=True)
class Value:
    text: str
    link: str | None = None
    bold: bool = False


@dataclass(frozen=True)
class PrintedTable:
    """The first `labels` columns are words, and the rest numbers."""

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value | str]]
    labels: int = 1

    def markdown(self) -> str:
        def cell(entry: Value) -> str:
            text = entry.text.replace("*", "\\*")
            text = f"[{text}]({entry.link})" if entry.link else text
            return f"**{text}**" if entry.bold else text

        rule = ["---"] * self.labels + ["--:"] * (len(self.columns) - self.labels)
        lines = [self.columns, rule, *(map(cell, row) for row in self._entries())]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def latex(self) -> str:
        def cell(entry: Value) -> str:
            text = entry.text.translate(_LATEX)
            return f"\\textbf{{{text}}}" if entry.bold else text

        head, *body = (
            " & ".join(map(cell, row)) + r" \\" for row in [map(Value, self.columns), *self._entries()]
        )
        return "\n".join(
            [
                "% Written by `omapd publish`. It needs the booktabs package.",
                r"\begin{table}",
                r"\centering\small",
                f"\\caption{{{self.caption.translate(_LATEX)}}}",
                f"\\label{{tab:{self.name}}}",
                f"\\begin{{tabular}}{{{'l' * self.labels}{'r' * (len(self.columns) - self.labels)}}}",
                *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
                r"\end{tabular}",
                "\\end{table}\n",
            ]
        )

    def _entries(self) -> list[list[Value]]:
        return [[Value(entry) if isinstance(entry, str) else entry for entry in row] for row in self.rows]


def witnessed(row: CellResult | None, *, mark: str = "") -> Value:
    if row is None or row.stored is None:
        return Value("–")
    link = f"witnesses/{row.stored.name}.json"
    return Value(at_least(row.stored.witness.ratio, 2) + mark, link, row.beats_claim)


def proved(row: CellResult) -> str:
    """A short fraction where the bound is the ratio itself."""
    if row.proved is None:
        return "unknown"
    if not row.exact or row.proved.denominator == 1:
        return at_most(row.proved)
    fraction = to_text(row.proved)
    return f"{fraction if len(fraction) <= 9 else ''} ≈ {float(row.proved):.3f}".lstrip()


def starred(algorithm: str) -> str:
    return algorithm + " *" * BUILT_IN[algorithm].reconstruction


def reading_tables(findings: Findings) -> dict[str, PrintedTable]:
    tables = [
        _bfnt(findings),
        *(_field(findings, trees) for trees in TREE_CLASSES),
        *_sweeps(findings),
        _average(findings),
    ]
    return {table.name: table for table in tables}


def _bfnt(findings: Findings) -> PrintedTable:
    rows: list[list[Value | str]] = [
        [
            TREE_CLASSES[row.cell.trees].removesuffix(" trees"),
            str(row.cell.depth),
            witnessed(row),
            Value(proved(row), bold=row.exact),
            display(row.claimed or 0),
        ]
        for row in findings.of("bfnt")
        if row.cell.trees != "path"
    ]
    caption = "The competitive ratio of bfnt. A bold bound is the ratio itself."
    return PrintedTable("bfnt", caption, ["trees", "depth", "witnessed ≥", "proved ≤", "the paper ≤"], rows)


def _field(findings: Findings, trees: TreeClass) -> PrintedTable:
    rows: list[list[Value | str]] = []
    for algorithm in BUILT_IN:
        at = {row.cell.depth: row for row in findings.of(algorithm, trees)}
        if not at:
            continue
        across = [at.get(depth) for depth in DEPTHS[trees]]
        rows.append([starred(algorithm), "witnessed", *map(witnessed, across)])
        if any(row.proof for row in at.values()):
            rows.append(
                ["", "proved", *(at_most(row.proved, 2) if row and row.proved else "–" for row in across)]
            )
        if any(row.claimed for row in at.values()):
            rows.append(
                ["", "claimed", *(display(row.claimed) if row and row.claimed else "–" for row in across)]
            )
    caption = (
        f"Competitive ratios on {TREE_CLASSES[trees]}. A bold witness beats the claim. "
        "* marks a reconstruction, unchecked against the text of its source."
    )
    columns = ["algorithm", "evidence", *(f"D = {depth}" for depth in DEPTHS[trees])]
    return PrintedTable(f"ratios-{trees}", caption, columns, rows, labels=2)


def _sweeps(findings: Findings) -> Iterator[PrintedTable]:
    worst, usual = {}, {}
    for setting, row in findings.sweep.items():
        ours = setting == PAPER_SETTING
        worse = setting in findings.provably_worse
        worst[setting] = replace(witnessed(row, mark="†" * worse), bold=ours)
        usual[setting] = Value(mean(findings.averages.mean(row.cell.algorithm)), bold=ours)
    columns = ["separation", *(f"budget {budget}" for budget in BUDGETS)]
    for name, entries, caption in [
        (
            "sweep-worst",
            worst,
            f"The highest ratio witnessed on general trees of depth {SWEEP_DEPTH}: lower bounds only. "
            "† marks one above the bound proved for the paper's setting, which is bold.",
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
        "A number after + is a fixed cost for each transmission. * marks a reconstruction."
    )
    return PrintedTable("average", caption, ["algorithm", *columns, "all"], rows)


def mean(value: Number) -> str:
    return f"{float(value):.3f}"


def evidence_table(findings: Findings) -> PrintedTable:
    rows: list[list[Value | str]] = [
        [
            Value(stored.name, f"witnesses/{stored.name}.json"),
            amplification(stored.compact),
            f"{len(stored.witness.instance.tree.nodes):,}",
            f"{len(stored.witness.instance.requests):,}",
            at_least(stored.witness.ratio),
        ]
        for stored in findings.witnesses
    ]
    return PrintedTable(
        "witnesses", "The witnesses.", ["file", "amplification", "nodes", "requests", "ratio"], rows, 2
    )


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
            row.stored and f"witnesses/{row.stored.name}.json",
        ]

    header = ["algorithm", "trees", "depth", "witnessed", "proved", "claimed"]
    header += ["witnessed_exact", "proved_exact", "witness"]
    averages = findings.averages
    tables = {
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
                [name, *trial.workload, trial.seed, trial.cost, trial.optimum, f"{float(trial.ratio):.6f}"]
                for name, trials in averages.trials.items()
                for trial in trials
            ),
        ),
    }
    # Git would rewrite CRLF on some machines, and the files are compared byte for byte.
    return {name: text.replace("\r\n", "\n") for name, text in tables.items()}
