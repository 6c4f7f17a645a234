"""The benchmarks of vehicle routing with time windows: Solomon's format and VRPLIB.

The `vrplib` package parses VRPLIB. Solomon's seven columns are read here, as that package turns a decimal in
them into -1 and drops the customers' numbers.
"""

import operator
import re
from collections.abc import Callable
from itertools import product
from typing import Any

from omapd.errors import InputError, option, quote
from omapd.importing.messages import Say, count
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.cells import NumberCell, cell_of
from omapd.importing.reading.numbers import is_number
from omapd.importing.reading.sheets import Row, Sheet

_SOLOMON = re.compile(r"^[ \t]*CUST(?:OMER)?[ .]+NO\.?[ \t]+XCOORD", re.MULTILINE | re.IGNORECASE)
_VRPLIB = re.compile(r"^[ \t]*(?:NODE_COORD|EDGE_WEIGHT)_SECTION[ \t:]*$", re.MULTILINE)
_NUMBERED = re.compile(
    r"(NODE_COORD|TIME_WINDOW)_SECTION[ \t:]*\n(.*?)(?=^\s*[A-Z]|\Z)", re.MULTILINE | re.DOTALL
)
_WEIGHTS = re.compile(r"EDGE_WEIGHT_SECTION[ \t:]*\n(.*?)(?=^\s*[A-Z]|\Z)", re.MULTILINE | re.DOTALL)
# Whether a layout has the entry of a row and a column. The package reads LOWER_ROW itself.
_LAYOUTS: dict[str, Callable[[int, int], bool]] = {
    "FULL_MATRIX": lambda row, column: True,
    "UPPER_ROW": operator.lt,
    "UPPER_DIAG_ROW": operator.le,
    "LOWER_DIAG_ROW": operator.ge,
}
_HEADER = Row(0, ["node", "arrival", "deadline"])


def is_routing(text: str) -> bool:
    head = text[:4096].replace("\r", "\n").replace("\u00a0", " ")
    return bool(_SOLOMON.search(head) or _VRPLIB.search(head))


