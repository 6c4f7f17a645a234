"""The statements about a whole run: the partition of the optimum, the proposition and the theorems."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from omapd.errors import quote
from omapd.exact import Number
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.findings import Finding, compare, schedule_cost, worst
from verify.bfnt.lemmas.optima import OUT_OF_TIME, Between, Optimum, at_most, flaw
from verify.bfnt.lemmas.remaining import Remaining


def total(optima: Sequence[Optimum | None]) -> Optimum | None:
    """The optimum of independent trees together."""
    known = [optimum for optimum in optima if optimum is not None]
    if len(known) < len(optima):
        return None
    schedule = [sent for optimum in known for sent in optimum.schedule]
    return Optimum(sum(each.low for each in known), sum(each.high for each in known), schedule)


def check_partition(
    whole: Optimum | None, forest: Optimum | None, trees: Mapping[str, Remaining], layout: Decomposition
) -> Finding:
    """The inequality, and its proof: cut along the forest, the optimum serves each tree."""
    if whole is None or forest is None:
        return OUT_OF_TIME
    cut: defaultdict[str, list[tuple[int, set[str]]]] = defaultdict(list)
    for time, nodes in sorted(whole.schedule, key=lambda sent: sent[0]):
        pieces = defaultdict(list)
        for node in nodes:
            pieces[layout.forest.root[node]].append(node)
        for root, piece in pieces.items():
            cut[root].append((time, set(piece)))
    for root, remaining in trees.items():
        tree = layout.forest.tree_over(
            {*remaining.tree.nodes, *(node for _, nodes in cut[root] for node in nodes)}
        )
        if problem := flaw(tree, remaining.windows, cut[root]):
            return Finding(
                "fails", f"the optimum, cut to the tree of {quote(root)}, is not feasible: {problem}"
            )
    pieces_cost = schedule_cost(layout.tree, (sent for schedule in cut.values() for sent in schedule))
    return worst(
        [
            compare("the pieces of the optimum cost OPT", pieces_cost, "=", whole.high),
            at_most("Σ OPT(T^i) ≤ OPT", forest.between, whole.between),
        ]
    )


def check_tree_ratios(
    paid: Mapping[str, Number], optima: Mapping[str, Optimum | None], layout: Decomposition
) -> Finding:
    def findings() -> Iterator[Finding]:
        for root, cost in paid.items():
            depth = layout.parts.depth[layout.parts.root[root]]
            claim = f"concrete cost ≤ 6(D+1)·OPT(T^i) with D = {depth}, for the tree of {quote(root)}"
            yield _within(claim, cost, 6 * (depth + 1), optima.get(root, Optimum(0, 0, ())))

    return worst(findings(), "nothing was paid for")


def check_ratio(cost: Number, optimum: Optimum | None, layout: Decomposition) -> Finding:
    factor, depth = 2 if layout.decreasing else 6, max(layout.parts.depth.values(), default=0)
    return _within(f"cost ≤ {factor}(D+1)·OPT with D = {depth}", cost, factor * (depth + 1), optimum)


def _within(claim: str, cost: Number, ratio: int, optimum: Optimum | None) -> Finding:
    if optimum is None:
        return OUT_OF_TIME
    return at_most(claim, Between(cost, cost), Between(ratio * optimum.low, ratio * optimum.high))
