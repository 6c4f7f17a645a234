"""The average case: ordinary workloads over a real network."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import omapd
from omapd import Instance, Tree
from omapd.algorithms import load_built_in
from omapd.exact import Number, divide
from omapd.example import forthnet
from omapd.offline import solve
from omapd.progress import OnProgress, tell
from omapd.workloads import KINDS, generate

SEEDS = (1, 2, 3)
REQUESTS, HOURS, SHORTEST_WAIT, LONGEST_WAIT = 300, 48, 1, 8
DISPATCH_COSTS = (0, 500)
# The workloads count minutes, and these periods lie on both sides of the cheapest.
TIMERS = tuple(f"timer:period={minutes}" for minutes in (60, 120, 240, 480))


class Workload(NamedTuple):
    """`dispatch` is the cost of the root, paid by every transmission."""

    kind: str
    dispatch: int

    def instance(self, seed: int) -> Instance:
        network = forthnet().tree
        tree = Tree(
            (node, above, cost if above else self.dispatch) for node, above, cost in network.triples()
        )
        return generate(
            tree,
            kind=self.kind,
            requests=REQUESTS,
            horizon=60 * HOURS,
            window=(60 * SHORTEST_WAIT, 60 * LONGEST_WAIT),
            seed=seed,
            nodes=tree.nodes[1:],
        )


WORKLOADS = tuple(Workload(kind, dispatch) for dispatch in DISPATCH_COSTS for kind in KINDS)


class WorkloadRun(NamedTuple):
    workload: Workload
    seed: int
    cost: Number
    optimum: Number

    @property
    def ratio(self) -> Number:
        return divide(self.cost, self.optimum)


@dataclass(frozen=True)
class Averages:
    """The runs of each algorithm that applies to the network."""

    runs: Mapping[str, list[WorkloadRun]]

    def mean(self, algorithm: str, workload: Workload | None = None) -> Number:
        ratios = [run.ratio for run in self.runs[algorithm] if workload in (None, run.workload)]
        return divide(sum(ratios), len(ratios))


def measure(algorithms: Iterable[str], on_progress: OnProgress) -> Averages:
    """There is no time limit: every optimum is proved, so the figures do not depend on the machine."""
    tree = Workload(KINDS[0], DISPATCH_COSTS[-1]).instance(0).tree
    entries = {name: load_built_in(name).built_in for name in algorithms}
    runs: dict[str, list[WorkloadRun]] = {
        name: [] for name, entry in entries.items() if entry and not entry.outside_class(tree)
    }
    for workload in WORKLOADS:
        tell(on_progress, f"average case: {workload.kind} arrivals")
        for seed in SEEDS:
            instance = workload.instance(seed)
            optimum = solve(instance)
            assert optimum.status == "optimal"
            for name, own in runs.items():
                own.append(WorkloadRun(workload, seed, omapd.run(instance, name).cost, optimum.cost))
    return Averages(runs)