def from_routing(text: str, options: Options, say: Say) -> Network:
    """The depot is the root. `Network.orders` has a request for each customer with a time window."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ").rstrip("\x1a")
    network = _from_solomon(text) if _SOLOMON.search(text) else _from_vrplib(text, options, say)
    say("a vehicle-routing benchmark, whose vehicles, demands and service times are not used")
    return network


def _from_solomon(text: str) -> Network:
    lines = text.split("\n")
    header = next(at for at, line in enumerate(lines, 1) if _SOLOMON.match(line))
    network, windows = Network(), []
    for line, written in enumerate(lines[header:], header + 1):
        if not (cells := written.split()):
            continue
        if len(cells) != 7 or not all(map(is_number, cells)):
            raise InputError(f"line {line}: a customer needs seven numbers, not {quote(written.strip())}")
        node, x, y, _, ready, due, _ = map(NumberCell, cells)
        if node == "999" and len(network.nodes) < 998 and not "".join(cells[1:]).strip("0."):
            break  # the end mark of the files of Dumas and others
        network.add_node(node, {"x": x, "y": y}, f"line {line}")
        windows.append(Row(line, [node, ready, due]))
    network.root = next(iter(network.nodes), None)
    network.orders = Sheet([_HEADER, *windows[1:]], separator=" ")
    return network


def _from_vrplib(text: str, options: Options, say: Say) -> Network:
    from vrplib.parse import parse_vrplib

    regular = _with_full_matrix(text)
    try:
        parsed = parse_vrplib(regular, compute_edge_weights=False)
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(f"this is no readable VRPLIB file: {error}") from None
    size = parsed.get("dimension", len(parsed.get("edge_weight", parsed.get("node_coord", ()))))
    if not isinstance(size, int) or not 0 < size < len(text):
        raise InputError(f"DIMENSION: {quote(size)} is not the number of nodes")
    # The package drops each row's number, and so would give the row to another node.
    lines = {section[1]: _numbered_lines(text, section, size) for section in _NUMBERED.finditer(text)}
    for name in ("NODE_COORD", "TIME_WINDOW"):
        if name.lower() in parsed and (name not in lines or len(parsed[name.lower()]) != size):
            raise InputError(f"{name}_SECTION must have a row for each of {count(size, 'node')}, and no more")
    network = Network(nodes={str(node): {} for node in range(1, size + 1)})
    kind = parsed.get("edge_weight_type", "EUC_2D")
    if kind == "EXPLICIT" and options.length != "coordinates":
        network.links, network.length, network.spanning = _matrix(parsed, size), "distance", "minimum"
    elif "node_coord" not in parsed:
        raise InputError("there is no NODE_COORD_SECTION")
    elif kind != "EUC_2D" and options.length != "coordinates":
        raise InputError(
            f"EDGE_WEIGHT_TYPE: {quote(kind)} is not read; {option('length', 'coordinates')} takes straight "
            "lines"
        )
    else:
        say("distances are not rounded to whole numbers, though TSPLIB defines EUC_2D that way")
        for node, (x, y) in zip(network.nodes, parsed["node_coord"], strict=True):
            network.nodes[node] = {"x": cell_of(x), "y": cell_of(y)}
    depots = [cell_of(depot + 1) for depot in parsed.get("depot", [0])] or ["1"]
    network.root = depots[0] if len(depots) == 1 else None
    if len(depots) > 1:
        say(f"{count(len(depots), 'depot')}, none of which gets a request")
    if "time_window" in parsed:
        windows = zip(lines["TIME_WINDOW"], network.nodes, parsed["time_window"], strict=True)
        rows = [
            Row(line, [node, *map(cell_of, times)]) for line, node, times in windows if node not in depots
        ]
        network.orders = Sheet([_HEADER, *rows], separator=" ")
        if "release_time" in parsed:
            say("release times are not used: a request arrives when its time window opens")
    else:
        say("the file has no time windows, and so no requests of its own")
    return network


def _with_full_matrix(text: str) -> str:
    """The package needs a line for each row of a matrix, but TSPLIB breaks lines anywhere, and has halves."""
    layout = re.search(rf"EDGE_WEIGHT_FORMAT[ \t:]+({'|'.join(_LAYOUTS)})", text)
    dimension, section = re.search(r"DIMENSION[ \t:]+(\d{1,9})\b", text), _WEIGHTS.search(text)
    if not (layout and dimension and section):
        return text
    nodes, numbers = range(int(dimension[1])), re.sub(r"(?m)^\s*#.*", "", section[1]).split()
    fault = (
        f"EDGE_WEIGHT_SECTION has {count(len(numbers), 'number')}, which is no {layout[1]} of {len(nodes)}"
    )
    if len(nodes) * (len(nodes) - 1) > 2 * len(numbers):
        raise InputError(fault)
    places = [place for place in product(nodes, nodes) if _LAYOUTS[layout[1]](*place)]
    if len(places) != len(numbers):
        raise InputError(fault)
    given = dict(zip(places, numbers, strict=True))
    rows = (" ".join(given.get((row, at)) or given.get((at, row), "0") for at in nodes) for row in nodes)
    text = text[: section.start(1)] + "".join(f"{row}\n" for row in rows) + text[section.end(1) :]
    return text.replace(layout[0], "EDGE_WEIGHT_FORMAT : FULL_MATRIX")


def _numbered_lines(text: str, section: re.Match[str], size: int) -> list[int]:
    """The lines of a section that must have, for each node in turn, its number and two values."""
    first = text.count("\n", 0, section.start(2)) + 1
    rows = [(line, row.split()) for line, row in enumerate(section[2].split("\n"), first)]
    rows = [(line, cells) for line, cells in rows if cells and not cells[0].startswith("#")]
    for node, (line, cells) in enumerate(rows, 1):
        if len(cells) != 3 or cells[0].lstrip("0") != str(node):
            raise InputError(
                f"line {line}: expected the node {node} and two numbers, found {quote(' '.join(cells))}"
            )
    if len(rows) != size:
        raise InputError(f"{section[1]}_SECTION has {count(len(rows), 'row')} for {count(size, 'node')}")
    return [line for line, _ in rows]


def _matrix(parsed: Any, size: int) -> list[Link]:
    if getattr(parsed.get("edge_weight"), "shape", None) != (size, size):
        raise InputError(f"EDGE_WEIGHT_SECTION must have a matrix for {count(size, 'node')}")
    matrix = parsed["edge_weight"].tolist()
    return [
        Link(
            str(one + 1),
            str(other + 1),
            {"distance": cell_of(matrix[one][other])},
            "EDGE_WEIGHT_SECTION",
            True,
        )
        for one, other in product(range(size), repeat=2)
        if one != other
    ]
