"""What an online algorithm sees and offers, and how users' code is called."""

import importlib
import os
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, overload

from omapd.errors import AlgorithmError
from omapd.exact import Number
from omapd.lazy import PACKAGES
from omapd.model import Tree
from omapd.stopping import Hung, this_thread

T = TypeVar("T")

_NOT_USERS = (
    "<",
    os.path.dirname(importlib.__file__) + os.sep,
    *(str(Path(__file__).parent.parent / package) + os.sep for package in PACKAGES),
)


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
    """A read-only view of the engine's queue, so that no call pays for a copy of the backlog."""

    __slots__ = ("__weakref__", "_queue")

    def __init__(self, queue: Sequence[Pending]) -> None:
        self._queue = queue

    def detach(self) -> None:
        """Copy the queue, so that later changes do not show."""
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


def call_guarded(who: str, doing: str, function: Callable[..., T], *arguments: object) -> T:
    """Call users' code, where `stopping.watch_calls` can see it. Its exceptions become an AlgorithmError.

    `who` and `doing` are for the message, as in "the plug-in X" and "in on_deadline".
    """
    state = this_thread.state
    outer, state.call = state.call, []
    try:
        return function(*arguments)
    except (Exception, SystemExit, Hung) as error:
        state.call = outer
        raise fault(who, doing, error) from error
    finally:
        state.call = outer


def fault(who: str, doing: str, error: BaseException) -> AlgorithmError:
    """The error for an exception in users' code, with the last line of that code that ran."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(_NOT_USERS)]
    own = [frame for frame in theirs if Path(frame.filename).parent == Path(theirs[0].filename).parent]
    last = (own or frames)[-1:]
    place = f" at {last[0].filename}, line {last[0].lineno}" if last else ""
    did = "hung" if isinstance(error, Hung) else f"raised {type(error).__name__}"
    return AlgorithmError(f"{who} {did} {doing}{place}: {error}")
