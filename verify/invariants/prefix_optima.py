"""`step.optimum`: the offline optimum of the requests that have arrived by a given time."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache, cached_property

from omapd.exact import Number, Traced, exact
from omapd.model import Instance, Request, Tree
from omapd.stopping import OutOfTime, TimeLimit, deferred
from verify.invariants.stabbing import stabbed_optimum

# Up to this many requests, trying every grouping is as quick as the solver's set-up.
FEW_REQUESTS = 8
# `solved` counts work in requests given to the solver. These were measured against that unit.
_GREEDY_SPEED, _SET_UP = 50, 30


class TooManyRequests(BaseException):
    """The optimum of more than `FEW_REQUESTS` overlapping requests was read on symbolic costs."""


class PrefixOptima:
    """The optima of one instance's prefixes. Requests on two sides of an idle time are solved apart, once."""

    def __init__(self, instance: Instance, limit: TimeLimit | None = None) -> None:
        self._instance, self._limit = instance, limit or TimeLimit()
        self.solved = 0
        self._optima: dict[int, Number] = {0: 0}  # by the number of requests

    @cached_property
    def _requests(self) -> list[Request]:
        return sorted(self._instance.requests, key=lambda request: request.arrival)

    @cached_property
    def _cuts(self) -> list[int]:
        """The positions at which every earlier window has closed."""
        cuts, horizon = [], None
        for position, request in enumerate(self._requests):
            if horizon is None or request.arrival > horizon:
                cuts.append(position)
            horizon = request.deadline if horizon is None else max(horizon, request.deadline)
        return cuts

    def at(self, now: Number) -> Number:
        """Raises OutOfTime if the limit ends before the optimum is certain."""
        arrived = end = bisect_right(self._requests, now, key=lambda request: request.arrival)
        unsolved = []
        while end not in self._optima:
            start = self._cuts[bisect_right(self._cuts, end - 1) - 1]
            unsolved.append((start, end))
            end = start
        for start, end in reversed(unsolved):
            self._optima[end] = exact(self._optima[start] + self._solve(self._requests[start:end]))
        return self._optima[arrived]

    def _solve(self, requests: Sequence[Request]) -> Number:
        tree = self._instance.tree
        self._limit.check()
        self.solved += 1 + len(requests) // _GREEDY_SPEED
        if (optimum := stabbed_optimum(tree, requests)) is not None:
            return optimum
        self.solved += _SET_UP + len(requests)
        if len(requests) <= FEW_REQUESTS:
            return _best_grouping(tree, sorted(requests, key=lambda request: request.deadline))
        if any(isinstance(cost, Traced) for cost in tree.cost.values()):
            raise TooManyRequests
        with deferred():  # the solver's time is not the invariant's, which would count as hung
            from omapd.offline import solve

            seconds = None if self._limit.left == float("inf") else self._limit.left
            solution = solve(Instance(tree, requests), time_limit=seconds, workers=1)
        if solution.status != "optimal":
            raise KeyboardInterrupt if solution.interrupted else OutOfTime
        return solution.cost


def _best_grouping(tree: Tree, requests: Sequence[Request]) -> Number:
    """The optimum of requests in order of deadline. A set of them is a bit mask.

    It only adds and compares, so it also works on symbolic costs.
    """

    @cache
    def cost(group: int) -> Number:
        return tree.cost_of(tree.span(each.node for bit, each in enumerate(requests) if group >> bit & 1))

    @cache
    def best(left: int) -> Number:
        first = left & -left
        due = requests[first.bit_length() - 1].deadline
        others = sum(1 << bit for bit, each in enumerate(requests) if each.arrival <= due) & left & ~first
        if others | first == left:
            return cost(left)
        groups = (first | subset for subset in range(others + 1) if subset & others == subset)
        return min(cost(group) + best(left & ~group) for group in groups)

    return best((1 << len(requests)) - 1)
