"""`omapd verify`."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType

import omapd
from omapd import InputError, Instance
from omapd.algorithms import LoadedAlgorithm, load_algorithm
from omapd.errors import RunError
from omapd.exact import display
from omapd.stopping import TimeLimit
from omapd_cli.options import AlgorithmName, JsonFlag, seconds
from omapd_cli.output import DONE, INTERRUPTED, REFUTED, UNDECIDED, Result, progress, table

if TYPE_CHECKING:
    from verify import Check, LemmaSummary, Verification

EXIT_STATUS = {"holds": DONE, "fails": REFUTED, "unknown": UNDECIDED, "not-applicable": UNDECIDED}
# Seconds for shrinking a failure. It gets the least even when the time limit is over.
_LEAST_SHRINKING, _MOST_SHRINKING = 1, 20

InvariantNames = Annotated[
    list[str] | None,
    typer.Option("--invariant", metavar="FILE.py:name", help="A claim about every transmission. Repeatable."),
]


def _grid_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="The grid of --exhaustive")


def verify(
    instance_file: Annotated[
        Path | None, typer.Argument(metavar="[INSTANCE]", help="An instance or a witness, as JSON.")
    ] = None,
    algorithm: AlgorithmName = "bfnt",
    invariants: InvariantNames = None,
    no_z3: Annotated[bool, typer.Option("--no-z3", help="Make only the exact checks.")] = False,
    as_bfnt: Annotated[
        bool,
        typer.Option("--as-bfnt", help="Hold a variant to every lemma. It must keep records as bfnt does."),
    ] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            callback=seconds,
            help="What is not checked in S seconds is unknown. Default: 300; exhaustive: none.",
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
    """Check the paper's lemmas, or your invariants, on every transmission of a run, exactly and with Z3."""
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
    if exhaustive and invariants:
        raise InputError(
            "--exhaustive is for the paper's lemmas; `omapd prove --invariant` covers all small trees"
        )
    loaded, options = load_algorithm(algorithm), dict[str, Any](as_bfnt=as_bfnt, symbolic=not no_z3)
    limit = TimeLimit(DEFAULT_TIME_LIMIT if time_limit is None and not exhaustive else time_limit)
    if instance_file is None:
        with progress("verifying") as update:
            sweep = verify_exhaustively(
                Grid(**grid), loaded, time_limit=time_limit, on_progress=update, **options
            )
        status = INTERRUPTED if sweep.interrupted else EXIT_STATUS[sweep.status]
        explained = _explain(*sweep.failure, loaded, as_bfnt, limit, out) if sweep.failure else None
        result = Result(sweep.to_json(), _lemma_table(sweep.lemmas), status)
        return _concluded(result, sweep.worst, explained, sweep.verdict)
    instance, explained = omapd.read_instance(instance_file), None
    with progress("verifying") as update, _saving_the_cause(out):
        found = verify_run(
            instance, loaded, invariants=invariants, time_limit=limit.left, on_progress=update, **options
        )
    if found.failures and invariants:
        explained = _explain_invariants(instance, found, reproducing(loaded.name, invariants), out)
    elif found.failures:
        explained = _explain(instance, found, loaded, as_bfnt, limit, out)
    text = _invariant_table(found) if invariants else _lemma_table(found.lemmas)
    result = Result(found.to_json() if as_json else {}, text, EXIT_STATUS[found.status])
    return _concluded(result, found, explained, found.verdict)


def _concluded(result: Result, found: "Verification", explained: Result | None, verdict: str) -> Result:
    """The result with its failure or its first undecided check, and the verdict."""
    if explained:
        return Result(
            {**result.document, **explained.document},
            [*result.text, *explained.text, verdict],
            explained.status,
        )
    unknown = next((check for check in found.checks if check.status == "unknown"), None)
    undecided = [f"First undecided: {check_line(unknown)}."] if unknown else []
    if unknown and "time" in unknown.claim:
        undecided[0] += " A greater --time-limit may settle it."
    return Result(result.document, [*result.text, *undecided, verdict], result.status)


@contextmanager
def _saving_the_cause(out: Path) -> Iterator[None]:
    """An invariant may raise only on costs that Z3 chose, which the user needs in order to see why."""
    try:
        yield
    except RunError as error:
        if error.instance:
            from verify.results import Check

            path = _save(error.instance, Check("error", None, "exact", "fails", str(error)), out)
            error.args = (f"{error} (on the instance saved as {path})",)
        raise


