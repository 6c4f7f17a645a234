"""From an algorithm's record, which is not trusted, to an execution of Algorithm 1 that can be checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from types import UnionType
from typing import NamedTuple

from omapd import Dispatch, Pending
from omapd.algorithms.bfnt import Pick, Record, Turn
from omapd.errors import quote
from omapd.exact import Number
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import Finding, compare, worst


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


@dataclass(frozen=True)
class Execution:
    """A record whose form has been checked. `names` and `costs` follow the numbering of `shape`."""

    record: Record
    shape: Shape
    names: Sequence[str]
    costs: Sequence[Number]
    budgets: Sequence[Number]
    in_forest: Finding


def read_record(sent: Dispatch, layout: Decomposition, arrived: Sequence[Pending]) -> Execution:
    """Raises FalseRecordError. `arrived` holds the true requests, by serial number."""
    record = _well_typed(sent.record)
    names = [turn.node for turn in record.turns]
    number = {node: position for position, node in enumerate(names)}
    for node in names:
        _require(node in layout.parts.parent, f"{quote(node)} is no paid node of the tree")
    _require(len(number) == len(names), "a node has two turns")
    _require(sorted(record.virtual) == sorted(names), "the virtual tree is not the nodes that had a turn")
    paid = sorted(node for node in sent.nodes if layout.cost[node])
    _require(sorted(record.concrete) == paid, "the concrete tree is not the paid nodes that were sent")

    level = {names[0]: 0}
    for turn in record.turns:
        _require(turn.node in level, f"{quote(turn.node)} has its turn before any node adds it")
        _require(turn.level == level[turn.node], f"{quote(turn.node)} has the wrong level")
        for node in turn.added:
            _require(node in number and node not in level, f"{quote(node)} is added twice, or has no turn")
            level[node] = turn.level + 1
    for request in [record.trigger, *(pick.request for turn in record.turns for pick in turn.picks)]:
        real = 0 <= request.serial < len(arrived) and arrived[request.serial] == request
        _require(real, f"the instance has no such request at {quote(request.node)}")
        _require(request.arrival <= sent.time, f"the request at {quote(request.node)} has yet to arrive")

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
    costs = [layout.cost[node] for node in number]
    return Execution(record, shape, list(number), costs, [turn.budget for turn in record.turns], in_forest)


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


def _well_typed(record: object) -> Record:
    if not isinstance(record, Record):
        raise FalseRecordError(f"explain() gave {quote(record)}, not a Record of omapd.algorithms.bfnt")
    _require(_all(record.turns, Turn) and len(record.turns) > 0, "`turns` must hold at least one Turn")
    _require(_all(record.virtual, str) and _all(record.concrete, str), "the trees must list node ids")
    requests = [record.trigger]
    for turn in record.turns:
        _require(isinstance(turn.node, str) and _all(turn.picks, Pick), "a Turn needs a node id and Picks")
        _require(isinstance(turn.budget, int | Fraction), f"the budget of {quote(turn.node)} is not exact")
        for pick in turn.picks:
            _require(_all(pick.path, str) and len(pick.path) > 0, "a Pick must add at least one node")
            requests.append(pick.request)
    for request in requests:
        _require(isinstance(request, Pending) and isinstance(request.serial, int), "a request is no Pending")
        _require(_all((request.arrival, request.deadline), int | Fraction), "a request's times are not exact")
    return record


def _all(items: object, kind: type | UnionType) -> bool:
    return isinstance(items, tuple | list) and all(isinstance(item, kind) for item in items)


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise FalseRecordError(problem)
