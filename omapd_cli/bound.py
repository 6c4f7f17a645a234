"""`omapd bound`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from omapd.tree_classes import TreeClass
from omapd_cli import bound_all, bound_depth, bound_tree
from omapd_cli.options import JsonFlag, seconds
from omapd_cli.output import Result, progress
from omapd_cli.tree_options import TreeOptions, read_tree, with_tree_options


@with_tree_options
def bound(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the witness and the certificate.")],
    algorithm: Annotated[
        str | None,
        typer.Option("--algorithm", "-a", metavar="A", help="A built-in or FILE.py:Class. Default: bfnt."),
    ] = None,
    depth: Annotated[
        int | None, typer.Option(metavar="D", min=0, help="A bound for all trees up to this depth.")
    ] = None,
    trees: Annotated[
        TreeClass | None, typer.Option(help="With --depth: the class. Default: general.")
    ] = None,
    tree: Annotated[
        Path | None,
        typer.Option("--tree", metavar="FILE", help="The exact ratio on this tree, as `import` reads it."),
    ] = None,
    all_algorithms: Annotated[
        bool, typer.Option("--all-algorithms", help="With --depth: a lower bound on every algorithm.")
    ] = False,
    nodes: Annotated[
        int | None, typer.Option(metavar="N", help="With --all-algorithms: the most nodes. Default: 11.")
    ] = None,
    max_requests: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=1_000_000, help="With --depth: the largest witness. Default: 50,000."
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            "--time-limit",
            "--time",
            metavar="S",
            callback=seconds,
            help="Seconds in all with --tree (default: no limit) or --all-algorithms (60); "
            "else for each query to Z3 (60).",
        ),
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="With --all-algorithms: stop after N candidates.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of all random choices.")] = None,
    smt2: Annotated[
        Path | None,
        typer.Option(
            "--smt2", metavar="DIR", help="With --depth: also write each step as an SMT-LIB script."
        ),
    ] = None,
    as_json: JsonFlag = False,
    *,
    tree_options: TreeOptions,
) -> Result:
    """Prove a competitive ratio: on one tree, by depth for bfnt, or from below for every algorithm."""
    from adversaries.bounds import bound as prove_bound

    with progress("proving") as update:
        found: Any = prove_bound(
            algorithm,
            depth=depth,
            trees=trees,
            tree=read_tree(tree, tree_options),
            all_algorithms=all_algorithms,
            nodes=nodes,
            max_requests=max_requests,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            out=out,
            smt2=smt2,
            on_progress=update,
        )
    if all_algorithms:
        return bound_all.result(found)
    return bound_tree.tree_result(found) if tree else bound_depth.depth_result(found)
