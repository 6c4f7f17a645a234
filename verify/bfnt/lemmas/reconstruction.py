"""Section 3.2, by running its proof on a real optimum."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omapd import Transmission, Tree
from omapd.errors import quote
from omapd.exact import Number, divide
from verify.bfnt.lemmas.costs import Claim, Terms, judge
from verify.bfnt.lemmas.findings import Finding, Findings, compare, unless, worst
from verify.bfnt.lemmas.optima import Optimum, Window, flaw
from verify.bfnt.lemmas.record import Execution, Shape
from verify.bfnt.lemmas.remaining import Stretch

RECONSTRUCTION_LEMMAS = (
    "normal-form",
    "reconstruction-feasible",
    "reconstructed-once",
    "reconstructed-spent",
    "spared-set",
    "reconstruction-saving",
)

Schedule = dict[Number, set[str]]


class Spared(NamedTuple):
    """The evolution of U. In `shape`, a node with a pick gave way to its set A_u; the others are U."""

    shape: Shape
    names: Sequence[str]
    costs: Sequence[Number]
    budgets: Sequence[Number]


def spared_budgets(t: Terms) -> Iterator[Claim]:
    """The second and third properties of U, and what they are for."""
    spared = [u for u in t.virtual if not t.shape.picks[u]]
    yield Claim("c(r) ≤ c(U)", t.cost[0], "≤", t.cost_of(spared))
    yield Claim("ĉ(U) = 2c(r)", t.budget_of(spared), "=", 2 * t.cost[0])
    for u in spared:
        yield Claim("ĉ(u) ≤ 2c(u)", t.budget[u], "≤", 2 * t.cost[u], u)


def normalise(schedule: Sequence[Transmission], now: Number) -> Schedule:
    """Put off to `now` whatever is sent earlier, and merge what is sent at the same time."""
    merged: Schedule = {}
    for time, nodes in schedule:
        merged.setdefault(max(time, now), set()).update(nodes)
    return merged


def reconstruct(tree: Tree, schedule: Schedule, windows: Sequence[Window]) -> Counter[str]:
    """The reconstruction step, on `schedule` in place. Counts how often each node is reconstructed."""
    earliest: dict[str, Number] = {}
    for time in sorted(schedule, reverse=True):
        earliest.update(dict.fromkeys(schedule[time], time))
    reconstructed: Counter[str] = Counter()
    for _, deadline, start in sorted(windows, key=lambda window: window[1]):
        # The tree that holds most of the path is one with the lowest node that is sent by the deadline.
        missing = []
        node: str | None = start
        while node is not None and earliest.get(node, deadline + 1) > deadline:
            missing.append(node)
            node = tree.parent[node]
        if missing:
            time = deadline if node is None else earliest[node]
            schedule.setdefault(time, set()).update(missing)
            earliest.update(dict.fromkeys(missing, time))
            reconstructed.update(missing)
    return reconstructed


def evolve(execution: Execution, reconstructed: Counter[str]) -> Spared:
    """From U = {r}: each reconstructed node gives way to its A_u. One with an empty A_u has to stay."""
    order, picks = [0], []
    for node in order:
        added = execution.shape.added(node) if execution.names[node] in reconstructed else []
        picks.append((tuple(range(len(order), len(order) + len(added))),) if added else ())
        order += added
    return Spared(
        Shape(tuple(picks)),
        [execution.names[node] for node in order],
        [execution.costs[node] for node in order],
        [execution.budgets[node] for node in order],
    )


class Reconstruction:
    """The proof of `optimum-drop` for one transmission. `spared` is None if it could not get that far."""

    def __init__(
        self, tree: Tree, execution: Execution, now: int, stretch: Stretch, optimum: Optimum
    ) -> None:
        self.spared: Spared | None = None
        self.findings = list(self._run(tree, execution, now, stretch, optimum))

    def _run(
        self, tree: Tree, execution: Execution, now: int, stretch: Stretch, optimum: Optimum
    ) -> Findings:
        schedule = normalise(optimum.schedule, now)
        problem = flaw(tree, stretch.before, _listed(schedule))
        if problem is None and now not in schedule:
            problem = "nothing is due, and the optimum sends nothing yet"
        if problem is not None:
            yield "normal-form", Finding("fails", problem)
            return
        yield "normal-form", compare("the normal form costs OPT", _cost(tree, schedule), "=", optimum.high)

        first = schedule.pop(now)
        reconstructed = reconstruct(tree, schedule, stretch.after)
        problem = flaw(tree, stretch.after, _listed(schedule))
        yield "reconstruction-feasible", unless(problem, "the repaired schedule serves every request left")
        yield "reconstructed-once", _once(reconstructed, first)
        yield (
            "reconstructed-spent",
            worst(_spent(execution, reconstructed, first), "no node of T is reconstructed"),
        )
        self.spared = evolve(execution, reconstructed)
        yield "spared-set", _spared(self.spared, execution, reconstructed, first)
        saving = optimum.high - _cost(tree, schedule)
        yield "reconstruction-saving", compare("c(r) ≤ OPT − c(S)", tree.cost[tree.root], "≤", saving)


def _once(reconstructed: Counter[str], first: set[str]) -> Finding:
    for node, times in reconstructed.items():
        if node not in first:
            return Finding("fails", f"{quote(node)} is reconstructed, but is not in T*")
        if times > 1:
            return Finding("fails", f"{quote(node)} is reconstructed {times} times")
    return Finding(
        "holds", f"{len(reconstructed):,} of the {len(first):,} nodes of T* are reconstructed, once each"
    )


def _spent(execution: Execution, reconstructed: Counter[str], first: set[str]) -> Iterator[Finding]:
    for node, budget in enumerate(execution.budgets):
        if (name := execution.names[node]) in reconstructed:
            added = execution.shape.added(node)
            spent = sum(execution.costs[each] for each in added)
            yield compare(
                f"ĉ(u)/2 < c(A_u) at the reconstructed u = {quote(name)}", divide(budget, 2), "<", spent
            )
            for member in (execution.names[each] for each in added):
                if member not in first:
                    yield Finding(
                        "fails", f"{quote(name)} is reconstructed, but added {quote(member)}, not in T*"
                    )


def _spared(spared: Spared, execution: Execution, reconstructed: Counter[str], first: set[str]) -> Finding:
    sent = set(execution.record.virtual)
    for name, picks in zip(spared.names, spared.shape.picks, strict=True):
        if not picks and not (name in first and name in sent):
            return Finding("fails", f"{quote(name)} is in U, but not in T* ∩ T")
        if not picks and name in reconstructed:
            return Finding(
                "fails", f"{quote(name)} is in U and is reconstructed, with an empty A_u to replace it"
            )
    return judge(spared_budgets(Terms(spared.shape, spared.costs, spared.budgets, sum)), spared.names)


def _listed(schedule: Schedule) -> list[Transmission]:
    return [Transmission(time, tuple(nodes)) for time, nodes in schedule.items()]


def _cost(tree: Tree, schedule: Schedule) -> Number:
    return sum(tree.cost_of(nodes) for nodes in schedule.values())
