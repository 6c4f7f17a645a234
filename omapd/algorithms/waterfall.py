"""Prices that fall as ancestors invest in them. A reconstruction, after McMahan, arXiv:2108.04422."""

from collections import deque
from collections.abc import Iterable

from omapd.algorithms.on_forest import OnForest
from omapd.exact import divide
from omapd.model import Tree
from omapd.plugin import Pending

__all__ = ["Waterfall"]


class Waterfall(OnForest):
    """Each node sent spends its own cost on urgent paths below it; what it cannot buy gets cheaper."""

    def __init__(self, tree: Tree) -> None:
        super().__init__(tree)
        self.price = dict(tree.cost)

    def select(self, root: str, trigger: Pending) -> Iterable[str]:
        cost, price = self.forest.cost, self.price
        chosen: dict[str, None] = {}
        queue: deque[str] = deque()

        def buy(path: list[str]) -> None:
            for node in path:
                price[node] = cost[node]
                chosen[node] = None
                self.books.strike(node)
            queue.extend(path)

        buy(self.path_to(trigger))
        while queue:
            buyer = queue.popleft()
            budget = cost[buyer]
            while request := self.books.most_urgent_under(buyer):
                path = self.path_to(request, chosen)
                asked = sum(price[node] for node in path)
                if asked > budget:
                    for node in path:
                        price[node] = divide(price[node] * (asked - budget), asked)
                    break
                budget -= asked
                buy(path)
        return chosen
