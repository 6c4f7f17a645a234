"""Closing the gap that the LP leaves, with CP-SAT on short stretches of time.

The gap between an answer and feasible prices is a sum over slots: the cost of the transmission there, less
the prices of its windows. The LP is nearly integral, so few slots have any. Around them, CP-SAT does two things.

- It improves the answer, with everything outside the region held still.
- It bounds the region: a window that sticks out may go unserved, for its price. What that problem costs beyond
  the prices of its windows is the region's *gain*. The sum of all prices and of the gains of disjoint regions
  is a lower bound: a window pays its price at most once less often than it is counted.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from omapd.offline import sat
from omapd.offline.budget import Budget
from omapd.offline.piece import Piece
from omapd.offline.prices import PARTS, rounded_up
from omapd.offline.problem import Problem, Window

# A region is at most this many margins long.
_MARGINS = 8
# CP-SAT's deterministic seconds for a region of the first round.
_EFFORT = 0.5


class _Region(NamedTuple):
    """The slots from `start` up to, but without, `end`."""

    start: int
    end: int


class Regions:
    """The rounds on one piece: `widen`, `improvements`, `adopt`, `bounds`, `add_up`."""

    def __init__(self, piece: Piece, budget: Budget) -> None:
        self.piece = piece
        self._budget = budget
        self._scale = 0
        self._slots = piece.slots
        # Each region of this round, and the windows that reach into it.
        self._touching: dict[_Region, list[int]] = {}
        self._gains: dict[_Region, int] = {}

    def widen(self) -> bool:
        """Choose the regions of the next round. False when the piece is better taken whole."""
        self._scale = 2 * self._scale or 1
        margin = self._scale * self.piece.long_window
        windows, slots = self.piece.problem.windows, len(self.piece.problem.times)
        if self.piece.settled or slots <= 1.5 * _MARGINS * margin:
            return False
        regions = self._around_the_gap(margin)
        starts, ends = [region.start for region in regions], [region.end for region in regions]
        self._touching = {region: [] for region in regions}
        self._slots = self.piece.slots.copy()
        sent = self.piece.problem.sent(self._slots)
        inside = [False] * slots
        for start, end in regions:
            inside[start:end] = [True] * (end - start)
        self._budget.check()
        for index, (first, last, node, _) in enumerate(windows):
            for region in regions[bisect_right(ends, first) : bisect_right(starts, last)]:
                self._touching[region].append(index)
                # A window that is also served outside should not tie the region's hands.
                if first < region.start or last >= region.end:
                    others = sent[node][bisect_left(sent[node], first) : bisect_right(sent[node], last)]
                    self._slots[index] = next(
                        (slot for slot in others if not inside[slot]), self._slots[index]
                    )
        return True

    def improvements(self) -> list[Callable[[], None]]:
        return [partial(self._improve, region) for region in self._touching]

    def adopt(self) -> None:
        self.piece.offer_slots(self._slots)

    def bounds(self) -> list[Callable[[], None]]:
        return [] if self.piece.settled else [partial(self._bound, region) for region in self._touching]

    def add_up(self) -> None:
        gain = sum(self._gains[region] for region in self._best_disjoint())
        self.piece.offer_bound(rounded_up(self.piece.worth + gain), "cp-sat")

    def _around_the_gap(self, margin: int) -> list[_Region]:
        problem = self.piece.problem
        gap = [0] * len(problem.times)
        for cost, slots in zip(problem.cost, problem.sent(self.piece.slots), strict=True):
            for slot in slots:
                gap[slot] += cost * PARTS
        for slot, price in zip(self.piece.slots, self.piece.prices, strict=True):
            gap[slot] -= price
        closed = [r for r in self._best_disjoint() if self._gains[r] >= sum(gap[r.start : r.end])]
        for start, end in closed:
            gap[start:end] = [0] * (end - start)
        # A closed region is opened again only if a new one runs into it.
        spans = [(max(at - margin, 0), min(at + margin + 1, len(gap)), True) for at, g in enumerate(gap) if g]
        merged: list[tuple[int, int, bool]] = []
        for start, end, is_open in sorted([*spans, *((*region, False) for region in closed)]):
            if merged and start < merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1]), is_open or merged[-1][2]
            else:
                merged.append((start, end, is_open))
        regions = []
        for start, end, is_open in merged:
            # An odd number of parts, so that the cuts of one round fall inside the regions of the next.
            parts = -(-(end - start) // (_MARGINS * margin)) | 1
            cuts = [start + (end - start) * part // parts for part in range(parts + 1)]
            regions += map(_Region, cuts, cuts[1:]) if is_open else []
        return regions

    def _best_disjoint(self) -> list[_Region]:
        """Disjoint regions with the largest sum of gains, from all rounds."""
        regions = sorted(self._gains, key=lambda region: region.end)
        ends = [region.end for region in regions]
        best = [0]
        for region in regions:
            best.append(max(best[-1], best[bisect_right(ends, region.start)] + self._gains[region]))
        chosen, count = [], len(regions)
        while count:
            if best[count] == best[count - 1]:
                count -= 1
            else:
                chosen.append(regions[count - 1])
                count = bisect_right(ends, regions[count - 1].start)
        return chosen

    def _improve(self, region: _Region) -> None:
        mine = [index for index in self._touching[region] if region.start <= self._slots[index] < region.end]
        if not mine:
            return
        part, slots, outcome = self._solve(region, mine, optional=False)
        if part.cost_of(outcome.slots) < part.cost_of(slots):
            for index, slot in zip(mine, outcome.slots, strict=True):
                assert slot is not None
                self._slots[index] = self.piece.problem.slot_at(part.times[slot])

    def _bound(self, region: _Region) -> None:
        windows, prices = self.piece.problem.windows, self.piece.prices
        mine = [i for i in self._touching[region] if prices[i] or not _sticks_out(windows[i], region)]
        if mine:
            _, _, outcome = self._solve(region, mine, optional=True)
            self._gains[region] = outcome.bound - sum(prices[index] for index in mine)

    def _solve(
        self, region: _Region, indices: list[int], *, optional: bool
    ) -> tuple[Problem, list[int | None], sat.Outcome]:
        """The windows cut down to the region, the present answer there, and what CP-SAT makes of it."""
        whole = self.piece.problem
        windows = [whole.windows[index] for index in indices]
        part = whole.with_windows(
            [
                (max(w[0], region.start) - region.start, min(w[1], region.end - 1) - region.start, *w[2:])
                for w in windows
            ]
        )._replace(times=whole.times[region.start : region.end])
        slots = [
            self._slots[i] - region.start if region.start <= self._slots[i] < region.end else None
            for i in indices
        ]
        prices = [self.piece.prices[index] for index in indices]
        penalties = {at: prices[at] for at, w in enumerate(windows) if optional and _sticks_out(w, region)}
        outcome = sat.minimise(
            part,
            self._budget,
            start=slots,
            prices=prices,
            penalties=penalties,
            effort=_EFFORT * self._scale**2,
        )
        return part, slots, outcome


def _sticks_out(window: Window, region: _Region) -> bool:
    return window[0] < region.start or window[1] >= region.end
