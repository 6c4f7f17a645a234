"""The two reductions as the algorithms compute them: Section 2, and the forest of Section 4."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from omapd import Instance, ScheduleError, Transmission, check_schedule, reduction
from omapd.errors import quote
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import Finding, compare, schedule_cost, worst


class Reduced:
    """Carries schedules between an instance and the node-weighted trees that `reduce_tree` makes of it."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._reduction = reduction.reduce_tree(instance.tree)
        self._root = self._reduction.roots()
        self._guests: defaultdict[str | None, list[str]] = defaultdict(list)
        for node in dict.fromkeys(request.node for request in instance.requests):
            self._guests[self._reduction.host[node]].append(node)

    def split(self, nodes: Iterable[str]) -> dict[str, list[str]]:
        """A real transmission as one transmission for each part that it enters."""
        pieces: dict[str, list[str]] = {}
        for node in nodes:
            if node in self._root:
                pieces.setdefault(self._root[node], []).append(node)
        return pieces

    def lift(self, nodes: Sequence[str]) -> tuple[str, ...]:
        """A reduced transmission as a real one, with the merged nodes that requests need."""
        guests = (guest for node in nodes for guest in self._guests.get(node, ()))
        return self._instance.tree.span([*nodes, *guests])

    def check_transmission(self, nodes: Sequence[str]) -> Finding:
        tree, pieces = self._instance.tree, self.split(nodes).values()
        members: set[str | None] = {None, *nodes}
        for node in (node for piece in pieces for node in piece):
            if self._reduction.parent[node] not in members:
                return Finding(
                    "fails", f"once reduced, the transmission has {quote(node)} without its parent"
                )
        reduced = sum(self._reduction.cost[node] for piece in pieces for node in piece)
        lifted = sum(tree.cost_of(self.lift(piece)) for piece in pieces)
        return worst(
            [
                compare("the cost once reduced = the real cost", reduced, "=", tree.cost_of(nodes)),
                compare("the cost carried back = the cost once reduced", lifted, "=", reduced),
            ]
        )

    def check_forward(self, schedule: Sequence[Transmission]) -> Finding:
        """A feasible real schedule is feasible on every part, at the same total cost."""
        requests, sent = defaultdict(list), defaultdict(list)
        for node, arrival, deadline, _ in self._instance.requests:
            if (host := self._reduction.host[node]) is not None:
                requests[self._root[host]].append((host, arrival, deadline))
        split = cache(self.split)
        for time, nodes in schedule:
            for root, piece in split(nodes).items():
                sent[root].append(Transmission(time, tuple(piece)))
        try:
            cost = sum(
                check_schedule(Instance(part, requests[part.root]), sent[part.root])
                for part in self._reduction.trees()
            )
        except ScheduleError as error:
            return Finding("fails", f"the run is not feasible once reduced: {error}")
        real = schedule_cost(self._instance.tree, schedule)
        return compare("the run's cost once reduced = its real cost", cost, "=", real)

    def check_backward(self, schedule: Sequence[Transmission]) -> Finding:
        """Feasible schedules of the parts make a feasible real one, at the same total cost."""
        tree = self._instance.tree
        lift = cache(self.lift)
        lifted = [Transmission(time, lift(nodes)) for time, nodes in schedule]
        lifted += (
            Transmission(request.deadline, tree.span([request.node]))
            for request in self._instance.requests
            if self._reduction.host[request.node] is None
        )
        try:
            cost = check_schedule(self._instance, lifted)
        except ScheduleError as error:
            return Finding("fails", f"a schedule of the parts is not feasible once carried back: {error}")
        claim = "the real cost of the parts' schedules = their reduced cost"
        return compare(claim, cost, "=", schedule_cost(tree, schedule))


def check_forest(layout: Decomposition) -> Finding:
    """The algorithms' forest is 3-decreasing, and is the one that the paper defines."""
    parent, cost = reduction.decreasing_forest(reduction.reduce_tree(layout.tree)).parent, layout.cost
    findings = [
        compare(f"3c(u) ≤ c(parent) at u = {quote(node)}", 3 * cost[node], "≤", cost[above])
        for node, above in parent.items()
        if above is not None
    ]
    if odd := {node for node, _ in parent.items() ^ layout.forest.parent.items()}:
        problem = f"{quote(min(odd))} does not hang from its nearest ancestor of at least 3 times its cost"
        findings.append(Finding("fails", problem))
    return worst(findings, "every tree of the forest is a single node")
