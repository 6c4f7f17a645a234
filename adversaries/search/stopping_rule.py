"""When to stop: after so many evaluations, so many seconds, or whichever comes first."""

import math
import time


class StoppingRule:
    """The clock starts when it is made."""

    def __init__(self, seconds: float | None = None, evaluations: int | None = None) -> None:
        self.seconds, self.evaluations = seconds, evaluations
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return math.inf if self.seconds is None else self.seconds - self.elapsed

    @property
    def over(self) -> bool:
        return self.left <= 0

    def used(self, evaluations: int) -> float:
        """The share spent. Given evaluations, the clock only ends the work, so that it stays repeatable."""
        if self.over:
            return 1.0
        if self.evaluations is not None:
            return evaluations / self.evaluations
        return self.elapsed / self.seconds if self.seconds else 0.0
