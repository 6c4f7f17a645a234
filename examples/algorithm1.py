"""The paper's algorithm as a plain plug-in, and two of its lemmas as invariants. See docs/invariants.md."""

# ruff: noqa: N806

from collections import deque
from fractions import Fraction


class Algorithm1:
    """Algorithm 1 on the forest of Section 4, for positive costs. It sends what `bfnt-shared` sends."""

    def __init__(self, tree):
        self.c = c = tree.cost
        # A node hangs from its nearest ancestor that costs at least three times as much.
        self.path = {}
        for v in tree.nodes:
            above = tree.parent[v]
            while above is not None and c[above] < 3 * c[v]:
                above = tree.parent[above]
            self.path[v] = [*self.path.get(above, []), v]

    def on_deadline(self, now, pending):
        c, paths = self.c, [self.path[request.node] for request in pending]
        self.root = root = paths[0][0]
        T = [root]
        Q = deque([(root, 2 * c[root])])
        while Q:
            u, budget = Q.popleft()
            A, spent = [], 0
            for path in paths:
                if u in path and path[-1] not in T and 2 * spent <= budget:
                    added = [v for v in path if v not in T]
                    T += added
                    A += added
                    spent += sum(c[v] for v in added)
            Q.extend((v, Fraction(c[v] * budget, spent)) for v in A)
        return T


def seven_thirds(step):
    """A transmission costs at most 7/3 times the root."""
    return step.cost, Fraction(7, 3) * step.tree.cost[step.tree.root]


def transmission_cost(step):
    """A transmission costs at most 6(D+1) times the root of its tree in the forest."""
    return step.cost, 6 * (step.tree.depth + 1) * step.tree.cost[step.algorithm.root]
