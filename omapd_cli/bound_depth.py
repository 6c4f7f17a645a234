"""What `omapd bound --depth` prints, and `omapd check` for its certificate."""

from typing import TYPE_CHECKING

from rich.console import RenderableType

from omapd.exact import Number, display, divide, to_text
from omapd.tree_classes import TREE_CLASSES
from omapd_cli.output import DONE, REFUTED, UNDECIDED, Result, counted, figure, table

if TYPE_CHECKING:
    from adversaries.bfnt.bracket import Bracket
    from verify.bfnt.ratio import Bound
    from verify.bfnt.ratio.certificate import UpperBoundVerdict

_ON_PAPER = (
    "Z3 proves each step. Argued on paper (docs/ratio.md): that the steps together bound the ratio, "
    "and that their premises describe Algorithm 1."
)


def depth_result(found: "Bracket") -> Result:
    bound = found.bound
    proved = found.upper is not None and all(check["status"] == "holds" for check in found.checks)
    status = REFUTED if found.refuted else DONE if proved else UNDECIDED
    files = {
        "witness": found.witness_path,
        "compact": found.compact_path,
        "certificate": found.certificate_path,
    }
    document = {
        "ok": status == DONE,
        "algorithm": bound.algorithm,
        "depth": bound.depth,
        "trees": bound.trees,
        "upper": _stored(found.upper),
        "reason": found.reason,
        "lower": to_text(found.lower),
        "limit": _stored(found.limit),
        "exact": found.exact,
        "on_paper": [] if found.upper is None else [_ON_PAPER],
        "paper": to_text(bound.paper),
        **{key: path and str(path) for key, path in files.items()},
        "checks": found.checks,
        "smt2": [str(script) for script in found.smt2_paths],
    }
    text = _summary(found) + [f"{key}: {path}" for key, path in files.items() if path]
    if found.smt2_paths:
        text.append(f"{len(found.smt2_paths)} SMT-LIB scripts: {found.smt2_paths[0].parent}")
    return Result(document, text, status)


def certificate_result(verdict: "UpperBoundVerdict") -> Result:
    document = {
        "ok": verdict.ok,
        "ratio": _stored(verdict.ratio),
        "algorithm": verdict.algorithm,
        "trees": verdict.trees,
        "depth": verdict.depth,
        "problems": list(verdict.problems),
    }
    if verdict.ratio is not None:
        claim = f"the competitive ratio of {_scope(verdict)} is at most {figure(verdict.ratio)}"
        return Result(document, [f"The certificate holds: {claim}.", _ON_PAPER])
    heading = "The certificate is undecided:" if verdict.undecided else "The certificate is refuted:"
    text = [heading, *(f"  {problem}" for problem in verdict.problems)]
    return Result(document, text, UNDECIDED if verdict.undecided else REFUTED)


def _summary(found: "Bracket") -> list[RenderableType]:
    bound, upper, limit = found.bound, found.upper, found.limit
    rows = [("upper", "none", "not proved")]
    if upper is not None:
        rows = [
            ("the paper", str(bound.paper), "for its own parameters, separation 3 and budget 2"),
            ("upper", figure(upper), f"proved in {len(bound.proof)} steps by Z3"),
        ]
    if limit is not None:
        rows.append(("limit", figure(limit), "what witnesses tend to, from a replay of the worst case"))
    requests = counted(len(found.witness.instance.requests), "request")
    rows.append(("lower", display(found.lower), f"a replayed witness of {requests}"))
    parts: list[RenderableType] = [table(["", "ratio", "evidence"], rows, title=_scope(bound))]
    if upper is None:
        parts.append(f"There is no upper bound: {found.reason}.")
    else:
        gap = f"The upper bound is {_percent(upper, found.lower)} above the witness."
        parts.append(f"The competitive ratio is exactly {to_text(upper)}. {gap}" if found.exact else gap)
        parts.append(_ON_PAPER)
    if upper is not None and bound.coarse:
        highest = bound.hypotheses[-1].height
        parts.append(f"Heights up to {highest} have their own steps; one coarser step covers the rest.")
    if found.replayed is None:
        parts.append("The witness is a worst case of bfnt. Try `omapd search`, or `omapd bound --tree`.")
    return parts + [
        f"{each['lemma']}: {each['status']}" for each in found.checks if each["status"] != "holds"
    ]


def _scope(claim: "Bound | UpperBoundVerdict") -> str:
    return f"{claim.algorithm} on {TREE_CLASSES[claim.trees]} of depth at most {claim.depth}"


def _stored(value: Number | None) -> str | None:
    return None if value is None else to_text(value)


def _percent(upper: Number, lower: Number) -> str:
    return display(100 * (divide(upper, lower) - 1), 2).lstrip("≈") + "%"
