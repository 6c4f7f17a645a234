"""Which method gets which piece, and in what order.

The solvers are imported by the tasks that use them: in the caller's thread, Ctrl-C could break the import.
"""

import math
from collections.abc import Callable
from functools import partial

from omapd.errors import InputError
from omapd.offline import path, subsets
from omapd.offline.duals import rounded_up
from omapd.offline.piece import Piece
from omapd.offline.regions import Regions
from omapd.offline.relaxation import relax
from omapd.offline.resources import Resources

# Up to these sizes a dynamic program is done sooner than a solver is loaded; and, if there are many pieces,
# than a loaded solver is started.
_QUICK_ENTRIES, _QUICK_ENTRIES_AMONG_MANY, _MANY_PIECES = 2**14, 2**11, 16
# The path DP goes first if it takes no longer for each window than the LP; else second, for a minute at most.
_QUICK_PATH_WORK_A_WINDOW, _MAX_PATH_WORK = 2_000, 6 * 10**8
# Costs of more bits than this take CP-SAT several stages, which a middling DP beats.
_FINE_BITS, _FINE_ENTRIES = 40, 2**21
_LEAST_SHARE_SECONDS = 1


def auto(pieces: list[Piece], resources: Resources) -> None:
    """A dynamic program where that is quick; else the LP, then CP-SAT on what that leaves open."""
    quick = _QUICK_ENTRIES_AMONG_MANY if len(_open(pieces)) > _MANY_PIECES else _QUICK_ENTRIES
    for piece in _open(pieces):
        _by_dp(
            piece, resources, entries=quick, path_work=_QUICK_PATH_WORK_A_WINDOW * len(piece.problem.windows)
        )
    linear(pieces, resources)
    resources.run(
        partial(_by_dp, piece, resources, entries=_FINE_ENTRIES * _is_fine(piece), path_work=_MAX_PATH_WORK)
        for piece in _open(pieces)
    )
    _by_cp_sat(_by_regions(_open(pieces), resources), resources, use_duals=True)


def linear(pieces: list[Piece], resources: Resources) -> None:
    resources.run(partial(relax, piece, resources) for piece in _open(pieces) if not piece.relaxed)


def cp_sat(pieces: list[Piece], resources: Resources) -> None:
    _by_cp_sat(pieces, resources, use_duals=False)


def subset_dp(pieces: list[Piece], resources: Resources) -> None:
    for piece in pieces:
        if subsets.entries(piece.problem) > subsets.MAX_ENTRIES:
            raise InputError(
                f"the subset DP is exponential, and a part with {len(piece.problem.parent):,} nodes and "
                f"{len(piece.problem.times):,} distinct times is too large for it; use the method auto"
            )
    for piece in pieces:
        piece.offer_optimum(subsets.best_slots(piece.problem, resources))


def path_dp(pieces: list[Piece], resources: Resources) -> None:
    if not all(piece.problem.is_path() for piece in pieces):
        raise InputError("the path DP needs requests that lie on one path; use the method auto")
    for piece in pieces:
        piece.offer_optimum(path.best_slots(piece.problem, resources))


METHODS: dict[str, Callable[[list[Piece], Resources], None] | None] = {
    "auto": auto,
    "cp-sat": cp_sat,
    "dp": subset_dp,
    "path": path_dp,
    "lp": linear,
    "approximate": None,
}


def _open(pieces: list[Piece]) -> list[Piece]:
    return [piece for piece in pieces if not piece.settled]


def _is_fine(piece: Piece) -> bool:
    return (max(piece.problem.cost) // math.gcd(*piece.problem.cost)).bit_length() > _FINE_BITS


def _by_dp(piece: Piece, resources: Resources, *, entries: int, path_work: int) -> None:
    if piece.problem.is_path() and path.work(piece.problem) <= path_work:
        piece.offer_optimum(path.best_slots(piece.problem, resources))
    elif subsets.entries(piece.problem) <= entries:
        piece.offer_optimum(subsets.best_slots(piece.problem, resources))


def _by_regions(pieces: list[Piece], resources: Resources) -> list[Piece]:
    """Returns the pieces that are still worth taking whole."""
    searches = started = [Regions(piece, resources) for piece in pieces]
    while searches := [search for search in searches if search.widen()]:
        try:
            resources.run(task for search in searches for task in search.improvements())
        finally:
            for search in searches:
                search.adopt()
        try:
            resources.run(task for search in searches for task in search.bounds())
        finally:
            for search in searches:
                search.add_up()
    return _open([search.piece for search in started if not search.only_rounding_left()])


def _by_cp_sat(pieces: list[Piece], resources: Resources, *, use_duals: bool) -> None:
    """Whole pieces, smallest first, each with its share of the time left, so that a hard one starves none."""
    pieces = sorted(pieces, key=lambda piece: len(piece.problem.windows))

    def settle(piece: Piece, side_by_side: int, waiting: int) -> None:
        from omapd.offline.backends.cp_sat import minimise

        outcome = minimise(
            piece.problem,
            resources,
            start=piece.slots,
            duals=piece.duals if use_duals else None,
            workers=resources.workers // side_by_side,
            seconds=max(resources.limit.left * side_by_side / waiting, _LEAST_SHARE_SECONDS),
        )
        piece.offer_slots([slot or 0 for slot in outcome.slots])
        piece.offer_bound(rounded_up(outcome.bound), "cp-sat")

    while count := len(pieces):
        at_once = min(resources.workers, count)
        resources.run(partial(settle, piece, at_once, count - done) for done, piece in enumerate(pieces))
        # Time that the later pieces did not need goes to those that ran out of theirs.
        pieces = _open(pieces)
        if resources.limit.left == math.inf or len(pieces) == count:
            break
