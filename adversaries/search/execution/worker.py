"""The process in which users' code runs, so that a hang or a crash costs only the current job."""

import faulthandler
import os
import pickle
import queue
import threading
import time
import traceback
from typing import BinaryIO

from omapd import InputError, OmapdError
from omapd.stopping import watch_calls

# On a cluster nobody tells a worker that its search is over.
_IDLE_SECONDS = 120
# For native code that keeps the interpreter's lock. Several times the longest such step of numba's compiler.
_STARVED_SECONDS = 20


def serve(jobs: BinaryIO, replies: BinaryIO) -> None:
    """Run pickled jobs until the other side goes away. A job has a `patience` and a method `run`."""
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(jobs, waiting), daemon=True).start()
    threading.Thread(target=_exit_if_starved, daemon=True).start()
    try:
        while True:
            pickle.dump(_answer(waiting.get(timeout=_IDLE_SECONDS)), replies)
            replies.flush()
    finally:
        os._exit(0)  # without waiting for threads that a plug-in started


def _receive(jobs: BinaryIO, waiting: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends. So does this process, even in mid-job."""
    try:
        while True:
            waiting.put(pickle.load(jobs))
    finally:
        os._exit(0)


def _exit_if_starved() -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    while True:
        faulthandler.dump_traceback_later(_STARVED_SECONDS, exit=True, file=nowhere)
        time.sleep(1)


def _answer(payload: bytes) -> bytes:
    try:
        try:
            job = pickle.loads(payload)
        except ImportError as error:
            raise InputError(f"a worker cannot load the code to search: {error}") from None
        with watch_calls(job.patience, lambda _: os._exit(1)):
            return pickle.dumps(job.run())
    except OmapdError as error:
        return pickle.dumps(error)
    except Exception:
        return pickle.dumps(RuntimeError(f"a search worker failed:\n{traceback.format_exc()}"))
