"""The trees and requests that a proof goes through, with their costs and the gaps between times left open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, islice, permutations, product
from typing import Any, NamedTuple, TypeAlias

from omapd.errors import InputError, option
from omapd.model import Instance, Tree
from omapd.reduction import DECREASE
from omapd.tree_classes import TREE_CLASSES, TreeClass
from verify.grid import window_patterns
from verify.invariants.prefix_optima import FEW_REQUESTS

# Each node's parent, in depth-first order. The root's is -1.
Shape: TypeAlias = tuple[int, ...]
# A node, and the ranks of the arrival and the deadline among the times.
Window: TypeAlias = tuple[int, int, int]

_MOST_NODES = 10
_MOST_COUNTED = 50_000
# Deadlines tie in runs of two requests, and of three on trees of up to this size. Ties in all runs would make
# five times as many cases on six nodes.
_TIES_OF_THREE = 4
# On trees of up to this size, runs without ties also get the ids and the arrivals in every order, and a first
# deadline at time 0. One node more would make ten times as many cases of four nodes.
VARIED_NODES = 3


class Case(NamedTuple):
    """A tree and its requests, most urgent first. `variables` numbers the variable of each node's cost.

    Cases that differ only in the order of siblings give the same node the same variable, and so share Z3's
    answers. Each is still run, since an algorithm can read that order.

    `ids` numbers each node's id, and `arrivals` is an order of the windows, if they are not the usual ones.
    """

    shape: Shape
    windows: tuple[Window, ...]
    variables: tuple[int, ...]
    ids: tuple[int, ...] = ()
    arrivals: tuple[Window, ...] = ()

    @property
    def representative(self) -> bool:
        """True for one of the cases that differ only in the order of siblings, ids or arrivals."""
        return self.variables == tuple(range(len(self.shape))) and not (self.ids or self.arrivals)

    def variable_of(self, node: str) -> int:
        number = int(node[1:])
        return self.variables[self.ids.index(number) if self.ids else number]

    def instance(self, value: Callable[[int], Any]) -> Instance:
        """The instance with `value(variable)` for each cost, and for each gap between times."""
        ids = [f"n{number}" for number in self.ids or range(len(self.shape))]
        tree = Tree(
            (ids[node], None if above < 0 else ids[above], value(variable))
            for node, (above, variable) in enumerate(zip(self.shape, self.variables, strict=True))
        )
        times = list(accumulate((value(-1 - gap) for gap in range(self.windows[-1][2])), initial=0))
        # In the tree's order where the urgency allows, so that the order of arrival is not that of deadlines.
        distinct = len({window[1:] for window in self.windows}) == len(self.windows)
        windows = self.arrivals or (sorted(self.windows) if distinct else self.windows)
        return Instance(tree, [(ids[node], times[start], times[end]) for node, start, end in windows])

    def decreasing_costs(self) -> dict[int, int]:
        """Values of the variables that are in every class of trees."""
        levels = _levels(self.shape)
        return {
            each: DECREASE ** (max(levels) - level)
            for each, level in zip(self.variables, levels, strict=True)
        }


@dataclass(frozen=True)
class Scope:
    """What a proof is asked to cover. With `requests` and `times`, requests may also arrive later."""

    nodes: int
    depth: int | None = None
    trees: TreeClass = "general"
    requests: int | None = None
    times: int | None = None

    def __post_init__(self) -> None:
        ranges = {"nodes": (1, _MOST_NODES), "depth": (0, 10**6), "requests": (1, FEW_REQUESTS)}
        for name, (least, most) in (ranges | {"times": (1, 2 * FEW_REQUESTS)}).items():
            value = getattr(self, name)
            if value is not None and not (type(value) is int and least <= value <= most):
                raise InputError(f"{option(name, value)} is not a whole number from {least} to {most:,}")

    def __str__(self) -> str:
        depth = "" if self.depth is None else f" and depth at most {self.depth}"
        ties = "up to three requests"
        if self.nodes > _TIES_OF_THREE:
            ties = f"two requests, or three on up to {_TIES_OF_THREE} nodes"
        later = ", with no later arrivals"
        if self.requests:
            later = (
                f", and of every run of at most {self.requests} requests whose windows begin and end at no "
                f"more than {self.times} distinct times"
            )
        return (
            f"all {TREE_CLASSES[self.trees]} of at most {self.nodes} node{'s' * (self.nodes > 1)}{depth}, "
            "with all positive real costs and siblings in every order; every transmission of every run that "
            "starts with one request at each of some nodes, in every order of deadlines (with ties in runs "
            f"of {ties}){later}"
        )

    def cases(self, size: int) -> Iterator[Case]:
        """Those with `size` nodes, fewer requests first."""
        shapes = [shape for shape in _shapes(size) if self._admits(shape)]
        for windows in self._windows(size) if shapes else ():
            for shape in shapes:
                yield (case := Case(shape, windows, _variables(shape, windows)))
                if size <= VARIED_NODES:
                    yield from _reordered(case)

    def count(self, size: int) -> int | None:
        """The number of `cases`. None where counting them would itself take long."""
        if size <= VARIED_NODES:
            cases = sum(1 for _ in islice(self.cases(size), _MOST_COUNTED))
            return cases if cases < _MOST_COUNTED else None
        patterns = sum(1 for _ in islice(self._windows(size), _MOST_COUNTED))
        return patterns * sum(map(self._admits, _shapes(size))) if patterns < _MOST_COUNTED else None

    def _admits(self, shape: Shape) -> bool:
        depth = max(_levels(shape))
        return (self.depth is None or depth <= self.depth) and (
            self.trees != "path" or depth == len(shape) - 1
        )

    def _windows(self, size: int) -> Iterator[tuple[Window, ...]]:
        for count in range(1, max(size, self.requests or 0) + 1):
            gaps = product((1, 0) if count <= 2 + (size <= _TIES_OF_THREE) else (1,), repeat=count - 1)
            at_once = [tuple((0, rank) for rank in accumulate(each, initial=1)) for each in gaps]
            if size <= VARIED_NODES:
                at_once.append(tuple((0, rank) for rank in range(count)))
            for pattern in at_once:
                for nodes in permutations(range(size), count):
                    yield tuple((node, *window) for node, window in zip(nodes, pattern, strict=True))
            for pattern in window_patterns(count, self.times or 0) if count <= (self.requests or 0) else ():
                for nodes in product(range(size), repeat=count):
                    if pattern not in at_once or len(set(nodes)) < count:
                        yield tuple((node, *window) for node, window in zip(nodes, pattern, strict=True))


def _reordered(case: Case) -> Iterator[Case]:
    """The other orders of ids and of arrivals, if the requests come at once, to distinct nodes, untied."""
    nodes, arrivals, deadlines = zip(*case.windows, strict=True)
    if not any(arrivals) and len(set(nodes)) == len(set(deadlines) - {0}) == len(nodes):
        for ids in islice(permutations(range(len(case.shape))), 1, None):
            yield case._replace(ids=ids)
        for order in islice(permutations(sorted(case.windows)), 1, None):
            yield case._replace(arrivals=order)


@cache
def _shapes(size: int) -> list[Shape]:
    """Every ordered tree: the last node hangs from the path to the one before it."""
    if size == 1:
        return [(-1,)]
    shapes = []
    for shape in _shapes(size - 1):
        above = size - 2
        while above >= 0:
            shapes.append((*shape, above))
            above = shape[above]
    return sorted(shapes)


@cache
def _levels(shape: Shape) -> list[int]:
    levels = [0]
    for above in shape[1:]:
        levels.append(levels[above] + 1)
    return levels


def _variables(shape: Shape, windows: tuple[Window, ...]) -> tuple[int, ...]:
    """Each node's position in depth-first order, once siblings are sorted by urgency and then by shape."""
    urgency = [len(windows)] * len(shape)
    for rank, (node, _, _) in reversed(list(enumerate(windows))):
        urgency[node] = rank
    below: list[list[tuple[Any, list[int]]]] = [[] for _ in range(len(shape) + 1)]
    for node in reversed(range(len(shape))):
        children = sorted(below[node])
        first = min([urgency[node], *(key[0] for key, _ in children)])
        order = [node, *(each for _, nodes in children for each in nodes)]
        below[shape[node]].append(((first, [key for key, _ in children]), order))
    return tuple(map(order.index, range(len(shape))))
