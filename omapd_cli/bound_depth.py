"""`omapd bound`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import RenderableType

from omapd import InputError, write_witness
from omapd.exact import Number, display, divide, to_text
from omapd_cli.options import JsonFlag, seconds
from omapd_cli.output import DONE, REFUTED, UNDECIDED, Result, figure, progress, table

if TYPE_CHECKING:
    from adversaries.bfnt.bracket import Bracket

_ON_PAPER = (
    "Z3 bounds one transmission. Argued on paper (docs/ratio.md): that one transmission decides the ratio, "
    "and that Z3's premises describe Algorithm 1."
)


class Trees(StrEnum):
    GENERAL = "general"
    DECREASING = "decreasing"


def bound(
    depth: Annotated[int, typer.Option(metavar="D", min=0, help="The bound holds up to this depth.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the witness.")],
    trees: Annotated[Trees, typer.Option(help="All trees, or the 3-decreasing ones.")] = Trees.GENERAL,
    max_requests: Annotated[
        int, typer.Option(metavar="N", min=1, max=1_000_000, help="The most requests in the witness.")
    ] = 50_000,
    smt2: Annotated[
        Path | None, typer.Option("--smt2", metavar="DIR", help="Also write each step as an SMT-LIB script.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", callback=seconds, help="Seconds for each query to Z3.")
    ] = 60,
    as_json: JsonFlag = False,
) -> Result:
    """Bracket the competitive ratio of bfnt: a proof in Z3 from above, and a witness from below."""
    from adversaries.bfnt.bracket import bracket
    from adversaries.patterns.compact import write_compact
    from verify.bfnt.ratio import write_smt2

    for folder in filter(None, [out, smt2]):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: cannot be written to: it is not a folder")
    with progress("proving") as update:
        found = bracket(
            depth, trees=trees.value, max_requests=max_requests, time_limit=time_limit, on_progress=update
        )
        witness = write_witness(out / f"{trees}-{depth}-witness.json", found.witness)
        compact = write_compact(out / f"{trees}-{depth}-compact.json", found.witness)
        scripts = write_smt2(found.bound, smt2) if smt2 else []
    statuses = {check["status"] for check in found.checks}
    status = REFUTED if "fails" in statuses else UNDECIDED if "unknown" in statuses else DONE
    return Result(
        {
            "ok": status == DONE,
            "depth": depth,
            "trees": trees.value,
            "upper": None if found.upper is None else to_text(found.upper),
            "lower": to_text(found.lower),
            "limit": to_text(found.limit),
            "exact": found.exact,
            "on_paper": [_ON_PAPER],
            "paper": to_text(found.bound.paper),
            "witness": str(witness),
            "compact": str(compact),
            "checks": found.checks,
            "smt2": [str(script) for script in scripts],
        },
        [
            *_summary(found),
            f"witness: {witness}",
            f"compact: {compact}",
            *([f"{len(scripts)} SMT-LIB scripts: {smt2}"] if smt2 else []),
        ],
        status,
    )


def _summary(found: "Bracket") -> list[RenderableType]:
    upper, proof = found.upper, found.bound.proof
    rows = [
        ("the paper", found.bound.paper, ""),
        (
            "upper",
            "none" if upper is None else figure(upper),
            "not proved" if upper is None else f"proved in {len(proof)} steps by Z3, for any width",
        ),
        ("limit", figure(found.limit), "what witnesses tend to, from one replayed transmission"),
        (
            "lower",
            display(found.lower),
            f"a replayed witness of {len(found.witness.instance.requests):,} requests",
        ),
    ]
    title = f"bfnt on {found.bound.trees} trees of depth at most {found.bound.depth}"
    parts: list[RenderableType] = [table(["", "ratio", "evidence"], rows, title=title)]
    if upper is not None:
        gap = f"The upper bound is {_percent(upper, found.lower)} above the witness."
        parts.append(f"The competitive ratio is exactly {to_text(upper)}. {gap}" if found.exact else gap)
        parts.append(_ON_PAPER)
    if upper is not None and found.bound.coarse:
        highest = found.bound.hypotheses[-1].height
        parts.append(f"Heights up to {highest} have their own steps; one coarser step covers the rest.")
    trouble = [(check["lemma"], check["status"]) for check in found.checks if check["status"] != "holds"]
    reasons = {step.name: f" ({outcome.reason})" for step, outcome in proof}
    return parts + [f"{lemma}: {status}{reasons.get(str(lemma), '')}" for lemma, status in trouble]


def _percent(upper: Number, lower: Number) -> str:
    return display(100 * (divide(upper, lower) - 1), 2).lstrip("≈") + "%"
