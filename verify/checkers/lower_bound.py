"""The checker of lower bounds for every algorithm (docs/lower-bounds.md). It uses no solver.

A phase has a request at each node of an order, with deadlines in that order. It forces a ratio if no schedule
stays, at every deadline, strictly under that ratio times the cost of serving at once all that has fallen due.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from omapd import InputError, Tree
from omapd.errors import quote
from omapd.exact import Number, display, divide
from omapd.files import check_format, member
from omapd.formats import number_member, tree_from_json
from omapd.notebook import Summarised

LOWER_BOUND_FORMAT, LOWER_BOUND_VERSION = "omapd-lower-bound", 1


@dataclass(frozen=True, repr=False)
class LowerBoundVerdict(Summarised):
    """`ratio` is the certificate's claim, about a tree of this `depth` with this many `nodes`."""

    ratio: Number
    depth: int
    nodes: int
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    def _summary(self) -> Iterable[tuple[str, object]]:
        return ("ok", self.ok), ("ratio", self.ratio), ("depth", self.depth), ("nodes", self.nodes)


def check_lower_bound(document: Mapping[str, Any]) -> LowerBoundVerdict:
    """Check that a certificate's phase forces its ratio. A malformed document raises InputError."""
    tree, order, ratio = read_lower_bound(document)
    problems = []
    if not tree.cost_of(tree.span(order)):
        problems.append("order: its requests cost nothing to serve, so they force no ratio")
    elif (better := ratio_below(tree, order, ratio)) is not None:
        problems.append(f"ratio: {display(ratio)} is too high; a schedule stays within {display(better)}")
    return LowerBoundVerdict(ratio, tree.depth, len(tree.nodes), tuple(problems))


def read_lower_bound(document: Mapping[str, Any]) -> tuple[Tree, tuple[str, ...], Number]:
    """A certificate's tree, order and ratio. The ratio is not checked."""
    check_format(document, LOWER_BOUND_FORMAT, LOWER_BOUND_VERSION)
    tree, order = tree_from_json(document), tuple(member(document, "order", list))
    if not order:
        raise InputError("order: a phase needs at least one request")
    for position, node in enumerate(order):
        if not isinstance(node, str) or node not in tree.parent:
            raise InputError(f"order[{position}]: unknown node {quote(node)}")
    if (ratio := number_member(document, "ratio")) <= 0:
        raise InputError(f"ratio: {display(ratio)} is not positive")
    return tree, order, ratio


def ratio_below(tree: Tree, order: Sequence[str], ratio: Number) -> Number | None:
    """The ratio of some schedule of the phase that stays strictly under `ratio`; None if there is none."""
    phase = _Phase(tree, order)
    # By the first request left: for each set of requests served, the least paid and the ratio on that way.
    states: list[dict[int, tuple[Number, Number]]] = [{0: (0, 0)}, *({} for _ in phase.paths)]
    for due, reached in enumerate(phase.reached):
        at_once = phase.cost(reached)
        for served, (paid, worst) in states[due].items():
            for after, total in phase.transmissions(due, served, paid, ratio * at_once):
                known = states[_lowest(~after)]
                if after not in known or total < known[after][0]:
                    known[after] = total, max(worst, divide(total, at_once))
    return next((worst for _, worst in states[-1].values()), None)


class _Phase:
    """Sets of nodes and of requests are bit masks. `reached[i]` is the union of the paths up to the i-th.

    A request is left out if it is free to reach, or is on the path of an earlier one.
    """

    def __init__(self, tree: Tree, order: Sequence[str]) -> None:
        self._costs = list(tree.cost.values())
        self.paths: list[int] = []
        self.reached: list[int] = []
        reached = 0
        for node in order:
            path = sum(1 << tree.position[above] for above in tree.path(node))
            if path & ~reached and self.cost(path):
                reached |= path
                self.paths.append(path)
                self.reached.append(reached)
        # If a later path leaves the i-th at a node that nothing up to the i-th needs, then all below that
        # node can wait for the transmission that serves the i-th, at no extra cost.
        self._waits_for = [
            sum(1 << later for later, other in enumerate(self.paths) if not other & reached & ~path)
            for path, reached in zip(self.paths, self.reached, strict=True)
        ]

    def cost(self, nodes: int) -> Number:
        total: Number = 0
        while nodes:
            total += self._costs[_lowest(nodes)]
            nodes &= nodes - 1
        return total

    def transmissions(
        self, due: int, served: int, paid: Number, allowed: Number
    ) -> Iterator[tuple[int, Number]]:
        """What is served and paid after each transmission for `due` that stays under `allowed`."""
        others = (1 << len(self.paths)) - 1 & ~served & ~(1 << due)
        stack = [(served | 1 << due, others, self.paths[due], paid + self.cost(self.paths[due]))]
        while stack:
            served, undecided, sent, paid = stack.pop()
            if paid >= allowed:
                continue
            if not undecided:
                yield served, paid
                continue
            first = _lowest(undecided)
            path, rest = self.paths[first], undecided ^ 1 << first
            stack.append((served, rest & ~self._waits_for[first], sent, paid))
            stack.append((served | 1 << first, rest, sent | path, paid + self.cost(path & ~sent)))


def _lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1
