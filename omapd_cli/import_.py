"""`omapd import`."""

from pathlib import Path
from typing import Annotated, Any

from omapd import Instance, write_instance
from omapd_cli.options import JsonFlag, refuse_clashes
from omapd_cli.output import Result, progress
from omapd_cli.tree_options import FILES_PANEL, TREE_PANEL, TreeOptions, flag, with_tree_options

_REQUESTS, _TIMES = "Requests", "Times"

OutFile = Annotated[Path, flag(None, "--out", "INSTANCE", "Where to write the instance.")]
Root = Annotated[str | None, flag(None, "--root", "ID", "The root of a graph, by id or label.")]


@with_tree_options
def import_(
    *,
    tree_options: TreeOptions,
    tree: Annotated[
        Path | None,
        flag(
            None,
            "--tree",
            "FILE",
            "A table of parents, links, distances or sites; GraphML, GML, node-link JSON, Solomon or VRPLIB.",
        ),
    ] = None,
    out: OutFile,
    requests: Annotated[
        Path | None, flag(None, "--requests", "FILE", "CSV, TSV, xlsx, xls, ods or Parquet.")
    ] = None,
    name: Annotated[str | None, flag(None, "--name", "TEXT", "A title for reports.")] = None,
    levels: Annotated[
        str | None,
        flag(None, "--levels", "C,C,...", "In place of --tree: the orders' columns, from the top down."),
    ] = None,
    level_costs: Annotated[
        str | None, flag(None, "--level-costs", "N,N,...", "The cost of a node on each level.")
    ] = None,
    requested_only: Annotated[
        bool, flag(TREE_PANEL, "--requested-only", None, "Span just the sites that have requests.")
    ] = False,
    node_column: Annotated[str | None, flag(_REQUESTS, "--node-column", "C", "In place of `node`.")] = None,
    arrival_column: Annotated[
        str | None, flag(_REQUESTS, "--arrival-column", "C", "In place of `arrival`; DATE+TIME joins two.")
    ] = None,
    deadline_column: Annotated[
        str | None, flag(_REQUESTS, "--deadline-column", "C", "In place of `deadline`.")
    ] = None,
    id_column: Annotated[str | None, flag(_REQUESTS, "--id-column", "C", "Names the requests.")] = None,
    skip_invalid: Annotated[
        bool, flag(_REQUESTS, "--skip-invalid", None, "Leave out bad rows, and say which.")
    ] = False,
    window: Annotated[
        str | None, flag(_TIMES, "--window", "TIME", "Stands in for a missing deadline, as in 4h.")
    ] = None,
    window_column: Annotated[
        str | None, flag(_TIMES, "--window-column", "C", "Each order's own lead time.")
    ] = None,
    window_unit: Annotated[
        str | None, flag(_TIMES, "--window-unit", "UNIT", "Of that column: s, min, h, d or w.")
    ] = None,
    time_format: Annotated[
        str | None,
        flag(_TIMES, "--time-format", "FORMAT", "As for strptime, such as `%d%m%Y %H%M`; or numbers."),
    ] = None,
    wrap_midnight: Annotated[
        bool, flag(_TIMES, "--wrap-midnight", None, "A time of day before its arrival is the next day's.")
    ] = False,
    end_of_day: Annotated[
        bool, flag(_TIMES, "--end-of-day", None, "A deadline with no time is at 23:59:59.")
    ] = False,
    date_order: Annotated[str | None, flag(_TIMES, "--date-order", "ORDER", "dmy, mdy or ymd.")] = None,
    timezone: Annotated[
        str | None, flag(_TIMES, "--timezone", "ZONE", "For times with none: +02:00, Europe/Athens.")
    ] = None,
    time_unit: Annotated[str | None, flag(_TIMES, "--time-unit", "UNIT", "ms, s, min, h or d.")] = None,
    time_origin: Annotated[
        str | None, flag(_TIMES, "--time-origin", "DATE", "What the number 0 stands for.")
    ] = None,
    requests_sheet: Annotated[
        str | None, flag(FILES_PANEL, "--requests-sheet", "NAME", "In a workbook.")
    ] = None,
    as_json: JsonFlag = False,
) -> Result:
    """Make an instance from your own network and a spreadsheet of orders."""
    options = {key: value for key, value in locals().items() if key not in ("out", "as_json", "tree_options")}
    from omapd.importing import import_instance

    for source in (tree, requests):  # one by one, as both may be the same workbook
        refuse_clashes(source, out)
    with progress("importing"):
        imported = import_instance(**options, **tree_options)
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
