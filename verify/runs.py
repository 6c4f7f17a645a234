"""Runs an algorithm on an instance, and checks on that run the paper's lemmas or a user's invariants."""

from collections.abc import Sequence
from contextlib import suppress

from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import InfeasibleError, InputError, option
from omapd.model import Instance
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import OutOfTime, TimeLimit, interruptible, watch_calls
from verify.invariants import Invariants, LoadedInvariant, Step, load_invariants
from verify.invariants.evaluation import Monitor, patience
from verify.invariants.replay import Observed
from verify.results import FEASIBLE, Check, Statement, Verification

DEFAULT_TIME_LIMIT = 300.0


@keeps_old_names
@interruptible()
def verify_run(
    instance: Instance,
    algorithm: AlgorithmLike = "bfnt",
    *,
    invariants: Invariants = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    on_progress: OnProgress = None,
    as_bfnt: bool = False,
    symbolic: bool = True,
) -> Verification:
    """Check the paper's lemmas, or your own invariants, on every transmission of a run.

    Each is evaluated exactly, and proved by Z3 for all costs that lead to the same decisions.

    Parameters
    ----------
    instance : Instance
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or a plug-in class.
    invariants : callable, class, str, or a sequence of them, optional
        Claims about every transmission, checked in place of the paper's lemmas. A string is "FILE.py:name".
    time_limit : float or None
        Seconds. What has not been checked by then is unknown.
    on_progress : callable, optional
        Called with a `Progress` along the way.
    as_bfnt : bool
        Hold any algorithm to all the paper's lemmas. Its `explain()` must give records as `bfnt` does.
    symbolic : bool
        False leaves out Z3.

    Returns
    -------
    Verification
        With `ok`, `status` and `checks`. Each of its `lemmas` has the `tightest` check. An algorithm that
        lets a deadline pass fails the check "feasible".

    Raises
    ------
    InputError
        If an argument is wrong, or a built-in algorithm is not for this tree.
    AlgorithmError
        If the algorithm or an invariant raises, hangs or breaks its interface.

    Examples
    --------
    >>> def within_four_roots(step):
    ...     return step.cost, 4 * step.tree.cost[step.tree.root]
    >>> instance = omapd.read_instance("examples/star.json")
    >>> omapd.verify_run(instance).ok
    True
    >>> omapd.verify_run(instance, invariants=within_four_roots).lemmas[0].tightest.detail
    'within_four_roots: 4.5 ≤ 12'
    """
    if not isinstance(instance, Instance):
        raise InputError(f"the instance is a {type(instance).__name__}; read a file with omapd.read_instance")
    limit, loaded = TimeLimit(time_limit), load_invariants(invariants)
    if not loaded:
        from verify.bfnt.audit import audit

        return audit(instance, algorithm, limit, as_bfnt=as_bfnt, symbolic=symbolic, on_progress=on_progress)
    if as_bfnt:
        raise InputError(
            f"{option('as_bfnt', True)} is for the paper's lemmas, not for {option('invariants')}"
        )
    with watch_calls(patience(instance, limit)):
        return _check_invariants(instance, load_algorithm(algorithm), loaded, limit, symbolic, on_progress)


class _Reporting(Monitor):
    on_progress: OnProgress = None
    _served = 0

    def observe(self, step: Step) -> None:
        super().observe(step)
        self._served += len(step.served)
        tell(self.on_progress, "checking exactly", self._served, len(self._instance.requests))


def _check_invariants(
    instance: Instance,
    algorithm: LoadedAlgorithm,
    invariants: Sequence[LoadedInvariant],
    limit: TimeLimit,
    symbolic: bool,
    on_progress: OnProgress,
) -> Verification:
    provers = []
    if symbolic:
        from verify.invariants.same_decisions import SameDecisions

        provers = [SameDecisions(instance, algorithm, invariant, limit) for invariant in invariants]
    statements = {each.name: Statement(each.name, "", each.statement) for each in invariants}
    monitor, exact = _Reporting(instance, invariants, limit=limit), None
    monitor.on_progress = on_progress
    with suppress(OutOfTime), limit.enforced():
        limit.check()
        observed = Observed.of(monitor, algorithm)
        limit.check()  # users' code may have caught the end of the limit
        exact = observed
    checks = [claim.as_check(statements[claim.invariant].statement) for claim in monitor.claims]
    counterexample = instance if any(not claim.holds for claim in monitor.claims) else None
    seconds = {"exact": limit.elapsed}
    if exact is None:
        unreached = f"the time ran out before transmission {len(checks) // len(invariants):,} was checked"
        checks += [Check(name, None, "exact", "unknown", unreached) for name in statements]
    elif isinstance(exact.error, InfeasibleError):
        checks.append(Check(FEASIBLE, None, "exact", "fails", str(exact.error)))
    elif exact.error:
        raise exact.error
    elif not checks:
        checks = [Check(name, None, "exact", "holds", "the run has no transmission") for name in statements]
    else:
        for prover in provers:
            checks += prover.checks(exact, on_progress)
            counterexample = counterexample or prover.counterexample
    checks.sort(key=lambda check: (check.transmission is None, check.transmission or 0))
    seconds["z3"] = limit.elapsed - seconds["exact"]
    notes = tuple(dict.fromkeys(note for prover in provers for note in prover.notes))
    return Verification(algorithm.name, tuple(checks), {}, seconds, statements, counterexample, notes)
