"""`solve`: approximate, shrink, split, and settle each piece."""

from collections.abc import Callable

from omapd.exact import Number, exact
from omapd.model import Instance, Transmission
from omapd.offline import path, subsets
from omapd.offline.budget import Budget, OutOfTimeError
from omapd.offline.hitting import top_down
from omapd.offline.problem import Encoding
from omapd.offline.program import formulate
from omapd.offline.shrink import Shrunk, shrink
from omapd.offline.solution import Basis, Solution
from omapd.schedule import check_schedule


def approximate(instance: Instance) -> tuple[Transmission, ...]:
    """A schedule that costs at most twice the optimum, in near-linear time."""
    encoding = Encoding(instance)
    slots, _ = top_down(encoding.problem)
    return encoding.schedule({w[3]: slot for w, slot in zip(encoding.problem.windows, slots, strict=True)})


def subset_dp(instance: Instance) -> Solution:
    return solve(instance, method="dp")


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    method: str = "auto",
    workers: int | None = None,
    progress: Callable[[Number, Number], None] | None = None,
) -> Solution:
    """The cheapest schedule."""
    budget = Budget(time_limit)
    encoding = Encoding(instance)
    try:
        shrunk = shrink(encoding.problem, budget)
    except OutOfTimeError:
        shrunk = Shrunk(encoding.problem)
    served: dict[int, int] = {}
    dual = dict(shrunk.prepaid)
    bound = sum(dual.values())
    basis: Basis = "certificate"
    for piece in shrunk.problem.pieces():
        slots, prices = top_down(piece)
        low = sum(prices)
        try:
            if low == piece.cost_of(slots):
                pass
            elif method == "dp" or (method == "auto" and (piece.is_path() or subsets.entries(piece) < 2**16)):
                slots = (path if piece.is_path() else subsets).best_slots(piece, budget)
                low = piece.cost_of(slots)
                basis = "dp" if basis == "certificate" else basis
            else:
                from omapd.offline.sat import minimise

                program = formulate(piece, budget)
                outcome = minimise(program, budget, hint=program.values(slots))
                if outcome.values:
                    slots = [slot or 0 for slot in program.slots(outcome.values)]
                low, basis = max(low, outcome.bound), "cp-sat"
        except OutOfTimeError:
            pass
        bound += low
        for window, slot, price in zip(piece.windows, slots, prices, strict=True):
            served[window[3]] = piece.times[slot]
            dual[window[3]] = dual.get(window[3], 0) + price
    shrunk.complete(served)
    schedule = encoding.schedule(served)
    grain = encoding.grain
    prices_ = {request: exact(price * grain) for request, price in dual.items()}
    return Solution(
        instance, schedule, check_schedule(instance, schedule), exact(bound * grain), basis, prices_
    )
