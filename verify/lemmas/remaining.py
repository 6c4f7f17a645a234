"""The requests that one tree has yet to serve, and `optimum-drop` by solving both optima."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from omapd import Tree
from omapd.errors import quote
from verify.lemmas.findings import Finding
from verify.lemmas.optima import OUT_OF_TIME, Bracket, Optima, Optimum, Window, at_most, show


class Stretch(NamedTuple):
    """The remaining requests up to the next gap in time, before and after a transmission.

    Those beyond the gap add the same amount to both optima, and no step of the proof touches them.
    """

    before: Sequence[Window]
    after: Sequence[Window]


class Remaining:
    """The paper's I_j for one tree. Each request comes with the node that a transmission must hold."""

    def __init__(self, tree: Tree, requests: Iterable[tuple[Window, str]]) -> None:
        self.tree = tree
        self._requests = sorted(requests)
        self.windows = [window for window, _ in self._requests]
        self._arrived = 0
        self._waiting: dict[str, list[Window]] = {}

    def serve(self, now: int, nodes: Iterable[str]) -> Stretch:
        windows = self.windows
        while self._arrived < len(windows) and windows[self._arrived][0] <= now:
            window, node = self._requests[self._arrived]
            self._waiting.setdefault(node, []).append(window)
            self._arrived += 1
        served = [window for node in nodes for window in self._waiting.pop(node, ())]
        left = [window for waiting in self._waiting.values() for window in waiting]
        reach = max((end for _, end, _ in served + left), default=now)
        for position in range(self._arrived, len(windows)):
            if windows[position][0] > reach:
                break
            left.append(windows[position])
            reach = max(reach, windows[position][1])
        return Stretch(served + left, left)


def check_drop(tree: Tree, before: Optimum | None, stretch: Stretch, optima: Optima) -> Finding:
    if before is None or (after := optima.of(tree, stretch.after)) is None:
        return OUT_OF_TIME
    claim = (
        f"c(r) ≤ the optimum's drop, for r = {quote(tree.root)} "
        f"(from {show(before.bracket)} to {show(after.bracket)}, up to the next gap in time)"
    )
    cost = tree.cost[tree.root]
    return at_most(claim, Bracket(cost, cost), Bracket(before.low - after.high, before.high - after.low))
