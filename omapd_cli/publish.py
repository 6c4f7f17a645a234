"""`omapd publish`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd_cli.options import JsonFlag, Seed, seconds
from omapd_cli.output import DONE, UNDECIDED, Result, progress


def publish(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The report's folder; it holds witnesses/.")],
    search: Annotated[
        float | None,
        typer.Option(metavar="S", callback=seconds, help="First search each cell for S seconds."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN",
            help="Search only the cells that match: `bfnt-general-3`, `waterfall-*`. May be repeated.",
        ),
    ] = None,
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(metavar="W", min=1, help="Processes for the search.")] = None,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also write each figure as PDF.")] = False,
    as_json: JsonFlag = False,
) -> Result:
    """Regenerate the published report from seeds and stored evidence, rechecking everything."""
    from reports import publishing

    with progress("publishing") as update:
        made = publishing.publish(
            out,
            search=search,
            only=only or (),
            seed=seed,
            workers=workers,
            pdf=pdf,
            on_progress=update,
        )
    return Result(
        {"ok": made.status == "holds", "report": str(made.page), **made.figures},
        [*made.summary, f"Report: {made.page}"],
        DONE if made.status == "holds" else UNDECIDED,
    )
