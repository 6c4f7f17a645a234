"""`omapd search`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from rich.console import RenderableType

from omapd import Instance
from omapd.algorithms import BUILT_IN
from omapd.exact import Number, display, to_text
from omapd_cli.options import AlgorithmName, JsonFlag, Seed, seconds
from omapd_cli.output import (
    BAD_INPUT,
    DONE,
    INTERRUPTED,
    REFUTED,
    UNDECIDED,
    Result,
    counted,
    figure,
    note,
    progress,
    table,
)
from omapd_cli.tree_options import TreeOptions, read_tree, with_tree_options

if TYPE_CHECKING:
    from adversaries.search import SearchResult


@with_tree_options
def search(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the findings and the checkpoint. Use it again to resume.")
    ],
    algorithm: AlgorithmName = "bfnt",
    invariants: Annotated[
        list[str] | None,
        typer.Option(
            "--invariant", metavar="I", help="Attack FILE.py:name, not the ratio. It may be repeated."
        ),
    ] = None,
    depth: Annotated[int | None, typer.Option(metavar="D", help="The greatest depth of tree to try.")] = None,
    trees: Annotated[
        Literal["general", "decreasing", "path"], typer.Option(help="The class of trees.")
    ] = "general",
    tree: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Search this one tree, and vary only the requests.")
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="MIN..MAX", help="With --tree, how long a request waits: 2..8, 1h..4h."),
    ] = None,
    time: Annotated[
        float | None,
        typer.Option(metavar="S", callback=seconds, help="Seconds for this run; 60 without a budget."),
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Stop at N evaluations in all. The result then depends only on the seed."
        ),
    ] = None,
    seed: Seed = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="W", help="Local processes; default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An instance or witness to start from.")
    ] = None,
    max_requests: Annotated[int, typer.Option(metavar="N", help="The largest witness.")] = 50_000,
    target: Annotated[
        str | None, typer.Option(metavar="RATIO", help="Stop once a witness reaches this.")
    ] = None,
    patience: Annotated[
        float | None,
        typer.Option(metavar="S", help="A plug-in that takes longer over one call has hung; default 5."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    tree_options: TreeOptions,
) -> Result:
    """Find the instances on which an algorithm pays the most against the optimum, or breaks an invariant."""
    from adversaries.search import search as find
    from adversaries.search.coordinator.start import clock_of
    from adversaries.search.execution.pools import ClusterError

    shape, error = read_tree(tree, tree_options), None
    try:
        with progress("searching") as update:
            found = find(
                algorithm,
                depth=depth,
                trees=trees,
                tree=shape and Instance(shape, clock=clock_of(tree)),
                window=window,
                invariants=invariants,
                time_limit=time,
                evaluations=evaluations,
                seed=seed,
                workers=workers,
                out=out,
                start=start,
                max_requests=max_requests,
                target=target,
                patience=patience,
                scheduler=scheduler,
                on_progress=update,
            )
    except ClusterError as lost:
        found, error = lost.result, str(lost)
        note(f"omapd: {error}")
    if found.code_changed:
        note(
            "The code has changed since the last run. Its findings were replayed, and the counts start again."
        )
    options = " ".join([f"--algorithm {algorithm}", *(f"--invariant {each}" for each in invariants or ())])
    if found.failure:
        note(f"omapd: {found.failure.message}")
        if found.failure_path:
            note(f"To see it again: omapd {'verify' if invariants else 'run'} {found.failure_path} {options}")
    claimed = _claimed(found)
    document = _document(found, claimed) | ({"ok": False, "error": error} if error else {})
    text = [*(_invariants_text(found, options) if invariants else _ratio_text(found, claimed))]
    text.append(f"Searched {found.what_was_searched}.")
    if found.what_probing_saw:
        text.append(f"Probing saw {found.what_probing_saw}.")
    return Result(document, [*text, f"Stopped because {found.why_stopped}."], _status(found))


def _claimed(found: "SearchResult") -> Number | None:
    entry = BUILT_IN.get(found.algorithm)  # with other parameters, nothing is claimed
    return entry.claimed(found.depth, found.trees == "decreasing") if entry else None


def _status(found: "SearchResult") -> int:
    if found.failure and found.failure.infeasible:
        return REFUTED
    if found.stopped == "interrupted":
        return INTERRUPTED
    if found.refuted:
        return REFUTED
    if found.failure or found.stopped == "cluster":
        return BAD_INPUT
    return DONE if found.ok else UNDECIDED


def _document(found: "SearchResult", claimed: Number | None) -> dict[str, Any]:
    def number(value: Number | None) -> str | None:
        return None if value is None else to_text(value)

    def path(value: Path | None) -> str | None:
        return None if value is None else str(value)

    document: dict[str, Any] = {"ok": found.ok, "algorithm": found.algorithm}
    if found.invariants:
        document |= {
            "counterexample": path(found.counterexample_path),
            "refuted": found.refuted and found.refuted.invariant,
            "closest": [
                {key: value for key, value in approach.to_json().items() if key != "instance"}
                for approach in found.closest
            ],
        }
    else:
        document |= {
            "ratio": number(found.ratio),
            "witness": path(found.witness_path),
            "requests": found.requests,
            "shrunk": path(found.shrunk_path),
            "shrunk_ratio": number(found.shrunk.ratio if found.shrunk else None),
            "claimed": number(claimed),
            "limit": number(found.limit),
            "growing": found.growing,
            "growth": [{"requests": requests, "ratio": to_text(ratio)} for requests, ratio in found.growth],
        }
    document |= {
        "scope": found.scope,
        "evaluations": found.evaluations,
        "searched": dict(found.effort),
        "seconds": round(found.seconds, 2),
        "stopped": found.stopped,
    }
    if found.failure:
        document |= {
            "error": found.failure.message,
            "instance": path(found.failure_path),
            "failures": found.failures,
        }
    return document


def _ratio_text(found: "SearchResult", claimed: Number | None) -> Iterator[RenderableType]:
    from adversaries.search.result import UNBOUNDED

    if found.best is None:
        yield "No witness was found."
        return
    ratio = found.best.ratio
    yield f"{found.algorithm}: ratio {figure(ratio)}, witnessed by {counted(found.requests, 'request')}"
    if claimed is not None:
        yield f"  claimed:  {display(claimed)}{', which this witness BEATS' if ratio > claimed else ''}"
    if found.limit is not None:
        yield f"  limit:    {figure(found.limit)} for this pattern, extrapolated"
    yield f"  witness:  {found.witness_path}"
    if found.shrunk and found.shrunk_path:
        yield f"  shrunk:   {found.shrunk_path}, ratio {display(found.shrunk.ratio)}"
    if found.growing:
        yield f"The ratio is {UNBOUNDED}. It keeps growing with size:"
        yield table([">requests", ">ratio"], [(f"{size:,}", display(each)) for size, each in found.growth])


def _invariants_text(found: "SearchResult", options: str) -> Iterator[RenderableType]:
    from adversaries.search.refutation.as_python import as_python

    if found.refuted:
        instance = found.refuted.instance
        size = f"{counted(len(instance.tree.nodes), 'node')} and {counted(len(instance.requests), 'request')}"
        yield f"Refuted for {found.algorithm}: {found.refuted}"
        yield f"  counterexample:  {found.counterexample_path}, with {size}"
        yield f"  to see it again: omapd verify {found.counterexample_path} {options}"
        if code := as_python(instance):
            yield f"\nfrom omapd import Instance, Tree\n\ninstance = {code}\n"
    elif found.closest and not found.failure:
        yield f"No counterexample was found for {found.algorithm}. That is evidence, not proof."
        for approach in found.closest:
            measured = approach.left is not None
            yield (
                f"  closest: {approach}"
                if measured
                else f"  {approach.invariant} is a bool, so it has no closest"
            )
    else:
        yield "Nothing was decided."
