"""The near end of a worker process: it starts `worker.serve`, and hands it jobs."""

import json
import os
import subprocess
import sys
import threading
from multiprocessing.connection import Connection

_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from adversaries.search.execution.worker import serve; serve(int(sys.argv[2]), int(sys.argv[3]))"
)


class WorkerProcess:
    """One worker process, started when needed."""

    def __init__(self, hash_seed: int = 0) -> None:
        self._hash_seed = hash_seed
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, payload: bytes) -> bytes | None:
        for _ in range(2):  # the first death may not be the job's doing
            with self._lock:
                if self._closed:
                    break
                if self._process is None:
                    self._start()
            try:
                self._jobs.send_bytes(payload)
                return self._replies.recv_bytes()
            except (EOFError, OSError):
                self._stop()
        return None

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _start(self) -> None:
        (inbox, jobs), (replies, outbox) = os.pipe(), os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, json.dumps(sys.path, default=str), str(inbox), str(outbox)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=(inbox, outbox),
            start_new_session=True,  # Ctrl-C is for the coordinator, which saves first
            env=os.environ | {"PYTHONHASHSEED": str(self._hash_seed), "OPENBLAS_NUM_THREADS": "1"},
        )
        os.close(inbox)
        os.close(outbox)
        self._jobs, self._replies = Connection(jobs, readable=False), Connection(replies, writable=False)

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
