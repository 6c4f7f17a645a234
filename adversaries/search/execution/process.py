"""Starts a worker process and sends it jobs."""

import json
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

# Jobs and replies use the standard streams, which every platform passes on. The worker sets them aside
# before any import, so that nothing that a plug-in prints or reads can mix with them.
_BOOT = """
import json, os, sys
jobs, replies, nowhere = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)
os.dup2(nowhere, 0), os.dup2(nowhere, 1)
sys.path[:] = json.loads(sys.argv[1])
from adversaries.search.execution.worker import serve
serve(open(jobs, "rb"), open(replies, "wb"))
"""


class WorkerProcess:
    """One worker process, started when needed."""

    def __init__(self, hash_seed: int = 0) -> None:
        self._hash_seed = hash_seed
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    @property
    def alive(self) -> bool:
        process = self._process
        return process is not None and process.poll() is None

    def run(self, payload: bytes) -> bytes | None:
        """The pickled reply to a pickled job. None if the process ended twice without one."""
        for _ in range(2):  # the first end may not be the job's doing
            with self._lock:
                if self._closed:
                    break
                process = self._process = self._process or self._start()
            assert process.stdin and process.stdout
            try:
                pickle.dump(payload, process.stdin)
                process.stdin.flush()
                return bytes(pickle.load(process.stdout))
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._stop()
        return None

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _start(self) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, json.dumps(sys.path, default=str)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the coordinator, which saves first. POSIX reads the one option, Windows the other.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            env=os.environ | {"PYTHONHASHSEED": str(self._hash_seed), "OPENBLAS_NUM_THREADS": "1"},
        )

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:  # leaving it closes the pipes and waits
                process.kill()
