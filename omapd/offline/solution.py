"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from omapd.exact import Number, divide, exact, to_text
from omapd.formats import instance_to_json, schedule_to_json
from omapd.model import Instance, Transmission

Basis: TypeAlias = Literal["certificate", "dp", "cp-sat"]

# From the least trust asked to the most.
BASES: dict[Basis, str] = {
    "certificate": "a certificate that can be checked with no solver",
    "dp": "an exact dynamic program",
    "cp-sat": "CP-SAT's word",
}


@dataclass(frozen=True)
class Solution:
    """A schedule, checked and costed exactly, and a bound: lower_bound ≤ the optimum ≤ cost.

    `basis` is what the bound rests on. `dual` gives requests, by position, the prices of the certificate.
    """

    instance: Instance = field(repr=False)
    transmissions: tuple[Transmission, ...] = field(repr=False)
    cost: Number
    lower_bound: Number
    basis: Basis
    dual: Mapping[int, Number] = field(repr=False, compare=False)
    interrupted: bool = False

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.lower_bound == self.cost else "feasible"

    @property
    def rests_on(self) -> str:
        """`basis` in words."""
        return BASES[self.basis]

    @property
    def certificate(self) -> dict[str, Any]:
        """The document that `omapd check` reads. It proves all of `lower_bound` if that is the basis."""
        return {
            "format": "omapd-certificate",
            "version": 1,
            "cost": to_text(self.cost),
            "lower_bound": to_text(self.certified_bound),
            "instance": instance_to_json(self.instance),
            "schedule": schedule_to_json(self.transmissions),
            "dual": [to_text(self.dual.get(request, 0)) for request in range(len(self.instance.requests))],
        }

    @property
    def certified_bound(self) -> Number:
        return exact(sum(self.dual.values()))

    def ratio(self, algorithm_cost: Number) -> tuple[Number | None, Number | None]:
        """The least and the most that `algorithm_cost` / optimum can be; None for a division by 0."""
        low, high = (divide(algorithm_cost, end) if end else None for end in (self.cost, self.lower_bound))
        return low, high
