"""What a solve returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from omapd.exact import Number, divide, to_text
from omapd.formats import instance_to_json, schedule_to_json
from omapd.model import Instance, Transmission
from omapd.notebook import Summarised

Basis: TypeAlias = Literal["certificate", "lp", "dp", "cp-sat"]

# From the least trust asked to the most.
BASES: dict[Basis, str] = {
    "certificate": "a certificate that can be checked with no solver",
    "lp": "an exactly checked LP dual for each independent part",
    "dp": "an exact dynamic program",
    "cp-sat": "CP-SAT's word",
}


class Dual(NamedTuple):
    """Dual values by position of the request, as multiples of `unit`, and the bound that they prove."""

    values: Mapping[int, int]
    unit: Number
    bound: Number


@dataclass(frozen=True, repr=False)
class Solution(Summarised):
    """A schedule, checked and costed exactly, and a bound: lower_bound ≤ the optimum ≤ cost.

    `basis` is what the bound rests on.
    """

    instance: Instance
    transmissions: tuple[Transmission, ...]
    cost: Number
    lower_bound: Number
    basis: Basis
    _dual: Dual = field(compare=False)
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
        """The document that `omapd check` reads. It proves `certified_bound`."""
        duals, unit, _ = self._dual
        return {
            "format": "omapd-certificate",
            "version": 1,
            "cost": to_text(self.cost),
            "lower_bound": to_text(self.certified_bound),
            "instance": instance_to_json(self.instance),
            "schedule": schedule_to_json(self.transmissions),
            "dual": [to_text(duals.get(request, 0) * unit) for request in range(len(self.instance.requests))],
        }

    @property
    def certified_bound(self) -> Number:
        """The part of `lower_bound` that the certificate proves."""
        return self._dual.bound

    def ratio(self, algorithm_cost: Number) -> tuple[Number | None, Number | None]:
        """The least and the most that `algorithm_cost` / optimum can be; None for a division by 0."""
        low, high = (divide(algorithm_cost, end) if end else None for end in (self.cost, self.lower_bound))
        return low, high

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (
            ("status", self.status + ", interrupted" * self.interrupted),
            ("cost", self.cost),
            ("lower bound", self.lower_bound),
            ("transmissions", len(self.transmissions)),
            ("rests on", self.rests_on),
        )
