"""What a search found, and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from adversaries.patterns.compact import Compact
from adversaries.patterns.growth import bears_out, is_growing
from adversaries.search.annealing.probe import Profile
from adversaries.search.coordinator.folder import FAILURE, SHRUNK, WITNESS, Folder
from adversaries.search.coordinator.state import State
from adversaries.search.jobs import Failure
from omapd.exact import Number, to_text
from omapd.files import PathLike

_REASONS = {
    "time": "the time was up",
    "evaluations": "the evaluations were spent",
    "target": "the target ratio was reached",
    "interrupted": "it was interrupted",
    "infeasible": "the algorithm is infeasible",
    "failing": "the algorithm failed on everything tried",
    "running": "it has not: it is still running, or was killed",
}
_STYLES = {
    "trigger": "cores with one urgent request",
    "staircase": "cores with several",
    "windows": "cores with any windows",
    "whole": "whole small instances",
    "phases": "adaptive phases",
    "cyclic": "rounds that overlap",
}


@dataclass(frozen=True)
class SearchResult:
    """`best` is the strongest witness in compact form, and `shrunk` a small one with most of its ratio.

    `growth` has (requests, replayed ratio) for the best pattern at rising sizes; `limit` extrapolates them.
    `effort` counts evaluations by kind of instance. Counts and `seconds` cover all runs in the folder.
    """

    algorithm: str
    depth: int
    trees: str
    seed: int
    max_requests: int
    best: Compact | None
    requests: int
    shrunk: Compact | None
    limit: Number | None
    growth: tuple[tuple[int, Number], ...]
    profile: Profile | None
    effort: Mapping[str, int]
    evaluations: int
    seconds: float
    stopped: str
    failure: Failure | None
    failures: int
    folder: Path | None

    @classmethod
    def of(cls, state: State, folder: Path | None) -> "SearchResult":
        return cls(
            algorithm=state.name,
            **{key: state.identity[key] for key in ("depth", "trees", "seed", "max_requests")},
            best=state.best,
            requests=state.best_requests,
            shrunk=state.shrunk or (state.best if state.best_requests <= 2 else None),
            limit=state.limit if bears_out(state.limit, state.growth) else None,
            growth=tuple(point[:2] for point in state.growth),
            profile=state.profile,
            effort=dict(state.effort),
            evaluations=state.evaluations,
            seconds=state.seconds,
            stopped=state.stopped,
            failure=state.failure,
            failures=state.failures,
            folder=folder,
        )

    @property
    def ratio(self) -> Number | None:
        return self.best.ratio if self.best else None

    @property
    def growing(self) -> bool:
        """Whether the ratio still rose steadily with size: a sign, not a proof, that it has no bound."""
        return is_growing(self.growth)

    @property
    def witness_path(self) -> Path | None:
        return self._file(WITNESS)

    @property
    def shrunk_path(self) -> Path | None:
        return self._file(SHRUNK)

    @property
    def failure_path(self) -> Path | None:
        return self._file(FAILURE) if self.failure else None

    @property
    def why_stopped(self) -> str:
        return _REASONS.get(self.stopped, self.stopped)

    @property
    def what_was_searched(self) -> str:
        kinds = ", ".join(f"{_STYLES.get(style, style)} ({count:,})" for style, count in self.effort.items())
        trees = {"decreasing": "3-decreasing trees", "path": "paths"}.get(self.trees, "general trees")
        text = f"{self.evaluations:,} evaluations in {self.seconds:.1f} s on {trees} of depth ≤ {self.depth}"
        return f"{text}: {kinds}" if kinds else text

    @property
    def what_probing_saw(self) -> str | None:
        if self.profile is None:
            return None
        seen = ["memory between rounds" if self.profile.memory else "no memory"]
        if self.profile.minds_units:
            seen.append("decisions that depend on the unit of cost or on lengths of time")
        if self.profile.ratios:
            seen.append(
                "changes of decision at cost ratios " + ", ".join(map(to_text, sorted(self.profile.ratios)))
            )
        return "; ".join(seen)

    def _file(self, name: str) -> Path | None:
        return self.folder / name if self.folder and (self.folder / name).is_file() else None


def read_search(folder: PathLike) -> SearchResult:
    """What a folder's checkpoint says. Nothing is replayed; `check_compact(result.best)` does that."""
    return SearchResult.of(Folder(folder).read(), Path(folder))
