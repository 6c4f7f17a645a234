"""Proves one invariant case by case, for all costs and times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from omapd.algorithms import LoadedAlgorithm
from omapd.errors import RunError
from omapd.model import Instance
from omapd.reduction import DECREASE
from omapd.stopping import TimeLimit
from verify.invariants.cases import Case, Scope
from verify.invariants.definitions import LoadedInvariant
from verify.invariants.evaluation import Monitor
from verify.invariants.replay import Observed
from verify.invariants.symbolic.arithmetic import Algebra
from verify.invariants.symbolic.exploration import Explorer
from verify.invariants.symbolic.purity import Purity
from verify.invariants.symbolic.trace import Doubt, Point, Trace
from verify.results import Check

# After a doubt there can be no proof, and only a counterexample is worth some seconds more.
_REGIONS_AFTER_DOUBT, _REGIONS_A_CASE_AFTER_DOUBT = 4000, 200
# A second plain run, and a comparison of the invariant's numbers, are a check on omapd's own arithmetic.
_THOROUGH_REGIONS = 1000
# A fault that shows half of the time passes this once in a million.
_REPLAYS_IF_RANDOM = 20


@dataclass
class Coverage:
    """What has been found on the cases so far. `fixed_times` is why the times had to be 0, 1, 2, ..."""

    cases: int = 0
    regions: int = 0
    failure: tuple[Instance, Check] | None = None
    doubt: Doubt | None = None
    fixed_times: Doubt | None = None
    spare_regions: int = field(default=_REGIONS_AFTER_DOUBT, repr=False)

    @property
    def settled(self) -> bool:
        """Whether further cases are not worth trying."""
        return self.failure is not None or self.spare_regions <= 0

    def add(self, other: "Coverage") -> None:
        """Take in what another process found on other cases."""
        self.cases += other.cases
        self.regions += other.regions
        self.spare_regions = min(self.spare_regions, other.spare_regions)
        for name in ("failure", "doubt", "fixed_times"):
            if getattr(self, name) is None:
                setattr(self, name, getattr(other, name))


class CaseProver:
    """Goes through the regions of each case that it is given, and keeps the `coverage`.

    Use it within `symbolic_fractions`. Provers of one `digest` run the same code on the same constants.
    """

    def __init__(
        self, algorithm: LoadedAlgorithm, invariant: LoadedInvariant, scope: Scope, limit: TimeLimit
    ) -> None:
        self.algorithm, self.invariant, self.scope, self.limit = algorithm, invariant, scope, limit
        self._algebra = Algebra()
        self._explorer = Explorer(self._algebra, limit)
        self._purity = Purity([algorithm.factory, invariant.definition, *algorithm.parameters.values()])
        self.digest = self._purity.digest
        self._lasting: Doubt | None = None
        self._confirmed: set[int] = set()
        self.coverage = Coverage(doubt=next(iter(self._purity.doubts), None))

    def go_through(self, size: int, share: int = 0, shares: int = 1) -> Iterator[None]:
        """Do the cases of one size, or a share of them, and yield after each.

        Representatives come first, since most counterexamples are among them.
        """
        for representative in (True, False):
            for case in self.scope.cases(size):
                if self.coverage.settled or (self.coverage.doubt and not representative):
                    return
                if case.representative == representative and (shares == 1 or _family(case) % shares == share):
                    self._prove(case)
                    self.coverage.cases += 1
                    yield

    def replay(self, instance: Instance) -> Check | None:
        """The check that fails on plain numbers. If the code may be random, it must fail each time."""
        check = None
        for _ in range(_REPLAYS_IF_RANDOM if self._purity.doubts else 1):
            if not (check := self._failure(instance, self._run(instance))):
                break
        return check

    def _prove(self, case: Case) -> None:
        coverage, doubts = self.coverage, list[Doubt]()
        for trace, symbolic in self._regions(case, doubts):
            coverage.regions += 1
            if not self._confirm(case, trace, symbolic, doubts):
                break
            if doubts and doubts[0].about_times and not coverage.fixed_times:
                coverage.fixed_times = doubts[0]
                return self._prove(case)
        coverage.doubt = coverage.doubt or next(iter(doubts), None)

    def _regions(self, case: Case, doubts: list[Doubt]) -> Iterator[tuple[Trace, Observed]]:
        algebra, fixed = self._algebra, self.coverage.fixed_times
        premises = algebra.trace = Trace(Point(case.decreasing_costs()))
        instance = case.instance(lambda index: 1 if fixed and index < 0 else algebra.variable(index))
        if self.scope.trees == "decreasing":
            cost = instance.tree.cost
            for node, above in instance.tree.parent.items():
                if above is not None and not cost[above] >= DECREASE * cost[node]:  # recorded as a premise
                    raise AssertionError("the first point is outside the class")
        regions = self._explorer.regions(lambda: self._run(instance, guard=False), premises, doubts)
        for region in regions:
            yield region
            if doubts or self.coverage.doubt:
                for region in islice(regions, _REGIONS_A_CASE_AFTER_DOUBT):
                    self.coverage.spare_regions -= 1
                    yield region
                self.coverage.spare_regions -= 1
                return

    def _confirm(self, case: Case, trace: Trace, symbolic: Observed, doubts: list[Doubt]) -> bool:
        """Compare a region with plain runs in it. False if the proof ends here."""
        coverage = self.coverage
        # Other orders of siblings mostly repeat a region of their representative, with the same result.
        sent = (frozenset(map(case.variable_of, nodes)) for _, nodes in symbolic.schedule)
        region = hash((_family(case), frozenset(trace.conditions), *sent))
        passed = not (doubts or symbolic.error) and all(claim.holds for claim in symbolic.claims)
        if passed and region in self._confirmed and not self._lasting:
            return True
        self._confirmed.add(region)
        for point in self._points(case, trace):
            fixed = coverage.fixed_times
            instance = case.instance(lambda index: 1 if fixed and index < 0 else point.values.get(index, 1))  # noqa: B023
            plain = self._run(instance)
            if self._lasting:  # then a failure might not show in a new process
                coverage.doubt, coverage.spare_regions = self._lasting, 0
                return False
            if self._failure(instance, plain):
                if check := self.replay(instance):
                    coverage.failure = instance, check
                    return False
                doubts.append(Doubt("a check failed on one run, and held on another of the same instance"))
            elif not symbolic.predicts(plain, point, sides=self._thorough):
                doubts.append(symbolic.disagreement)
        return True

    @property
    def _thorough(self) -> bool:
        return self.coverage.regions <= _THOROUGH_REGIONS

    def _points(self, case: Case, trace: Trace) -> Iterator[Point]:
        """The region's point. In the first regions also a multiple, to try both ints and Fractions."""
        yield trace.point
        if self._thorough:
            values = {
                index: trace.point.values.get(index, 1)
                for index in range(-case.windows[-1][2], len(case.shape))
            }
            scale = math.lcm(*(value.denominator for value in values.values()))
            other = Point(
                {
                    index: value * (scale if scale > 1 else Fraction(102, 101))
                    for index, value in values.items()
                }
            )
            if other.meets(trace.conditions):
                yield other

    def _run(self, instance: Instance, *, guard: bool = True) -> Observed:
        self._purity.clear_caches()
        monitor = Monitor(instance, [self.invariant], until_failure=True, guard=guard, limit=self.limit)
        observed = Observed.of(monitor, self.algorithm)
        self._lasting = self._lasting or self._purity.changed()
        return observed

    def _failure(self, instance: Instance, plain: Observed) -> Check | None:
        try:
            return plain.failure(self.invariant)
        except RunError as error:
            error.instance = instance
            raise


@lru_cache(maxsize=1)
def _family(case: Case) -> int:
    """A number that cases share if they differ only in the order of siblings, in any process."""
    parents = sorted(
        (case.variables[node], case.variables[above]) for node, above in enumerate(case.shape[1:], 1)
    )
    return hash((*parents, *((case.variables[node], start, end) for node, start, end in case.windows))) // 7
