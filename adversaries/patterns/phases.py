"""Adaptive adversaries: phases that end once the algorithm has paid too much (docs/lower-bounds.md)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from adversaries.patterns.live_run import LiveRun
from omapd import InputError, Transmission, Tree, Witness
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.errors import option, quote
from omapd.exact import MAX_DIGITS, Number, divide, to_text
from omapd.files import PathLike, located, member, read_json
from omapd.formats import number_member, tree_from_json, tree_to_json
from omapd.released import keeps_old_names
from omapd.stopping import interruptible
from verify.checkers.lower_bound import (
    LOWER_BOUND_FORMAT,
    LOWER_BOUND_VERSION,
    check_lower_bound,
    read_lower_bound,
)

__all__ = ["Phases", "bidding_ratio", "path_adversary", "star_adversary"]

_MOST_DIGITS_IN_ALL = 10**8


@keeps_old_names
@dataclass(frozen=True)
class Phases:
    """Each phase issues a request at every node of `order`, with deadlines in that order.

    It ends at the first deadline where the algorithm has paid `target` times the cost of serving, at once,
    all that fell due. Requests cannot be withdrawn, so the next phase runs on a finer scale of time, before
    the leftovers fall due. Offline, one last transmission serves all leftovers.
    """

    tree: Tree
    order: tuple[str, ...]
    target: Number

    def __post_init__(self) -> None:
        if not self.order:
            raise InputError("a phase needs at least one request")
        for node in self.order:
            if not isinstance(node, str) or node not in self.tree.parent:
                raise InputError(f"the order names the unknown node {quote(node)}")

    @property
    def most_phases(self) -> int:
        """Each phase lengthens all times, and the files must stay readable."""
        digits = len(str(len(self.order) + 2))
        return min(MAX_DIGITS // digits - 1, int((_MOST_DIGITS_IN_ALL / (len(self.order) * digits)) ** 0.5))

    @interruptible()
    def run(self, algorithm: AlgorithmLike = "bfnt", *, phases: int = 100) -> Witness:
        """Run `phases` phases against `algorithm`, and return the replayed witness."""
        if not 1 <= phases <= self.most_phases:
            raise InputError(f"{option('phases', phases)}: on this tree, give from 1 to {self.most_phases:,}")
        live = LiveRun(self.tree, load_algorithm(algorithm))
        ends = list(self.unfold(live, phases))
        offline = [Transmission(start, self.tree.span(self.order[:due])) for start, _, due in ends]
        if (least := min(due for _, _, due in ends)) < len(self.order):
            offline.append(Transmission(ends[-1][1], self.tree.span(self.order[least:])))
        return live.witness(offline, {"kind": "phases", "phases": phases, **self.to_json()})

    def unfold(self, live: LiveRun, phases: int) -> Iterator[tuple[int, int, int]]:
        """Issue phase after phase; yields each one's start, its end, and how many requests fell due."""
        costs = self.costs_at_once()
        finer = len(self.order) + 2
        now, step = 0, finer**phases
        for _ in range(phases):
            step //= finer
            start, paid = now + step, live.cost
            for position, node in enumerate(self.order, 1):
                live.submit(node, start, start + position * step)
            for due, at_once in enumerate(costs, 1):
                now = start + due * step
                live.advance(now)
                if at_once and live.cost - paid >= self.target * at_once:
                    break
            yield start, now, due

    def costs_at_once(self) -> list[Number]:
        """The cost of serving the first 1, 2, ... requests at once."""
        reached: set[str] = set()
        costs: list[Number] = [0]
        for start in self.order:
            node: str | None = start
            costs.append(costs[-1])
            while node is not None and node not in reached:
                reached.add(node)
                costs[-1] += self.tree.cost[node]
                node = self.tree.parent[node]
        return costs[1:]

    def to_json(self) -> dict[str, Any]:
        return {"target": to_text(self.target), "nodes": tree_to_json(self.tree), "order": list(self.order)}

    def to_certificate(self) -> dict[str, Any]:
        """The claim that these phases force `target` on every algorithm, as `check_lower_bound` takes it."""
        return {
            "format": LOWER_BOUND_FORMAT,
            "version": LOWER_BOUND_VERSION,
            "nodes": tree_to_json(self.tree),
            "order": list(self.order),
            "ratio": to_text(self.target),
        }

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Phases":
        order = tuple(member(document, "order", list))
        return cls(tree_from_json(document), order, number_member(document, "target"))


def read_certificate(path: PathLike) -> Phases:
    """The phases of a lower bound's certificate. Raises InputError if it is malformed or false."""
    document = read_json(path)
    with located(path):
        if problems := check_lower_bound(document).problems:
            raise InputError(problems[0])
        return Phases(*read_lower_bound(document))


def star_adversary(leaves: int) -> Phases:
    """On a star of unit costs, every deterministic algorithm can be made to pay 2 − 1/(leaves + 1)."""
    _check_size(leaves, "leaves")
    tree = Tree([("r", None, 1), *((f"a{leaf}", "r", 1) for leaf in range(1, leaves + 1))])
    return Phases(tree, tree.nodes, 2 - divide(1, leaves + 1))


def path_adversary(nodes: int) -> Phases:
    """On a path of unit costs the algorithm faces online bidding, and pays `bidding_ratio(nodes)`."""
    _check_size(nodes, "nodes")
    names = [f"p{node}" for node in range(nodes)]
    tree = Tree([(names[0], None, 1), *((node, above, 1) for above, node in pairwise(names))])
    return Phases(tree, tree.nodes, bidding_ratio(nodes))


def bidding_ratio(size: int) -> Number:
    """The best ratio for online bidding on an unknown number from 1 to `size`. It tends to 4."""
    ratio: Number = 4
    while (better := _best_bidding_below(ratio, size)) is not None:
        ratio = better
    return ratio


def _best_bidding_below(ratio: Number, size: int) -> Number | None:
    """The ratio of the cheapest bids that reach `size` with a ratio under `ratio`; None if none do."""
    # Each entry: a bid, the least total that ends with it, and the worst ratio on the way there.
    # Totals rise with the bid, so the earliest entry that can afford a bid is the cheapest way to it.
    reached: list[tuple[int, int, Number]] = [(0, 0, 0)]
    earliest = 0
    for bid in range(1, size + 1):
        while earliest < bid and reached[earliest][1] + bid >= ratio * (reached[earliest][0] + 1):
            earliest += 1
        if earliest == bid:
            return None
        last, total, worst = reached[earliest]
        reached.append((bid, total + bid, max(worst, divide(total + bid, last + 1))))
    return reached[-1][2]


def _check_size(size: int, what: str) -> None:
    if not 1 <= size <= 1000:
        raise InputError(f"{what}={size}: give from 1 to 1,000")
