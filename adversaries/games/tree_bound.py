"""`bound_tree`: solve the game, replay its witness, check its certificate, or else search."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from adversaries.games.decisions import Decisions, failing_on
from adversaries.games.promise import BrokenPromise, find_broken_promise, random_instances
from adversaries.games.solving import certificate_of, solve_games
from adversaries.games.structure import MAX_NODES, TooLargeError
from adversaries.games.unrolling import unroll
from omapd import InputError, Instance, Transmission, Tree, Witness, write_instance, write_witness
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import AlgorithmError, InfeasibleError, option
from omapd.exact import Number, exact
from omapd.files import PathLike, write_json
from omapd.notebook import Summarised
from omapd.progress import OnProgress, Progress, tell
from omapd.stopping import OutOfTime, TimeLimit, deferred, interruptible, keeping_best, watch_calls
from verify.checkers.game import check_game
from verify.checkers.witness import make_witness

# Solving and checking this many states takes about a minute and 700 MB; counting them takes seconds.
MAX_STATES = 1_500_000
# The share of a time limit that the game may use, so that the search has the rest if it does not finish.
_GAME_SHARE = 0.8
_SEARCH_SECONDS = 5.0  # without a time limit
_SEARCH_SHARE = 0.9  # of the time left; the rest is for expanding and writing its witness
_FIRST_REQUESTS = 100  # few enough to replay at once, on any tree
_OVERTIME = 1.0  # seconds past the limit at which a search that has no witness yet is cut off
_PATIENCE = 10.0  # seconds for one call of a plug-in, on a tree of a few nodes


@dataclass(frozen=True, repr=False)
class TreeBound(Summarised):
    """The competitive ratio of one algorithm on one tree.

    Attributes
    ----------
    algorithm : str
        Its name.
    witness : Witness
        The worst instance found, replayed. `lower` is its ratio.
    upper : int or Fraction
        The exact ratio, or None.
    certificate : dict
        The proof of `upper`, as stored. The checker has accepted it.
    assumption : str
        What `upper` rests on, beside the certificate.
    reason : str
        Why `upper` is None.
    unbounded : bool
        Whether the game has a cycle that costs nothing offline, so that no upper bound exists.
    broken_promise : BrokenPromise
        Two runs that show a plug-in not to be `order_only`, if any were found.
    states : int
        The size of the game, if it was solved.
    interrupted : bool
        Whether Ctrl-C ended the work.
    witness_path, certificate_path, run_paths : Path
        The files written to `out`. `run_paths` has the two runs of `broken_promise`.
    """

    algorithm: str
    witness: Witness
    upper: Number | None = None
    certificate: dict[str, Any] | None = None
    assumption: str | None = None
    reason: str | None = None
    unbounded: bool = False
    broken_promise: BrokenPromise | None = None
    states: int | None = None
    interrupted: bool = False
    witness_path: Path | None = None
    certificate_path: Path | None = None
    run_paths: tuple[Path, ...] = ()

    @property
    def lower(self) -> Number:
        return self.witness.ratio

    def _summary(self) -> Iterable[tuple[str, object]]:
        return [
            ("algorithm", self.algorithm),
            ("upper", self.upper),
            ("lower", self.lower),
            ("assuming that", self.assumption),
            ("no upper bound:", self.reason),
        ]


@interruptible()
def bound_tree(
    algorithm: AlgorithmLike,
    tree: Tree,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = 1,
    fallback: bool = True,
    max_states: int = MAX_STATES,
    out: PathLike | None = None,
    on_progress: OnProgress = None,
) -> TreeBound:
    """The exact competitive ratio of an `order_only` algorithm on one tree, or else a lower bound.

    Parameters
    ----------
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or a plug-in class.
    tree : Tree
    time_limit : float, optional
        Seconds for the whole call. Without it the game has no limit, and the search has 5 s.
    seed : int
        For the test of a plug-in's promise, and for the search.
    workers : int
        Processes for the search.
    fallback : bool
        Whether to search for a lower bound when the game gives no answer.
    max_states : int
        The largest game to solve.
    out : path, optional
        A folder for the witness and the certificate.
    on_progress : callable, optional
        Called with a `Progress`.

    Returns
    -------
    TreeBound

    Raises
    ------
    InputError
        If the algorithm is unknown or not for this tree, or if every node is free.
    InfeasibleError, AlgorithmError
        If the algorithm fails on some requests.
    """
    limit = TimeLimit(time_limit)
    if not isinstance(max_states, int) or max_states < 1:
        raise InputError(f"{option('max_states', max_states)} is not a whole number, 1 or more")
    if out is not None and Path(out).exists() and not Path(out).is_dir():
        raise InputError(f"{out}: cannot be written to: it is not a folder")
    if not any(tree.cost.values()):
        raise InputError("every node of the tree is free, so there is no ratio")
    with watch_calls(limit.left + _PATIENCE):  # loading runs a plug-in's file
        loaded = load_algorithm(algorithm)
    loaded.require_class(tree)
    patience = min(_PATIENCE, max(1.0, limit.left / 3))
    with watch_calls(patience):
        work = _Work(loaded, tree, on_progress, TreeBound(loaded.name, _first_witness(loaded, tree)))
    try:
        try:
            with (
                limit.within(limit.left * (_GAME_SHARE if fallback else 1)).enforced(),
                watch_calls(patience),
            ):
                work.solve(seed, max_states)
        except OutOfTime:
            work.note(reason="the time was up before the game was solved and checked")
        except TooLargeError as error:
            work.note(reason=f"the tree is too large: {error}")
        if fallback and work.found.states is None and limit.left:
            with suppress(OutOfTime), TimeLimit(limit.left + _OVERTIME).enforced():
                work.search(
                    _SEARCH_SECONDS if time_limit is None else limit.left * _SEARCH_SHARE, seed, workers
                )
    except KeyboardInterrupt:
        work.note(interrupted=True)
        if work.found.upper is None and work.found.reason is None:
            work.note(reason="it was interrupted")
        found = _saved(work.found, out)
        with keeping_best("bound"):
            return found
    return _saved(work.found, out)


@dataclass
class _Work:
    """`found` is a sound result at every moment, so that the work can stop anywhere."""

    algorithm: LoadedAlgorithm
    tree: Tree
    on_progress: OnProgress
    found: TreeBound

    def note(self, **changes: Any) -> None:
        self.found = replace(self.found, **changes)

    def offer(self, witness: Witness) -> None:
        if witness.ratio > self.found.lower:
            self.note(witness=witness)

    def solve(self, seed: int, max_states: int) -> None:
        name = self.algorithm.name
        if not self.algorithm.order_only:
            lack = "is not order_only" if self.algorithm.built_in else "does not promise order_only = True"
            self.note(reason=f"{name} {lack}, and only such an algorithm has a finite game")
            return
        decisions = Decisions(self.algorithm, self.tree)
        # On a larger tree a plug-in can get no upper bound, and the test would be slow.
        runs = random_instances(self.tree, seed) if len(self.tree.nodes) <= MAX_NODES else ()
        if self._breaks_promise(decisions, runs):
            return
        games = solve_games(decisions, max_states, self.on_progress)
        ratio, states = games[0].best.ratio, sum(game.graph.size for game in games)

        tell(self.on_progress, "replaying the witness")
        instance, offline = unroll(*games[0])
        self.offer(make_witness(instance, offline, self.algorithm, origin={"method": "game"}))
        if self._breaks_promise(decisions, [instance]):
            return
        assumption = f"{name} is order_only: what it sends depends only on the order of the waiting nodes"
        if ratio is None:
            reason = "the ratio is unbounded, as some requests can be repeated for ever at no offline cost"
            self.note(reason=reason, unbounded=True, assumption=assumption, states=states)
            return

        tell(self.on_progress, f"checking {states:,} states")
        certificate = certificate_of(games)
        del games  # the checker needs the memory
        if problems := check_game(certificate, self.algorithm).problems:
            self.note(
                reason=f"the checker rejects the certificate, so {name} may have a memory: {problems[0]}"
            )
        elif self.found.lower > ratio:
            self.note(reason=f"a witness exceeds the ratio of the game, so {name} is not order_only")
        else:
            self.note(upper=exact(ratio), certificate=certificate, assumption=assumption, states=states)

    def search(self, seconds: float, seed: int, workers: int | None) -> None:
        from adversaries.search import search

        latest = None

        def follow(progress: Progress) -> None:
            nonlocal latest
            latest = progress.best or latest
            tell(self.on_progress, "searching for a lower bound", progress.done, progress.total)

        try:
            latest = search(
                self.algorithm,
                tree=self.tree,
                time_limit=seconds,
                seed=seed,
                workers=workers,
                on_progress=follow,
            )
        finally:
            if latest and latest.best:
                with deferred():
                    self.offer(latest.best.expand(self.algorithm))
        if latest.failure and (latest.failure.infeasible or not latest.best):
            error = (InfeasibleError if latest.failure.infeasible else AlgorithmError)(latest.failure.message)
            error.instance = latest.failure.instance
            raise error

    def _breaks_promise(self, decisions: Decisions, instances: Iterable[Instance]) -> bool:
        if self.algorithm.built_in:
            return False
        tell(self.on_progress, "testing the promise")
        if broken := find_broken_promise(decisions, instances):
            self.note(broken_promise=broken, reason=f"{self.algorithm.name} is not order_only: {broken}")
        return broken is not None


def _first_witness(algorithm: LoadedAlgorithm, tree: Tree) -> Witness:
    """A witness to start from: one request at each of the first paid nodes, all sent together offline."""
    nodes = [node for node in tree.nodes if tree.cost[node]][:_FIRST_REQUESTS]
    instance = Instance(tree, [(node, 0, deadline) for deadline, node in enumerate(nodes)])
    with failing_on(instance):
        return make_witness(instance, [Transmission(0, tree.span(nodes))], algorithm)


def _saved(found: TreeBound, out: PathLike | None) -> TreeBound:
    if out is None:
        return found
    folder, certificate = Path(out), found.certificate
    runs = enumerate(found.broken_promise.runs if found.broken_promise else (), 1)
    with deferred():
        return replace(
            found,
            witness_path=write_witness(folder / "tree-witness.json", found.witness),
            certificate_path=write_json(folder / "tree-certificate.json", certificate)
            if certificate
            else None,
            run_paths=tuple(write_instance(folder / f"run-{n}.json", run.instance) for n, run in runs),
        )
