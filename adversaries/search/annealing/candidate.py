"""What the search varies: a small tree whose nodes may each stand for several alike, with its requests."""

from dataclasses import dataclass, field
from math import lcm
from random import Random
from typing import Any, TypeAlias

from adversaries.patterns.core import Core
from adversaries.patterns.live_run import LiveRun
from adversaries.patterns.phases import Phases
from adversaries.patterns.rounds import Round, Rounds, below
from adversaries.search.annealing.cycle import CycleCandidate
from adversaries.search.space import Space
from omapd import Instance, Request, Transmission, Tree
from omapd.exact import Number, divide, exact, to_text
from omapd.offline import Solution, subset_dp
from omapd.reduction import DECREASE

# Costs are whole, which plug-ins compute with fastest. This one leaves room both ways, and has many divisors.
START_COST = 2**10 * 3**6 * 5**2 * 7
MAX_COST = 2**44
# Bounds on a core, which keep an evaluation within some 10 ms. The DP is exponential in the times.
MAX_VERTICES, MAX_NODES, MAX_TIMED, MAX_STANDING, MAX_TIMES = 72, 240, 72, 320, 8


def headroom(depth: int) -> int:
    """The factor by which a deep decreasing tree needs larger costs than `START_COST` leaves room for."""
    return int(DECREASE ** max(0, depth - 8))


