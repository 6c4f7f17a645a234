"""`omapd search`."""

from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from rich.console import RenderableType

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

if TYPE_CHECKING:
    from adversaries.search import SearchResult


def search(
    depth: Annotated[int, typer.Option(metavar="D", help="The greatest depth of tree to try.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For witnesses and the checkpoint. Use it again to resume.")
    ],
    algorithm: AlgorithmName = "bfnt",
    trees: Annotated[
        Literal["general", "decreasing", "path"], typer.Option(help="The class of trees.")
    ] = "general",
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
) -> Result:
    """Find the instances on which an algorithm pays the most against the optimum."""
    from adversaries.search import search as find

    began = monotonic()
    with progress("searching") as update:

        def show(so_far: "SearchResult") -> None:
            done, total = (
                (so_far.evaluations, evaluations) if evaluations else (monotonic() - began, time or 60)
            )
            update(done, total, f"ratio {display(so_far.ratio or 1, 4)}, {so_far.evaluations:,} evaluations")

        found = find(
            algorithm,
            depth=depth,
            trees=trees,
            time=time,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            out=out,
            start=start,
            max_requests=max_requests,
            target=target,
            patience=patience,
            scheduler=scheduler,
            progress=show,
        )
    if found.failure:
        note(f"omapd: {found.failure.message}")
        if found.failure_path:
            note(f"To see it again: omapd run {found.failure_path} --algorithm {algorithm}")
    entry = BUILT_IN.get(found.algorithm)  # with other parameters, nothing is claimed
    claimed = entry.claimed(depth, trees == "decreasing") if entry else None
    return Result(_document(found, claimed), _text(found, claimed), _status(found))


def _status(found: "SearchResult") -> int:
    if found.failure and found.failure.infeasible:
        return REFUTED
    if found.stopped == "interrupted":
        return INTERRUPTED
    if found.failure:
        return BAD_INPUT
    return DONE if found.best else UNDECIDED


def _document(found: "SearchResult", claimed: Number | None) -> dict[str, Any]:
    def number(value: Number | None) -> str | None:
        return None if value is None else to_text(value)

    def path(value: Path | None) -> str | None:
        return None if value is None else str(value)

    document = {
        "ok": found.failure is None and found.best is not None,
        "algorithm": found.algorithm,
        "ratio": number(found.ratio),
        "witness": path(found.witness_path),
        "requests": found.requests,
        "shrunk": path(found.shrunk_path),
        "shrunk_ratio": number(found.shrunk.ratio if found.shrunk else None),
        "claimed": number(claimed),
        "limit": number(found.limit),
        "growing": found.growing,
        "growth": [{"requests": requests, "ratio": to_text(ratio)} for requests, ratio in found.growth],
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


def _text(found: "SearchResult", claimed: Number | None) -> list[RenderableType]:
    text: list[RenderableType] = []
    if found.best is None:
        text.append("No witness was found.")
    else:
        text.append(
            f"{found.algorithm}: ratio {figure(found.best.ratio)}, witnessed by "
            f"{counted(found.requests, 'request')}"
        )
        if claimed is not None:
            beaten = ", which this witness BEATS" if found.best.ratio > claimed else ""
            text.append(f"  claimed:  {display(claimed)}{beaten}")
        if found.limit is not None and not found.growing:
            text.append(f"  limit:    {figure(found.limit)} for this pattern, extrapolated")
        text.append(f"  witness:  {found.witness_path}")
        if found.shrunk and found.shrunk_path:
            text.append(f"  shrunk:   {found.shrunk_path}, ratio {display(found.shrunk.ratio)}")
    if found.growing:
        text.append("The ratio keeps growing with size, so it may have no bound:")
        text.append(
            table([">requests", ">ratio"], [(f"{size:,}", display(ratio)) for size, ratio in found.growth])
        )
    text.append(f"Searched {found.what_was_searched}.")
    if found.what_probing_saw:
        text.append(f"Probing saw {found.what_probing_saw}.")
    text.append(f"Stopped because {found.why_stopped}.")
    return text
