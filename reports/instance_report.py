"""All that a report says about one instance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import omapd
from omapd import Instance, Transmission
from omapd.algorithms import LoadedAlgorithm, paper_bound
from omapd.exact import display, to_text
from omapd.offline import solve
from omapd.progress import OnProgress, tell
from omapd.reduction import is_decreasing
from omapd.stopping import TimeLimit, watch_calls
from reports.comparison import LEAST_SECONDS, Rivals
from reports.drawing.timeline import Timeline, draw_timeline
from reports.entries import Comparison, Entry
from reports.walkthrough import Walkthrough, make_walkthrough
from reports.wording import between, count
from verify.invariants import LoadedInvariant
from verify.results import Verification
from verify.runs import verify_run

WORST_CASES = "worst-cases"
_LISTED_FAILURES = 10
# Each step's share of the time that is left when it starts. The rest of the last one is for drawing.
_OPTIMUM_SHARE, _RIVALS_SHARE, _INVARIANTS_SHARE, _LEMMAS_SHARE = 0.5, 0.5, 0.6, 0.9
# Seconds for one call of the chosen plug-in, however short the time limit.
_PATIENCE = 5.0


@dataclass(frozen=True)
class ReportOptions:
    """The arguments of `write_report`, loaded. `limit` is running."""

    out: Path
    algorithm: LoadedAlgorithm | None
    algorithms: Sequence[LoadedAlgorithm]
    invariants: Sequence[LoadedInvariant]
    worst_case: bool
    limit: TimeLimit
    on_progress: OnProgress

    def share(self, part: float) -> float | None:
        """That part of the seconds that are left, or None without a limit."""
        return None if self.limit.seconds is None else part * self.limit.left


@dataclass(frozen=True)
class InstanceReport:
    """`entry` is the row of `comparison` for the algorithm that the report is about."""

    instance: Instance
    decreasing: bool
    entry: Entry
    comparison: Comparison
    verification: Verification
    invariants: Verification | None
    walkthrough: Walkthrough
    timeline: Timeline | None

    @property
    def paper_bound(self) -> int:
        return paper_bound(self.instance.tree.depth, decreasing=self.decreasing)

    @property
    def status(self) -> str:
        """The worst among the paper's lemmas and the user's invariants."""
        found = {checks.status for checks in (self.verification, self.invariants) if checks}
        return next((status for status in ("fails", "unknown") if status in found), "holds")

    @property
    def summary(self) -> list[str]:
        entry, optimum = self.entry, self.comparison.optimum
        skipped = self.instance.skipped
        known = "a proved optimum of" if optimum.status == "optimal" else "an optimum of"
        return [
            f"{entry.algorithm} costs {display(entry.cost or 0)} against {known} "
            f"{between(optimum.lower_bound, optimum.cost)}"
            + (f": ratio {entry.ratio_text}." if entry.ratio else "."),
            *([f"The import skipped {count(skipped, 'row')}."] if skipped else []),
            self.verification.verdict,
            *([f"Invariants: {self.invariants.verdict}"] if self.invariants else []),
        ]

    def to_json(self) -> dict[str, Any]:
        instance = self.instance
        return {
            "instance": {
                "name": instance.name,
                "nodes": len(instance.tree.nodes),
                "requests": len(instance.requests),
                "depth": instance.tree.depth,
                "decreasing": self.decreasing,
                "notes": list(instance.notes),
                "skipped": instance.skipped,
            },
            "run": self.entry.to_json(),
            "paper_bound": to_text(self.paper_bound),
            **self.comparison.to_json(),
            "verification": _checks_json(self.verification),
            "invariants": self.invariants and _checks_json(self.invariants),
        }


def _checks_json(checks: Verification) -> dict[str, Any]:
    return {
        "status": checks.status,
        "verdict": checks.verdict,
        "lemmas": [lemma.to_json() for lemma in checks.lemmas],
        "failures": [check.to_json() for check in checks.failures[:_LISTED_FAILURES]],
    }


def examine(
    instance: Instance,
    algorithm: LoadedAlgorithm,
    options: ReportOptions,
    offline: Sequence[Transmission] | None = None,
) -> InstanceReport:
    """Run, solve, compare and verify. `offline` is a known schedule, used if the solver finds none better."""
    limit, on_progress = options.limit, options.on_progress
    rivals = Rivals(instance, [algorithm, *options.algorithms])
    tell(on_progress, f"running {algorithm.name}")
    with watch_calls(max(limit.left, _PATIENCE)):
        online = omapd.run(instance, algorithm, record=algorithm.built_in is not None)
    optimum = solve(instance, time_limit=options.share(_OPTIMUM_SHARE), on_progress=on_progress)
    if offline is not None and (cost := omapd.check_schedule(instance, offline)) < optimum.cost:
        optimum = replace(optimum, transmissions=tuple(offline), cost=cost)
    for_rivals = TimeLimit(None if limit.seconds is None else max(_RIVALS_SHARE * limit.left, LEAST_SECONDS))
    comparison = rivals.against(
        optimum,
        # One that hangs leaves half of the time to the others.
        lambda last: for_rivals.within(None if last or limit.seconds is None else for_rivals.left / 2),
        on_progress,
        online,
    )
    invariants = None
    if options.invariants:
        invariants = verify_run(
            instance,
            algorithm,
            invariants=options.invariants,
            time_limit=options.share(_INVARIANTS_SHARE),
            on_progress=on_progress,
        )
    verification = verify_run(
        instance, algorithm, time_limit=options.share(_LEMMAS_SHARE), on_progress=on_progress
    )
    if options.worst_case:
        comparison = rivals.with_worst_cases(
            comparison, limit.seconds, options.out / WORST_CASES, on_progress
        )
    tell(on_progress, "drawing")
    best = "optimum" if optimum.status == "optimal" else "best offline"
    failures = (*(invariants.failures if invariants else ()), *verification.failures)
    failed = (check.transmission for check in failures if check.transmission is not None)
    return InstanceReport(
        instance,
        is_decreasing(instance.tree),
        next(entry for entry in comparison.entries if entry.algorithm == algorithm.name),
        comparison,
        verification,
        invariants,
        make_walkthrough(instance, online, start=next(failed, 0)),
        draw_timeline(instance, [(algorithm.name, online.transmissions), (best, optimum.transmissions)]),
    )
