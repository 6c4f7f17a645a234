"""Doubling on a path. A reconstruction, after Bienkowski et al., Theoretical Computer Science 861, 2021."""

from collections.abc import Iterable

from omapd.algorithms.on_forest import OnForest
from omapd.model import Tree
from omapd.plugin import Pending


class Line(OnForest):
    """Sends the longest prefix that costs at most twice the trigger's path, whether or not anything waits."""

    def __init__(self, tree: Tree) -> None:
        super().__init__(tree)
        self._below = {above: node for node, above in self.forest.parent.items()}

    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        prefix = self.path_to(trigger)
        allowance = self.tree.cost_of(prefix)
        while (node := self._below.get(prefix[-1])) is not None and self.forest.cost[node] <= allowance:
            allowance -= self.forest.cost[node]
            prefix.append(node)
        return prefix
