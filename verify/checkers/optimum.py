"""The checker of optimality certificates. It uses no solver and nothing of `omapd.offline`.

A certificate gives each request a dual value, such that no transmission, at any time, costs less than those
of the requests that it could serve. Every schedule then costs at least the sum of all duals.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import gcd, lcm
from typing import Any

from omapd import InputError, Instance, ScheduleError, check_schedule
from omapd.errors import quote
from omapd.exact import Number, display, divide, exact, to_text
from omapd.files import JsonNumber, check_format, located, member
from omapd.formats import instance_from_json, number_member, records, schedule_from_json

__all__ = ["CERTIFICATE_FORMAT", "CertificateVerdict", "check_certificate"]

CERTIFICATE_FORMAT, CERTIFICATE_VERSION = "omapd-certificate", 1
_MAX_DENOMINATOR_BITS = 2**16


@dataclass(frozen=True)
class CertificateVerdict:
    """The figures as recomputed here: None for an infeasible dual or schedule, which `problems` explains."""

    lower_bound: Number | None
    cost: Number | None
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def optimal(self) -> bool:
        return self.ok and self.lower_bound == self.cost


class _DualError(Exception):
    """The duals prove nothing."""


def check_certificate(document: Mapping[str, Any]) -> CertificateVerdict:
    """Check the schedule, the dual and both stated figures. A malformed document raises InputError."""
    check_format(document, CERTIFICATE_FORMAT, CERTIFICATE_VERSION)
    stored = member(document, "instance", dict)
    with located("instance"):
        instance = instance_from_json(stored)
    schedule = schedule_from_json(document, "schedule")
    stated_cost, stated_bound = number_member(document, "cost"), number_member(document, "lower_bound")
    duals = list(records(document, "dual", lambda y: exact(y.text if isinstance(y, JsonNumber) else y)))
    if len(duals) != len(instance.requests):
        raise InputError(f"dual: {len(duals):,} duals for {len(instance.requests):,} requests")

    problems = []
    cost = bound = None
    try:
        cost = check_schedule(instance, schedule)
        if stated_cost != cost:
            problems.append(
                f"cost: the certificate says {to_text(stated_cost)}, the schedule costs {to_text(cost)}"
            )
    except ScheduleError as error:
        problems.append(f"schedule: {error}")
    try:
        bound = _proved_bound(instance, duals)
        if stated_bound > bound:
            problems.append(
                f"lower_bound: the certificate says {to_text(stated_bound)}, the dual proves {to_text(bound)}"
            )
    except _DualError as error:
        problems.append(f"dual: {error}")
    return CertificateVerdict(bound, cost, tuple(problems))


def _proved_bound(instance: Instance, duals: Sequence[Number]) -> Number:
    tree = instance.tree
    # Whole numbers, for speed. Whatever a schedule pays is a multiple of `grain`.
    scale = lcm(*{cost.denominator for cost in tree.cost.values()})
    limit = scale.bit_length() + _MAX_DENOMINATOR_BITS
    for denominator in {dual.denominator for dual in duals}:
        if (scale := lcm(scale, denominator)).bit_length() > limit:
            raise InputError(f"dual: the duals' common denominator has over {_MAX_DENOMINATOR_BITS:,} bits")
    cost = {node: int(tree.cost[node] * scale) for node in tree.nodes}
    grain = gcd(*cost.values()) or 1
    # The highest node with a cost on the way to each node. Different branches share no cost.
    branch: dict[str | None, str | None] = {None: None}
    for node in tree.nodes:
        above = branch[tree.parent[node]]
        branch[node] = node if above is None and cost[node] else above

    events = []
    for position, (request, dual) in enumerate(zip(instance.requests, duals, strict=True)):
        if dual < 0:
            raise _DualError(f"the dual of requests[{position}] is negative")
        if dual > 0:
            events.append((request.arrival, False, request.node, int(dual * scale)))
            events.append((request.deadline, True, request.node, -int(dual * scale)))
    # Windows are closed: at equal times, arrivals come first.
    events.sort()

    # gain[v]: the most by which the open duals in a subtree that hangs from v exceed its cost.
    gain = {node: -cost[node] for node in tree.nodes}
    open_duals: dict[str | None, int] = defaultdict(int)
    collected: dict[str | None, int] = defaultdict(int)
    total = 0
    for time, _, start, dual in events:
        at: str | None = start
        change = dual
        while at is not None and change:
            gain[at] += change
            change = max(gain[at], 0) - max(gain[at] - change, 0)
            at = tree.parent[at]
        if gain[tree.root] > 0:
            raise _DualError(
                f"at time {display(time)}, a transmission to {quote(start)} can serve requests whose duals "
                f"exceed its cost by {display(divide(gain[tree.root], scale))}"
            )
        # Each stretch of overlapping windows on a branch is paid for separately, so each is rounded up.
        open_duals[branch[start]] += dual
        collected[branch[start]] += max(dual, 0)
        if not open_duals[branch[start]]:
            total += -(-collected.pop(branch[start]) // grain) * grain
    return divide(total, scale)
