"""Runs an algorithm on an instance, and checks every statement that applies to that run."""

from collections.abc import Callable

from omapd import Instance
from omapd.algorithms import AlgorithmLike
from verify.bfnt.audit import audit, deadline_after
from verify.bfnt.lemmas.optima import Optima
from verify.results import Verification

DEFAULT_TIME_LIMIT = 300.0


def verify_run(
    instance: Instance,
    algorithm: AlgorithmLike = "bfnt",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: Callable[[int, int], object] | None = None,
    as_bfnt: bool = False,
    symbolic: bool = True,
) -> Verification:
    """Check a run against the paper. After `time_limit` seconds, checks that need a solver are unknown.

    `as_bfnt` holds any algorithm to all the lemmas; its `explain()` must then give records as `bfnt` does.
    `symbolic=False` leaves out Z3. `progress(done, total)` is called along the way.
    """
    deadline = deadline_after(time_limit)
    return audit(instance, algorithm, Optima(deadline), as_bfnt=as_bfnt, symbolic=symbolic, progress=progress)
