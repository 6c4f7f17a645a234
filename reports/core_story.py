"""Why a pattern hurts an algorithm, in words that are computed from the replay."""

from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from omapd import Run, Witness
from omapd.exact import Number, divide
from reports.drawing.core_drawing import unit_of
from reports.harm import excess_by_node, passes
from reports.wording import about, brief, clip, count

# A smaller share of the excess is not worth a clause.
_NOTABLE = divide(1, 20)


def amplification(compact: Compact) -> str:
    """Such as "40 rounds on 12 copies"."""
    if not isinstance(compact.pattern, Core):
        return count(compact.rounds, "adaptive phase")
    return count(compact.rounds, "round") + (f" on {compact.copies:,} copies" if compact.copies > 1 else "")


def why_it_hurts(compact: Compact, witness: Witness, run: Run, *, scaled: bool = True) -> str:
    """`run` is the algorithm's run on the witness. If `scaled`, costs are in the core drawing's unit."""
    pattern, name = compact.pattern, clip(compact.algorithm, 40)
    scale = compact.rounds * (unit_of(pattern.tree) if scaled else 1)
    paid, offline = (_average(cost, scale) for cost in (witness.algorithm_cost, witness.offline_cost))
    if not isinstance(pattern, Core):
        return (
            f"Each phase issues requests that fall due one after another, and stops once {name} has paid "
            f"{brief(pattern.target)} times the cost of serving at once all that fell due. It pays about "
            f"{paid} a phase, sending {_times(len(run.dispatches), compact.rounds)}, and the offline "
            f"schedule {offline}."
        )
    causes = _causes(pattern, compact.rounds, witness, run)
    each = " a round" if compact.rounds > 1 else ""
    because = f", because {', and '.join(causes)}" if causes else ""
    return f"{name} pays about {paid}{each} against {offline} offline{because}."


def _causes(core: Core, rounds: int, witness: Witness, run: Run) -> list[str]:
    """The algorithm's excess over the offline schedule, split by the kind of node that it went on."""
    tree = witness.instance.tree
    online, offline = passes(run.transmissions), passes(witness.offline)
    needed = {node for sent in core.offline for node in sent.nodes}
    waiting = set(core.tree.span(core.standing))
    excess: dict[str, Number] = {"needed": 0, "standing": 0, "idle": 0}
    for node, more in excess_by_node(witness, run).items():
        original = node if node in core.tree.parent else node.rpartition("#")[0]
        kind = "needed" if original in needed else "standing" if original in waiting else "idle"
        excess[kind] += more.paid
    total = sum(excess.values())
    if not total:
        return []
    needed = needed or {tree.root}  # a core may have standing requests only
    most = max(needed, key=lambda node: (online[node] - offline[node], -core.tree.position[node]))
    extra = online[most] - offline[most]
    in_vain = sum(not sent.served and most in sent.nodes for sent in run.dispatches)
    habit = (
        "transmits for requests that it has already served"
        if 2 * in_vain > extra
        else "leaves requests waiting"
    )
    what = {
        "standing": "it serves standing requests long before they are due, only to see them issued again",
        "needed": f"it {habit} and so sends {'the root' if most == tree.root else 'a node'} "
        f"{_times(online[most], rounds)} where {_times(sum(most in sent.nodes for sent in core.offline), 1)} "
        "would do",
        "idle": "it sends nodes that have no request at or below them",
    }
    notable = [
        kind for kind in sorted(excess, key=lambda kind: -excess[kind]) if excess[kind] >= _NOTABLE * total
    ]
    if len(notable) == 1:
        return [what[notable[0]]]
    return [f"{what[kind]} ({round(divide(100 * excess[kind], total))}% of the excess)" for kind in notable]


def _average(total: Number, over: Number) -> str:
    return about(divide(total, over), 3)


def _times(total: int, rounds: int) -> str:
    average = _average(total, rounds)
    return {"1": "once", "2": "twice"}.get(average, f"{average} times")
