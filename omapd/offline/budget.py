"""How long a solve may go on, and the threads that its solvers run in."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class OutOfTimeError(Exception):
    """Unwinds a method. What it had found is already in its piece."""


class Budget:
    """A deadline, which `cancel` brings forward to now."""

    def __init__(self, seconds: float | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._stops: list[Callable[[], object]] = []

    def left(self) -> float:
        return self.deadline - time.monotonic()

    def check(self) -> None:
        if self.deadline <= time.monotonic():
            raise OutOfTimeError

    def cancel(self) -> None:
        self.deadline = -math.inf
        for stop in list(self._stops):
            stop()

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """While inside, `cancel` calls `stop`."""
        self._stops.append(stop)
        try:
            self.check()
            yield
        finally:
            self._stops.remove(stop)
