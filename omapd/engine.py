"""The online engine: it owns the clock, shows an algorithm only the past, and checks every answer."""

import heapq
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from sortedcontainers import SortedList

from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.clock import Clock
from omapd.errors import AlgorithmError, InfeasibleError, InputError, quote
from omapd.exact import Number, NumberLike, display, exact
from omapd.model import Instance, Request, Transmission, Tree, checked_request
from omapd.notebook import Summarised
from omapd.plugin import Pending, PendingView, call_guarded

__all__ = ["Dispatch", "Engine", "Run", "arrival_order", "run", "stream"]

# Beyond one wake-up for each node, this many at one instant mean that the algorithm is stuck.
_SPARE_WAKEUPS = 1000

OnSend: TypeAlias = (
    Callable[[Any, Number, Sequence[Pending], tuple[str, ...], Number, list[Pending]], object] | None
)


class Dispatch(NamedTuple):
    """A transmission as it happened.

    `served` numbers the requests that were waiting in it: by position in an instance, else as submitted.
    `record` is the algorithm's `explain()`, if records were asked for.
    """

    time: Number
    nodes: tuple[str, ...]
    cost: Number
    served: tuple[int, ...]
    record: Any = None


class Engine:
    """A live run: `submit` requests, `advance` the time, and get what is sent. It keeps no history.

    Parameters
    ----------
    tree : Tree
    algorithm, record, on_send
        As for `run`.
    clock : Clock, optional
        The unit of the times, for an algorithm such as "timer:period=4h".

    Examples
    --------
    >>> engine = omapd.Engine(omapd.Tree([("depot", None, 3), ("north", "depot", 1)]))
    >>> engine.submit("north", arrival=0, deadline=2)
    0
    >>> [(sent.time, sent.nodes) for sent in engine.advance(5)]
    [(2, ('depot', 'north'))]
    """

    def __init__(
        self,
        tree: Tree,
        algorithm: AlgorithmLike = "bfnt",
        *,
        record: bool = False,
        clock: Clock | None = None,
        on_send: OnSend = None,
    ) -> None:
        loaded = load_algorithm(algorithm).with_clock(clock)
        loaded.require_class(tree)
        self.tree = tree
        self.name = loaded.name
        self._who = f"the plug-in {self.name}"
        self.now: Number | None = None
        self.cost: Number = 0
        self._algorithm = call_guarded(self._who, "when it was built", loaded.build, tree)
        if not callable(getattr(self._algorithm, "on_deadline", None)):
            raise AlgorithmError(f"{self._who} has no method on_deadline(now, pending)")
        self._on_arrival: Any = getattr(self._algorithm, "on_arrival", None)
        self._next_wakeup: Any = getattr(self._algorithm, "next_wakeup", None)
        self._explain = getattr(self._algorithm, "explain", None) if record else None
        self._on_send = on_send
        self._future: list[tuple[Number, int, Request]] = []
        self._queue = SortedList()
        self._newcomers: list[Pending] = []  # sorting a burst at once is far quicker than one by one
        self._waiting: dict[str, list[tuple[Pending, int]]] = {}
        self._submitted = self._arrived = self._wakeups = 0
        self._horizon: Number | None = None

    @property
    def pending(self) -> tuple[Pending, ...]:
        """The requests that have arrived and still wait, most urgent first."""
        return tuple(sorted([*self._queue, *self._newcomers]))

    def submit(self, node: str, arrival: NumberLike, deadline: NumberLike) -> int:
        """Add a request and return its number. The algorithm learns of it when the clock gets there."""
        request = checked_request(self.tree, node, arrival, deadline)
        if self.now is not None and request.arrival <= self.now:
            raise InputError(
                f"the arrival {display(request.arrival)} is too late: "
                f"everything up to time {display(self.now)} has been decided"
            )
        heapq.heappush(self._future, (request.arrival, self._submitted, request))
        self._submitted += 1
        return self._submitted - 1

    def advance(self, time: NumberLike) -> list[Dispatch]:
        """Decide everything up to and including `time`. Later submissions must arrive after it."""
        until = exact(time)
        if self.now is not None and until < self.now:
            raise InputError(f"the clock cannot go back from {display(self.now)} to {display(until)}")
        sent: list[Dispatch] = []
        while self._future and self._future[0][0] <= until:
            _, number, request = heapq.heappop(self._future)
            sent += self._arrive(request, number)
        sent += self._decide(until, inclusive=True)
        self.now = until
        return sent

    def finish(self) -> list[Dispatch]:
        """Advance to the last deadline. Wake-ups beyond it could serve nothing and are not made."""
        ends = [request.deadline for _, _, request in self._future]
        ends += [time for time in (self._horizon, self.now) if time is not None]
        return self.advance(max(ends)) if ends else []

    def _arrive(self, request: Request, number: int) -> list[Dispatch]:
        node, arrival, deadline, _ = request
        sent = [] if arrival == self.now else self._decide(arrival, inclusive=False)
        self.now, self._wakeups = arrival, 0
        if self._horizon is None or deadline > self._horizon:
            self._horizon = deadline
        pending = Pending(deadline, self._arrived, node, arrival)
        self._arrived += 1
        self._newcomers.append(pending)
        self._waiting.setdefault(node, []).append((pending, number))
        if self._on_arrival:
            call_guarded(self._who, "in on_arrival", self._on_arrival, pending)
        return sent

    def _decide(self, until: Number, *, inclusive: bool) -> list[Dispatch]:
        if self._newcomers:
            self._queue.update(self._newcomers)
            self._newcomers.clear()
        sent: list[Dispatch] = []
        while True:
            due = self._queue[0].deadline if self._queue else None
            wakeup = self._wakeup() if self._next_wakeup and self._arrived else None
            woken = wakeup is not None and (due is None or wakeup <= due)
            time = wakeup if woken else due
            if time is None or (time > until if inclusive else time >= until):
                return sent
            if time != self.now:
                self.now, self._wakeups = time, 0
            dispatch = self._wake(time) if woken else self._meet_deadline(time)
            if dispatch:
                sent.append(dispatch)

    def _wakeup(self) -> Number | None:
        asked = call_guarded(self._who, "in next_wakeup", self._next_wakeup)
        if asked is None:
            return None
        try:
            time = exact(asked)
        except InputError as error:
            raise AlgorithmError(f"{self._who} asked for a wake-up, but {error}") from None
        if self.now is not None and time < self.now:
            raise AlgorithmError(
                f"{self._who} asked at time {display(self.now)} to be woken at {display(time)}"
            )
        return time

    def _wake(self, now: Number) -> Dispatch | None:
        self._wakeups += 1
        if self._wakeups > len(self.tree.nodes) + _SPARE_WAKEUPS:
            raise AlgorithmError(f"{self._who} keeps asking to be woken at time {display(now)}")
        nodes, cost = self._ask("on_wakeup", now)
        return self._send(now, nodes, cost) if nodes else None

    def _meet_deadline(self, now: Number) -> Dispatch:
        nodes, cost = self._ask("on_deadline", now)
        waiting = self._waiting
        if not any(request.deadline == now for node in nodes for request, _ in waiting.get(node, ())):
            raise InfeasibleError(
                f"{self.name} is infeasible: at time {display(now)} a request at "
                f"{quote(self._queue[0].node)} was due, and it sent {quote(list(nodes))}, serving nothing due"
            )
        return self._send(now, nodes, cost)

    def _ask(self, method: str, now: Number) -> tuple[tuple[str, ...], Number]:
        view = PendingView(self._queue)
        answer = call_guarded(self._who, f"in {method}", _answer, self._algorithm, method, now, view)
        # An algorithm that kept the view must not see it change.
        kept = weakref.ref(view)
        del view
        if (survivor := kept()) is not None:
            survivor.detach()
        if answer is None:
            return (), 0
        if not isinstance(answer, list):
            raise AlgorithmError(f"{self._who} returned {quote(answer)}, not a list of node ids")
        known = self.tree.parent
        for node in answer:
            if not isinstance(node, str) or node not in known:
                raise InfeasibleError(
                    f"{self.name} is infeasible: at time {display(now)} it sent {quote(node)}, "
                    "which is no node of the tree"
                )
        return self.tree.priced_span(answer)

    def _send(self, now: Number, nodes: tuple[str, ...], cost: Number) -> Dispatch:
        if self._on_send:
            leaving = (request for node in self._waiting.keys() & nodes for request, _ in self._waiting[node])
            self._on_send(self._algorithm, now, self._queue, nodes, cost, sorted(leaving))
        served = []
        for node in self._waiting.keys() & nodes:
            for request, number in self._waiting.pop(node):
                self._queue.remove(request)
                served.append(number)
        self.cost = exact(self.cost + cost)
        record = call_guarded(self._who, "in explain", self._explain) if self._explain else None
        return Dispatch(now, nodes, cost, tuple(sorted(served)), record)


