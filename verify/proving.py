"""`omapd.prove`: a user's invariants on every small tree, or else the steps of the paper."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.errors import InputError, RunError, option
from omapd.files import PathLike
from omapd.formats import write_instance
from omapd.model import Instance
from omapd.notebook import Summarised
from omapd.offline.resources import available_cores
from omapd.progress import OnProgress
from omapd.stopping import OutOfTime, TimeLimit, interruptible, keeping_best, watch_calls
from omapd.tree_classes import tree_class
from verify.invariants import Invariants, load_invariants
from verify.invariants.attempt import Attempt
from verify.invariants.cases import Scope
from verify.invariants.evaluation import patience
from verify.invariants.prover import CaseProver
from verify.invariants.symbolic.fraction_hook import symbolic_fractions
from verify.results import Check, Status, overall

if TYPE_CHECKING:
    from verify.bfnt.proofs import Proof

DEFAULT_NODES, DEFAULT_TIME_LIMIT = 4, 300.0


@dataclass(frozen=True, repr=False)
class InvariantProof(Summarised):
    """What `prove` found out about some invariants.

    Attributes
    ----------
    algorithm : str
    checks : tuple of Check
        One for each invariant. It holds if proved, and its `detail` says why if it is unknown. An algorithm
        that lets a deadline pass fails a check named "feasible".
    scope : str
        In words, what was covered.
    counterexample : Instance or None
        An instance on which a check fails in a run on plain numbers.
    path : Path or None
        Where the counterexample was saved.
    cases, regions : int
        How many trees with their requests were done, and how many regions of costs and times they have.
    interrupted : bool
        Whether Ctrl-C ended the work.
    """

    algorithm: str
    checks: tuple[Check, ...]
    scope: str
    counterexample: Instance | None = None
    path: Path | None = None
    cases: int = 0
    regions: int = 0
    interrupted: bool = False

    @property
    def status(self) -> Status:
        return overall(check.status for check in self.checks)

    @property
    def ok(self) -> bool:
        return self.status == "holds"

    @property
    def verdict(self) -> str:
        """The result in a sentence."""
        names = ", ".join(check.lemma for check in self.checks if check.status == self.status)
        word = {"holds": "Proved", "fails": "Refuted", "unknown": "Undecided"}[self.status]
        return f"{word} for {self.algorithm}: {names}."

    def to_json(self) -> dict[str, Any]:
        names = "ok", "status", "algorithm", "verdict", "scope", "cases", "regions", "interrupted"
        return {name: getattr(self, name) for name in names} | {
            "counterexample": self.path and str(self.path),
            "checks": [check.to_json() for check in self.checks],
        }

    def _summary(self) -> list[tuple[str, object]]:
        first = next((check.detail for check in self.checks if check.status == self.status != "holds"), None)
        return [("verdict", self.verdict), ("why", first), ("cases", self.cases), ("regions", self.regions)]


@overload
def prove(*, time_limit: float | None = ..., on_progress: OnProgress = None) -> "Proof": ...
@overload
def prove(
    algorithm: AlgorithmLike = "bfnt",
    invariants: Invariants = None,
    *,
    nodes: int | None = None,
    depth: int | None = None,
    trees: str = "general",
    requests: int | None = None,
    times: int | None = None,
    time_limit: float | None = ...,
    workers: int | None = None,
    out: PathLike | None = None,
    on_progress: OnProgress = None,
) -> InvariantProof: ...
@interruptible()
def prove(
    algorithm: AlgorithmLike = "bfnt",
    invariants: Invariants = None,
    *,
    nodes: int | None = None,
    depth: int | None = None,
    trees: str = "general",
    requests: int | None = None,
    times: int | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    out: PathLike | None = None,
    on_progress: OnProgress = None,
) -> "InvariantProof | Proof":
    """Prove invariants for all positive real costs on every small tree, or find a counterexample.

    With no invariant, it proves the inductive steps of the paper's analysis of `bfnt`, for every depth.

    Parameters
    ----------
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or a plug-in class.
    invariants : callable, class, str, or a sequence of them
        Claims about every transmission. A string is "FILE.py:name".
    nodes : int
        Cover every tree of at most this many nodes; 4 by default. Each run starts with one request at each of
        some nodes, in every order of deadlines.
    depth : int, optional
        Only trees of at most this depth.
    trees : {"general", "decreasing", "path"}
        The class of trees.
    requests, times : int, optional
        Also cover every run of at most `requests` requests, whose windows begin and end at no more than
        `times` distinct times. If only one is given, `times` is `requests` + 1, or `requests` is 3.
    time_limit : float or None
        Seconds in all; for the paper's steps, seconds for each query.
    workers : int, optional
        How many processes share a long proof. By default, one for each core.
    out : path, optional
        A folder for `omapd-counterexample.json`.
    on_progress : callable, optional
        Called with a `Progress` along the way.

    Returns
    -------
    InvariantProof
        With `ok`, `status`, `scope` and `counterexample`. The status is "unknown" if the time ran out, or if
        the code does something that the proof cannot follow; `checks` then names the line. After Ctrl-C it
        is "unknown" too, with a warning. With no invariant, the result is a `verify.Proof`.

    Raises
    ------
    InputError
        If an argument is wrong, or a built-in algorithm is not for these trees.
    AlgorithmError
        If the algorithm or an invariant raises, hangs or breaks its interface. Its `instance` shows that.

    Examples
    --------
    >>> def within_four_roots(step):
    ...     return step.cost, 4 * step.tree.cost[step.tree.root]
    >>> omapd.prove("bfnt", within_four_roots, nodes=3, trees="decreasing").ok
    True
    >>> omapd.prove("bfnt", within_four_roots, nodes=3).counterexample.tree.nodes
    ('n0', 'n1')
    """
    loaded = load_invariants(invariants)
    if not loaded:
        given = {"nodes": nodes, "depth": depth, "requests": requests, "times": times, "workers": workers}
        given |= {"out": out, "algorithm": algorithm != "bfnt" or None, "trees": trees != "general" or None}  # type: ignore[dict-item]
        return _prove_the_paper(given, time_limit, on_progress)
    if requests is not None or times is not None:
        requests = 3 if requests is None else requests
        times = requests + 1 if times is None and type(requests) is int else times
    scope = Scope(DEFAULT_NODES if nodes is None else nodes, depth, tree_class(trees), requests, times)
    limit, plugin, workers = TimeLimit(time_limit), load_algorithm(algorithm), _worker_count(workers)
    folder = None if out is None else _made(out)
    attempts = [Attempt(CaseProver(plugin, invariant, scope, limit)) for invariant in loaded]
    try:
        with symbolic_fractions(), suppress(OutOfTime), limit.enforced(), watch_calls(patience(None, limit)):
            for size in range(1, scope.nodes + 1):
                for attempt in attempts:
                    attempt.go_through(size, workers, on_progress)
    except RunError as error:
        if folder and error.instance:
            saved = write_instance(folder / "omapd-error.json", error.instance)
            error.args = (f"{error} (on the instance saved as {saved})",)
        raise
    except KeyboardInterrupt:
        with keeping_best("prove"):
            return _result(attempts, folder, interrupted=True)
    return _result(attempts, folder, interrupted=False)


def _prove_the_paper(
    given: Mapping[str, object], time_limit: float | None, on_progress: OnProgress
) -> "Proof":
    from verify.bfnt import proofs

    for name, value in given.items():
        if value is not None:
            raise InputError(
                f"{option(name)} needs {option('invariants')}: the paper's steps take no options"
            )
    return proofs.prove(time_limit=time_limit, on_progress=on_progress)


def _worker_count(workers: int | None) -> int:
    if workers is not None and not (type(workers) is int and workers >= 1):
        raise InputError(f"{option('workers', workers)} is not a whole number, 1 or more")
    return workers or available_cores()


def _made(folder: PathLike) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    return Path(folder)


def _result(attempts: list[Attempt], folder: Path | None, *, interrupted: bool) -> InvariantProof:
    checks = [attempt.check("interrupted" if interrupted else "the time ran out") for attempt in attempts]
    scopes = {attempt.prover.invariant.name: attempt.scope() for attempt in attempts}
    distinct = set(scopes.values())
    algorithm, instance, path = attempts[0].prover.algorithm.name, None, None
    if failure := next((each.coverage.failure for each in attempts if each.coverage.failure), None):
        found, check = failure
        instance = Instance(found.tree, found.requests, name=f"{check.lemma} fails", description=check.detail)
        path = folder and write_instance(folder / "omapd-counterexample.json", instance)
    return InvariantProof(
        algorithm,
        tuple(dict.fromkeys(checks)),
        distinct.pop()
        if len(distinct) == 1
        else "\n".join(f"{name}: {text}" for name, text in scopes.items()),
        instance,
        path,
        sum(attempt.coverage.cases for attempt in attempts),
        sum(attempt.coverage.regions for attempt in attempts),
        interrupted,
    )
