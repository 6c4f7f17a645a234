"""Plug-ins that the search has never been told about, each with the ratio that it can be made to pay.

They use nothing from omapd. `benchmarks.search_quality` lists the ratios; the docstrings give the reasons.
"""

from fractions import Fraction


class Allowance:
    """Sends the trigger's path, then urgent paths while their new nodes cost at most 5/2 of the root.

    On a star, a trigger at the root wastes the whole allowance: 1 + 5/2.
    """

    share = Fraction(5, 2)

    def __init__(self, tree):
        self.tree = tree

    def path(self, node, known=()):
        path = []
        while node is not None and node not in known:
            path.append(node)
            node = self.tree.parent[node]
        return path

    def price(self, nodes):
        return sum(self.tree.cost[node] for node in nodes)

    def allowance(self, now, trigger):
        return self.share * self.tree.cost[self.tree.root]

    def on_deadline(self, now, pending):
        chosen = set(self.path(pending[0].node))
        self.left = self.allowance(now, pending[0])
        for request in pending:
            path = self.path(request.node, chosen)
            if self.price(path) > self.left:
                break
            self.left -= self.price(path)
            chosen.update(path)
        return chosen


class Stingy(Allowance):
    """An allowance of 2/17. Leaves just dearer than that each get the root to themselves: 1 + 17/2."""

    share = Fraction(2, 17)


class Payday(Allowance):
    """Every seventh allowance is 15 roots, the others 1: on average 1 + 3."""

    calls = 0

    def allowance(self, now, trigger):
        self.calls += 1
        return (15 if self.calls % 7 == 0 else 1) * self.tree.cost[self.tree.root]


class Impatient(Allowance):
    """The allowance doubles, up to 8 roots, while the same node keeps falling due: 1 + 8."""

    last, share = None, 1

    def allowance(self, now, trigger):
        self.share = min(8, 2 * self.share) if trigger.node == self.last else 1
        self.last = trigger.node
        return super().allowance(now, trigger)


class Fickle(Allowance):
    """The allowance is 6 roots when the trigger's node is not the last one's, else 1: 1 + 6."""

    last = None

    def allowance(self, now, trigger):
        self.share, self.last = (1 if trigger.node == self.last else 6), trigger.node
        return super().allowance(now, trigger)


class Saver(Allowance):
    """Saves a quarter of the root each time, and keeps what it does not spend.

    Among many tiny leaves, each root paid for moves a quarter's worth of them: 1 + 4.
    """

    left = 0

    def allowance(self, now, trigger):
        return self.left + Fraction(self.tree.cost[self.tree.root], 4)


class Clockwatcher(Allowance):
    """An allowance of 5 roots if the trigger waited at least 100 time units, else 1: 1 + 5."""

    def allowance(self, now, trigger):
        return (5 if now - trigger.arrival >= 100 else 1) * self.tree.cost[self.tree.root]


class Tripling(Allowance):
    """Sends the longest prefix within 3 times the trigger's path.

    On a path of six nodes, three triggers pay 3 + 9 + 27 against 9.
    """

    reach = 3

    def on_deadline(self, now, pending):
        limit = self.reach * self.price(self.path(pending[0].node))
        return [node for node in self.tree.nodes if self.price(self.path(node)) <= limit]


class Timid(Tripling):
    """Sends the longest prefix within 11/10 of the trigger's path.

    On nine nodes whose prefixes grow by just more, each is sent alone: the sum of (10/11)^level.
    """

    reach = Fraction(11, 10)


class Ripe(Allowance):
    """An allowance of 1 root, and 4 more for requests past three quarters of their window: 1 + 1 + 4."""

    share = 1

    def on_deadline(self, now, pending):
        chosen, left = super().on_deadline(now, pending), 4 * self.tree.cost[self.tree.root]
        for request in pending:
            if 4 * (now - request.arrival) >= 3 * (request.deadline - request.arrival):
                path = self.path(request.node, chosen)
                if (left := left - self.price(path)) < 0:
                    break
                chosen.update(path)
        return chosen


class Cascade(Allowance):
    """Each node sent spends up to 3/2 of its own cost on urgent paths below it.

    Costs that grow by 3/2 down a chain are all bought: the sum of (3/2)^level.
    On a 3-decreasing tree, wide levels cost as much.
    """

    def on_deadline(self, now, pending):
        queue = self.path(pending[0].node)[::-1]
        chosen = set(queue)
        paths = {request.node: self.path(request.node) for request in pending}
        for buyer in queue:
            left = Fraction(3, 2) * self.tree.cost[buyer]
            for node, path in paths.items():
                if node not in chosen and buyer in path:
                    new = self.path(node, chosen)
                    if (left := left - self.price(new)) < 0:
                        break
                    chosen.update(new)
                    queue += new[::-1]
        return queue


class Budgets(Allowance):
    """`bfnt-shared` with a separation of 5, written to the plain interface.

    Ancestors just under 5 times a leaf's cost come with it, leaf after leaf: 5D + 1.
    """

    separation = 5

    def __init__(self, tree):
        super().__init__(tree)
        self.up = {}
        for node in tree.nodes:
            dear = (
                above for above in self.path(node) if tree.cost[above] >= self.separation * tree.cost[node]
            )
            self.up[node] = next(dear, None)

    def chain(self, node):
        return [] if node is None else [*self.chain(self.up[node]), node]

    def on_deadline(self, now, pending):
        chains = [self.chain(node) for node in dict.fromkeys(request.node for request in pending)]
        root = chains[0][0]
        chosen, queue = {root}, [(root, 2 * self.tree.cost[root])]
        for buyer, budget in queue:
            added, spent = [], 0
            for chain in chains:
                if 2 * spent > budget:
                    break
                if buyer in chain and chain[-1] not in chosen:
                    new = [node for node in chain if node not in chosen]
                    chosen.update(new)
                    added += new
                    spent += self.price(new)
            queue += [(node, Fraction(self.tree.cost[node] * budget) / spent) for node in added]
        return chosen


class Paper(Budgets):
    """The paper's own algorithm as a black box. `omapd bound` gives its ratio on 3-decreasing trees."""

    separation = 3
