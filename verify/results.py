"""What a verification found: each check, each lemma's summary, and the verdict."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

from omapd.exact import Number, display, divide, exact, to_text
from omapd.model import Instance
from omapd.notebook import Summarised

__all__ = ["Check", "Evidence", "LemmaSummary", "Status", "Verification", "overall"]

Status: TypeAlias = Literal["holds", "fails", "unknown"]
Evidence: TypeAlias = Literal["exact", "z3"]
Standing: TypeAlias = Status | Literal["not-applicable"]

# The name of the check that a schedule is feasible, which is asked of any algorithm.
FEASIBLE = "feasible"

_OPPOSITE = {"≤": ">", "<": "≥", "=": "≠"}


def overall(statuses: Iterable[Status]) -> Status:
    """One failure refutes the whole, and one unknown leaves it open."""
    found = set(statuses)
    return "fails" if "fails" in found else "unknown" if "unknown" in found else "holds"


class Statement(NamedTuple):
    """What a lemma says. `label` is where a paper states it, and may be empty."""

    title: str
    label: str
    statement: str


# Not frozen, which would make it five times as slow to build: a long run has a million.
@dataclass(slots=True, unsafe_hash=True)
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
        detail, left, right, slack = _texts(self.status, self.claim, self.left, self.relation, self.right)
        return {
            "lemma": self.lemma,
            "transmission": self.transmission,
            "evidence": self.evidence,
            "status": self.status,
            "detail": detail,
            "left": left,
            "right": right,
            "slack": slack,
        }


@lru_cache(maxsize=4096)  # most checks of a long run repeat an earlier one
def _texts(status: Status, *claimed: Any) -> tuple[str | None, ...]:
    check = Check("", None, "exact", status, *claimed)
    return check.detail, *(None if x is None else to_text(x) for x in (check.left, check.right, check.slack))


def tightest_of(checks: Iterable[Check]) -> Check | None:
    """As `LemmaSummary.tightest`."""
    distinct: dict[tuple[int, int], Any] = {}
    for check in checks:
        if check.status == "fails":
            return check
        if check.left is not None and check.right is not None and check.relation != "=":
            distinct.setdefault((id(check.left), id(check.right)), check)  # hashing a Fraction is slow
    best: Any = None
    for each in distinct.values():
        if each.right > 0 and (best is None or each.left * best.right > best.left * each.right):
            best = each
    found: Check | None = best or min(distinct.values(), key=lambda check: check.slack, default=None)
    return found


@dataclass(frozen=True)
class LemmaSummary:
    """All the checks of one lemma. `label` is the paper's; `reason` says why there are no checks, if so.

    `tightest` is the first check that fails, or else the one that uses most of its bound; if no bound is
    positive, the one with the least slack.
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


def _the_papers() -> Mapping[str, Statement]:
    """The default that `Verification` was released with."""
    from verify.bfnt.statements import LEMMAS

    return {name: Statement(lemma.title, lemma.label, lemma.statement) for name, lemma in LEMMAS.items()}


@dataclass(frozen=True, repr=False)
class Verification(Summarised):
    """The checks of one run.

    Attributes
    ----------
    algorithm : str
    checks : tuple of Check
    inapplicable : mapping
        For each lemma that says nothing about this run, the reason.
    seconds : mapping
        The time taken, split into "exact", "optima" (solving them) and "z3".
    statements : mapping
        Every lemma that was asked about, by name. By default they are the paper's.
    counterexample : Instance or None
        An instance on which an invariant fails: the one given, or one with the costs that Z3 found.
    notes : tuple of str
        Limits of the evidence.
    """

    algorithm: str
    checks: tuple[Check, ...]
    inapplicable: Mapping[str, str]
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)
    statements: Mapping[str, Statement] = field(default_factory=_the_papers, compare=False)
    counterexample: Instance | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def status(self) -> Standing:
        """A run about which nothing but its feasibility is claimed is "not-applicable", which is no pass."""
        status = overall({check.status for check in self.checks})
        claimed = self.statements.keys() - self.inapplicable.keys() - {FEASIBLE}
        return "not-applicable" if status == "holds" and not claimed else status

    @property
    def ok(self) -> bool:
        return self.status == "holds"

    @cached_property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if check.status == "fails")

    @cached_property
    def lemmas(self) -> tuple[LemmaSummary, ...]:
        """A summary of every lemma, applicable or not, in the order of `statements`."""
        checks: defaultdict[str, list[Check]] = defaultdict(list, {name: [] for name in self.statements})
        for check in self.checks:
            checks[check.lemma].append(check)
        return tuple(self._lemma_summary(name, found) for name, found in checks.items())

    @property
    def verdict(self) -> str:
        """The result in a sentence."""
        if self.status == "not-applicable":
            return (
                f"No lemma of the paper applies: {max(self.inapplicable.values(), key=len, default='')}. "
                "The schedule is feasible, and nothing else was checked."
            )
        names = [lemma.name for lemma in self.lemmas if lemma.status == self.status]
        count = sum(lemma.count(status=self.status) for lemma in self.lemmas)
        if self.status == "holds":
            left_out = len(self.lemmas) - len(names)
            return (
                f"Every check holds: {count:,} of them, on {len(names)} of {len(self.lemmas)} statements"
                + ("; the others say nothing of this run." if left_out else ".")
            )
        word = "Refuted" if self.status == "fails" else "Undecided"
        return f"{word} in {count:,} of {len(self.checks):,} checks: {', '.join(names)}."

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "status": self.status,
            "algorithm": self.algorithm,
            "verdict": self.verdict,
            "notes": list(self.notes),
            "lemmas": [lemma.to_json() for lemma in self.lemmas],
            "checks": [check.to_json() for check in self.checks],
        }

    def _summary(self) -> list[tuple[str, object]]:
        return [("algorithm", self.algorithm), ("status", self.status), ("verdict", self.verdict)]

    def _lemma_summary(self, name: str, checks: list[Check]) -> LemmaSummary:
        statement = self.statements.get(name) or Statement(name, "", name)
        if not checks:
            reason = self.inapplicable.get(name, "the run gave it nothing to check")
            return LemmaSummary(name, *statement, "not-applicable", reason, {}, None)
        counts = Counter((check.evidence, check.status) for check in checks)
        status = overall(status for _, status in counts)
        return LemmaSummary(name, *statement, status, None, dict(counts), tightest_of(checks))
