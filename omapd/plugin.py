"""What an online algorithm sees and offers, and the guard that attributes its faults to it."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, overload

from omapd.errors import AlgorithmError
from omapd.exact import Number
from omapd.model import Tree

__all__ = ["Algorithm", "AlgorithmFactory", "Pending"]


class Pending(NamedTuple):
    """A request that has arrived. These sort by urgency.

    `serial` counts arrivals; the position in the input would hint at requests yet to come.
    """

    deadline: Number
    serial: int
    node: str
    arrival: Number


class Algorithm(Protocol):
    """The one required method. The optional ones are listed in docs/algorithms.md:

    `on_arrival(request)`, `next_wakeup()`, `on_wakeup(now, pending)` and `explain()`.
    """

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> Iterable[str]:
        """The nodes to send now. `pending` is most urgent first, and `pending[0]` is due."""


AlgorithmFactory: TypeAlias = Callable[[Tree], Algorithm]


class PendingView(Sequence[Pending]):
    """A read-only window on the engine's queue, so that no call pays for a copy of the backlog."""

    __slots__ = ("__weakref__", "_queue")

    def __init__(self, queue: Sequence[Pending]) -> None:
        self._queue = queue

    def detach(self) -> None:
        """Keep today's contents for good."""
        self._queue = list(self._queue)

    def __len__(self) -> int:
        return len(self._queue)

    def __iter__(self) -> Iterator[Pending]:
        # Holding self while iterating lets the engine see that the view is still in use.
        queue = self._queue
        for position, request in enumerate(queue, 1):
            yield request
            if self._queue is not queue:
                yield from self._queue[position:]
                return

    @overload
    def __getitem__(self, index: int) -> Pending: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Pending]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._queue[index]

    def __repr__(self) -> str:
        return repr(list(self._queue))


class Hung(BaseException):
    """Raised into an algorithm that does not answer. Not an Exception, which the algorithm might catch."""


FAULTS = (Exception, SystemExit, Hung)


def fault(name: str, doing: str, error: BaseException) -> AlgorithmError:
    """An algorithm's exception, with the last line of its own code that ran."""
    ours = Path(__file__).parent
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        frame
        for frame in frames
        if not frame.filename.startswith("<") and not Path(frame.filename).is_relative_to(ours)
    ]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename] or frames
    place = f" at {own[-1].filename}, line {own[-1].lineno}" if own else ""
    did = "hung" if isinstance(error, Hung) else f"raised {type(error).__name__}"
    return AlgorithmError(f"the plug-in {name} {did} {doing}{place}: {error}")
