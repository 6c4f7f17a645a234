"""The proof of one invariant, size by size, and what it has covered in words."""

from contextlib import suppress
from dataclasses import replace

from omapd.errors import OmapdError
from omapd.model import Instance
from omapd.progress import OnProgress, tell
from omapd.tree_classes import classes_of
from verify.invariants.cases import VARIED_NODES
from verify.invariants.prover import CaseProver, Coverage
from verify.invariants.workers import go_through_together
from verify.results import Check
from verify.shrink import shrink_instance

# Starting a process takes as long as about this many regions, and each size has several times the last one's.
_REGIONS_BEFORE_WORKERS = 400
_ROUNDING_SECONDS = 2


class Attempt:
    """The invariant holds on trees of up to `proved` nodes."""

    def __init__(self, prover: CaseProver) -> None:
        self.prover, self.coverage, self.proved = prover, prover.coverage, 0

    def go_through(self, size: int, workers: int, on_progress: OnProgress) -> None:
        prover, coverage = self.prover, self.coverage
        if coverage.settled:
            return
        shares = workers if coverage.regions >= _REGIONS_BEFORE_WORKERS and not coverage.doubt else 1
        text, before = f"{prover.invariant.name}: trees of {size} nodes", coverage.cases
        total = prover.scope.count(size) if on_progress else None
        for _ in go_through_together(prover, size, shares) if shares > 1 else prover.go_through(size):
            tell(on_progress, text, min((coverage.cases - before) * shares, total or 0), total)
        if coverage.failure:
            self._round_costs(coverage.failure[0])
        elif not coverage.doubt:
            prover.limit.check()  # users' code may have caught the end of the limit, and gone on wrongly
            self.proved = size

    def _round_costs(self, found: Instance) -> None:
        """Z3's costs can be long fractions. The tree and the requests are as few as can be already."""
        prover = self.prover

        def still_fails(instance: Instance) -> bool:
            same = instance.tree.parent == found.tree.parent and instance.requests == found.requests
            if same and all(instance.tree.cost.values()) and prover.scope.trees in classes_of(instance.tree):
                with suppress(OmapdError):
                    if check := prover.replay(instance):
                        self.coverage.failure = instance, check
                        return True
            return False

        shrink_instance(found, still_fails, limit=prover.limit.within(_ROUNDING_SECONDS))

    def check(self, stopped: str) -> Check:
        coverage, invariant = self.coverage, self.prover.invariant
        if coverage.failure:
            return coverage.failure[1]
        if self.proved == self.prover.scope.nodes:
            return Check(invariant.name, None, "z3", "holds", invariant.statement)
        return Check(invariant.name, None, "z3", "unknown", str(coverage.doubt or stopped))

    def scope(self) -> str:
        asked, coverage = self.prover.scope, self.coverage
        if not self.proved:
            return f"Nothing is proved. The proof was to cover {asked}."
        partly = f"Of trees of at most {asked.nodes} nodes, only these are covered: "
        text = f"{'Covered: ' if self.proved == asked.nodes else partly}{replace(asked, nodes=self.proved)}."
        return f"{text} {_conventions(coverage)}"


def _conventions(coverage: Coverage) -> str:
    """What a proof keeps fixed, though users' code can read it."""
    times = "The first arrival is at time 0, and the later times are any real numbers."
    if coverage.fixed_times:
        times = f"The times are 0, 1, 2, ... and no others ({coverage.fixed_times})."
    return (
        f"{times} The ids are n0, n1, ... in depth-first order, simultaneous arrivals come in one order, and "
        f"the first deadline is after time 0. On up to {VARIED_NODES} nodes each of these is also varied, "
        "in runs without ties. Sets are iterated in one order."
    )
