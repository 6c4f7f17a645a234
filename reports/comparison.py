"""Every applicable algorithm on one instance, against the optimum."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from omapd import AlgorithmError, InfeasibleError, Instance, Run, run
from omapd.algorithms import BUILT_IN, AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.exact import Number, divide, to_text
from omapd.offline import Solution, solve
from omapd.reduction import is_decreasing
from reports.wording import between, optional_text

__all__ = ["Comparison", "Entry", "compare"]

# However short the time limit, a small instance gets all its rows.
_LEAST_SECONDS = 5.0


@dataclass(frozen=True)
class Entry:
    """One algorithm's result. Unless `outcome` is "ran", there is no cost, and `problem` says why.

    The ratio to the optimum lies in `ratio`, whose upper end is None if nothing bounds it.
    """

    algorithm: str
    outcome: Literal["ran", "not-applicable", "out-of-time", "infeasible", "raised"]
    claimed: Number | None
    reconstruction: bool
    cost: Number | None = None
    transmissions: int | None = None
    ratio: tuple[Number, Number | None] | None = None
    problem: str | None = None

    @property
    def ratio_text(self) -> str:
        return between(*self.ratio, 4) if self.ratio else "none"

    @property
    def beats_claim(self) -> bool:
        return self.ratio is not None and self.claimed is not None and self.ratio[0] > self.claimed

    def to_json(self) -> dict[str, Any]:
        low, high = self.ratio or (None, None)
        return {
            "algorithm": self.algorithm,
            "outcome": self.outcome,
            "cost": optional_text(self.cost),
            "transmissions": self.transmissions,
            "ratio": optional_text(low if low == high else None),
            "ratio_at_least": optional_text(low),
            "ratio_at_most": optional_text(high),
            "claimed": optional_text(self.claimed),
            "reconstruction": self.reconstruction,
            "problem": self.problem,
        }


@dataclass(frozen=True)
class Comparison:
    """`entries` has the cheapest algorithm first, and those without a cost last."""

    optimum: Solution
    entries: tuple[Entry, ...]

    @property
    def optimum_text(self) -> str:
        """How well the optimum is known, and what that rests on."""
        if self.optimum.status == "optimal":
            return f"The optimum is proved. That rests on {self.optimum.rests_on}."
        return (
            "The optimum is only bracketed, and so is each ratio; a longer --time-limit may close it. "
            f"The lower bound rests on {self.optimum.rests_on}."
        )

    def to_json(self) -> dict[str, Any]:
        optimum = self.optimum
        return {
            "optimum": {
                "status": optimum.status,
                "cost": to_text(optimum.cost),
                "lower_bound": to_text(optimum.lower_bound),
                "basis": optimum.basis,
                "transmissions": len(optimum.transmissions),
            },
            "algorithms": [entry.to_json() for entry in self.entries],
        }


def compare(
    instance: Instance,
    *,
    algorithms: Iterable[AlgorithmLike] = (),
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """The built-ins and the further `algorithms`. `time_limit` is for the optimum, and again for each run."""
    extra = [load_algorithm(algorithm) for algorithm in algorithms]
    for algorithm in extra:
        algorithm.require_class(instance.tree)
    say = progress or (lambda text: None)
    say("solving the optimum")
    return against(solve(instance, time_limit=time_limit), extra, time_limit, say)


def against(
    optimum: Solution,
    extra: Iterable[LoadedAlgorithm],
    time_limit: float | None,
    say: Callable[[str], None],
    online: Run | None = None,
) -> Comparison:
    """`online` is a run that need not be made again."""
    if optimum.interrupted:
        raise KeyboardInterrupt
    tree = optimum.instance.tree
    decreasing = is_decreasing(tree)
    field = {algorithm.name: algorithm for algorithm in [*map(load_algorithm, BUILT_IN), *extra]}
    seconds = None if time_limit is None else max(time_limit, _LEAST_SECONDS)
    entries = []
    for name, algorithm in field.items():
        say(f"running {name}")
        built_in = algorithm.built_in
        about = (
            algorithm.claimed(tree.depth, decreasing=decreasing),
            bool(built_in and built_in.reconstruction),
        )
        if built_in and (reason := built_in.outside_class(tree)):
            entries.append(Entry(name, "not-applicable", None, about[1], problem=reason))
            continue
        try:
            with _within(seconds):
                own = online if online and online.algorithm == name else run(optimum.instance, algorithm)
        except _OutOfTime:
            entries.append(Entry(name, "out-of-time", *about, problem=f"{name} did not end in {seconds:g} s"))
        except InfeasibleError as error:
            entries.append(Entry(name, "infeasible", *about, problem=str(error)))
        except AlgorithmError as error:
            entries.append(Entry(name, "raised", *about, problem=str(error)))
        else:
            entries.append(
                Entry(name, "ran", *about, own.cost, len(own.dispatches), _ratio(own.cost, optimum))
            )
    return Comparison(
        optimum, tuple(sorted(entries, key=lambda entry: (entry.cost is None, entry.cost or 0)))
    )


class _OutOfTime(BaseException):
    """Not an Exception, which the engine would blame on the algorithm."""


@contextmanager
def _within(seconds: float | None) -> Iterator[None]:
    """An alarm, since one call into an algorithm can take hours. Only the main thread can have one."""
    on_main = threading.current_thread() is threading.main_thread()
    if seconds is None or not on_main or not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise _OutOfTime

    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, min(seconds, 10**8))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, *timer)


def _ratio(cost: Number, optimum: Solution) -> tuple[Number, Number | None] | None:
    if cost == 0 or optimum.cost == 0:
        return None
    # The algorithm's own schedule bounds the optimum too, so the ratio is never under 1.
    return max(divide(cost, optimum.cost), 1), optimum.ratio(cost)[1]
