"""Level-by-level aggregation. A reconstruction, after Bienkowski et al., arXiv:1507.02378."""

from collections.abc import Iterable

from omapd.algorithms.on_forest import OnForest
from omapd.exact import Number, divide
from omapd.model import Tree
from omapd.plugin import Pending


class OnlTreeD(OnForest):
    """Level by level, each chosen node buys its own cost in the most urgent candidates under it.

    It runs on the λ-decreasing forest with λ = L/2, for L = D + 1 levels. Higher nodes choose first.
    """

    def __init__(self, tree: Tree) -> None:
        super().__init__(tree, separation=divide(tree.depth + 1, 2))
        self._children: dict[str | None, list[str]] = {}
        for node, above in self.forest.parent.items():
            self._children.setdefault(above, []).append(node)

    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        parent, cost = self.forest.parent, self.forest.cost
        chosen, level = [root], [root]
        while level:
            candidates = [candidate for node in level for candidate in self._waiting_children(node)]
            # Who may take a candidate: every ancestor, all of them chosen already.
            offers: dict[str, list[str]] = {node: [] for node in chosen}
            for _, candidate in sorted(candidates):
                above = parent[candidate]
                while above is not None:
                    offers[above].append(candidate)
                    above = parent[above]
            taken: dict[str, None] = {}
            for node in chosen:
                spent: Number = 0
                for candidate in offers[node]:
                    if spent >= cost[node]:
                        break
                    if candidate not in taken:
                        taken[candidate] = None
                        spent += cost[candidate]
            level = list(taken)
            chosen += level
        return chosen

    def _waiting_children(self, node: str) -> list[tuple[Pending, str]]:
        """The children with something pending below, each with its urgency."""
        urgencies = ((self.active.most_urgent_under(child), child) for child in self._children.get(node, ()))
        return [(request, child) for request, child in urgencies if request]
