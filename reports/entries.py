"""What a comparison found: an entry for each algorithm, beside the optimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from omapd.exact import Number, display, to_text
from omapd.notebook import Summarised
from omapd.offline import Solution
from reports.tree_ratios import TreeRatio
from reports.wording import RECONSTRUCTION, between, listing, optional_text

_SUMMARISED = 10  # rows in a repr: every built-in, and a few more


@dataclass(frozen=True, repr=False)
class Entry(Summarised):
    """One algorithm's result.

    Attributes
    ----------
    algorithm : str
    outcome : str
        Unless it is "ran", there is no cost, and `problem` says why.
    claimed : number or None
        The competitive ratio that the algorithm's source claims for this tree.
    reconstruction : bool
        Whether it follows a description of its source, unchecked against the text.
    cost, transmissions : number or None
    ratio : (number, number or None) or None
        The least and the most that the ratio to the optimum can be. None if the optimum costs nothing.
    periods : tuple of str
        For the timer that was chosen in hindsight, all the periods that were tried.
    worst_case : TreeRatio or None
        Its worst ratio on the instance's tree, if that was asked for.
    """

    algorithm: str
    outcome: Literal["ran", "not-applicable", "out-of-time", "infeasible", "raised"]
    claimed: Number | None
    reconstruction: bool
    cost: Number | None = None
    transmissions: int | None = None
    ratio: tuple[Number, Number | None] | None = None
    problem: str | None = None
    periods: tuple[str, ...] = ()
    worst_case: TreeRatio | None = None

    @property
    def marks(self) -> str:
        """What follows its name in a table, and refers to `Comparison.notes`."""
        return " *" * self.reconstruction + " †" * bool(self.periods)

    @property
    def ratio_text(self) -> str:
        return between(*self.ratio, 4) if self.ratio else "none"

    @property
    def beats_claim(self) -> bool:
        return self.ratio is not None and self.claimed is not None and self.ratio[0] > self.claimed

    def to_json(self) -> dict[str, Any]:
        low, high = self.ratio or (None, None)
        return {
            "algorithm": self.algorithm,
            "outcome": self.outcome,
            "cost": optional_text(self.cost),
            "transmissions": self.transmissions,
            "ratio": optional_text(low if low == high else None),
            "ratio_at_least": optional_text(low),
            "ratio_at_most": optional_text(high),
            "claimed": optional_text(self.claimed),
            "reconstruction": self.reconstruction,
            "problem": self.problem,
            "hindsight": bool(self.periods),
            "periods": list(self.periods),
            "worst_case": self.worst_case and self.worst_case.to_json(),
        }

    def _summary(self) -> Iterator[tuple[str, object]]:
        yield from (("algorithm", self.algorithm), ("cost", self.cost), ("problem", self.problem))
        yield "ratio", self.ratio and self.ratio_text
        yield "worst case", self.worst_case and self.worst_case.text


@dataclass(frozen=True, repr=False)
class Comparison(Summarised):
    """What `compare` found.

    Attributes
    ----------
    optimum : Solution
    entries : tuple of Entry
        The cheapest algorithm first, and those without a cost last.
    """

    optimum: Solution
    entries: tuple[Entry, ...]

    @property
    def optimum_text(self) -> str:
        """How well the optimum is known, and what that rests on."""
        if self.optimum.status == "optimal":
            return f"The optimum is proved. That rests on {self.optimum.rests_on}."
        return (
            "The optimum is only bracketed, and so is each ratio; a longer time limit may close it. "
            f"The lower bound rests on {self.optimum.rests_on}."
        )

    @property
    def has_worst_cases(self) -> bool:
        return any(entry.worst_case for entry in self.entries)

    @property
    def notes(self) -> list[str]:
        """The sentences that belong under the table."""
        notes = (
            [f"* {RECONSTRUCTION}"]
            if any(each.reconstruction and each.ratio for each in self.entries)
            else []
        )
        notes += [
            f"† Chosen in hindsight: the cheapest on these requests of the periods {listing(entry.periods)}."
            for entry in self.entries
            if entry.periods
        ]
        if self.has_worst_cases:
            notes.append(
                "The worst case is over all requests on this tree. An exact one assumes that the algorithm "
                "is order-only; a witnessed one is a lower bound."
            )
        for entry in self.entries:
            if entry.worst_case and entry.worst_case.lower is None:
                notes.append(f"No worst case for {entry.algorithm}: {entry.worst_case.reason}")
        return notes + [f"Left out: {entry.problem}" for entry in self.entries if entry.problem]

    def _summary(self) -> Iterator[tuple[str, object]]:
        yield "optimum", between(self.optimum.lower_bound, self.optimum.cost)
        for entry in self.entries[:_SUMMARISED]:
            if entry.cost is not None:
                worst = f", worst {entry.worst_case.text}" if entry.worst_case else ""
                name = entry.algorithm + " in hindsight" * bool(entry.periods)
                yield name, f"{display(entry.cost)} (ratio {entry.ratio_text}{worst})"
        yield "others", sum(entry.cost is not None for entry in self.entries[_SUMMARISED:]) or None

    def to_json(self) -> dict[str, Any]:
        optimum = self.optimum
        return {
            "optimum": {
                "status": optimum.status,
                "cost": to_text(optimum.cost),
                "lower_bound": to_text(optimum.lower_bound),
                "basis": optimum.basis,
                "transmissions": len(optimum.transmissions),
            },
            "algorithms": [entry.to_json() for entry in self.entries],
        }
