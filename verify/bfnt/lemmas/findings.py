"""A lemma's answer, before it is filed under a transmission."""

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from omapd.exact import Number, exact
from verify.results import Status

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {"≤": operator.le, "<": operator.lt, "=": operator.eq}


class Finding(NamedTuple):
    status: Status
    claim: str
    left: Number | None = None
    relation: str = "≤"
    right: Number | None = None


Findings: TypeAlias = Iterator[tuple[str, Finding]]


def compare(claim: str, left: Number, relation: str, right: Number) -> Finding:
    status: Status = "holds" if RELATIONS[relation](left, right) else "fails"
    return Finding(status, claim, exact(left), relation, exact(right))


def unless(problem: str | None, claim: str) -> Finding:
    """A claim without numbers, which holds unless there is a problem."""
    return Finding("holds", claim) if problem is None else Finding("fails", problem)


def worst(findings: Iterable[Finding], vacuous: str = "there is nothing to compare") -> Finding:
    """The first that fails; or else the first unknown; or else the inequality closest to its bound."""
    chosen: Finding | None = None
    left: Number = -1
    right: Number = 1
    for finding in findings:
        if finding.status == "fails":
            return finding
        if chosen is not None and chosen.status == "unknown":
            continue
        if chosen is None or finding.status == "unknown":
            chosen = finding
        if finding.left is None or not finding.right or finding.relation == "=":
            continue
        if finding.left * right > left * finding.right:
            chosen, left, right = finding, finding.left, finding.right
    return chosen or Finding("holds", vacuous)
