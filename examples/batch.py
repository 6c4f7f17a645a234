"""An algorithm to test. Try: omapd search --algorithm examples/batch.py:Batch --depth 1 --out out/batch"""


class Batch:
    """At a deadline, also serve the next most urgent requests, up to twice the root's cost."""

    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        chosen = [pending[0].node]
        allowance = 2 * self.tree.cost[self.tree.root]
        for request in pending:
            if request.node not in chosen and request.node != self.tree.root:
                allowance -= self.tree.cost[request.node]
                if allowance < 0:
                    break
                chosen.append(request.node)
        return chosen


def extra_cost(step):
    """On a star, a transmission costs at most the due request's path plus twice the root."""
    tree = step.tree
    path = tree.cost_of(tree.path(step.pending[0].node))
    return step.cost, path + 2 * tree.cost[tree.root]
