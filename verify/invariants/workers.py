"""Shares the cases of one size among processes. The calling process takes a share too."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress

import cloudpickle

from omapd.errors import OmapdError
from omapd.stopping import OutOfTime, watch_calls
from verify.invariants.evaluation import patience
from verify.invariants.prover import CaseProver, Coverage
from verify.invariants.symbolic.fraction_hook import symbolic_fractions

_BOOT = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"
_POLL_SECONDS = 0.02


def go_through_together(prover: CaseProver, size: int, workers: int) -> Iterator[None]:
    """As `prover.go_through(size)`. A share whose process does not answer is done here."""
    try:
        job = cloudpickle.dumps(
            (prover.algorithm, prover.invariant, prover.scope, prover.limit, prover.digest, size, workers)
        )
    except Exception:  # users' objects need not pickle
        yield from prover.go_through(size)
        return
    with ExitStack() as stack:
        running = {share: _Share(stack, job, share) for share in range(1, workers)}
        unanswered: list[int] = []

        def collect() -> None:
            for share in [share for share, worker in running.items() if worker.ended]:
                if (answer := running.pop(share).answer()) is None:
                    unanswered.append(share)
                else:
                    prover.coverage.add(answer)

        for _ in prover.go_through(size, 0, workers):
            collect()
            yield
        while running and not prover.coverage.settled:
            prover.limit.check()
            time.sleep(_POLL_SECONDS)
            collect()
            yield
    for share in unanswered:
        yield from prover.go_through(size, share, workers)


class _Share:
    """A process that runs `serve`. It is ended with `stack`."""

    def __init__(self, stack: ExitStack, job: bytes, share: int) -> None:
        inbox, self._outbox = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))  # noqa: SIM115
        inbox.write(job)
        inbox.seek(0)
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                _BOOT,
                json.dumps(sys.path, default=str),
                str(share),
                str(os.getpid()),
            ],
            stdin=inbox,
            stdout=self._outbox,
            stderr=subprocess.DEVNULL,  # what goes wrong there shows when the share is done again here
            process_group=0,  # Ctrl-C is for the caller
        )
        stack.callback(self._process.wait)
        stack.callback(self._process.kill)

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def answer(self) -> Coverage | None:
        self._outbox.seek(0)
        answer = pickle.load(self._outbox) if self._process.returncode == 0 else None
        if isinstance(answer, OmapdError):
            raise answer
        return answer


def serve() -> None:
    """Do one share, and write its coverage. The exit status is 0 only if the share is done."""
    share, parent = map(int, sys.argv[2:])
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # users' code may print
    algorithm, invariant, scope, limit, digest, size, shares = pickle.load(sys.stdin.buffer)
    prover = CaseProver(algorithm, invariant, scope, limit)
    if prover.digest != digest:  # the caller has set a global, or a module was edited after its import
        os._exit(1)
    with symbolic_fractions(), suppress(OutOfTime), watch_calls(patience(None, limit), lambda _: os._exit(1)):
        answer: Coverage | OmapdError = prover.coverage
        try:
            for _ in prover.go_through(size, share, shares):
                if os.getppid() != parent:
                    os._exit(1)
        except OmapdError as error:
            answer = error
        with outbox:
            pickle.dump(answer, outbox)
        os._exit(0)
    os._exit(1)
