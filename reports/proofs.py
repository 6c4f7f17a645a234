"""The upper bounds that stand beside the witnesses of `bfnt`."""

from functools import cache
from typing import NamedTuple

from adversaries.bfnt.bracket import bracket
from omapd.exact import Number
from reports.worst_case import RefutedError

# Only the proof and its limit are wanted here, and they need no large witness.
_TOKEN_WITNESS = 200


class Proof(NamedTuple):
    """`upper` is None if Z3 gave up. If `exact`, it is the competitive ratio itself."""

    upper: Number | None
    exact: bool


@cache
def prove(trees: str, depth: int) -> Proof:
    if trees == "path":  # the bound for general trees holds there, but need not be met
        return Proof(prove("general", depth).upper, exact=False)
    found = bracket(depth, trees=trees, max_requests=_TOKEN_WITNESS)
    failed = [f"{check['lemma']} fails" for check in found.checks if check["status"] == "fails"]
    if failed and found.upper is not None:
        raise RefutedError(f"the bound for {trees} trees of depth {depth}", failed)
    return Proof(found.upper, found.exact)
