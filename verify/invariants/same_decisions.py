"""Checks an invariant on one run by Z3, for all costs on which the algorithm decides the same."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

from omapd.algorithms import LoadedAlgorithm
from omapd.errors import RunError
from omapd.exact import Number
from omapd.model import Instance, Tree
from omapd.progress import OnProgress, tell
from omapd.stopping import OutOfTime, TimeLimit
from verify.invariants.definitions import LoadedInvariant
from verify.invariants.evaluation import Claim, Monitor, evaluate
from verify.invariants.prefix_optima import FEW_REQUESTS, PrefixOptima, TooManyRequests
from verify.invariants.replay import DIFFERED, Observed
from verify.invariants.step import Step
from verify.invariants.symbolic.arithmetic import Algebra
from verify.invariants.symbolic.exploration import Explorer
from verify.invariants.symbolic.fraction_hook import symbolic_fractions
from verify.invariants.symbolic.purity import Purity
from verify.invariants.symbolic.trace import Doubt, Point, Trace
from verify.results import Check

# Each other set of costs that seems to break an invariant takes a whole run to confirm.
_MOST_REPLAYS = 25
# An invariant with memory is run again for each way that its own comparisons can go, all along the run.
_MOST_RUNS = 300
# After a doubt nothing can be proved, and only a counterexample is worth a little more time.
_SECONDS_AFTER_DOUBT = 3


class _Enough(BaseException):
    """Further regions cannot change the verdict."""


class SameDecisions:
    """One invariant on one run, with a variable for each cost that is not 0.

    The premises are the outcomes of all the comparisons that the algorithm makes in that run. Make this
    before any run, so that it sees what a run leaves behind. `counterexample` has other costs, at which a
    check fails.
    """

    def __init__(
        self, instance: Instance, algorithm: LoadedAlgorithm, invariant: LoadedInvariant, limit: TimeLimit
    ) -> None:
        self.counterexample: Instance | None = None
        self.notes: list[str] = []
        self._instance, self._algorithm, self._invariant, self._limit = instance, algorithm, invariant, limit
        self._algebra = Algebra()
        self._explorer = Explorer(self._algebra, limit)
        self._purity = Purity([algorithm.factory, invariant.definition, *algorithm.parameters.values()])
        self._doubts = self._purity.doubts[:1]
        self._premises = Trace(Point(dict(enumerate(instance.tree.cost.values()))))
        self._replayed = {self._premises.point}
        self._after_doubt: TimeLimit | None = None
        self._error: RunError | None = None

    def checks(self, exact: Observed, on_progress: OnProgress) -> list[Check]:
        """Given the plain run, a check for each transmission. Those left undecided share one."""
        name, statement = self._invariant.name, self._invariant.statement
        claims = [claim for claim in exact.claims if claim.invariant == name]
        self._schedule, self._on_progress = [nodes for _, nodes in exact.schedule], on_progress
        self._failures = {claim.transmission: claim for claim in claims if not claim.holds}
        try:
            with symbolic_fractions(), self._limit.enforced(), suppress(_Enough):
                self._explore()
                self._limit.check()
        except OutOfTime:
            self._doubts.append(Doubt("the time ran out"))
        except TooManyRequests:
            self.notes.append(f"Z3 did not check {name}: it reads `optimum` on over {FEW_REQUESTS} requests.")
            return []
        if self._error:
            raise self._error
        checks = [
            claim.as_check(statement + ", on other costs with the same decisions" * claims[index].holds, "z3")
            for index, claim in sorted(self._failures.items())
        ]
        others = [index for index in range(len(claims)) if index not in self._failures]
        if self._doubts and others:
            return [*checks, Check(name, None, "z3", "unknown", str(self._doubts[0]))]
        proved = f"{statement}, for all costs with the same decisions"
        return checks + [Check(name, index, "z3", "holds", proved) for index in others]

    def _explore(self) -> None:
        self._expect_no_lasting_change()
        if self._doubts:
            return
        self._algebra.trace = self._premises
        instance = self._with_costs(self._algebra.variable)
        self._run(Monitor(instance, []))
        self._doubts += self._premises.doubts
        runs = self._explorer.regions(
            lambda: self._run(_EveryRegion(instance, self._invariant, self._check_claim)),
            self._premises,
            self._doubts,
        )
        for count, _ in enumerate(runs):
            if count == _MOST_RUNS:
                self._give_up(Doubt(f"the invariant's own comparisons can go over {_MOST_RUNS} ways"))

    def _run(self, monitor: Monitor) -> None:
        self._purity.clear_caches()
        observed = Observed.of(monitor, self._algorithm)
        self._expect_no_lasting_change()
        if observed.error or [nodes for _, nodes in observed.schedule] != self._schedule:
            self._doubts += self._algebra.trace.doubts
            self._replay(self._algebra.trace.point)
            self._give_up(observed.disagreement)

    def _check_claim(self, index: int, claimed: Callable[[], Claim]) -> None:
        """Go through the regions of one transmission's claim, within that of the run so far."""
        tell(self._on_progress, f"{self._invariant.name}, by Z3", index, len(self._schedule))
        if index in self._failures or index >= len(self._schedule):
            return
        outer = self._algebra.trace
        for trace, claim in self._explorer.regions(claimed, self._premises, self._doubts, outer):
            if not claim.holds:
                self._replay(trace.point)
                if index in self._failures:
                    break
                self._doubts.append(DIFFERED)
            if self._doubts:
                self._after_doubt = self._after_doubt or self._limit.within(_SECONDS_AFTER_DOUBT)
                if self._after_doubt.over:
                    raise _Enough
        self._algebra.trace = outer

    def _replay(self, point: Point) -> None:
        """Note what fails in a plain run on the costs at `point`."""
        if point in self._replayed:
            return
        self._expect_no_lasting_change()
        if len(self._replayed) > _MOST_REPLAYS:
            self._give_up(Doubt(f"Z3 stopped after trying {_MOST_REPLAYS} other sets of costs"))
        self._replayed.add(point)
        instance = self._with_costs(point.values.__getitem__)
        try:
            claims = evaluate(instance, self._algorithm, [self._invariant], limit=self._limit)
        except RunError as error:
            error.args, error.instance = (f"on other costs with the same decisions, {error}",), instance
            self._error = error
            raise _Enough from None
        for claim in claims[: len(self._schedule)]:
            if not claim.holds and claim.transmission not in self._failures:
                self._failures[claim.transmission] = claim
                self.counterexample = self.counterexample or instance

    def _expect_no_lasting_change(self) -> None:
        if lasting := self._purity.changed():
            self._give_up(lasting)

    def _give_up(self, doubt: Doubt) -> NoReturn:
        self._doubts.append(doubt)
        raise _Enough

    def _with_costs(self, cost: Callable[[int], Any]) -> Instance:
        """The instance with `cost(position)` for each cost that is not 0."""
        triples = enumerate(self._instance.tree.triples())
        tree = Tree((node, above, cost(position) if paid else 0) for position, (node, above, paid) in triples)
        return Instance(tree, self._instance.requests, clock=self._instance.clock)


class _EveryRegion(Monitor):
    """Hands each transmission's claim to `check`, as a function to be called in each of its regions.

    A function has no memory, so it is called again in each. Then its comparisons on one transmission do not
    multiply the regions of the next.
    """

    def __init__(
        self,
        instance: Instance,
        invariant: LoadedInvariant,
        check: Callable[[int, Callable[[], Claim]], None],
    ) -> None:
        super().__init__(instance, [invariant], guard=False)
        self._check, self._has_memory = check, invariant.has_memory
        self._refused = False

    def observe(self, step: Step) -> None:
        if self._has_memory:
            self._check(len(self.schedule) - 1, partial(self.claim, 0, self.answer(0, step)))
        else:
            self._check(len(self.schedule) - 1, lambda: self.claim(0, self.answer(0, step)))

    def answer(self, position: int, step: Step) -> Any:
        answer = super().answer(position, step)
        if self._refused:  # and a bare `except` caught that
            raise TooManyRequests
        return answer

    def optimum_at(self, now: Number) -> Number:
        if len(self._instance.requests) > FEW_REQUESTS:
            self._refused = True
            raise TooManyRequests
        return PrefixOptima(self._instance).at(now)  # afresh, since an answer holds in one region only
