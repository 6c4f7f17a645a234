"""`optimum-drop` and its proof on each transmission of a run, and the optima of the whole run."""

import time
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from omapd import Instance, Transmission
from omapd.exact import Number
from verify.bfnt.lemmas.decomposition import Decomposition, RootedForest
from verify.bfnt.lemmas.findings import Filed, as_exact
from verify.bfnt.lemmas.optima import OUT_OF_TIME, Optima, Optimum
from verify.bfnt.lemmas.reconstruction import RECONSTRUCTION_LEMMAS, Reconstruction, Spared
from verify.bfnt.lemmas.record import Execution
from verify.bfnt.lemmas.remaining import Remaining, Stretch
from verify.bfnt.lemmas.shared_dp import Window

# Stretches of up to this many requests come again and again, so their findings are kept by pattern.
_SHORT = 4


class _Drop(NamedTuple):
    """A transmission's `nodes` in the tree of `root`. `stretch` is there once they have been served."""

    transmission: int
    root: str
    now: int
    nodes: Sequence[str]
    execution: Execution | None
    stretch: Stretch | None


class Drops:
    """Drops that need the solver are `postponed`, so that they hold up no quicker check.

    `prove` gives Z3's findings about a set U. `seconds` counts the time spent on optima.
    """

    def __init__(
        self, instance: Instance, layout: Decomposition, optima: Optima, prove: Callable[[Spared], Filed]
    ) -> None:
        self._instance, self._layout, self._optima, self._prove = instance, layout, optima, prove
        # Even ranks, so that a transmission between two of these times has a rank too.
        self._times = sorted({moment for request in instance.requests for moment in request[1:3]})
        self._rank = {moment: 2 * position for position, moment in enumerate(self._times)}
        self.trees = self.remaining(layout.forest)
        self.postponed: deque[_Drop] = deque()
        self.seconds = 0.0
        self._hard: set[str] = set()
        self._known: dict[Hashable, Filed] = {}

    def check(
        self, index: int, moment: Number, root: str, nodes: Sequence[str], execution: Execution | None
    ) -> Filed:
        """The findings for `nodes`, sent at `moment` in the tree of `root`; none if they are postponed."""
        if root not in self.trees:
            self.trees[root] = Remaining(self._layout.forest.tree_over([root]), [])
        if (now := self._rank.get(moment)) is None:
            now = 2 * bisect_left(self._times, moment) - 1
        remaining, stretch = self.trees[root], None
        if root not in self._hard and not self._optima.limit.over:
            stretch = remaining.serve(now, nodes)
            key = (root, execution, _pattern(stretch)) if len(stretch.before) <= _SHORT else None
            if known := self._known.get(key):
                return known
            started, optima = time.perf_counter(), remaining.by_shared_dp(stretch)
            self.seconds += time.perf_counter() - started
            if optima:
                filed = self._findings(remaining, stretch, optima, execution)
                return self._known.setdefault(key, filed) if key else filed
        self._hard.add(root)
        self.postponed.append(_Drop(index, root, now, nodes, execution, stretch))
        return []

    def check_postponed(self) -> Filed:
        """The findings for the first of `postponed`, which the caller then removes."""
        _, root, now, nodes, execution, stretch = self.postponed[0]
        if not self._optima.limit.over:
            remaining = self.trees[root]
            stretch = stretch or remaining.serve(now, nodes)
            started, optima = time.perf_counter(), remaining.by_solver(stretch, self._optima)
            self.seconds += time.perf_counter() - started
            if optima:
                return self._findings(remaining, stretch, optima, execution)
        lemmas = ["optimum-drop", *(RECONSTRUCTION_LEMMAS if execution else ())]
        return as_exact((lemma, OUT_OF_TIME) for lemma in lemmas)

    def optima_of(self, trees: dict[str, Remaining]) -> dict[str, Optimum | None]:
        started, found = time.perf_counter(), {root: each.whole(self._optima) for root, each in trees.items()}
        self.seconds += time.perf_counter() - started
        return found

    def in_real_time(self, optimum: Optimum) -> list[Transmission]:
        return [Transmission(self._times[rank // 2], tuple(nodes)) for rank, nodes in optimum.schedule]

    def remaining(self, layer: RootedForest) -> dict[str, Remaining]:
        """The requests of each tree. A schedule serves a real node, and a virtual tree a paid one."""
        requests: defaultdict[str, list[tuple[Window, str]]] = defaultdict(list)
        for node, arrival, deadline, _ in self._instance.requests:
            if (host := self._layout.host[node]) is not None:
                window = self._rank[arrival], self._rank[deadline], host
                requests[layer.root[host]].append((window, node if self._layout.decreasing else host))
        return {
            root: Remaining(layer.tree_over({window[2] for window, _ in found}), found)
            for root, found in requests.items()
        }

    def _findings(
        self,
        remaining: Remaining,
        stretch: Stretch,
        optima: tuple[Optimum, Optimum],
        execution: Execution | None,
    ) -> Filed:
        before, after = optima
        filed = as_exact([("optimum-drop", remaining.check_drop(before, after))])
        if execution is None:
            return filed
        if before.low < before.high:
            return filed + as_exact((lemma, OUT_OF_TIME) for lemma in RECONSTRUCTION_LEMMAS)
        proof = Reconstruction(remaining, execution, stretch, before)
        filed += as_exact(proof.findings)
        if proof.spared is None:
            return filed
        if (proofs := self._known.get(proof.spared)) is None:
            proofs = self._known[proof.spared] = self._prove(proof.spared)
        return filed + proofs


def _pattern(stretch: Stretch) -> Hashable:
    """All that the checks see of a stretch: how many requests are left, and the order of its times."""
    now, before = stretch.now, stretch.before
    times = sorted({now, *[max(start, now) for start, _, _ in before], *[end for _, end, _ in before]})
    windows = [(times.index(max(start, now)), times.index(end), node) for start, end, node in before]
    return len(stretch.after), times.index(now), *windows
