"""A graph as its file describes it, and the names that its nodes go by."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from omapd.errors import InputError, option, quote
from omapd.importing.messages import Say, some
from omapd.importing.reading.sheets import Sheet
from omapd.importing.sites import Sites

Attributes: TypeAlias = dict[str, str]


class Link(NamedTuple):
    """`place` is where the file has it. Unless it is `directed`, its ends can be swapped."""

    source: str
    target: str
    attributes: Attributes
    place: str
    directed: bool


class Naming(NamedTuple):
    """The name of each id in the instance, and the nodes, so named, that a user's name may stand for."""

    name: Mapping[str, str]
    meanings: Mapping[str, list[str]]


@dataclass
class Network:
    """Attribute names are in lower case and their values are cells; empty ones are left out."""

    nodes: dict[str, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    root: str | None = None
    separator: str | None = None
    # The attribute that holds the lengths, where the form of the file leaves no choice.
    length: str | None = None
    # The kind of tree that suits the file, unless the user asks for another.
    spanning: str = "shortest-path"
    # Whether the file itself spells a node's name in several letter cases.
    ignores_case: bool = False
    # The requests of a file that has its own.
    orders: Sheet | None = None

    def add_node(self, node: str, attributes: Attributes, place: str) -> None:
        if not node:
            raise InputError(f"{place}: the node has no id")
        if node in self.nodes:
            raise InputError(f"{place}: duplicate id {quote(node)}")
        self.nodes[str(node)] = attributes

    def check(self) -> None:
        if not self.nodes:
            raise InputError("the graph has no nodes")
        for link in self.links:
            for end, node in (("source", link.source), ("target", link.target)):
                if node not in self.nodes:
                    cause = (
                        f"the {end} {quote(node)} is not among the nodes" if node else f"there is no {end}"
                    )
                    raise InputError(f"{link.place}: {cause}")

    def labels(self) -> dict[str, str]:
        """The label of each node that has one."""
        found = ((node, data.get("label") or data.get("name")) for node, data in self.nodes.items())
        return {node: str(label) for node, label in found if label}

    def naming(self, used: Iterable[str], wanted: str | None, say: Say) -> Naming:
        """Name the nodes as the user does in `used`: by id or by label."""
        labels = self.labels()
        ids = {node: [node] for node in self.nodes}
        if all(node == label for node, label in labels.items()):
            return Naming({node: node for node in ids}, ids)
        labelled: dict[str, list[str]] = {}
        for node, label in labels.items():
            labelled.setdefault(label, []).append(node)
        clashes = {label for label, nodes in labelled.items() if label in ids and nodes != [label]}
        by = wanted or _evident_naming(set(used), ids, labelled, clashes)
        name = {node: node for node in ids}
        if by == "label":
            name = _unique({node: labels.get(node, node) for node in ids})
            if changed := [new for node, new in name.items() if new != labels.get(node, node)]:
                say(f"labels that repeat get their id added: {some(changed, 4)}")
        say(f"nodes are named by their {by}s ({option('names')} sets it)")
        first, second = (labelled, ids) if by == "label" else (ids, labelled)
        # Where some id is another node's label, a name of the wrong sort cannot be told from a mistake.
        meant = first if clashes else second | first
        meanings = {text: [name[node] for node in nodes] for text, nodes in meant.items()}
        return Naming(name, {new: [new] for new in name.values()} | meanings)


def _evident_naming(
    used: set[str], ids: dict[str, list[str]], labelled: dict[str, list[str]], clashes: set[str]
) -> str:
    as_id, as_label = (
        {name for name in used if sites.spelling(name) is not None} for sites in (Sites(ids), Sites(labelled))
    )
    if (doubtful := sorted(used & clashes)) and (
        as_id == as_label or not (as_id < as_label or as_label < as_id)
    ):
        raise InputError(
            f"{quote(doubtful[0])} is the id of one node and the label of another "
            f"(id {quote(labelled[doubtful[0]][0])}); say which is meant with "
            f"{option('names', 'id')} or {option('names', 'label')}"
        )
    return "label" if len(as_label) > len(as_id) else "id"


def _unique(names: dict[str, str]) -> dict[str, str]:
    while repeated := {name for name, times in Counter(names.values()).items() if times > 1}:
        names = {node: f"{name} ({node})" if name in repeated else name for node, name in names.items()}
    return names
