"""From an algorithm's record, which is not trusted, to an execution of Algorithm 1 that can be checked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

from omapd import Dispatch, Pending
from omapd.algorithms.bfnt import Pick, Record, Turn
from omapd.errors import quote
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import Finding, common_scale, compare, scaled, worst

_EXACT = int, Fraction


class FalseRecordError(Exception):
    """The record does not describe its transmission."""


class Shape(NamedTuple):
    """A transmission without its names and numbers. The virtual nodes are 0, 1, ... in the queue's order.

    For each of them, `picks` has the paths that it added, `above` its parent in the forest (-1 for the root)
    and `chains` its set B_u, top-down. The last two are empty if the tree is not one of the forest.
    """

    picks: tuple[tuple[tuple[int, ...], ...], ...]
    above: tuple[int, ...] = ()
    chains: tuple[tuple[int, ...], ...] = ()

    def added(self, node: int) -> list[int]:
        """The set A_u."""
        return [added for path in self.picks[node] for added in path]

    def levels(self) -> list[int]:
        """The levels of Section 3.1."""
        level = [0] * len(self.picks)
        for node in range(len(level)):
            for added in self.added(node):
                level[added] = level[node] + 1
        return level

    def concrete_levels(self) -> list[range]:
        """The levels of each B_u in Section 4, counted from the real root."""
        levels = [range(len(chain)) for chain in self.chains]
        for node in range(len(levels)):
            start = levels[node].stop
            for added in self.added(node):
                levels[added] = range(start, start + len(self.chains[added]))
        return levels


@dataclass(frozen=True, eq=False)
class Execution:
    """What a record says, apart from its requests. `names`, `costs` and `budgets` are numbered as in `shape`.

    Costs and budgets are the real ones times `scale`, which makes them whole and even.
    """

    shape: Shape
    names: Sequence[str]
    number: Mapping[str, int]
    costs: Sequence[int]
    budgets: Sequence[int]
    scale: int
    in_forest: Finding

    @cached_property
    def virtual(self) -> Sequence[str]:
        return self.names[: len(self.budgets)]

    @cached_property
    def added(self) -> Sequence[Sequence[int]]:
        """The set A_u of each virtual node."""
        return [self.shape.added(u) for u in range(len(self.budgets))]

    @cached_property
    def in_queue_order(self) -> bool:
        return [v for members in self.added for v in members] == list(range(1, len(self.budgets)))


class RecordReader:
    """Reads the records of one run. Those that differ only in their requests share an `Execution`."""

    def __init__(self, layout: Decomposition, arrived: Sequence[Pending]) -> None:
        """`arrived` holds the true requests, by serial number."""
        self._layout, self._arrived = layout, arrived
        self._known: dict[Hashable, Execution] = {}

    def read(self, sent: Dispatch) -> tuple[Record, Execution]:
        """Raises FalseRecordError."""
        record, arrived = sent.record, self._arrived
        if not isinstance(record, Record):
            raise FalseRecordError(f"explain() gave {quote(record)}, not a Record of omapd.algorithms.bfnt")
        requests, key = _well_typed(record)
        if (execution := self._known.get((key, sent.nodes))) is None:
            execution = self._known[key, sent.nodes] = _execution(record, sent, self._layout)
        for request in requests:
            if not (0 <= request.serial < len(arrived) and arrived[request.serial] == request):
                raise FalseRecordError(f"the instance has no such request at {quote(request.node)}")
            if request.arrival > sent.time:
                raise FalseRecordError(f"the request at {quote(request.node)} has yet to arrive")
        return record, execution


def _execution(record: Record, sent: Dispatch, layout: Decomposition) -> Execution:
    names = [turn.node for turn in record.turns]
    number = {node: position for position, node in enumerate(names)}
    for node in names:
        _require(node in layout.parts.parent, "{} is no paid node of the tree", node)
    _require(len(number) == len(names), "a node has two turns")
    _require(sorted(record.virtual) == sorted(names), "the virtual tree is not the nodes that had a turn")
    paid = sorted(node for node in sent.nodes if layout.cost[node])
    _require(sorted(record.concrete) == paid, "the concrete tree is not the paid nodes that were sent")

    level = {names[0]: 0}
    for turn in record.turns:
        _require(turn.node in level, "{} has its turn before any node adds it", turn.node)
        _require(turn.level == level[turn.node], "{} has the wrong level", turn.node)
        for node in turn.added:
            _require(node in number and node not in level, "{} is added twice, or has no turn", node)
            level[node] = turn.level + 1

    picks = tuple(
        tuple(tuple(map(number.__getitem__, pick.path)) for pick in turn.picks) for turn in record.turns
    )
    shape, in_forest = Shape(picks), _in_forest(number, layout)
    if in_forest.status == "holds":
        above = tuple(-1 if (up := layout.forest.parent[node]) is None else number[up] for node in names)
        chains = tuple(
            tuple(number.setdefault(member, len(number)) for member in layout.chain(node)) for node in names
        )
        shape = Shape(picks, above, chains)
    costs, budgets = [layout.cost[node] for node in number], [turn.budget for turn in record.turns]
    scale = 2 * common_scale(costs + budgets)
    whole_costs, whole_budgets = ([scaled(each, scale) for each in numbers] for numbers in (costs, budgets))
    return Execution(shape, list(number), number, whole_costs, whole_budgets, scale, in_forest)


def _in_forest(virtual: dict[str, int], layout: Decomposition) -> Finding:
    """Whether the virtual tree is a rooted subtree of one tree of the 3-decreasing forest."""
    root, *rest = virtual
    if (above := layout.forest.parent[root]) is not None:
        return Finding("fails", f"{quote(root)} is no root of the forest: it hangs from {quote(above)}")
    findings = []
    for node in rest:
        above = layout.forest.parent[node]
        if above is None:
            problem = f"{quote(node)} was added under {quote(root)}, but no ancestor costs 3 times as much"
            return Finding("fails", problem)
        if above not in virtual:
            return Finding(
                "fails", f"{quote(node)} was added without {quote(above)}, its parent in the forest"
            )
        claim = f"3c(u) ≤ c(parent) at u = {quote(node)}"
        findings.append(compare(claim, 3 * layout.cost[node], "≤", layout.cost[above]))
    return worst(findings, "the virtual tree is a root of the forest")


def _well_typed(record: Record) -> tuple[list[Pending], Hashable]:
    """The requests that the record names, and all the rest of it as a key."""
    _require(_all(record.turns, Turn) and len(record.turns) > 0, "`turns` must hold at least one Turn")
    _require(_all(record.virtual, str) and _all(record.concrete, str), "the trees must list node ids")
    requests = [record.trigger]
    key: list[Hashable] = [tuple(record.virtual), tuple(record.concrete)]
    for node, budget, level, picks in record.turns:
        _require(isinstance(node, str) and _all(picks, Pick), "a Turn needs a node id and Picks")
        _require(isinstance(budget, _EXACT), "the budget of {} is not exact", node)
        _require(isinstance(level, int), "{} has the wrong level", node)
        key += node, budget.as_integer_ratio(), level
        for request, path in picks:
            _require(_all(path, str) and len(path) > 0, "a Pick must add at least one node")
            requests.append(request)
            key.append(tuple(path))
    for request in requests:
        _require(isinstance(request, Pending) and isinstance(request.serial, int), "a request is no Pending")
        exact = isinstance(request.arrival, _EXACT) and isinstance(request.deadline, _EXACT)
        _require(exact, "a request's times are not exact")
    return requests, tuple(key)


def _all(items: object, kind: type) -> bool:
    return isinstance(items, (tuple, list)) and all(map(isinstance, items, repeat(kind)))


def _require(condition: bool, problem: str, node: str = "") -> None:
    if not condition:
        raise FalseRecordError(problem.format(quote(node)))
