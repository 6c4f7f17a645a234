"""Exact optima for the tails of one sequence of requests, from a DP whose states they share.

`optimum-drop` needs the optimum of what remains after each transmission. Those sets differ only in the few
requests that are waiting, so one table of states serves them all, where a solver would start afresh.
"""

import heapq
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from omapd import Tree
from omapd.exact import Number

# Arrival, deadline and paid node. Only the order of times matters here, so they are ranks.
Window: TypeAlias = tuple[int, int, str]
# The deadline, arrival and node of the next request at each node, most urgent first.
State: TypeAlias = tuple[tuple[int, int, str], ...]
# A transmission's cost, its nodes as a bit mask, and the state after it.
_Move: TypeAlias = tuple[Number, int, State]

# The DP gives up beyond these sizes, counted in the requests of the states made. Past the first, the solver
# was faster on random trees of 100 nodes. The others keep the table and the masks within some 200 MB.
_MOST_AT_A_DEADLINE, _MOST_IN_ALL, _MOST_NODES = 6000, 5_000_000, 10_000


class SharedDp:
    """The DP on one tree. A set of nodes is a bit mask, in which a node's bit is above its ancestors'."""

    def __init__(self, tree: Tree) -> None:
        self._nodes = tree.nodes
        self._path: dict[str | None, int] = {None: 0}
        self._path_cost: list[Number] = [0]  # by the bit length of a path
        for position, (node, above, cost) in enumerate(tree.triples()[:_MOST_NODES]):
            self._path[node] = self._path[above] | 1 << position
            self._path_cost.append(self._path_cost[self._path[above].bit_length()] + cost)
        self.load(())

    def load(self, windows: Iterable[Window]) -> None:
        """Start a new table. `windows` are sorted, and none holds another at the same node."""
        self._arrivals: dict[str, list[int]] = {}
        self._requests: dict[str, list[tuple[int, int, str]]] = {}
        for arrival, deadline, node in windows:
            self._arrivals.setdefault(node, []).append(arrival)
            self._requests.setdefault(node, []).append((deadline, arrival, node))
        self._best: dict[State, _Move] = {(): (0, 0, ())}
        self._size = 0

    def solve(self, windows: Iterable[Window]) -> State | None:
        """The solved state for `windows`; None if that takes too many states.

        Those of `windows` that arrive after the earliest deadline must be the loaded ones that do.
        """
        first: dict[str, tuple[int, int, str]] = {}
        for arrival, deadline, node in windows:
            if (known := first.get(node)) is None or (deadline, known[1]) < (known[0], arrival):
                first[node] = deadline, arrival, node
        state = tuple(sorted(first.values()))
        solved = state in self._best or (len(self._nodes) <= _MOST_NODES and self._extend(state))
        return state if solved else None

    def cost(self, state: State) -> Number:
        return self._best[state][0]

    def schedule(self, state: State) -> Iterator[tuple[int, list[str]]]:
        while state:
            _, sent, following = self._best[state]
            nodes = []
            while sent:
                nodes.append(self._nodes[(sent & -sent).bit_length() - 1])
                sent &= sent - 1
            yield state[0][0], nodes
            state = following

    def _extend(self, start: State) -> bool:
        """Find the new states in order of time, and then their optima in reverse."""
        best, queue, seen = self._best, [start], {start}
        found: list[tuple[State, list[_Move]]] = []
        now, most = start[0][0] - 1, 0
        while queue:
            state = heapq.heappop(queue)
            if state[0][0] > now:
                now, most = state[0][0], min(self._size + _MOST_AT_A_DEADLINE, _MOST_IN_ALL)
            moves = []
            for cost, sent in self._transmissions(state):
                self._size += len(state)
                if self._size > most:
                    return False
                following = self._after(state, sent)
                moves.append((cost, sent, following))
                if following not in seen and following not in best:
                    seen.add(following)
                    heapq.heappush(queue, following)
            found.append((state, moves))
        for state, moves in reversed(found):
            best[state] = min([(cost + best[after][0], sent, after) for cost, sent, after in moves])
        return True

    def _transmissions(self, state: State) -> Iterator[tuple[Number, int]]:
        """Those worth trying at the first deadline, with their costs.

        A request that is left brings a later transmission along its path. A branch off that path, whose
        requests are all due no earlier, can wait for that transmission at no extra cost.
        """
        now, paths, path_cost = state[0][0], self._path, self._path_cost
        stack: list[tuple[int, int, int, Number]] = [(0, 0, 0, 0)]
        while stack:
            position, sent, later, cost = stack.pop()
            for deadline, arrival, node in state[position:]:
                position += 1
                path = paths[node]
                if arrival > now or (later and path & sent <= path & later):
                    later |= path
                    if not sent & ~later:
                        break
                elif path & ~sent:
                    if deadline > now:
                        stack.append((position, sent, later | path, cost))
                    cost += path_cost[path.bit_length()] - path_cost[(path & sent).bit_length()]
                    sent |= path
            yield cost, sent

    def _after(self, state: State, sent: int) -> State:
        now, paths, following = state[0][0], self._path, []
        for request in state:
            _, arrival, node = request
            if arrival > now or paths[node] & ~sent:
                following.append(request)
            elif (arrivals := self._arrivals.get(node)) and arrivals[-1] > now:
                following.append(self._requests[node][bisect_right(arrivals, now)])
        following.sort()
        return tuple(following)