@dataclass(slots=True)
class Candidate:
    """Vertex v stands for `count[v]` nodes under each node of vertex `parent[v]`, so a move changes them all.

    Parents come first. `timed` holds a round's requests as (vertex, arrival, deadline) and `standing` the
    standing ones, as in `Core`. `pivot` 0 means none; it is scored on `sample` copies.
    A real cost is `cost[v] * unit`.
    With a `target`, all requests in order of urgency are run as `Phases` instead.
    """

    parent: list[int]
    cost: list[int]
    count: list[int]
    timed: list[tuple[int, int, int]]
    standing: list[int]
    pivot: int = 0
    unit: Number = 1
    tick: Number = 1
    target: Number | None = None
    sample: int = 2
    pace: int = 1
    # What follows from the shape alone. Candidates that differ only in costs share it.
    cache: dict[Any, Any] = field(default_factory=dict, compare=False, repr=False)

    def with_costs(self, cost: list[int]) -> "Candidate":
        shape = self.count, self.timed, self.standing, self.pivot
        return Candidate(
            self.parent, cost, *shape, self.unit, self.tick, self.target, self.sample, self.pace, self.cache
        )

    def copy(self) -> "Candidate":
        lists = self.parent[:], self.cost[:], self.count[:], self.timed[:], self.standing[:]
        return Candidate(*lists, self.pivot, self.unit, self.tick, self.target, self.sample, self.pace)

    def any_vertex(self, random: Random) -> int:
        return random.randrange(len(self.parent))

    def below(self, top: int) -> list[int]:
        """`top` and its descendants, parents first."""
        return below(self.parent, [top])

    def above(self, vertex: int) -> list[int]:
        """`vertex` and its ancestors, upward."""
        path = [vertex]
        while path[-1]:
            path.append(self.parent[path[-1]])
        return path

    def path_cost(self, vertex: int) -> int:
        return sum(self.cost[member] for member in self.above(vertex))

    def nodes_of(self, copies: int = 1) -> list[int]:
        """How many nodes each vertex stands for."""
        nodes = self.count[:]
        nodes[self.pivot] *= copies
        for vertex in range(1, len(nodes)):
            nodes[vertex] *= nodes[self.parent[vertex]]
        return nodes

    @property
    def depth(self) -> int:
        return len(self.above(len(self.parent) - 1)) - 1

    @property
    def parts(self) -> float:
        return len(self.parent) + len(self.timed) + len(self.standing)

    @property
    def nodes(self) -> int:
        if "nodes" not in self.cache:
            self.cache["nodes"] = sum(self.nodes_of(self.sample // 2))
        return int(self.cache["nodes"])

    def add(self, parent: int, cost: float, count: int = 1) -> int:
        self.parent.append(parent)
        self.cost.append(round(cost))
        self.count.append(count)
        return len(self.parent) - 1

    def remove(self, vertices: list[int]) -> None:
        """Drop vertices with their requests; their children move up. `settle` must follow."""
        gone = set(vertices)
        for vertex, above in enumerate(self.parent):
            while above in gone:
                above = self.parent[above]
            if vertex not in gone:
                self.parent[vertex] = above
        for vertex in gone:
            self.parent[vertex] = -2
        self.timed = [window for window in self.timed if window[0] not in gone]
        self.standing = [vertex for vertex in self.standing if vertex not in gone]

    def settle(self, space: Space) -> bool:
        """Renumber after a change of shape. False if the result is outside `space` or too large."""
        children: dict[int, list[int]] = {}
        for vertex, above in enumerate(self.parent):
            children.setdefault(above, []).append(vertex)
        order = children.get(-1, [])[:]
        if len(order) != 1 or not self.timed:
            return False
        level = {order[0]: 0}
        for vertex in order:
            for child in children.get(vertex, ()):
                level[child] = level[vertex] + 1
                order.append(child)
        if level[order[-1]] > space.depth or len(order) > MAX_VERTICES:
            return False
        new = {vertex: index for index, vertex in enumerate(order)}
        self.parent = [new.get(self.parent[vertex], -1) for vertex in order]
        self.cost = [self.cost[vertex] for vertex in order]
        self.count = [1, *(self.count[vertex] for vertex in order[1:])]
        self.timed = [(new[vertex], arrival, deadline) for vertex, arrival, deadline in self.timed]
        self.standing = [new[vertex] for vertex in self.standing]
        self.pivot = new.get(self.pivot, 0) if self.pivot else 0
        if any(self.pivot not in self.above(vertex) for vertex, _, _ in self.timed):
            self.pivot = 0
        self.count[self.pivot] = 1
        self.sample = self.sample if self.pivot else 2
        nodes = self.nodes_of(self.sample // 2)
        timed, standing = (
            sum(nodes[vertex] for vertex, _, _ in self.timed),
            sum(nodes[vertex] for vertex in self.standing),
        )
        if not space.branches and (self.pivot or sum(nodes) > level[order[-1]] + 1):
            return False
        return (
            sum(nodes) <= MAX_NODES
            and timed <= MAX_TIMED
            and standing <= MAX_STANDING
            and timed + 2 * standing <= space.max_requests
            and (self.at_once or len({deadline for _, _, deadline in self.timed}) <= MAX_TIMES)
            and self.fit_costs(space)
        )

    def fit_costs(self, space: Space) -> bool:
        """Lower the costs that the class of trees forbids. False if any leaves the range."""
        cost = self.cost
        if space.trees == "decreasing":
            for vertex in range(1, len(cost)):
                cost[vertex] = min(cost[vertex], cost[self.parent[vertex]] // DECREASE)
        return min(cost) >= 1 and max(cost) <= MAX_COST * headroom(space.depth)

    @property
    def at_once(self) -> bool:
        """Whether one transmission can serve the whole round, which is then the optimum."""
        return max(arrival for _, arrival, _ in self.timed) <= min(deadline for _, _, deadline in self.timed)

    def layout(self, copies: int = 1) -> Round:
        """Every node spelled out, with `copies` of the pivot; sources are vertices."""
        if copies not in self.cache:
            if copies > 1:
                layout = self.layout().replicated(self.pivots(), copies)
            else:
                layout = Round(self.parent, list(range(len(self.parent))), [*self.timed], self.standing)
                for vertex in range(len(self.parent) - 1, 0, -1):
                    if self.count[vertex] > 1:
                        layout = layout.replicated([vertex], self.count[vertex])
            self.cache[copies] = layout
        found: Round = self.cache[copies]
        return found

    def pivots(self) -> list[int]:
        """The nodes of `layout()` that the pivot vertex stands for."""
        return (
            [node for node, vertex in enumerate(self.layout().source) if vertex == self.pivot]
            if self.pivot
            else []
        )

    def tree(self, layout: Round) -> tuple[Tree, list[str]]:
        """The real tree of a layout, and its nodes' names."""
        names = [f"n{node}" for node in range(len(layout.parent))]
        cost = [whole * self.unit for whole in self.cost]
        nodes = zip(names, layout.parent, layout.source, strict=True)
        return Tree(
            [(name, names[above] if above >= 0 else None, cost[vertex]) for name, above, vertex in nodes]
        ), names

    def repeated(self, space: Space, rounds: int, copies: int = 1) -> Rounds:
        """A run of `rounds` rounds on `copies` of the pivot, about to start."""
        layout = self.layout(copies if self.pivot else 1)
        tree, names = self.tree(layout)
        return Rounds(LiveRun(tree, space.algorithm), layout, names, rounds, self.tick, self.pace)

    def weights(self, copies: int = 1) -> list[int]:
        """The nodes of a vertex are alike, so the optimum treats them as one, with their total cost."""
        return [cost * many for cost, many in zip(self.cost, self.nodes_of(copies), strict=True)]

    def optimum(self, weights: list[int]) -> Solution:
        """The exact optimum of a round on the vertices, which are named by their numbers."""
        parents = [None, *map(str, self.parent[1:])]
        tree = Tree(zip(map(str, range(len(weights))), parents, weights, strict=True))
        return subset_dp(Instance(tree, [(str(vertex), start, end) for vertex, start, end in self.timed]))

    def phases(self) -> Phases:
        assert self.target is not None
        layout = self.layout()
        tree, names = self.tree(layout)
        order = [node for node, _, _ in sorted(layout.timed, key=lambda window: window[2])] + layout.standing
        return Phases(tree, tuple(names[node] for node in order), self.target)

    def pattern(self, space: Space) -> Core | Phases:
        """The candidate in exact numbers, with an optimal schedule for its round."""
        if self.target is not None:
            return self.phases()
        layout = self.layout()
        tree, names = self.tree(layout)
        requests = tuple(Request(names[node], arrival, deadline) for node, arrival, deadline in layout.timed)
        if self.at_once:
            time = max(request.arrival for request in requests)
            offline = [Transmission(time, tree.span(request.node for request in requests))]
        else:
            vertex_of = dict(zip(names, map(str, layout.source), strict=True))
            offline = [
                Transmission(time * layout.stretch, tuple(name for name in names if vertex_of[name] in sent))
                for time, sent in self.optimum(self.weights()).transmissions
            ]
        standing, pivots = (
            tuple(names[node] for node in nodes) for nodes in (layout.standing, self.pivots())
        )
        return Core(tree, requests, tuple(offline), standing, pivots, self.tick, self.pace)

    @classmethod
    def of(cls, core: Core, space: Space) -> "Candidate | None":
        if core.period:
            return None
        layout = core.layout()
        costs = [core.tree.cost[node] for node in core.tree.nodes]
        scale = lcm(*(cost.denominator for cost in costs))
        exactly = max(costs) * scale <= MAX_COST
        factor = (
            scale * max(1, START_COST // (max(costs) * scale)) if exactly else divide(START_COST, max(costs))
        )
        times = sorted({time for _, *window in layout.timed for time in window})
        rank = {time: index for index, time in enumerate(times)}
        candidate = cls(
            layout.parent,
            [round(cost * factor) for cost in costs],
            [1] * len(costs),
            [(node, rank[arrival], rank[deadline]) for node, arrival, deadline in layout.timed],
            layout.standing,
            core.tree.position[core.pivots[0]] if core.pivots else 0,
            divide(1, factor),
            core.tick,
            pace=core.pace,
        )
        return candidate if candidate.settle(space) else None

    def to_json(self) -> dict[str, Any]:
        return {
            "parent": self.parent,
            "cost": [to_text(cost) for cost in self.cost],
            "count": self.count,
            "timed": [list(window) for window in self.timed],
            "standing": self.standing,
            "pivot": self.pivot,
            "sample": self.sample,
            "pace": self.pace,
            "unit": to_text(self.unit),
            "tick": to_text(self.tick),
            "target": None if self.target is None else to_text(self.target),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Candidate":
        return cls(
            stored["parent"],
            [int(cost) for cost in stored["cost"]],
            stored["count"],
            [(vertex, arrival, deadline) for vertex, arrival, deadline in stored["timed"]],
            stored["standing"],
            stored["pivot"],
            exact(stored["unit"]),
            exact(stored["tick"]),
            None if stored["target"] is None else exact(stored["target"]),
            stored["sample"],
            stored["pace"],
        )


AnyCandidate: TypeAlias = Candidate | CycleCandidate


def candidate_from_json(stored: dict[str, Any]) -> AnyCandidate:
    return Candidate.from_json(stored) if "parent" in stored else CycleCandidate.from_json(stored)


def candidate_of(core: Core, space: Space) -> AnyCandidate | None:
    """A user's core as a place to start from; None if it cannot be varied."""
    return Candidate.of(core, space) if space.tree is None else CycleCandidate.of(core, space)


def instance_of(candidate: AnyCandidate, space: Space, rounds: int, copies: int = 1) -> Instance:
    """The requests of `rounds` rounds against the space's algorithm."""
    run = candidate.repeated(space, rounds, copies)
    for _ in range(rounds):
        run.run_round()
    return run.live.instance
