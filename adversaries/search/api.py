"""The two functions that users call: `search`, and `read_search` for its folder."""

import warnings
from collections.abc import Sequence
from concurrent.futures import wait
from contextlib import ExitStack, closing
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from adversaries.patterns.amplify import MAX_REQUESTS
from adversaries.patterns.core import Core
from adversaries.search.annealing.candidate import candidate_of
from adversaries.search.coordinator.folder import Folder
from adversaries.search.coordinator.loop import ENDED_PROCESS, GRACE_SECONDS, POLL_SECONDS, Loop, unpack
from adversaries.search.coordinator.planner import Planner
from adversaries.search.coordinator.resumption import Resumed, Resumption
from adversaries.search.coordinator.start import make_space, read_start
from adversaries.search.coordinator.state import State, identity, short_name
from adversaries.search.execution.packing import Packer
from adversaries.search.execution.pools import ClusterError, LocalPool, Pool
from adversaries.search.jobs import ReplayPattern, Retry
from adversaries.search.refutation.attack_planner import AttackPlanner
from adversaries.search.result import SearchResult
from adversaries.search.stopping_rule import StoppingRule
from omapd import AlgorithmError, InputError
from omapd.algorithms import BUILT_IN, AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import RunError, option, quote
from omapd.exact import NumberLike, exact
from omapd.files import PathLike, located
from omapd.progress import OnProgress
from omapd.released import keeps_old_names
from omapd.stopping import TimeLimit, deferred, interruptible, keeping_best, this_thread, watch_calls
from omapd.tree_classes import TreeClass
from verify.invariants import Invariants, LoadedInvariant, load_invariants

DEFAULT_SECONDS = 60.0
# Seconds for one call of users' code. An honest call on the largest witness takes a small part of this.
_PATIENCE = 5.0
# Seconds to solve a user's start. A schedule that is not optimal only makes its witness weaker.
_SECONDS_FOR_START = 10.0


@keeps_old_names
@interruptible()
def search(
    algorithm: AlgorithmLike = "bfnt",
    *,
    depth: int | None = None,
    trees: TreeClass = "general",
    tree: Any = None,
    window: Any = None,
    invariants: Invariants = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: PathLike | None = None,
    start: PathLike | None = None,
    max_requests: int = MAX_REQUESTS,
    target: NumberLike | None = None,
    patience: float | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress = None,
) -> SearchResult:
    """Look for the instance on which an algorithm pays the most against the optimum, or breaks an invariant.

    Parameters
    ----------
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or the class itself.
    depth : int, optional
        The greatest depth of tree to try. It is needed unless there is a `tree`.
    trees : {"general", "decreasing", "path"}
        The class of trees to try.
    tree : Tree, Instance, path, graph or data frame, optional
        Search this one tree, and vary only the requests. It is read as by `import_instance`.
    window : number, pair or str, optional
        With `tree`, the shortest and longest time from arrival to deadline: `(2, 8)`, "2..8" or "1h..4h".
    invariants : function, class, "FILE.py:name", or a sequence of these, optional
        Look for a counterexample to any of them, and not for a high ratio.
    time_limit : float, optional
        Seconds for this call; 60 if there are no `evaluations` either.
    evaluations : int, optional
        Stop after this many, earlier runs in `out` included. The result then depends only on `seed`.
    seed : int
        Seed of all random choices.
    workers : int, optional
        Local processes; by default one for each core.
    out : path, optional
        A folder for the findings and a checkpoint. A search that is in it is replayed, and goes on.
    start : path, optional
        An instance or witness to keep, and to vary.
    max_requests : int
        The size of the largest witness or run.
    target : number, optional
        Stop once a witness has this ratio.
    patience : float, optional
        Seconds after which one call of a plug-in or invariant counts as hung; 5, or less in a short search.
    scheduler : str, optional
        The address of a Dask scheduler to run on, in place of local processes.
    on_progress : callable, optional
        Called often with a `Progress`, whose `best` is the result so far.

    Returns
    -------
    SearchResult
        Its `ratio` or `counterexample` has been replayed exactly. Code that is infeasible, raises or hangs
        is in its `failure`. After Ctrl-C it has the best so far, and a RuntimeWarning says so.

    Raises
    ------
    InputError
        For a bad argument, a folder that holds another search or is in use, or a cluster that fails.
        In the last case the error's `result` has the best so far.
    AlgorithmError, InfeasibleError
        If the code fails on loading, or on what is stored in `out`. The folder is then left as it was.

    Examples
    --------
    >>> found = omapd.search("jrp", depth=1, time_limit=1, max_requests=100, workers=1)
    >>> 1 <= found.ratio <= 2
    True
    """
    _check_numbers(Real, time_limit=(time_limit, 0), patience=(patience, 0.1))
    _check_numbers(Integral, depth=(depth, 0), evaluations=(evaluations, 1), workers=(workers, 1))
    _check_numbers(Integral, max_requests=(max_requests, 1))
    if not isinstance(seed, int):
        raise InputError(f"{option('seed', seed)}: give a whole number")
    seconds = DEFAULT_SECONDS if time_limit is None and evaluations is None else time_limit
    whole = TimeLimit(seconds)
    with watch_calls(whole.left + GRACE_SECONDS):  # loading runs users' files in this process
        loaded, claims = load_algorithm(algorithm), load_invariants(invariants)
    if claims and target is not None:
        raise InputError(f"{option('target')} is a ratio, so it does not go with {option('invariants')}")
    with located(option("target")):
        goal = None if target is None else exact(target)
    space = make_space(loaded, depth, trees, tree, window, max_requests)
    opening = None if start is None else read_start(start, space, min(_SECONDS_FOR_START, whole.left / 4))
    packer, fingerprint = _packer(loaded, claims)
    state = State(identity(space, seed, [claim.name for claim in claims]), loaded.name, fingerprint)
    resumed, folder = Resumed(state, {}, changed=False), None if out is None else Folder(out)

    with ExitStack() as stack:
        pool: Pool = stack.enter_context(closing(LocalPool(workers)))
        if folder and (stored := stack.enter_context(folder.claim(state.identity))):
            resumption = Resumption(stored, loaded, claims, fingerprint, patience or _PATIENCE)
            resumed = _resume(resumption, pool, packer, folder)
            state = resumed.state
        if scheduler is not None:
            from adversaries.search.execution.cluster import DaskPool

            pool.close()
            pool = stack.enter_context(closing(DaskPool(scheduler)))
        # However long the replay took, a resumed search makes progress.
        budget = StoppingRule(seconds and max(whole.left, seconds / 2), evaluations)
        patience = patience or min(_PATIENCE, max(1.0, budget.left / 3))
        planner = (
            AttackPlanner(space, state, budget, claims, patience=patience)
            if claims
            else Planner(space, state, budget, patience=patience, target=goal)
        )
        planner.unsaved = resumed.files
        if state.failure and state.failure.instance:
            planner.begin_with(Retry(state.failure.instance))
        state.failure, state.failures = None, 0
        if opening:
            planner.begin_with(ReplayPattern(opening))
            if isinstance(opening.pattern, Core):
                planner.start = candidate_of(opening.pattern, space)
        loop = Loop(planner, pool, packer, budget, folder)
        try:
            # A command saves on SIGTERM too. A script must end on it, and not go on with the best so far.
            with interruptible(sigterm=this_thread.state.in_command):
                loop.run(on_progress)
        except KeyboardInterrupt:
            with keeping_best("search"):
                return replace(loop.result(), code_changed=resumed.changed)
        except ClusterError as error:
            error.result = replace(loop.result(), code_changed=resumed.changed)
            raise
        return replace(loop.result(), code_changed=resumed.changed)


