"""The process in which an algorithm runs, so that one that hangs or crashes costs only its current task."""

import faulthandler
import os
import pickle
import signal
import traceback
from multiprocessing.connection import Connection
from types import FrameType

from omapd import Engine, OmapdError
from omapd.plugin import Hung

_TICK = 0.1
_IDLE_SECONDS = 120
_CALLS = (Engine._ask.__code__, Engine._guard.__code__)


class _Watchdog:
    """Looks at the stack on a timer. The same call into the algorithm, tick after tick, is a hang."""

    def __init__(self) -> None:
        self.patience = 5.0
        self._parent = os.getppid()
        self._call: FrameType | None = None
        self._ticks = 0
        self._nowhere = os.open(os.devnull, os.O_WRONLY)
        signal.signal(signal.SIGALRM, self._look)
        signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)

    def _look(self, _: int, frame: FrameType | None) -> None:
        if os.getppid() != self._parent:
            os._exit(1)
        # Native code that never returns also starves this handler; then this timer ends the process.
        faulthandler.dump_traceback_later(2 * self.patience + 10, exit=True, file=self._nowhere)
        while frame is not None and frame.f_code not in _CALLS:
            frame = frame.f_back
        self._ticks = self._ticks + 1 if frame is not None and frame is self._call else 0
        self._call = frame
        if self._ticks * _TICK > self.patience + 1:  # it caught even Hung
            os._exit(1)
        if self._ticks * _TICK > self.patience:
            raise Hung(f"no answer within {self.patience:.2g} s")


def serve(inbox: int, outbox: int) -> None:
    """Run pickled jobs until the other side goes away."""
    jobs, replies = Connection(inbox, writable=False), Connection(outbox, readable=False)
    watchdog = _Watchdog()
    try:
        while jobs.poll(_IDLE_SECONDS):
            replies.send_bytes(_answer(jobs.recv_bytes(), watchdog))
    finally:
        os._exit(0)  # without waiting for threads that a plug-in started


def _answer(payload: bytes, watchdog: _Watchdog) -> bytes:
    try:
        job = pickle.loads(payload)
        watchdog.patience = job.patience
        return pickle.dumps(job.run())
    except OmapdError as error:
        return pickle.dumps(error)
    except Exception:
        return pickle.dumps(RuntimeError(f"a search worker failed:\n{traceback.format_exc()}"))
