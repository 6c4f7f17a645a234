"""From the stored witnesses to every file of the published report."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup

import omapd
from adversaries.patterns.amplify import amplify
from adversaries.patterns.core import Core
from omapd import InputError, Instance
from omapd.algorithms import BUILT_IN
from omapd.example import forthnet
from omapd.files import PathLike, write_atomically
from omapd.tree_classes import TREE_CLASSES
from reports.drawing.canvas import Plot
from reports.pages import Report, render, templates, write_page
from reports.publishing import average, charts, coverage, ratio_tables
from reports.publishing.evidence import Findings, gather
from reports.publishing.searching import improve
from reports.publishing.store import Store
from reports.walkthrough import Walkthrough, make_walkthrough

_REPLAYED_CELL = "general", 4
_REPLAYED_ROUNDS = _REPLAYED_COPIES = 2


def publish(
    out: PathLike,
    *,
    search: float | None = None,
    only: Sequence[str] = (),
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Report:
    """Recheck `out`/witnesses, rerun the proofs and the workloads, and write the report around them.

    With `search`, first search each cell that `only` selects for that many seconds.
    """
    folder, say = Path(out), progress or (lambda text: None)
    if only and search is None:
        raise InputError("--only selects the cells to search, so it needs --search SECONDS")
    if (folder / "README.md").exists() and not (folder / "witnesses").is_dir():
        raise InputError(f"{folder}: it has a README.md but no witnesses/, so it is no published report")
    selected = coverage.select(only)
    store = Store(folder / "witnesses", say)
    gains = []
    if search is not None:
        gains = improve(store, selected, seconds=search, seed=seed, workers=workers, say=say)
        store.drop_beaten(coverage.CELLS)
    if not store.witnesses:
        raise InputError(
            f"{store.folder}: there are no witnesses; copy reports/published/witnesses from the repository, "
            "or find some with --search SECONDS"
        )
    findings = gather(store, say)
    say("drawing")
    plots = charts.plots(findings)
    plots |= {name: case.pattern.plot for name, case in findings.cases.items() if case.pattern}
    readable = ratio_tables.reading_tables(findings)
    values = _values(findings, plots, readable)
    files = dict(_figure_files(plots, findings))
    files |= {f"tables/{name}.tex": table.latex().encode() for name, table in readable.items()}
    files |= {f"tables/{name}.csv": text.encode() for name, text in ratio_tables.csv_tables(findings).items()}
    files["README.md"] = render("published.md", web=False, **values).encode()
    html = _html(render("published.md", web=True, **values))
    for name, content in files.items():
        write_atomically(folder / name, content)
    _remove_old_cores(folder, files)
    document = {"kind": "published", **findings.to_json()}
    page = write_page(folder, html, document)
    summary = [*gains, f"Rechecked {len(store.witnesses):,} witnesses."]
    if empty := [cell.name for cell in coverage.CELLS if store.best(cell) is None]:
        summary.append(f"{len(empty)} of {len(coverage.CELLS)} cells have no witness, such as {empty[0]}.")
    if findings.undecided:
        summary.append("Z3 gave up on a bound, which is shown as unknown.")
    return Report(page, document, "unknown" if findings.undecided else "holds", tuple(summary))


def _figure_files(plots: Mapping[str, Plot], findings: Findings) -> Iterator[tuple[str, bytes]]:
    for name, plot in plots.items():
        stem = f"figures/cores/{name}" if name in findings.cases else f"figures/{name}"
        yield f"{stem}.svg", plot.svg()
        yield f"{stem}.pdf", plot.pdf()


def _remove_old_cores(folder: Path, files: Mapping[str, bytes]) -> None:
    """The pictures of witnesses that have been beaten. Only names that `publish` itself makes are touched."""
    ours = re.compile(rf"({'|'.join(BUILT_IN)})-({'|'.join(TREE_CLASSES)})(-path)?-\d+\.(svg|pdf)")
    for path in folder.glob("figures/cores/*"):
        if ours.fullmatch(path.name) and path.relative_to(folder).as_posix() not in files:
            path.unlink()


def _values(
    findings: Findings, plots: Mapping[str, Plot], readable: Mapping[str, ratio_tables.PrintedTable]
) -> dict[str, Any]:
    example = forthnet()
    return {
        "findings": findings,
        "plots": plots,
        "tables": readable,
        "evidence": ratio_tables.evidence_table(findings),
        "replays": {"core": _core_replay(findings), "example": _replay(example)},
        "example": example,
        "built_in": BUILT_IN,
        "cells": coverage,
        "average": average,
        "proved": ratio_tables.proved,
        "mean": ratio_tables.mean,
        "replayed": {"depth": _REPLAYED_CELL[1], "rounds": _REPLAYED_ROUNDS},
        "draw": templates().get_template("drawings.html").module,
    }


def _replay(instance: Instance) -> Walkthrough:
    return make_walkthrough(instance, omapd.run(instance, record=True))


def _core_replay(findings: Findings) -> Walkthrough | None:
    stored = next(row.stored for row in findings.of("bfnt") if row.cell[1:3] == _REPLAYED_CELL)
    if stored is None or not isinstance(core := stored.compact.pattern, Core):
        return None
    copies = _REPLAYED_COPIES if core.pivots else 1
    return _replay(amplify(core, rounds=_REPLAYED_ROUNDS, copies=copies).instance)


def _html(markdown: str) -> str:
    """The page has the text of the README. It is all our own, so it may hold HTML."""
    body = MarkdownIt("commonmark").enable("table").render(markdown)
    body = body.replace("<table>\n", '<div class="scroll"><table class="figures">\n').replace(
        "</table>\n", "</table></div>\n"
    )
    # The anchors that a code host gives to headings.
    body = re.sub(
        r"<h2>([\w ]+)</h2>", lambda h: f'<h2 id="{h[1].lower().replace(" ", "-")}">{h[1]}</h2>', body
    )
    return render("page.html", title="How good is online multi-level aggregation?", body=Markup(body))
