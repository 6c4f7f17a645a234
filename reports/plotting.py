"""A tree, a run and a worst case as matplotlib figures."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import omapd
from adversaries.games import TreeBound
from adversaries.lower_bounds import LowerBound
from adversaries.patterns.compact import Compact
from adversaries.search import SearchResult, read_search
from omapd import InputError, Instance, Tree, Witness
from omapd.algorithms import BUILT_IN, AlgorithmLike, load_algorithm
from omapd.errors import quote
from omapd.exact import display
from omapd.offline import solve
from omapd.stopping import interruptible
from reports.core_story import amplification
from reports.drawing.canvas import Part, side_by_side
from reports.drawing.core_drawing import core_part
from reports.drawing.parts import order_part, timeline_part, tree_part
from reports.drawing.plots import growth_part
from reports.drawing.timeline import draw_timeline
from reports.drawing.tree_drawing import draw_tree
from reports.harm import harm_of
from reports.wording import at_least, clip
from reports.worst_case import read_any_witness, stored_algorithm

_TIMELINE_KEY = (
    "A grey line is a request's window. A triangle marks each node that a transmission passes, "
    "and a bar is as tall as the cost of what is sent."
)


def plot_tree(source: Tree | Instance | Witness, *, highlight: Iterable[str] = ()) -> Figure:
    """Draw a tree, each node with its id and its cost.

    Parameters
    ----------
    source : Tree, Instance or Witness
        The tree, or what holds one. Of more than 72 nodes, some are drawn, and the figure says which.
    highlight : iterable of str
        Ids of nodes to fill. Their paths to the root are shaded.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `savefig` writes it. It does not belong to pyplot.

    Raises
    ------
    InputError
        If `source` holds no tree, or `highlight` names an unknown node.

    Examples
    --------
    >>> figure = omapd.plot_tree(omapd.read_instance("examples/star.json"), highlight=["north"])
    >>> figure.savefig("tree.png")
    """
    instance = Instance(source) if isinstance(source, Tree) else _instance_of(source)
    tree, marked = instance.tree, [highlight] if isinstance(highlight, str) else list(highlight)
    for node in marked:
        if node not in tree.parent:
            raise InputError(f"highlight: the tree has no node {quote(node)}")
    wanted = marked or [request.node for request in instance.requests]
    which = "the highlighted first" if marked else "those of the first requests" if wanted else "the first"
    drawing = draw_tree(tree, wanted, which)
    part = tree_part(drawing, set(marked), set(tree.span(marked)))
    return _figure([part], "", drawing.left_out or "")


@interruptible()
def plot_timeline(
    source: Instance | Witness, algorithm: AlgorithmLike | None = None, *, time_limit: float | None = 10
) -> Figure:
    """Draw the requests' windows over time, with an algorithm's transmissions and the offline ones.

    Parameters
    ----------
    source : Instance or Witness
        An instance is solved for its optimum, and a witness brings its own offline schedule. Of a long
        run the start is drawn, and the figure says so.
    algorithm : str or class, optional
        A built-in's name, "FILE.py:Class" or a class. By default `bfnt`, or the built-in that a witness
        names. A witness's plug-in must be given again.
    time_limit : float or None
        Seconds for the optimum. After that, the best schedule found is drawn.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `savefig` writes it. It does not belong to pyplot.

    Raises
    ------
    InputError
        If there are no requests, or a witness's plug-in is not given.
    AlgorithmError, InfeasibleError
        If the algorithm fails on the instance.

    Examples
    --------
    >>> figure = omapd.plot_timeline(omapd.read_instance("examples/star.json"), "path-only")
    >>> figure.savefig("timeline.png")
    """
    instance = _instance_of(source)
    if algorithm is None:
        algorithm = stored_algorithm(source.algorithm) if isinstance(source, Witness) else "bfnt"
    online = omapd.run(instance, algorithm)
    if isinstance(source, Witness):
        name, offline, cost = "offline", source.offline, omapd.check_schedule(instance, source.offline)
    else:
        optimum = solve(instance, time_limit=time_limit)
        name = "optimum" if optimum.status == "optimal" else "best offline"
        offline, cost = optimum.transmissions, optimum.cost
    line = draw_timeline(instance, [(online.algorithm, online.transmissions), (name, offline)])
    if line is None:
        raise InputError("the instance has no requests, so there is no timeline")
    heading = f"{clip(online.algorithm, 60)} costs {display(online.cost)}; {name}: {display(cost)}"
    note = f"{_TIMELINE_KEY} {line.left_out or ''}"
    return _figure([timeline_part(line)], heading, note)


@interruptible()
def plot_worst_case(result: Any, algorithm: AlgorithmLike | None = None) -> Figure:
    """Draw the worst case that a search or a bound found.

    A witness that repeats a small pattern is shown as that pattern, and for a search beside the growth of
    its ratio. A witness on a given tree is shown as the part of the tree that does the harm, a
    counterexample as its tree and requests, and a bound for all algorithms as its tree and order.

    Parameters
    ----------
    result : object or path
        What `search` or `bound` returned, a `Witness`, a witness's file or a search's folder. Its figures
        are drawn as they are stated; `check_witness` confirms them.
    algorithm : str or class, optional
        The plug-in that the witness is against. It is needed for a search of a given tree, and to show
        where on a tree the plug-in pays too much. A built-in need not be given.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and `savefig` writes it. It does not belong to pyplot.

    Raises
    ------
    InputError
        If `result` holds no witness.

    Examples
    --------
    >>> figure = omapd.plot_worst_case(omapd.bound(depth=1, max_requests=100))
    >>> figure.savefig("worst-case.png")
    """
    if isinstance(result, str | Path):
        path = Path(result)
        result = read_search(path, algorithm) if path.is_dir() else read_any_witness(path)
    if isinstance(result, LowerBound):
        heading = f"Every algorithm can be made to pay {at_least(result.lower)} times the offline cost"
        part = order_part(result.phases.tree, result.phases.order)
        return _figure([part], heading, part.key)
    if isinstance(result, SearchResult) and result.refuted:
        line = draw_timeline(result.refuted.instance, [])
        parts = [tree_part(draw_tree(result.refuted.instance.tree)), *([timeline_part(line)] if line else [])]
        return _figure(parts, clip(str(result.refuted), 120), "A grey line is a request's window.")
    found = result.best if isinstance(result, SearchResult) else getattr(result, "witness", result)
    if not isinstance(found, Witness | Compact):
        raise InputError(f"there is no witness to draw in {quote(result)}")
    heading = f"{clip(found.algorithm, 60)} pays {at_least(found.ratio)} times the offline cost"
    on_given_tree = isinstance(result, TreeBound) or (isinstance(result, SearchResult) and result.tree)
    if isinstance(found, Witness) and not on_given_tree:
        with suppress(InputError):  # it has no pattern
            found = Compact.of(found)
    if isinstance(found, Witness) or on_given_tree:
        return _on_its_tree(found, algorithm, heading)
    growth = result.growth if isinstance(result, SearchResult) else ()
    parts = [core_part(found), *([growth_part(growth)] if len(growth) > 1 else [])]
    return _figure(parts, f"{heading}, in {amplification(found)}", parts[0].key)


def _on_its_tree(found: Witness | Compact, algorithm: AlgorithmLike | None, heading: str) -> Figure:
    loaded = None
    if algorithm is not None or isinstance(found, Compact) or found.algorithm.partition(":")[0] in BUILT_IN:
        loaded = stored_algorithm(found.algorithm) if algorithm is None else load_algorithm(algorithm)
    witness = found.expand(loaded) if isinstance(found, Compact) else found
    harm = harm_of(witness, omapd.run(witness.instance, loaded) if loaded else None)
    note = "Shaded nodes lie on the paths to the requests. "
    note += "At filled nodes the algorithm pays more than the offline schedule. " * bool(harm.excess)
    return _figure(
        [tree_part(harm.drawing, harm.excess, harm.used)], heading, note + (harm.drawing.left_out or "")
    )


def _figure(parts: list[Part], heading: str, note: str) -> Figure:
    return side_by_side("figure", heading, parts, heading=heading, note=note).figure()


def _instance_of(source: object) -> Instance:
    instance = source.instance if isinstance(source, Witness) else source
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance or a Witness, found {quote(source)}; read_instance reads a file"
        )
    return instance
