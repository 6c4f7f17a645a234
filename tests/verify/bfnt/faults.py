"""Planted faults: variants of `bfnt` that each get one thing wrong, and instances that show it."""

import random
from collections import deque
from fractions import Fraction

from omapd import Instance, Tree
from omapd.algorithms.bfnt import Bfnt, Pick, Turn
from omapd.exact import divide


class Variant(Bfnt):
    """Algorithm 1 with a hook on each decision. With none overridden it is `bfnt`."""

    def goes_on(self, spent, budget, level):
        return 2 * spent <= budget

    def choose(self, node):
        return self.active.most_urgent_under(node)

    def share(self, node, budget, added):
        return divide(self.forest.cost[node] * budget, self.tree.cost_of(added))

    def dequeue(self, queue):
        return queue.popleft()

    def waiting_under(self, node):
        """The most urgent request of each node below."""
        below, found = {node}, set()
        for other, above in self.forest.parent.items():
            if above in below:
                below.add(other)
                found.add(self.active.most_urgent_under(other))
        return sorted(found - {None})

    def select(self, root, trigger):
        chosen, turns = {root}, []
        self.active.remove(root)
        queue = deque([(root, self.budget * self.forest.cost[root], 0)])
        while queue:
            node, budget, level = self.dequeue(queue)
            picks, added = [], []
            while self.goes_on(self.tree.cost_of(added), budget, level) and (request := self.choose(node)):
                path = self.path_to(request, chosen)
                for member in path:
                    self.active.remove(member)
                chosen.update(path)
                added += path
                picks.append(Pick(request, tuple(path)))
            queue.extend((member, self.share(member, budget, added), level + 1) for member in added)
            turns.append(Turn(node, budget, level, tuple(picks)))
        self._last = trigger, turns
        return [turn.node for turn in turns]


class LatestDeadlineFirst(Variant):
    def choose(self, node):
        return max(self.waiting_under(node), default=None)


class BudgetsNotSplit(Variant):
    def share(self, node, budget, added):
        return budget


class EqualShares(Variant):
    def share(self, node, budget, added):
        return divide(budget, len(added))


class NoShares(Variant):
    def share(self, node, budget, added):
        return 0


class FreshBudgets(Variant):
    def share(self, node, budget, added):
        return 2 * self.forest.cost[node]


class StopsAtWholeBudget(Variant):
    def goes_on(self, spent, budget, level):
        return spent <= budget


class StopsAtQuarterBudget(Variant):
    def goes_on(self, spent, budget, level):
        return 4 * spent <= budget


class StopsAtExactlyHalf(Variant):
    def goes_on(self, spent, budget, level):
        return 2 * spent < budget


class NeverStops(Variant):
    def goes_on(self, spent, budget, level):
        return True


class OnePickOnly(Variant):
    def goes_on(self, spent, budget, level):
        return spent == 0 and level == 0


class NoRecursion(Variant):
    def goes_on(self, spent, budget, level):
        return level == 0 and 2 * spent <= budget


class LastInFirstOut(Variant):
    def dequeue(self, queue):
        return queue.pop()


class TiesReversed(Variant):
    def choose(self, node):
        return min(self.waiting_under(node), key=lambda each: (each.deadline, -each.serial), default=None)


class SendsEarly(Bfnt):
    def next_wakeup(self):
        request = self.active.most_urgent()
        return request and max(request.deadline - 1, self.latest_arrival)

    def on_arrival(self, request):
        self.latest_arrival = request.arrival
        super().on_arrival(request)


class SendsTwice(Bfnt):
    again = None

    def next_wakeup(self):
        return self.again[0] if self.again else super().next_wakeup()

    def on_wakeup(self, now, pending):
        if self.again:
            nodes, self.again = self.again[1], None
        else:
            self.again = now, (nodes := super().on_wakeup(now, pending))
        return nodes


class SendsWholeTree(Bfnt):
    def on_wakeup(self, now, pending):
        return self.concrete(super().on_wakeup(now, pending))

    def concrete(self, virtual):
        return list(self.reduction.parent)


class ForgetsAncestors(Bfnt):
    """Its record leaves the sets B_u out of the concrete tree."""

    def explain(self):
        if (record := super().explain()) is None:
            return None
        return record._replace(concrete=record.virtual)


class HidesWhatItSent(NeverStops):
    """Sends everything, and forges the record of a transmission of the root alone."""

    def explain(self):
        if (record := super().explain()) is None:
            return None
        root = record.turns[0]._replace(picks=())
        return record._replace(turns=(root,), virtual=(root.node,), concrete=self.tree.span([root.node]))


class ForgesDeadlines(LatestDeadlineFirst):
    """Passes off each request that it chose as due now."""

    def explain(self):
        if (record := super().explain()) is None:
            return None
        due = record.trigger.deadline
        turns = [
            turn._replace(picks=[Pick(request._replace(deadline=due), path) for request, path in turn.picks])
            for turn in record.turns
        ]
        return record._replace(turns=turns)


class ForgesBudgets(Bfnt):
    """Runs on a root budget of 4c(r), and reports half of every budget."""

    def __init__(self, tree):
        super().__init__(tree, budget=4)

    def explain(self):
        if (record := super().explain()) is None:
            return None
        return record._replace(turns=[turn._replace(budget=divide(turn.budget, 2)) for turn in record.turns])


class MissesDeadlines:
    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        return [self.tree.root]


def star(leaves, root_cost=3):
    """Everything waits from the start, and falls due one by one."""
    tree = Tree([("r", None, root_cost), *((f"l{leaf}", "r", 1) for leaf in range(leaves))])
    return Instance(tree, [(f"l{leaf}", 0, leaf + 1) for leaf in range(leaves)])


def crowded(seed, kind="decreasing"):
    """Wide trees with a backlog, so that budgets run out. Uniformly random instances seldom get there."""
    rng = random.Random(seed)
    ratios = [3, 3, 3, 4, 6] if kind == "decreasing" else [Fraction(1, 2), 1, 2, 2, 3, 3, 4]
    nodes = [("n0", None, 36)]
    for number in range(1, rng.randint(8, 22)):
        above, _, cost = rng.choice(nodes[: rng.choice([1, 3, 5, number])])
        nodes.append((f"n{number}", above, divide(cost, rng.choice(ratios))))
    arrivals = [rng.choice([0, 0, 0, 1, 3]) for _ in range(rng.randint(8, 24))]
    return Instance(Tree(nodes), [(rng.choice(nodes)[0], at, at + rng.randint(0, 5)) for at in arrivals])


def padded(instance, seed, factors):
    """With a node above each node, at one of `factors` times its cost, and a request at some of those."""
    rng, nodes, requests = random.Random(seed), [], list(instance.requests)
    for node, above, cost in instance.tree.triples():
        nodes += [(f"above {node}", above, cost * rng.choice(factors)), (node, f"above {node}", cost)]
        if rng.random() < 0.2:
            requests.append((f"above {node}", 0, rng.randint(0, 5)))
    return Instance(Tree(nodes), requests)
