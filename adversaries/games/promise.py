"""Testing a plug-in's `order_only`: every transmission of a run must be the one that its order predicts."""

import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, cycle, islice
from typing import NamedTuple

from adversaries.games.decisions import Decisions, Order, all_orders, failing_on
from adversaries.games.structure import MAX_VERIFIED_NODES
from omapd import Instance, Request, Tree, run
from omapd.engine import arrival_order
from omapd.exact import Number, to_text

# These sizes keep the whole test to about 0.3 s on 5 nodes.
# Random runs: how many, the requests in each, and their largest scale of time. Small scales come first, so
# that a plug-in which wakes once a period is refuted before a run of 10⁹ periods.
_RUNS = (30, 6, 1), (120, 6, 10**9), (25, 40, 10**9)
_BACKLOG = 1100
# The long run has at least enough orders for 1,200 calls, and at most enough for all those of 6 nodes.
_FEWEST_ORDERS, _MOST_ORDERS = 600, 2000
_UNITS = 1, 1, Fraction(1, 7), Fraction(1, 10**6), 10, 3600, 10**9
# Shrinking a run stops once it has replayed this many requests.
_SHRINKING_EFFORT = 50_000


class Observation(NamedTuple):
    """In the run of `instance`, the algorithm sent `sent` at `time`."""

    instance: Instance
    time: Number
    sent: tuple[str, ...]

    def __str__(self) -> str:
        return f"at time {to_text(self.time)} it sends {', '.join(self.sent) or 'nothing'}"


class BrokenPromise(NamedTuple):
    """Two runs in which the same nodes wait in the same `order`.

    If `early`, the second sends when nothing is due. Otherwise the two send different nodes.
    """

    order: Order
    runs: tuple[Observation, Observation]
    early: bool

    def __str__(self) -> str:
        waiting = (
            f"requests wait at {', '.join(self.order)}, in this order" if self.order else "nothing waits"
        )
        early = ", when nothing is due" if self.early else ""
        return f"{waiting}; in one run {self.runs[0]}, and in another {self.runs[1]}{early}"


def random_instances(tree: Tree, seed: int) -> Iterator[Instance]:
    """The runs that test the promise: many short ones, two with a backlog, and a long one."""
    rng = random.Random(seed)
    for runs, length, scale in _RUNS:
        for _ in range(runs):
            yield _short_run(tree, length, scale, rng)
    for order in tree.nodes, tree.nodes[::-1]:
        yield Instance(tree, [(node, 0, due) for due, node in enumerate(islice(cycle(order), _BACKLOG))])
    if len(tree.nodes) <= MAX_VERIFIED_NODES:
        yield _every_order(tree, rng)


def _short_run(tree: Tree, length: int, scale: int, rng: random.Random) -> Instance:
    """A run on one of many scales of time, with ties, windows of zero length and repeated requests."""
    unit = min(rng.choice(_UNITS), scale)
    now = rng.choice([0, 0, rng.randint(-1000, 1000), rng.randint(0, 10 * scale)])
    requests: list[Request] = []
    while len(requests) < length:
        pace, reach = rng.choice([0, 1, 1, 3, 50]), rng.choice([1, 5, 20, 1000])
        for _ in range(rng.randint(2, 12)):
            now += rng.randint(0, pace)
            window = rng.randint(0, reach if rng.random() < 0.9 else scale)
            requests.append(Request(rng.choice(tree.nodes), now * unit, (now + window) * unit))
    rng.shuffle(requests)
    return Instance(tree, requests)


def _every_order(tree: Tree, rng: random.Random) -> Instance:
    """One long run in which each order comes up twice, since random runs seldom meet a given long order.

    The first time, its deadlines are tied. The second time, its requests come shuffled and some are repeated.
    """
    orders = list(all_orders(tree.nodes))
    orders = rng.sample(orders, min(len(orders), _MOST_ORDERS))
    now, requests = 0, list[Request]()
    for order in islice(cycle(orders), max(len(orders), _FEWEST_ORDERS)):
        due = now + rng.randrange(2)
        requests += [Request(node, now, due) for node in order]
        nodes = [*order, *rng.choices(order, k=rng.randint(1, 2))]
        deadlines = list(accumulate(rng.choices((1, 1, 2, 20), k=len(nodes)), initial=due + len(nodes)))[1:]
        arrivals = rng.sample(range(due + 1, deadlines[0] + 1), len(nodes))
        requests += map(Request, nodes, arrivals, deadlines)
        now = deadlines[-1] + 1
    return Instance(tree, requests)


def find_broken_promise(decisions: Decisions, instances: Iterable[Instance]) -> BrokenPromise | None:
    """The first run that breaks the promise, with as few of its requests as still break it."""
    for instance in instances:
        if broken := _compare(decisions, instance):
            return _with_plain_times(decisions, _shrunk(decisions, broken))
    return None


def _compare(decisions: Decisions, instance: Instance) -> BrokenPromise | None:
    with failing_on(instance):
        dispatches = run(instance, decisions.algorithm).dispatches
    requests = instance.requests
    future = arrival_order(requests)[::-1]
    urgency: dict[str, tuple[Number, Number, int]] = {}  # of the most urgent request at each waiting node
    for dispatch in dispatches:
        while future and requests[future[-1]].arrival <= dispatch.time:
            node, arrival, deadline, _ = requests[future[-1]]
            new = deadline, arrival, future.pop()
            urgency[node] = min(urgency.get(node, new), new)
        order = tuple(sorted(urgency, key=urgency.__getitem__))
        expected = decisions[order].sent if order else frozenset()
        early = not order or urgency[order[0]][0] > dispatch.time
        if early or expected != set(dispatch.nodes):
            plain = Observation(decisions.plain_instance(order), 1, instance.tree.span(expected))
            return BrokenPromise(order, (plain, Observation(instance, dispatch.time, dispatch.nodes)), early)
        for node in dispatch.nodes:
            urgency.pop(node, None)
    return None


def _shrunk(decisions: Decisions, broken: BrokenPromise) -> BrokenPromise:
    """Drop ever smaller stretches of requests, the latest first."""
    requests = sorted(broken.runs[1].instance.requests, key=lambda request: request.arrival)
    width, effort = len(requests), 0
    while width := width // 2:
        for end in range(len(requests), 0, -width):
            if effort > _SHRINKING_EFFORT:
                return broken
            fewer = requests[: max(end - width, 0)] + requests[end:]
            effort += len(fewer)
            if smaller := _compare(decisions, Instance(decisions.tree, fewer)):
                broken, requests = smaller, fewer
    return broken


def _with_plain_times(decisions: Decisions, broken: BrokenPromise) -> BrokenPromise:
    """The run with the times 0, 1, 2 …, or else from time 0, if it still breaks the promise."""
    requests = broken.runs[1].instance.requests
    times = sorted({time for request in requests for time in (request.arrival, request.deadline)})
    for simple in range(len(times)), [time - times[0] for time in times]:
        new = dict(zip(times, simple, strict=True))
        moved = [(node, new[arrival], new[deadline]) for node, arrival, deadline, _ in requests]
        if simpler := _compare(decisions, Instance(decisions.tree, moved)):
            return simpler
    return broken
