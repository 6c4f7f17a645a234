"""Assertions for users' own test suites."""

from dataclasses import replace
from typing import Any

from adversaries.patterns.compact import Compact
from adversaries.search import SearchResult, search
from adversaries.search.coordinator.start import make_space
from adversaries.search.refutation.as_python import as_python
from adversaries.search.space import Space
from omapd import InputError, Instance, Witness, run
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import RunError, option
from omapd.exact import Number, NumberLike, display, exact
from omapd.progress import OnProgress
from omapd.stopping import interruptible
from omapd.tree_classes import TreeClass
from verify.checkers.witness import make_witness
from verify.invariants import Invariants, load_invariants
from verify.shrink import shrink_instance

__all__ = ["CounterexampleError", "assert_competitive", "assert_invariant"]

# A few seconds' work, which finds most faults of a first draft.
_EVALUATIONS, _INVARIANT_EVALUATIONS = 10_000, 5000
_MAX_REQUESTS = 5000
# The search stops this far above a claimed ratio, which leaves room to shrink the witness.
_MARGIN = exact("1.05")
# Each step of shrinking solves the instance, which takes too long beyond this size.
_SHRINKABLE_REQUESTS = 400


class CounterexampleError(AssertionError):
    """`instance` refutes the claim, or made the code fail. `witness` is there if the algorithm overpaid."""

    def __init__(self, message: str, instance: Instance | None, witness: Witness | None = None) -> None:
        if instance is not None:
            size = f"{len(instance.tree.nodes):,} nodes and {len(instance.requests):,} requests"
            message += "\n" + (as_python(instance) or f"The error's .instance has {size}.")
        super().__init__(message)
        self.instance, self.witness = instance, witness


@interruptible()
def assert_competitive(
    algorithm: AlgorithmLike,
    ratio: NumberLike,
    *,
    depth: int | None = None,
    trees: TreeClass = "general",
    tree: Any = None,
    window: Any = None,
    evaluations: int = _EVALUATIONS,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    max_requests: int = _MAX_REQUESTS,
    on_progress: OnProgress = None,
) -> None:
    """Fail, with a shrunk instance, if a search finds an algorithm paying over `ratio` times the optimum.

    Passing is evidence, not proof. Unless the time runs out, the same arguments give the same answer.

    Parameters
    ----------
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or the class itself.
    ratio : number
        The competitive ratio that is claimed, such as 2 or "7/3".
    depth, trees, tree, window
        The instances to try, as for `search`. Give `depth` or `tree`.
    evaluations, time_limit, seed, workers, max_requests, on_progress
        How long to search, and how, as for `search`.

    Raises
    ------
    CounterexampleError
        If the claim is refuted, or the algorithm is infeasible, raises or hangs. It prints as Python.
    AssertionError
        If the time ran out before anything was tried.
    InputError
        For a bad argument.

    Examples
    --------
    >>> omapd.assert_competitive("jrp", 2, depth=1, evaluations=50, max_requests=20, workers=1)
    """
    __tracebackhide__ = True
    loaded, claimed = load_algorithm(algorithm), exact(ratio)
    found = search(
        loaded,
        depth=depth,
        trees=trees,
        tree=tree,
        window=window,
        evaluations=evaluations,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        max_requests=max_requests,
        target=claimed * _MARGIN,
        on_progress=on_progress,
    )
    if found.best and found.best.ratio > claimed and not found.failure:
        small = found.shrunk if found.shrunk and found.shrunk.ratio > claimed else found.best
        space = make_space(loaded, depth, trees, tree, window, max_requests)
        witness = _shrink(_fewest_rounds(small, loaded, claimed), space, claimed)
        raise CounterexampleError(
            f"{loaded.name} is not {display(claimed)}-competitive: it pays {display(witness.algorithm_cost)} "
            f"where {display(witness.offline_cost)} is enough, a ratio of {display(witness.ratio)}",
            witness.instance,
            witness,
        )
    _assert_sound(found)


