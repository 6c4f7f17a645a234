"""Every applicable algorithm on one instance, against the optimum."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

from omapd import AlgorithmError, InfeasibleError, InputError, Instance, Run, read_instance, run
from omapd.algorithms import BUILT_IN, AlgorithmLike, LoadedAlgorithm, load_algorithm, load_built_in
from omapd.errors import option
from omapd.exact import Number, divide
from omapd.files import PathLike
from omapd.offline import Solution, solve
from omapd.progress import OnProgress, tell
from omapd.reduction import is_decreasing
from omapd.released import keeps_old_names
from omapd.stopping import OutOfTime, TimeLimit, interruptible
from reports.entries import Comparison, Entry
from reports.timer_periods import timer_periods
from reports.tree_ratios import tree_ratios

__all__ = ["Comparison", "Entry", "compare"]

# However short the time limit, a small instance gets all its rows.
LEAST_SECONDS = 1.0


@keeps_old_names
@interruptible()
def compare(
    instance: Instance | PathLike,
    *,
    algorithms: AlgorithmLike | Iterable[AlgorithmLike] = (),
    worst_case: bool = False,
    time_limit: float | None = None,
    out: PathLike | None = None,
    on_progress: OnProgress = None,
) -> Comparison:
    """Run every applicable built-in algorithm, and your own, on one instance, against the optimum.

    The built-in `timer` is run with a few periods, and the cheapest is listed.

    Parameters
    ----------
    instance : Instance or path
    algorithms : str or class, or a sequence of them
        Further algorithms: "FILE.py:Class", a class, or a built-in with parameters.
    worst_case : bool
        Also find each algorithm's worst ratio on the instance's tree, over all requests.
    time_limit : float or None
        Seconds for the optimum, again for each algorithm (1 at the least), and again for all the worst
        cases together. An optimum that is not proved in time is bracketed, and so is each ratio.
    out : path, optional
        A folder for the witnesses and certificates of the worst cases.
    on_progress : callable, optional
        Called with a `Progress` before each step.

    Returns
    -------
    Comparison
        An algorithm that is infeasible, raises or runs out of time has an entry that says so.

    Raises
    ------
    InputError
        If an algorithm cannot be loaded, or is not meant for the instance's tree.

    Examples
    --------
    >>> found = omapd.compare(omapd.read_instance("examples/star.json"), algorithms="bfnt:budget=3")
    >>> {entry.algorithm: str(entry.cost) for entry in found.entries}["path-only"]
    '15/2'
    """
    TimeLimit(time_limit)
    if out is not None and not worst_case:
        raise InputError(f"{option('out')} keeps the worst cases, so it needs {option('worst_case', True)}")
    if not isinstance(instance, Instance):
        instance = read_instance(instance)
    rivals = Rivals(instance, load_algorithms(algorithms))
    optimum = solve(instance, time_limit=time_limit, on_progress=on_progress)
    seconds = None if time_limit is None else max(time_limit, LEAST_SECONDS)
    found = rivals.against(optimum, lambda last: TimeLimit(seconds), on_progress)
    return rivals.with_worst_cases(found, time_limit, out, on_progress) if worst_case else found


def load_algorithms(algorithms: AlgorithmLike | Iterable[AlgorithmLike]) -> list[LoadedAlgorithm]:
    """One algorithm, or several."""
    if isinstance(algorithms, str) or not isinstance(algorithms, Iterable):
        return [load_algorithm(algorithms)]
    return [load_algorithm(each) for each in algorithms]


class Rivals:
    """The algorithms to compare on an instance, by name: the `given` ones, the built-ins, and the timers."""

    def __init__(self, instance: Instance, given: Sequence[LoadedAlgorithm]) -> None:
        self._instance, self._decreasing = instance, is_decreasing(instance.tree)
        self.algorithms: dict[str, LoadedAlgorithm] = {}
        for algorithm in given:
            algorithm.require_class(instance.tree)
            algorithm.with_clock(instance.clock)
            self._add(algorithm)
        for name in BUILT_IN:
            if name != "timer":
                self._add(load_built_in(name))
        self._timers = {period: load_built_in(f"timer:period={period}") for period in timer_periods(instance)}

    def _add(self, algorithm: LoadedAlgorithm) -> None:
        """Two classes can have one name. The later then gets a number."""
        for number in count(1):
            name = algorithm.name if number == 1 else f"{algorithm.name} ({number})"
            if (other := self.algorithms.get(name)) is None:
                self.algorithms[name] = algorithm
            if other is None or other.factory is algorithm.factory or (other.file and algorithm.file):
                return

    def against(
        self,
        optimum: Solution,
        limit_for_one: Callable[[bool], TimeLimit],
        on_progress: OnProgress,
        known: Run | None = None,
    ) -> Comparison:
        """`limit_for_one(last)` starts an algorithm's time. `known` is the first one's run, if made."""
        entries = []
        for number, (name, algorithm) in enumerate(self.algorithms.items()):
            tell(on_progress, f"running {name}", number, len(self.algorithms) + 1)
            entries.append(self._entry(name, algorithm, optimum, limit_for_one(False), known))
            known = None
        tell(on_progress, "running the timers", len(entries), len(entries) + 1)
        best = self._best_timer(optimum, limit_for_one(True))
        if (
            best.algorithm not in self.algorithms
        ):  # else it has a row already, and was not chosen in hindsight
            entries.append(best)
        entries.sort(key=lambda entry: (entry.cost is None, entry.cost or 0))
        return Comparison(optimum, tuple(entries))

    def _best_timer(self, optimum: Solution, limit: TimeLimit) -> Entry:
        tried = {
            period: self._entry(each.name, each, optimum, limit) for period, each in self._timers.items()
        }
        ran = {period: entry for period, entry in tried.items() if entry.cost is not None}
        if not ran:
            return next(iter(tried.values()))
        return replace(min(ran.values(), key=lambda entry: entry.cost or 0), periods=tuple(ran))

    def _entry(
        self,
        name: str,
        algorithm: LoadedAlgorithm,
        optimum: Solution,
        limit: TimeLimit,
        own: Run | None = None,
    ) -> Entry:
        tree, built_in = self._instance.tree, algorithm.built_in
        claimed = algorithm.claimed(tree.depth, decreasing=self._decreasing)
        entry = Entry(name, "ran", claimed, bool(built_in and built_in.reconstruction))
        if built_in and (reason := built_in.outside_class(tree)):
            return replace(entry, outcome="not-applicable", claimed=None, problem=reason)
        try:
            if own is None:
                limit.check()
                with limit.enforced():
                    own = run(self._instance, algorithm)
        except OutOfTime:
            return replace(entry, outcome="out-of-time", problem=f"{name} did not end in the time allowed")
        except InfeasibleError as error:
            return replace(entry, outcome="infeasible", problem=str(error))
        except AlgorithmError as error:
            return replace(entry, outcome="raised", problem=str(error))
        return replace(
            entry, cost=own.cost, transmissions=len(own.dispatches), ratio=_ratio(own.cost, optimum)
        )

    def with_worst_cases(
        self, found: Comparison, time_limit: float | None, out: PathLike | None, on_progress: OnProgress
    ) -> Comparison:
        """`found`, with the worst case of each algorithm that ran."""
        known = {timer.name: timer for timer in self._timers.values()} | self.algorithms
        ran = {entry.algorithm: known[entry.algorithm] for entry in found.entries if entry.outcome == "ran"}
        ratios = {entry.algorithm: entry.ratio[0] for entry in found.entries if entry.ratio}
        cases = tree_ratios(found.optimum, ran, ratios, time_limit, out, on_progress)
        entries = (replace(entry, worst_case=cases.get(entry.algorithm)) for entry in found.entries)
        return replace(found, entries=tuple(entries))


def _ratio(cost: Number, optimum: Solution) -> tuple[Number, Number | None] | None:
    if cost == 0 or optimum.cost == 0:
        return None
    # The algorithm's own schedule bounds the optimum too, so the ratio is never under 1.
    return max(divide(cost, optimum.cost), 1), optimum.ratio(cost)[1]
