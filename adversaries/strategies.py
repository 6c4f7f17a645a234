"""Hypothesis strategies for trees and instances. They shrink to few nodes, round costs and early times."""

from typing import Literal, TypeAlias

from hypothesis import strategies as st

from omapd import InputError, Instance, Tree
from omapd.errors import quote
from omapd.exact import Number, divide

__all__ = ["instances", "trees"]

Kind: TypeAlias = Literal["general", "decreasing", "path", "edge-weighted"]
_KINDS = ("general", "decreasing", "path", "edge-weighted")


def trees(
    *, kind: Kind = "general", max_nodes: int = 8, max_depth: int | None = None
) -> st.SearchStrategy[Tree]:
    """Trees with at most `max_nodes` nodes and depth at most `max_depth`.

    Costs are positive, except that "edge-weighted" trees have a free root and may have other free nodes.
    "decreasing" means 3-decreasing.
    """
    if kind not in _KINDS:
        raise InputError(f"kind={quote(kind)} is not one of {', '.join(_KINDS)}")
    if max_nodes < 1:
        raise InputError(f"max_nodes={max_nodes} leaves no room for a root")
    if max_depth is not None and max_depth < 0:
        raise InputError(f"max_depth={max_depth} is negative")
    return _trees(kind, max_nodes, max_nodes if max_depth is None else max_depth)


@st.composite
def _trees(draw: st.DrawFn, kind: Kind, max_nodes: int, max_depth: int) -> Tree:
    free = kind == "edge-weighted"
    costs = st.builds(divide, st.integers(0 if free else 1, 30), st.sampled_from([1, 1, 2, 3, 10]))
    cost: list[Number] = [0 if free else draw(costs)]
    parent: list[int | None] = [None]
    level = [-1 if free else 0]
    for node in range(1, draw(st.integers(1, max_nodes))):
        open_nodes = [
            above for above in range(node - 1 if kind == "path" else 0, node) if level[above] < max_depth
        ]
        if not open_nodes:
            break
        above = draw(st.sampled_from(open_nodes))
        parent.append(above)
        level.append(level[above] + 1)
        if kind == "decreasing":
            cost.append(divide(2 * cost[above], draw(st.sampled_from([6, 6, 7, 8, 12, 18]))))
        else:
            cost.append(draw(costs))
    return Tree(
        (f"n{node}", None if above is None else f"n{above}", cost[node]) for node, above in enumerate(parent)
    )


def instances(
    tree: Tree | st.SearchStrategy[Tree] | None = None, *, max_requests: int = 12, max_time: int = 7
) -> st.SearchStrategy[Instance]:
    """Instances on `tree` (default: `trees()`), with whole times from 0 to `max_time`, so ties are common."""
    if max_requests < 0 or max_time < 0:
        raise InputError(f"max_requests={max_requests} and max_time={max_time} must not be negative")
    source = trees() if tree is None else st.just(tree) if isinstance(tree, Tree) else tree
    return _instances(source, max_requests, max_time)


@st.composite
def _instances(
    draw: st.DrawFn, source: st.SearchStrategy[Tree], max_requests: int, max_time: int
) -> Instance:
    tree = draw(source)
    time = st.integers(0, max_time)
    # Lists alone are mostly short, and short ones leave nothing to aggregate.
    least = draw(st.integers(0, max_requests))
    drawn = draw(
        st.lists(st.tuples(st.sampled_from(tree.nodes), time, time), min_size=least, max_size=max_requests)
    )
    return Instance(tree, [(node, min(one, other), max(one, other)) for node, one, other in drawn])
