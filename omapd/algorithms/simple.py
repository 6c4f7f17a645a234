"""The baselines: aggregate nothing, everything, or whatever waits when a timer rings."""

from collections.abc import Sequence

from omapd.exact import Number
from omapd.model import Tree
from omapd.plugin import Pending


class PathOnly:
    """Sends the path to the request that is due."""

    def __init__(self, tree: Tree) -> None:
        pass

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> list[str]:
        return [pending[0].node]


class ServeAll:
    """Sends everything that is pending."""

    def __init__(self, tree: Tree) -> None:
        pass

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> list[str]:
        return [request.node for request in pending]


class Timer(PathOnly):
    """Sends all that is pending at each multiple of `period`, and the due request's path in between."""

    def __init__(self, tree: Tree, *, period: Number = 1) -> None:
        self.period = period
        self._next: Number | None = None  # None while nothing waits, so that idle periods take no time

    def on_arrival(self, request: Pending) -> None:
        self._next = -(-request.arrival // self.period) * self.period

    def next_wakeup(self) -> Number | None:
        return self._next

    def on_wakeup(self, now: Number, pending: Sequence[Pending]) -> list[str]:
        self._next = None
        return [request.node for request in pending]
