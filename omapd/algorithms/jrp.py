"""Joint replenishment with deadlines. A reconstruction, after Bienkowski et al., arXiv:1307.2531."""

from collections.abc import Iterable

from omapd.algorithms.on_forest import OnForest
from omapd.plugin import Pending


class Jrp(OnForest):
    """Sends the trigger's path, then other leaves by urgency while together they cost at most the root."""

    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        chosen = self.path_to(trigger)
        for node in chosen:
            self.active.remove(node)
        allowance = self.forest.cost[root]
        while request := self.active.most_urgent_under(root):
            leaf = self.node_of(request)
            allowance -= self.forest.cost[leaf]
            if allowance < 0:
                break
            chosen.append(leaf)
            self.active.remove(leaf)
        return chosen
