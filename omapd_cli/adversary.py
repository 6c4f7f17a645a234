"""`omapd adversary`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd import InputError, write_witness
from omapd.errors import quote
from omapd.exact import to_text
from omapd.files import located, read_json
from omapd_cli.options import AlgorithmName, JsonFlag, refuse_clashes
from omapd_cli.output import Result, figure, progress

_DEFAULT_SIZE = 16


def adversary(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="star|path|CERTIFICATE",
            help="A star or a path of unit costs, or a certificate of `bound --all-algorithms`.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the witness.")],
    algorithm: AlgorithmName = "bfnt",
    size: Annotated[
        int | None, typer.Option(metavar="N", help="The star's leaves, or the path's nodes. Default: 16.")
    ] = None,
    phases: Annotated[int, typer.Option(metavar="P", help="More phases come closer to the target.")] = 200,
    as_json: JsonFlag = False,
) -> Result:
    """Run an adaptive adversary that works against every deterministic algorithm."""
    from adversaries.patterns.phases import Phases, path_adversary, star_adversary
    from omapd_cli.bound_all import checked
    from verify.checkers.lower_bound import check_lower_bound, read_lower_bound

    if make := {"star": star_adversary, "path": path_adversary}.get(kind):
        chosen, place = make(_DEFAULT_SIZE if size is None else size), f"the {kind}"
    elif not Path(kind).exists():
        raise InputError(f"{quote(kind)} is neither star, path, nor the file of a certificate")
    elif size is not None:
        raise InputError("--size is for a star or a path; a certificate has its own tree")
    else:
        refuse_clashes(Path(kind), out)
        document = read_json(kind)
        with located(kind):
            if not (verdict := check_lower_bound(document)).ok:
                return checked(verdict)
            chosen, place = Phases(*read_lower_bound(document)), f"the tree of {kind}"
    with progress("running the phases"):
        witness = chosen.run(algorithm, phases=phases)
        write_witness(out, witness)
    clean_up = sum(chosen.tree.cost_of(sent.nodes) for sent in witness.offline[phases:])
    return Result(
        {
            "ratio": to_text(witness.ratio),
            "target": to_text(chosen.target),
            "clean_up": to_text(clean_up),
            "witness": str(out),
        },
        [
            f"{witness.algorithm}: ratio {figure(witness.ratio)} after {phases:,} phases on {place}",
            f"  target:  {figure(chosen.target)}, which endless phases force on any algorithm",
            f"  offline: {figure(witness.offline_cost)}, of which the last clean-up is {figure(clean_up)}",
            f"  witness: {out}",
        ],
    )
