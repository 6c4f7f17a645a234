"""Invariants for the tests of the search, some of them faulty."""

import time

CALLS = []


def within_three_roots(step):
    return step.cost, 3 * step.tree.cost[step.tree.root]


def serves_something(step):
    return bool(step.served)


def raises(step):
    return len(step.sent) < 3 or 1 / 0


def hangs(step):
    time.sleep(600)


def returns_text(step):
    return "yes"


def counts_in_a_global(step):
    CALLS.append(None)
    return len(CALLS) < 300
