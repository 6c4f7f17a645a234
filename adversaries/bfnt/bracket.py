"""The competitive ratio of `bfnt`, from above by Z3 and from below by a witness."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from adversaries.bfnt.worst_transmission import (
    ReplayedCost,
    core_of,
    plan_for_replay,
    plan_for_witness,
    replay,
)
from adversaries.patterns.amplify import MAX_REQUESTS, strongest
from adversaries.patterns.core import Core
from omapd import InputError, Witness
from omapd.errors import quote
from omapd.exact import Number
from verify.bfnt.ratio import Bound, prove_bound
from verify.bfnt.ratio.upper_bound import NUDGE

__all__ = ["Bracket", "bracket"]

_SHORTFALL = Fraction(1, 100_000)
# A shallower witness counts too. Every transmission lists its nodes, so a deep one makes a huge file.
_DEEPEST_WITNESS = 64


@dataclass(frozen=True)
class Bracket:
    """`lower` ≤ `limit` ≤ the ratio ≤ `upper`.

    `lower` is the ratio of `witness`, which amplifies `core`. `limit` is what witnesses tend to as they grow:
    the cost, over that of its virtual root, of the `costliest` single transmission that was replayed.
    """

    bound: Bound
    replayed: ReplayedCost
    core: Core
    witness: Witness

    @property
    def upper(self) -> Number | None:
        """None if Z3 proved no bound."""
        return self.bound.upper

    @property
    def lower(self) -> Number:
        return self.witness.ratio

    @property
    def limit(self) -> Number:
        return self.replayed.limit

    @property
    def exact(self) -> bool:
        """Whether `upper` is the competitive ratio itself."""
        return self.lower <= self.limit == self.upper

    @property
    def checks(self) -> list[Mapping[str, str | None]]:
        """Z3's steps; that no replay exceeds the bound; and that one exceeds an exact bound's nudge."""
        found = {}
        if self.upper is not None:
            found["replays-within-bound"] = max(self.lower, self.limit) <= self.upper
            if self.exact:
                found["smaller-constant-exceeded"] = self.replayed.cost > self.upper * (1 - NUDGE)
        return self.bound.checks + [
            {"lemma": name, "transmission": None, "evidence": "exact", "status": "holds" if held else "fails"}
            for name, held in found.items()
        ]


def bracket(
    depth: int,
    *,
    trees: str = "general",
    max_requests: int = MAX_REQUESTS,
    time_limit: float | None = 60,
    on_progress: Callable[[float, float | None, str], None] = lambda done, total, text: None,
) -> Bracket:
    """Bracket the ratio on "general" or "decreasing" trees. `time_limit` is in seconds, for each Z3 query."""
    if max_requests < 1:
        raise InputError(f"max_requests: expected 1 or more, found {quote(max_requests)}")
    bound = prove_bound(
        depth,
        trees=trees,
        time_limit=time_limit,
        on_progress=lambda done, total: on_progress(done, total, "proving"),
    )
    on_progress(0, None, "replaying a witness")
    if depth == 0:
        max_requests = 1  # a lone root has ratio 1 at any size
    chains, reach = trees == "general", min(depth, _DEEPEST_WITNESS)
    plan = plan_for_witness(reach, chains=chains, max_requests=max_requests)
    core = core_of(plan, _SHORTFALL)
    best = max(plan, plan_for_replay(reach, chains=chains), key=lambda root: root.value)
    return Bracket(bound, replay(best, NUDGE / 10), core, strongest(core, "bfnt", max_requests=max_requests))
