"""GraphML, GML, node-link JSON and networkx graphs.

The readers of networkx are not used, as they lose or refuse what published files have. Its GML reader refuses
parallel links without a multigraph flag, and any letter outside ASCII. Its GraphML reader expands entities,
does not apply a key's default, merges nodes that share an id, and makes a node of a mistyped end. Both round
lengths to floats. The XML itself is parsed by defusedxml, and the tests compare both readers with networkx.
"""

import html
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element, ParseError

from omapd.errors import InputError, quote
from omapd.files import member
from omapd.importing.networks.network import Attributes, Link, Network
from omapd.importing.reading.cells import NumberCell, cell_of, trimmed

GML_START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE | re.IGNORECASE)

_GML_TOKEN = re.compile(r'#[^\r\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_GML_ENTITY = re.compile(r"&#?\w{1,10};")
_XML_NUMBERS = ("int", "long", "float", "double")

# A GML list: each key with its value and its line.
_Gml: TypeAlias = "list[tuple[str, str | _Gml, int]]"


def from_graphml(text: str) -> Network:
    document = _parse_xml(text)
    graphs = document.findall("graph")
    if document.tag != "graphml":
        raise InputError(f"this XML is not GraphML: it starts with {quote(document.tag)}")
    if len(graphs) != 1:
        raise InputError(f"the file has {len(graphs)} graphs; it must have one")
    if document.find(".//hyperedge") is not None:
        raise InputError("the graph has hyperedges; a link must have two ends")
    keys = {key.get("id"): key for key in document.findall("key")}
    defaults = [(key, default) for key in keys.values() if (default := key.find("default")) is not None]

    def attributes(element: Element) -> Attributes:
        found = {}
        inherited = [pair for pair in defaults if pair[0].get("for", "all") in (element.tag, "all")]
        own = [(keys.get(data.get("key"), data), data) for data in element.findall("data")]
        for key, data in inherited + own:
            if value := trimmed(data.text or ""):
                name = key.get("attr.name") or key.get("id") or key.get("key", "")
                found[name.casefold()] = NumberCell(value) if key.get("attr.type") in _XML_NUMBERS else value
            elif drawn := trimmed(data.findtext(".//NodeLabel") or ""):  # where yEd keeps it
                found.setdefault("label", drawn)
        return found

    network = Network(root=attributes(graphs[0]).get("root"))
    for number, node in enumerate(document.iter("node"), 1):
        network.add_node(trimmed(node.get("id", "")), attributes(node), f"node {number}")
    usual = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    for number, edge in enumerate(document.iter("edge"), 1):
        source, target = trimmed(edge.get("source", "")), trimmed(edge.get("target", ""))
        directed = edge.get("directed", usual) == "true"
        network.links.append(Link(source, target, attributes(edge), f"edge {number}", directed))
    return network


def _parse_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        document: Element = fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("the file declares XML entities, which are refused") from None
    except ParseError as error:
        raise InputError(f"broken XML: {error}") from None
    for element in document.iter():
        element.tag = element.tag.rpartition("}")[2]
    return document


def from_gml(text: str) -> Network:
    graphs = [value for key, value, _ in _parse_gml(text) if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"the file has {len(graphs)} graphs; it must have one")
    about = _gml_attributes(graphs[0])
    network = Network(root=about.get("root"))
    for key, value, line in graphs[0]:
        if key in ("node", "edge") and isinstance(value, list):
            data, place = _gml_attributes(value), f"line {line}"
            if key == "node":
                network.add_node(data.pop("id", ""), data, place)
            else:
                source, target = str(data.pop("source", "")), str(data.pop("target", ""))
                network.links.append(Link(source, target, data, place, about.get("directed") == "1"))
    return network


def _gml_attributes(entries: _Gml) -> Attributes:
    found = {key: value for key, value, _ in entries if isinstance(value, str) and value}
    position = [value for key, value, _ in entries if key == "pos" and isinstance(value, str)]
    if len(position) == 2:  # networkx writes a pair by repeating its key
        found["x"], found["y"] = position
    return found


def _parse_gml(text: str) -> _Gml:
    open_lists: list[_Gml] = [[]]
    tokens = _gml_tokens(text)
    for key, line in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        value, _ = next(tokens, ("]", line))
        if not (key[0].isalpha() or key[0] == "_") or value == "]":
            raise InputError(f"line {line}: broken GML: expected a key and its value, found {quote(key)}")
        if value == "[":
            inner: _Gml = []
            open_lists[-1].append((key.casefold(), inner, line))
            open_lists.append(inner)
        elif value[0] == '"':
            unescaped = _GML_ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])
            open_lists[-1].append((key.casefold(), trimmed(unescaped), line))
        else:
            open_lists[-1].append((key.casefold(), NumberCell(value), line))
    if len(open_lists) > 1:
        raise InputError(f"line {open_lists[-2][-1][2]}: broken GML: the list is not closed")
    return open_lists[0]


