"""The interval DP for paths, in O(slots³).

f(i, j) serves the windows strictly between the slots i and j. The deepest of them is served at some slot t,
and that transmission serves all the others that contain t: f(i, j) = its cost + min_t f(i, t) + f(t, j).
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate

from omapd.offline.problem import Problem, Window
from omapd.offline.resources import Resources


class _Deepest:
    """The deepest window between two slots: a Fenwick tree over first slots, with records by last slot."""

    def __init__(self, problem: Problem) -> None:
        self._slots = len(problem.times)
        self._lasts: list[list[int]] = [[] for _ in range(self._slots + 1)]
        self._records: list[list[Window]] = [[] for _ in range(self._slots + 1)]
        for window in sorted(problem.windows, key=lambda window: window[1]):
            cell = self._slots - window[0]
            while cell <= self._slots:
                if not self._records[cell] or self._records[cell][-1][2] < window[2]:
                    self._records[cell].append(window)
                    self._lasts[cell].append(window[1])
                cell += cell & -cell

    def between(self, before: int, after: int) -> Window | None:
        best = None
        cell = self._slots - before - 1
        while cell:
            if count := bisect_left(self._lasts[cell], after):
                window = self._records[cell][count - 1]
                if best is None or window[2] > best[2]:
                    best = window
            cell &= cell - 1
        return best


def work(problem: Problem) -> int:
    """A rough count of the DP's steps; ten million take about a second."""
    longest = max(last - first + 1 for first, last, _, _ in problem.windows)
    states = min(
        sum((last - first + 1) ** 2 for first, last, _, _ in problem.windows), len(problem.times) ** 2
    )
    return states * longest // 8


def best_slots(problem: Problem, resources: Resources) -> list[int]:
    """An optimal answer on a path."""
    deepest = _Deepest(problem)
    reach = list(accumulate(problem.cost))
    end = len(problem.times)
    # f(i, j) is both onward[i][j] and back[j][i]. Slot -1 has the last place.
    onward: list[dict[int, int]] = [{} for _ in range(end + 2)]
    back: list[dict[int, int]] = [{} for _ in range(end + 2)]
    stack: list[tuple[int, int, Window | None]] = [(-1, end, None)]
    while stack:
        before, after, window = stack.pop()
        left, right = onward[before], back[after]
        resources.check()
        if window is not None:
            choices = range(window[0], window[1] + 1)
            left[after] = right[before] = reach[window[2]] + min([left[t] + right[t] for t in choices])
        elif after not in left:
            if (window := deepest.between(before, after)) is None:
                left[after] = right[before] = 0
                continue
            choices = range(window[0], window[1] + 1)
            stack.append((before, after, window))
            stack += [(before, t, None) for t in choices if t not in left]
            stack += [(t, after, None) for t in choices if t not in right]

    # Cut at the best slot of the deepest window, again and again; the cuts hit every window.
    cuts = []
    spans = [(-1, end)]
    while spans:
        before, after = spans.pop()
        if window := deepest.between(before, after):
            _, slot = min((onward[before][t] + back[after][t], t) for t in range(window[0], window[1] + 1))
            cuts.append(slot)
            spans += [(before, slot), (slot, after)]
    # A window goes with the first cut made inside it, which is the deepest.
    order = {slot: index for index, slot in enumerate(cuts)}
    cuts.sort()
    return [
        min(cuts[bisect_left(cuts, first) : bisect_right(cuts, last)], key=order.__getitem__)
        for first, last, _, _ in problem.windows
    ]
