"""Whatever was given as the tree, made ready to take requests."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from omapd.errors import InputError, option, quote
from omapd.exact import display
from omapd.files import located, read_bytes, read_json
from omapd.formats import read_instance, tree_from_json
from omapd.importing.messages import Say, count, some
from omapd.importing.networks.absent_links import without_given
from omapd.importing.networks.coordinates import Positions, positions
from omapd.importing.networks.graphs import GML_START, from_gml, from_graphml, from_networkx, from_node_link
from omapd.importing.networks.lengths import Lengths, length_attribute, link_lengths, node_costs
from omapd.importing.networks.network import Network
from omapd.importing.networks.routing import from_routing, is_routing
from omapd.importing.networks.spanning import shortest_paths, span
from omapd.importing.networks.tree_tables import read_tree_table
from omapd.importing.options import Options
from omapd.importing.reading.cells import cell_of
from omapd.importing.reading.encodings import check_spelling
from omapd.importing.reading.numbers import amount_option
from omapd.importing.reading.sheets import frame_sheet
from omapd.importing.reading.tables import unpack
from omapd.importing.sites import Sites
from omapd.model import Instance, Tree


def read_source(source: Any, options: Options, say: Say) -> Tree | Network:
    """A file of any kind that holds a network, a networkx graph, a pandas frame, a Tree or an Instance."""
    if isinstance(source, Tree | Instance):
        return source if isinstance(source, Tree) else source.tree
    if isinstance(source, str | os.PathLike):
        return _read_file(os.fspath(source), options, say)
    with located("tree"):
        if hasattr(source, "is_directed"):
            return _checked(from_networkx(source))
        if hasattr(source, "iloc"):
            return _checked(read_tree_table([frame_sheet(source)], options, say))
        raise InputError(f"expected a path, a Tree, a networkx graph or a pandas frame, not {quote(source)}")


def _read_file(path: str, options: Options, say: Say) -> Tree | Network:
    data = read_bytes(path)
    expected = filter(None, (cell_of(options.root), options.from_column, options.to_column, options.length))
    with located(path):
        content, assumed = unpack(
            data, sheet=options.tree_sheet, encoding=options.encoding, expected=expected, say=say
        )
        start = content.lstrip()[:1] if isinstance(content, str) else ""
        if start != "{" and not path.lower().endswith(".json"):
            found: Tree | Network
            if isinstance(content, str) and start == "<":
                found = from_graphml(content)
            elif isinstance(content, str) and (path.lower().endswith(".gml") or GML_START.search(content)):
                found = from_gml(content)
            elif isinstance(content, str) and is_routing(content):
                found = from_routing(content, options, say)
            else:
                found = read_tree_table(content, options, say)
            if assumed:
                check_spelling(all_names(found))
            return _checked(found)
    document = read_json(path)
    if "format" in document and str(document["format"]).startswith("omapd"):
        return read_instance(path).tree
    with located(path):
        nodes = document.get("nodes")
        has_links = "edges" in document or "links" in document
        if (
            not has_links
            and isinstance(nodes, list)
            and all(isinstance(n, dict) and "cost" in n for n in nodes)
        ):
            return tree_from_json(document)
        return _checked(from_node_link(document))


def _checked(source: Tree | Network) -> Tree | Network:
    if isinstance(source, Network):
        source.check()
    return source


def all_names(source: Tree | Network) -> list[str]:
    return [*source.nodes, *(source.labels().values() if isinstance(source, Network) else ())]


class Rooted:
    """A source that is a tree already."""

    def __init__(self, tree: Tree, options: Options, say: Say) -> None:
        self.whole, self.options, self.say = tree, options, say
        self.sites = Sites({node: [node] for node in tree.nodes}, ignore_case=options.letter_case == "ignore")
        if options.root is not None and self.sites.spelling(cell_of(options.root)) != tree.root:
            raise InputError(
                f"{option('root')} is {quote(options.root)}, but this is a tree with the root "
                f"{quote(tree.root)}"
            )

    def tree(self, requested: Collection[str]) -> Tree:
        tree = self.whole
        if self.options.requested_only:
            kept = tree.span([tree.root, *requested])
            self.say(f"left out {count(len(tree.nodes) - len(kept), 'node')} with no request at or below")
            tree = Tree((node, tree.parent[node], tree.cost[node]) for node in kept)
        return with_root_cost(tree, self.options, self.say)


class Graph:
    """A source that needs a root and a spanning tree. `used` are the names that the requests give."""

    def __init__(self, network: Network, used: list[str], options: Options, say: Say) -> None:
        self.options, self.say = options, say
        name, meanings, self.root = _named_and_rooted(network, used, options, say)
        network = without_given(network, length_attribute(network, options), options, say)
        self.is_minimum = (options.spanning or network.spanning) == "minimum"
        ids = {new: node for node, new in name.items()}
        reached = shortest_paths({link[:2]: 0 for link in network.links}, [ids[self.root]])
        if cut_off := [new for node, new in name.items() if node not in reached]:
            say(f"left out {count(len(cut_off), 'node')} that no path joins to the root: {some(cut_off)}")
            network = replace(
                network,
                nodes={node: data for node, data in network.nodes.items() if node in reached},
                links=[link for link in network.links if link.source in reached],
            )
        self.sites = Sites(meanings, cut_off, ignore_case=_ignores_case(network, options))
        spellings = filter(None, map(self.sites.spelling, used))
        needed = {ids[self.root], *(ids[node] for known in spellings for node in meanings[known])}
        costs = node_costs(network, options, say)
        self.costs = costs and {name[node]: cost for node, cost in costs.items()}
        by_id = (
            {link[:2]: 1 for link in network.links} if costs else link_lengths(network, needed, options, say)
        )
        self.lengths: Lengths = {
            (min(name[a], name[b]), max(name[a], name[b])): length for (a, b), length in by_id.items()
        }

    def tree(self, requested: Collection[str]) -> Tree:
        options, costs = self.options, self.costs
        if costs:
            shape = span(self.lengths, self.root, minimum=False, sites=None, say=self.say)
            tree = Tree((node, shape.parent[node], costs[node]) for node in shape.nodes)
            return Rooted(
                tree, Options(requested_only=options.requested_only, root_cost=options.root_cost), self.say
            ).tree(requested)
        sites = requested if options.requested_only else None
        tree = span(self.lengths, self.root, minimum=self.is_minimum, sites=sites, say=self.say)
        return with_root_cost(tree, options, self.say, is_unknown=True)


class Scatter:
    """Sites with coordinates and no links, any two of which can be joined directly."""

    def __init__(self, network: Network, used: list[str], options: Options, say: Say) -> None:
        self.options, self.say = options, say
        if options.length not in (None, "coordinates"):
            raise InputError(f"{option('length')}: sites without links have no lengths but their coordinates")
        name, meanings, self.root = _named_and_rooted(network, used, options, say)
        points, is_geographic = positions(network)
        self.positions = Positions({name[node]: point for node, point in points.items()}, is_geographic)
        if self.root not in self.positions.points:
            raise InputError(f"the root {quote(self.root)} has no coordinates")
        if unplaced := [name[node] for node in network.nodes if node not in points]:
            say(f"left out {count(len(unplaced), 'site')} with no coordinates: {some(unplaced)}")
        self.sites = Sites(meanings, ignore_case=_ignores_case(network, options), unplaced=unplaced)

    def tree(self, requested: Collection[str]) -> Tree:
        options, placed, root = self.options, self.positions, self.root
        sites = sorted(set(requested if options.requested_only else placed.points) - {root})
        scope = f"the root and {count(len(sites), 'other site')}{' with requests' * options.requested_only}"
        placed.note_method(self.say)
        if options.spanning == "shortest-path":
            links = [(root, site) for site in sites]
            self.say(f"the tree is the shortest-path tree over {scope}, in which no two share a link")
        else:
            links = placed.minimum_links(root, sites)
            self.say(f"the tree is a minimum spanning tree over {scope}; ties go by name")
        triples = [(site, above, placed.distance(above, site)) for above, site in links]
        if free := sum(cost == 0 for _, _, cost in triples):
            self.say(f"{count(free, 'site')} at the same point as another, joined to it at the cost 0")
        return with_root_cost(Tree([(root, None, 0), *triples]), options, self.say, is_unknown=True)


def awaiting_requests(
    source: Tree | Network, used: list[str], options: Options, say: Say
) -> Rooted | Graph | Scatter:
    """The result has `sites`, to match names to, and `tree`, to call with the nodes that have requests."""
    if isinstance(source, Tree):
        return Rooted(source, options, say)
    has_only_points = not source.links and len(source.nodes) > 1 and positions(source).points
    return (Scatter if has_only_points else Graph)(source, used, options, say)


def _ignores_case(network: Network, options: Options) -> bool:
    return network.ignores_case or options.letter_case == "ignore"


def _named_and_rooted(
    network: Network, used: list[str], options: Options, say: Say
) -> tuple[Mapping[str, str], Mapping[str, list[str]], str]:
    """The two parts of a `Naming`, and the name of the root."""
    asked = None if options.root is None else cell_of(options.root)
    name, meanings = network.naming(used or filter(None, [asked]), options.names, say)
    if asked is not None:
        sites = Sites(meanings, ignore_case=_ignores_case(network, options))
        return name, meanings, _find_root(asked, sites, network, name)
    if network.root in name:
        say(
            f"the root is {quote(name[str(network.root)])}, as the graph says ({option('root')} sets another)"
        )
        return name, meanings, name[str(network.root)]
    ends = Counter(node for link in network.links for node in (link.source, link.target))
    labels = network.labels()
    busiest = [labels.get(node, node) for node, _ in ends.most_common(3)] or list(network.nodes)
    raise InputError(
        f"the file does not say which node is the root, so name it with {option('root')}; "
        f"it has nodes such as {some(busiest, 3)}"
    )


def _find_root(asked: str, sites: Sites, network: Network, name: Mapping[str, str]) -> str:
    if sites.spelling(asked) is None:
        # The root may be given by id though the requests use labels, or the other way round.
        others = [node for node, label in network.labels().items() if label == asked]
        with suppress(KeyError):
            return name[others[0] if len(others) == 1 else asked]
    with located(option("root")):
        return sites.node(asked)


def with_root_cost(tree: Tree, options: Options, say: Say, *, is_unknown: bool = False) -> Tree:
    """The tree with the user's cost at its root. `is_unknown` says that the source gave the root none."""
    if options.root_cost is None:
        if is_unknown:
            say(f"the root {quote(tree.root)} costs 0 ({option('root_cost')} sets a fixed cost per dispatch)")
        return tree
    cost, before = amount_option(options.root_cost, option("root_cost")), tree.cost[tree.root]
    say(
        f"the root {quote(tree.root)} costs {display(cost)}"
        + (f", in place of {display(before)}" if before else "")
    )
    return Tree([(tree.root, None, cost), *tree.triples()[1:]])
