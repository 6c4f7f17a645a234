"""All that a report says about one instance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import omapd
from omapd import Instance, Transmission
from omapd.algorithms import LoadedAlgorithm, paper_bound
from omapd.exact import display, to_text
from omapd.offline import solve
from omapd.reduction import is_decreasing
from reports.comparison import Comparison, Entry, against
from reports.drawing.timeline import Timeline, draw_timeline
from reports.walkthrough import Walkthrough, make_walkthrough
from reports.wording import between
from verify.results import Verification
from verify.runs import verify_run

_LISTED_FAILURES = 10
# Of the time limit, for each rival: they are not what the report is about.
_RIVALS_SHARE = 0.25


@dataclass(frozen=True)
class InstanceReport:
    """`entry` is the row of `comparison` for the algorithm that the report is about."""

    instance: Instance
    decreasing: bool
    entry: Entry
    comparison: Comparison
    verification: Verification
    replay: Walkthrough
    timeline: Timeline | None

    @property
    def paper_bound(self) -> int:
        return paper_bound(self.instance.tree.depth, decreasing=self.decreasing)

    @property
    def failures(self) -> Sequence[Any]:
        return self.verification.failures[:_LISTED_FAILURES]

    @property
    def summary(self) -> list[str]:
        entry, optimum = self.entry, self.comparison.optimum
        known = "a proved optimum of" if optimum.status == "optimal" else "an optimum of"
        return [
            f"{entry.algorithm} costs {display(entry.cost or 0)} against {known} "
            f"{between(optimum.lower_bound, optimum.cost)}"
            + (f": ratio {entry.ratio_text}." if entry.ratio else "."),
            self.verification.verdict,
        ]

    def to_json(self) -> dict[str, Any]:
        instance, verification = self.instance, self.verification
        return {
            "instance": {
                "name": instance.name,
                "nodes": len(instance.tree.nodes),
                "requests": len(instance.requests),
                "depth": instance.tree.depth,
                "decreasing": self.decreasing,
            },
            "run": self.entry.to_json(),
            "paper_bound": to_text(self.paper_bound),
            **self.comparison.to_json(),
            "verification": {
                "status": verification.status,
                "verdict": verification.verdict,
                "lemmas": [lemma.to_json() for lemma in verification.lemmas],
                "failures": [check.to_json() for check in self.failures],
            },
        }


def examine(
    instance: Instance,
    algorithm: LoadedAlgorithm,
    *,
    time_limit: float | None,
    say: Callable[[str], None],
    offline: Sequence[Transmission] | None = None,
) -> InstanceReport:
    """Run, solve, compare and verify. `offline` is a known schedule, used if the solver finds none better."""
    say(f"running {algorithm.name}")
    online = omapd.run(instance, algorithm, record=algorithm.built_in is not None)
    say("solving the optimum")
    optimum = solve(instance, time_limit=time_limit)
    if offline is not None and (cost := omapd.check_schedule(instance, offline)) < optimum.cost:
        optimum = replace(optimum, transmissions=tuple(offline), cost=cost)
    comparison = against(optimum, [algorithm], time_limit and time_limit * _RIVALS_SHARE, say, online)
    verification = verify_run(
        instance,
        algorithm,
        time_limit=time_limit,
        progress=lambda done, total: say(f"checking the lemmas: {done / total:.0%}"),
    )
    say("drawing")
    best = "optimum" if optimum.status == "optimal" else "best offline"
    return InstanceReport(
        instance,
        is_decreasing(instance.tree),
        next(entry for entry in comparison.entries if entry.algorithm == algorithm.name),
        comparison,
        verification,
        make_walkthrough(instance, online),
        draw_timeline(instance, [(algorithm.name, online.transmissions), (best, optimum.transmissions)]),
    )
