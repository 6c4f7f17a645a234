"""Random changes to a candidate's tree and requests. None of them knows any algorithm or any bad instance."""

import math
from collections.abc import Callable
from itertools import accumulate
from typing import Literal, TypeAlias

from adversaries.search.annealing.candidate import MAX_TIMES, START_COST, Candidate, headroom
from adversaries.search.annealing.cost_moves import CostMoves
from adversaries.search.space import Space
from omapd.exact import divide

# trigger: one urgent request a round.  staircase: several, arriving together.  windows: any windows.
# whole: a small instance as it is, not amplified.  phases: `Phases`.  cyclic: rounds that overlap.
Style: TypeAlias = Literal["trigger", "staircase", "windows", "whole", "phases", "cyclic"]

_ANOTHER_MOVE = 0.25  # some gains need two changes at once
_WIDENINGS = 1, 1, 2, 3, 4  # a scaled-down copy often gains only if there are more of it


class ShapeMoves:
    """Changes of shape within one `style`. A move edits a copy in place, and `Candidate.settle` follows."""

    def __init__(self, space: Space, style: Style, costs: CostMoves, *, pivots: bool) -> None:
        self.space, self.style, self.costs, self.random = space, style, costs, costs.random
        self._free_windows = style in ("windows", "whole")
        wide = space.branches
        self._pivots = pivots and wide and style not in ("whole", "phases")
        # The relative frequencies were tuned on benchmarks/search_quality.py.
        weights: dict[Callable[[Candidate], object], float] = {
            self._add_leaf: 3,
            self._add_chain: 1.5,
            self._add_series: 1,
            self._insert: 2,
            self._prune: 2,
            self._splice: 1.5,
            self._recount: 5 * wide,
            self._split: 1.5 * wide,
            self._graft: 1.5 * wide,
            self._nest: 1.5 * wide,
            self._regraft: 1.5,
            self._add_request: 2.5,
            self._drop_request: 2,
            self._move_request: 1.5,
            self._lower_requests: 2,
            self._reorder: 3 * (style != "whole"),
            self._retime: {"trigger": 0, "windows": 6, "whole": 10}.get(style, 3),
            self._toggle_standing: 2 * (style not in ("trigger", "whole")),
            self._repivot: 2 * self._pivots,
            self._resample: 3 * self._pivots,
            self._halve: 1,
            self._retarget: 5 * (style == "phases"),
        }
        self._changes, self._odds = list(weights), list(accumulate(weights.values()))

    def lone_root(self) -> Candidate:
        cost = START_COST * (headroom(self.space.depth) if self.space.trees == "decreasing" else 1)
        return Candidate([-1], [cost], [1], [(0, 0, 0)], [], target=2 if self.style == "phases" else None)

    def grown(self, candidate: Candidate) -> Candidate:
        """With a few random chains added."""
        for _ in range(self.random.randint(0, 4)):
            grown = candidate.copy()
            self._add_chain(grown)
            self._move_request(grown)
            if grown.settle(self.space):
                candidate = grown
        return candidate

    def change(self, candidate: Candidate) -> Candidate | None:
        changed = candidate.copy()
        while True:
            self.random.choices(self._changes, cum_weights=self._odds)[0](changed)
            if not changed.settle(self.space):
                return None
            if self.random.random() > _ANOTHER_MOVE:
                return changed

    def deepened(self, candidate: Candidate) -> Candidate | None:
        """One level deeper: each vertex of one level gets a parent like itself."""
        changed = candidate.copy()
        chosen, factor = self.random.randint(0, candidate.depth), self.costs.nudge()
        for vertex, above in enumerate(candidate.parent):
            if len(candidate.above(vertex)) == chosen + 1:
                changed.parent[vertex] = changed.add(
                    above, changed.cost[vertex] * factor, changed.count[vertex]
                )
                changed.count[vertex] = 1
        return changed if changed.settle(self.space) else None

    def _lower_vertex(self, candidate: Candidate) -> int:
        """A vertex other than the root, if there is one."""
        return self.random.randrange(1, len(candidate.parent)) if len(candidate.parent) > 1 else 0

    def _request(self, candidate: Candidate, vertex: int) -> None:
        random = self.random
        if self.style == "trigger" or (self.style != "whole" and random.random() < 0.5):
            place = random.choice((0, len(candidate.standing), random.randint(0, len(candidate.standing))))
            candidate.standing.insert(place, vertex)
        else:
            candidate.timed.append((vertex, 0, 0))
            self._schedule(candidate, len(candidate.timed) - 1)

    def _schedule(self, candidate: Candidate, index: int) -> None:
        """Give a timed request a random window or, on a staircase, a random place."""
        random, vertex = self.random, candidate.timed[index][0]
        if self._free_windows:
            one, other = random.randrange(MAX_TIMES), random.randrange(MAX_TIMES)
            if random.random() < 0.5:
                one = candidate.timed[index][random.randint(1, 2)]
            candidate.timed[index] = vertex, min(one, other), max(one, other)
        else:
            order = [window[0] for place, window in enumerate(candidate.timed) if place != index]
            order.insert(random.randint(0, len(order)), vertex)
            candidate.timed = [(member, 0, place) for place, member in enumerate(order)]

    def _add_leaf(self, candidate: Candidate) -> None:
        above = candidate.any_vertex(self.random) if self.space.branches else len(candidate.parent) - 1
        count = self.random.choice((1, 1, 2, 3, 4, 8)) if self.space.branches else 1
        self._request(candidate, candidate.add(above, self.costs.cost_under(candidate, above), count))

    def _add_chain(self, candidate: Candidate) -> None:
        vertex = candidate.any_vertex(self.random) if self.space.branches else len(candidate.parent) - 1
        room = self.space.depth + 1 - len(candidate.above(vertex))
        for _ in range(self.random.choice((room, self.random.randint(0, room)))):
            vertex = candidate.add(vertex, self.costs.cost_under(candidate, vertex))
            if self.random.random() < 0.2:
                self._request(candidate, vertex)
        self._request(candidate, vertex)

    def _add_series(self, candidate: Candidate) -> None:
        """A chain to full depth whose costs follow one rule, with requests that fall due down it."""
        random = self.random
        vertex = candidate.any_vertex(random)
        if not self.space.branches:
            candidate.remove(candidate.below(vertex)[1:])
        ratio, by_path = random.choice(self.costs.ratios) * self.costs.nudge(), random.random() < 0.5
        timed, stride = self.style != "trigger" and random.random() < 0.7, random.choice((1, 1, 2))
        for step in range(self.space.depth + 1 - len(candidate.above(vertex))):
            vertex = candidate.add(
                vertex, ratio * (candidate.path_cost(vertex) if by_path else candidate.cost[vertex])
            )
            if step % stride == 0 and timed:
                candidate.timed.append(
                    (vertex, 0, max((end for _, _, end in candidate.timed), default=0) + 1)
                )
            elif step % stride == 0 and self.style != "whole":
                candidate.standing.append(vertex)

    def _insert(self, candidate: Candidate) -> None:
        vertex = candidate.any_vertex(self.random)
        above = candidate.parent[vertex]
        cost = (
            candidate.cost[max(above, 0)] * self.costs.nudge()
            if self.random.random() < 0.4
            else self.costs.snapped(candidate, vertex)
        )
        candidate.parent[vertex] = new = candidate.add(above, cost)
        if self.random.random() < 0.7:
            candidate.count[new], candidate.count[vertex] = candidate.count[vertex], 1
        if self.random.random() < 0.3:
            self._request(candidate, new)

    def _prune(self, candidate: Candidate) -> None:
        candidate.remove(candidate.below(self._lower_vertex(candidate)))

    def _splice(self, candidate: Candidate) -> None:
        vertex = candidate.any_vertex(self.random)
        for child, above in enumerate(candidate.parent):
            if above == vertex:
                candidate.count[child] *= candidate.count[vertex]
        candidate.remove([vertex])

    def _recount(self, candidate: Candidate) -> None:
        vertex = self._lower_vertex(candidate)
        old = candidate.count[vertex]
        candidate.count[vertex] = new = max(
            1, self.random.choice((old + 1, old + 1, old - 1, old + 2, 2 * old, old // 2))
        )
        if self.random.random() < 0.4:  # the same total, in other pieces
            for member in candidate.below(vertex):
                candidate.cost[member] = candidate.cost[member] * old // new

    def _split(self, candidate: Candidate) -> None:
        """Give one of the nodes that a vertex stands for a vertex of its own."""
        if vertex := self._lower_vertex(candidate):
            self._clone(candidate, vertex, candidate.parent[vertex], 1.0, 1)
            candidate.count[vertex] = max(1, candidate.count[vertex] - 1)

    def _graft(self, candidate: Candidate) -> None:
        """Copy a subtree to another place, scaled to its new parent, and maybe in place of what was there."""
        if vertex := self._lower_vertex(candidate):
            above = candidate.any_vertex(self.random)
            children = [child for child, parent in enumerate(candidate.parent) if parent == above]
            replaced = (
                candidate.below(self.random.choice(children))
                if children and self.random.random() < 0.5
                else []
            )
            factor = candidate.cost[above] / candidate.cost[candidate.parent[vertex]]
            self._clone(
                candidate, vertex, above, factor, self.random.choice(_WIDENINGS) * candidate.count[vertex]
            )
            candidate.remove(replaced)

    def _nest(self, candidate: Candidate) -> None:
        """Hang a scaled copy of all that is below a node under a new child of it."""
        random = self.random
        requested = candidate.standing and random.random() < 0.6
        if vertex := random.choice(candidate.standing) if requested else self._lower_vertex(candidate):
            path = candidate.above(vertex)
            branch = path[-2] if random.random() < 0.5 else random.choice(path[:-1])
            top = candidate.parent[branch]
            children = [child for child, above in enumerate(candidate.parent) if above == top]
            new = candidate.add(top, candidate.cost[vertex])
            if self.random.random() < 0.3:
                self._request(candidate, new)
            wider = random.choice(_WIDENINGS)
            for child in children:
                self._clone(
                    candidate,
                    child,
                    new,
                    candidate.cost[vertex] / candidate.cost[top],
                    wider * candidate.count[child],
                )
            candidate.count[branch] = max(1, candidate.count[branch] - self.random.randint(0, 1))

    def _clone(self, candidate: Candidate, top: int, above: int, factor: float, count: int) -> None:
        members = candidate.below(top)
        level = {candidate.parent[top]: 0}
        for vertex in members:
            level[vertex] = level[candidate.parent[vertex]] + 1
        # Levels that do not fit are merged into the ones above them.
        height = max(level.values())
        excess = len(candidate.above(above)) - 1 + height - self.space.depth
        merged = self.random.sample(range(1, height + 1), min(height, max(0, excess)))
        twin, many = {candidate.parent[top]: above}, {candidate.parent[top]: 1}
        for vertex in members:
            parent = candidate.parent[vertex]
            many[vertex] = (count if vertex == top else candidate.count[vertex]) * many[parent]
            if level[vertex] in merged:
                twin[vertex] = twin[parent]
            else:
                twin[vertex], many[vertex] = (
                    candidate.add(twin[parent], candidate.cost[vertex] * factor, many[vertex]),
                    1,
                )
        del twin[candidate.parent[top]]
        copies = [twin[vertex] for vertex in candidate.standing if vertex in twin]
        if self.random.random() < 0.5:
            candidate.standing += copies
        else:
            pairs = ((vertex, twin[vertex]) if vertex in twin else (vertex,) for vertex in candidate.standing)
            candidate.standing = [vertex for pair in pairs for vertex in pair]
        if self.style != "trigger":
            candidate.timed += [
                (twin[vertex], start, end) for vertex, start, end in candidate.timed if vertex in twin
            ]

    def _regraft(self, candidate: Candidate) -> None:
        vertex, above = self._lower_vertex(candidate), candidate.any_vertex(self.random)
        if vertex not in candidate.above(above):
            candidate.parent[vertex] = above

    def _add_request(self, candidate: Candidate) -> None:
        self._request(candidate, candidate.any_vertex(self.random))

    def _drop_request(self, candidate: Candidate) -> None:
        index = self.random.randrange(len(candidate.timed) + len(candidate.standing))
        if index < len(candidate.standing):
            del candidate.standing[index]
        else:
            del candidate.timed[index - len(candidate.standing)]

    def _move_request(self, candidate: Candidate) -> None:
        vertex = candidate.any_vertex(self.random)
        if candidate.standing and self.random.random() < 0.5:
            candidate.standing[self.random.randrange(len(candidate.standing))] = vertex
        else:
            index = self.random.randrange(len(candidate.timed))
            candidate.timed[index] = vertex, candidate.timed[index][1], candidate.timed[index][2]
            if self._pivots and self.random.random() < 0.5:
                candidate.pivot = self.random.choice(candidate.above(vertex))

    def _lower_requests(self, candidate: Candidate) -> None:
        """Move a vertex's timed requests, and perhaps the pivot, to a new leaf below it."""
        vertex = self.random.choice(candidate.timed)[0]
        leaf = candidate.add(vertex, self.costs.cost_under(candidate, vertex))
        candidate.timed = [(leaf if at == vertex else at, start, end) for at, start, end in candidate.timed]
        if (candidate.pivot or self._pivots) and self.random.random() < 0.7:
            candidate.pivot = leaf

    def _reorder(self, candidate: Candidate) -> None:
        if standing := candidate.standing:
            vertex = standing.pop(self.random.randrange(len(standing)))
            standing.insert(self.random.randint(0, len(standing)), vertex)

    def _retime(self, candidate: Candidate) -> None:
        self._schedule(candidate, self.random.randrange(len(candidate.timed)))

    def _toggle_standing(self, candidate: Candidate) -> None:
        """Turn a standing request into a timed one, or the reverse."""
        if candidate.standing and self.random.random() < 0.5:
            candidate.timed.append(
                (candidate.standing.pop(self.random.randrange(len(candidate.standing))), 0, 0)
            )
            self._schedule(candidate, len(candidate.timed) - 1)
        else:
            candidate.standing.insert(0, candidate.timed.pop(self.random.randrange(len(candidate.timed)))[0])

    def _repivot(self, candidate: Candidate) -> None:
        vertex = self.random.choice(candidate.timed)[0]
        candidate.pivot = pivot = self.random.choice(candidate.above(vertex))
        candidate.sample = max(candidate.sample, candidate.count[pivot])
        candidate.timed = [window for window in candidate.timed if pivot in candidate.above(window[0])]

    def _resample(self, candidate: Candidate) -> None:
        """More copies show what an algorithm does once it cannot take them all at once."""
        old = candidate.sample
        candidate.sample = max(2, self.random.choice((old + 1, old - 1, 2 * old - 1, 2 * old, old // 2)))
        if candidate.pivot and self.random.random() < 0.6:
            for vertex in candidate.below(candidate.pivot):
                candidate.cost[vertex] = candidate.cost[vertex] * old // candidate.sample

    def _halve(self, candidate: Candidate) -> None:
        """Cut a node in two, one above the other, that together cost what it did."""
        vertex = candidate.any_vertex(self.random)
        upper = round(candidate.cost[vertex] * self.random.choice((2**-10, 1 - 2**-10, self.random.random())))
        candidate.parent[vertex] = new = candidate.add(
            candidate.parent[vertex], upper, candidate.count[vertex]
        )
        candidate.cost[vertex] -= upper
        candidate.count[vertex] = 1
        self._request(candidate, new)

    def _retarget(self, candidate: Candidate) -> None:
        assert candidate.target is not None
        factor = math.exp(self.random.gauss(0, 10 ** self.random.uniform(-2, -0.3)))
        candidate.target = divide(max(1000, round(1000 * candidate.target * factor)), 1000)
