"""From a core to a witness: copy it in space, repeat it in time, and confirm by replay."""

from collections import Counter
from typing import NamedTuple

from adversaries.patterns.core import Core
from adversaries.patterns.live_run import LiveRun
from adversaries.patterns.rates import Rates, Tally
from adversaries.patterns.rounds import Rounds, most_steps
from omapd import InputError, Transmission, Tree, Witness
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.exact import Number, divide, exact

__all__ = ["MAX_REQUESTS", "amplify", "limit", "strongest"]

MAX_REQUESTS = 50_000
# A compact witness of a few bytes must not be able to ask for unbounded work.
_LARGEST = 5_000_000


class _Copied:
    """A core with its pivot copied, ready to be played."""

    def __init__(self, core: Core, copies: int) -> None:
        self.core = core
        self.layout = layout = core.layout(copies)
        originals = [core.tree.nodes[source] for source in layout.source]
        seen: Counter[str] = Counter()
        self.names = []
        for node in originals:
            seen[node] += 1
            self.names.append(node if seen[node] == 1 else f"{node}#{seen[node]}")
        self.tree = Tree(
            (name, None if above < 0 else self.names[above], core.tree.cost[node])
            for name, above, node in zip(self.names, layout.parent, originals, strict=True)
        )
        twins: dict[str, list[str]] = {}
        for name, node in zip(self.names, originals, strict=True):
            twins.setdefault(node, []).append(name)
        self.offline = [
            Transmission(time * layout.stretch, tuple(twin for node in nodes for twin in twins[node]))
            for time, nodes in core.offline
        ]
        self.standing = self.tree.span(self.names[node] for node in layout.standing)

    def start(self, algorithm: AlgorithmLike, rounds: int) -> Rounds:
        return Rounds(
            LiveRun(self.tree, algorithm), self.layout, self.names, rounds, self.core.tick, self.core.pace
        )

    def witness(self, algorithm: AlgorithmLike, rounds: int, copies: int, max_requests: int) -> Witness | int:
        """The witness, or else how many rounds fit in `max_requests`."""
        game = self.start(algorithm, rounds)
        for played in range(rounds):
            game.play_round()
            if game.issued > max_requests:
                return played
        game.close()
        offline = [
            Transmission(exact(game.when(played, time)), nodes)
            for played in range(rounds)
            for time, nodes in self.offline
        ]
        if self.standing:
            offline.append(Transmission(exact(game.end), self.standing))
        origin = {"kind": "core", "rounds": rounds, "copies": copies, "core": self.core.to_json()}
        return game.play.witness(offline, origin)


class _Steady(NamedTuple):
    """A round's exact averages, once the algorithm has settled."""

    algorithm: Number
    offline: Number
    requests: Number
    standing_cost: Number
    standing: int


def _steady(core: Core, algorithm: AlgorithmLike, rounds: int, copies: int) -> _Steady:
    copied = _Copied(core, copies)
    game = copied.start(algorithm, rounds)
    counted, issued = game.settle()
    return _Steady(
        divide(sum(game.paid.values()), counted),
        sum(copied.tree.cost_of(sent.nodes) for sent in copied.offline),
        divide(issued, counted),
        copied.tree.cost_of(copied.standing),
        len(copied.layout.standing),
    )


def _sample(core: Core, algorithm: AlgorithmLike, requests: int) -> tuple[int, list[_Steady]]:
    """Averages from about `requests` requests: at some copies and, with a pivot, at twice as many."""
    each = len(core.requests) + len(core.standing)
    copies = 1 if not core.pivots else max(1, requests // (9 * each))
    counts = [1] if not core.pivots else [copies, 2 * copies]
    rounds = min(most_steps(core.pace), max(3, min(90, requests // (each * sum(counts)))))
    return copies, [_steady(core, algorithm, rounds, count) for count in counts]


def measure(core: Core, algorithm: AlgorithmLike, requests: int = 600) -> Rates:
    copies, sample = _sample(core, algorithm, requests)
    unit = sample[0].offline or 1  # costs may be too large for a float
    tallies = [
        Tally(paid / unit * 1.0, offline / unit * 1.0, float(issued), once / unit * 1.0, standing)
        for paid, offline, issued, once, standing in sample
    ]
    if core.pivots:
        return Rates.between(tallies[0], tallies[1], copies, core.pace)
    return Rates(tallies[0], pace=core.pace)


def limit(core: Core, algorithm: AlgorithmLike = "bfnt") -> Number:
    """The ratio that endless rounds and copies tend to, if the algorithm goes on as in a short replay.

    It is an extrapolation: only a witness proves a ratio.
    """
    _, sample = _sample(core, load_algorithm(algorithm), 1200)
    first, last = sample[0], sample[-1]
    ratios = [divide(steady.algorithm, steady.offline) for steady in sample]
    if last.offline > first.offline:
        ratios.append(divide(last.algorithm - first.algorithm, last.offline - first.offline))
    return max(ratios)


def amplify(core: Core, algorithm: AlgorithmLike = "bfnt", *, rounds: int = 1, copies: int = 1) -> Witness:
    """The witness from `rounds` rounds on `copies` copies of the pivot. Its `origin` holds all three."""
    if rounds < 1 or copies < 1 or (copies > 1 and not core.pivots):
        raise InputError(f"rounds={rounds} and copies={copies}: both start at 1, and copies need a pivot")
    if rounds > most_steps(core.pace):
        raise InputError(f"rounds={rounds}: a core of pace {core.pace} allows {most_steps(core.pace)}")
    size = copies * (len(core.tree.nodes) + len(core.standing) + rounds * len(core.requests))
    if size <= _LARGEST:
        witness = _Copied(core, copies).witness(load_algorithm(algorithm), rounds, copies, _LARGEST)
        if isinstance(witness, Witness):
            return witness
    raise InputError(f"rounds={rounds} and copies={copies} make more than {_LARGEST:,} requests and nodes")


def strongest(core: Core, algorithm: AlgorithmLike = "bfnt", *, max_requests: int = MAX_REQUESTS) -> Witness:
    """The witness whose rounds and copies promise the highest ratio within `max_requests`."""
    algorithm = load_algorithm(algorithm)
    # An algorithm that takes many copies at once shows what a copy costs only among many more.
    sample = min(4000, max(600, max_requests // 3)) if core.pivots else 600
    _, rounds, copies = measure(core, algorithm, sample).best_size(max_requests, step=1.2)
    while True:
        witness = _Copied(core, copies).witness(algorithm, rounds, copies, max_requests)
        if isinstance(witness, Witness):
            return witness
        if witness == 0 and copies == 1:
            raise InputError(f"one round of the core takes more than max_requests={max_requests}")
        rounds, copies = (witness, copies) if witness else (1, copies * 3 // 4)
