"""The part of a tree on which a witness does its harm."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from omapd import Run, Transmission, Tree, Witness
from omapd.exact import Number, divide, to_text
from reports.drawing.tree_drawing import TreeDrawing, draw_tree
from reports.wording import count

# A tree of up to this many nodes fits a screen. Of a larger one only the part in use is drawn.
_WHOLE = 24


class Excess(NamedTuple):
    """A node that the algorithm sends `online` times, and the offline schedule only `offline` times."""

    node: str
    cost: Number
    online: int
    offline: int

    @property
    def paid(self) -> Number:
        return (self.online - self.offline) * self.cost


@dataclass(frozen=True)
class Harm:
    """`used` are the nodes on the paths to the requests. `excess` has the costliest node first."""

    drawing: TreeDrawing
    used: frozenset[str]
    excess: Mapping[str, Excess]

    def share(self, node: str) -> Number:
        return divide(self.excess[node].paid, sum(each.paid for each in self.excess.values()))

    def to_json(self) -> dict[str, Any]:
        return {
            "nodes": sorted(self.used),
            "excess": [{**each._asdict(), "cost": to_text(each.cost)} for each in self.excess.values()],
        }


def passes(schedule: Iterable[Transmission]) -> Counter[str]:
    return Counter(node for sent in schedule for node in sent.nodes)


def excess_by_node(witness: Witness, run: Run) -> dict[str, Excess]:
    """The nodes at which `run` pays more than the offline schedule, the costliest first."""
    tree, online, offline = witness.instance.tree, passes(run.transmissions), passes(witness.offline)
    found = [Excess(node, cost, online[node], offline[node]) for node, cost in tree.cost.items()]
    return {each.node: each for each in sorted(found, key=lambda each: -each.paid) if each.paid > 0}


def harm_of(witness: Witness, run: Run | None) -> Harm:
    """Without the algorithm's `run`, only the nodes that are used are known."""
    tree, excess = witness.instance.tree, excess_by_node(witness, run) if run else {}
    used = tree.span({request.node for request in witness.instance.requests})
    shown = tree
    if len(tree.nodes) > _WHOLE and used:
        shown = Tree((node, tree.parent[node], tree.cost[node]) for node in tree.span([*excess, *used]))
    drawing = draw_tree(shown, [*excess, *used], "those that matter most")
    if others := len(tree.nodes) - len(shown.nodes):
        note = f"Not drawn: {count(others, 'node')} that the witness does not use. {drawing.left_out or ''}"
        drawing = replace(drawing, left_out=note.strip())
    return Harm(drawing, frozenset(used), excess)