@interruptible()
def assert_invariant(
    algorithm: AlgorithmLike,
    invariants: Invariants,
    *,
    depth: int | None = None,
    trees: TreeClass = "general",
    tree: Any = None,
    window: Any = None,
    nodes: int | None = None,
    requests: int | None = None,
    times: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    max_requests: int = _MAX_REQUESTS,
    on_progress: OnProgress = None,
) -> None:
    """Fail, with a small instance, if an invariant breaks. With `nodes` it is proved; else it is searched.

    A search that passes is evidence, not proof. A proof that is left undecided does not pass.

    Parameters
    ----------
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or the class itself.
    invariants : function, class, "FILE.py:name", or a sequence of these
        The claims about every transmission.
    depth, trees
        The greatest depth and the class of the trees. A search needs `depth`, or else `tree`.
    tree, window
        Search one tree, as for `search`.
    nodes : int, optional
        Prove the invariants for all costs on every tree of up to this many nodes, as `prove` does.
    requests, times : int, optional
        Widen that proof to later arrivals, as for `prove`.
    evaluations : int, optional
        The length of the search; 5,000 by default. Given with `nodes`, the search follows the proof.
    time_limit : float, optional
        Seconds for the proof, and for the search.
    seed, workers, max_requests, on_progress
        As for `search`.

    Raises
    ------
    CounterexampleError
        If an invariant is refuted, or if it or the algorithm fails on some instance. It prints as Python.
    AssertionError
        If the proof is undecided, with the reason, or if the time ran out before anything was tried.
    InputError
        For a bad argument.

    Examples
    --------
    >>> def within_three_roots(step):
    ...     return step.cost, 3 * step.tree.cost[step.tree.root]
    >>> omapd.assert_invariant("bfnt", within_three_roots, depth=1, trees="decreasing", nodes=3)
    """
    __tracebackhide__ = True
    loaded, claims = load_algorithm(algorithm), load_invariants(invariants)
    if not claims:
        raise InputError(f"{option('invariants')} is empty, so nothing would be asserted")
    if nodes is None and (requests is not None or times is not None):
        raise InputError(
            f"{option('requests')} and {option('times')} widen a proof, so they need {option('nodes')}"
        )
    if nodes is not None and (tree is not None or window is not None):
        raise InputError(
            f"a proof covers all small trees: give {option('nodes')} or {option('tree')}, not both"
        )
    shared: dict[str, Any] = {"trees": trees, "time_limit": time_limit, "on_progress": on_progress}
    if nodes is not None:
        from verify.proving import prove

        try:
            scope: dict[str, Any] = {"nodes": nodes, "depth": depth, "requests": requests, "times": times}
            proof = prove(loaded, claims, workers=workers or 1, **scope, **shared)
        except RunError as error:
            raise CounterexampleError(str(error), error.instance) from None
        if not proof.ok:
            why = [check.detail for check in proof.checks if check.status == proof.status and check.detail]
            message = "\n".join([proof.verdict, *why])
            if proof.status == "fails":
                raise CounterexampleError(message, proof.counterexample)
            raise AssertionError(message)
        if evaluations is None:
            return
        depth = nodes - 1 if depth is None else depth
    found = search(
        loaded,
        invariants=claims,
        depth=depth,
        tree=tree,
        window=window,
        evaluations=_INVARIANT_EVALUATIONS if evaluations is None else evaluations,
        seed=seed,
        workers=workers,
        max_requests=max_requests,
        **shared,
    )
    if found.refuted:
        raise CounterexampleError(f"for {loaded.name}, {found.refuted}", found.counterexample)
    _assert_sound(found)


def _assert_sound(found: SearchResult) -> None:
    __tracebackhide__ = True
    if found.failure:
        raise CounterexampleError(found.failure.message, found.failure.instance)
    if not (found.ok and found.evaluations):
        raise AssertionError(f"nothing was tried: the search stopped because {found.why_stopped}")


def _fewest_rounds(compact: Compact, algorithm: LoadedAlgorithm, claimed: Number) -> Witness:
    witness = compact.expand(algorithm)
    while True:
        for rounds, copies in (
            (compact.rounds * 2 // 3, compact.copies),
            (compact.rounds, compact.copies * 2 // 3),
        ):
            if rounds and copies:
                smaller = replace(compact, rounds=rounds, copies=copies)
                if (replayed := smaller.expand(algorithm)).ratio > claimed:
                    compact, witness = smaller, replayed
                    break
        else:
            return witness


def _shrink(witness: Witness, space: Space, claimed: Number) -> Witness:
    from omapd.offline import solve

    if len(witness.instance.requests) > _SHRINKABLE_REQUESTS:
        return witness
    algorithm = space.algorithm

    def overpays(instance: Instance) -> bool:
        nonlocal witness
        if space.why_outside(instance):
            return False
        try:
            paid = run(instance, algorithm).cost
        except RunError:
            return False
        optimum = solve(instance)
        if not 0 < claimed * optimum.cost < paid:
            return False
        witness = make_witness(instance, optimum.transmissions, algorithm)
        return True

    shrink_instance(witness.instance, overpays, keep_tree=space.tree is not None)
    return witness
