"""Whatever was given as the tree, made ready to take requests."""

import os
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from omapd.errors import InputError, quote
from omapd.exact import display
from omapd.files import located, read_bytes, read_json
from omapd.formats import read_instance, tree_from_json
from omapd.importing.messages import Say, count, some
from omapd.importing.networks.graphs import GML_START, from_gml, from_graphml, from_networkx, from_node_link
from omapd.importing.networks.lengths import Lengths, link_lengths, node_costs
from omapd.importing.networks.network import Network
from omapd.importing.networks.spanning import shortest_paths, span
from omapd.importing.networks.tree_tables import read_tree_table
from omapd.importing.options import Options
from omapd.importing.reading.cells import cell_of
from omapd.importing.reading.encodings import check_spelling
from omapd.importing.reading.numbers import amount_option
from omapd.importing.reading.sheets import frame_sheet
from omapd.importing.reading.tables import unpack
from omapd.importing.sites import Sites
from omapd.model import Tree


def read_source(source: Any, options: Options, say: Say) -> Tree | Network:
    """A file of any kind that holds a tree or a graph, a networkx graph, a pandas frame, or a Tree."""
    if isinstance(source, Tree):
        return source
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
        self.sites = Sites({node: [node] for node in tree.nodes})
        if options.root is not None and self.sites.spelling(cell_of(options.root)) != tree.root:
            raise InputError(
                f"--root is {quote(options.root)}, but this is a tree with the root {quote(tree.root)}"
            )

    def tree(self, requested: Collection[str]) -> Tree:
        tree = self.whole
        if self.options.requested_only:
            kept = tree.span([tree.root, *requested])
            self.say(f"left out {count(len(tree.nodes) - len(kept), 'node')} with no request at or below")
            tree = Tree((node, tree.parent[node], tree.cost[node]) for node in kept)
        return _with_root_cost(tree, self.options, self.say)


class Graph:
    """A source that needs a root and a spanning tree. `used` are the names that the requests give."""

    def __init__(self, network: Network, used: list[str], options: Options, say: Say) -> None:
        self.options, self.say = options, say
        asked = None if options.root is None else cell_of(options.root)
        name, meanings = network.naming(used or filter(None, [asked]), options.names, say)
        if asked is not None:
            self.root = _find_root(asked, Sites(meanings), network, dict(name))
        elif network.root in name:
            self.root = name[str(network.root)]
            say(f"the root is {quote(self.root)}, as the graph says (--root sets another)")
        else:
            ends = Counter(node for link in network.links for node in (link.source, link.target))
            labels = network.labels()
            busiest = [labels.get(node, node) for node, _ in ends.most_common(3)] or list(network.nodes)
            raise InputError(
                f"this is a graph, so name its root with --root; it has nodes such as {some(busiest, 3)}"
            )
        ids = {new: node for node, new in name.items()}
        reached = shortest_paths({link[:2]: 0 for link in network.links}, [ids[self.root]])
        if cut_off := [new for node, new in name.items() if node not in reached]:
            say(f"left out {count(len(cut_off), 'node')} that no path joins to the root: {some(cut_off)}")
            network = replace(
                network,
                nodes={node: data for node, data in network.nodes.items() if node in reached},
                links=[link for link in network.links if link.source in reached],
            )
        self.sites = Sites(meanings, cut_off)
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
        tree = span(self.lengths, self.root, minimum=options.spanning == "minimum", sites=sites, say=self.say)
        if options.root_cost is None:
            self.say(f"the root {quote(self.root)} costs 0 (--root-cost sets a fixed cost per dispatch)")
        return _with_root_cost(tree, options, self.say)


def _find_root(asked: str, sites: Sites, network: Network, name: dict[str, str]) -> str:
    if sites.spelling(asked) is None:
        # The root may be given by id though the requests use labels, or the other way round.
        others = [node for node, label in network.labels().items() if label == asked]
        with suppress(KeyError):
            return name[others[0] if len(others) == 1 else asked]
    with located("--root"):
        return sites.node(asked)


def _with_root_cost(tree: Tree, options: Options, say: Say) -> Tree:
    if options.root_cost is None:
        return tree
    cost, before = amount_option(options.root_cost, "--root-cost"), tree.cost[tree.root]
    say(
        f"the root {quote(tree.root)} costs {display(cost)}"
        + (f", in place of {display(before)}" if before else "")
    )
    return Tree([(tree.root, None, cost), *tree.triples()[1:]])
