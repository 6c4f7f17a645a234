"""What `omapd bound --all-algorithms` prints, and what `omapd check` says of its certificate."""

from typing import TYPE_CHECKING

from omapd.exact import to_text
from omapd_cli.output import DONE, INTERRUPTED, REFUTED, Result, counted, figure, table
from verify.checkers.lower_bound import LowerBoundVerdict

if TYPE_CHECKING:
    from adversaries.lower_bounds import LowerBound


def result(found: "LowerBound") -> Result:
    tree, order = found.phases.tree, found.phases.order
    rows = [(due, node, tree.parent[node] or "", tree.cost[node]) for due, node in enumerate(order, 1)]
    claim = _claim(LowerBoundVerdict(found.lower, tree.depth, len(tree.nodes), ()))
    text = ["", f"Checked exactly: {claim}."]
    if found.interrupted:
        text.append("The search was interrupted; this is the best so far.")
    if found.certificate:
        text.append(f"Certificate: {found.certificate}")
    drawn = table([">deadline", "node", "parent", ">cost"], rows)
    return Result(found.to_json(), [drawn, *text], INTERRUPTED if found.interrupted else DONE)


def checked(verdict: LowerBoundVerdict) -> Result:
    document = {
        "ok": verdict.ok,
        "ratio": to_text(verdict.ratio) if verdict.ok else None,
        "depth": verdict.depth,
        "nodes": verdict.nodes,
        "problems": list(verdict.problems),
    }
    if verdict.ok:
        return Result(document, [f"The certificate holds: {_claim(verdict)}."])
    return Result(
        document, ["The certificate is refuted:", *(f"  {each}" for each in verdict.problems)], REFUTED
    )


def _claim(verdict: LowerBoundVerdict) -> str:
    return (
        f"every deterministic algorithm has a competitive ratio of at least {figure(verdict.ratio)} "
        f"on this tree of depth {verdict.depth} with {counted(verdict.nodes, 'node')}"
    )
