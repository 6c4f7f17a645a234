"""`omapd generate`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd import Clock, write_instance
from omapd_cli.import_ import OutFile, written
from omapd_cli.options import JsonFlag, Seed, refuse_clashes
from omapd_cli.output import Result, progress
from omapd_cli.tree_options import TreeOptions, with_tree_options


@with_tree_options
def generate(
    out: OutFile,
    tree: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An instance, or any tree that `import` reads. Default: Forthnet."),
    ] = None,
    kind: Annotated[
        str, typer.Option("--kind", metavar="KIND", help="uniform, poisson or bursts.")
    ] = "uniform",
    requests: Annotated[int, typer.Option(metavar="N", help="How many requests.")] = 300,
    horizon: Annotated[
        str, typer.Option(metavar="TIME", help="They arrive over this long: 1000, 2d.")
    ] = "1000",
    window: Annotated[
        str, typer.Option(metavar="TIME", help="Each may wait this long: 40, 0..40, 1h..4h.")
    ] = "0..40",
    step: Annotated[str, typer.Option(metavar="TIME", help="Arrivals are multiples of this.")] = "1",
    burst_size: Annotated[int, typer.Option(metavar="N", help="Requests in a burst.")] = 20,
    leaves: Annotated[bool, typer.Option("--leaves", help="Put requests only at leaves.")] = False,
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of plain numbers: ms, s, min, h or d.")
    ] = None,
    time_origin: Annotated[str | None, typer.Option(metavar="DATE", help="What time 0 stands for.")] = None,
    seed: Seed = 0,
    as_json: JsonFlag = False,
    *,
    tree_options: TreeOptions,
) -> Result:
    """Make an instance with seeded synthetic requests on any tree."""
    from omapd import workloads
    from omapd.example import forthnet
    from omapd.importing import import_instance
    from omapd.importing.durations import in_one_unit

    refuse_clashes(tree, out)
    shortest, dots, longest = window.partition("..")
    times = [("--horizon", horizon), ("--window", shortest), ("--window", longest if dots else shortest)]
    unit, (length, low, high, tick) = in_one_unit(times, step, time_unit)
    with progress("generating"):
        source = import_instance(tree or forthnet().tree, **tree_options)
        shape = source.instance.tree
        instance = workloads.generate(
            shape,
            kind=kind,
            requests=requests,
            horizon=length,
            window=(low, high),
            seed=seed,
            nodes=[node for node in shape.nodes if not shape.children[node]] if leaves else None,
            step=tick,
            burst_size=burst_size,
            clock=Clock(unit or "s", time_origin) if unit or time_origin else None,
        )
        write_instance(out, instance)
    return written(out, instance, (*source.notes, instance.description or ""), {"seed": seed})
