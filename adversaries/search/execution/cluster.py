"""The pool on a Dask cluster. Only a thread of its own talks to the scheduler, so the search never waits."""

import asyncio
import secrets
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from adversaries.search.execution.pools import ClusterError
from adversaries.search.execution.process import WorkerProcess
from omapd import InputError
from omapd.errors import option
from omapd.stopping import TimeLimit

# Seconds without a sign of life after which a search gives up: enough for Dask to restart a worker, and
# short enough to end within 30 s. Workers report at least every 5 s.
_SILENCE = 15.0
# The same for a search whose time is up anyway.
_BRIEF_SILENCE = 2.0
_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_TO_CLOSE = 0.5


class DaskPool:
    """Dask hands a lost worker's jobs to the others. The cluster needs omapd, but not the plug-in."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(f'{option("scheduler")} needs Dask: install omapd\'s "dask" extra') from None
        self.slots = 1
        self._address, self._token = address, secrets.token_hex()
        self._client: Any = None
        self._fault: str | None = None
        self._answered, self._worked = TimeLimit(), TimeLimit()  # since the last sign of life of each
        self._reports: dict[str, float] = {}
        self._ready = asyncio.Event()
        self._loop = asyncio.new_event_loop()
        self._watching = self._loop.create_task(self._watch(Client))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def submit(self, payload: bytes) -> Future[bytes | None]:
        return asyncio.run_coroutine_threadsafe(self._run(payload), self._loop)

    def check(self, *, ending: bool) -> None:
        allowed, cause = _BRIEF_SILENCE if ending else _SILENCE, self._fault
        if cause is None and (silence := self._answered.elapsed) > allowed:
            cause = f"has not answered for {silence:.0f} s"
        elif cause is None and self._worked.elapsed > allowed + (_SILENCE / 4 if self._reports else 0):
            cause = "has no workers" + (" left" if self._ready.is_set() else "")
            cause += " that answer" if self._reports else ""
        if cause:
            raise ClusterError(f"the scheduler {self._address} {cause}")

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._watching.cancel)
        self._thread.join(2 * _SECONDS_TO_CLOSE)

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._until_closed())

    async def _until_closed(self) -> None:
        await asyncio.wait([self._watching])
        if self._client is not None:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), _SECONDS_TO_CLOSE)

    async def _watch(self, client_class: Any) -> None:
        """Connect, and then keep asking the scheduler for its workers."""
        try:
            self._client = client_class(
                self._address, asynchronous=True, set_as_default=False, timeout=_SILENCE - 1
            )
            await self._client
            while True:
                self._note((await self._client.scheduler.identity())["workers"])
                await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        except Exception as error:
            what = "was lost" if self._ready.is_set() else "cannot be reached, or does not answer"
            self._fault = f"{what}: {error or type(error).__name__}"
        await asyncio.Event().wait()

    def _note(self, workers: dict[str, Any]) -> None:
        reports = {address: worker["last_seen"] for address, worker in workers.items()}
        if reports.items() - self._reports.items():
            self._worked = TimeLimit()
            self._ready.set()
        self._answered, self._reports = TimeLimit(), reports
        self.slots = max(1, sum(worker["nthreads"] for worker in workers.values()))

    async def _run(self, payload: bytes) -> bytes | None:
        await self._ready.wait()
        try:
            reply: bytes | None = await self._client.submit(
                _run_on_worker, self._token, payload, pure=False, retries=2
            )
        except Exception as error:
            raise ClusterError(
                f"the scheduler {self._address} did not run a job: {type(error).__name__}: {error}. "
                "It and its workers must stay up, and need this version of omapd installed"
            ) from None
        return reply


_on_worker = threading.local()


def _run_on_worker(search: str, payload: bytes) -> bytes | None:
    """Each search gets processes of its own, which have imported nothing for an earlier one."""
    processes: dict[str, WorkerProcess] = vars(_on_worker).setdefault("processes", {})
    for ended in [key for key, process in processes.items() if not process.alive]:
        processes.pop(ended).close()
    return processes.setdefault(search, WorkerProcess()).run(payload)
