"""Two invariants that together make `waterfall` (D+1)-competitive, and two variants. See docs/tutorial.md."""

from omapd.algorithms.waterfall import Waterfall


class TriggerPrices:
    """Adds up the price of each trigger's path, as it stood before the transmission."""

    def __init__(self):
        self.total = 0
        self.price = None

    def add(self, step):
        price = self.price or step.tree.cost
        paths = (sum(price[node] for node in step.tree.path(request.node)) for request in step.served)
        self.total += next(filter(None, paths), 0)  # the trigger is the most urgent request that is not free
        self.price = dict(step.algorithm.price)  # a copy: the algorithm goes on changing its own
        return self.total


class PricesBelowOptimum(TriggerPrices):
    """The prices of the triggers' paths add up to at most the optimum."""

    def __call__(self, step):
        return self.add(step), step.optimum


class PricesPayForRun(TriggerPrices):
    """The run costs at most D + 1 times the prices of the triggers' paths."""

    def __call__(self, step):
        return step.paid, (step.tree.depth + 1) * self.add(step)


class Forgetful(Waterfall):
    """A simpler variant with no memory: prices go back to the costs after each transmission."""

    def select(self, root, trigger):
        chosen = super().select(root, trigger)
        self.price = dict(self.tree.cost)
        return chosen


class Sticky(Waterfall):
    """A variant in which a node that is sent keeps its lowered price."""

    def select(self, root, trigger):
        before = dict(self.price)
        chosen = super().select(root, trigger)
        self.price.update((node, before[node]) for node in chosen)
        return chosen
