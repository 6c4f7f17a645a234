"""Twelve plausible invariants that are false, and four plug-ins for them. They use nothing from omapd.

`benchmarks.false_invariants` says which algorithm and which trees each is about.
"""

from collections import Counter
from fractions import Fraction


def path(tree, node, known=()):
    nodes = []
    while node is not None and node not in known:
        nodes.append(node)
        node = tree.parent[node]
    return nodes


def cost(tree, nodes):
    return sum(tree.cost[node] for node in nodes)


def root(step):
    return step.tree.cost[step.tree.root]


def trigger(step):
    """The cost of the path to the request that was due."""
    return cost(step.tree, path(step.tree, step.pending[0].node))


class Tolerant:
    """Sends the due path, then urgent paths within an allowance of 2.17 roots, give or take a millionth."""

    tolerance = Fraction(1, 10**6)

    def __init__(self, tree):
        self.tree, self.left, self.calls = tree, 0, 0

    def allowance(self, unit):
        return Fraction(217, 100) * unit

    def on_deadline(self, now, pending):
        unit = self.tree.cost[self.tree.root]
        self.calls += 1
        self.left, chosen = self.allowance(unit), set(path(self.tree, pending[0].node))
        for request in pending:
            more = path(self.tree, request.node, chosen)
            if cost(self.tree, more) > self.left + self.tolerance * unit:
                break
            self.left -= cost(self.tree, more)
            chosen.update(more)
        return chosen


class Saver(Tolerant):
    """Saves a quarter of the root at each deadline, and keeps what it does not spend."""

    tolerance = 0

    def allowance(self, unit):
        return self.left + Fraction(unit, 4)


class Payday(Tolerant):
    """Every seventh allowance is 15 roots, and the others are 1: on average 3."""

    tolerance = 0

    def allowance(self, unit):
        return (15 if self.calls % 7 == 0 else 1) * unit


class SpecialCase:
    """Sends only the due path, unless it ends in a deep node that costs 999 to 1001."""

    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        due = pending[0].node
        if len(path(self.tree, due)) > 4 and 999 <= self.tree.cost[due] <= 1001:
            return [request.node for request in pending]
        return [due]


def within_2333_roots(step):
    """The true bound on 3-decreasing stars is 7/3."""
    return step.cost, Fraction(2333, 1000) * root(step)


def within_five_and_a_half_roots(step):
    """It holds on 3-decreasing trees up to depth 3."""
    return step.cost, Fraction(11, 2) * root(step)


def under_199_percent(step):
    """The ratio tends to 2."""
    return 100 * step.paid <= 199 * step.optimum


def within_three_and_a_half_optima(step):
    """The ratio rises to 4 with the length of the path."""
    return step.paid, Fraction(7, 2) * step.optimum


def forks_on_three_levels(step):
    """It takes depth 4 to fork on four."""
    children = Counter(step.tree.parent[node] for node in step.sent)
    return len({len(path(step.tree, node)) for node in step.sent if children[node] > 1}), 3


class DiscountsEnd:
    """No price falls more than 120 times in a row."""

    def __init__(self):
        self.prices, self.falls = {}, Counter()

    def __call__(self, step):
        for node, price in step.algorithm.price.items():
            self.falls[node] = self.falls[node] + 1 if price < self.prices.get(node, price) else 0
            self.prices[node] = price
        return max(self.falls.values()) <= 120


def within_the_allowance(step):
    """False only within the tolerance."""
    return step.cost - trigger(step) <= Fraction(217, 100) * root(step)


def never_pi_roots(step):
    return len(step.sent) < 4 or not 3.14159 < step.cost / root(step) < 3.1416


def sends_only_the_path(step):
    return step.sent == set(path(step.tree, step.pending[0].node))


def spends_at_most_30_roots(step):
    """It takes over 120 transmissions to save that much."""
    return step.cost - trigger(step), 30 * root(step)


class Amortised:
    """The extras average 2.9 roots, with 20 in reserve. They average 3, which shows after 200 steps."""

    potential = steps = 0

    def __call__(self, step):
        self.steps += 1
        self.potential += step.cost - trigger(step)
        return self.potential, (Fraction(29, 10) * self.steps + 20) * root(step)


class NeverGoldenLate:
    """After 100 transmissions, none costs the golden ratio times the one before, to four digits."""

    steps = last = 0

    def __call__(self, step):
        self.steps += 1
        golden = self.steps > 100 and 1618 * self.last < 1000 * step.cost < 1619 * self.last
        self.last = step.cost
        return not golden
