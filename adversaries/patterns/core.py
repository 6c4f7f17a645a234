"""A core: the small pattern that a large bad instance repeats."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from adversaries.patterns.rounds import Round
from omapd import InputError, Instance, Request, Transmission, Tree
from omapd.errors import quote
from omapd.exact import Number, to_text
from omapd.files import member
from omapd.formats import (
    instance_from_json,
    instance_to_json,
    number_member,
    schedule_from_json,
    schedule_to_json,
)

__all__ = ["Core"]


@dataclass(frozen=True)
class Core:
    """One round of an adversary.

    Each round issues `requests`, which `offline` serves. The `standing` nodes, most urgent first, always
    hold a request with a distant deadline: the algorithm may serve these again and again, the optimum does
    so once. The subtrees at `pivots` can be copied. `tick` is the length of one unit of the round's time,
    and each round is `pace` times shorter than the one before.
    """

    tree: Tree
    requests: tuple[Request, ...]
    offline: tuple[Transmission, ...]
    standing: tuple[str, ...] = ()
    pivots: tuple[str, ...] = ()
    tick: Number = 1
    pace: int = 1

    def __post_init__(self) -> None:
        named = [request.node for request in self.requests] + list(self.standing)
        named += [node for sent in self.offline for node in sent.nodes]
        for node in [*named, *self.pivots]:
            if not isinstance(node, str) or node not in self.tree.parent:
                raise InputError(f"the core names the unknown node {quote(node)}")
        if not self.requests or self.tick <= 0 or not 1 <= self.pace <= 10**6:
            raise InputError(
                "a core needs at least one request, a positive tick, and a pace from 1 to 1,000,000"
            )
        if self.tree.root in self.pivots:
            raise InputError("the root cannot be a pivot: its copies would have no parent")
        times = [time for request in self.requests for time in (request.arrival, request.deadline)]
        if self.pivots and any(time.denominator != 1 for time in times):
            raise InputError("a core with a pivot needs whole times")

    @classmethod
    def single(
        cls, tree: Tree, trigger: str, standing: Iterable[str] = (), pivot: str | None = None
    ) -> "Core":
        """The core whose round is one request at `trigger`, due at once."""
        requests = Instance(tree, [(trigger, 0, 0)]).requests
        return cls(
            tree,
            requests,
            (Transmission(0, tree.span([trigger])),),
            tuple(standing),
            () if pivot is None else (pivot,),
        )

    def layout(self, copies: int = 1) -> Round:
        """The core on numbered nodes; sources index `tree.nodes`."""
        index = self.tree.position
        layout = Round(
            [-1 if above is None else index[above] for _, above, _ in self.tree.triples()],
            list(range(len(index))),
            [(index[node], arrival, deadline) for node, arrival, deadline, _ in self.requests],
            [index[node] for node in self.standing],
        )
        return (
            layout.replicated(sorted(index[node] for node in self.pivots), copies) if self.pivots else layout
        )

    def to_json(self) -> dict[str, Any]:
        instance = instance_to_json(Instance(self.tree, self.requests))
        return {
            "nodes": instance["nodes"],
            "requests": instance["requests"],
            "offline": schedule_to_json(self.offline),
            "standing": list(self.standing),
            "pivots": list(self.pivots),
            "tick": to_text(self.tick),
            "pace": self.pace,
        }

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Core":
        instance = instance_from_json(document)
        return cls(
            instance.tree,
            instance.requests,
            schedule_from_json(document, "offline"),
            tuple(member(document, "standing", list)),
            tuple(member(document, "pivots", list)),
            number_member(document, "tick"),
            member(document, "pace", int),
        )
