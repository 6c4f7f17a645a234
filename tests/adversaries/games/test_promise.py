import random

import pytest

from adversaries.games import bound_tree
from omapd import run
from omapd.algorithms.bfnt import Bfnt
from tests.adversaries.games.support import DuePath, order_of, tree_of

TREE = tree_of([0, 0], [2, 1, 3])


class Eager(DuePath):
    """Sends everything when `eager` says so."""

    calls = 0

    def on_deadline(self, now, pending):
        self.calls += 1
        return order_of(pending) if self.eager(now, pending) else [pending[0].node]


class MindsSlack(Eager):
    def eager(self, now, pending):
        return pending[-1].deadline - now < 1 / 1000


class MindsAge(Eager):
    def eager(self, now, pending):
        return now - pending[0].arrival > 10**6


class MindsTies(Eager):
    def eager(self, now, pending):
        return pending[-1].deadline == now


class Counts(Eager):
    def eager(self, now, pending):
        return len(pending) > 50


class CountsABacklog(Eager):
    def eager(self, now, pending):
        return len(pending) > 1000


class MindsArrivals(Eager):
    def eager(self, now, pending):
        return pending[0].serial > pending[-1].serial


class MindsFarDeadlines(Eager):
    def eager(self, now, pending):
        return pending[-1].deadline - now > 10**4 * (now - pending[0].arrival) > 0


class Remembers(Eager):
    def eager(self, now, pending):
        return self.calls > 1000


class Tosses(Eager):
    coin = random.Random(0)

    def eager(self, now, pending):
        return self.coin.random() < 0.5


class KeepsItsOwnRequests(Bfnt):
    order_only = True


class WakesEarly(DuePath):
    wakeup = None

    def on_arrival(self, request):
        self.wakeup = request.arrival

    def next_wakeup(self):
        return self.wakeup

    def on_wakeup(self, now, pending):
        self.wakeup = None
        return order_of(pending)


class WakesEachPeriod(WakesEarly):
    def on_wakeup(self, now, pending):
        self.wakeup = now + 3
        return order_of(pending)


@pytest.mark.parametrize(
    "plug_in",
    [
        MindsSlack,
        MindsAge,
        MindsTies,
        MindsArrivals,
        MindsFarDeadlines,
        Counts,
        KeepsItsOwnRequests,
        WakesEarly,
        WakesEachPeriod,
        pytest.param(CountsABacklog, marks=pytest.mark.slow),
        pytest.param(Remembers, marks=pytest.mark.slow),
    ],
)
def test_a_broken_promise_is_shown_by_two_runs(plug_in):
    found = bound_tree(plug_in, TREE, fallback=False)
    assert found.upper is None and found.certificate is None and "not order_only" in found.reason
    plain, other = found.broken_promise.runs
    assert found.broken_promise.early or plain.sent != other.sent
    assert (other.time, other.sent) in run(other.instance, plug_in).transmissions


@pytest.mark.parametrize(
    "differs",
    [
        lambda now, pending: pending[-1].deadline == now,
        pytest.param(lambda now, pending: len(pending) > 5, marks=pytest.mark.slow),
        pytest.param(lambda now, pending: now > 10, marks=pytest.mark.slow),
    ],
)
def test_a_promise_broken_on_one_order_of_five_nodes_is_found(differs):
    class OnOneOrder(Eager):
        def eager(self, now, pending):
            return order_of(pending) == tuple("10342") and differs(now, pending)

    found = bound_tree(OnOneOrder, tree_of([0, 1, 2, 3], [2, 1, 3, 3, 1]), fallback=False)
    assert found.upper is None and found.broken_promise.order == tuple("10342")


def test_the_second_run_is_shrunk():
    plain, other = bound_tree(MindsAge, TREE, fallback=False).broken_promise.runs
    assert len(other.instance.requests) == len(plain.instance.requests) == 2
    assert (plain.time, plain.sent) == run(plain.instance, MindsAge).transmissions[0]


def test_the_second_run_gets_plain_times_where_they_do_not_matter():
    other = bound_tree(MindsTies, TREE, fallback=False).broken_promise.runs[1]
    assert max(request.deadline for request in other.instance.requests) <= 2


def test_a_random_plug_in_gets_no_upper_bound():
    assert bound_tree(Tosses, TREE, fallback=False).broken_promise
