"""Optima of many overlapping sets of requests: split at gaps in time, and each piece solved only once."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import floor
from typing import NamedTuple, TypeAlias

from omapd import Instance, Tree, check_schedule
from omapd.errors import quote
from omapd.exact import Number, display
from omapd.stopping import TimeLimit
from verify.bfnt.lemmas.findings import Finding, compare, unscaled
from verify.bfnt.lemmas.recent import Recent
from verify.bfnt.lemmas.shared_dp import SharedDp, Window

RankedSchedule: TypeAlias = Sequence[tuple[int, Sequence[str]]]

_KEPT_REQUESTS = 500_000
OUT_OF_TIME = Finding("unknown", "the optimum was not reached within the time limit")


class Between(NamedTuple):
    """A number known to lie between `low` and `high`."""

    low: Number
    high: Number


class Optimum(NamedTuple):
    """A lower bound, and a feasible schedule with its cost."""

    low: Number
    high: Number
    schedule: RankedSchedule

    @property
    def between(self) -> Between:
        return Between(self.low, self.high)


def at_most(claim: str, left: Between, right: Between, scale: int = 1) -> Finding:
    """Decided only if it comes out the same wherever the two numbers lie."""
    if left.high <= right.low:
        return compare(claim, left.high, "≤", right.low, scale)
    if left.low > right.high:
        return compare(claim, left.low, "≤", right.high, scale)
    return Finding("unknown", f"{claim} is open: the sides are {show(left, scale)} and {show(right, scale)}")


@lru_cache(maxsize=2**12)
def show(number: Between, scale: int) -> str:
    low = display(unscaled(number.low, scale))
    return low if number.low == number.high else f"between {low} and {display(unscaled(number.high, scale))}"


def flaw(tree: Tree, windows: Iterable[Window], schedule: Iterable[tuple[int, set[str]]]) -> str | None:
    """Why `schedule`, which is in order of time, is not feasible; None if it is."""
    times: dict[str, list[int]] = {}
    parent = tree.parent
    for moment, nodes in schedule:
        for node in nodes:
            if (above := parent[node]) is not None and above not in nodes:
                return f"a transmission has {quote(node)} without its parent"
            times.setdefault(node, []).append(moment)
    for arrival, deadline, node in windows:
        sent = times.get(node, ())
        if not sent or sent[-1] < arrival or sent[bisect_left(sent, arrival)] > deadline:
            return f"a request at {quote(node)} is not served in its window"
    return None


class Optima:
    """Solves pieces by the DP, or else by the offline solver. Once `limit` is over, it solves no more."""

    def __init__(self, limit: TimeLimit) -> None:
        self.limit = limit
        self._solved: Recent[tuple[Tree, tuple[Window, ...]], Optimum] = Recent(_KEPT_REQUESTS)

    def of(self, tree: Tree, windows: Iterable[Window]) -> Optimum | None:
        """None if the time is up, and only bounds if it ran out on the way."""
        needed = sorted(window for window, last in implied_until(windows).items() if last == window[0])
        return self.of_needed(tree, needed)

    def of_needed(self, tree: Tree, windows: Sequence[Window], dp: SharedDp | None = None) -> Optimum | None:
        """As `of`, for sorted windows of which none implies another. `dp`, if given, is tried first."""
        low: Number = 0
        high: Number = 0
        schedule: list[tuple[int, Sequence[str]]] = []
        alone: dict[str, tuple[tuple[str, ...], Number]] = {}
        for piece in _pieces(windows):
            if self.limit.over:
                return None
            if dp and len(piece) == 1:
                _, deadline, node = piece[0]
                path, cost = alone.get(node) or alone.setdefault(node, tree.priced_span([node]))
                low, high = low + cost, high + cost
                schedule.append((deadline, path))
                continue
            if dp:
                dp.load(piece)
            if dp and (state := dp.solve(piece)) is not None:
                found = Optimum(dp.cost(state), dp.cost(state), list(dp.schedule(state)))
            else:
                found = self._by_solver(tree, piece)
            low, high = low + found.low, high + found.high
            schedule += found.schedule
        return Optimum(low, high, schedule)

    def _by_solver(self, tree: Tree, piece: Sequence[Window]) -> Optimum:
        from omapd.offline import solve

        # Ranks of its own let a piece share the answer of any other with the same pattern.
        times = sorted({moment for window in piece for moment in window[:2]})
        rank = {moment: position for position, moment in enumerate(times)}
        windows = tuple((rank[start], rank[end], node) for start, end, node in piece)
        if (found := self._solved.get((tree, windows))) is None:
            instance = Instance(tree, [(node, start, end) for start, end, node in windows])
            # Half of what is left: one hard piece must not starve all the easy ones after it.
            solution = solve(instance, time_limit=self.limit.left / 2)
            if solution.interrupted:
                raise KeyboardInterrupt
            schedule = [(floor(moment), nodes) for moment, nodes in solution.transmissions]
            found = Optimum(solution.lower_bound, check_schedule(instance, solution.transmissions), schedule)
            self._solved.put((tree, windows), found, len(windows) + 1)
        return found._replace(schedule=[(times[moment], nodes) for moment, nodes in found.schedule])


def implied_until(windows: Iterable[Window]) -> dict[Window, int]:
    """For each window, the latest arrival of one inside it at the same node, itself included.

    If that is later than its own, whatever serves the inner window serves it too.
    """
    latest: dict[str, int] = {}
    until = {}
    for window in sorted(windows, key=lambda each: (each[1], -each[0])):
        start, _, node = window
        until[window] = latest[node] = max(start, latest.get(node, start))
    return until


def _pieces(windows: Sequence[Window]) -> Iterator[Sequence[Window]]:
    """Runs of sorted windows with gaps between them. No transmission can serve two runs."""
    first, reach = 0, -1
    for position, (start, end, _) in enumerate(windows):
        if start > reach and position:
            yield windows[first:position]
            first = position
        if end > reach:
            reach = end
    if windows:
        yield windows[first:]
