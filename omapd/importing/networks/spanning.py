"""From a graph to a rooted tree. Ties go by name, so the order of a file's rows does not matter."""

from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from itertools import combinations, groupby
from typing import NamedTuple

from omapd.errors import option
from omapd.exact import Number
from omapd.importing.messages import Say, count
from omapd.importing.networks.lengths import Lengths
from omapd.model import Tree


class Route(NamedTuple):
    """How a node is reached: from which source, at what distance, and by which last link."""

    distance: Number
    last_length: Number
    parent: str | None
    source: str


def shortest_paths(lengths: Lengths, sources: Iterable[str]) -> dict[str, Route]:
    """Dijkstra's algorithm. Of two equal routes it takes the shorter last link, which shares more."""
    neighbours: dict[str, list[tuple[str, Number]]] = {}
    for (one, other), length in lengths.items():
        neighbours.setdefault(one, []).append((other, length))
        neighbours.setdefault(other, []).append((one, length))
    routes = {source: Route(0, 0, None, source) for source in sources}
    queue: list[tuple[Number, str]] = sorted((0, source) for source in routes)
    settled: dict[str, Route] = {}
    fixed = set(routes)
    while queue:
        distance, node = heappop(queue)
        if node in settled:
            continue
        settled[node] = routes[node]
        fixed.add(node)
        for other, length in neighbours.get(node, ()):
            if other not in fixed:
                route = Route(distance + length, length, node, routes[node].source)
                if other not in routes or route < routes[other]:
                    routes[other] = route
                    heappush(queue, (route.distance, other))
    return settled


def span(lengths: Lengths, root: str, *, minimum: bool, sites: Collection[str] | None, say: Say) -> Tree:
    """A tree of a connected graph, over all its nodes or just `sites`. The root costs 0."""
    scope, prune = "", False
    if sites is not None:
        kept = sorted({root, *sites})
        scope = f" over the root and the {count(len(kept) - 1, 'other site')} with requests"
        nodes = len({node for pair in lengths for node in pair})
        # A table of all pairs has the distances already; in a sparse graph, a link may not be the best way.
        if 2 * len(lengths) == nodes * (nodes - 1):
            lengths = {pair: lengths[pair] for pair in combinations(kept, 2)}
            scope += ", by the direct links between them"
        elif minimum:
            lengths = _between(lengths, kept)
            scope += ", by the shortest paths between them"
        else:
            prune = True
            scope += ", with the junctions on the way"
    links = len(lengths)
    tied = False
    if minimum:
        lengths, tied = _minimum(lengths)
    routes = shortest_paths(lengths, [root])
    tree = Tree((node, route.parent, route.last_length) for node, route in routes.items())
    if prune:
        tree = Tree((node, tree.parent[node], tree.cost[node]) for node in tree.span(kept))
    if not minimum:
        tied = _has_equal_route(lengths, routes, tree)
    if sites is None and links < len(routes):
        say("the graph is a tree already")
    elif minimum:
        say(f"the tree is a minimum spanning tree{scope}")
    else:
        say(
            f"the tree is the shortest-path tree{scope} ({option('spanning', 'minimum')} gives the lightest "
            "tree)"
        )
    if tied:
        say("another tree is as good: ties go to the shorter link, then by name")
    if not minimum and len(tree.children[root]) == len(tree.nodes) - 1 > 1 and links >= len(routes):
        say(
            "every site hangs directly from the root, so no two share a link; consider "
            f"{option('spanning', 'minimum')}"
        )
    return tree


def _has_equal_route(lengths: Lengths, routes: dict[str, Route], tree: Tree) -> bool:
    return any(
        end in tree.parent
        and end != tree.root
        and routes[end].parent != start
        and routes[start].parent != end
        and routes[start].distance + length == routes[end].distance
        for pair, length in lengths.items()
        for start, end in (pair, pair[::-1])
    )


def _between(lengths: Lengths, sites: list[str]) -> Lengths:
    """Enough of the distances between `sites` to hold their minimum spanning tree (Mehlhorn, 1988)."""
    routes = shortest_paths(lengths, sites)
    between: Lengths = {}
    for (one, other), length in lengths.items():
        first, second = sorted((routes[one].source, routes[other].source))
        if first != second:
            total = routes[one].distance + length + routes[other].distance
            between[first, second] = min(total, between.get((first, second), total))
    return between


def _minimum(lengths: Lengths) -> tuple[Lengths, bool]:
    """Kruskal's algorithm, and whether another tree is as light."""
    from networkx.utils import UnionFind

    parts = UnionFind()
    chosen, tied = {}, False

    def rank(pair: tuple[str, str]) -> tuple[int, Number, tuple[str, str]]:
        length = lengths[pair]
        # The int settles most comparisons, and far faster than the Fraction would.
        return (length.numerator << 32) // length.denominator, length, pair

    ranked = sorted(lengths, key=rank)
    for length, equal in groupby(ranked, key=lengths.__getitem__):
        for one, other in [pair for pair in equal if parts[pair[0]] != parts[pair[1]]]:
            if parts[one] == parts[other]:
                tied = True
            else:
                parts.union(one, other)
                chosen[one, other] = length
    return chosen, tied
