"""`omapd import`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from omapd import Instance, write_instance
from omapd_cli.options import JsonFlag, refuse_clashes
from omapd_cli.output import Result, progress

_TREE, _REQUESTS, _TIMES, _FILES = "From a graph to a tree", "Requests", "Times", "Files"


def _option(panel: str | None, flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


OutFile = Annotated[Path, _option(None, "--out", "INSTANCE", "Where to write the instance.")]
Root = Annotated[str | None, _option(None, "--root", "ID", "The root of a graph, by id or label.")]


def import_(
    tree: Annotated[
        Path,
        _option(
            None,
            "--tree",
            "FILE",
            "A table of id, parent and cost; a table of distances; GraphML, GML or node-link JSON.",
        ),
    ],
    out: OutFile,
    requests: Annotated[Path | None, _option(None, "--requests", "FILE", "CSV, TSV or xlsx.")] = None,
    root: Root = None,
    root_cost: Annotated[str | None, _option(None, "--root-cost", "N", "A fixed cost per dispatch.")] = None,
    name: Annotated[str | None, _option(None, "--name", "TEXT", "A title for reports.")] = None,
    spanning: Annotated[
        str, _option(_TREE, "--spanning", "KIND", "shortest-path or minimum.")
    ] = "shortest-path",
    requested_only: Annotated[
        bool, _option(_TREE, "--requested-only", None, "Span just the sites that have requests.")
    ] = False,
    length: Annotated[
        str | None, _option(_TREE, "--length", "NAME", "An attribute or column, coordinates, or hops.")
    ] = None,
    missing_length: Annotated[
        str | None, _option(_TREE, "--missing-length", "N", "The length of links that have none.")
    ] = None,
    asymmetric: Annotated[
        str, _option(_TREE, "--asymmetric", "RULE", "Of two directions: mean, shorter or longer.")
    ] = "mean",
    zeros: Annotated[
        str | None, _option(_TREE, "--zeros", "KIND", "What 0 means in a matrix: links, or absent.")
    ] = None,
    names: Annotated[
        str | None, _option(_TREE, "--names", "KIND", "Name the nodes by id or by label.")
    ] = None,
    from_column: Annotated[str | None, _option(_TREE, "--from-column", "C", "Where a link starts.")] = None,
    to_column: Annotated[str | None, _option(_TREE, "--to-column", "C", "Where a link ends.")] = None,
    node_column: Annotated[
        str | None, _option(_REQUESTS, "--node-column", "C", "In place of `node`.")
    ] = None,
    arrival_column: Annotated[
        str | None, _option(_REQUESTS, "--arrival-column", "C", "In place of `arrival`; DATE+TIME joins two.")
    ] = None,
    deadline_column: Annotated[
        str | None, _option(_REQUESTS, "--deadline-column", "C", "In place of `deadline`.")
    ] = None,
    id_column: Annotated[str | None, _option(_REQUESTS, "--id-column", "C", "Names the requests.")] = None,
    skip_invalid: Annotated[
        bool, _option(_REQUESTS, "--skip-invalid", None, "Leave out bad rows, and say which.")
    ] = False,
    window: Annotated[
        str | None, _option(_TIMES, "--window", "TIME", "Stands in for a missing deadline, as in 4h.")
    ] = None,
    wrap_midnight: Annotated[
        bool, _option(_TIMES, "--wrap-midnight", None, "A time of day before its arrival is the next day's.")
    ] = False,
    end_of_day: Annotated[
        bool, _option(_TIMES, "--end-of-day", None, "A deadline with no time is at 23:59:59.")
    ] = False,
    date_order: Annotated[str | None, _option(_TIMES, "--date-order", "ORDER", "dmy, mdy or ymd.")] = None,
    timezone: Annotated[
        str | None, _option(_TIMES, "--timezone", "ZONE", "For times with none: +02:00, Europe/Athens.")
    ] = None,
    time_unit: Annotated[str | None, _option(_TIMES, "--time-unit", "UNIT", "ms, s, min, h or d.")] = None,
    time_origin: Annotated[
        str | None, _option(_TIMES, "--time-origin", "DATE", "What the number 0 stands for.")
    ] = None,
    tree_sheet: Annotated[str | None, _option(_FILES, "--tree-sheet", "NAME", "In a workbook.")] = None,
    requests_sheet: Annotated[
        str | None, _option(_FILES, "--requests-sheet", "NAME", "In a workbook.")
    ] = None,
    encoding: Annotated[
        str | None, _option(_FILES, "--encoding", "NAME", "For files not in Unicode, as in cp1251.")
    ] = None,
    decimal: Annotated[
        str | None, _option(_FILES, "--decimal", "MARK", "point or comma, where 1,234 is in doubt.")
    ] = None,
    as_json: JsonFlag = False,
) -> Result:
    """Make an instance from your own network and a spreadsheet of orders."""
    options = {key: value for key, value in locals().items() if key not in ("out", "as_json")}
    from omapd.importing import import_instance

    for source in (tree, requests):  # one by one, as both may be the same workbook
        refuse_clashes(source, out)
    with progress("importing"):
        imported = import_instance(**options)
        write_instance(out, imported.instance)
    document = {"skipped": len(imported.skipped), "skipped_rows": [row._asdict() for row in imported.skipped]}
    return written(out, imported.instance, imported.notes, document)


def written(out: Path, instance: Instance, notes: tuple[str, ...], more: dict[str, Any]) -> Result:
    """What to say of an instance that was just written."""
    tree, requests = instance.tree, instance.requests
    summary = f"Wrote {out}: {len(tree.nodes):,} nodes, depth {tree.depth}, {len(requests):,} requests"
    if requests:
        first, last = min(r.arrival for r in requests), max(r.deadline for r in requests)
        summary += f" from {instance.show_time(first)} to {instance.show_time(last)}"
    document = {
        "instance": str(out),
        "nodes": len(tree.nodes),
        "requests": len(requests),
        "root": tree.root,
        "depth": tree.depth,
        "notes": list(notes),
    }
    return Result(document | more, [*notes, summary])
