"""Known bad instances for `bfnt`, each with the ratio that it tends to. The search never imports these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from adversaries.bfnt.worst_path import one_chain, staircase
from adversaries.bfnt.worst_transmission import amplified, core_of
from adversaries.patterns.core import Core
from omapd import InputError, Witness
from omapd.algorithms import AlgorithmLike
from omapd.errors import option, quote
from omapd.exact import Number, exact
from omapd.stopping import interruptible
from verify.bfnt.ratio.transmission import (
    DEEPEST_PLAN,
    PlannedPick,
    PlannedTurn,
    plan_transmission,
    worst_plan,
)

DEFAULT_SIZE = 10_000
_LARGEST_SIZE = 1_000_000
_DEEPEST = 200

# From a depth and a shortfall, by which "just under" falls short: the core and its limit.
_Construction = Callable[[int, Fraction], tuple[Core, Fraction]]


@dataclass(frozen=True)
class Family:
    """A construction at each of its `depths`. `trees` is "decreasing", "general" or "path"."""

    name: str
    trees: str
    depths: range
    formula: str
    description: str
    _construction: _Construction

    def limit(self, depth: int) -> Number:
        """The ratio of `bfnt` that the witnesses tend to as their size grows."""
        return exact(self._construct(depth, DEFAULT_SIZE)[1])

    def core(self, depth: int, *, size: int = DEFAULT_SIZE) -> Core:
        """One round. Costs that are to be just under a threshold come closer to it as `size` grows."""
        return self._construct(depth, size)[0]

    @interruptible()
    def witness(self, depth: int, *, size: int = DEFAULT_SIZE, algorithm: AlgorithmLike = "bfnt") -> Witness:
        """A replayed witness of at most `size` requests."""
        core = self.core(depth, size=size)
        least = len(core.requests) + 2 * len(core.standing)
        if size < least:
            raise InputError(
                f"{option('size', size)}: {self.name} at depth {depth} needs at least {least:,} requests"
            )
        return amplified(core, algorithm, size)

    def _construct(self, depth: int, size: int) -> tuple[Core, Fraction]:
        if depth not in self.depths:
            raise InputError(f"depth: {self.name} has depth {self.depths_text}, not {quote(depth)}")
        if not 1 <= size <= _LARGEST_SIZE:
            raise InputError(f"size: expected 1 to {_LARGEST_SIZE:,} requests, found {quote(size)}")
        return self._construction(depth, Fraction(1, 10 ** len(str(size))))

    @property
    def depths_text(self) -> str:
        first, last = self.depths[0], self.depths[-1]
        return f"{first} to {last}" if first < last else str(first)


def _planned(choose: Callable[[int], PlannedPick]) -> _Construction:
    def construction(depth: int, shortfall: Fraction) -> tuple[Core, Fraction]:
        root = choose(depth)
        return core_of(root, shortfall), root.value

    return construction


def _four_chains(depth: int) -> PlannedPick:
    """Three chains fill half the root's budget, and a fourth still passes the stop test."""
    chain = plan_transmission(depth - 1, chains=True, levels=0, longest=1)
    value = 1 + Fraction(4, 3) * chain.value
    return PlannedPick(value, 0, PlannedTurn(Fraction(2), depth, value, chain, chain))


def _flat_staircase(depth: int, shortfall: Fraction) -> tuple[Core, Fraction]:
    return staircase(depth, 0, shortfall), Fraction(depth + 2, 2)


def _steep_staircase(depth: int, shortfall: Fraction) -> tuple[Core, Fraction]:
    def limit(high: int) -> Fraction:
        low = depth + 1 - high
        return Fraction(3 * high * (high + 1) + 6 * high * low + low * (low + 1), 2 * (3 * high + low))

    high = max(range(1, depth + 1), key=limit)
    return staircase(depth, high, shortfall), limit(high)


_ANY = range(1, _DEEPEST + 1)
_BUSH = _planned(lambda depth: plan_transmission(depth, chains=False, levels=depth, longest=1))

FAMILIES: Mapping[str, Family] = {
    family.name: family
    for family in [
        Family("star", "decreasing", range(1, 2), "7/3", "a root of cost 1 with four leaves of 1/3", _BUSH),
        Family(
            "bush",
            "decreasing",
            range(1, DEEPEST_PLAN),
            "7/3, 34/9, 142/27, ...",
            "every node spends exactly half its budget on children, then picks one of a third of its cost",
            _BUSH,
        ),
        Family(
            "tailed-bush",
            "decreasing",
            range(1, DEEPEST_PLAN),
            "7/3, 446/117, 83450/15561, ...",
            "a bush in which each last pick is two nodes long; the worst case",
            _planned(lambda depth: worst_plan(depth, chains=False)),
        ),
        Family(
            "broom",
            "general",
            _ANY,
            "3D + 1",
            "D nodes just under 3 above many leaves of 1, each its own virtual tree",
            _planned(lambda depth: plan_transmission(depth, chains=True, levels=0, longest=1)),
        ),
        Family(
            "chains",
            "general",
            _ANY,
            "4D − 5/3",
            "a root of cost 1 with four chains: D − 1 nodes just under 1, and a leaf of 1/3",
            _planned(_four_chains),
        ),
        Family(
            "branching-chains",
            "general",
            range(4, DEEPEST_PLAN + 1),
            "1697/117, 2207/117, ...",
            "chains in which a last pick has several nodes, each with chains of its own; the worst known",
            _planned(lambda depth: worst_plan(depth, chains=True)),
        ),
        Family(
            "one-chain",
            "path",
            _ANY,
            "D + 1/3",
            "a root of cost 1 with a single chain, whose leaf is sent along with every request at the root",
            _planned(one_chain),
        ),
        Family(
            "staircase",
            "path",
            _ANY,
            "D/2 + 1",
            "a path of equal costs whose requests fall due from the top down, and are sent one by one",
            _flat_staircase,
        ),
        Family(
            "steep-staircase",
            "path",
            _ANY,
            "about 0.63·D + 1.2",
            "a staircase whose upper nodes cost just under three times the lower ones",
            _steep_staircase,
        ),
    ]
}


def find_family(name: str) -> Family:
    if name not in FAMILIES:
        raise InputError(f"no family is called {quote(name)}; there are {', '.join(FAMILIES)}")
    return FAMILIES[name]
