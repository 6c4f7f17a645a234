"""`omapd compare`."""

from pathlib import Path
from typing import Annotated

import typer

import omapd
from omapd.exact import display
from omapd_cli.options import InstanceFile, JsonFlag, seconds
from omapd_cli.output import BAD_INPUT, DONE, REFUTED, UNDECIDED, Result, progress, table

_STATUSES = {"infeasible": REFUTED, "raised": BAD_INPUT, "out-of-time": UNDECIDED}


def compare(
    instance_file: InstanceFile,
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="A",
            help="A further algorithm: FILE.py:Class, or a built-in with parameters. May be repeated.",
        ),
    ] = None,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Add each algorithm's worst ratio on the instance's tree.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the worst cases' witnesses and certificates here."),
    ] = None,
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S",
            callback=seconds,
            help="Seconds for the optimum, again for each algorithm, and again for all the worst cases.",
        ),
    ] = 60,
    as_json: JsonFlag = False,
) -> Result:
    """Run every applicable algorithm on an instance, against the optimum."""
    from reports import comparison
    from reports.wording import between

    with progress("reading") as update:
        found = comparison.compare(
            omapd.read_instance(instance_file),
            algorithms=algorithms or (),
            time_limit=time_limit,
            worst_case=worst_case,
            out=out,
            on_progress=update,
        )
    optimum = found.optimum
    columns = ["algorithm", ">cost", ">transmissions", ">ratio", ">claimed worst case"]
    columns += [">worst on this tree"] * worst_case
    rows = [["optimum", between(optimum.lower_bound, optimum.cost), f"{len(optimum.transmissions):,}"]]
    rows += [
        [
            entry.algorithm + entry.marks,
            display(entry.cost),
            f"{entry.transmissions:,}",
            entry.ratio_text,
            "" if entry.claimed is None else display(entry.claimed) + " (beaten)" * entry.beats_claim,
            *([entry.worst_case.text] if entry.worst_case else []),
        ]
        for entry in found.entries
        if entry.cost is not None
    ]
    outcomes = {entry.outcome for entry in found.entries}
    status = next((status for outcome, status in _STATUSES.items() if outcome in outcomes), DONE)
    return Result(
        {"ok": status == DONE, **found.to_json()},
        [table(columns, rows), "", found.optimum_text, *found.notes],
        status,
    )
