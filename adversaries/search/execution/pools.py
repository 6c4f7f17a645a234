"""Where jobs run: in local processes, or on Dask. Either way each goes to a process of `worker.serve`."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol, TypeAlias

from adversaries.search.execution.process import WorkerProcess
from omapd import InputError

# A pickled reply; None if the job's process died twice; or what went wrong on the way.
Reply: TypeAlias = bytes | BaseException | None


class Pool(Protocol):
    @property
    def slots(self) -> int: ...

    def submit(self, payload: bytes, done: Callable[[Reply], None]) -> None: ...

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int) -> None:
        self.slots = workers
        self._runners = [WorkerProcess() for _ in range(workers)]
        self._idle = self._runners[:]
        self._threads = ThreadPoolExecutor(workers)

    def submit(self, payload: bytes, done: Callable[[Reply], None]) -> None:
        def finished(future: Future[bytes | None]) -> None:
            if not future.cancelled():
                done(future.exception() or future.result())

        self._threads.submit(self._run, payload).add_done_callback(finished)

    def _run(self, payload: bytes) -> bytes | None:
        runner = self._idle.pop()
        try:
            return runner.run(payload)
        finally:
            self._idle.append(runner)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for runner in self._runners:
            runner.close()


_on_dask = threading.local()


def _run_on_dask(payload: bytes) -> bytes | None:
    if not hasattr(_on_dask, "runner"):
        _on_dask.runner = WorkerProcess()
    runner: WorkerProcess = _on_dask.runner
    return runner.run(payload)


class DaskPool:
    """Dask hands a lost worker's jobs to the others. Workers need omapd installed, but not the plug-in."""

    def __init__(self, address: str, seconds: float) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask: install omapd with its "dask" extra') from None
        self._address = address
        try:
            self._client = Client(address, timeout=seconds, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"the scheduler {address} cannot be reached: {error}") from None
        self._futures: set[Any] = set()
        try:
            self._client.wait_for_workers(1, timeout=seconds)
        except TimeoutError:
            self.close()
            raise InputError(f"the scheduler {address} has no workers") from None
        self._threads = 1

    @property
    def slots(self) -> int:
        if self._client.status == "running":
            with suppress(OSError):
                self._threads = max(1, sum(self._client.nthreads().values()))
        return self._threads

    def submit(self, payload: bytes, done: Callable[[Reply], None]) -> None:
        def finished(future: Any) -> None:
            self._futures.discard(future)
            try:
                reply = future.result()
            except BaseException as error:
                reply = self._broken(error)
            done(reply)

        try:
            future = self._client.submit(_run_on_dask, payload, pure=False, retries=2)
        except Exception as error:
            raise self._broken(error) from None
        self._futures.add(future)  # Dask cancels a job once nobody holds its future
        future.add_done_callback(finished)

    def _broken(self, error: BaseException) -> InputError:
        return InputError(f"the cluster at {self._address} failed: {type(error).__name__}: {error}")

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)
