"""What a verification found: each check, each lemma's summary, and the verdict."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from omapd.exact import Number, display, divide, exact, to_text
from verify.bfnt.statements import LEMMAS

__all__ = ["Check", "Evidence", "LemmaSummary", "Status", "Verification", "overall"]

Status: TypeAlias = Literal["holds", "fails", "unknown"]
Evidence: TypeAlias = Literal["exact", "z3"]
Standing: TypeAlias = Status | Literal["not-applicable"]

_OPPOSITE = {"≤": ">", "<": "≥", "=": "≠"}


def overall(statuses: Iterable[Status]) -> Status:
    """One failure refutes the whole, and one unknown leaves it open."""
    found = set(statuses)
    return "fails" if "fails" in found else "unknown" if "unknown" in found else "holds"


@dataclass(frozen=True, slots=True)
class Check:
    """One lemma on one transmission, or on the whole run if `transmission` is None.

    A lemma about many nodes shows the one that breaks it, or else comes closest: `left relation right`.
    """

    lemma: str
    transmission: int | None
    evidence: Evidence
    status: Status
    claim: str
    left: Number | None = None
    relation: str = "≤"
    right: Number | None = None

    @property
    def detail(self) -> str:
        """The claim with its numbers."""
        if self.left is None or self.right is None:
            return self.claim
        if self.status == "fails":
            return f"{self.claim}, but {display(self.left)} {_OPPOSITE[self.relation]} {display(self.right)}"
        return f"{self.claim}: {display(self.left)} {self.relation} {display(self.right)}"

    @property
    def slack(self) -> Number | None:
        """`right - left` of an inequality; negative if it fails."""
        if self.left is None or self.right is None or self.relation == "=":
            return None
        return exact(self.right - self.left)

    @property
    def used(self) -> Number | None:
        """`left / right` of an inequality with a positive bound: 1 is tight, and more fails."""
        if self.left is None or self.right is None or self.relation == "=" or self.right <= 0:
            return None
        return divide(self.left, self.right)

    def to_json(self) -> dict[str, Any]:
        numbers = {"left": self.left, "right": self.right, "slack": self.slack}
        return {
            "lemma": self.lemma,
            "transmission": self.transmission,
            "evidence": self.evidence,
            "status": self.status,
            "detail": self.detail,
        } | {key: None if value is None else to_text(value) for key, value in numbers.items()}


@dataclass(frozen=True)
class LemmaSummary:
    """All the checks of one lemma. `label` is the paper's; `reason` says why there are no checks, if so.

    `tightest` is the first check that fails, or else the one that uses most of its bound.
    """

    name: str
    title: str
    label: str
    statement: str
    status: Standing
    reason: str | None
    counts: Mapping[tuple[Evidence, Status], int]
    tightest: Check | None

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return tuple(sorted({evidence for evidence, _ in self.counts}))

    def count(self, *, evidence: Evidence | None = None, status: Status | None = None) -> int:
        """The number of checks, of all kinds or of the kind given."""
        return sum(
            count
            for kind, count in self.counts.items()
            if evidence in (None, kind[0]) and status in (None, kind[1])
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "lemma": self.name,
            "title": self.title,
            "label": self.label,
            "statement": self.statement,
            "status": self.status,
            "reason": self.reason,
            "evidence": list(self.evidence),
            "holds": self.count(status="holds"),
            "fails": self.count(status="fails"),
            "unknown": self.count(status="unknown"),
            "tightest": self.tightest and self.tightest.to_json(),
        }


@dataclass(frozen=True)
class Verification:
    """The checks of one run. `inapplicable` gives the reason for each lemma that says nothing about it.

    `seconds` splits the time taken into "exact", "optima" (solving them) and "z3".
    """

    algorithm: str
    checks: tuple[Check, ...]
    inapplicable: Mapping[str, str]
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)

    @cached_property
    def status(self) -> Standing:
        """A feasible run about which the paper claims nothing is "not-applicable", which is no pass."""
        status = overall(check.status for check in self.checks)
        return "not-applicable" if status == "holds" and "transmission-cost" in self.inapplicable else status

    @property
    def ok(self) -> bool:
        return self.status == "holds"

    @cached_property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.status == "fails")

    @cached_property
    def lemmas(self) -> tuple[LemmaSummary, ...]:
        """A summary of every lemma, applicable or not, in the order of the paper."""
        checks: dict[str, list[Check]] = {name: [] for name in LEMMAS}
        for check in self.checks:
            checks[check.lemma].append(check)
        return tuple(self._summary(name, found) for name, found in checks.items())

    @property
    def verdict(self) -> str:
        """The result in a sentence."""
        if self.status == "not-applicable":
            return (
                f"No lemma of the paper applies: {self.inapplicable['transmission-cost']}. "
                "The schedule is feasible, and nothing else was checked."
            )
        names = [lemma.name for lemma in self.lemmas if lemma.status == self.status]
        count = sum(check.status == self.status for check in self.checks)
        if self.status == "holds":
            left_out = len(LEMMAS) - len(names)
            return f"Every check holds: {count:,} of them, on {len(names)} of {len(LEMMAS)} statements" + (
                "; the others say nothing of this run." if left_out else "."
            )
        word = "Refuted" if self.status == "fails" else "Undecided"
        return f"{word} in {count:,} of {len(self.checks):,} checks: {', '.join(names)}."

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "status": self.status,
            "algorithm": self.algorithm,
            "verdict": self.verdict,
            "lemmas": [lemma.to_json() for lemma in self.lemmas],
            "checks": [check.to_json() for check in self.checks],
        }

    def _summary(self, name: str, checks: list[Check]) -> LemmaSummary:
        lemma = LEMMAS[name]
        if not checks:
            reason = self.inapplicable.get(name, "the run gave it nothing to check")
            return LemmaSummary(
                name, lemma.title, lemma.label, lemma.statement, "not-applicable", reason, {}, None
            )
        measured = [check for check in checks if check.used is not None]
        tightest = next((check for check in checks if check.status == "fails"), None) or max(
            measured, key=lambda check: check.used or 0, default=None
        )
        counts = Counter((check.evidence, check.status) for check in checks)
        status = overall(status for _, status in counts)
        return LemmaSummary(
            name, lemma.title, lemma.label, lemma.statement, status, None, dict(counts), tightest
        )
