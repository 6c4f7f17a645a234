"""`omapd adversary`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from omapd import write_witness
from omapd.exact import to_text
from omapd_cli.options import AlgorithmName, JsonFlag
from omapd_cli.output import Result, figure, progress


def adversary(
    kind: Annotated[Literal["star", "path"], typer.Argument(help="The tree; every node costs 1.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the witness.")],
    algorithm: AlgorithmName = "bfnt",
    size: Annotated[int, typer.Option(metavar="N", help="The star's leaves, or the path's nodes.")] = 16,
    phases: Annotated[int, typer.Option(metavar="P", help="More phases come closer to the target.")] = 200,
    as_json: JsonFlag = False,
) -> Result:
    """Play an adaptive adversary that works against every deterministic algorithm."""
    from adversaries.patterns.phases import path_adversary, star_adversary

    player = star_adversary(size) if kind == "star" else path_adversary(size)
    with progress("playing"):
        witness = player.play(algorithm, phases=phases)
        write_witness(out, witness)
    return Result(
        {"ratio": to_text(witness.ratio), "target": to_text(player.target), "witness": str(out)},
        [
            f"{witness.algorithm}: ratio {figure(witness.ratio)} after {phases:,} phases on the {kind}",
            f"  target:  {figure(player.target)}, which endless phases force on any algorithm",
            f"  witness: {out}",
        ],
    )
