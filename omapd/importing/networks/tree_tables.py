"""The tables that can give a tree: nodes with their parents, a list of distances, or a matrix."""

import re
import unicodedata
from collections.abc import Iterable

from omapd.errors import InputError, quote
from omapd.exact import Number
from omapd.importing.messages import BadCellError, BadRow, Say, some
from omapd.importing.networks.lengths import obvious_lengths
from omapd.importing.networks.matrices import is_matrix, read_matrix
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.numbers import amount_reader
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Content, Table, find_table, heading
from omapd.importing.sites import Sites, form_of
from omapd.model import Tree

_ID = ("id", "node", "node id", "name", "site", "child")
_PARENT = ("parent", "parent id")
_NO_PARENT = {"-", "–", "—", "none", "null", "nan", "na", "n/a", "#n/a", "\\n", "-1", "0"}
_FROM = {"from", "source", "src", "start", "origin", "von"}
_TO = {"to", "target", "dst", "dest", "end", "destination", "nach"}
_NOT_A_SITE = {"time", "date", "lat", "latitude", "lon", "lng", "longitude", "x", "y"}
_PAIRED = re.compile(r"(?:node|site|city|location|)? ?(?:([a1ui])|[b2vj])")


def read_tree_table(content: Content, options: Options, say: Say) -> Tree | Network:
    def fits(header: list[str], below: list[Row]) -> bool:
        return _has_parents(header) or _ends(header, options) is not None or is_matrix(header, below)

    table = find_table(content, fits, "--tree-sheet", say)
    named_ends = options.from_column is not None or options.to_column is not None
    if _has_parents(table.header) and not named_ends:
        return _parents(table, options, say)
    if is_matrix(table.header, table.body[:3]) and not named_ends:
        return read_matrix(table, options, say)
    if ends := _ends(table.header, options):
        return _distances(table, ends, options, say)
    for name in filter(None, (options.from_column, options.to_column)):
        table.column(name, "correct --from-column or --to-column")
    raise InputError(
        f"the columns are {table.columns()}. A tree needs id, parent and cost; "
        "a matrix needs the same names across and down; "
        "for a list of distances, name the two ends with --from-column and --to-column"
    )


def _has_parents(header: list[str]) -> bool:
    present = set(map(heading, header))
    return not present.isdisjoint(_ID) and not present.isdisjoint(_PARENT)


def _parents(table: Table, options: Options, say: Say) -> Tree:
    columns = [next(at for name in names if (at := table.find(name)) is not None) for names in (_ID, _PARENT)]
    columns.append(_length_column(table, columns, options, say))
    node_name, parent_name, cost_name = (quote(table.header[index]) for index in columns)
    say(f"a tree, from the columns {node_name}, {parent_name} and {cost_name}")
    bad: list[BadRow] = []
    rows = table.records(columns, bad)
    lines: dict[str, int] = {}
    for line, (node, _, _) in rows:
        lines.setdefault(str(node), line)
    sites = Sites({node: [node] for node in lines if node})
    sites.note_respelled((cells[1] for _, cells in rows), say)
    triples: list[tuple[str, str | None, Number]] = []
    root = _root(rows, sites, table, say) if rows and not bad else None
    if root is not None and root not in lines:
        triples.append((root, None, 0))
        sites = Sites({root: [root], **sites.meanings})
    cells = [(f"{table.unit} {line}", cost) for line, (_, _, cost) in rows]
    amount = amount_reader(cells, separator=table.separator, decimal=options.decimal, say=say)
    for line, (node, parent, cost) in rows:
        try:
            if not node:
                raise BadCellError("the id is empty", "no id")
            if lines[node] != line:
                message = f"duplicate id {quote(node)}, first on {table.unit} {lines[node]}"
                raise BadCellError(message, "a duplicate id")
            above = None if node == root or not parent else sites.node(parent, suggest=not bad)
            if not cost and above is not None:
                raise BadCellError(f"the cost of {quote(node)} is empty", "no cost")
            if not cost:
                say(f"the root {quote(node)} has no cost, which is read as 0 (--root-cost sets one)")
            triples.append((str(node), above, amount(cost) if cost else 0))
        except BadCellError as error:
            field = {
                "an unknown node": "parent: ",
                "text for a number": "the cost ",
                "a negative number": "the cost ",
            }
            bad.append(BadRow(line, error.cause, field.get(error.cause, "") + str(error)))
    table.refuse(bad)
    try:
        return Tree(triples)
    except InputError as error:
        raise InputError(str(error).removeprefix("nodes: ")) from None


