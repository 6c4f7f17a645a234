"""Every published figure, with the evidence for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from omapd.algorithms import BUILT_IN, load_built_in
from omapd.exact import Number, to_text
from reports.publishing.average import Averages, measure
from reports.publishing.coverage import PAPER_SETTING, RATIO_CELLS, SWEEP_CELLS, Cell
from reports.publishing.store import Store, Stored
from reports.wording import optional_text
from reports.worst_case import ProvedBound, RefutedError, WorstCase, proved_bound, study


class CellResult(NamedTuple):
    cell: Cell
    stored: Stored | None
    proof: ProvedBound | None
    claimed: Number | None

    @property
    def witnessed(self) -> Number | None:
        return self.stored.witness.ratio if self.stored else None

    @property
    def proved(self) -> Number | None:
        return self.proof.upper if self.proof else None

    @property
    def exact(self) -> bool:
        return bool(self.proof and self.proof.exact)

    @property
    def beats_claim(self) -> bool:
        return self.witnessed is not None and self.claimed is not None and self.witnessed > self.claimed

    def to_json(self) -> dict[str, Any]:
        return {
            "algorithm": self.cell.algorithm,
            "trees": self.cell.trees,
            "depth": self.cell.depth,
            "witnessed": optional_text(self.witnessed),
            "proved": optional_text(self.proved),
            "proved_is_exact": self.exact,
            "claimed": optional_text(self.claimed),
            "witness": self.stored and f"witnesses/{self.stored.name}.json",
        }


@dataclass(frozen=True)
class Findings:
    """`cases` explains each witness that `rows` rest on, by its name."""

    rows: Sequence[CellResult]
    sweep: Mapping[tuple[int, int], CellResult]
    cases: Mapping[str, WorstCase]
    averages: Averages
    witnesses: Sequence[Stored]

    def of(self, algorithm: str, trees: str | None = None) -> list[CellResult]:
        return [
            row for row in self.rows if row.cell.algorithm == algorithm and trees in (None, row.cell.trees)
        ]

    @property
    def undecided(self) -> bool:
        return any(row.proof and row.proved is None for row in self.rows)

    @property
    def provably_worse(self) -> list[tuple[int, int]]:
        """The settings with a witness above what is proved for the paper's."""
        proved = self.sweep[PAPER_SETTING].proved
        return [setting for setting, row in self.sweep.items() if proved and (row.witnessed or 0) > proved]

    @property
    def by_average(self) -> list[str]:
        """The built-ins that apply to the network, best first."""
        return sorted((name for name in BUILT_IN if name in self.averages.trials), key=self.averages.mean)

    @property
    def sweep_by_average(self) -> list[tuple[tuple[int, int], Number]]:
        means = [(setting, self.averages.mean(row.cell.algorithm)) for setting, row in self.sweep.items()]
        return sorted(means, key=lambda pair: pair[1])

    def to_json(self) -> dict[str, Any]:
        return {
            "ratios": [row.to_json() for row in self.rows],
            "sweep": [
                {"separation": separation, "budget": budget, **row.to_json()}
                for (separation, budget), row in self.sweep.items()
            ],
            "worst_cases": [
                {"witness": f"witnesses/{name}.json", **case.to_json()} for name, case in self.cases.items()
            ],
            "average": [
                {"algorithm": name, "mean_ratio": to_text(self.averages.mean(name))}
                for name in self.averages.trials
            ],
        }


def gather(store: Store, say: Callable[[str], None]) -> Findings:
    def row(cell: Cell) -> CellResult:
        claimed = load_built_in(cell.algorithm).claimed(cell.depth, decreasing=cell.trees == "decreasing")
        say(f"bounding {cell.name}")
        proof = proved_bound(cell.trees, cell.depth) if cell.algorithm == "bfnt" else None
        found = CellResult(cell, store.best(cell), proof, claimed)
        if found.stored and found.proved is not None and found.stored.witness.ratio > found.proved:
            raise RefutedError(f"the bound for {cell.name}", [f"the witness {found.stored.name} exceeds it"])
        return found

    rows = [row(cell) for cell in RATIO_CELLS]
    sweep = {setting: row(cell) for setting, cell in SWEEP_CELLS.items()}
    cases = {}
    for name, stored in {each.stored.name: each.stored for each in rows if each.stored}.items():
        say(f"studying {name}")
        cases[name] = study(stored.witness, stored.witness.algorithm, name, stored.compact)
    averages = measure([*BUILT_IN, *(cell.algorithm for cell in SWEEP_CELLS.values())], say)
    return Findings(rows, sweep, cases, averages, [stored for _, stored in sorted(store.witnesses.items())])
