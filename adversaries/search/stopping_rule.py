"""When to stop: after so many evaluations, so many seconds, or whichever comes first."""

from omapd.stopping import TimeLimit


class StoppingRule(TimeLimit):
    """A time limit with a number of evaluations."""

    def __init__(self, seconds: float | None = None, evaluations: int | None = None) -> None:
        super().__init__(None if seconds is None else max(seconds, 0))
        self.evaluations = evaluations

    def used(self, evaluations: int) -> float:
        """The share spent. Given evaluations, the clock only ends the work, so that it stays repeatable."""
        if self.over:
            return 1.0
        if self.evaluations is not None:
            return evaluations / self.evaluations
        return self.elapsed / self.seconds if self.seconds else 0.0
