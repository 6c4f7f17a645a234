"""`omapd prove`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType

from omapd import InputError, Instance
from omapd.exact import to_text
from omapd.tree_classes import TREE_CLASSES
from omapd_cli.options import AlgorithmName, JsonFlag, seconds
from omapd_cli.output import INTERRUPTED, Result, counted, progress, table
from omapd_cli.verify import EXIT_STATUS, InvariantNames, check_line, reproducing

if TYPE_CHECKING:
    from verify.bfnt.proofs import Proof
    from verify.proving import InvariantProof

_QUERY_SECONDS = 60


def _scope_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="With --invariant")


def prove(
    algorithm: AlgorithmName = "bfnt",
    invariants: InvariantNames = None,
    nodes: Annotated[int | None, _scope_option("N", "Every tree of at most N nodes. Default: 4.")] = None,
    depth: Annotated[int | None, _scope_option("D", "Only trees of depth at most D.")] = None,
    trees: Annotated[str, _scope_option("T", f"One of {', '.join(TREE_CLASSES)}.")] = "general",
    requests: Annotated[
        int | None, _scope_option("R", "Also every run of at most R requests, arriving at any time.")
    ] = None,
    times: Annotated[
        int | None, _scope_option("K", "Those runs have at most K distinct times. Default: R + 1.")
    ] = None,
    workers: Annotated[int | None, _scope_option("W", "Processes. Default: one for each core.")] = None,
    out: Annotated[Path | None, _scope_option("DIR", "Where to put a counterexample. Default: here.")] = None,
    smt2: Annotated[
        Path | None,
        typer.Option("--smt2", metavar="DIR", help="Also write the paper's steps as SMT-LIB scripts."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            callback=seconds,
            help="Seconds in all (default: 300), or for each of the paper's steps (60).",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> Result:
    """Prove with Z3 your invariants on every small tree, or else the paper's steps at every depth."""
    from verify import proving

    if smt2 is not None and invariants:
        raise InputError("--smt2 is for the paper's steps, not for --invariant")
    if time_limit is None:
        time_limit = proving.DEFAULT_TIME_LIMIT if invariants else _QUERY_SECONDS
    with progress("proving") as update:
        proof: Any = proving.prove(
            algorithm,
            invariants,
            nodes=nodes,
            depth=depth,
            trees=trees,
            requests=requests,
            times=times,
            time_limit=time_limit,
            workers=workers,
            out=Path() if invariants and out is None else out,
            on_progress=update,
        )
    return _of_invariants(proof, invariants) if invariants else _of_the_paper(proof, smt2)


def _of_invariants(proof: "InvariantProof", invariants: list[str]) -> Result:
    text: list[RenderableType] = []
    for check in proof.checks:
        said = {
            "holds": f"{check.lemma} is proved" + f": {check.claim}" * (check.claim != check.lemma),
            "unknown": f"{check.lemma} is unknown: {check.claim}",
        }
        text.append(said.get(check.status) or check_line(check))
    if proof.counterexample:
        command = ["omapd", "verify", str(proof.path), *reproducing(proof.algorithm, invariants)]
        text += ["", _drawn(proof.counterexample), "", f"To reproduce: {shlex.join(command)}"]
    if proof.status != "fails" or len(proof.checks) > 1:
        text += ["", proof.scope]
    text += ["", f"{proof.verdict} ({counted(proof.cases, 'case')}, {counted(proof.regions, 'region')})"]
    return Result(proof.to_json(), text, INTERRUPTED if proof.interrupted else EXIT_STATUS[proof.status])


def _drawn(instance: Instance) -> RenderableType:
    windows: dict[str, list[str]] = {node: [] for node in instance.tree.nodes}
    for request in instance.requests:
        windows[request.node].append(f"[{to_text(request.arrival)}, {to_text(request.deadline)}]")
    rows = [
        (node, above or "", to_text(cost), " ".join(windows[node]))
        for node, above, cost in instance.tree.triples()
    ]
    return table(["node", "parent", ">cost", "requests"], rows)


def _of_the_paper(proof: "Proof", smt2: Path | None) -> Result:
    from verify import export_smt2

    files = [] if smt2 is None else export_smt2(smt2)
    rows = [(name, check.status, check.claim) for name, check in proof.steps.items()]
    proved = sum(check.status == "holds" for check in proof.checks)
    return Result(
        proof.to_json() | {"smt2": [str(path) for path in files]},
        [
            table(["step", "status", "claim"], rows),
            "",
            "Argued on paper, not by Z3:",
            *(f"- {glue}" for glue in proof.on_paper),
            "",
            *(
                [f"Wrote {len(files)} SMT-LIB scripts to {smt2}; the answer to each is unsat."]
                if files
                else []
            ),
            f"Z3 proved {proved} of {len(rows)} steps, each with premises that can be met "
            "and a false variant that it refuted.",
        ],
        EXIT_STATUS[proof.status],
    )
