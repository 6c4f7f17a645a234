"""`solve`: approximate, presolve, split, solve each piece, and confirm the result exactly."""

from contextlib import suppress

from omapd.errors import InputError, option
from omapd.exact import display, divide, exact
from omapd.model import Instance, Transmission
from omapd.offline import methods, subsets
from omapd.offline.duals import PARTS, certified
from omapd.offline.hitting import top_down
from omapd.offline.piece import Piece
from omapd.offline.presolve import Presolved, presolve
from omapd.offline.problem import Encoding
from omapd.offline.resources import ExhaustedError, Resources, available_cores
from omapd.offline.solution import BASES, Dual, Solution
from omapd.progress import OnProgress, Progress
from omapd.released import keeps_old_names
from omapd.schedule import check_schedule
from omapd.stopping import TimeLimit, interruptible, keeping_best

# Confirming the result takes up to this many times as long as the approximation did.
_CONFIRMING = 2
_MAX_DEFAULT_WORKERS = 8
# Up to this size, `subset_dp` does without the reductions.
_UNREDUCED_ENTRIES = 2**18


@keeps_old_names
@interruptible()
def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    method: str = "auto",
    workers: int | None = None,
    certify: bool = False,
    on_progress: OnProgress = None,
) -> Solution:
    """Find the cheapest schedule for an instance whose requests are all known in advance.

    Parameters
    ----------
    instance : Instance
        The tree and the requests.
    time_limit : float, optional
        Seconds after which to return the best schedule so far, with a lower bound.
    method : str
        "auto", "cp-sat", "dp", "path", "lp" or "approximate" (docs/optimum.md).
    workers : int, optional
        Threads. By default one for each core, up to 8.
    certify : bool
        Solve the LP even where another method is quicker, for the strongest certificate.
    on_progress : callable, optional
        Called with a `Progress` whose `best` is `(cost, lower_bound)`.

    Returns
    -------
    Solution
        With `status`, `cost`, `lower_bound` and `transmissions`. After Ctrl-C it is the best so far: it is
        marked `interrupted`, and a RuntimeWarning says so.

    Raises
    ------
    InputError
        If an option is bad, or the instance does not suit the `method`.

    Examples
    --------
    >>> best = omapd.solve(omapd.read_instance("examples/star.json"))
    >>> best.status, best.cost
    ('optimal', Fraction(15, 2))
    """
    if method not in methods.METHODS:
        raise InputError(f"{option('method', method)} is not one of {', '.join(methods.METHODS)}")
    if workers is not None and workers < 1:
        raise InputError(f"{option('workers', workers)} must be 1 or more")
    limit = TimeLimit(time_limit)
    encoding = Encoding(instance)
    first = best = _State(Presolved(encoding.problem), [Piece(encoding.problem)])
    resources = Resources(
        limit.within(limit.left - _CONFIRMING * limit.elapsed),
        workers or min(available_cores(), _MAX_DEFAULT_WORKERS),
    )
    settle = methods.METHODS[method]

    def report() -> None:
        if on_progress:
            cost = exact(min(first.cost(), best.cost()) * encoding.grain)
            bound = exact(max(first.bound(), best.bound()) * encoding.grain)
            text = f"between {display(bound)} and {display(cost)}"
            on_progress(Progress(text, limit.elapsed, time_limit, (cost, bound)))

    resources.on_wait = report
    try:
        # A method that was asked for by name always runs: that is what makes it a second opinion.
        if settle and not (method == "auto" and first.pieces[0].settled):
            report()
            with suppress(ExhaustedError):
                best = _split(presolve(encoding.problem, resources), resources)
                if certify:
                    methods.linear(best.pieces, resources)
                settle(best.pieces, resources)
            report()
        TimeLimit().check()  # a press may have shown only as ExhaustedError
        return _confirmed(encoding, [best, first], interrupted=False)
    except KeyboardInterrupt:
        with keeping_best("solve"):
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
    state = _split(Presolved(encoding.problem), Resources())
    if any(subsets.entries(piece.problem) > _UNREDUCED_ENTRIES for piece in state.pieces):
        state = _split(presolve(encoding.problem, Resources()), Resources())
    methods.subset_dp(state.pieces, Resources())
    return _confirmed(encoding, [state], interrupted=False)


class _State:
    """An answer and a bound for the whole problem, made of those of its pieces."""

    def __init__(self, presolved: Presolved, pieces: list[Piece]) -> None:
        self.presolved, self.pieces = presolved, pieces
        self._prepaid = sum(presolved.prepaid.values())

    def cost(self) -> int:
        return self._prepaid + sum(piece.cost for piece in self.pieces)

    def bound(self) -> int:
        return self._prepaid + sum(piece.proof[0] for piece in self.pieces)

    def dual_value(self) -> int:
        return self._prepaid * PARTS + sum(piece.dual_value for piece in self.pieces)

    def served(self) -> dict[int, int]:
        """The time of each request."""
        served: dict[int, int] = {}
        for piece in self.pieces:
            served.update(piece.problem.times_by_request(piece.slots))
        self.presolved.complete(served)
        return served

    def duals(self) -> dict[int, int]:
        """The dual of each request that has one."""
        duals = {request: cost * PARTS for request, cost in self.presolved.prepaid.items()}
        for piece in self.pieces:
            for window, dual in zip(piece.problem.windows, piece.duals, strict=True):
                if dual:
                    duals[window[3]] = duals.get(window[3], 0) + dual
        return duals


def _split(presolved: Presolved, resources: Resources) -> _State:
    pieces = []
    for windows in presolved.problem.groups():
        resources.check()
        pieces.append(Piece(presolved.problem.part(windows)))
    return _State(presolved, pieces)


def _confirmed(encoding: Encoding, states: list[_State], *, interrupted: bool) -> Solution:
    schedule = encoding.schedule(min(states, key=_State.cost).served())
    cost = check_schedule(encoding.instance, schedule)
    duals = max(states, key=_State.dual_value).duals()
    checkable = certified(encoding.problem, duals)
    strongest = max(states, key=_State.bound)
    bound = max(checkable, strongest.bound())
    used = {piece.proof[1] for piece in strongest.pieces}
    basis = "certificate" if checkable == bound else max(used, key=list(BASES).index)
    lower_bound = exact(bound * encoding.grain)
    if lower_bound > cost:
        raise AssertionError("a fault in omapd: the lower bound exceeds the cost of a feasible schedule")
    dual = Dual(duals, divide(encoding.grain, PARTS), exact(checkable * encoding.grain))
    return Solution(encoding.instance, schedule, cost, lower_bound, basis, dual, interrupted)