def _answer(algorithm: object, method: str, now: Number, pending: PendingView) -> object:
    answer = getattr(algorithm, method)(now, pending)
    # A generator runs the algorithm's code only as it is read.
    return list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else answer


@dataclass(frozen=True, repr=False)
class Run(Summarised):
    """What an algorithm sent on an instance.

    Attributes
    ----------
    algorithm : str
        Its name.
    cost : int or Fraction
        The cost of all transmissions.
    dispatches : tuple of Dispatch
        Each transmission, with its cost and the requests that it served.
    """

    algorithm: str
    cost: Number
    dispatches: tuple[Dispatch, ...]

    @cached_property
    def transmissions(self) -> tuple[Transmission, ...]:
        """The schedule."""
        return tuple(Transmission(sent.time, sent.nodes) for sent in self.dispatches)

    def _summary(self) -> Iterable[tuple[str, object]]:
        return ("algorithm", self.algorithm), ("cost", self.cost), ("transmissions", len(self.dispatches))


def arrival_order(requests: Sequence[Request]) -> list[int]:
    """Positions in the order of arrival, so that a `Pending.serial` indexes its position."""
    return sorted(range(len(requests)), key=lambda position: requests[position].arrival)


def run(
    instance: Instance, algorithm: AlgorithmLike = "bfnt", *, record: bool = False, on_send: OnSend = None
) -> Run:
    """Run an online algorithm on an instance.

    Parameters
    ----------
    instance : Instance
        The tree and the requests.
    algorithm : str or class
        A built-in's name, "FILE.py:Class", or a plug-in class. Parameters follow a colon, as in
        "timer:period=4"; for a class, use `functools.partial`.
    record : bool
        Keep the algorithm's `explain()` of each transmission.
    on_send : callable, optional
        Called just before each transmission, with the algorithm's object, the time, the pending requests,
        the nodes sent, their cost, and the requests served.

    Returns
    -------
    Run
        With `cost` and `transmissions`.

    Raises
    ------
    InputError
        If the algorithm is unknown, or is not for this tree.
    InfeasibleError
        If it lets a deadline pass.
    AlgorithmError
        If it raises, or breaks the plug-in interface.

    Examples
    --------
    >>> tree = omapd.Tree([("depot", None, 3), ("north", "depot", 1), ("south", "depot", 1)])
    >>> instance = omapd.Instance(tree, [("north", 0, 2), ("south", 1, 6)])
    >>> omapd.run(instance, "bfnt").cost, omapd.run(instance, "path-only").cost
    (5, 8)
    """
    engine = Engine(instance.tree, algorithm, record=record, clock=instance.clock, on_send=on_send)
    sent: list[Dispatch] = []
    for position in arrival_order(instance.requests):
        sent += engine._arrive(instance.requests[position], position)
    sent += engine.finish()
    return Run(engine.name, engine.cost, tuple(sent))


def stream(
    tree: Tree,
    requests: Iterable[Request | tuple[str, NumberLike, NumberLike]],
    algorithm: AlgorithmLike = "bfnt",
    *,
    record: bool = False,
    clock: Clock | None = None,
) -> Iterator[Dispatch]:
    """Run an algorithm on requests as they come, holding only what is pending.

    Parameters
    ----------
    tree : Tree
    requests : iterable of (node, arrival, deadline)
        In order of arrival.
    algorithm, record, clock
        As for `Engine`.

    Examples
    --------
    >>> tree = omapd.Tree([("depot", None, 3)])
    >>> sum(sent.cost for sent in omapd.stream(tree, (("depot", t, t + 1) for t in range(10))))
    15
    """
    engine = Engine(tree, algorithm, record=record, clock=clock)
    for number, given in enumerate(requests):
        try:
            request = checked_request(tree, *given)
            if engine.now is not None and request.arrival < engine.now:
                raise InputError(f"the arrival {display(request.arrival)} is before the previous one")
        except InputError as error:
            raise InputError(f"requests[{number}]: {error}") from None
        yield from engine._arrive(request, number)
    yield from engine.finish()
