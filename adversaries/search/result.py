"""What a search found, and how."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from adversaries.patterns.compact import Compact
from adversaries.patterns.growth import bears_out, is_growing
from adversaries.search.annealing.probe import Profile
from adversaries.search.coordinator.folder import COUNTEREXAMPLE, FAILURE, SHRUNK, WITNESS
from adversaries.search.coordinator.state import State
from adversaries.search.jobs import Failure
from adversaries.search.refutation.approach import Approach
from omapd import Instance, Tree
from omapd.exact import Number, display, exact, to_text
from omapd.formats import tree_from_json
from omapd.notebook import Summarised
from omapd.tree_classes import TREE_CLASSES, tree_class

UNBOUNDED = "unbounded, as far as tried"
_REASONS = {
    "time": "the time was up",
    "evaluations": "the evaluations were spent",
    "target": "the target ratio was reached",
    "refuted": "a counterexample was found",
    "interrupted": "it was interrupted",
    "infeasible": "the algorithm is infeasible",
    "failing": "the code under test kept failing",
    "cluster": "the cluster failed",
    "running": "it has not: it is still running, or was killed",
}
_EFFORTS = {
    "trigger": "cores with one urgent request",
    "staircase": "cores with several",
    "windows": "cores with any windows",
    "whole": "whole small instances",
    "phases": "adaptive phases",
    "cyclic": "rounds that overlap",
    "sampling": "random instances",
    "slack": "annealing of the slack",
    "comparisons": "annealing towards untaken branches",
    "ratio": "annealing of the ratio",
}


@dataclass(frozen=True, repr=False)
class SearchResult(Summarised):
    """What `search` found. Counts and `seconds` cover all runs in the folder.

    Attributes
    ----------
    algorithm, depth, trees, tree, window, seed, max_requests
        What was searched. With a `tree`, `depth` is its depth.
    ratio : int or Fraction or None
        The ratio of the strongest witness: a lower bound on the competitive ratio.
    best, shrunk : Compact or None
        That witness, which has `requests` requests, and a small one with most of its ratio.
        `best.expand(algorithm)` gives the `Witness`.
    growth : tuple of (requests, ratio)
        Replays of the best pattern at rising sizes. If they keep rising, `growing` is true.
    limit : int or Fraction or None
        The ratio that this pattern tends to, if the replays bear one out. It proves nothing.
    invariants : tuple of str
        The invariants attacked. If there are any, there is no ratio.
    closest : tuple of Approach
        For each invariant, the transmission that came closest to breaking it, or that broke it.
    refuted : Approach or None
        The one that broke an invariant. Its shrunk instance is `counterexample`.
    profile, effort, evaluations, seconds
        What probing saw of the algorithm, the evaluations by kind, their total, and the time taken.
    stopped : str
        time, evaluations, target, refuted, interrupted, infeasible, failing, cluster or running.
    failure, failures
        How the algorithm or an invariant first failed (`.message`, `.instance`), and how often.
    folder : Path or None
        Where the files are; see `witness_path`, `shrunk_path`, `counterexample_path` and `failure_path`.
    replayed : bool
        False if the figures are as stored, because `read_search` was not given the code to replay them.
    code_changed : bool
        Whether the code differs from that of the stored search, whose counts were then dropped.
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
    tree: Tree | None = None
    window: tuple[Number, Number] | None = None
    invariants: tuple[str, ...] = ()
    closest: tuple[Approach, ...] = ()
    refuted: Approach | None = None
    replayed: bool = field(default=True, compare=False)
    code_changed: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, state: State, folder: Path | None) -> "SearchResult":
        identity = state.identity
        window = identity.get("window")
        return cls(
            algorithm=state.name,
            **{key: identity[key] for key in ("depth", "trees", "seed", "max_requests")},
            best=state.best,
            requests=state.best_requests,
            shrunk=state.shrunk or (state.best if state.best_requests <= 2 else None),
            limit=state.limit if bears_out(state.limit, state.growth) else None,
            growth=tuple((requests, ratio) for requests, ratio, *_ in state.growth),
            profile=state.profile,
            effort=dict(state.effort),
            evaluations=state.evaluations,
            seconds=state.seconds,
            stopped=state.stopped,
            failure=state.failure,
            failures=state.failures,
            folder=folder,
            tree=tree_from_json({"nodes": identity["tree"]}) if "tree" in identity else None,
            window=window and (exact(window[0]), exact(window[1])),
            invariants=tuple(identity.get("invariants", ())),
            closest=tuple(approach for _, approach in sorted(state.closest.items())),
            refuted=state.refuted,
        )

    @property
    def ratio(self) -> Number | None:
        return self.best.ratio if self.best else None

    @property
    def growing(self) -> bool:
        """Whether the ratio still rose steadily with size: a sign, not a proof, that it has no bound."""
        return is_growing(self.growth)

    @property
    def counterexample(self) -> Instance | None:
        return self.refuted.instance if self.refuted else None

    @property
    def ok(self) -> bool:
        """Whether there is a result and no code failed. Invariants must have held to the search's end."""
        if self.invariants:
            return (
                bool(self.closest)
                and not self.failure
                and self.stopped in ("time", "evaluations")
                and not self.refuted
            )
        return self.best is not None and not self.failure

    @property
    def witness_path(self) -> Path | None:
        return self._file(WITNESS, self.best)

    @property
    def shrunk_path(self) -> Path | None:
        return self._file(SHRUNK, self.shrunk)

    @property
    def counterexample_path(self) -> Path | None:
        return self._file(COUNTEREXAMPLE, self.refuted)

    @property
    def failure_path(self) -> Path | None:
        return self._file(FAILURE, self.failure)

    @property
    def headline(self) -> str:
        found = "a counterexample" if self.refuted else "no counterexample"
        found = found if self.invariants else f"ratio {display(self.ratio or 1, 4)}"
        return f"{found}, {self.evaluations:,} evaluations"

    @property
    def why_stopped(self) -> str:
        return _REASONS.get(self.stopped, self.stopped)

    @property
    def scope(self) -> str:
        """The instances that the search was free to try."""
        if self.tree is None:
            return f"{TREE_CLASSES[tree_class(self.trees)]} of depth ≤ {self.depth}"
        text = f"the given tree of {len(self.tree.nodes):,} nodes"
        return f"{text}, with windows of {' to '.join(map(display, self.window))}" if self.window else text

    @property
    def what_was_searched(self) -> str:
        kinds = ", ".join(f"{_EFFORTS.get(kind, kind)} ({count:,})" for kind, count in self.effort.items())
        text = f"{self.evaluations:,} evaluations in {self.seconds:.1f} s on {self.scope}"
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

    def _summary(self) -> Iterable[tuple[str, object]]:
        yield from (("algorithm", self.algorithm), ("on", self.scope), ("ratio", self.ratio))
        yield "requests", self.requests or None
        yield "with size", UNBOUNDED if self.growing else self.limit and f"tends to {display(self.limit)}"
        yield "refuted", self.refuted
        yield from (("closest", approach) for approach in self.closest[:3] if not self.refuted)
        yield "failure", self.failure and self.failure.message
        yield from (("evaluations", self.evaluations), ("stopped", f"as {self.why_stopped}"))
        yield "figures", None if self.replayed else "as stored, not replayed"

    def _file(self, name: str, reason: object) -> Path | None:
        return self.folder / name if reason and self.folder and (self.folder / name).is_file() else None
