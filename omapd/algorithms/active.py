"""An algorithm's own list of active requests, indexed for "the most urgent one under this node"."""

from omapd.plugin import Pending
from omapd.reduction import Forest
from omapd.released import keeps_old_names


@keeps_old_names
class ActiveRequests:
    """Active requests on a forest. Every operation takes O(log nodes), whatever the backlog.

    A node's requests are always served together, so only its most urgent one is kept. Subtrees are ranges
    of a depth-first order, and a tournament tree over that order holds each range's winner.
    """

    def __init__(self, forest: Forest) -> None:
        inner: dict[str | None, int] = {}  # how many descendants; leaves are left out
        for node, above in zip(
            reversed(list(forest.parent)), reversed(list(forest.parent.values())), strict=True
        ):
            inner[above] = inner.get(above, 0) + inner.get(node, 0) + 1
        self._descendants = inner
        self._slot: dict[str, int] = {}
        vacant: dict[str | None, int] = {None: len(forest.parent)}
        for node, above in forest.parent.items():
            self._slot[node] = slot = vacant[above]
            below = inner.get(node, 0)
            vacant[above] = slot + below + 1
            if below:
                vacant[node] = slot + 1
        self._winner: list[Pending | None] = [None] * (2 * len(forest.parent) + 2)

    def add(self, node: str, request: Pending) -> None:
        winner, slot = self._winner, self._slot[node]
        while slot and ((held := winner[slot]) is None or request < held):
            winner[slot] = request
            slot >>= 1

    def remove(self, node: str) -> None:
        """Remove the requests at `node`."""
        winner, slot = self._winner, self._slot[node]
        removed = winner[slot]
        if removed is None:
            return
        winner[slot] = best = None
        while winner[slot >> 1] is removed:  # slot 0 stays empty, and so ends the loop at the top
            if (sibling := winner[slot ^ 1]) is not None and (best is None or sibling < best):
                best = sibling
            slot >>= 1
            winner[slot] = best

    def most_urgent(self) -> Pending | None:
        return self._winner[1]

    def most_urgent_under(self, node: str) -> Pending | None:
        """The most urgent request at `node` or below it."""
        winner, low = self._winner, self._slot[node]
        high = low + self._descendants.get(node, 0) + 1
        if high - low == len(self._slot):
            return winner[1]
        best = None
        while low < high:
            if low & 1:
                if (held := winner[low]) is not None and (best is None or held < best):
                    best = held
                low += 1
            if high & 1 and (held := winner[high - 1]) is not None and (best is None or held < best):
                best = held
            low >>= 1
            high >>= 1
        return best
