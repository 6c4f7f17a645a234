"""`omapd report`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd_cli.options import JsonFlag, seconds
from omapd_cli.output import DONE, REFUTED, UNDECIDED, Result, progress


def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where index.html and report.json go.")],
    source: Annotated[
        Path | None,
        typer.Argument(
            metavar="[INSTANCE]",
            help="An instance, a witness, a search's folder or a folder of those. "
            "Without it: the bundled example and a short search.",
        ),
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="A",
            help="A built-in or FILE.py:Class. By default bfnt, or the built-in that a witness names.",
        ),
    ] = None,
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S", callback=seconds, help="Seconds for the optimum, and again for the lemmas."
        ),
    ] = 60,
    as_json: JsonFlag = False,
) -> Result:
    """Write a self-contained HTML report, and the same figures as JSON."""
    from reports import write_report

    with progress("reading") as update:
        made = write_report(
            source,
            out,
            algorithm=algorithm,
            time_limit=time_limit,
            progress=lambda text: update(0, None, text),
        )
    status = {"fails": REFUTED, "unknown": UNDECIDED}.get(made.status, DONE)
    return Result(
        {"ok": status == DONE, "report": str(made.page), **made.figures},
        [*made.summary, f"Report: {made.page}"],
        status,
    )
