"""A matrix of distances, with the names of the nodes across and down."""

from collections import Counter

from omapd.errors import InputError, option, quote
from omapd.importing.messages import BadRow, Say, count, some
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.cells import NULLS
from omapd.importing.reading.numbers import is_number
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Table
from omapd.importing.reading.units import unit_of
from omapd.importing.sites import form_of

_NO_LINK = {"", "x", "inf", "infinity", "∞", *map(str.casefold, NULLS)}


def is_matrix(header: list[str], below: list[Row]) -> bool:
    """Whether the rows below start with the names that the header has, in the same order or another."""
    corner = _corner(header, below)
    names = [_folded(name) for name in _with_corner(header, below)[corner + 1 :] if name]
    starts = [_folded(row.cells[corner]) for row in below if len(row.cells) > corner]
    if len(starts) < 2 or len(set(names)) < 2:
        return False
    found = set(starts) & set(names)
    # A matrix with a faulty row must get its own error, and not pass for a list of links.
    enough = 2 if any(header[: corner + 1]) else 1
    return found == set(starts) or sum(not is_number(name) for name in found) >= enough


def read_matrix(table: Table, options: Options, say: Say) -> Network:
    table = Table(_with_corner(table.header, table.body[:3]), table.body, table.separator)
    corner = _corner(table.header, table.body)
    if is_number(table.header[corner]):
        raise InputError(
            f"the table seems to have no header: it starts with {quote(table.header[corner])}. A matrix "
            "needs the names of its nodes across and down, with no number in the corner; a list of links "
            "needs from,to,km"
        )
    columns = _columns(table, corner, say)
    length = table.header[corner] if unit_of(table.header[corner]) else "distance"
    network = Network(separator=table.separator, length=length)
    for _, node in columns:
        network.add_node(node, {}, "the header")
    nodes = {form_of(node): node for node in network.nodes}
    bad: list[BadRow] = []
    seen: set[str] = set()
    for line, (name, *cells) in table.records([corner, *(index for index, _ in columns)], bad):
        source = nodes.get(form_of(name))
        if source is None or source in seen:
            problem = "has no column" if source is None else "has a row already"
            bad.append(BadRow(line, "a name that does not fit", f"{quote(name)} {problem}"))
            continue
        seen.add(source)
        network.links += (
            Link(source, target, {length: cell}, f"{table.unit} {line}", True)
            for target, cell in zip(network.nodes, cells, strict=True)
            if target != source and cell.casefold() not in _NO_LINK
        )
    table.refuse(bad, "\nA matrix needs the same names across and down.")
    if rowless := [node for node in network.nodes if node not in seen]:
        raise InputError(
            f"the matrix has no row for {some(rowless)}; it needs the same names across and down"
        )
    network.links = _without_filler(network, options, say)
    return network


def _folded(name: str) -> str:
    return form_of(name).casefold()


def _corner(header: list[str], below: list[Row]) -> int:
    """The column of the rows' names: the first that is not empty."""
    return next(index for index, cell in enumerate(below[0].cells) if cell) if below else len(header)


def _with_corner(header: list[str], below: list[Row]) -> list[str]:
    """R writes no cell above the rows' names, so that its header is one short."""
    is_short = bool(below) and all(len(row.cells) == len(header) + 1 for row in below)
    return ["", *header] if is_short and _folded(header[0]) == _folded(below[0].cells[0]) != "" else header


def _columns(table: Table, corner: int, say: Say) -> list[tuple[int, str]]:
    """The index and the node of each column of distances. A node is spelled as in its row."""
    down = {form_of(name): str(name) for _, cells in table.body for name in cells[corner : corner + 1]}
    by_case = {form.casefold(): name for form, name in down.items()}
    alike = Counter(form.casefold() for form in down)
    columns, recased, remarks = [], [], []
    for index, name in enumerate(table.header):
        if not name or index <= corner:
            continue
        if form_of(name) in down:
            columns.append((index, down[form_of(name)]))
        elif alike[_folded(name)] == 1:
            columns.append((index, by_case[_folded(name)]))
            recased.append(name)
        elif any(is_number(cell) for _, cells in table.body for cell in cells[index : index + 1]):
            columns.append((index, str(name)))  # perhaps a node whose row is missing, which is refused
        else:
            remarks.append(name)
    if recased:
        say(f"the columns {some(recased, 3)} are matched to rows in another letter case")
    if remarks:
        say(f"left out {count(len(remarks), 'column')} with no row and no numbers: {some(remarks)}")
    return columns


def _without_filler(network: Network, options: Options, say: Say) -> list[Link]:
    """A 0 is a link between two sites at one address, but also what programs write where there is no link."""
    links = network.links
    real = [link for link in links if link.attributes[str(network.length)].strip("0.,")]
    if options.zeros == "absent":
        say("a matrix of distances, in which an empty cell or 0 is no link")
        return real
    say(
        f"a matrix of distances, in which an empty cell is no link and 0 is a link ({option('zeros')} sets "
        "it)"
    )
    if options.zeros == "links" or options.no_link in (0, "0"):
        return links
    order = {node: index for index, node in enumerate(network.nodes)}
    halves = {order[link.source] < order[link.target] for link in real}
    if len(halves) == 1:
        half = [link for link in links if (order[link.source] < order[link.target]) in halves]
        if len(half) < len(links):
            say("one half of the matrix is all 0, and is read as empty")
        links = half
    zeros = len(links) - len(real)
    if zeros > 1 and zeros >= len(real):
        raise InputError(
            f"{zeros:,} of the matrix's {len(links):,} distances are 0; "
            f"give {option('zeros', 'absent')} if 0 means no link, "
            f"or {option('zeros', 'links')} if those links cost nothing"
        )
    return links
