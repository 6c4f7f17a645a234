"""Optima of many overlapping sets of requests: split at gaps in time, and each piece solved only once."""

import time
from collections.abc import Iterable, Iterator, Sequence
from math import floor
from typing import NamedTuple, TypeAlias

from omapd import Instance, ScheduleError, Transmission, Tree, check_schedule
from omapd.exact import Number, display
from verify.bfnt.lemmas.findings import Finding, compare
from verify.bfnt.lemmas.recent import Recent

# Arrival, deadline and paid node. Only the order of times matters here, so they are ranks.
Window: TypeAlias = tuple[int, int, str]

_KEPT_REQUESTS = 500_000
OUT_OF_TIME = Finding("unknown", "the optimum was not reached within the time limit")


class Bracket(NamedTuple):
    """A number known to lie between `low` and `high`."""

    low: Number
    high: Number


class Optimum(NamedTuple):
    """A lower bound, and a feasible schedule with its cost."""

    low: Number
    high: Number
    schedule: Sequence[Transmission]

    @property
    def bracket(self) -> Bracket:
        return Bracket(self.low, self.high)


def at_most(claim: str, left: Bracket, right: Bracket) -> Finding:
    """Decided only if it comes out the same wherever the two numbers lie in their brackets."""
    if left.high <= right.low:
        return compare(claim, left.high, "≤", right.low)
    if left.low > right.high:
        return compare(claim, left.low, "≤", right.high)
    return Finding("unknown", f"{claim} is open: the two sides are {show(left)} and {show(right)}")


def show(bracket: Bracket) -> str:
    low, high = bracket
    return display(low) if low == high else f"between {display(low)} and {display(high)}"


def flaw(tree: Tree, windows: Iterable[Window], schedule: Sequence[Transmission]) -> str | None:
    """Why `schedule` is not feasible, if it is not."""
    try:
        check_schedule(_instance(tree, windows), schedule)
    except ScheduleError as error:
        return f"with times as ranks, {error}"
    return None


class Optima:
    """`deadline` is a value of `time.monotonic()`; past it, nothing more is solved."""

    def __init__(self, deadline: float | None) -> None:
        self.deadline = deadline
        self._solved: Recent[tuple[Tree, tuple[Window, ...]], Optimum] = Recent(_KEPT_REQUESTS)
        self.seconds = 0.0

    @property
    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline

    def of(self, tree: Tree, windows: Iterable[Window]) -> Optimum | None:
        """None if the time is up. A bracket, if it ran out on the way."""
        low: Number = 0
        high: Number = 0
        schedule: list[Transmission] = []
        for piece in _pieces(
            sorted(each for each, start in implied_until(windows).items() if start == each[0])
        ):
            if self.out_of_time:
                return None
            # Ranks of its own let a piece share the answer of any other with the same pattern.
            times = sorted({moment for window in piece for moment in window[:2]})
            rank = {moment: position for position, moment in enumerate(times)}
            found = self._piece(tree, tuple((rank[start], rank[end], node) for start, end, node in piece))
            low, high = low + found.low, high + found.high
            schedule += (Transmission(times[floor(moment)], nodes) for moment, nodes in found.schedule)
        return Optimum(low, high, schedule)

    def _piece(self, tree: Tree, windows: tuple[Window, ...]) -> Optimum:
        if (known := self._solved.get((tree, windows))) is not None:
            return known
        from omapd.offline import solve

        started = time.perf_counter()
        # Half of what is left: one hard piece must not starve all the easy ones after it.
        limit = None if self.deadline is None else max(self.deadline - time.monotonic(), 0) / 2
        instance = _instance(tree, windows)
        solution = solve(instance, time_limit=limit)
        if solution.interrupted:
            raise KeyboardInterrupt
        found = Optimum(
            solution.lower_bound, check_schedule(instance, solution.transmissions), solution.transmissions
        )
        self._solved.put((tree, windows), found, len(windows) + 1)
        self.seconds += time.perf_counter() - started
        return found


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


def _instance(tree: Tree, windows: Iterable[Window]) -> Instance:
    return Instance(tree, [(node, start, end) for start, end, node in windows])


def _pieces(windows: Sequence[Window]) -> Iterator[Sequence[Window]]:
    """Runs of sorted windows with gaps between them. No transmission can serve two runs."""
    first, reach = 0, -1
    for position, (start, end, _) in enumerate(windows):
        if start > reach and position:
            yield windows[first:position]
            first = position
        reach = max(reach, end)
    if windows:
        yield windows[first:]
