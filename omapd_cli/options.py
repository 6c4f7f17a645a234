"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer

from omapd import InputError


def seconds(value: float | None) -> float | None:
    """The callback for an option that is a length of time."""
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise typer.BadParameter("give a number of seconds, 0 or more")
    return value


def refuse_clashes(*files: Path | None) -> None:
    """No output may replace an input, or another output."""
    seen = set()
    for path in filter(None, files):
        if path.resolve() in seen:
            raise InputError(f"{path}: named twice; each input and output needs a file of its own")
        seen.add(path.resolve())


InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance or a witness, as JSON.")]
AlgorithmName = Annotated[
    str,
    typer.Option(
        "--algorithm", "-a", metavar="A", help="A built-in (see `omapd algorithms`) or FILE.py:Class."
    ),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Seed of all random choices.")]
CsvFile = Annotated[
    Path | None,
    typer.Option("--csv", metavar="FILE", help="Also write the schedule as CSV, with the requests served."),
]
