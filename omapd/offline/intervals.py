"""Sets of windows, passed up a tree in near-linear time however deep or wide it is.

A set is a few sorted layers of very different sizes (Bentley and Saxe). Layers never change, so a node shares
the large ones with its children.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

# (first slot, last slot, a name)
Interval: TypeAlias = tuple[int, int, int]

# A layer stays apart only if it is this many times as large as the smaller ones together, and not tiny.
_GROWTH, _TINY = 4, 8


class Layer(NamedTuple):
    """Intervals of which none lies inside another, so they are in order of both ends."""

    firsts: list[int]
    items: list[Interval]


def tightest(layers: list[Layer], more: list[Interval]) -> list[Layer]:
    """All these windows, less some that contain another. Whatever hits the result hits them all."""
    return _joined(layers, more, _innermost)


def covered(layers: list[Layer], more: list[Interval]) -> list[Layer]:
    """Intervals with the same union as all these."""
    return _joined(layers, more, _union)


def earliest(layers: list[Layer], start: int) -> Interval | None:
    """Among the intervals that begin at `start` or later, one that ends first."""
    best = None
    for firsts, items in layers:
        at = bisect_left(firsts, start)
        if at < len(items) and (best is None or items[at][1] < best[1]):
            best = items[at]
    return best


def disjoint(layers: list[Layer]) -> Iterator[Interval]:
    """A largest family of disjoint intervals."""
    start = 0
    while interval := earliest(layers, start):
        yield interval
        start = interval[1] + 1


def meets(layers: list[Layer], first: int, last: int) -> bool:
    for firsts, items in layers:
        at = bisect_right(firsts, last)
        if at and items[at - 1][1] >= first:
            return True
    return False


def _joined(
    layers: list[Layer], more: list[Interval], reduced: Callable[[list[Interval]], list[Interval]]
) -> list[Layer]:
    layers = sorted(layers, key=lambda layer: len(layer.items))
    merged, smaller = 0, len(more)
    for count, layer in enumerate(layers, 1):
        if smaller and len(layer.items) <= _GROWTH * smaller + _TINY:
            merged = count
        smaller += len(layer.items)
    if not more and not merged:
        return layers
    items = reduced(sorted(more + [interval for layer in layers[:merged] for interval in layer.items]))
    return [Layer([interval[0] for interval in items], items), *layers[merged:]]


def _innermost(ordered: list[Interval]) -> list[Interval]:
    kept: list[Interval] = []
    for interval in ordered:
        if not kept or kept[-1][0] < interval[0]:
            while kept and kept[-1][1] >= interval[1]:
                kept.pop()
            kept.append(interval)
    return kept


def _union(ordered: list[Interval]) -> list[Interval]:
    kept: list[Interval] = []
    for interval in ordered:
        if not kept or kept[-1][1] < interval[0]:
            kept.append(interval)
        elif kept[-1][1] < interval[1]:
            kept[-1] = kept[-1][0], interval[1], interval[2]
    return kept
