"""The time and the threads that a solve may use."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from omapd.stopping import TimeLimit


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ExhaustedError(Exception):
    """Out of time, or too large to hold. It unwinds a method; what that had found is already in its piece."""


class Resources:
    """A time limit and a number of threads. `on_wait` is called now and then while `run` waits."""

    def __init__(self, limit: TimeLimit | None = None, workers: int = 1) -> None:
        self.limit, self.workers = limit or TimeLimit(), workers
        self.on_wait: Callable[[], None] = lambda: None
        self._stops: list[Callable[[], object]] = []

    def check(self) -> None:
        if self.limit.over:
            raise ExhaustedError

    def within(self, seconds: float) -> "Resources":
        """One thread, until this limit ends or `seconds` have passed."""
        inner = Resources(self.limit.within(seconds))
        inner._stops = self._stops
        return inner

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """While inside, `stop` is what ends the work early."""
        self._stops.append(stop)
        try:
            self.check()
            yield
        finally:
            self._stops.remove(stop)

    def run(self, tasks: Iterable[Callable[[], object]]) -> None:
        """Run the tasks in threads, which leaves the caller's free to receive Ctrl-C. None outlives this."""

        def attempt(task: Callable[[], object]) -> None:
            try:
                with suppress(ExhaustedError):
                    self.check()
                    task()
            except BaseException:
                self.limit.end()
                raise

        def work() -> None:
            with ThreadPoolExecutor(self.workers) as pool:
                list(pool.map(attempt, tasks))

        if tasks := list(tasks):
            self.check()
            self.limit.run(work, self._stop, self.on_wait)

    def _stop(self) -> None:
        self.limit.end()
        for stop in list(self._stops):
            stop()
