"""How long a solve may go on, and the threads that its solvers run in."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

_HEARTBEAT_SECONDS = 0.1


class OverBudgetError(Exception):
    """Out of time, or too large to hold. It unwinds a method; what that had found is already in its piece."""


class Budget:
    """A deadline and a number of threads. `heartbeat` is called now and then while `run` waits."""

    def __init__(self, seconds: float | None = None, workers: int = 1) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self.workers = workers
        self.heartbeat: Callable[[], None] = lambda: None
        self._stops: list[Callable[[], object]] = []
        self._whole: Budget | None = None

    def left(self) -> float:
        own = max(self.deadline - time.monotonic(), 0)
        return min(own, self._whole.left()) if self._whole else own

    def check(self) -> None:
        if self.deadline <= time.monotonic():
            raise OverBudgetError
        if self._whole:
            self._whole.check()

    def share(self, seconds: float) -> "Budget":
        """A budget that ends with this one, or after `seconds`."""
        shared = Budget(seconds)
        shared._whole, shared._stops = self, self._stops
        return shared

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
        if not (tasks := list(tasks)):
            return
        from concurrent.futures import ThreadPoolExecutor, wait

        def attempt(task: Callable[[], object]) -> None:
            with suppress(OverBudgetError):
                self.check()
                task()

        self.check()
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                running = {pool.submit(attempt, task) for task in tasks}
                while running:
                    done, running = wait(running, min(self.left(), _HEARTBEAT_SECONDS) or _HEARTBEAT_SECONDS)
                    for future in done:
                        future.result()
                    self.heartbeat()
                    if not self.left():
                        self._stop()
            except BaseException:
                self._stop()
                raise

    def _stop(self) -> None:
        self.deadline = -math.inf
        # Again and again: a solver that has not quite started may miss it.
        while stops := list(self._stops):
            for stop in stops:
                stop()
            time.sleep(0.005)
