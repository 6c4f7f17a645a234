"""A quick way to the optimum of regular requests, such as the rounds of an amplified pattern."""

from bisect import bisect_right
from collections.abc import Sequence

from omapd.exact import Number, exact
from omapd.model import Request, Tree


def stabbed_optimum(tree: Tree, requests: Sequence[Request]) -> Number | None:
    """The optimum, if a greedy schedule from the root down meets a lower bound. Else None.

    Each node is sent at least as often as there are disjoint windows below it. The schedule sends it as late
    as it can, at times when its parent is sent. It is optimal if that is no more often, for every node.
    """
    below: dict[str, list[Request]] = {}
    for request in sorted(requests, key=lambda request: request.deadline):
        node: str | None = request.node
        while node is not None:
            below.setdefault(node, []).append(request)
            node = tree.parent[node]
    total: Number = 0
    sent: dict[str | None, list[Number]] = {None: [request.deadline for request in below.get(tree.root, ())]}
    for node in sorted(below, key=tree.position.__getitem__):
        allowed, times, disjoint = sent[tree.parent[node]], list[Number](), list[Number]()
        for _, arrival, deadline, _ in below[node]:
            if not disjoint or arrival > disjoint[-1]:
                disjoint.append(deadline)
            if not times or arrival > times[-1]:
                times.append(allowed[bisect_right(allowed, deadline) - 1])
        if len(times) > len(disjoint):
            return None
        sent[node], total = times, total + len(times) * tree.cost[node]
    return exact(total)
