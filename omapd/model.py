"""The problem: a weighted tree, requests with windows, and transmissions. Immutable and validated."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeGuard

from omapd.clock import Clock
from omapd.errors import InputError, quote
from omapd.exact import Number, NumberLike, display, exact
from omapd.notebook import Summarised

__all__ = ["Instance", "Request", "Transmission", "Tree"]

# A tree's repr is the call that builds it, if that fits on about three lines.
_LONGEST_REPR = 300


class Tree(Summarised):
    """A rooted tree with a cost on each node.

    Parameters
    ----------
    nodes : iterable of (id, parent, cost)
        In any order. Ids are strings, the root's parent is None, and a cost is a number such as 3 or "1/2".

    Attributes
    ----------
    root : str
    nodes : tuple of str
        In depth-first order, siblings as given, so parents come first and subtrees are contiguous.
    parent, cost : mapping
        By id, in the order of `nodes`.

    Examples
    --------
    >>> tree = omapd.Tree([("depot", None, 3), ("north", "depot", "1/2")])
    >>> tree.depth, tree.cost["north"]
    (1, Fraction(1, 2))
    """

    root: str
    nodes: tuple[str, ...]
    parent: Mapping[str, str | None]
    cost: Mapping[str, Number]
    # Parents and costs by position. On a large tree, walking a list beats hashing every node.
    _above: list[int]
    _costs: list[Number]

    def __init__(self, nodes: Iterable[tuple[str, str | None, NumberLike]]) -> None:
        parent: dict[str, str | None] = {}
        cost: dict[str, Number] = {}
        for position, (node, above, given) in enumerate(nodes):
            try:
                _check_text(node, "the id")
                if node in parent:
                    raise InputError(f"duplicate id, first used by nodes[{list(parent).index(node)}]")
                if above is not None:
                    _check_text(above, "the parent")
                parent[node], cost[node] = above, _number(given, "cost")
                if cost[node] < 0:
                    raise InputError(f"the cost {display(cost[node])} is negative")
            except InputError as error:
                raise InputError(f"nodes[{position}] ({quote(node)}): {error}") from None
        if (positions := _parent_positions(parent)) is None:
            order = _depth_first(parent, _children(parent))
            parent, cost = {node: parent[node] for node in order}, {node: cost[node] for node in order}
            positions = _parent_positions(parent)
        vars(self).update(
            root=next(iter(parent)),
            nodes=tuple(parent),
            parent=MappingProxyType(parent),
            cost=MappingProxyType(cost),
            _above=positions,
            _costs=list(cost.values()),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Tree is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Tree is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self.parent == other.parent and self.cost == other.cost

    def __hash__(self) -> int:
        return hash(frozenset(self.triples()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, (self.triples(),)

    def __repr__(self) -> str:
        call = f"Tree({quote(self.triples()[:_LONGEST_REPR], _LONGEST_REPR)})"
        return call if call.endswith("])") else super().__repr__()

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (
            ("root", self.root),
            ("nodes", len(self.nodes)),
            ("depth", self.depth),
            ("total cost", self.cost_of(self.nodes)),
        )

    def triples(self) -> list[tuple[str, str | None, Number]]:
        """What the constructor takes, parents first."""
        return list(zip(self.nodes, self.parent.values(), self.cost.values(), strict=True))

    @cached_property
    def children(self) -> Mapping[str, tuple[str, ...]]:
        below = _children(self.parent)
        return MappingProxyType({node: tuple(below.get(node, ())) for node in self.nodes})

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each node's index in `nodes`."""
        return MappingProxyType({node: index for index, node in enumerate(self.nodes)})

    @cached_property
    def depth(self) -> int:
        """The paper's D: edges on the longest root path, once free nodes are merged away."""
        paid: dict[str | None, int] = {None: 0}
        for node in self.nodes:
            paid[node] = paid[self.parent[node]] + (self.cost[node] > 0)
        return max(max(paid.values()) - 1, 0)

    def path(self, node: str) -> list[str]:
        """The nodes from the root down to `node`."""
        path = [node]
        while (above := self.parent[path[-1]]) is not None:
            path.append(above)
        return path[::-1]

    def span(self, nodes: Iterable[str]) -> tuple[str, ...]:
        """`nodes` with all their ancestors, in the order of `self.nodes`."""
        return tuple(map(self.nodes.__getitem__, self._spanned(nodes)))

    def priced_span(self, nodes: Iterable[str]) -> tuple[tuple[str, ...], Number]:
        """`span(nodes)` and its cost."""
        found = self._spanned(nodes)
        return tuple(map(self.nodes.__getitem__, found)), exact(sum(map(self._costs.__getitem__, found)))

    def _spanned(self, nodes: Iterable[str]) -> list[int]:
        above, position = self._above, self.position
        found = {-1}
        for node in nodes:
            index = position[node]
            while index not in found:
                found.add(index)
                index = above[index]
        found.remove(-1)
        return sorted(found)

    def cost_of(self, nodes: Iterable[str]) -> Number:
        """The paper's c(U)."""
        return exact(sum(map(self.cost.__getitem__, nodes)))


class Request(NamedTuple):
    """A node and the closed window in which to serve it. `label` is the user's name for it, if any."""

    node: str
    arrival: Number
    deadline: Number
    label: str | None = None


class Transmission(NamedTuple):
    """A time, and a set of nodes that is closed under "parent"."""

    time: Number
    nodes: tuple[str, ...]


