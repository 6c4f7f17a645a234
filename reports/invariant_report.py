"""What a report says about a search for counterexamples to invariants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import omapd
from adversaries.search import SearchResult
from adversaries.search.refutation.approach import Approach, approaches
from omapd.algorithms import LoadedAlgorithm
from omapd.formats import instance_to_json
from omapd.offline import solve
from reports.drawing.timeline import Timeline, draw_timeline
from reports.drawing.tree_drawing import TreeDrawing, draw_tree
from reports.walkthrough import SHORT, Walkthrough, make_walkthrough
from verify.invariants import LoadedInvariant

# Seconds for the optimum in a timeline. A shrunk counterexample takes a small part of that.
_SOLVING = 2.0


@dataclass(frozen=True)
class InvariantFinding:
    """One invariant's counterexample, or the run that came closest to one.

    Unless it was `rechecked` with today's code, `approach` is as stored, less its figures. `outdated` says
    that a stored counterexample is none any longer. A run is drawn only if the algorithm is at hand.
    """

    approach: Approach
    rechecked: bool
    outdated: bool
    drawing: TreeDrawing
    timeline: Timeline | None = None
    walkthrough: Walkthrough | None = None

    @property
    def status(self) -> str:
        return "fails" if not self.approach.holds else "unknown" if self.outdated else "holds"

    def to_json(self) -> dict[str, Any]:
        stated = self.approach.to_json()
        del stated["instance"]
        counterexample = None if self.approach.holds else instance_to_json(self.approach.instance)
        return {**stated, "rechecked": self.rechecked, "counterexample": counterexample}


def review_invariants(
    result: SearchResult, algorithm: LoadedAlgorithm | None, given: Sequence[LoadedInvariant]
) -> list[InvariantFinding]:
    """The counterexample first. `algorithm` and `given` are the code of that search, as far as we have it."""
    refuted = [result.refuted] if result.refuted else []
    others = [each for each in result.closest if each.invariant not in [one.invariant for one in refuted]]
    by_name = {invariant.name: invariant for invariant in given}
    return [_finding(stored, algorithm, by_name.get(stored.invariant)) for stored in refuted + others]


def _finding(
    stored: Approach, algorithm: LoadedAlgorithm | None, invariant: LoadedInvariant | None
) -> InvariantFinding:
    instance = stored.instance
    fresh = approaches(instance, algorithm, [invariant]) if algorithm and invariant else []
    approach = fresh[0] if fresh else replace(stored, left=None, right=None)
    drawing = draw_tree(instance.tree, (request.node for request in instance.requests))
    found = InvariantFinding(approach, bool(fresh), approach.holds and not stored.holds, drawing)
    if algorithm is None:
        return found
    online = omapd.run(instance, algorithm, record=algorithm.built_in is not None)
    optimum = solve(instance, time_limit=_SOLVING)
    best = "optimum" if optimum.status == "optimal" else "best offline"
    start = approach.transmission if approach.transmission < len(online.dispatches) else 0
    return replace(
        found,
        timeline=draw_timeline(
            instance, [(algorithm.name, online.transmissions), (best, optimum.transmissions)]
        ),
        walkthrough=make_walkthrough(instance, online, most_steps=SHORT, start=start),
    )
