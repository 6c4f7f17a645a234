"""Closing the gap that the LP leaves, with CP-SAT on short stretches of time.

The gap between an answer and feasible duals is a sum over slots: the cost of the transmission there, less
the duals of its windows. The LP is nearly integral, so few slots have any. Around them, CP-SAT
does two things.

- It improves the answer, with everything outside the region held still.
- It bounds the region: a window that sticks out may go unserved, for its dual. What that problem costs
  beyond the duals of its windows is the region's *gain*. The sum of all duals and of the gains of
  disjoint regions is a lower bound, since a schedule serves each window somewhere: in a region, or outside
  them all.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from omapd.offline.duals import PARTS, PRECISION_BITS, rounded_up
from omapd.offline.piece import Piece
from omapd.offline.problem import Window
from omapd.offline.resources import Resources

# A region is at most this many margins long. A longer stretch is hard throughout, and is cut finer than that.
_MARGINS, _MARGINS_WHEN_CUT = 8, 3
# CP-SAT's deterministic seconds for a region of the first round.
_EFFORT = 0.5
_LAST_DIGITS_BITS = 34


class _Region(NamedTuple):
    """The slots from `start` up to, but without, `end`."""

    start: int
    end: int

    def holds(self, slot: int) -> bool:
        return self.start <= slot < self.end

    def encloses(self, window: Window) -> bool:
        return self.start <= window[0] and window[1] < self.end

    def cut(self, window: Window) -> Window:
        first, last, node, request = window
        return max(first, self.start) - self.start, min(last, self.end - 1) - self.start, node, request


class Regions:
    """The rounds on one piece: `widen`, `improvements`, `adopt`, `bounds`, `add_up`."""

    def __init__(self, piece: Piece, resources: Resources) -> None:
        self.piece = piece
        self._resources = resources
        self._scale = 0
        self._slots = piece.slots
        # Each region of this round, and the windows that reach into it.
        self._touching: dict[_Region, list[int]] = {}
        self._gains: dict[_Region, int] = {}

    def widen(self) -> bool:
        """Choose the regions of the next round. False when the piece is better taken whole."""
        scale = 2 * self._scale or 1
        margin = scale * self.piece.long_window
        windows, slots = self.piece.problem.windows, len(self.piece.problem.times)
        if self.piece.settled or self.only_rounding_left() or slots <= 1.5 * _MARGINS * margin:
            return False
        self._scale = scale
        regions = self._around_the_gap(margin)
        starts, ends = [region.start for region in regions], [region.end for region in regions]
        self._touching = {region: [] for region in regions}
        self._slots = self.piece.slots.copy()
        sent = self.piece.problem.sent(self._slots)
        inside = [False] * slots
        for start, end in regions:
            inside[start:end] = [True] * (end - start)
        self._resources.check()
        for index, (first, last, node, _) in enumerate(windows):
            for region in regions[bisect_right(ends, first) : bisect_right(starts, last)]:
                self._touching[region].append(index)
                # A window that is also served outside should not tie the region's hands.
                if not region.encloses(windows[index]):
                    others = sent[node][bisect_left(sent[node], first) : bisect_right(sent[node], last)]
                    self._slots[index] = next(
                        (slot for slot in others if not inside[slot]), self._slots[index]
                    )
        return True

    def only_rounding_left(self) -> bool:
        """Whether two rounds have left only a gap in the last digits of very fine costs: more seldom help."""
        return (
            self._scale >= 2
            and (self.piece.cost - self.piece.proof[0]) << _LAST_DIGITS_BITS < self.piece.cost
        )

    def improvements(self) -> list[Callable[[], None]]:
        return [partial(self._improve, region) for region in self._touching]

    def adopt(self) -> None:
        self.piece.offer_slots(self._slots)

    def bounds(self) -> list[Callable[[], None]]:
        return [] if self.piece.settled else [partial(self._bound, region) for region in self._touching]

    def add_up(self) -> None:
        gain = sum(self._gains[region] for region in self._best_disjoint())
        self.piece.offer_bound(rounded_up(self.piece.dual_value + gain), "cp-sat")

    def _around_the_gap(self, margin: int) -> list[_Region]:
        problem = self.piece.problem
        gap = [0] * len(problem.times)
        for cost, slots in zip(problem.cost, problem.sent(self.piece.slots), strict=True):
            for slot in slots:
                gap[slot] += cost * PARTS
        for slot, dual in zip(self.piece.slots, self.piece.duals, strict=True):
            gap[slot] -= dual
        closed = [r for r in self._best_disjoint() if self._gains[r] >= sum(gap[r.start : r.end])]
        for start, end in closed:
            gap[start:end] = [0] * (end - start)
        # Rounding leaves a trace in every slot. All of it together is less than the final rounding up.
        trace = PARTS // (2 * len(gap)) + (sum(problem.cost) * PARTS >> PRECISION_BITS)
        hot = [slot for slot, size in enumerate(gap) if size > trace]
        # A closed region is opened again only if a new one runs into it.
        spans = [(max(at - margin, 0), min(at + margin + 1, len(gap)), True) for at in hot]
        merged: list[tuple[int, int, bool]] = []
        for start, end, is_open in sorted([*spans, *((*region, False) for region in closed)]):
            if merged and start < merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1]), is_open or merged[-1][2]
            else:
                merged.append((start, end, is_open))
        regions: list[_Region] = []
        for start, end, is_open in merged:
            # An odd number of parts, so that the cuts of one round fall inside the regions of the next.
            parts = (
                1 if end - start <= _MARGINS * margin else (end - start) // (_MARGINS_WHEN_CUT * margin) | 1
            )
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
        if mine := [index for index in self._touching[region] if region.holds(self._slots[index])]:
            slots, _ = self._solve(region, mine)
            for index, slot in zip(mine, slots, strict=True):
                assert slot is not None
                self._slots[index] = region.start + slot

    def _bound(self, region: _Region) -> None:
        windows, duals = self.piece.problem.windows, self.piece.duals
        if mine := [i for i in self._touching[region] if duals[i] or region.encloses(windows[i])]:
            penalties = {at: duals[i] for at, i in enumerate(mine) if not region.encloses(windows[i])}
            _, bound = self._solve(region, mine, penalties)
            gain = bound - sum(duals[index] for index in mine)
            self._gains[region] = max(gain, self._gains.get(region, 0))

    def _solve(
        self, region: _Region, indices: list[int], penalties: dict[int, int] | None = None
    ) -> tuple[list[int | None], int]:
        """CP-SAT on these windows, cut down to the region, whose slots are counted from its start."""
        from omapd.offline.backends.cp_sat import minimise

        whole = self.piece.problem
        cut = whole.with_windows([region.cut(whole.windows[index]) for index in indices])
        slots = [self._slots[index] for index in indices]
        return minimise(
            cut._replace(times=whole.times[region.start : region.end]),
            self._resources,
            start=[slot - region.start if region.holds(slot) else None for slot in slots],
            duals=[self.piece.duals[index] for index in indices],
            penalties=penalties,
            effort=_EFFORT * self._scale**2,
        )