def _invariant_table(found: "Verification") -> list[RenderableType]:
    from verify.results import tightest_of

    rows = []
    for lemma in found.lemmas:
        # On this run's own costs, whatever Z3 found on others.
        check = tightest_of(
            each for each in found.checks if (each.lemma, each.evidence) == (lemma.name, "exact")
        )
        place = "" if check is None or check.transmission is None else check.transmission
        rows.append((lemma.name, lemma.status, *_counts(lemma, check), place, _sides(check)))
    columns = ["invariant", "status", ">exact", ">z3", ">bound used", ">tightest transmission", "there"]
    return [table(columns, rows), "", *found.notes]


def _sides(check: "Check | None") -> str:
    if check is None or check.left is None or check.right is None:
        return ""
    return f"{display(check.left)} {'≤' if check.status == 'holds' else '>'} {display(check.right)}"


def _counts(lemma: "LemmaSummary", tightest: "Check | None") -> list[str]:
    """The number of checks by each kind of evidence, and how much of its bound the tightest uses."""
    used = tightest.used if tightest else None
    counts = lemma.count(evidence="exact"), lemma.count(evidence="z3")
    return [
        *(f"{count:,}" if count else "" for count in counts),
        "" if used is None else f"{display(100 * used, 4)}%",
    ]


def _lemma_table(lemmas: "Sequence[LemmaSummary]") -> list[RenderableType]:
    rows = []
    left_out: dict[str, list[str]] = {}
    for lemma in lemmas:
        if lemma.reason is None:
            rows.append((lemma.name, lemma.label, lemma.status, *_counts(lemma, lemma.tightest)))
        else:
            left_out.setdefault(lemma.reason, []).append(lemma.name)
    text: list[RenderableType] = [
        table(["lemma", "in the paper", "status", ">exact", ">z3", ">bound used"], rows),
        "",
    ]
    for reason, names in left_out.items():
        listed = ", ".join(names) if len(names) <= 10 else f"{len(names)} statements"
        text.append(f"Not checked, as {reason}: {listed}.")
    return text


def _explain(
    instance: Instance,
    found: "Verification",
    algorithm: LoadedAlgorithm,
    as_bfnt: bool,
    limit: TimeLimit,
    out: Path,
) -> Result:
    from verify.bfnt.reproduce import leading_failure, reproduce

    with progress("shrinking the failure"):
        allowed = min(max(limit.left, _LEAST_SHRINKING), _MOST_SHRINKING)
        small = reproduce(instance, algorithm, leading_failure(found), as_bfnt=as_bfnt, time_limit=allowed)
    size = f"nodes: {len(small.instance.tree.nodes):,}, requests: {len(small.instance.requests):,}"
    saved = _saved(
        small.instance, small.check, ["--algorithm", algorithm.name, *["--as-bfnt"] * as_bfnt], out
    )
    text = [*_failures(found), "", f"On a shrunk instance ({size}), {check_line(small.check)}", *saved.text]
    return Result(saved.document, text, INTERRUPTED if small.interrupted else REFUTED)


def _explain_invariants(instance: Instance, found: "Verification", flags: list[str], out: Path) -> Result:
    if found.counterexample is None or found.counterexample is instance:
        return Result({}, _failures(found), REFUTED)
    saved = _saved(found.counterexample, found.failures[0], flags, out)
    text = [*_failures(found), "Every exact check holds: Z3 found other costs that break it.", *saved.text]
    return Result(saved.document, text, REFUTED)


def _failures(found: "Verification") -> list[str]:
    """Each lemma's first failure: an exact one, if there is one."""
    first: dict[str, Check] = {}
    for check in sorted(found.failures, key=lambda check: check.evidence):
        first.setdefault(check.lemma, check)
    return [check_line(first[lemma.name]) for lemma in found.lemmas if lemma.name in first]


def _saved(instance: Instance, check: "Check", flags: list[str], out: Path) -> Result:
    document: dict[str, Any] = {"check": check.to_json(), "file": None, "command": None}
    try:
        path = _save(instance, check, out)
    except InputError as error:  # the verdict matters more than the file
        text = f"It was not saved: {error}. Choose a folder with --out."
    else:
        document |= {"file": str(path), "command": shlex.join(["omapd", "verify", str(path), *flags])}
        text = f"To reproduce: {document['command']}"
    return Result({"reproduction": document}, [text])


def _save(instance: Instance, check: "Check", out: Path) -> Path:
    from verify.bfnt.reproduce import Reproduction, save_new

    return save_new(Reproduction(instance, check), out)


def reproducing(algorithm: str, invariants: Sequence[str]) -> list[str]:
    """The flags of the `verify` command that shows a counterexample."""
    return ["--algorithm", algorithm, *(word for each in invariants for word in ("--invariant", each))]


def check_line(check: "Check") -> str:
    """A check that fails or is unknown, for people."""
    place = "the whole run" if check.transmission is None else f"transmission {check.transmission}"
    return f"{check.lemma} {'fails' if check.status == 'fails' else 'is unknown'} on {place}: {check.detail}"