def _gml_tokens(text: str) -> Iterator[tuple[str, int]]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    line, counted = 1, 0
    for match in _GML_TOKEN.finditer(text):
        line += text.count("\n", counted, match.start())
        counted, token = match.start(), match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise InputError(f"line {line}: broken GML: a quotation mark is not closed")
        if token[0] != "#":
            yield token, line


def from_node_link(document: Mapping[str, Any]) -> Network:
    keys = [key for key in ("edges", "links") if key in document]
    if len(keys) != 1:
        raise InputError('expected an omapd instance, or a graph with "nodes" and one of "edges" and "links"')
    about = document.get("graph")
    network = Network(root=_attributes(about).get("root") if isinstance(about, dict) else None)
    nodes, links = _objects(document, "nodes"), _objects(document, keys[0])
    # D3's files have no ids: their links give the names of the nodes, or their positions.
    has_ids = any("id" in node for node in nodes)
    by_name = not has_ids and any(isinstance(link.get("source"), str) for link in links)
    for index, node in enumerate(nodes):
        identity = node.get("id") if has_ids else node.get("name") if by_name else index
        network.add_node(cell_of(identity), _attributes(node), f"nodes[{index}]")
    ends = [[str(cell_of(link.pop(end, None))) for end in ("source", "target")] for link in links]
    # networkx 1 wrote ids, and links that give positions all the same.
    positions = {str(index): node for index, node in enumerate(network.nodes)}
    if all(end in positions and end not in network.nodes for pair in ends for end in pair):
        ends = [[positions[end] for end in pair] for pair in ends]
    for index, (link, (source, target)) in enumerate(zip(links, ends, strict=True)):
        directed = document.get("directed") is True
        network.links.append(Link(source, target, _attributes(link), f"{keys[0]}[{index}]", directed))
    return network


def _objects(document: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    items = member(document, key, list)
    for index, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"{key}[{index}]: expected an object, found {quote(item)}")
    return list(items)


def from_networkx(graph: Any) -> Network:
    network = Network(root=_attributes(graph.graph).get("root"))
    for node, data in graph.nodes(data=True):
        network.add_node(cell_of(node), _attributes(data), f"node {quote(node)}")
    for source, target, data in graph.edges(data=True):
        place = f"edge {quote((source, target))}"
        ends = str(cell_of(source)), str(cell_of(target))
        network.links.append(Link(*ends, _attributes(data), place, graph.is_directed()))
    return network


def _attributes(data: Mapping[Any, Any]) -> Attributes:
    found = {}
    # Cytoscape, graphology and GeoJSON keep the attributes one level down.
    nested = [
        inner for key in ("data", "attributes", "properties") if isinstance(inner := data.get(key), dict)
    ]
    for key, value in chain(*(inner.items() for inner in nested), data.items()):
        if (
            key == "pos"
            and not isinstance(value, str | dict)
            and hasattr(value, "__len__")
            and len(value) == 2
        ):
            found["x"], found["y"] = map(cell_of, value)
        elif not isinstance(value, dict | list) and (cell := cell_of(value)):
            found[str(key).casefold()] = cell
    return found
