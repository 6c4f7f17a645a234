"""A run whose requests are chosen as it goes, with a log of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from omapd import (
    AlgorithmError,
    Clock,
    Dispatch,
    Engine,
    InputError,
    Instance,
    Request,
    Transmission,
    Tree,
    Witness,
)
from omapd.algorithms import AlgorithmLike
from omapd.errors import RunError
from omapd.exact import Number, display
from verify.checkers.witness import make_witness

T = TypeVar("T")

# The wake-ups allowed in a run, and more for each request: about 10 ms of them, and the time of ten requests.
_WAKEUPS, _WAKEUPS_PER_REQUEST = 5000, 100


class TooManyWakeupsError(InputError):
    """An algorithm on a timer would take too long to get through these times. That is no fault of its own."""


class _WakeupLimitedEngine(Engine):
    _woken = 0

    def _wake(self, now: Number) -> Dispatch | None:
        self._woken += 1
        if self._woken > _WAKEUPS + _WAKEUPS_PER_REQUEST * self._submitted:
            raise TooManyWakeupsError(
                f"{self.name} asks for too many wake-ups to get through times as long as these"
            )
        return super()._wake(now)


class LiveRun:
    """An `Engine` that logs its requests. If the algorithm fails, the error carries the instance so far."""

    def __init__(self, tree: Tree, algorithm: AlgorithmLike, clock: Clock | None = None) -> None:
        self.tree = tree
        self.requests: list[Request] = []
        self._algorithm, self._clock = algorithm, clock
        self._engine = self._watched(lambda: _WakeupLimitedEngine(tree, algorithm, clock=clock))

    @property
    def cost(self) -> Number:
        return self._engine.cost

    @property
    def instance(self) -> Instance:
        return Instance(self.tree, self.requests, clock=self._clock)

    def submit(self, node: str, arrival: Number, deadline: Number) -> int:
        self.requests.append(Request(node, arrival, deadline))
        return self._engine.submit(node, arrival, deadline)

    def advance(self, time: Number) -> list[Dispatch]:
        return self._watched(self._engine.advance, time)

    def finish(self) -> list[Dispatch]:
        return self._watched(self._engine.finish)

    def witness(self, offline: Sequence[Transmission], origin: Mapping[str, Any]) -> Witness:
        """End the run, and confirm it by replaying the log to a fresh copy of the algorithm."""
        self.finish()
        witness = self._watched(lambda: make_witness(self.instance, offline, self._algorithm, origin=origin))
        if witness.algorithm_cost != self.cost:
            raise AlgorithmError(
                f"the plug-in {witness.algorithm} is not deterministic: the same requests cost it "
                f"{display(self.cost)}, then {display(witness.algorithm_cost)}. "
                "Keep its state in the object, and seed any randomness in __init__"
            )
        return witness

    def _watched(self, call: Callable[..., T], *arguments: object) -> T:
        try:
            return call(*arguments)
        except RunError as error:
            error.instance = self.instance
            raise
