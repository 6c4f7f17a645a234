"""`solve`: approximate, shrink, split, settle each piece, and confirm the result exactly."""

import os
import time
from collections.abc import Callable
from contextlib import suppress

from omapd.errors import InputError, quote
from omapd.exact import Number, divide, exact
from omapd.model import Instance, Transmission
from omapd.offline import methods, subsets
from omapd.offline.budget import Budget, OverBudgetError
from omapd.offline.duals import PARTS, certified
from omapd.offline.hitting import top_down
from omapd.offline.piece import Piece
from omapd.offline.presolve import Shrunk, shrink
from omapd.offline.problem import Encoding
from omapd.offline.solution import BASES, Dual, Solution
from omapd.schedule import check_schedule

# Confirming the result takes up to this many times as long as the approximation did.
_CONFIRMING = 2
_MAX_DEFAULT_WORKERS = 8
# Up to this size, `subset_dp` does without the reductions.
_UNREDUCED_ENTRIES = 2**18


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    method: str = "auto",
    workers: int | None = None,
    certify: bool = False,
    progress: Callable[[Number, Number], None] | None = None,
) -> Solution:
    """The cheapest schedule, or the best found within `time_limit` seconds, with a lower bound.

    `method` is auto, cp-sat, dp, path, lp or approximate. `certify` solves the LP even where another method
    is quicker, for the strongest certificate. `progress(cost, lower_bound)` is called during long solves.
    Ctrl-C does not raise once there is a schedule: it returns the best so far, marked `interrupted`.
    """
    _check_options(time_limit, method, workers)
    started = time.monotonic()
    budget = Budget(time_limit, workers or _default_workers())
    encoding = Encoding(instance)
    first = best = _State(Shrunk(encoding.problem), [Piece(encoding.problem)])
    budget.deadline -= _CONFIRMING * (time.monotonic() - started)
    settle = methods.METHODS[method]

    def report() -> None:
        if progress:
            cost, bound = min(first.cost(), best.cost()), max(first.bound(), best.bound())
            progress(exact(cost * encoding.grain), exact(bound * encoding.grain))

    budget.heartbeat = report
    try:
        # A method that was asked for by name always runs: that is what makes it a second opinion.
        if settle and not (method == "auto" and first.pieces[0].settled):
            report()
            with suppress(OverBudgetError):
                best = _split(shrink(encoding.problem, budget), budget)
                if certify:
                    methods.linear(best.pieces, budget)
                settle(best.pieces, budget)
        return _confirmed(encoding, [best, first], interrupted=False)
    except KeyboardInterrupt:
        return _confirmed(encoding, [best, first], interrupted=True)


def approximate(instance: Instance) -> tuple[Transmission, ...]:
    """A schedule that costs at most twice the optimum, in near-linear time."""
    encoding = Encoding(instance)
    schedule = encoding.schedule(dict(encoding.problem.times_by_request(top_down(encoding.problem)[0])))
    check_schedule(instance, schedule)
    return schedule


def subset_dp(instance: Instance) -> Solution:
    """The optimum by the subset DP alone. Raises InputError beyond about 20 overlapping distinct times."""
    encoding = Encoding(instance)
    state = _split(Shrunk(encoding.problem), Budget())
    if any(subsets.entries(piece.problem) > _UNREDUCED_ENTRIES for piece in state.pieces):
        state = _split(shrink(encoding.problem, Budget()), Budget())
    methods.subset_dp(state.pieces, Budget())
    return _confirmed(encoding, [state], interrupted=False)


def _check_options(time_limit: float | None, method: str, workers: int | None) -> None:
    if method not in methods.METHODS:
        raise InputError(f"the method {quote(method)} is not one of {', '.join(methods.METHODS)}")
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit={quote(time_limit)} is not a number of seconds, 0 or more")
    if workers is not None and workers < 1:
        raise InputError(f"workers={quote(workers)} must be 1 or more")


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_DEFAULT_WORKERS)


class _State:
    """An answer and a bound for the whole problem, made of those of its pieces."""

    def __init__(self, shrunk: Shrunk, pieces: list[Piece]) -> None:
        self.shrunk, self.pieces = shrunk, pieces
        self._prepaid = sum(shrunk.prepaid.values())

    def cost(self) -> int:
        return self._prepaid + sum(piece.cost for piece in self.pieces)

    def bound(self) -> int:
        return self._prepaid + sum(piece.proof[0] for piece in self.pieces)

    def worth(self) -> int:
        return self._prepaid * PARTS + sum(piece.worth for piece in self.pieces)

    def served(self) -> dict[int, int]:
        """The time of each request."""
        served: dict[int, int] = {}
        for piece in self.pieces:
            served.update(piece.problem.times_by_request(piece.slots))
        self.shrunk.complete(served)
        return served

    def prices(self) -> dict[int, int]:
        """The price of each request that has one."""
        prices = {request: cost * PARTS for request, cost in self.shrunk.prepaid.items()}
        for piece in self.pieces:
            for window, price in zip(piece.problem.windows, piece.prices, strict=True):
                if price:
                    prices[window[3]] = prices.get(window[3], 0) + price
        return prices


def _split(shrunk: Shrunk, budget: Budget) -> _State:
    pieces = []
    for windows in shrunk.problem.groups():
        budget.check()
        pieces.append(Piece(shrunk.problem.part(windows)))
    return _State(shrunk, pieces)


def _confirmed(encoding: Encoding, states: list[_State], *, interrupted: bool) -> Solution:
    schedule = encoding.schedule(min(states, key=_State.cost).served())
    cost = check_schedule(encoding.instance, schedule)
    prices = max(states, key=_State.worth).prices()
    checkable = certified(encoding.problem, prices)
    strongest = max(states, key=_State.bound)
    bound = max(checkable, strongest.bound())
    used = {piece.proof[1] for piece in strongest.pieces}
    basis = "certificate" if checkable == bound else max(used, key=list(BASES).index)
    lower_bound = exact(bound * encoding.grain)
    if lower_bound > cost:
        raise AssertionError("a fault in omapd: the lower bound exceeds the cost of a feasible schedule")
    dual = Dual(prices, divide(encoding.grain, PARTS), exact(checkable * encoding.grain))
    return Solution(encoding.instance, schedule, cost, lower_bound, basis, dual, interrupted)
