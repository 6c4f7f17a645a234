"""`omapd compare`."""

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
    time_limit: Annotated[
        float,
        typer.Option(metavar="S", callback=seconds, help="Seconds for the optimum, and for each algorithm."),
    ] = 60,
    as_json: JsonFlag = False,
) -> Result:
    """Play every applicable algorithm on an instance, against the optimum."""
    from reports import comparison
    from reports.wording import RECONSTRUCTION, between

    with progress("reading") as update:
        found = comparison.compare(
            omapd.read_instance(instance_file),
            algorithms=algorithms or (),
            time_limit=time_limit,
            progress=lambda text: update(0, None, text),
        )
    optimum = found.optimum
    rows = [
        ["optimum", between(optimum.lower_bound, optimum.cost), f"{len(optimum.transmissions):,}", "", ""],
        *(
            [
                entry.algorithm + " *" * entry.reconstruction,
                display(entry.cost),
                f"{entry.transmissions:,}",
                entry.ratio_text,
                "" if entry.claimed is None else display(entry.claimed) + " (beaten)" * entry.beats_claim,
            ]
            for entry in found.entries
            if entry.cost is not None
        ),
    ]
    outcomes = {entry.outcome for entry in found.entries}
    status = next((status for outcome, status in _STATUSES.items() if outcome in outcomes), DONE)
    return Result(
        {"ok": status == DONE, **found.to_json()},
        [
            table(["algorithm", ">cost", ">transmissions", ">ratio", ">claimed worst case"], rows),
            "",
            found.optimum_text,
            f"* {RECONSTRUCTION}",
            *(f"Left out: {entry.problem}" for entry in found.entries if entry.problem),
        ],
        status,
    )
