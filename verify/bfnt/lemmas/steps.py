"""Whether the recorded steps are ones that Algorithm 1 may take, by our own account of the requests."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from omapd import Pending
from omapd.algorithms.bfnt import Record, Turn
from omapd.errors import quote
from omapd.exact import Number, display, divide
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import Finding, Findings, unless
from verify.bfnt.lemmas.record import Execution


class Active:
    """The requests that have arrived and that their own tree of the forest has not yet served."""

    def __init__(self, layout: Decomposition, arrived: Sequence[Pending]) -> None:
        self.layout = layout
        self._arrived = arrived
        self._next = 0
        self._at: dict[str, list[Pending]] = {}
        self._under: defaultdict[str, list[Pending]] = defaultdict(list)  # heaps; served ones leave lazily
        self._active: set[int] = set()

    def __contains__(self, request: Pending) -> bool:
        return request.serial in self._active

    def advance(self, now: Number) -> None:
        while self._next < len(self._arrived) and (request := self._arrived[self._next]).arrival <= now:
            self._next += 1
            if (node := self.layout.host[request.node]) is not None:
                self._active.add(request.serial)
                self._at.setdefault(node, []).append(request)
            while node is not None:
                heapq.heappush(self._under[node], request)
                node = self.layout.forest.parent[node]

    def remove(self, nodes: Iterable[str]) -> list[Pending]:
        served = [request for node in nodes for request in self._at.pop(node, ())]
        self._active.difference_update([request.serial for request in served])
        return served

    def most_urgent(self, node: str) -> Pending | None:
        heap = self._under[node]
        while heap and heap[0].serial not in self._active:
            heapq.heappop(heap)
        return heap[0] if heap else None

    def neglected(self) -> Pending | None:
        """Once the run is over: a request that its own tree never served."""
        if self._arrived:
            self.advance(self._arrived[-1].arrival)
        return self._arrived[min(self._active)] if self._active else None


def check_steps(record: Record, execution: Execution, now: Number, active: Active) -> Findings:
    """Removes the requests that the virtual tree serves. As in the paper, ties may be broken in any way."""
    active.advance(now)
    served: list[Pending] = []
    problem = next(_departures(record, execution, now, active, served), None)
    served += active.remove(record.virtual)
    yield "algorithm-steps", unless(problem, "every choice, stop and budget is that of Algorithm 1")
    if served:
        yield "progress", Finding("holds", f"active requests served: {len(served):,}")
    else:
        yield "progress", Finding("fails", "the virtual tree holds no active request")


def check_none_left(active: Active) -> Finding:
    left = active.neglected()
    problem = left and f"the request at {quote(left.node)} was never served by its own tree of the forest"
    return unless(problem, "no request is left active")


def _departures(
    record: Record, execution: Execution, now: Number, active: Active, served: list[Pending]
) -> Iterator[str]:
    """How the record departs from Algorithm 1. Only the first answer is to be trusted."""
    layout, trigger, first = active.layout, record.trigger, record.turns[0]
    host = layout.host[trigger.node]
    if trigger not in active or host is None or layout.forest.root[host] != first.node:
        yield f"the trigger at {quote(trigger.node)} is no active request of the tree of {quote(first.node)}"
    if trigger.deadline != now:
        yield f"the trigger is due at {display(trigger.deadline)}, not now, at {display(now)}"
    if (urgent := active.most_urgent(first.node)) and urgent.deadline < now:
        yield f"the request at {quote(urgent.node)} was due at {display(urgent.deadline)} and is still active"
    costs, budgets, scale = execution.costs, execution.budgets, execution.scale
    if budgets[0] != 2 * costs[0]:
        due = 2 * layout.cost[first.node]
        yield f"line 2: the root's budget is {display(first.budget)}, not {display(due)}"
    added = execution.added
    if not execution.in_queue_order:
        yield "line 4: the turns are not in the order of the queue"
    chosen = {first.node}
    served += active.remove(chosen)
    for turn, budget, members in zip(record.turns, budgets, added, strict=True):
        yield from _inner_loop(turn, execution, chosen, active, served)
        spent = sum([costs[v] for v in members])
        for v in members:
            if budgets[v] * spent != costs[v] * budget:
                (node, has, *_), share = record.turns[v], divide(costs[v] * budget, spent * scale)
                yield f"line 8: {quote(node)} has the budget {display(has)}, not {display(share)}"


def _inner_loop(
    turn: Turn, execution: Execution, chosen: set[str], active: Active, served: list[Pending]
) -> Iterator[str]:
    layout, u, number = active.layout, turn.node, execution.number
    spent, budget = 0, execution.budgets[number[u]]

    def spending() -> str:
        return f"after spending {display(divide(spent, execution.scale))} of {display(turn.budget)}"

    for request, path in turn.picks:
        if 2 * spent > budget:
            yield f"line 5: {quote(u)} went on {spending()}"
        line = []
        node = layout.host[request.node]
        while node is not None and node != turn.node:
            line.append(node)
            node = layout.forest.parent[node]
        urgent = active.most_urgent(turn.node)
        if urgent is None or node is None or request not in active:
            yield f"line 6: {quote(u)} chose a request at {quote(request.node)}, which is not active under it"
        elif request.deadline > urgent.deadline:
            yield (
                f"line 6: {quote(u)} chose the deadline {display(request.deadline)} at {quote(request.node)} "
                f"before {display(urgent.deadline)} at {quote(urgent.node)}"
            )
        if list(path) != [node for node in reversed(line) if node not in chosen]:
            yield f"line 7: {quote(u)} added {quote(list(path))}, not the path to {quote(request.node)}"
        chosen.update(path)
        served += active.remove(path)
        spent += sum([execution.costs[number[node]] for node in path])
    if 2 * spent <= budget and (urgent := active.most_urgent(u)):
        yield f"line 5: {quote(u)} stopped {spending()}, with a request active at {quote(urgent.node)}"
