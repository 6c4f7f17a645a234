"""`omapd family`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd import InputError, write_witness
from omapd.exact import to_text
from omapd_cli.options import AlgorithmName, JsonFlag
from omapd_cli.output import Result, figure, progress, table


def family(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The construction. Leave it out to list them.")
    ] = None,
    depth: Annotated[
        int | None, typer.Option(metavar="D", help="The tree's depth. By default the family's least.")
    ] = None,
    size: Annotated[int, typer.Option(metavar="N", help="The most requests to use.")] = 10_000,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the witness here.")] = None,
    algorithm: AlgorithmName = "bfnt",
    as_json: JsonFlag = False,
) -> Result:
    """Build a known bad instance for bfnt, as a witness that `search --start`, `run` and `check` read."""
    from adversaries.bfnt.families import find_family

    if name is None:
        if out is not None or depth is not None:
            raise InputError("name a family to build; `omapd family` alone lists them")
        return _listing()
    chosen = find_family(name)
    depth = chosen.depths[0] if depth is None else depth
    with progress("replaying"):
        witness = chosen.witness(depth, size=size, algorithm=algorithm)
        path = out and write_witness(out, witness)
    limit, requests = chosen.limit(depth), len(witness.instance.requests)
    return Result(
        {
            "family": name,
            "depth": depth,
            "algorithm": witness.algorithm,
            "requests": requests,
            "ratio": to_text(witness.ratio),
            "limit": to_text(limit),
            "witness": path and str(path),
        },
        [
            f"{name} at depth {depth}: {chosen.description}",
            f"{witness.algorithm} has ratio {figure(witness.ratio)} on {requests:,} requests; "
            f"the limit for bfnt is {figure(limit)}",
            f"witness: {path}" if path else "--out FILE writes the witness",
        ],
    )


def _listing() -> Result:
    from adversaries.bfnt.families import FAMILIES

    columns = ["name", "trees", "depths", "limit", "description"]
    rows = [(f.name, f.trees, f.depths_text, f.formula, f.description) for f in FAMILIES.values()]
    return Result(
        {"families": [dict(zip(columns, row, strict=True)) for row in rows]}, [table(columns, rows)]
    )
