"""The requests that one tree has yet to serve, and `optimum-drop` by solving both optima."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from omapd import Tree
from omapd.errors import quote
from verify.bfnt.lemmas.findings import Finding
from verify.bfnt.lemmas.optima import (
    OUT_OF_TIME,
    Bracket,
    Optima,
    Optimum,
    Window,
    at_most,
    implied_until,
    show,
)


class Stretch(NamedTuple):
    """The remaining requests up to the next gap in time, before and after a transmission.

    Those beyond the gap add the same amount to both optima, and no step of the proof touches them. Nor does
    any touch a request that one yet to arrive implies, so those are left out, and bridge no gap.
    """

    before: Sequence[Window]
    after: Sequence[Window]


class Remaining:
    """The paper's I_j for one tree. Each request comes with the node that a transmission must hold."""

    def __init__(self, tree: Tree, requests: Iterable[tuple[Window, str]]) -> None:
        self.tree = tree
        self._requests = sorted(requests)
        self.windows = [window for window, _ in self._requests]
        self._implied_until = implied_until(self.windows)
        self._needed = [window for window in self.windows if self._implied_until[window] == window[0]]
        self._arrived = 0
        self._waiting: dict[str, list[Window]] = {}

    def serve(self, now: int, nodes: Iterable[str]) -> Stretch:
        windows = self.windows
        while self._arrived < len(windows) and windows[self._arrived][0] <= now:
            window, node = self._requests[self._arrived]
            self._waiting.setdefault(node, []).append(window)
            self._arrived += 1
        until = self._implied_until
        served = [each for node in nodes for each in self._waiting.pop(node, ()) if until[each] <= now]
        left = [each for waiting in self._waiting.values() for each in waiting if until[each] <= now]
        reach = max((end for _, end, _ in served + left), default=now)
        needed = self._needed
        for position in range(bisect_right(needed, now, key=lambda window: window[0]), len(needed)):
            if needed[position][0] > reach:
                break
            left.append(needed[position])
            reach = max(reach, needed[position][1])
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
