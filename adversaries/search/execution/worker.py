"""The process in which an algorithm runs, so that one that hangs or crashes costs only its current task."""

import faulthandler
import os
import pickle
import threading
import time
import traceback
from multiprocessing.connection import Connection

from omapd import OmapdError
from omapd.stopping import watch_calls

_TICK = 0.1
_IDLE_SECONDS = 120
_STARVED_SECONDS = 20


def _watch_parent(parent: int) -> None:
    """End this process when its parent has gone, or when native code starves this thread."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    while os.getppid() == parent:
        faulthandler.dump_traceback_later(_STARVED_SECONDS, exit=True, file=nowhere)
        time.sleep(_TICK)
    os._exit(1)


def serve(inbox: int, outbox: int) -> None:
    """Run pickled jobs until the other side goes away."""
    jobs, replies = Connection(inbox, writable=False), Connection(outbox, readable=False)
    threading.Thread(target=_watch_parent, args=(os.getppid(),), daemon=True).start()
    try:
        while jobs.poll(_IDLE_SECONDS):
            replies.send_bytes(_answer(jobs.recv_bytes()))
    finally:
        os._exit(0)  # without waiting for threads that a plug-in started


def _answer(payload: bytes) -> bytes:
    try:
        job = pickle.loads(payload)
        with watch_calls(job.patience, lambda _: os._exit(1)):
            return pickle.dumps(job.run())
    except OmapdError as error:
        return pickle.dumps(error)
    except Exception:
        return pickle.dumps(RuntimeError(f"a search worker failed:\n{traceback.format_exc()}"))
