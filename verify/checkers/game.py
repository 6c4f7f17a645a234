"""The checker of an exact ratio on one tree. docs/your-tree.md argues that its game is the problem.

`_check_potentials` makes every move from every listed state. The moves are `_Game._arrivals`, `_decision` and
`_sends`. The rest asks the algorithm, and verifies the branches and equal siblings that the file claims.

A state is two strings of bytes. `due` has, for each node, 16 × its number + the place in the order by which
it is due offline, so that one `translate` updates them all. `order` has the waiting nodes, most urgent first.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial
from itertools import permutations, product
from typing import Any

from omapd import Engine, InfeasibleError, InputError, Tree
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.algorithms.on_forest import OnForest
from omapd.errors import quote
from omapd.exact import Number, divide, exact, to_text
from omapd.files import check_format, located, member
from omapd.formats import number_member, records, tree_from_json
from omapd.plugin import Pending
from verify.checkers.witness import Verdict, named_algorithm

FORMAT, VERSION = "omapd-game-certificate", 1

_MAX_NODES = 15  # so that a place fits in four bits
_MAX_VERIFIED = 8  # the most nodes whose orders are all tried

_Order = tuple[str, ...]
_Ask = Callable[[_Order], tuple[set[str], set[str]]]


class _RefutedError(Exception):
    pass


def check_game(document: Mapping[str, Any], algorithm: AlgorithmLike | None = None) -> Verdict:
    """Check that the algorithm, if it is `order_only`, never pays more than `ratio` times the optimum."""
    check_format(document, FORMAT, VERSION)
    loaded = load_algorithm(algorithm or named_algorithm(member(document, "algorithm", str)))
    tree, ratio = tree_from_json(document), number_member(document, "ratio")
    loaded.require_class(tree)
    parts = list(records(document, "parts", lambda part: (member(part, "nodes", list), part)))
    ask = cache(
        partial(_ask_forest, loaded.build(tree)) if _on_forest(loaded) else partial(_ask, loaded, tree)
    )
    try:
        _require(loaded.order_only, f"{loaded.name} is not marked order_only")
        _require(any(tree.cost.values()), "every node of the tree is free, so there is no ratio")
        _check_split(loaded, tree, [nodes for nodes, _ in parts], ask)
        for number, (nodes, part) in enumerate(parts):
            with located(f"parts[{number}]"):
                game = _Game(tree, nodes, part, ask, loaded.built_in is not None)
                own = number_member(part, "ratio")
                _require(0 <= own <= ratio, f"parts[{number}] has a ratio outside 0 to {to_text(ratio)}")
                _check_potentials(game, own, member(part, "potentials", dict))
    except (_RefutedError, InfeasibleError) as error:
        return Verdict(None, (str(error),))
    return Verdict(ratio, ())


def _check_potentials(game: "_Game", ratio: Number, stored: Mapping[str, object]) -> None:
    """Each potential is the largest of 0 and, over the moves, online − ratio · offline + the next one."""
    scale = ratio.denominator * math.lcm(*(cost.denominator for cost in game.cost))  # ints are quicker
    scaled = cache(lambda text: exact(exact(text) * scale))
    gain = cache(lambda online, offline: exact((online - ratio * offline) * scale))
    try:
        potential = {bytes.fromhex(state): scaled(str(value)) for state, value in stored.items()}
    except ValueError as error:
        raise InputError(f"potentials: {error}") from None
    count, canonical = len(game.nodes), game.canonical
    _require(_due([0] * count) in potential, "the empty state is missing")
    for state, stated in potential.items():
        due, order = state[:count], state[count:]
        _require(len(due) == count, "a state is too short")
        arrivals = [canonical(due.translate(table) + after) for table, after in game.arrivals(order)]
        try:
            values = [potential[after] for after in arrivals if after != state]
            if order:
                online, table, after = game.decision(order)
                for offline, left in game.sends(0, due, 1, len(order)):
                    values.append(gain(online, offline) + potential[canonical(left.translate(table) + after)])
        except KeyError as error:
            raise _RefutedError(f"the state {error.args[0].hex()} is missing") from None
        if (best := max([0, *values])) != stated:
            stated_text, best_text = (to_text(divide(value, scale)) for value in (stated, best))
            raise _RefutedError(f"the state {state.hex()} has the potential {stated_text}, not {best_text}")


class _Game:
    """The moves on one part. Its nodes are numbered as listed, and a node's parent is the nearest listed."""

    def __init__(self, tree: Tree, nodes: list[str], part: Any, ask: _Ask, built_in: bool) -> None:
        _require(len(nodes) <= _MAX_NODES, f"a part has more than {_MAX_NODES} nodes")
        self.nodes, self.ask, self.cost = nodes, ask, [tree.cost[node] for node in nodes]
        self.path = [[nodes.index(above) for above in tree.path(node) if above in nodes] for node in nodes]
        _require(self.path == sorted(self.path) and self.path[0] == [0], "a part is not listed depth first")
        self.children = [
            [v for v, path in enumerate(self.path) if path[-2:-1] == [u]] for u in range(len(nodes))
        ]
        self.size = [sum(node in path for path in self.path) for node in range(len(nodes))]
        self.groups = [self._blocks(group, built_in) for group in member(part, "siblings", list)]
        self.passive_root = member(part, "passive_root", bool)
        self.arrivals, self.decision = cache(self._arrivals), cache(self._decision)
        self.sends = lru_cache(2**17)(self._sends)
        self.canonical: Callable[[bytes], bytes] = self._sorted if self.groups else bytes

    def _arrivals(self, order: bytes) -> list[tuple[bytes, bytes]]:
        """A request puts its node last, where it is, or one forward: a table for `due`, and the order."""
        _require(len(set(order).intersection(range(len(self.nodes)))) == len(order), "an order is malformed")
        moves = []
        for node, path in enumerate(self.path):
            old = order.index(node) if node in order else len(order)
            places = {old, max(old - 1, 0)} if node in order else {old}
            others = order[:old] + order[old + 1 :]
            for new in [0] if self.passive_root and node == 0 else places:
                moves.append((_inserting(new, old, *path), others[:new] + bytes([node]) + others[new:]))
        return [] if self.passive_root and 0 in order else moves

    def _decision(self, order: bytes) -> tuple[Number, bytes, bytes]:
        """The first node falls due: what the algorithm pays, a table for `due`, and the order."""
        root, ids = self.nodes[0], tuple(self.nodes[node] for node in order)
        sent, cleared = self.ask(ids)
        for place in range(1, len(ids) + 1) if self.passive_root and root not in ids else ():
            with_root = self.ask((*ids[:place], root, *ids[place:]))
            _require(with_root == (sent, cleared | {root}), f"the root is not passive, in {quote(ids)}")
        cost = sum(cost for node, cost in zip(self.nodes, self.cost, strict=True) if node in sent)
        kept = [place for place, node in enumerate(ids) if node not in cleared]
        return cost, _keeping(*kept), bytes(order[place] for place in kept)

    def _sends(self, node: int, due: bytes, before: int, waiting: int) -> list[tuple[Number, bytes]]:
        """The offline player's choices in the subtree of `node`: a cost, and the subtree's `due` afterwards.

        A node is sent just if it is due `before` the place by which its parent is due again.
        """
        if due[0] % 16 >= before:
            return [(0, due)]
        found = []
        for again in {waiting, *(byte % 16 for byte in due[1:])}.difference(range(before)):
            choices = [
                self.sends(v, due[v - node :][: self.size[v]], again, waiting) for v in self.children[node]
            ]
            for below in product(*choices):
                if again == min([waiting, *(left[0] % 16 for _, left in below)]):
                    cost = self.cost[node] + sum(cost for cost, _ in below)
                    found.append((cost, bytes([16 * node + again]) + b"".join(left for _, left in below)))
        return found

    def _sorted(self, state: bytes) -> bytes:
        """The state with each group of equal siblings sorted by place, and then by when they are due."""
        count = len(self.nodes)
        pairs = bytearray(state[:count].translate(_placing(state[count:])))
        for whole, blocks in self.groups:
            pairs[whole] = b"".join(sorted(map(pairs.__getitem__, blocks)))
        return _from_pairs(bytes(pairs))

    def _blocks(self, group: Any, built_in: bool) -> tuple[slice, list[slice]]:
        """A group of equal siblings, once it is seen that swapping any two neighbours changes nothing."""
        nodes, count = self.nodes, len(self.nodes)
        if not (isinstance(group, list) and len(group) == 3 and all(type(n) is int and n > 0 for n in group)):
            raise InputError(f"siblings: expected [start, size, copies], found {quote(group)}")
        start, size, end = group[0], group[1], group[0] + group[1] * group[2]
        _require(end <= count, f"the siblings {group} are not all in the part")
        for at in range(start, end - size, size):
            to = [
                *range(at),
                *range(at + size, at + 2 * size),
                *range(at, at + size),
                *range(at + 2 * size, count),
            ]
            for v, w in enumerate(to):
                same = self.cost[v] == self.cost[w] and [to[u] for u in self.path[v]] == self.path[w]
                _require(same, f"the siblings {group} are not equal")
            swap = {nodes[v]: nodes[w] for v, w in enumerate(to)}
            for order in () if built_in else _orders(nodes):  # no built-in looks at an id
                sent, swapped = self.ask(order)[0], self.ask(tuple(map(swap.__getitem__, order)))[0]
                _require({swap.get(n, n) for n in sent} == swapped, f"the algorithm tells {group} apart")
        return slice(start, end), [slice(at, at + size) for at in range(start, end, size)]