@dataclass(frozen=True, init=False, repr=False)
class Instance(Summarised):
    """A tree and its requests.

    Parameters
    ----------
    tree : Tree
    requests : iterable of Request or (node, arrival, deadline)
    clock : Clock, optional
        The unit of the times, and the moment that time 0 stands for.
    name, description : str, optional
        For reports.
    notes : iterable of str
        What an import chose or assumed.
    skipped : int
        How many rows an import left out.

    Examples
    --------
    >>> omapd.Instance(omapd.Tree([("depot", None, 3)]), [("depot", 0, 2), ("depot", 1, 5)])
    <Instance: nodes 1; depth 0; requests 2; from 0; to 5>
    """

    tree: Tree
    requests: tuple[Request, ...]
    clock: Clock | None
    name: str | None = field(compare=False)
    description: str | None = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)
    skipped: int = field(compare=False)

    def __init__(
        self,
        tree: Tree,
        requests: Iterable[Request | tuple[str, NumberLike, NumberLike]] = (),
        *,
        clock: Clock | None = None,
        name: str | None = None,
        description: str | None = None,
        notes: Iterable[str] = (),
        skipped: int = 0,
    ) -> None:
        checked = []
        for position, request in enumerate(requests):
            try:
                checked.append(request if _is_plain(request, tree) else checked_request(tree, *request))
            except InputError as error:
                raise InputError(f"requests[{position}]: {error}") from None
        for what, text in (("the name", name), ("the description", description)):
            if text is not None:
                _check_text(text, what)
        for note in (notes := tuple(notes)):
            _check_text(note, "a note")
        if type(skipped) is not int or skipped < 0:
            raise InputError(f"skipped must be a count of rows, not {quote(skipped)}")
        vars(self).update(tree=tree, requests=tuple(checked), clock=clock, name=name, description=description)
        vars(self).update(notes=notes, skipped=skipped)

    def show_time(self, time: Number) -> str:
        """A time for people: a date when the instance has a clock."""
        return self.clock.show(time) if self.clock else display(time)

    def _summary(self) -> Iterator[tuple[str, object]]:
        yield from (("name", self.name), ("nodes", len(self.tree.nodes)), ("depth", self.tree.depth))
        yield "requests", len(self.requests)
        if self.requests:
            yield "from", self.show_time(min(request.arrival for request in self.requests))
            yield "to", self.show_time(max(request.deadline for request in self.requests))
        yield "rows skipped", self.skipped or None


def _is_plain(request: object, tree: Tree) -> TypeGuard[Request]:
    """Whether this is a valid Request with whole times, which needs no copy."""
    if type(request) is not Request:
        return False
    node, arrival, deadline, label = request
    is_whole = type(arrival) is int is type(deadline) and arrival <= deadline
    is_named = label is None or (type(label) is str and label.isascii())
    return is_whole and is_named and type(node) is str and node in tree.parent


def checked_request(
    tree: Tree, node: str, arrival: NumberLike, deadline: NumberLike, label: str | None = None
) -> Request:
    if not isinstance(node, str) or node not in tree.parent:
        _check_text(node, "the node")
        raise InputError(f"unknown node {quote(node)}")
    if label is not None:
        _check_text(label, "the id")
    start, end = _number(arrival, "arrival"), _number(deadline, "deadline")
    if end < start:
        raise InputError(f"the deadline {display(end, 12)} is before the arrival {display(start, 12)}")
    return Request(node, start, end, label)


def _number(value: object, what: str) -> Number:
    try:
        return exact(value)
    except InputError as error:
        raise InputError(f"the {what} {error}") from None


def _check_text(value: object, what: str) -> None:
    if not isinstance(value, str):
        raise InputError(f"{what} must be a string, not {quote(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} {quote(value)} is not valid Unicode") from None


def _children(parent: Mapping[str, str | None]) -> dict[str, list[str]]:
    children: dict[str, list[str]] = {}
    for position, (node, above) in enumerate(parent.items()):
        if above is None:
            continue
        if above not in parent:
            raise InputError(f"nodes[{position}] ({quote(node)}): unknown parent {quote(above)}")
        children.setdefault(above, []).append(node)
    return children


def _parent_positions(parent: Mapping[str, str | None]) -> list[int] | None:
    """Where each node's parent stands; None unless this is one tree, listed in depth-first order."""
    nodes, positions = list(parent), list[int]()
    for previous, above in enumerate(parent.values(), -1):
        while previous >= 0 and nodes[previous] != above:
            previous = positions[previous]
        if previous < 0 and (positions or above is not None):
            return None
        positions.append(previous)
    return positions or None


def _depth_first(parent: Mapping[str, str | None], children: Mapping[str, list[str]]) -> tuple[str, ...]:
    if not parent:
        raise InputError("nodes: the tree has no nodes; it needs at least a root")
    stack = [node for node, above in parent.items() if above is None]
    if len(stack) > 1:
        raise InputError(
            f"nodes: {len(stack)} roots, among them {quote(stack[0])} and {quote(stack[1])}; "
            "only one node may lack a parent"
        )
    order = []
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children.get(order[-1], ())))
    if len(order) < len(parent):
        cause = "the parents form a cycle" if order else "there is no root, as the parents form a cycle"
        raise InputError(f"nodes: {cause}: {_cycle(parent, set(order))}")
    return tuple(order)


def _cycle(parent: Mapping[str, str | None], rooted: set[str]) -> str:
    node: str | None = next(node for node in parent if node not in rooted)
    walk: dict[str, int] = {}
    while node is not None and node not in walk:
        walk[node] = len(walk)
        node = parent[node]
    assert node is not None
    cycle = [quote(member) for member in list(walk)[walk[node] :]]
    return " -> ".join([*cycle[:6], "..." if len(cycle) > 6 else cycle[0]])