@interruptible()
def read_search(
    folder: PathLike,
    algorithm: AlgorithmLike | None = None,
    *,
    invariants: Invariants = None,
    replay: bool = True,
) -> SearchResult:
    """The result in a search's folder, replayed with today's code. The folder is not changed.

    Parameters
    ----------
    folder : path
        The `out` of a search, which may still be running.
    algorithm, invariants : optional
        The plug-in and the invariants of that search. Code is never loaded because a folder names it, so
        without them the figures are as stored: `replayed` is false, and a RuntimeWarning says so.
    replay : bool
        False gives the figures as stored, at once and with no warning.

    Returns
    -------
    SearchResult
        If the code has changed, the folder's files are out of date, and the result does not point to them.

    Raises
    ------
    InputError
        If the folder holds no search, a damaged one, or one of another algorithm or other invariants.
    AlgorithmError, InfeasibleError
        If today's code fails on what is stored.
    """
    stored, claims = Folder(folder).read(), load_invariants(invariants)
    if algorithm is None and stored.name.partition(":")[0] in BUILT_IN:
        algorithm = stored.name
    names = stored.identity.get("invariants", [])
    if not replay or algorithm is None or (names and not claims):
        if replay:
            needed = option("invariants" if algorithm else "algorithm")
            message = f"{folder}: these figures are as stored; pass {needed} to replay them with today's code"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return replace(SearchResult.of(stored, Path(folder)), replayed=False)
    loaded = load_algorithm(algorithm)
    if (short_name(loaded), sorted(claim.name for claim in claims)) != (stored.identity["algorithm"], names):
        subject = " and ".join(map(quote, [stored.identity["algorithm"], *names]))
        raise InputError(f"{folder}: the search in it is of {subject}")
    resumed = Resumption(stored, loaded, claims, _packer(loaded, claims)[1]).run()
    found = SearchResult.of(resumed.state, None if resumed.changed else Path(folder))
    return replace(found, code_changed=resumed.changed)


def _check_numbers(kind: type, **arguments: tuple[Any, float]) -> None:
    for name, (value, least) in arguments.items():
        if value is not None and not (isinstance(value, kind) and least <= value < 10**15):  # type: ignore[operator]
            what = "whole" if kind is Integral else "finite"
            raise InputError(f"{option(name, value)}: give a {what} number from {least}")


def _packer(algorithm: LoadedAlgorithm, invariants: Sequence[LoadedInvariant]) -> tuple[Packer, str]:
    """A packer for jobs with this code, and the code's fingerprint."""
    objects = [invariant.definition for invariant in invariants if not invariant.file]
    packer = Packer(objects if algorithm.file or algorithm.built_in else [algorithm.factory, *objects])
    return packer, packer.fingerprint([algorithm.digest, *(invariant.digest for invariant in invariants)])


def _resume(job: Resumption, pool: Pool, packer: Packer, folder: Folder) -> Resumed:
    """Run the replay in a worker. It is not cut short by the time limit: there is no result without it."""
    reply = pool.submit(packer.pack(job))
    while not reply.done():
        with deferred():
            wait([reply], POLL_SECONDS)
    place = f"{folder.path} is left as it was, since replaying it failed"
    try:
        resumed: Resumed | None = unpack(reply)
    except RunError as error:
        raise type(error)(f"{place}: {error}") from None
    if resumed is None:
        raise AlgorithmError(f"{place}: the plug-in {job.algorithm.name} {ENDED_PROCESS}")
    return resumed
