"""How close one run came to breaking an invariant."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from omapd import Instance
from omapd.algorithms import LoadedAlgorithm
from omapd.errors import RunError
from omapd.exact import Number, display, exact, to_text
from omapd.formats import instance_from_json, instance_to_json
from omapd.stopping import TimeLimit
from verify.invariants import Claim, LoadedInvariant, evaluate


def closeness(left: Number | None, right: Number | None) -> float:
    """From 0 to 2. It rises as `left` nears `right`, and is 1 where they are equal. A bool has 0."""
    if left is None or right is None:
        return 0.0
    size = max(left, -left) + max(right, -right)
    return 1 + float((left - right) / size) if size else 1.0


@dataclass(frozen=True)
class Approach:
    """The transmission of a run that fails an invariant, or else the tightest one.

    Attributes
    ----------
    invariant : str
        The invariant's name.
    instance : Instance
        The tree and the requests of the run.
    transmission : int
        An index into the run's schedule.
    holds : bool
        False for a counterexample.
    left, right : int or Fraction or None
        The two sides of the claim `left <= right`. None if the invariant returned a bool.
    """

    invariant: str
    instance: Instance
    transmission: int
    holds: bool
    left: Number | None
    right: Number | None

    def __str__(self) -> str:
        text = f"{self.invariant} {'holds' if self.holds else 'fails'} at transmission {self.transmission}"
        if self.left is None or self.right is None:
            return text
        digits = 6 if self.left == self.right or display(self.left) != display(self.right) else 30
        left, right = display(self.left, digits), display(self.right, digits)
        return f"{text}: {left} {'<=' if self.holds else '>'} {right}"

    @property
    def rank(self) -> tuple[Number | float, ...]:
        """The better of two approaches has the higher rank. Of two that are as close, it is the smaller."""
        return *_tightness(self), -len(self.instance.requests) - len(self.instance.tree.nodes)

    def to_json(self) -> dict[str, Any]:
        left, right = (None if side is None else to_text(side) for side in (self.left, self.right))
        return vars(self) | {"left": left, "right": right, "instance": instance_to_json(self.instance)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Approach":
        left, right = (None if stored[key] is None else exact(stored[key]) for key in ("left", "right"))
        instance = instance_from_json(stored["instance"])
        return cls(stored["invariant"], instance, stored["transmission"], stored["holds"], left, right)


def approaches(
    instance: Instance,
    algorithm: LoadedAlgorithm,
    invariants: Sequence[LoadedInvariant],
    limit: TimeLimit | None = None,
) -> list[Approach]:
    """Each invariant's approach on a run that ends at the first failure. An error carries the instance."""
    try:
        return tightest(instance, evaluate(instance, algorithm, invariants, until_failure=True, limit=limit))
    except RunError as error:
        error.instance = instance
        raise


def tightest(instance: Instance, claims: Iterable[Claim]) -> list[Approach]:
    """Of each invariant's claims on `instance`, the first that fails, or else the tightest."""
    grouped: dict[str, list[Claim]] = {}
    for claim in claims:
        grouped.setdefault(claim.invariant, []).append(claim)
    return [Approach(name, instance, *max(own, key=_tightness)[1:5]) for name, own in grouped.items()]


def _tightness(claim: Claim | Approach) -> tuple[bool, float, Number]:
    if not claim.holds or claim.left is None or claim.right is None:
        return not claim.holds, 0, 0
    near = closeness(claim.left, claim.right)
    return False, near, 0 if near else claim.left - claim.right  # `near` is 0 wherever a side is 0
