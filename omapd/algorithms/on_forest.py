"""The base class of the algorithms that run on the virtual trees of the paper's reductions."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Sequence

from omapd.algorithms.active import ActiveRequests
from omapd.exact import Number
from omapd.model import Tree
from omapd.plugin import Pending
from omapd.reduction import decreasing_forest, reduce_tree
from omapd.released import keeps_old_names


@keeps_old_names
class OnForest(ABC):
    """Runs `select` on each tree of the reduction, or of its decreasing forest when given a `separation`.

    Each tree has its own active requests, as in Section 4: a request stays active for its own tree even after
    another tree's transmission has passed its node. That is why this class asks for wake-ups.
    With `shared`, any transmission that passes a node removes its requests.
    """

    def __init__(self, tree: Tree, *, separation: Number | None = None, shared: bool = False) -> None:
        self.tree = tree
        self.reduction = reduce_tree(tree)
        self.forest = self.reduction if separation is None else decreasing_forest(self.reduction, separation)
        self.active = ActiveRequests(self.forest)
        self._shared = shared
        self._merged: dict[str, set[str]] = {}  # free nodes with requests, by the paid node they merged into

    @abstractmethod
    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        """The virtual tree to send, now that `trigger` is due under `root`."""

    def node_of(self, request: Pending) -> str:
        """The request's node in the forest."""
        host = self.reduction.host[request.node]
        assert host is not None
        return host

    def path_to(self, request: Pending, known: Container[str] = ()) -> list[str]:
        """The request's path in the forest, top-down, from just below the `known` nodes."""
        path = []
        node: str | None = self.node_of(request)
        while node is not None and node not in known:
            path.append(node)
            node = self.forest.parent[node]
        return path[::-1]

    def on_arrival(self, request: Pending) -> None:
        host = self.reduction.host[request.node]
        if host is not None:
            self.active.add(host, request)
            if host != request.node:
                self._merged.setdefault(host, set()).add(request.node)

    def next_wakeup(self) -> Number | None:
        request = self.active.most_urgent()
        return None if request is None else request.deadline

    def on_wakeup(self, now: Number, pending: Sequence[Pending]) -> Iterable[str]:
        trigger = self.active.most_urgent()
        assert trigger is not None
        virtual = list(self.select(self.path_to(trigger)[0], trigger))
        # The engine adds ancestors itself; they matter here only for what waits at them.
        concrete = self.concrete(virtual) if self._shared or self._merged else virtual
        for node in concrete if self._shared else virtual:
            self.active.remove(node)
        return [*concrete, *(free for node in concrete for free in self._merged.pop(node, ()))]

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> Iterable[str]:
        # Wake-ups come first, so only a request that costs nothing to reach can still be due.
        return [pending[0].node]

    def concrete(self, virtual: Iterable[str]) -> list[str]:
        """The union of the sets B_u: the virtual tree with its ancestors in the reduction."""
        found: dict[str, None] = {}
        for start in virtual:
            node: str | None = start
            while node is not None and node not in found:
                found[node] = None
                node = self.reduction.parent[node]
        return list(found)
