"""The cost lemmas of Sections 3.1 and 4. Each is written once, and read both in exact numbers and by Z3."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from omapd import Dispatch
from omapd.errors import quote
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import RELATIONS, Finding, Findings, compare, unless, worst
from verify.bfnt.lemmas.record import Execution, Shape


@dataclass(frozen=True)
class Terms:
    """A shape with its costs and budgets: even whole numbers, or variables. Node 0 is the virtual root."""

    shape: Shape
    cost: Sequence[Any]
    budget: Sequence[Any]
    total: Callable[[list[Any]], Any]
    virtual_depth: int = 0
    depth: int = 0
    factor: int = 2

    @property
    def virtual(self) -> range:
        return range(len(self.budget))

    def cost_of(self, nodes: Iterable[int]) -> Any:
        return self.total([self.cost[node] for node in nodes])

    def budget_of(self, nodes: Iterable[int]) -> Any:
        return self.total([self.budget[node] for node in nodes])


class Relation(NamedTuple):
    """`left relation right`. `node` is the u that `text` speaks of, if any."""

    text: str
    left: Any
    relation: str
    right: Any
    node: int | None = None


def added_cost(t: Terms) -> Iterator[Relation]:
    for u in t.virtual:
        spent, allowed = t.cost_of(t.shape.added(u)), (t.budget[u] + t.cost[u]) // 2
        yield Relation("c(A_u) ≤ (ĉ(u) + c(u))/2", spent, "≤", allowed, u)


def budget_covers_cost(t: Terms) -> Iterator[Relation]:
    for u in t.virtual:
        yield Relation("c(u) ≤ ĉ(u)", t.cost[u], "≤", t.budget[u], u)


def budget_conservation(t: Terms) -> Iterator[Relation]:
    for u in t.virtual:
        if added := t.shape.added(u):
            yield Relation("ĉ(A_u) = ĉ(u)", t.budget_of(added), "=", t.budget[u], u)


def level_budget(t: Terms) -> Iterator[Relation]:
    return _by_level(t, [[level] for level in t.shape.levels()])


def virtual_cost(t: Terms) -> Iterator[Relation]:
    bound = 2 * (t.virtual_depth + 1) * t.cost[0]
    yield Relation(f"c(T) ≤ 2(D+1)c(r) with D = {t.virtual_depth}", t.cost_of(t.virtual), "≤", bound)


def concrete_budget(t: Terms) -> Iterator[Relation]:
    for u, chain in enumerate(t.shape.chains):
        allowed = 3 * t.budget[u]
        for v in chain:
            yield Relation("c(v) ≤ 3ĉ(u) for v in B_u", t.cost[v], "≤", allowed, u)


def concrete_level_budget(t: Terms) -> Iterator[Relation]:
    return _by_level(t, t.shape.concrete_levels())


def transmission_cost(t: Terms) -> Iterator[Relation]:
    """Each B_u is counted in full, as in the paper, which is at least the cost of their union."""
    counted = t.cost_of(v for chain in t.shape.chains for v in chain)
    bound = t.factor * (t.depth + 1) * t.cost[0]
    yield Relation(f"Σ c(B_u) ≤ {t.factor}(D+1)c(r) with D = {t.depth}", counted, "≤", bound)


def _by_level(t: Terms, levels_of: Sequence[Sequence[int]]) -> Iterator[Relation]:
    members: dict[int, list[int]] = {}
    for u, levels in enumerate(levels_of):
        for level in levels:
            members.setdefault(level, []).append(u)
    allowed = 2 * t.cost[0]
    for level, nodes in members.items():
        yield Relation(f"ĉ(level {level}) ≤ 2c(r)", t.budget_of(nodes), "≤", allowed)


VIRTUAL_LEMMAS = {
    "added-cost": added_cost,
    "budget-covers-cost": budget_covers_cost,
    "budget-conservation": budget_conservation,
    "level-budget": level_budget,
    "virtual-cost": virtual_cost,
}
COST_LEMMAS = VIRTUAL_LEMMAS | {
    "concrete-budget": concrete_budget,
    "concrete-level-budget": concrete_level_budget,
    "transmission-cost": transmission_cost,
}


def tightest(claims: Iterable[Relation], names: Sequence[str], scale: int) -> Finding:
    """As `worst`, for claims about scaled numbers. Only the one chosen is put into words."""
    chosen, used, bound = None, -1, 1
    for claim in claims:
        _, left, relation, right, _ = claim
        if not RELATIONS[relation](left, right):
            chosen = claim
            break
        if right and relation != "=" and left * bound > used * right:
            chosen, used, bound = claim, left, right
        chosen = chosen or claim
    if chosen is None:
        return worst(())
    text, left, relation, right, node = chosen
    return compare(
        text if node is None else f"{text} at u = {quote(names[node])}", left, relation, right, scale
    )


def check_costs(execution: Execution, sent: Dispatch, layout: Decomposition) -> Findings:
    """All that a record shows about cost. `transmission-cost` on a 3-decreasing tree needs no record."""
    shape, names, root, scale = execution.shape, execution.names, execution.names[0], execution.scale
    part = layout.parts.root[root]
    virtual_depth, depth = layout.forest.depth[layout.forest.root[root]], layout.parts.depth[part]
    terms = Terms(shape, execution.costs, execution.budgets, sum, virtual_depth, depth, layout.factor(part))
    yield "decreasing-forest", execution.in_forest
    for name, claims in VIRTUAL_LEMMAS.items():
        yield name, tightest(claims(terms), names, scale)
    if not shape.chains:
        return
    yield "concrete-budget", tightest(concrete_budget(terms), names, scale)
    yield "concrete-level-budget", tightest(concrete_level_budget(terms), names, scale)
    deepest = max(levels[-1] for levels in shape.concrete_levels())
    counts = [
        compare("virtual level ≤ D of the virtual tree", max(shape.levels()), "≤", virtual_depth),
        compare("concrete level ≤ D", deepest, "≤", depth),
    ]
    yield "level-count", worst(counts)
    yield "concrete-subtree", unless(_not_concrete(names, sent, layout), "the sets B_u make the tree sent")
    if not layout.decreasing:
        [counted] = transmission_cost(terms)
        paid = Relation(
            counted.text.replace("Σ c(B_u)", "c(T)"),
            layout.tree.cost_of(sent.nodes) * scale,
            "≤",
            counted.right,
        )
        yield "transmission-cost", tightest([counted, paid], names, scale)


def check_schedule_cost(nodes: Sequence[str], part: str, layout: Decomposition) -> Finding:
    """`transmission-cost` for the nodes sent in a 3-decreasing part."""
    depth = layout.parts.depth[part]
    claim = f"c(T) ≤ 2(D+1)c(r) with D = {depth} and r = {quote(part)}"
    return compare(claim, layout.tree.cost_of(nodes), "≤", 2 * (depth + 1) * layout.cost[part])


def _not_concrete(union: Sequence[str], sent: Dispatch, layout: Decomposition) -> str | None:
    members: set[str | None] = {None, *union}
    for node in union:
        if layout.parts.parent[node] not in members:
            return f"the sets B_u hold {quote(node)} without its parent"
    if odd := {node for node in sent.nodes if layout.cost[node]}.symmetric_difference(union):
        return f"the sets B_u and the tree that was sent differ at {quote(min(odd))}"
    return None
