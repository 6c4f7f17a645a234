"""What a core would give at a size that has not been replayed. Only a replay confirms these figures."""

from typing import Any, NamedTuple

from adversaries.patterns.rounds import most_steps
from omapd.exact import Number


class Tally(NamedTuple):
    """A round at one number of copies: what each side pays, and the requests that it takes.

    The numbers are exact where they come from a replay, and floats in `Rates`.
    """

    algorithm: Any
    offline: Any
    requests: Any
    standing_cost: Any  # paid once, by both sides
    standing: Any

    def in_floats(self, unit: Number) -> "Tally":
        """With costs in multiples of `unit`, since they may be too large for a float."""
        paid, offline, requests, once, standing = self
        return Tally(float(paid / unit), float(offline / unit), float(requests), float(once / unit), standing)


class Size(NamedTuple):
    ratio: float
    rounds: int
    copies: int


class Rates(NamedTuple):
    """A tally at `copies` copies, and what each further copy adds, if the core has a pivot."""

    tally: Tally
    copies: int = 1
    per_copy: Tally | None = None
    pace: int = 1

    @classmethod
    def between(cls, tally: Tally, doubled: Tally, copies: int, pace: int) -> "Rates":
        slope = Tally(*((more - less) / copies for less, more in zip(tally, doubled, strict=True)))
        # A copy is not trusted to cost more than the average one did.
        cost = max(0.0, min(slope.algorithm, doubled.algorithm / (2 * copies)))
        return cls(tally, copies, slope._replace(algorithm=cost, requests=max(slope.requests, 1.0)), pace)

    def best_size(self, max_requests: int, step: float = 3.0) -> Size:
        """How best to spend `max_requests` on rounds and copies. Copies are tried in multiples of `step`."""
        best = self._at(self.copies, max_requests)
        if self.per_copy is None:
            return best
        tally, per_copy = self.tally, self.per_copy
        room = max_requests - tally.requests - tally.standing
        copies = self.copies + room / (per_copy.requests + per_copy.standing)
        while copies >= 2:
            size = self._at(int(copies), max_requests)
            if size.ratio > best.ratio:
                best = size
            copies /= step
        return best

    def _at(self, copies: int, max_requests: int) -> Size:
        algorithm, offline, requests, once, standing = self.tally
        if more := copies - self.copies:
            assert self.per_copy is not None
            algorithm += more * self.per_copy.algorithm
            offline += more * self.per_copy.offline
            requests += more * self.per_copy.requests
            once += more * self.per_copy.standing_cost
            standing += more * self.per_copy.standing
        rounds = max(1, int((max_requests - standing) / max(requests, 1.0)))
        if self.pace > 1:
            rounds = min(rounds, most_steps(self.pace))
        total = rounds * offline + once
        return Size((rounds * algorithm + once) / total if total else 0.0, rounds, copies)
