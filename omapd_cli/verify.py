"""`omapd verify`."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType

import omapd
from omapd import InputError, Instance
from omapd.algorithms import LoadedAlgorithm, load_algorithm
from omapd.exact import display
from omapd_cli.options import AlgorithmName, JsonFlag, seconds
from omapd_cli.output import DONE, INTERRUPTED, REFUTED, UNDECIDED, Result, progress, table

if TYPE_CHECKING:
    from verify import Check, LemmaSummary, Verification

EXIT_STATUS = {"holds": DONE, "fails": REFUTED, "unknown": UNDECIDED, "not-applicable": UNDECIDED}


def _grid_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The grid of --exhaustive")


def verify(
    instance_file: Annotated[
        Path | None, typer.Argument(metavar="[INSTANCE]", help="An instance or a witness, as JSON.")
    ] = None,
    algorithm: AlgorithmName = "bfnt",
    as_bfnt: Annotated[
        bool,
        typer.Option("--as-bfnt", help="Hold a variant to every lemma. It must keep records as bfnt does."),
    ] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            callback=seconds,
            help="Past S seconds, checks that need a solver are unknown. Default: 300; exhaustive: none.",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put an instance that fails.")] = Path(),
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Check every small instance instead of one file.")
    ] = False,
    nodes: Annotated[int | None, _grid_option("N", "At most N nodes. Default: 3.")] = None,
    requests: Annotated[int | None, _grid_option("N", "At most N requests. Default: 3.")] = None,
    times: Annotated[int | None, _grid_option("N", "At most N distinct instants. Default: 3.")] = None,
    costs: Annotated[str | None, _grid_option("LIST", "The costs to draw from. Default: 0,1,3.")] = None,
    decreasing: Annotated[
        bool,
        typer.Option(
            "--decreasing", help="Only 3-decreasing trees.", rich_help_panel="The grid of --exhaustive"
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> Result:
    """Check the paper's lemmas on every transmission of a run, exactly and with Z3."""
    from verify import Grid, verify_exhaustively, verify_run
    from verify.runs import DEFAULT_TIME_LIMIT

    given: dict[str, Any] = {
        "nodes": nodes,
        "requests": requests,
        "times": times,
        "decreasing": decreasing or None,
    }
    given["costs"] = None if costs is None else costs.split(",")
    grid = {name: value for name, value in given.items() if value is not None}
    if exhaustive == (instance_file is not None):
        raise InputError("give either an INSTANCE or --exhaustive")
    if grid and not exhaustive:
        raise InputError(f"--{next(iter(grid))} needs --exhaustive")
    loaded = load_algorithm(algorithm)
    with progress("verifying") as update:
        if instance_file is None:
            sweep = verify_exhaustively(
                Grid(**grid), loaded, time_limit=time_limit, progress=update, as_bfnt=as_bfnt
            )
            document, lemmas, failure = sweep.to_json(), sweep.lemmas, sweep.failure
            status, open_checks = (
                INTERRUPTED if sweep.interrupted else EXIT_STATUS[sweep.status],
                sweep.worst.checks,
            )
        else:
            instance = omapd.read_instance(instance_file)
            limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
            found = verify_run(instance, loaded, time_limit=limit, progress=update, as_bfnt=as_bfnt)
            document, lemmas, failure = (
                found.to_json(),
                found.lemmas,
                (instance, found) if found.failures else None,
            )
            status, open_checks = EXIT_STATUS[found.status], found.checks
    text = _lemma_table(lemmas)
    if failure:
        with progress("shrinking the failure"):
            explained = _explain(*failure, loaded, as_bfnt, out)
        document |= explained.document
        text += explained.text
        status = explained.status
    elif unknown := next((check for check in open_checks if check.status == "unknown"), None):
        text.append(f"First undecided: {_line(unknown)}. A greater --time-limit may settle it.")
    return Result(document, [*text, document["verdict"]], status)


def _lemma_table(lemmas: "Sequence[LemmaSummary]") -> list[RenderableType]:
    rows = []
    left_out: dict[str, list[str]] = {}
    for lemma in lemmas:
        if lemma.reason is not None:
            left_out.setdefault(lemma.reason, []).append(lemma.name)
            continue
        used = lemma.tightest.used if lemma.tightest else None
        counts = (
            f"{count:,}" if count else ""
            for count in (lemma.count(evidence="exact"), lemma.count(evidence="z3"))
        )
        share = "" if used is None else f"{display(100 * used, 4)}%"
        rows.append((lemma.name, lemma.label, lemma.status, *counts, share))
    text: list[RenderableType] = [
        table(["lemma", "in the paper", "status", ">exact", ">z3", ">bound used"], rows),
        "",
    ]
    for reason, names in left_out.items():
        listed = ", ".join(names) if len(names) <= 10 else f"{len(names)} statements"
        text.append(f"Not checked, as {reason}: {listed}.")
    return text


def _explain(
    instance: Instance, found: "Verification", algorithm: LoadedAlgorithm, as_bfnt: bool, out: Path
) -> Result:
    from verify.bfnt.reproduce import leading_failure, reproduce, save_new

    text = [_line(lemma.tightest) for lemma in found.lemmas if lemma.status == "fails" and lemma.tightest]
    small = reproduce(instance, algorithm, leading_failure(found), as_bfnt=as_bfnt)
    size = f"nodes: {len(small.instance.tree.nodes):,}, requests: {len(small.instance.requests):,}"
    text += ["", f"On a shrunk instance ({size}), {_line(small.check)}"]
    document: dict[str, Any] = {"check": small.check.to_json(), "file": None, "command": None}
    try:
        path = save_new(small, out)
    except InputError as error:  # the verdict matters more than the file
        text.append(f"It was not saved: {error}. Choose a folder with --out.")
    else:
        words = ["omapd", "verify", str(path), "--algorithm", algorithm.name, *["--as-bfnt"] * as_bfnt]
        document |= {"file": str(path), "command": shlex.join(words)}
        text.append(f"To reproduce: {document['command']}")
    return Result({"reproduction": document}, text, INTERRUPTED if small.interrupted else REFUTED)


def _line(check: "Check") -> str:
    place = "the whole run" if check.transmission is None else f"transmission {check.transmission}"
    return f"{check.lemma} {'fails' if check.status == 'fails' else 'is unknown'} on {place}: {check.detail}"
