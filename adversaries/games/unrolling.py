"""From a cycle of the game to requests with times, and an offline schedule."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import cycle as repeated
from typing import NamedTuple

import numpy as np

from adversaries.games.cycles import BestCycle
from adversaries.games.rules import ABSENT, Rules, States
from adversaries.games.state_graph import Edge, StateGraph
from omapd import Instance, Transmission
from omapd.exact import Number

# The witness has at least this share of the ratio: within 1%, whichever of the two is taken as 100%.
SHARE = Fraction(9902, 10_000)
# A witness must be replayed, stored and checked. This many requests take about 12 s and 300 MB.
MAX_REQUESTS = 300_000
# Where the ratio has no bound, the witness stops at this one.
_UNBOUNDED_RATIO = 100


class _Arrival(NamedTuple):
    node: str
    place: int


class _Deadline(NamedTuple):
    offline: list[str]
    online_cost: Number
    offline_cost: Number
    still_waiting: frozenset[str]


def unroll(rules: Rules, graph: StateGraph, best: BestCycle) -> tuple[Instance, list[Transmission]]:
    """The way to the cycle, and then the cycle until its ratio is nearly reached."""
    tree = rules.decisions.tree
    goal = _UNBOUNDED_RATIO if best.ratio is None else best.ratio * SHARE
    # Requests are numbered from 1, and `later` links them in the order of their deadlines. 0 is the start.
    requests: dict[int, tuple[str, int]] = {}  # the node, and the request after whose deadline it arrives
    later, order = [0], list[str]()
    most_urgent: dict[str, int] = {}  # at each node
    cost_of = cache(lambda nodes: tree.priced_span(nodes)[1])
    now, unserved = 0, set[str]()
    sends: list[tuple[int, list[str]]] = []
    online: Number = 0
    offline: Number = 0
    if best.ratio is None:  # the cycle is free offline, and a ratio needs some offline cost
        first_paid = next(node for node in tree.nodes if tree.cost[node])
        sends, offline = [(now, [first_paid])], tree.cost[first_paid]
    for move in _moves(rules, graph, best.edges):
        if isinstance(move, _Arrival):
            node, place = move
            if node in order:
                order.remove(node)
                if requests[most_urgent[node]][1] == now:  # it is overtaken before any decision has seen it
                    del requests[most_urgent[node]]
            before = most_urgent[order[place - 1]] if place else now
            most_urgent[node] = new = len(later)
            requests[new] = node, now
            order.insert(place, node)
            later.append(later[before])
            later[before] = new
            unserved.add(node)
            continue
        if move.offline:
            sends.append((now, move.offline))
            unserved.difference_update(move.offline)
        online, offline = online + move.online_cost, offline + move.offline_cost
        now, order = most_urgent[order[0]], [node for node in order if node in move.still_waiting]
        in_all = offline + cost_of(frozenset(unserved))
        if len(requests) > MAX_REQUESTS or online * goal.denominator >= in_all * goal.numerator:
            break
    sends.append((now, list(unserved)))

    # Deadlines are even. Arrivals and offline transmissions come at the odd time after a deadline.
    deadline, request = {0: 0}, 0
    while request := later[request]:
        if request in requests:
            deadline[request] = 2 * len(deadline)
    timed = [(node, deadline[after] + 1, deadline[request]) for request, (node, after) in requests.items()]
    schedule = [Transmission(deadline[after] + 1, tree.span(sent)) for after, sent in sends if sent]
    return Instance(tree, timed), schedule


def _moves(rules: Rules, graph: StateGraph, cycle: list[Edge]) -> Iterator[_Arrival | _Deadline]:
    """The moves to the cycle and round it for ever, on real nodes: the graph has equal siblings sorted."""
    entry = min(range(len(cycle)), key=lambda index: cycle[index].target)
    state = rules.empty
    for edge in graph.edges_to(cycle[entry].target):
        move, state = _follow(rules, graph, state, edge)
        yield move
    known: dict[tuple[bytes, Edge], tuple[_Arrival | _Deadline, States]] = {}
    for edge in repeated(cycle[entry + 1 :] + cycle[: entry + 1]):
        if (key := (state.tobytes(), edge)) not in known:
            known[key] = _follow(rules, graph, state, edge)
        move, state = known[key]
        yield move


def _follow(
    rules: Rules, graph: StateGraph, state: States, edge: Edge
) -> tuple[_Arrival | _Deadline, States]:
    """A move from `state` that is `edge`, up to equal siblings, and the state that it leads to."""
    tree = rules.part.tree

    def matches(after: States) -> list[int]:
        return np.flatnonzero((rules.canonical(after) == graph.states[:, [edge.target]]).all(0)).tolist()

    if edge.kind == 0:
        arrivals = rules.arrivals(state)
        index = matches(arrivals.after)[0]
        return _Arrival(tree.nodes[arrivals.node[index]], int(arrivals.place[index])), arrivals.after[
            :, [index]
        ]
    deadlines = rules.deadlines(state)
    online, offline = graph.costs[edge.kind]
    sets = {index: rules.nodes_in(deadlines.offline[index]) for index in matches(deadlines.after)}
    index = next(index for index, sent in sets.items() if tree.cost_of(sent) == offline)
    after = deadlines.after[:, [index]]
    waiting = frozenset(
        node for node, byte in zip(tree.nodes, after[:, 0], strict=True) if byte >> 4 != ABSENT
    )
    return _Deadline(sets[index], online, offline, waiting), after
