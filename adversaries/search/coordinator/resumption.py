"""Replays the figures of a stored search with today's code, before any of them is reported."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from adversaries.patterns.amplify import extrapolate, strongest
from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from adversaries.search.coordinator.folder import SHRUNK, WITNESS
from adversaries.search.coordinator.state import GrowthPoint, State
from adversaries.search.jobs import Found
from adversaries.search.refutation.approach import Approach, approaches
from omapd import InputError
from omapd.algorithms import LoadedAlgorithm
from verify.invariants import LoadedInvariant


@dataclass(frozen=True)
class Resumed:
    """A state whose figures have been replayed, and the text of its witness files."""

    state: State
    files: dict[str, str]
    changed: bool


@dataclass(frozen=True)
class Resumption:
    """The job that replays `stored`.

    The code has changed if its `fingerprint` or any replay differs. What was counted and learned then says
    nothing of it, and only the stored instances are kept, with their new figures.
    """

    stored: State
    algorithm: LoadedAlgorithm
    invariants: Sequence[LoadedInvariant]
    fingerprint: str
    patience: float = 0

    def run(self) -> Resumed:
        stored, name = self.stored, self.algorithm.name
        best, shrunk = (
            compact and Found.of(compact.expand(self.algorithm)) for compact in (stored.best, stored.shrunk)
        )
        closest, growth = self._closest(), self._growth(best) if best else []
        changed = (
            stored.fingerprint not in ("", self.fingerprint)
            or any(
                old
                and new
                and (old.algorithm_cost, old.ratio) != (new.compact.algorithm_cost, new.compact.ratio)
                for old, new in ((stored.best, best), (stored.shrunk, shrunk))
            )
            or any(point.rounds and point not in growth for point in stored.growth)
            or closest != stored.closest
        )
        if changed:
            state = State(stored.identity, name, stopped=stored.stopped, closest=closest)
            best, shrunk = best and max(best, shrunk or best, key=lambda found: found.compact.ratio), None
            if best and stored.source:
                state.source = replace(stored.source, rating=float(best.compact.ratio), amplified=False)
                state.elites = [state.source]
        else:
            state = replace(stored, name=name, growth=growth, limit=None)
            if best and stored.limit is not None and isinstance(best.compact.pattern, Core):
                state.limit = extrapolate(best.compact.pattern, self.algorithm)
        state.fingerprint, state.shrunk = self.fingerprint, shrunk and shrunk.compact
        if best:
            state.best, state.best_requests = best.compact, best.requests
        files = {file: found.text for file, found in ((WITNESS, best), (SHRUNK, shrunk)) if found}
        return Resumed(state, files, changed)

    def _growth(self, best: Found) -> list[GrowthPoint]:
        points, top = {}, best.compact
        for requests, _, rounds, copies in self.stored.growth:
            if (rounds, copies) == (top.rounds, top.copies) or (not rounds and requests == best.requests):
                points[best.requests] = GrowthPoint(best.requests, top.ratio, top.rounds, top.copies)
                continue
            with suppress(InputError):  # today not even one round fits
                if rounds:
                    witness = replace(top, rounds=rounds, copies=copies).expand(self.algorithm)
                elif isinstance(top.pattern, Core):
                    witness = strongest(top.pattern, self.algorithm, max_requests=requests)
                else:
                    continue
                compact, size = Compact.of(witness), len(witness.instance.requests)
                points[size] = GrowthPoint(size, compact.ratio, compact.rounds, compact.copies)
        return sorted(points.values())

    def _closest(self) -> dict[str, Approach]:
        return {
            approach.invariant: approach
            for invariant in self.invariants
            if (stored := self.stored.closest.get(invariant.name))
            for approach in approaches(stored.instance, self.algorithm, [invariant])
        }
