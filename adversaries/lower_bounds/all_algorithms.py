"""`bound --all-algorithms`: search for a phase, confirm its ratio exactly, and store the certificate."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adversaries.patterns.phases import Phases, read_certificate
from omapd import InputError, Tree
from omapd.errors import option
from omapd.exact import Number, to_text
from omapd.files import PathLike, write_json
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.stopping import TimeLimit, interrupted, interruptible, keeping_best
from verify.checkers.lower_bound import ratio_below

if TYPE_CHECKING:
    from adversaries.lower_bounds.phase_search import FloatPhase, PhaseSearch

DEFAULT_NODES, DEFAULT_TIME_LIMIT = 11, 60
_MOST_NODES = 62  # a set of nodes is one machine word
_LEAST_EVALUATIONS = 50_000  # a moment's work, done even if compiling has used up the time


@dataclass(frozen=True, repr=False)
class LowerBound(Summarised):
    """No deterministic algorithm has a ratio under `lower` on the tree of `phases`.

    `certificate` is the file that `omapd check` takes, if there was an `out`.
    """

    phases: Phases
    certificate: Path | None
    evaluations: int
    interrupted: bool

    @property
    def lower(self) -> Number:
        return self.phases.target

    @property
    def depth(self) -> int:
        return self.phases.tree.depth

    def to_json(self) -> dict[str, Any]:
        return {
            "lower": to_text(self.lower),
            "certificate": self.certificate and str(self.certificate),
            "depth": self.depth,
            "nodes": len(self.phases.tree.nodes),
            "evaluations": self.evaluations,
            "interrupted": self.interrupted,
        }

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (self.to_json() | {"lower": self.lower, "interrupted": self.interrupted or None}).items()


@interruptible()
def bound_all_algorithms(
    depth: int,
    *,
    nodes: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    on_progress: OnProgress = None,
) -> LowerBound:
    """Search for a tree and an order whose phases force a ratio on every deterministic algorithm.

    Parameters
    ----------
    depth : int
        The greatest depth of the tree.
    nodes : int, optional
        The most nodes, up to 62. By default 11, or `depth + 1` if that is more.
    time_limit : float, optional
        Seconds to search. By default 60, or no limit if `evaluations` is given.
    evaluations : int, optional
        Stop after this many annealing steps. With a `seed`, that makes the result repeatable.
    seed : int
        The seed of all random choices.
    out : path, optional
        A folder for the certificate. Those already there that fit `depth` and `nodes` are starts.
    on_progress : callable, optional
        Called with a `Progress` now and then.

    Returns
    -------
    LowerBound
        Its ratio is exact. After Ctrl-C it is the best so far, with a warning.

    Raises
    ------
    InputError
        If an argument is out of range, or a certificate in `out` is malformed or false.
    """
    _check_whole("depth", depth, 0)
    nodes = min(max(DEFAULT_NODES, depth + 1), _MOST_NODES) if nodes is None else nodes
    _check_whole("nodes", nodes, 1, _MOST_NODES)
    if evaluations is not None:
        _check_whole("evaluations", evaluations, 1)
    limit = TimeLimit(DEFAULT_TIME_LIMIT if time_limit is None and evaluations is None else time_limit)
    path = None if out is None else Path(out, f"depth-{depth}-nodes-{nodes}.json")
    earlier = [] if path is None else list(_stored(path.parent, depth, nodes))
    best = max([Phases(Tree([("n0", None, 1)]), ("n0",), 1), *earlier], key=lambda phases: phases.target)
    if path:  # an unusable folder should not cost a whole search
        write_json(path, best.to_certificate())

    from adversaries.lower_bounds.phase_search import PhaseSearch

    search = PhaseSearch(min(depth, nodes - 1), nodes, seed)

    def goes_on() -> bool:
        done, total = (search.evaluations, evaluations) if evaluations else (limit.elapsed, limit.seconds)
        tell(on_progress, f"ratio {search.best.ratio:.4f}", done, total)
        if interrupted():
            raise KeyboardInterrupt
        if search.evaluations >= (evaluations or math.inf):
            return False
        return search.evaluations < _LEAST_EVALUATIONS or not limit.over

    def finish(*, stopped: bool) -> LowerBound:
        found = _confirmed(search.rounded()) if search.evaluations else best
        chosen = found if found.target > best.target else best
        if path:
            write_json(path, chosen.to_certificate())
        return LowerBound(chosen, path, search.evaluations, stopped)

    try:
        for phases in earlier:
            _offer(search, phases)
        search.run(goes_on)
        return finish(stopped=False)
    except KeyboardInterrupt:
        so_far = finish(stopped=True)
        with keeping_best("bound_all_algorithms"):
            return so_far


def _check_whole(name: str, value: int, least: int, most: float = math.inf) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{option(name, value)} is not a whole number, {allowed}")


def _stored(folder: Path, depth: int, nodes: int) -> Iterator[Phases]:
    for path in sorted(folder.glob("depth-*-nodes-*.json")):
        phases = read_certificate(path)
        if phases.tree.depth <= depth and len(phases.tree.nodes) <= nodes:
            yield phases


def _offer(search: "PhaseSearch", phases: Phases) -> None:
    """The kernel takes only positive costs, and an order of all the nodes with parents first."""
    tree, order = phases.tree, phases.order
    if sorted(order) == sorted(tree.nodes) and all(tree.cost.values()):
        parents = [-1 if (above := tree.parent[node]) is None else order.index(above) for node in order]
        if all(above < position for position, above in enumerate(parents)):
            search.offer(parents, [float(tree.cost[node] / tree.cost[tree.root]) for node in order])


def _confirmed(found: "FloatPhase") -> Phases:
    """The phase with the ratio that it forces exactly. The machine's figure only says where to start."""
    order = tuple(f"n{position}" for position in range(len(found.parent)))
    parents = (None if above < 0 else order[above] for above in found.parent)
    tree = Tree(zip(order, parents, map(int, found.cost), strict=True))
    ratio: Number = Fraction(found.ratio + 1e-6)
    while (lower := ratio_below(tree, order, ratio)) is not None:
        ratio = lower
    return Phases(tree, order, ratio)
