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
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="A",
            help="A built-in or FILE.py:Class. By default bfnt, or the built-in that a witness names. "
            "Further ones join the table.",
        ),
    ] = None,
    invariants: Annotated[
        list[str] | None,
        typer.Option("--invariant", metavar="I", help="FILE.py:name, checked on the run. May be repeated."),
    ] = None,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Add each algorithm's worst ratio on the instance's tree.")
    ] = False,
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S",
            callback=seconds,
            help="Seconds in all for the optimum, the other algorithms and the checks; "
            "and again for --worst-case.",
        ),
    ] = 120,
    as_json: JsonFlag = False,
) -> Result:
    """Write a self-contained HTML report, and the same figures as JSON."""
    from reports import write_report

    with progress("reading") as update:
        made = write_report(
            source,
            out,
            algorithm=algorithms[0] if algorithms else None,
            algorithms=(algorithms or [])[1:],
            invariants=invariants or (),
            worst_case=worst_case,
            time_limit=time_limit,
            on_progress=update,
        )
    status = {"fails": REFUTED, "unknown": UNDECIDED}.get(made.status, DONE)
    return Result(
        {"ok": status == DONE, "report": str(made.page), **made.figures},
        [*made.summary, f"Report: {made.page}"],
        status,
    )