def _due(places: list[int]) -> bytes:
    return bytes([16 * node + place for node, place in enumerate(places)])


@cache
def _inserting(new: int, old: int, *path: int) -> bytes:
    """A node moves from `old` to `new`, ahead of what is due offline there, and its path is due by `new`."""
    moved = [place + (new <= place <= old) for place in range(16)]
    return bytes(16 * v + min(place, new if v in path else 15) for v in range(16) for place in moved)


@cache
def _keeping(*kept: int) -> bytes:
    """Only the nodes at the places `kept` stay in the order."""
    return bytes(16 * v + sum(other < place for other in kept) for v in range(16) for place in range(16))


@lru_cache(2**16)
def _placing(order: bytes) -> bytes:
    """From `due` to pairs: each node's number becomes its place, or 15 if it does not wait."""
    return bytes(16 * (order.find(v) % 16) + place for v in range(16) for place in range(16))


@lru_cache(2**16)
def _from_pairs(pairs: bytes) -> bytes:
    waiting = [node for node, pair in enumerate(pairs) if pair // 16 != 15]
    return _due([pair % 16 for pair in pairs]) + bytes(sorted(waiting, key=pairs.__getitem__))


def _check_split(algorithm: LoadedAlgorithm, tree: Tree, parts: list[list[Any]], ask: _Ask) -> None:
    """The parts are the whole tree, or its branches under a free root if the algorithm keeps them apart."""
    top: dict[str | None, str | None] = {None: None}  # the topmost paid node on each path
    branches: dict[str | None, list[str]] = {}
    for node, above, cost in tree.triples():
        top[node] = node if top[above] is None and cost else top[above]
        if top[node] is not None and (cost or not _on_forest(algorithm)):
            branches.setdefault(top[node], []).append(node)
    if not all(isinstance(node, str) for part in parts for node in part):
        raise InputError("parts: nodes: expected strings")
    given = sorted(map(sorted, parts))
    if given == [sorted(tree.nodes)] and not _on_forest(algorithm):
        return
    _require(given == sorted(map(sorted, branches.values())), "the parts are not the tree's branches")
    if _on_forest(algorithm) or (algorithm.built_in and algorithm.built_in.name == "path-only"):
        return
    for order in _orders(tree.nodes):
        branch = branches.get(top[order[0]], [])
        alone = tuple(node for node in order if node in branch)
        sent = {node for node in ask(order)[0] if top[node] is not None}
        expected = ask(alone)[0].intersection(branch) if alone else set()
        _require(sent == expected, f"the algorithm does not keep to one branch, on the order {quote(order)}")


def _ask(algorithm: LoadedAlgorithm, tree: Tree, order: _Order) -> tuple[set[str], set[str]]:
    """The nodes that the algorithm sends when the first of `order` is due, and those that stop waiting."""
    engine = Engine(tree, algorithm)
    for place, node in enumerate(order):
        engine.submit(node, 0, place + 1)
    first, *others = engine.advance(1)
    _require(not others and first.time == 1, f"{algorithm.name} sends when nothing is due")
    return set(first.nodes), set(first.nodes)


def _ask_forest(forest: Any, order: _Order) -> tuple[set[str], set[str]]:
    """As `_ask`, for a built-in whose own list of requests says what still waits. The list is left empty."""
    pending = [Pending(place + 1, place, node, 0) for place, node in enumerate(order)]
    for request in pending:
        forest.on_arrival(request)
    sent, cleared = set(forest.tree.span(forest.on_wakeup(1, pending))), set(order)
    while (left := forest.active.most_urgent()) is not None:
        forest.active.remove(left.node)
        cleared.remove(left.node)
    return sent, cleared


def _on_forest(algorithm: LoadedAlgorithm) -> bool:
    """Whether it is a built-in that runs on each branch's paid nodes, with its own list of requests."""
    return algorithm.built_in is not None and issubclass(algorithm.factory, OnForest)


def _orders(nodes: Sequence[str]) -> Iterator[_Order]:
    _require(len(nodes) <= _MAX_VERIFIED, f"the orders of {len(nodes)} nodes are too many to try")
    return (order for length in range(len(nodes)) for order in permutations(nodes, length + 1))


def _require(condition: bool, problem: str) -> None:
    if not condition:
        raise _RefutedError(problem)
