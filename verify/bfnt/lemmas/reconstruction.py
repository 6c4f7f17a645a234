"""Section 3.2, by running its proof on a real optimum."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from omapd import Tree
from omapd.errors import quote
from omapd.exact import Number
from verify.bfnt.lemmas.costs import Relation, Terms, tightest
from verify.bfnt.lemmas.findings import Finding, Findings, compare, unless
from verify.bfnt.lemmas.optima import Optimum, RankedSchedule, flaw
from verify.bfnt.lemmas.record import Execution, Shape
from verify.bfnt.lemmas.remaining import Remaining, Stretch
from verify.bfnt.lemmas.shared_dp import Window

RECONSTRUCTION_LEMMAS = (
    "normal-form",
    "reconstruction-feasible",
    "reconstructed-once",
    "reconstructed-spent",
    "spared-set",
    "reconstruction-saving",
)

Schedule = dict[int, set[str]]


class Spared(NamedTuple):
    """The evolution of U. In `shape`, a node with a pick gave way to its set A_u; the others are U."""

    shape: Shape
    names: tuple[str, ...]
    costs: tuple[int, ...]
    budgets: tuple[int, ...]


def spared_budgets(t: Terms) -> Iterator[Relation]:
    """The second and third properties of U, and what they are for."""
    spared = [u for u in t.virtual if not t.shape.picks[u]]
    yield Relation("c(r) ≤ c(U)", t.cost[0], "≤", t.cost_of(spared))
    yield Relation("ĉ(U) = 2c(r)", t.budget_of(spared), "=", 2 * t.cost[0])
    for u in spared:
        yield Relation("ĉ(u) ≤ 2c(u)", t.budget[u], "≤", 2 * t.cost[u], u)


def normalise(schedule: RankedSchedule, now: int) -> Schedule:
    """Put off to `now` whatever is sent earlier, and merge what is sent at the same time."""
    merged: Schedule = {}
    for time, nodes in schedule:
        merged.setdefault(time if time > now else now, set()).update(nodes)
    return merged


def reconstruct(tree: Tree, schedule: Schedule, windows: Sequence[Window]) -> Counter[str]:
    """The reconstruction step, on `schedule` in place. Counts how often each node is reconstructed."""
    earliest: dict[str, int] = {}
    for time in sorted(schedule, reverse=True):
        for sent in schedule[time]:
            earliest[sent] = time
    reconstructed: Counter[str] = Counter()
    late = [window for window in windows if earliest.get(window[2], window[1] + 1) > window[1]]
    for _, deadline, start in sorted(late, key=lambda window: window[1]):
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


def evolve(execution: Execution, reconstructed: frozenset[str]) -> Spared:
    """From U = {r}: each reconstructed node gives way to its A_u. One with an empty A_u has to stay."""
    order, picks = [0], []
    for node in order:
        added = execution.shape.added(node) if execution.names[node] in reconstructed else []
        picks.append((tuple(range(len(order), len(order) + len(added))),) if added else ())
        order += added
    return Spared(
        Shape(tuple(picks)),
        tuple(execution.names[node] for node in order),
        tuple(execution.costs[node] for node in order),
        tuple(execution.budgets[node] for node in order),
    )


class Reconstruction:
    """The proof of `optimum-drop` for one transmission. `spared` is None if it could not get that far."""

    def __init__(
        self, remaining: Remaining, execution: Execution, stretch: Stretch, optimum: Optimum
    ) -> None:
        self.spared: Spared | None = None
        self.findings = list(self._run(remaining, execution, stretch, optimum))

    def _run(
        self, remaining: Remaining, execution: Execution, stretch: Stretch, optimum: Optimum
    ) -> Findings:
        tree, scale, now = remaining.tree, remaining.scale, stretch.now
        schedule = normalise(optimum.schedule, now)
        problem = flaw(tree, stretch.before, sorted(schedule.items()))
        if problem is None and now not in schedule:
            problem = "nothing is due, and the optimum sends nothing yet"
        if problem is not None:
            yield "normal-form", Finding("fails", problem)
            return
        yield (
            "normal-form",
            compare("the normal form costs OPT", _cost(tree, schedule), "=", optimum.high, scale),
        )

        first = schedule.pop(now)
        reconstructed = reconstruct(tree, schedule, stretch.after)
        problem = flaw(tree, stretch.after, sorted(schedule.items()))
        yield "reconstruction-feasible", unless(problem, "the repaired schedule serves every request left")
        yield "reconstructed-once", _once(reconstructed, first)
        virtual = frozenset(execution.virtual)
        self.spared, spent, spared = _within_t(
            execution, virtual.intersection(reconstructed), virtual & first
        )
        yield "reconstructed-spent", spent
        yield "spared-set", spared
        saving = optimum.high - _cost(tree, schedule)
        yield "reconstruction-saving", compare("c(r) ≤ OPT − c(S)", tree.cost[tree.root], "≤", saving, scale)


def _once(reconstructed: Counter[str], first: set[str]) -> Finding:
    for node, times in reconstructed.items():
        if node not in first:
            return Finding("fails", f"{quote(node)} is reconstructed, but is not in T*")
        if times > 1:
            return Finding("fails", f"{quote(node)} is reconstructed {times} times")
    return Finding(
        "holds", f"{len(reconstructed):,} of the {len(first):,} nodes of T* are reconstructed, once each"
    )


@lru_cache(maxsize=2**12)
def _within_t(
    execution: Execution, reconstructed: frozenset[str], first: frozenset[str]
) -> tuple[Spared, Finding, Finding]:
    """The evolution of U, and the two lemmas that see only the nodes of T that are reconstructed or in T*."""
    spared = evolve(execution, reconstructed)
    return (
        spared,
        _spent(execution, reconstructed, first),
        _spared(spared, reconstructed, first, execution.scale),
    )


def _spent(execution: Execution, reconstructed: frozenset[str], first: frozenset[str]) -> Finding:
    claims, names = [], execution.names
    for u in sorted(execution.number[name] for name in reconstructed):
        added = execution.shape.added(u)
        if outside := [names[v] for v in added if names[v] not in first]:
            return Finding(
                "fails", f"{quote(names[u])} is reconstructed, but added {quote(outside[0])}, not in T*"
            )
        spent = sum(execution.costs[v] for v in added)
        claims.append(
            Relation("once reconstructed, ĉ(u)/2 < c(A_u)", execution.budgets[u] // 2, "<", spent, u)
        )
    return (
        tightest(claims, names, execution.scale)
        if claims
        else Finding("holds", "no node of T is reconstructed")
    )


def _spared(spared: Spared, reconstructed: frozenset[str], first: frozenset[str], scale: int) -> Finding:
    for name, picks in zip(spared.names, spared.shape.picks, strict=True):
        if not picks and name not in first:
            return Finding("fails", f"{quote(name)} is in U, but not in T* ∩ T")
        if not picks and name in reconstructed:
            return Finding(
                "fails", f"{quote(name)} is in U and is reconstructed, with an empty A_u to replace it"
            )
    return tightest(
        spared_budgets(Terms(spared.shape, spared.costs, spared.budgets, sum)), spared.names, scale
    )


def _cost(tree: Tree, schedule: Schedule) -> Number:
    return sum(map(tree.cost.__getitem__, chain.from_iterable(schedule.values())))
