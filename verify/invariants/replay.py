"""Runs on symbolic numbers, and the plain runs that confirm them."""

from dataclasses import dataclass, field

from omapd.algorithms import LoadedAlgorithm
from omapd.errors import InfeasibleError, RunError
from omapd.exact import Number
from verify.invariants.definitions import LoadedInvariant
from verify.invariants.evaluation import Claim, Monitor
from verify.invariants.symbolic.arithmetic import plain_value
from verify.invariants.symbolic.polynomials import TooComplex
from verify.invariants.symbolic.trace import Doubt, Point
from verify.results import FEASIBLE, Check

DIFFERED = Doubt("a run on plain numbers differed from the run on symbolic ones")


@dataclass
class Observed:
    """One run as far as it went. `error` is what ended it, if anything did."""

    schedule: list[tuple[Number, tuple[str, ...]]] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    error: RunError | None = None

    @classmethod
    def of(cls, monitor: Monitor, algorithm: LoadedAlgorithm) -> "Observed":
        try:
            monitor.run(algorithm)
        except RunError as error:
            return cls(monitor.schedule, monitor.claims, error)
        except TooComplex:  # which has left a doubt
            pass
        return cls(monitor.schedule, monitor.claims)

    def failure(self, invariant: LoadedInvariant) -> Check | None:
        """The first check that fails, in a plain run. Raises the error of code that is faulty."""
        if broken := next((claim for claim in self.claims if not claim.holds), None):
            return broken.as_check(invariant.statement)
        if isinstance(self.error, InfeasibleError):
            return Check(FEASIBLE, len(self.schedule), "exact", "fails", str(self.error))
        if self.error:
            raise self.error
        return None

    @property
    def disagreement(self) -> Doubt:
        """What to say if this symbolic run is not the plain one."""
        return Doubt(f"only on symbolic numbers, {self.error}") if self.error else DIFFERED

    def predicts(self, plain: "Observed", point: Point, *, sides: bool) -> bool:
        """Whether this symbolic run is the plain one at `point`; with `sides`, in each claim's too."""
        if self.error or [nodes for _, nodes in self.schedule] != [nodes for _, nodes in plain.schedule]:
            return False
        return all(
            mine.holds == theirs.holds
            and (not sides or (plain_value(mine.left, point), plain_value(mine.right, point)) == theirs[3:])
            for mine, theirs in zip(self.claims, plain.claims, strict=False)
        )
