"""Sorted lists of windows, passed up a tree in near-linear time however deep or wide it is."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import Self, TypeAlias

# (first slot, last slot, a name)
Interval: TypeAlias = tuple[int, int, int]

# An insertion takes as long as sorting this many intervals, and as long again for each _SHIFTED that it moves.
_INSERTION, _SHIFTED = 4, 10_000


class _Intervals(ABC):
    """None lies inside another, so they are in order of both ends."""

    __slots__ = ("firsts", "items", "lasts")

    def __init__(self, intervals: Iterable[Interval]) -> None:
        self.items = self._reduced(sorted(intervals))
        self.firsts = [interval[0] for interval in self.items]
        self.lasts = [interval[1] for interval in self.items]

    @classmethod
    def joined(cls, parts: Sequence[Self], more: list[Interval]) -> Self:
        """All of them together. If one part is much the largest, it is that part, added to."""
        if not parts:
            return cls(more)
        largest = max(parts, key=lambda part: len(part.items))
        more = more + [interval for part in parts if part is not largest for interval in part.items]
        size = len(largest.items)
        if len(more) * _INSERTION * (1 + size // _SHIFTED) > size:
            return cls(largest.items + more)
        for interval in more:
            largest._add(interval)
        return largest

    def _replace(self, start: int, end: int, intervals: Sequence[Interval]) -> None:
        self.items[start:end] = intervals
        self.firsts[start:end] = [interval[0] for interval in intervals]
        self.lasts[start:end] = [interval[1] for interval in intervals]

    @staticmethod
    @abstractmethod
    def _reduced(ordered: list[Interval]) -> list[Interval]: ...

    @abstractmethod
    def _add(self, interval: Interval) -> None: ...


class Tightest(_Intervals):
    """The windows that contain no other. Whatever hits these hits all that were given."""

    __slots__ = ("undo",)

    def __init__(self, intervals: Iterable[Interval]) -> None:
        super().__init__(intervals)
        self.undo: list[tuple[int, list[Interval]]] = []

    @staticmethod
    def _reduced(ordered: list[Interval]) -> list[Interval]:
        kept: list[Interval] = []
        for interval in ordered:
            if not kept or kept[-1][0] < interval[0]:
                while kept and kept[-1][1] >= interval[1]:
                    kept.pop()
                kept.append(interval)
        return kept

    def _add(self, interval: Interval) -> None:
        first, last, _ = interval
        if self.inside(first, last) is None:
            start, end = bisect_left(self.lasts, last), bisect_right(self.firsts, first)
            self.undo.append((start, self.items[start:end]))
            self._replace(start, end, [interval])

    def rewind(self, additions: int) -> None:
        """Go back to when `undo` had this length."""
        while len(self.undo) > additions:
            at, replaced = self.undo.pop()
            self._replace(at, at + 1, replaced)

    def inside(self, first: int, last: int) -> int | None:
        """The name of a window inside this one, if there is any."""
        at = bisect_left(self.firsts, first)
        return self.items[at][2] if at < len(self.firsts) and self.lasts[at] <= last else None

    def disjoint(self) -> list[int]:
        """The names of a largest family of disjoint windows."""
        found, at = [], 0
        while at < len(self.items):
            _, last, name = self.items[at]
            found.append(name)
            at = bisect_right(self.firsts, last, at + 1)
        return found

    def hit(self, allowed: Sequence[int] | None) -> list[int]:
        """The fewest slots among `allowed` (None: all) that hit every window."""
        found, at = [], 0
        while at < len(self.items):
            last = self.lasts[at]
            found.append(last if allowed is None else allowed[bisect_right(allowed, last) - 1])
            at = bisect_right(self.firsts, found[-1], at + 1)
        return found


class Covered(_Intervals):
    """The slots that lie in some window."""

    __slots__ = ()

    @staticmethod
    def _reduced(ordered: list[Interval]) -> list[Interval]:
        kept: list[Interval] = []
        for interval in ordered:
            if not kept or kept[-1][1] < interval[0]:
                kept.append(interval)
            elif kept[-1][1] < interval[1]:
                kept[-1] = kept[-1][0], interval[1], interval[2]
        return kept

    def _add(self, interval: Interval) -> None:
        first, last, name = interval
        start, end = bisect_left(self.lasts, first), bisect_right(self.firsts, last)
        if start < end:
            first, last = min(first, self.firsts[start]), max(last, self.lasts[end - 1])
        self._replace(start, end, [(first, last, name)])

    def meets(self, first: int, last: int) -> bool:
        return bisect_left(self.lasts, first) < bisect_right(self.firsts, last)
