"""Checking and costing a schedule, in exact numbers and with no trust in whoever made it."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence

from omapd.errors import ScheduleError, quote
from omapd.exact import Number, display, exact
from omapd.model import Instance, Transmission, Tree

__all__ = ["check_schedule", "served_by"]


def check_schedule(instance: Instance, schedule: Sequence[Transmission]) -> Number:
    """The schedule's cost. Raises ScheduleError unless it is legal and serves every request in time."""
    served_by(instance, schedule)
    uses = Counter(node for sent in schedule for node in sent.nodes)
    return exact(sum(instance.tree.cost[node] * count for node, count in uses.items()))


def served_by(instance: Instance, schedule: Sequence[Transmission]) -> list[int]:
    """For each request, the index of the first transmission that serves it. Raises as `check_schedule`."""
    passes: dict[str, list[int]] = defaultdict(list)
    times = [sent.time for sent in schedule]
    for index in sorted(range(len(schedule)), key=times.__getitem__):
        _check_transmission(instance.tree, schedule[index], index)
        for node in schedule[index].nodes:
            passes[node].append(index)
    serving = []
    for position, (node, arrival, deadline, _) in enumerate(instance.requests):
        indices = passes[node]
        first = bisect_left(indices, arrival, key=times.__getitem__)
        if first == len(indices) or times[indices[first]] > deadline:
            raise ScheduleError(
                f"requests[{position}] at {quote(node)} is not served within "
                f"[{display(arrival)}, {display(deadline)}]"
            )
        serving.append(indices[first])
    return serving


def _check_transmission(tree: Tree, sent: Transmission, index: int) -> None:
    members = set(sent.nodes)
    if len(members) < len(sent.nodes):
        raise ScheduleError(f"transmission {index} lists a node twice")
    for node in sent.nodes:
        if node not in tree.parent:
            raise ScheduleError(f"transmission {index} has the unknown node {quote(node)}")
        above = tree.parent[node]
        if above is not None and above not in members:
            raise ScheduleError(f"transmission {index} has {quote(node)} without its parent {quote(above)}")
