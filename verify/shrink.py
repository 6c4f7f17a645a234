"""From an instance that shows a fault to a small one that shows it too."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from math import gcd, lcm
from typing import TypeVar

from omapd import Instance, Request, Tree
from omapd.exact import Number, divide, exact
from omapd.stopping import OutOfTime, TimeLimit, interruptible

__all__ = ["shrink_instance"]

T = TypeVar("T")


@interruptible()
def shrink_instance(
    instance: Instance,
    still_fails: Callable[[Instance], bool],
    *,
    limit: TimeLimit | None = None,
    keep_tree: bool = False,
    deadline: float | None = None,
) -> Instance:
    """Fewer requests and nodes, round costs and small whole times, for as long as `still_fails` is true.

    The result is `instance` itself or one that `still_fails` accepted. No call starts once `limit` is over,
    or after `deadline`, a value of `time.monotonic()`. Without either, no single step below can shrink the
    result. `keep_tree` leaves the nodes and their costs as they are.
    """
    limit = (limit or TimeLimit()).within(None if deadline is None else deadline - time.monotonic())
    shrinker = _Shrinker(instance, still_fails, limit)
    with suppress(OutOfTime):
        before = None
        while before is not shrinker.best:
            before = shrinker.best
            shrinker.drop_requests()
            if not keep_tree:
                shrinker.drop_nodes()
            shrinker.simplify_times()
            if not keep_tree:
                shrinker.simplify_costs()
    return shrinker.best


class _Shrinker:
    def __init__(self, instance: Instance, still_fails: Callable[[Instance], bool], limit: TimeLimit) -> None:
        self.best = instance
        self._still_fails = still_fails
        self._limit = limit

    def attempt(self, tree: Tree, requests: Sequence[Request]) -> bool:
        """Keep the candidate if it is simpler and still fails. Being simpler is what ends the loop."""
        self._limit.check()
        candidate = Instance(tree, [request[:3] for request in requests], clock=self.best.clock)
        if _size(candidate) < _size(self.best) and self._still_fails(candidate):
            self.best = candidate
            return True
        return False

    def drop_requests(self) -> None:
        # In order of time, since the requests that make a fault are mostly close together.
        requests = self.best.requests
        order = sorted(range(len(requests)), key=lambda position: requests[position].arrival)

        def keep(positions: list[int]) -> bool:
            kept = [requests[position] for position in sorted(positions)]
            return self.attempt(self.best.tree, kept)

        _delta_debug(order, keep)

    def drop_nodes(self) -> None:
        tree, requests = self.best.tree, self.best.requests
        self.attempt(*_contract(tree, requests, tree.span([tree.root, *(each.node for each in requests)])))
        tree, requests = self.best.tree, self.best.requests
        _delta_debug(list(tree.nodes[1:]), lambda kept: self.attempt(*_contract(tree, requests, kept)))
        tree, requests = self.best.tree, self.best.requests
        if len(tree.children[tree.root]) == 1:
            heir = tree.nodes[1]
            self.attempt(
                Tree([(heir, None, tree.cost[heir]), *tree.triples()[2:]]),
                [each._replace(node=heir) if each.node == tree.root else each for each in requests],
            )

    def simplify_times(self) -> None:
        times = _times(self.best)
        self._retime({moment: rank for rank, moment in enumerate(times)})
        self._retime({moment: moment - times[0] for moment in times})
        for moment in reversed(_times(self.best)):
            for simpler in _rounder(moment):
                if self._retime({moment: simpler}):
                    break
        for position in range(len(self.best.requests)):
            requests = self.best.requests
            request = requests[position]
            for changed in (request._replace(deadline=request.arrival), request._replace(arrival=0)):
                candidate = [*requests[:position], changed, *requests[position + 1 :]]
                if changed.arrival <= changed.deadline and self.attempt(self.best.tree, candidate):
                    break

    def simplify_costs(self) -> None:
        costs = self.best.tree.cost
        if paid := [cost for cost in costs.values() if cost]:
            whole = divide(gcd(*(each.numerator for each in paid)), lcm(*(each.denominator for each in paid)))
            for unit in (whole, min(paid)):
                self._recost({node: divide(cost, unit) for node, cost in costs.items()})
            for steps in (1, 2, 3, 4, 6, 10, 30, 100, 1000):
                rounded = {node: round(divide(cost * steps, min(paid))) for node, cost in costs.items()}
                if self._recost(rounded):
                    break
        # Equal costs often matter, so they first move together.
        costs = self.best.tree.cost
        alike: dict[Number, list[str]] = {}
        for node, cost in costs.items():
            alike.setdefault(cost, []).append(node)
        for group in chain((each for each in alike.values() if len(each) > 1), ([node] for node in costs)):
            for simpler in _rounder(self.best.tree.cost[group[0]]):
                if simpler > 0 and self._recost(dict.fromkeys(group, simpler)):
                    break

    def _retime(self, new: Mapping[Number, Number]) -> bool:
        requests = [
            Request(node, new.get(arrival, arrival), new.get(deadline, deadline))
            for node, arrival, deadline, _ in self.best.requests
        ]
        legal = all(each.arrival <= each.deadline for each in requests)
        return legal and self.attempt(self.best.tree, requests)

    def _recost(self, new: Mapping[str, Number]) -> bool:
        tree = Tree((node, above, new.get(node, cost)) for node, above, cost in self.best.tree.triples())
        return self.attempt(tree, self.best.requests)


def _delta_debug(items: list[T], keep: Callable[[list[T]], bool]) -> None:
    """Offer `keep` the list without a run of its items: halves first, then quarters, down to single ones."""
    length = len(items)
    while length:
        end = len(items)
        while end > 0:
            start = max(end - length, 0)
            if keep(fewer := items[:start] + items[end:]):
                items = fewer
            end = start
        length = min(length, len(items) + 1) // 2


def _contract(tree: Tree, requests: Sequence[Request], kept: Sequence[str]) -> tuple[Tree, list[Request]]:
    """Keep the root and `kept`. Any other node leaves its children and requests to its parent."""
    stays, heir = set(kept), {tree.root: tree.root}
    nodes = tree.triples()[:1]
    for node, above, cost in tree.triples()[1:]:
        assert above is not None
        heir[node] = node if node in stays else heir[above]
        if node in stays:
            nodes.append((node, heir[above], cost))
    return Tree(nodes), [request._replace(node=heir[request.node]) for request in requests]


def _rounder(value: Number) -> Iterator[Number]:
    """Simpler numbers to try for `value`, the simplest first."""
    whole = round(value)
    digits = 10 ** max(abs(whole).bit_length() * 3 // 10 - 1, 0)
    near = (exact(Fraction(value).limit_denominator(limit)) for limit in (2, 3, 10, 100, 10_000))
    # Steps of one would never end on a large number.
    step = whole - 1 if abs(whole) <= 100 else whole // digits * digits
    for candidate in dict.fromkeys([0, 1, 2, 3, whole // 2, step, whole, whole + 1, *near]):
        if _height(candidate) < _height(value):
            yield candidate


def _times(instance: Instance) -> list[Number]:
    return sorted({moment for each in instance.requests for moment in (each.arrival, each.deadline)})


def _height(value: Number) -> tuple[int, int]:
    return value.denominator - 1, abs(value.numerator)


def _size(instance: Instance) -> tuple[int, ...]:
    """Compared in order: requests, nodes, the denominators and numerators of costs, then of times."""
    size = [len(instance.requests), len(instance.tree.nodes)]
    moments = [moment for request in instance.requests for moment in (request.arrival, request.deadline)]
    for numbers in (list(instance.tree.cost.values()), moments):
        size += sum(each.denominator for each in numbers), sum(abs(each.numerator) for each in numbers)
    return tuple(size)
