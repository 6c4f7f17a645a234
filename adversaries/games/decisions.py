"""What an `order_only` algorithm does, as a function of the order of the waiting nodes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations
from typing import NamedTuple, TypeAlias

from omapd import Engine, Instance, Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.algorithms.on_forest import OnForest
from omapd.errors import RunError
from omapd.plugin import Pending

Order: TypeAlias = tuple[str, ...]


class Decision(NamedTuple):
    """The nodes paid for, and those that stop waiting. `bfnt` and `onltreed` clear less than they send."""

    sent: frozenset[str]
    cleared: frozenset[str]


class Decisions:
    """The algorithm's decision for each order, asked once."""

    def __init__(self, algorithm: LoadedAlgorithm, tree: Tree) -> None:
        self.algorithm, self.tree = algorithm, tree
        # Only a built-in is trusted with its own list of requests. A plug-in clears what it sends.
        self.on_forest = algorithm.built_in is not None and issubclass(algorithm.factory, OnForest)
        # One object serves every order, since building it takes longer the larger the whole tree is.
        self._forest = algorithm.build(tree) if self.on_forest else None
        self._known: dict[Order, Decision] = {}
        self._distinct: dict[Decision, Decision] = {}

    def __getitem__(self, order: Order) -> Decision:
        if order not in self._known:
            decision = self._ask_forest(order) if self.on_forest else self._ask_engine(order)
            self._known[order] = self._distinct.setdefault(decision, decision)
        return self._known[order]

    def plain_instance(self, order: Order) -> Instance:
        """The run that defines a decision: one request at each node, all at time 0, due at 1, 2, 3 …"""
        return Instance(self.tree, [(node, 0, deadline) for deadline, node in enumerate(order, 1)])

    def _ask_engine(self, order: Order) -> Decision:
        try:
            engine = Engine(self.tree, self.algorithm)
            for deadline, node in enumerate(order, 1):
                engine.submit(node, 0, deadline)
            sent = frozenset(node for dispatch in engine.advance(1) for node in dispatch.nodes)
        except RunError as error:
            error.instance = self.plain_instance(order)
            raise
        return Decision(sent, sent)

    def _ask_forest(self, order: Order) -> Decision:
        built = self._forest
        assert isinstance(built, OnForest)
        pending = [Pending(serial + 1, serial, node, 0) for serial, node in enumerate(order)]
        for request in pending:
            built.on_arrival(request)
        sent = frozenset(self.tree.span(built.on_wakeup(1, pending)))
        cleared = set(order)
        while request_left := built.active.most_urgent():
            built.active.remove(request_left.node)
            cleared.remove(request_left.node)
        return Decision(sent, frozenset(cleared))


@contextmanager
def failing_on(instance: Instance) -> Iterator[None]:
    """Attach `instance` to an algorithm's failure in the block."""
    try:
        yield
    except RunError as error:
        error.instance = instance
        raise


def all_orders(nodes: Sequence[str]) -> Iterator[Order]:
    """Every order of one or more of `nodes`, shortest first."""
    for length in range(1, len(nodes) + 1):
        yield from permutations(nodes, length)
