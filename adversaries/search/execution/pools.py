"""What the search needs of a pool of workers, and the pool of local processes."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from adversaries.search.execution.process import WorkerProcess
from omapd import InputError
from omapd.offline.resources import available_cores


class ClusterError(InputError):
    """The cluster cannot run jobs. `result` is the `SearchResult` so far."""

    result: Any = None


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs can run at once."""

    def submit(self, payload: bytes) -> Future[bytes | None]:
        """Start a pickled job. The result is that of `WorkerProcess.run`. This never waits."""

    def check(self, *, ending: bool) -> None:
        """Raise ClusterError if jobs cannot run. A search that is `ending` does not wait for a recovery."""

    def close(self) -> None: ...


class LocalPool:
    """`workers` processes; by default one for each core."""

    def __init__(self, workers: int | None) -> None:
        self.slots = workers or available_cores()
        self._processes = [WorkerProcess() for _ in range(self.slots)]
        self._idle = self._processes[:]
        self._threads = ThreadPoolExecutor(self.slots)

    def submit(self, payload: bytes) -> Future[bytes | None]:
        return self._threads.submit(self._run, payload)

    def _run(self, payload: bytes) -> bytes | None:
        process = self._idle.pop()
        try:
            return process.run(payload)
        finally:
            self._idle.append(process)

    def check(self, *, ending: bool) -> None:
        pass

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.close()
