"""An assertion for users' own test suites."""

from dataclasses import replace

from adversaries.patterns.compact import Compact
from adversaries.search import search
from adversaries.search.space import Space
from omapd import Instance, Witness, run
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import RunError
from omapd.exact import Number, NumberLike, display, exact, to_text
from omapd.offline import solve
from omapd.tree_classes import TreeClass
from verify.checkers.witness import make_witness
from verify.shrink import shrink_instance

__all__ = ["CounterexampleError", "assert_competitive"]

_SHRINKABLE_REQUESTS = 400
_SHOWN_REQUESTS = 40


class CounterexampleError(AssertionError):
    """`instance` refutes the claim. `witness` is None when the algorithm failed instead of overpaying."""

    def __init__(self, message: str, instance: Instance | None, witness: Witness | None = None) -> None:
        super().__init__(message if instance is None else f"{message}\n{_as_code(instance)}")
        self.instance, self.witness = instance, witness


def assert_competitive(
    algorithm: AlgorithmLike,
    ratio: NumberLike,
    *,
    depth: int,
    trees: TreeClass = "general",
    evaluations: int = 10_000,
    seed: int = 0,
    workers: int | None = None,
    max_requests: int = 5000,
) -> None:
    """Fail, with a shrunk instance, if a search finds `algorithm` infeasible or paying more than `ratio`.

    The same arguments always give the same answer. Passing is evidence, not proof.
    """
    __tracebackhide__ = True
    loaded, claimed = load_algorithm(algorithm), exact(ratio)
    found = search(
        loaded,
        depth=depth,
        trees=trees,
        evaluations=evaluations,
        seed=seed,
        workers=workers,
        max_requests=max_requests,
        target=claimed * exact("1.05"),
    )
    if found.stopped == "interrupted":
        raise KeyboardInterrupt
    if found.failure:
        raise CounterexampleError(found.failure.message, found.failure.instance)
    assert found.best is not None
    if found.best.ratio > claimed:
        small = found.shrunk if found.shrunk and found.shrunk.ratio > claimed else found.best
        witness = _shrink(
            _fewest_rounds(small, loaded, claimed), Space(loaded, depth, trees, max_requests), claimed
        )
        raise CounterexampleError(
            f"{loaded.name} is not {display(claimed)}-competitive: it pays {display(witness.algorithm_cost)} "
            f"where {display(witness.offline_cost)} is enough, a ratio of {display(witness.ratio)}",
            witness.instance,
            witness,
        )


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
    if len(witness.instance.requests) > _SHRINKABLE_REQUESTS:
        return witness
    algorithm = space.algorithm

    def overpays(instance: Instance) -> bool:
        nonlocal witness
        if space.why_outside(instance.tree):
            return False
        try:
            paid = run(instance, algorithm).cost
        except RunError:
            return False
        optimum = solve(instance)
        if optimum.interrupted:
            raise KeyboardInterrupt
        if not 0 < claimed * optimum.cost < paid:
            return False
        witness = make_witness(instance, optimum.transmissions, algorithm)
        return True

    shrink_instance(witness.instance, overpays)
    return witness


def _as_code(instance: Instance) -> str:
    def literal(number: Number) -> str:
        return to_text(number) if number.denominator == 1 else repr(to_text(number))

    nodes = [f"({node!r}, {above!r}, {literal(cost)})" for node, above, cost in instance.tree.triples()]
    requests = [
        f"({node!r}, {literal(arrival)}, {literal(deadline)})"
        for node, arrival, deadline, _ in instance.requests
    ]
    if max(len(nodes), len(requests)) > _SHOWN_REQUESTS:
        return f"The error's .instance has {len(nodes):,} nodes and {len(requests):,} requests."
    return f"Instance(\n    Tree([{', '.join(nodes)}]),\n    [{', '.join(requests)}],\n)"
