"""What a search varies on a given tree: one round of requests, with the offline schedule that serves them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm, log1p
from typing import Any, NamedTuple

from adversaries.patterns.core import Core
from adversaries.patterns.rounds import Rounds
from adversaries.search.space import Space
from omapd import Request, Transmission
from omapd.exact import Number, divide, exact, to_text

# Times are whole. The first round, or the shortest window, is this long, so there is room between any two.
GRID = 10**6
MAX_PARTS = 3000  # requests in a round; an evaluation then takes about 0.1 s
MAX_OVERLAP = 3  # later rounds that a window may reach into; each adds three rounds to an evaluation
_FEW_PARTS = 20  # beyond this, each request is a smaller share of the ratio, and must earn less


class Timed(NamedTuple):
    """A request at `tree.nodes[node]`, which the offline schedule serves at the time `served`."""

    node: int
    arrival: int
    served: int
    deadline: int

    def shifted(self, by: int) -> "Timed":
        return Timed(self.node, self.arrival + by, self.served + by, self.deadline + by)


@dataclass(slots=True)
class CycleCandidate:
    """The fields are those of `Core`. The offline schedule is varied with the requests, and never solved for.

    So an evaluation costs the same whatever the number of times, and a worse schedule only scores less.
    """

    timed: list[Timed]
    standing: list[int]
    period: int
    tick: Number = 1

    @property
    def parts(self) -> float:
        return _FEW_PARTS * log1p((len(self.timed) + len(self.standing)) / _FEW_PARTS)

    @property
    def nodes(self) -> int:
        return 0  # the tree is given

    @property
    def overlap(self) -> int:
        """How many later rounds the windows reach into."""
        return max((request.deadline // self.period for request in self.timed), default=0)

    def copy(self) -> "CycleCandidate":
        return CycleCandidate(self.timed[:], self.standing[:], self.period, self.tick)

    def used(self) -> list[int]:
        """The nodes of all requests."""
        return [request.node for request in self.timed] + self.standing

    def lengths(self, space: Space) -> tuple[int, int]:
        """The shortest and the longest window allowed, in ticks."""
        if space.window is None:
            return 0, GRID**3
        return -(-space.window[0] // self.tick), space.window[1] // self.tick

    def settle(self, space: Space, *, overlap: bool = True) -> bool:
        """Fit the windows to `space`, and bring the arrivals into one period. False if that is impossible.

        Without `overlap`, the period becomes just long enough to hold all windows.
        """
        assert space.tree is not None
        tree, (shortest, longest) = space.tree, self.lengths(space)
        timed = [_fitted(request, shortest, longest) for request in dict.fromkeys(self.timed)]
        if timed and not overlap:
            start = min(request.arrival for request in timed)
            timed = [request.shifted(-start) for request in timed] if start else timed
            self.period = max(request.deadline for request in timed) + 1
        elif self.period > 0:
            timed = [request.shifted(request.arrival % self.period - request.arrival) for request in timed]
        self.timed, self.standing = timed, list(dict.fromkeys(self.standing))
        size = len(timed) + 2 * len(self.standing)
        return (
            shortest <= longest
            and 0 < size <= min(MAX_PARTS, space.max_requests)
            and 0 < self.period <= (longest if self.standing else GRID**3)
            and any(tree.priced_span([tree.nodes[node]])[1] for node in self.used())  # else there is no ratio
            and self.overlap <= MAX_OVERLAP
        )

    def pattern(self, space: Space) -> Core:
        assert space.tree is not None
        tree, names = space.tree, space.tree.nodes
        served: dict[int, list[str]] = {}
        for request in self.timed:
            served.setdefault(request.served % self.period, []).append(names[request.node])
        return Core(
            tree,
            tuple(Request(names[node], arrival, deadline) for node, arrival, _, deadline in self.timed),
            tuple(Transmission(time, tree.span(nodes)) for time, nodes in sorted(served.items())),
            tuple(names[node] for node in self.standing),
            tick=self.tick,
            period=self.period,
            window=space.window,
            clock=space.clock,
        )

    def repeated(self, space: Space, rounds: int, copies: int = 1) -> Rounds:
        """A run of `rounds` rounds, about to start. A given tree has no pivot to copy."""
        return self.pattern(space).repeated(space.algorithm, rounds)

    def smaller(self) -> Iterator["CycleCandidate"]:
        """With fewer requests: first without a half of them, then a quarter, and so on."""
        size = max(len(self.timed), len(self.standing))
        while size:
            for start in range(0, len(self.timed), size):
                yield replace(self.copy(), timed=self.timed[:start] + self.timed[start + size :])
            for start in range(0, len(self.standing), size):
                yield replace(self.copy(), standing=self.standing[:start] + self.standing[start + size :])
            size //= 2

    def ranked(self) -> "CycleCandidate":
        """With the same order of all times, which are 0, 1, 2, ..."""
        times = sorted({time % self.period for request in self.timed for time in request[1:]})
        rank, period = {time: index for index, time in enumerate(times)}, max(len(times), 1)
        timed = [
            Timed(node, *(time // self.period * period + rank[time % self.period] for time in window))
            for node, *window in self.timed
        ]
        return CycleCandidate(timed, self.standing[:], period, self.tick)

    @classmethod
    def of(cls, core: Core, space: Space) -> "CycleCandidate | None":
        """A core on the space's tree as a place to start from; None if it is too large to vary."""
        if space.tree != core.tree or core.pivots or len(core.requests) > MAX_PARTS:
            return None
        assert space.tree is not None
        period, position = core.layout().period, space.tree.position
        laps = range(core.layout().overlap + 1)
        times = [time for request in core.requests for time in request[1:3]] + [period]
        scale = lcm(*(time.denominator for time in [*times, *(sent.time for sent in core.offline)]))
        scale *= 1 if period * scale >= GRID else GRID
        timed = []
        for node, arrival, deadline, _ in core.requests:
            sends = (time + lap * period for time, nodes in core.offline if node in nodes for lap in laps)
            if (served := next((time for time in sends if arrival <= time <= deadline), None)) is None:
                return None
            timed.append(Timed(position[node], *(int(time * scale) for time in (arrival, served, deadline))))
        standing = [position[node] for node in core.standing]
        candidate = cls(timed, standing, int(period * scale), divide(core.tick, scale))
        return candidate if candidate.settle(space) else None

    def to_json(self) -> dict[str, Any]:
        return {
            "timed": [[node, *map(to_text, times)] for node, *times in self.timed],
            "standing": self.standing,
            "period": to_text(self.period),
            "tick": to_text(self.tick),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "CycleCandidate":
        timed = [Timed(*map(int, request)) for request in stored["timed"]]
        return cls(timed, stored["standing"], int(stored["period"]), exact(stored["tick"]))


def lone_request(space: Space, node: int) -> CycleCandidate:
    candidate = CycleCandidate([Timed(node, 0, 0, GRID)], [], GRID, _first_tick(space))
    candidate.settle(space, overlap=False)
    return candidate


def _first_tick(space: Space) -> Number:
    if space.window is None or space.window[1] == 0:
        return 1
    if space.window[0]:
        return divide(space.window[0], GRID)
    # So short that the longest run fits in one window, which then forbids nothing.
    return exact(Fraction(space.window[1], 100 * GRID**2))


def _fitted(request: Timed, shortest: int, longest: int) -> Timed:
    """The arrival gives way first, since the order of the deadlines matters more."""
    node, arrival, served, deadline = request
    if arrival <= served <= deadline and shortest <= deadline - arrival <= longest:
        return request
    deadline = min(max(deadline, served), served + longest)
    return Timed(node, max(min(arrival, served, deadline - shortest), deadline - longest), served, deadline)
