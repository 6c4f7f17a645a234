"""A test suite for your own algorithm. Copy it, put in your algorithm and your claims, and run pytest."""

import pytest

import omapd
from omapd import Instance, Tree


class MyAlgorithm:
    """Sends the path that is due, then urgent paths while their new nodes cost at most the root."""

    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        chosen = set(self.tree.path(pending[0].node))
        allowance = self.tree.cost[self.tree.root]
        for request in pending:
            new = [node for node in self.tree.path(request.node) if node not in chosen]
            allowance -= self.tree.cost_of(new)
            if allowance < 0:
                break
            chosen.update(new)
        return chosen


def extras_within_the_root(step):
    """A pair claims left <= right, on every transmission."""
    due_path = step.tree.path(step.pending[0].node)
    return step.cost - step.tree.cost_of(due_path), step.tree.cost[step.tree.root]


class WithinTwoOptima:
    """A class has memory, such as a potential. This claim holds on stars, but not on deeper trees."""

    def __init__(self):
        self.due_paths = 0

    def __call__(self, step):
        self.due_paths += step.tree.cost_of(step.tree.path(step.pending[0].node))
        return self.due_paths, 2 * step.optimum


def test_a_run_that_was_worked_out_by_hand():
    star = Tree([("root", None, 3), ("a", "root", 1), ("b", "root", 2), ("c", "root", 2)])
    instance = Instance(star, [("a", 0, 1), ("b", 0, 2), ("c", 0, 3)])
    assert omapd.run(instance, MyAlgorithm).cost == (3 + 1 + 2) + (3 + 2)


def test_the_lemma_is_proved_for_all_costs_on_small_trees():
    omapd.assert_invariant(MyAlgorithm, extras_within_the_root, nodes=4)


def test_a_search_does_not_break_the_lemma_on_large_trees_and_long_runs():
    omapd.assert_invariant(MyAlgorithm, extras_within_the_root, depth=3, evaluations=1000)


def test_it_is_2_competitive_on_stars():
    omapd.assert_competitive(MyAlgorithm, 2, depth=1, evaluations=1000, max_requests=500)


def test_a_false_claim_fails_with_a_small_instance():
    with pytest.raises(AssertionError) as failure:
        omapd.assert_invariant(MyAlgorithm, WithinTwoOptima, depth=2)
    assert len(failure.value.instance.requests) <= 5
