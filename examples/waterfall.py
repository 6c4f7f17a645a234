"""Two invariants that together make `waterfall` (D+1)-competitive, and a variant. See docs/tutorial.md."""

from omapd.algorithms.waterfall import Waterfall


class TriggerPrices:
    """Adds up the price of each trigger's path, as it stood before the transmission."""

    def __init__(self):
        self.total = 0
        self.price = None

    def add(self, step):
        price = self.price or step.tree.cost
        self.total += sum(price[node] for node in step.tree.path(step.pending[0].node))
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
