"""Why a pattern hurts an algorithm, in words that are computed from the replay."""

from collections import Counter
from collections.abc import Iterable

from adversaries.compact import Compact
from adversaries.core import Core
from omapd import Run, Transmission, Witness
from omapd.exact import Number, display, divide
from reports.core_drawing import unit_of
from reports.wording import brief, clip, count

# A smaller share of the excess is not worth a clause.
_NOTABLE = divide(1, 20)


def amplification(compact: Compact) -> str:
    """Such as "40 rounds on 12 copies"."""
    if not isinstance(compact.pattern, Core):
        return count(compact.rounds, "adaptive phase")
    return count(compact.rounds, "round") + (f" on {compact.copies:,} copies" if compact.copies > 1 else "")


def why_it_hurts(compact: Compact, witness: Witness, played: Run) -> str:
    """`played` is the algorithm's run on the witness."""
    pattern, name = compact.pattern, clip(compact.algorithm, 40)
    scale = compact.rounds * unit_of(pattern.tree)
    paid, offline = (_average(cost, scale) for cost in (witness.algorithm_cost, witness.offline_cost))
    sent = f" in {_transmissions(len(played.dispatches), compact.rounds)}"
    if not isinstance(pattern, Core):
        return (
            f"Each phase asks for every node, due one after another, and stops once {name} has paid "
            f"{brief(pattern.target)} times the cost of serving at once all that fell due: on average it pays "
            f"{paid}{sent}, and the offline schedule {offline}."
        )
    totals = f"{name} pays {paid} a round{sent}, and the offline schedule {offline}"
    causes = _causes(pattern, compact.rounds, witness, played)
    return totals + (": " + ", and ".join(causes) if causes else "") + "."


def _causes(core: Core, rounds: int, witness: Witness, played: Run) -> list[str]:
    """The algorithm's excess over the offline schedule, split by the kind of node that it went on."""
    tree = witness.instance.tree
    online, offline = _passes(played.transmissions), _passes(witness.offline)
    needed = {node for sent in core.offline for node in sent.nodes}
    waiting = set(core.tree.span(core.standing))
    excess: dict[str, Number] = {"needed": 0, "standing": 0, "idle": 0}
    for node in tree.nodes:
        original = node if node in core.tree.parent else node.rpartition("#")[0]
        kind = "needed" if original in needed else "standing" if original in waiting else "idle"
        excess[kind] += max(online[node] - offline[node], 0) * tree.cost[node]
    total = sum(excess.values())
    if not total:
        return []
    most = max(needed, key=lambda node: (online[node] - offline[node], -core.tree.position[node]))
    what = {
        "standing": "on serving standing requests early, only to see them issued again",
        "needed": f"on sending {'the root' if most == tree.root else 'a node'} {_average(online[most], rounds)} "
        f"times a round where {_average(sum(most in sent.nodes for sent in core.offline), 1)} would do",
        "idle": "on nodes with no request below them",
    }
    notable = sorted(
        (kind for kind in excess if excess[kind] >= _NOTABLE * total), key=lambda kind: -excess[kind]
    )
    shares = [round(divide(100 * excess[kind], total)) for kind in notable]
    return [
        f"{share}% {'' if place else 'of the excess goes '}{what[kind]}"
        for place, (kind, share) in enumerate(zip(notable, shares, strict=True))
    ]


def _passes(schedule: Iterable[Transmission]) -> Counter[str]:
    return Counter(node for sent in schedule for node in sent.nodes)


def _average(total: Number, over: Number) -> str:
    return display(divide(total, over), 3)


def _transmissions(total: int, rounds: int) -> str:
    average = _average(total, rounds)
    return f"{average} transmission{'' if average.lstrip('≈') == '1' else 's'}"
