"""Every small instance, once for each class under renaming, scaling of costs and stretching of time."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

from omapd import InputError, Instance, Tree
from omapd.exact import Number, NumberLike, display, divide, exact, to_text
from omapd.files import located
from omapd.stopping import OutOfTime, TimeLimit

__all__ = ["Grid"]

_MOST_OF_EACH = 12
_MOST_INSTANCES = 10_000_000


class _Form(NamedTuple):
    """A tree without names. Children are sorted, so isomorphic trees are equal."""

    size: int
    leaves: int
    cost: Number
    children: tuple["_Form", ...]


@dataclass(frozen=True, kw_only=True)
class Grid:
    """All instances with at most `nodes` nodes, 1 to `requests` requests and `times` distinct instants.

    Each cost is one of `costs`, and every leaf has a request. Windows may be of zero length and may tie, and
    requests with the same window come in every order. `decreasing` keeps only 3-decreasing trees.
    """

    nodes: int = 3
    requests: int = 3
    times: int = 3
    costs: Sequence[NumberLike] = (0, 1, 3)
    decreasing: bool = False

    def __post_init__(self) -> None:
        for name, value in (("nodes", self.nodes), ("requests", self.requests), ("times", self.times)):
            if not 1 <= value <= _MOST_OF_EACH:
                raise InputError(f"the grid's {name} must be from 1 to {_MOST_OF_EACH}, not {value}")
        if not self._costs or self._costs[0] < 0:
            raise InputError("the grid needs at least one cost, and none may be negative")

    def __str__(self) -> str:
        return (
            f"at most {self.nodes} nodes, {self.requests} requests and {self.times} instants, with costs in "
            f"{{{', '.join(map(display, self._costs))}}}{' on 3-decreasing trees' if self.decreasing else ''}"
        )

    def __len__(self) -> int:
        """Raises InputError if there are too many to go through."""
        return self.count_within(TimeLimit())

    def __iter__(self) -> Iterator[Instance]:
        """Those with fewer requests first."""
        for count in range(1, self.requests + 1):
            patterns = list(window_patterns(count, self.times))
            for tree, twin in self._trees(count):
                for places in _placements(tree, twin, count):
                    for windows in patterns:
                        yield Instance(tree, [(node, *at) for node, at in zip(places, windows, strict=True)])

    def count_by(self, deadline: float | None) -> int | None:
        """None if the count is not over by `deadline`, a value of `time.monotonic()`."""
        with suppress(OutOfTime):
            return self.count_within(
                TimeLimit().within(None if deadline is None else deadline - time.monotonic())
            )
        return None

    def count_within(self, limit: TimeLimit) -> int:
        """Raises OutOfTime if the count is not over within `limit`."""
        size = 0
        for count in range(self.requests, 0, -1):
            patterns = _count_patterns(count, self.times)
            for tree, twin in self._trees(count):
                for _ in _placements(tree, twin, count):
                    size += patterns
                    if size > _MOST_INSTANCES:
                        raise InputError(f"the grid has over {_MOST_INSTANCES:,} instances; make it smaller")
                    limit.check()
        return size

    def to_json(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("nodes", "requests", "times", "decreasing")} | {
            "costs": [to_text(cost) for cost in self._costs]
        }

    @cached_property
    def _costs(self) -> list[Number]:
        with located("the grid's costs"):
            return sorted(set(map(exact, self.costs)))

    def _trees(self, leaves: int) -> Iterator[tuple[Tree, dict[str, str]]]:
        scales = set()
        for size in range(1, self.nodes + 1):
            for form in self._forms(size, leaves, None):
                tree, twin = _named(form)
                unit = max(tree.cost.values()) or 1
                scale = tuple((above, divide(cost, unit)) for _, above, cost in tree.triples())
                if scale not in scales:
                    scales.add(scale)
                    yield tree, twin

    def _forms(self, size: int, leaves: int, paid_above: Number | None) -> Iterator[_Form]:
        """Trees with `size` nodes and at most `leaves` leaves."""
        for cost in self._costs:
            if not (self.decreasing and paid_above and 3 * cost > paid_above):
                for children in self._siblings(size - 1, leaves, cost or paid_above, None):
                    yield _Form(size, sum(child.leaves for child in children) or 1, cost, children)

    def _siblings(
        self, size: int, leaves: int, paid_above: Number | None, last: _Form | None
    ) -> Iterator[tuple[_Form, ...]]:
        """Lists of trees with `size` nodes in all, each no greater than the one before."""
        if size == 0:
            yield ()
        for first_size in range(1, min(size, last.size if last else size) + 1):
            if (allowed := leaves - (first_size < size)) < 1:
                continue
            for first in self._forms(first_size, allowed, paid_above):
                if last is None or first <= last:
                    for rest in self._siblings(size - first_size, leaves - first.leaves, paid_above, first):
                        yield (first, *rest)


def _named(form: _Form) -> tuple[Tree, dict[str, str]]:
    """The tree, and for each node the sibling just before it, if their subtrees are alike."""
    nodes: list[tuple[str, str | None, Number]] = []
    twin = {}

    def add(subtree: _Form, above: str | None) -> str:
        node = f"n{len(nodes)}"
        nodes.append((node, above, subtree.cost))
        names = [add(child, node) for child in subtree.children]
        for position in range(1, len(names)):
            if subtree.children[position] == subtree.children[position - 1]:
                twin[names[position]] = names[position - 1]
        return node

    add(form, None)
    return Tree(nodes), twin


def _placements(tree: Tree, twin: dict[str, str], count: int) -> Iterator[tuple[str, ...]]:
    """Sequences of `count` nodes that hold every leaf. Twins are entered in order, to break symmetry."""
    leaves = {node for node, below in tree.children.items() if not below}
    paths = {node: tree.path(node) for node in tree.nodes}

    def extend(places: tuple[str, ...], entered: frozenset[str]) -> Iterator[tuple[str, ...]]:
        if len(leaves - entered) > count - len(places):
            return
        if len(places) == count:
            yield places
            return
        for node, path in paths.items():
            if all(twin[step] in entered for step in path if step in twin):
                yield from extend((*places, node), entered.union(path))

    return extend((), frozenset())


def window_patterns(count: int, times: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """Windows in order of urgency, whose ends are all of 0, 1, ... up to some instant."""
    for used in range(1, min(times, 2 * count) + 1):
        windows = [(arrival, deadline) for deadline in range(used) for arrival in range(deadline + 1)]
        for pattern in combinations_with_replacement(windows, count):
            if len({moment for window in pattern for moment in window}) == used:
                yield pattern


def _count_patterns(count: int, times: int) -> int:
    """By inclusion and exclusion over the instants left out."""
    return sum(
        (1 if (used - kept) % 2 == 0 else -1) * comb(used, kept) * comb(comb(kept + 1, 2) + count - 1, count)
        for used in range(1, times + 1)
        for kept in range(1, used + 1)
    )
