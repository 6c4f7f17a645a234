"""The requests that one tree has yet to serve, and `optimum-drop` by solving both optima."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from omapd import Tree
from omapd.errors import quote
from verify.bfnt.lemmas.findings import Finding, common_scale, scaled, unscaled
from verify.bfnt.lemmas.optima import Between, Optima, Optimum, at_most, implied_until, show
from verify.bfnt.lemmas.shared_dp import SharedDp, Window


class Stretch(NamedTuple):
    """The remaining requests up to the next gap in time, before and after a transmission at `now`.

    Those beyond the gap add the same amount to both optima, and no step of the proof touches them. Nor does
    any touch a request that one yet to arrive implies, so those are left out, and bridge no gap. `future`
    is where those yet to arrive stand among all of the tree's.
    """

    now: int
    before: Sequence[Window]
    after: Sequence[Window]
    future: slice


class Remaining:
    """The paper's I_j for one tree. Each request comes with the node that a transmission must hold.

    `tree` has the real costs times `scale`, and so have the optima, except that of `whole`.
    """

    def __init__(self, tree: Tree, requests: Iterable[tuple[Window, str]]) -> None:
        self.scale = scale = common_scale(tree.cost.values())
        self.tree = Tree((node, above, scaled(cost, scale)) for node, above, cost in tree.triples())
        self._requests = sorted(requests)
        self.windows = [window for window, _ in self._requests]
        self._implied_until = until = implied_until(self.windows)
        self._needed = sorted(window for window, last in until.items() if last == window[0])
        self._arrivals = [start for start, _, _ in self._needed]
        reach = accumulate((end for _, end, _ in self._needed), max)
        self._gaps = [
            at
            for at, (end, start) in enumerate(zip(reach, self._arrivals[1:], strict=False), 1)
            if end < start
        ]
        self._gaps.append(len(self._needed))
        self._arrived = 0
        self._waiting: dict[str, list[Window]] = {}
        self._dp, self._loaded = SharedDp(self.tree), -1

    def serve(self, now: int, nodes: Iterable[str]) -> Stretch:
        windows = self.windows
        while self._arrived < len(windows) and windows[self._arrived][0] <= now:
            window, node = self._requests[self._arrived]
            self._waiting.setdefault(node, []).append(window)
            self._arrived += 1
        until = self._implied_until
        served = [each for node in nodes for each in self._waiting.pop(node, ()) if until[each] <= now]
        left = [each for waiting in self._waiting.values() for each in waiting if until[each] <= now]
        reach = max([now, *(end for _, end, _ in served + left)])
        first, last = bisect_right(self._arrivals, now), bisect_right(self._arrivals, reach)
        future = slice(first, self._gaps[bisect_right(self._gaps, last - 1)] if last > first else first)
        left += self._needed[future]
        return Stretch(now, served + left, left, future)

    def by_shared_dp(self, stretch: Stretch) -> tuple[Optimum, Optimum] | None:
        """The optima before and after, the second with no schedule; None if the DP cannot give them."""
        if any(end < stretch.now for _, end, _ in stretch.before):
            return None
        if self._loaded != stretch.future.stop:
            self._dp.load(self._needed[stretch.future])
            self._loaded = stretch.future.stop
        dp = self._dp
        if (before := dp.solve(stretch.before)) is None or (after := dp.solve(stretch.after)) is None:
            return None
        optimum, rest = dp.cost(before), dp.cost(after)
        return Optimum(optimum, optimum, list(dp.schedule(before))), Optimum(rest, rest, ())

    def by_solver(self, stretch: Stretch, optima: Optima) -> tuple[Optimum, Optimum] | None:
        """By the offline solver; None if the time is up."""
        before, after = optima.of(self.tree, stretch.before), optima.of(self.tree, stretch.after)
        return None if before is None or after is None else (before, after)

    def whole(self, optima: Optima) -> Optimum | None:
        """The optimum of all the tree's requests, in real costs."""
        self._loaded = -1
        found = optima.of_needed(self.tree, self._needed, self._dp)
        return found and Optimum(
            unscaled(found.low, self.scale), unscaled(found.high, self.scale), found.schedule
        )

    def check_drop(self, before: Optimum, after: Optimum) -> Finding:
        root = self.tree.root
        return _drop(root, self.tree.cost[root], before.between, after.between, self.scale)


@lru_cache(maxsize=2**12)
def _drop(root: str, cost: int, before: Between, after: Between, scale: int) -> Finding:
    claim = (
        f"c(r) ≤ the optimum's drop, for r = {quote(root)} "
        f"(from {show(before, scale)} to {show(after, scale)}, up to the next gap in time)"
    )
    return at_most(
        claim, Between(cost, cost), Between(before.low - after.high, before.high - after.low), scale
    )
