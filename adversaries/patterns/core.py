"""A core: the small pattern that a large bad instance repeats."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from adversaries.patterns.live_run import LiveRun
from adversaries.patterns.rounds import Lengths, Round, Rounds
from omapd import Clock, InputError, Instance, Request, Transmission, Tree
from omapd.algorithms import AlgorithmLike
from omapd.errors import quote
from omapd.exact import Number, divide, to_text
from omapd.files import located, member
from omapd.formats import (
    instance_from_json,
    instance_to_json,
    number_member,
    schedule_from_json,
    schedule_to_json,
)

__all__ = ["Core"]

_ENDS = "shortest", "longest"


@dataclass(frozen=True)
class Core:
    """One round of an adversary.

    Each round issues `requests`, which `offline` serves. The `standing` nodes, most urgent first, always
    hold a request with a distant deadline: the algorithm may serve these again and again, the optimum does
    so once. The subtrees at `pivots` can be copied. `tick` is the length of one unit of the round's time,
    and each round is `pace` times shorter than the one before.

    A round begins once the last has ended, unless a `period` is given. Then requests arrive and `offline`
    sends in [0, period), and a window may reach into later rounds. With a `window`, every request's length
    stays within it: a standing request is due when the longest window ends, so the optimum serves the
    standing nodes that often. `clock` gives the unit of real time.
    """

    tree: Tree
    requests: tuple[Request, ...]
    offline: tuple[Transmission, ...]
    standing: tuple[str, ...] = ()
    pivots: tuple[str, ...] = ()
    tick: Number = 1
    pace: int = 1
    period: Number | None = None
    window: Lengths | None = None
    clock: Clock | None = None

    def __post_init__(self) -> None:
        named = [request.node for request in self.requests] + list(self.standing)
        named += [node for sent in self.offline for node in sent.nodes]
        for node in [*named, *self.pivots]:
            if not isinstance(node, str) or node not in self.tree.parent:
                raise InputError(f"the core names the unknown node {quote(node)}")
        if self.tick <= 0 or not 1 <= self.pace <= 10**6:
            raise InputError("a core needs a positive tick, and a pace from 1 to 1,000,000")
        if not (self.requests or (self.period and self.standing)):
            raise InputError("a core needs at least one request, or a period and a standing request")
        if self.period is not None:
            self._check_period(self.period)
        elif self.window:
            raise InputError("a core with a window needs a period")
        if self.tree.root in self.pivots:
            raise InputError("the root cannot be a pivot: its copies would have no parent")
        times = [time for request in self.requests for time in (request.arrival, request.deadline)]
        if self.pivots and any(time.denominator != 1 for time in times):
            raise InputError("a core with a pivot needs whole times")

    def _check_period(self, period: Number) -> None:
        if period <= 0 or self.pivots or self.pace > 1:
            raise InputError("a core's period must be positive, and allows no pivot and no pace")
        times = [request.arrival for request in self.requests] + [sent.time for sent in self.offline]
        if not all(0 <= time < period for time in times):
            raise InputError("with a period, a core's arrivals and offline times must be in [0, period)")
        if self.window and self.standing and period * self.tick > self.window[1]:
            raise InputError("a core with standing requests needs a period within its longest window")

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
            [-1 if above is None else index[above] for above in self.tree.parent.values()],
            list(range(len(index))),
            [(index[node], arrival, deadline) for node, arrival, deadline, _ in self.requests],
            [index[node] for node in self.standing],
            cycle=self.period,
        )
        return (
            layout.replicated(sorted(index[node] for node in self.pivots), copies) if self.pivots else layout
        )

    def copied(self, copies: int) -> "Core":
        """The core with `copies` of the subtrees at its pivots, and no pivot left. A copy of a is a#2."""
        if not self.pivots:
            return self
        layout, names = self.layout(copies), []
        originals = [self.tree.nodes[source] for source in layout.source]
        twins: dict[str, list[str]] = {node: [] for node in self.tree.nodes}
        for node in originals:
            names.append(f"{node}#{len(twins[node]) + 1}" if twins[node] else node)
            twins[node].append(names[-1])
        return replace(
            self,
            tree=Tree(
                (name, None if above < 0 else names[above], self.tree.cost[node])
                for name, above, node in zip(names, layout.parent, originals, strict=True)
            ),
            requests=tuple(Request(names[node], start, end) for node, start, end in layout.timed),
            offline=tuple(
                Transmission(time * layout.stretch, tuple(twin for node in nodes for twin in twins[node]))
                for time, nodes in self.offline
            ),
            standing=tuple(names[node] for node in layout.standing),
            pivots=(),
        )

    def repeated(self, algorithm: AlgorithmLike, rounds: int) -> Rounds:
        """A run of `rounds` rounds, about to start."""
        live = LiveRun(self.tree, algorithm, self.clock)
        return Rounds(live, self.layout(), self.tree.nodes, rounds, self.tick, self.pace, self.window)

    def standing_service(self) -> tuple[int, tuple[Transmission, ...]] | None:
        """If a window makes standing requests fall due: every how many rounds they are served, and how.

        The result is `offline` with the standing nodes added where they cost least.
        """
        if not (self.window and self.period and self.standing):
            return None
        tree, offline = self.tree, list(self.offline or [Transmission(0, ())])
        wider = [sent._replace(nodes=tree.span(sent.nodes + self.standing)) for sent in offline]
        extra = [
            tree.cost_of(new.nodes) - tree.cost_of(old.nodes) for old, new in zip(offline, wider, strict=True)
        ]
        cheapest = extra.index(min(extra))
        offline[cheapest] = wider[cheapest]
        return self.window[1] // (self.period * self.tick), tuple(offline)

    def offline_per_round(self) -> Number:
        """What the offline schedule pays for the average round of a long run."""

        def cost(schedule: Iterable[Transmission]) -> Number:
            return sum(self.tree.cost_of(sent.nodes) for sent in schedule)

        plain, service = cost(self.offline), self.standing_service()
        return plain + divide(cost(service[1]) - plain, service[0]) if service else plain

    def to_json(self) -> dict[str, Any]:
        instance = instance_to_json(Instance(self.tree, self.requests, clock=self.clock))
        optional = {
            "period": self.period and to_text(self.period),
            "window": self.window and dict(zip(_ENDS, map(to_text, self.window), strict=True)),
            "time": instance.get("time"),
        }
        return {
            "nodes": instance["nodes"],
            "requests": instance["requests"],
            "offline": schedule_to_json(self.offline),
            "standing": list(self.standing),
            "pivots": list(self.pivots),
            "tick": to_text(self.tick),
            "pace": self.pace,
        } | {key: value for key, value in optional.items() if value}

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Core":
        instance = instance_from_json(document)
        window = None
        if "window" in document:
            with located("window"):
                shortest, longest = (number_member(document["window"], end) for end in _ENDS)
            window = shortest, longest
        return cls(
            instance.tree,
            instance.requests,
            schedule_from_json(document, "offline"),
            tuple(member(document, "standing", list)),
            tuple(member(document, "pivots", list)),
            number_member(document, "tick"),
            member(document, "pace", int),
            number_member(document, "period") if "period" in document else None,
            window,
            instance.clock,
        )
