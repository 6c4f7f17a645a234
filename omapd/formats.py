"""The stored forms of instances, schedules and witnesses (docs/formats.md)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from json.encoder import encode_basestring
from pathlib import Path
from typing import Any, TypeVar

from omapd.clock import Clock
from omapd.errors import InputError, quote
from omapd.exact import Number, exact, to_text
from omapd.files import PathLike, check_format, located, member, read_json, write_json
from omapd.model import Instance, Request, Transmission, Tree
from omapd.notebook import Summarised

__all__ = [
    "Witness",
    "instance_from_json",
    "instance_to_json",
    "number_member",
    "read_instance",
    "read_witness",
    "records",
    "schedule_from_json",
    "schedule_to_json",
    "tree_from_json",
    "tree_to_json",
    "witness_from_json",
    "witness_to_json",
    "write_instance",
    "write_witness",
]

T = TypeVar("T")

INSTANCE_FORMAT, INSTANCE_VERSION = "omapd-instance", 1
WITNESS_FORMAT, WITNESS_VERSION = "omapd-witness", 1


@dataclass(frozen=True, repr=False)
class Witness(Summarised):
    """The claim that an algorithm pays `ratio` times a feasible schedule. `check_witness` tests it.

    Attributes
    ----------
    algorithm : str
    instance : Instance
    offline : tuple of Transmission
        A feasible schedule, which need not be optimal.
    algorithm_cost, offline_cost, ratio : int or Fraction
    """

    algorithm: str
    instance: Instance
    offline: tuple[Transmission, ...]
    algorithm_cost: Number
    offline_cost: Number
    ratio: Number
    # How it was found, as JSON values. The check does not depend on it.
    origin: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (
            ("algorithm", self.algorithm),
            ("ratio", self.ratio),
            ("algorithm cost", self.algorithm_cost),
            ("offline cost", self.offline_cost),
            ("depth", self.instance.tree.depth),
            ("requests", len(self.instance.requests)),
        )


def read_instance(path: PathLike) -> Instance:
    """The instance in the JSON file at `path`; a witness file gives the instance inside it.

    Raises InputError, which names the file, the place and the cause.

    Examples
    --------
    >>> omapd.read_instance("examples/star.json").tree.root
    'depot'
    """
    document = read_json(path)
    with located(path):
        if document.get("format") == WITNESS_FORMAT:
            return witness_from_json(document).instance
        return instance_from_json(document)


def write_instance(path: PathLike, instance: Instance) -> Path:
    """Store `instance` as JSON at `path`, atomically, and return that path.

    Examples
    --------
    >>> omapd.write_instance("copy.json", omapd.read_instance("examples/star.json")).name
    'copy.json'
    """
    return write_json(path, _all_but_requests(instance) | {"requests": map(_request_text, instance.requests)})


def read_witness(path: PathLike) -> Witness:
    """The witness in the JSON file at `path`. Its claim is not checked: `check_witness` does that."""
    document = read_json(path)
    with located(path):
        return witness_from_json(document)


def write_witness(path: PathLike, witness: Witness) -> Path:
    """Store `witness` as JSON at `path`, atomically, and return that path."""
    return write_json(path, witness_to_json(witness))


def records(document: object, key: str, read: Callable[[Any], T]) -> Iterator[T]:
    """`read` of each item of the list `document[key]`; an error names the item."""
    for position, item in enumerate(member(document, key, list)):
        try:
            yield read(item)
        except InputError as error:
            raise InputError(f"{key}[{position}]: {error}") from None


def number_member(document: object, key: str) -> Number:
    value = member(document, key)
    with located(key):
        return exact(value)


def tree_from_json(document: object) -> Tree:
    """The tree under the key "nodes"."""
    return Tree(
        records(
            document,
            "nodes",
            lambda node: (member(node, "id", str), node.get("parent"), member(node, "cost")),
        )
    )


def tree_to_json(tree: Tree) -> list[dict[str, Any]]:
    return [{"id": node, "parent": above, "cost": to_text(cost)} for node, above, cost in tree.triples()]


def instance_from_json(document: Mapping[str, Any]) -> Instance:
    check_format(document, INSTANCE_FORMAT, INSTANCE_VERSION)
    clock = None
    if document.get("time") is not None:
        with located("time"):
            clock = Clock(member(document["time"], "unit", str), document["time"].get("origin"))
    return Instance(
        tree_from_json(document),
        records(document, "requests", _request),
        clock=clock,
        name=document.get("name"),
        description=document.get("description"),
        notes=member(document, "notes", list) if "notes" in document else (),
        skipped=document.get("skipped", 0),
    )


def _request(item: Any) -> Request:
    node, arrival, deadline = member(item, "node", str), member(item, "arrival"), member(item, "deadline")
    label = item.get("id")
    return Request(node, arrival, deadline, label if label is None else str(label))


def _all_but_requests(instance: Instance) -> dict[str, Any]:
    document: dict[str, Any] = {"format": INSTANCE_FORMAT, "version": INSTANCE_VERSION}
    if instance.name is not None:
        document["name"] = instance.name
    if instance.description is not None:
        document["description"] = instance.description
    if instance.notes:
        document["notes"] = list(instance.notes)
    if instance.skipped:
        document["skipped"] = instance.skipped
    if instance.clock:
        document["time"] = {"unit": instance.clock.unit, "origin": instance.clock.origin}
    document["nodes"] = tree_to_json(instance.tree)
    return document


def instance_to_json(instance: Instance) -> dict[str, Any]:
    document = _all_but_requests(instance)
    document["requests"] = [
        {"node": node, "arrival": to_text(arrival), "deadline": to_text(deadline)}
        | ({} if label is None else {"id": label})
        for node, arrival, deadline, label in instance.requests
    ]
    return document


def _request_text(request: Request) -> str:
    """A request as `instance_to_json` gives it. A dict for each would double the time and the memory."""
    node, arrival, deadline, label = request
    window = f'"arrival": "{to_text(arrival)}", "deadline": "{to_text(deadline)}"'
    name = "" if label is None else f', "id": {encode_basestring(label)}'
    return f'{{"node": {encode_basestring(node)}, {window}{name}}}'


def schedule_from_json(document: object, key: str) -> tuple[Transmission, ...]:
    """The schedule under `key`. Only its form is checked here; `check_schedule` does the rest."""
    return tuple(records(document, key, _transmission))


def _transmission(item: Any) -> Transmission:
    nodes = member(item, "nodes", list)
    for node in nodes:
        if not isinstance(node, str):
            raise InputError(f"nodes: expected strings, found {quote(node)}")
    return Transmission(number_member(item, "time"), tuple(nodes))


def schedule_to_json(schedule: Iterable[Transmission]) -> list[dict[str, Any]]:
    return [{"time": to_text(sent.time), "nodes": list(sent.nodes)} for sent in schedule]


def witness_from_json(document: Mapping[str, Any]) -> Witness:
    check_format(document, WITNESS_FORMAT, WITNESS_VERSION)
    stored = member(document, "instance", dict)
    with located("instance"):
        instance = instance_from_json(stored)
    return Witness(
        algorithm=member(document, "algorithm", str),
        instance=instance,
        offline=schedule_from_json(document, "offline"),
        algorithm_cost=number_member(document, "algorithm_cost"),
        offline_cost=number_member(document, "offline_cost"),
        ratio=number_member(document, "ratio"),
        origin=member(document, "origin", dict) if "origin" in document else {},
    )


def witness_to_json(witness: Witness) -> dict[str, Any]:
    return {
        "format": WITNESS_FORMAT,
        "version": WITNESS_VERSION,
        "algorithm": witness.algorithm,
        "algorithm_cost": to_text(witness.algorithm_cost),
        "offline_cost": to_text(witness.offline_cost),
        "ratio": to_text(witness.ratio),
        **({"origin": dict(witness.origin)} if witness.origin else {}),
        "instance": instance_to_json(witness.instance),
        "offline": schedule_to_json(witness.offline),
    }
