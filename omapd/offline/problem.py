"""An instance in whole numbers, which is what every method works on.

An answer to a problem is a slot for each window: the transmission at a slot spans the windows given to it.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import gcd, lcm
from typing import NamedTuple, TypeAlias

from omapd.exact import Number, divide
from omapd.model import Instance, Transmission

# (first slot, last slot, node, index of the request in the instance)
Window: TypeAlias = tuple[int, int, int, int]

NO_NODE = -1


class Problem(NamedTuple):
    """A forest with positive costs, parents first, and windows over slots. Slot s is the time `times[s]`."""

    parent: list[int]
    cost: list[int]
    windows: list[Window]
    times: Sequence[int]

    def cost_of(self, slots: Sequence[int | None]) -> int:
        return sum(cost * len(sent) for cost, sent in zip(self.cost, self._passes(slots), strict=True))

    def sent(self, slots: Sequence[int | None]) -> list[list[int]]:
        """For each node, the slots at which an answer sends it, in order."""
        return [sorted(passes) for passes in self._passes(slots)]

    def _passes(self, slots: Sequence[int | None]) -> list[set[int]]:
        passes: list[set[int]] = [set() for _ in self.parent]
        for window, slot in zip(self.windows, slots, strict=True):
            if slot is not None:
                passes[window[2]].add(slot)
        for node in reversed(range(len(passes))):
            if self.parent[node] != NO_NODE:
                passes[self.parent[node]] |= passes[node]
        return passes

    def slot_at(self, time: int) -> int:
        return bisect_left(self.times, time)

    def times_by_request(self, slots: Sequence[int]) -> Iterator[tuple[int, int]]:
        return ((window[3], self.times[slot]) for window, slot in zip(self.windows, slots, strict=True))

    def is_path(self) -> bool:
        return all(above == node - 1 for node, above in enumerate(self.parent))

    def part(self, windows: list[Window]) -> "Problem":
        """The problem of these windows alone, in the same order, with no more nodes and slots than needed."""
        return self.with_windows(windows).with_fewest_slots()

    def with_windows(self, windows: list[Window]) -> "Problem":
        """Leave out the nodes that `windows` do not need, and merge the chains that always go together."""
        asked = {node for _, _, node, _ in windows}
        children = dict.fromkeys(asked, 0)
        for node in asked:
            while (node := self.parent[node]) != NO_NODE:
                known = node in children
                children[node] = children.get(node, 0) + 1
                if known:
                    break
        parent: list[int] = []
        cost: list[int] = []
        renamed = {NO_NODE: NO_NODE}
        for node in sorted(children):
            above = self.parent[node]
            if above != NO_NODE and above not in asked and children[above] == 1:
                renamed[node] = renamed[above]
                cost[renamed[node]] += self.cost[node]
            else:
                renamed[node] = len(parent)
                parent.append(renamed[above])
                cost.append(self.cost[node])
        moved = [(first, last, renamed[node], request) for first, last, node, request in windows]
        return Problem(parent, cost, moved, self.times)

    def with_fewest_slots(self) -> "Problem":
        """One slot for each maximal clique of windows: the first deadline from each arrival on."""
        ends = sorted({window[1] for window in self.windows})
        kept = sorted({ends[bisect_left(ends, first)] for first in {window[0] for window in self.windows}})
        windows = [
            (bisect_left(kept, first), bisect_right(kept, last) - 1, node, request)
            for first, last, node, request in self.windows
        ]
        return Problem(self.parent, self.cost, windows, [self.times[slot] for slot in kept])

    def groups(self) -> Iterator[list[Window]]:
        """The windows of each independent part, sorted: one tree of the forest between two gaps in time."""
        root: list[int] = []
        for node, above in enumerate(self.parent):
            root.append(node if above == NO_NODE else root[above])
        by_root: dict[int, list[Window]] = defaultdict(list)
        for window in sorted(self.windows):
            by_root[root[window[2]]].append(window)
        for windows in by_root.values():
            start, reach = 0, windows[0][1]
            for index, (first, last, _, _) in enumerate(windows):
                if first > reach:
                    yield windows[start:index]
                    start = index
                if last > reach:
                    reach = last
            yield windows[start:]


class Encoding:
    """The way from an instance to its problem and back. A cost of 1 in the problem is `grain`.

    A free node is merged into its parent. Requests that cost nothing to reach stay out of the problem.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        tree = instance.tree
        paid = [node for node in tree.nodes if tree.cost[node]]
        scale = lcm(*{tree.cost[node].denominator for node in paid})
        cost = [tree.cost[node].numerator * (scale // tree.cost[node].denominator) for node in paid]
        common = gcd(*cost) or 1
        self.grain = divide(common, scale)
        index: dict[str | None, int] = {node: position for position, node in enumerate(paid)}
        index[None] = NO_NODE
        for node in tree.nodes:
            index.setdefault(node, index[tree.parent[node]])
        requests = instance.requests
        self.moments, ranks = _ranked([r.arrival for r in requests] + [r.deadline for r in requests])
        windows = [
            (ranks[position], ranks[len(requests) + position], index[request.node], position)
            for position, request in enumerate(requests)
        ]
        self._free = [window for window in windows if window[2] == NO_NODE]
        self.problem = Problem(
            [index[tree.parent[node]] for node in paid],
            [dual // common for dual in cost],
            [window for window in windows if window[2] != NO_NODE],
            range(len(self.moments)),
        )

    def schedule(self, served: dict[int, int]) -> tuple[Transmission, ...]:
        """The schedule that serves each request of the problem at `moments[served[request]]`."""
        requests = self.instance.requests
        asked: dict[int, list[str]] = defaultdict(list)
        for request, time in served.items():
            asked[time].append(requests[request].node)
        paid_times, added = sorted(asked), -1
        for first, last, _, request in sorted(self._free, key=lambda window: window[1]):
            position = bisect_left(paid_times, first)
            if position < len(paid_times) and paid_times[position] <= last:
                time = paid_times[position]
            else:
                time = added = added if added >= first else last
            asked[time].append(requests[request].node)
        span = self.instance.tree.span
        return tuple(Transmission(self.moments[time], span(asked[time])) for time in sorted(asked))


def _ranked(values: list[Number]) -> tuple[list[Number], list[int]]:
    """The distinct values in order, and the rank of each value."""
    if all(type(value) is int for value in values):
        moments = sorted(set(values))
        rank = {value: position for position, value in enumerate(moments)}
        return moments, [rank[value] for value in values]
    # Fractions hash and compare slowly; a whole-number key settles almost every comparison.
    pairs = [value.as_integer_ratio() for value in values]
    distinct = dict(zip(pairs, values, strict=True))
    order = sorted(distinct, key=lambda pair: ((pair[0] << 64) // pair[1], distinct[pair]))
    pair_rank = {pair: position for position, pair in enumerate(order)}
    return [distinct[pair] for pair in order], [pair_rank[pair] for pair in pairs]
