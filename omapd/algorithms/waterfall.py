"""Prices that fall as ancestors invest in them. A reconstruction, after McMahan, arXiv:2108.04422."""

from collections import deque
from collections.abc import Iterable

from omapd.algorithms.on_forest import OnForest
from omapd.exact import Number, divide
from omapd.model import Tree
from omapd.plugin import Pending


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
                self.active.remove(node)
            queue.extend(path)

        buy(self.path_to(trigger))
        offer = _Offer(None, [], price)
        while queue:
            buyer = queue.popleft()
            budget = cost[buyer]
            while request := self.active.most_urgent_under(buyer):
                if request is not offer.request:
                    offer.close()
                    offer = _Offer(request, self.path_to(request, chosen), price)
                if offer.left > budget:
                    offer.left -= budget
                    break
                budget -= offer.left
                buy(offer.path)
                offer = _Offer(None, [], price)
        offer.close()
        return chosen


class _Offer:
    """The unsent path to a request. Buyers in a row that fall short of it lower its prices in one pass."""

    def __init__(self, request: Pending | None, path: list[str], price: dict[str, Number]) -> None:
        self.request, self.path, self._price = request, path, price
        self.left = self._asked = sum(price[node] for node in path)

    def close(self) -> None:
        if self.left != self._asked:
            for node in self.path:
                self._price[node] = divide(self._price[node] * self.left, self._asked)
