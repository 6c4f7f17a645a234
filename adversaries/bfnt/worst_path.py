"""The two worst cases of `bfnt` on paths."""

from fractions import Fraction

from adversaries.bfnt.worst_transmission import ReplayedCost
from adversaries.patterns.core import Core
from omapd import Instance, Transmission, Tree, run
from omapd.algorithms import AlgorithmLike
from omapd.exact import Number, divide
from verify.bfnt.ratio.hypotheses import PAPER
from verify.bfnt.ratio.paths import one_chain_ratio
from verify.bfnt.ratio.transmission import PlannedPick, PlannedTurn


def one_chain(depth: int, separation: Fraction = PAPER.separation) -> PlannedPick:
    """The root's only pick is the leaf, which hangs below a chain of nodes just under the root's cost."""
    idle = PlannedTurn(Fraction(2), 0, Fraction(1), separation=separation)
    leaf, value = (
        PlannedPick(1 + separation * (depth - 1), depth - 1, idle),
        one_chain_ratio(depth, separation),
    )
    return PlannedPick(value, 0, idle._replace(height=depth, value=value, last=leaf))


def staircase(depth: int, high: int, shortfall: Fraction, separation: Fraction = PAPER.separation) -> Core:
    """A path with a request at each node, due from the top down. The optimum sends it once.

    The top `high` nodes cost just under `separation`, and the others 1. So each is a virtual root.
    """
    costs: list[Number] = [separation * (1 - shortfall)] * high + [1] * (depth + 1 - high)
    names = [f"v{level}" for level in range(depth + 1)]
    tree = Tree(zip(names, [None, *names], costs, strict=False))
    requests = Instance(tree, [(node, 0, level) for level, node in enumerate(names)]).requests
    return Core(tree, requests, (Transmission(0, tree.nodes),))


def replay_staircase(
    depth: int, shortfall: Fraction, separation: Fraction, algorithm: AlgorithmLike
) -> ReplayedCost:
    """What the algorithm pays on the staircase with one high node, over the cost of the path."""
    core, ideal = (
        staircase(depth, 1, shortfall, separation),
        staircase(depth, 1, Fraction(0), separation).tree,
    )
    replayed = run(Instance(core.tree, core.requests), algorithm)
    sent = [dispatch.nodes for dispatch in replayed.dispatches]
    return ReplayedCost(
        divide(replayed.cost, core.tree.cost_of(ideal.nodes)),
        divide(sum(map(ideal.cost_of, sent)), ideal.cost_of(ideal.nodes)),
        [len(nodes) for nodes in sent] == list(range(1, depth + 2)),
    )
