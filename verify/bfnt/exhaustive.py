"""The lemmas on every instance of a grid."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from omapd import AlgorithmError, Instance
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.formats import instance_to_json
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import OutOfTime, TimeLimit, interruptible, keeping_best
from verify.bfnt.audit import audit
from verify.grid import Grid
from verify.results import Check, Evidence, LemmaSummary, Standing, Status, Verification

__all__ = ["Sweep", "verify_exhaustively"]


@dataclass(frozen=True, repr=False)
class Sweep(Summarised):
    """`done` of the grid's `size` instances were tried; on `inapplicable` of those, no lemma applied.

    The sweep stops at the first `failure`. `worst` has each lemma's closest call, for each kind of evidence.
    `size` is None if the time was up before the instances were counted.
    """

    grid: Grid
    size: int | None
    done: int
    inapplicable: int
    worst: Verification
    counts: Mapping[str, Mapping[tuple[Evidence, Status], int]]
    failure: tuple[Instance, Verification] | None
    interrupted: bool

    @property
    def status(self) -> Standing:
        return "unknown" if self.done != self.size and not self.failure else self.worst.status

    @property
    def ok(self) -> bool:
        return self.status == "holds"

    @property
    def lemmas(self) -> tuple[LemmaSummary, ...]:
        return tuple(replace(lemma, counts=self.counts.get(lemma.name, {})) for lemma in self.worst.lemmas)

    @property
    def verdict(self) -> str:
        scope = f"{'uncounted' if self.size is None else f'{self.size:,}'} instances of {self.grid}"
        if self.failure:
            return f"Refuted by number {self.done:,} of the {scope}."
        if self.status == "unknown":
            return f"Undecided: stopped after {self.done:,} of the {scope}; no check had failed."
        if self.status == "not-applicable":
            return f"No lemma of the paper applies to any of the {scope}; the schedules are feasible."
        checks = sum(lemma.count() for lemma in self.lemmas)
        return f"All {checks:,} checks hold on the {scope}." + (
            f" On {self.inapplicable:,} of them no lemma applies." if self.inapplicable else ""
        )

    def to_json(self) -> dict[str, Any]:
        return self.worst.to_json() | {
            "ok": self.ok,
            "status": self.status,
            "verdict": self.verdict,
            "grid": self.grid.to_json(),
            "grid_size": self.size,
            "instances": self.done,
            "inapplicable_instances": self.inapplicable,
            "lemmas": [lemma.to_json() for lemma in self.lemmas],
        }

    def _summary(self) -> Iterable[tuple[str, object]]:
        return ("status", self.status), ("instances", self.done), ("of", self.size), ("grid", self.grid)


@keeps_old_names
@interruptible()
def verify_exhaustively(
    grid: Grid | None = None,
    algorithm: AlgorithmLike = "bfnt",
    *,
    time_limit: float | None = None,
    on_progress: OnProgress = None,
    as_bfnt: bool = False,
    symbolic: bool = True,
) -> Sweep:
    """`verify_run` on every instance of `grid`.

    The time limit ends it with what was done. So does Ctrl-C, with a warning.
    """
    grid = Grid() if grid is None else grid
    loaded, limit, size = load_algorithm(algorithm), TimeLimit(time_limit), None
    counts: defaultdict[str, Counter[tuple[Evidence, Status]]] = defaultdict(Counter)
    worst: dict[tuple[str, Evidence], Check] = {}
    reasons: dict[str, str] = {}
    done = inapplicable = 0
    failure = None

    def sweep(*, interrupted: bool) -> Sweep:
        checks = tuple(replace(check, transmission=None) for check in worst.values())
        never = {lemma: reason for lemma, reason in reasons.items() if lemma not in counts}
        closest = Verification(loaded.name, checks, never)
        return Sweep(grid, size, done, inapplicable, closest, dict(counts), failure, interrupted)

    try:
        size = grid.count_within(limit)
        for instance in grid:
            limit.check()
            if loaded.built_in and loaded.built_in.outside_class(instance.tree):
                done, inapplicable = done + 1, inapplicable + 1
                continue
            try:
                found = audit(instance, loaded, limit, as_bfnt=as_bfnt, symbolic=symbolic)
            except AlgorithmError as error:
                # The user has no file of this instance, and it is small.
                error.instance = instance
                error.args = (f"{error}\non the instance {json.dumps(instance_to_json(instance))}",)
                raise
            if not found.failures:
                limit.check()
            done += 1
            inapplicable += found.status == "not-applicable"
            reasons |= found.inapplicable
            for check in found.checks:
                counts[check.lemma][check.evidence, check.status] += 1
                held = worst.get((check.lemma, check.evidence))
                if held is None or _is_worse(check, held):
                    worst[check.lemma, check.evidence] = check
            if found.failures:
                failure = instance, found
                break
            tell(on_progress, "", done, size)
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        with keeping_best("verify_exhaustively"):
            return sweep(interrupted=True)
    return sweep(interrupted=False)


def _is_worse(check: Check, held: Check) -> bool:
    if check.status != held.status:
        return check.status == "fails" or held.status == "holds"
    if check.left is None or not check.right or check.relation == "=":
        return False
    return held.left is None or not held.right or check.left * held.right > held.left * check.right
