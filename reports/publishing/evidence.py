"""Every published figure, with the evidence for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from adversaries.bfnt.bracket import Bracket
from omapd.algorithms import BUILT_IN, load_built_in
from omapd.exact import Number, to_text
from omapd.progress import OnProgress, tell
from reports.publishing.average import TIMERS, Averages, measure
from reports.publishing.certificates import UPPER_BOUNDS, StoredLowerBound, tuned_file
from reports.publishing.coverage import PAPER_SETTING, RATIO_CELLS, SWEEP_CELLS, Cell
from reports.publishing.store import Store, Stored
from reports.wording import optional_text
from reports.worst_case import RefutedError, WorstCase, proved_bound, study


class CellResult(NamedTuple):
    """`proof` is None unless Z3's proof is about the algorithm; `proof_file` is for its certificate."""

    cell: Cell
    stored: Stored | None
    proof: Bracket | None
    proof_file: str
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
            "witness": self.stored and self.stored.file,
            "certificate": self.proved and self.proof_file,
        }


@dataclass(frozen=True)
class Findings:
    """`tuned` has the best provable `bfnt` at each depth. `cases` explains the witnesses of `rows`."""

    rows: Sequence[CellResult]
    tuned: Sequence[CellResult]
    sweep: Mapping[tuple[int, int], CellResult]
    lower_bounds: Mapping[int, StoredLowerBound]
    cases: Mapping[str, WorstCase]
    averages: Averages

    @property
    def all_rows(self) -> list[CellResult]:
        return [*self.rows, *self.tuned, *self.sweep.values()]

    def of(self, algorithm: str, trees: str | None = None) -> list[CellResult]:
        return [
            row for row in self.rows if row.cell.algorithm == algorithm and trees in (None, row.cell.trees)
        ]

    def best_proved(self, depth: int) -> CellResult | None:
        """The algorithm with the least bound that is proved here for general trees of that depth."""
        rows = [row for row in self.all_rows if row.cell[1:3] == ("general", depth) and row.proved]
        return min(rows, key=lambda row: row.proved or 0, default=None)

    @property
    def undecided(self) -> bool:
        return any(row.proof and row.proved is None for row in self.all_rows)

    @property
    def provably_worse(self) -> list[tuple[int, int]]:
        """The settings with a witness above what is proved for the paper's."""
        proved = self.sweep[PAPER_SETTING].proved
        return [setting for setting, row in self.sweep.items() if proved and (row.witnessed or 0) > proved]

    @property
    def provably_better(self) -> list[tuple[int, int]]:
        """The settings with a proved bound below the witness for the paper's."""
        witnessed = self.sweep[PAPER_SETTING].witnessed or 0
        return [setting for setting, row in self.sweep.items() if row.proved and row.proved < witnessed]

    @property
    def by_average(self) -> list[str]:
        """The built-ins that apply to the network, best first. The timer has its best period."""
        averages = self.averages
        names = [name for name in BUILT_IN if name in averages.runs]
        return sorted([*names, min(TIMERS, key=averages.mean)], key=averages.mean)

    @property
    def sweep_by_average(self) -> list[tuple[tuple[int, int], Number]]:
        means = [(setting, self.averages.mean(row.cell.algorithm)) for setting, row in self.sweep.items()]
        return sorted(means, key=lambda pair: pair[1])

    def to_json(self) -> dict[str, Any]:
        return {
            "lower_bounds": [
                {"depth": depth, "ratio": to_text(bound.ratio), "certificate": bound.file}
                for depth, bound in self.lower_bounds.items()
            ],
            "ratios": [row.to_json() for row in self.rows],
            "tuned": [row.to_json() for row in self.tuned],
            "sweep": [
                {"separation": separation, "budget": budget, **row.to_json()}
                for (separation, budget), row in self.sweep.items()
            ],
            "worst_cases": [
                {"witness": f"witnesses/{name}.json", **case.to_json()} for name, case in self.cases.items()
            ],
            "average": [
                {"algorithm": name, "mean_ratio": to_text(self.averages.mean(name))}
                for name in self.averages.runs
            ],
        }


def gather(
    store: Store, tuned: Sequence[Cell], lower_bounds: Mapping[int, StoredLowerBound], on_progress: OnProgress
) -> Findings:
    """Prove the upper bounds, check each against the lower, explain the witnesses and run the workloads."""

    def result(cell: Cell, proof_file: str | None = None) -> CellResult:
        tell(on_progress, f"bounding {cell.name}")
        claimed = load_built_in(cell.algorithm).claimed(cell.depth, decreasing=cell.trees == "decreasing")
        file = proof_file or f"{UPPER_BOUNDS}/{cell.name}.json"
        found = CellResult(cell, store.best(cell), proved_bound(*cell[:3]), file, claimed)
        for_all = lower_bounds.get(cell.depth) if cell.trees == "general" else None
        for below, ratio in [(found.stored, found.witnessed), (for_all, for_all and for_all.ratio)]:
            if below and ratio and found.proved is not None and ratio > found.proved:
                raise RefutedError(f"the bound for {cell.name}", [f"{below.file} exceeds it"])
        return found

    rows = [result(cell) for cell in RATIO_CELLS]
    cases = {}
    for name, stored in {each.stored.name: each.stored for each in rows if each.stored}.items():
        tell(on_progress, f"studying {name}")
        cases[name] = study(stored.witness, stored.witness.algorithm, name, stored.compact)
    plain = [name for name, entry in BUILT_IN.items() if not entry.durations]
    return Findings(
        rows,
        [result(cell, tuned_file(cell.depth)) for cell in tuned],
        {setting: result(cell) for setting, cell in SWEEP_CELLS.items()},
        lower_bounds,
        cases,
        measure([*plain, *TIMERS, *(cell.algorithm for cell in SWEEP_CELLS.values())], on_progress),
    )