def _root(rows: list[Row], sites: Sites, table: Table, say: Say) -> str | None:
    """The node with an empty parent; failing that, the only one that the table can mean."""
    roots = {cells[0]: line for line, cells in rows if cells[0] and not cells[1]}
    if len(roots) > 1:
        raise InputError(
            f"{table.unit}s {some(roots.values())}: {len(roots)} roots, {some(roots)}; "
            "only one node may lack a parent"
        )
    if roots:
        return str(next(iter(roots)))
    loose = [cells for _, cells in rows if cells[0] == cells[1] or sites.spelling(cells[1]) is None]
    if len({parent for _, parent, _ in loose}) != 1:
        return None
    node, parent, _ = loose[0]
    if len(loose) == 1 and (parent == node or parent.casefold() in _NO_PARENT):
        say(f"the root is {quote(node)}: its parent {quote(parent)} is read as none")
        return str(node)
    if parent.casefold() in _NO_PARENT - {"0"} or sites.spelling(parent) is not None:
        return None
    say(f"the root is {quote(parent)}, which has no row of its own and so costs 0 (--root-cost sets a cost)")
    return str(parent)


def _length_column(table: Table, taken: list[int], options: Options, say: Say) -> int:
    if options.length is not None:
        return table.column(options.length, "correct --length")
    others = [name for index, name in enumerate(table.header) if name and index not in taken]
    name, *rivals = obvious_lengths(others) or ["cost"]
    if rivals:
        say(f"{quote(name)} is used, not {some(rivals)} (--length chooses)")
    return table.column(name, "name the costs with --length")


def _ends(header: list[str], options: Options) -> tuple[int, int] | None:
    """The columns of a link's two ends, if there is just one of each."""
    ends = []
    for given, words, first in ((options.from_column, _FROM, True), (options.to_column, _TO, False)):
        found = []
        for index, name in enumerate(header):
            if given is not None:
                matches = heading(name) == heading(given)
            else:
                parts = set(heading(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).split())
                paired = _PAIRED.fullmatch(heading(name)) if not name.isdigit() else None
                named = bool(parts & words) and not parts & _NOT_A_SITE and not obvious_lengths([name])
                matches = named or (paired is not None and bool(paired[1]) == first)
            if matches:
                found.append(index)
        if len(found) != 1:
            return None
        ends += found
    return (ends[0], ends[1]) if ends[0] != ends[1] else None


def _distances(table: Table, ends: tuple[int, int], options: Options, say: Say) -> Network:
    say(f"a list of links, from {quote(table.header[ends[0]])} to {quote(table.header[ends[1]])}")
    columns, length = list(ends), None
    counts_hops = options.length == "hops" and table.find("hops") is None
    if not counts_hops and (options.length is not None or sum(map(bool, table.header)) > 2):
        columns.append(_length_column(table, columns, options, say))
        length = table.header[columns[2]]
    network = Network(separator=table.separator, length=length)
    bad: list[BadRow] = []
    rows = table.records(columns, bad)
    spelling = _one_spelling(dict.fromkeys(name for row in rows for name in row.cells[:2]), say)
    for line, (start, end, *cells) in rows:
        source, target = spelling[start], spelling[end]
        if not source or not target:
            bad.append(BadRow(line, "no node", "an end of the link is empty"))
        attributes = {length: cells[0]} if length and cells[0] else {}
        network.nodes.setdefault(source, {})
        network.nodes.setdefault(target, {})
        network.links.append(Link(source, target, attributes, f"{table.unit} {line}", True))
    table.refuse(bad)
    return network


def _one_spelling(names: Iterable[str], say: Say) -> dict[str, str]:
    """A list of links declares no nodes, so a name that is spelled in two ways would become two."""
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(form_of(name), str(name)) for name in names}
    Sites({name: [name] for name in first.values()}).note_respelled(spelling, say)
    alike: dict[str, list[str]] = {}
    for name in first.values():
        outline = unicodedata.normalize("NFKC", name).casefold().lstrip("0").rstrip(".").replace(" ", "")
        alike.setdefault(outline, []).append(name)
    if twins := next((group for group in alike.values() if len(group) > 1), None):
        say(f"names that differ only in case, spacing or the like are different nodes: {some(twins)}")
    return spelling
