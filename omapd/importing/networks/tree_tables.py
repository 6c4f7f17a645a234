"""The tables that can give a tree: nodes with their parents, a list of links, a matrix, or sites."""

import re

from omapd.errors import InputError, option, quote
from omapd.exact import Number
from omapd.importing.messages import BadCellError, BadRow, Say, some
from omapd.importing.networks.absent_links import is_maximum
from omapd.importing.networks.lengths import check_weight, obvious_lengths
from omapd.importing.networks.matrices import is_matrix, read_matrix
from omapd.importing.networks.network import Link, Network
from omapd.importing.networks.site_tables import coordinate_columns, read_sites
from omapd.importing.options import Options
from omapd.importing.reading.cells import NULLS
from omapd.importing.reading.numbers import amount_reader, is_number
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Content, Table, find_table, heading
from omapd.importing.reading.units import LENGTH_UNITS, TIME_UNITS, unit_of, with_unit, words
from omapd.importing.sites import Sites, form_of, one_spelling
from omapd.model import Tree

_ID = ("id", "node", "node id", "name", "site", "child")
_PARENT = ("parent", "parent id")
_NO_PARENT = {"-1", "0", *map(str.casefold, NULLS)}
_FROM = {"from", "source", "src", "start", "origin", "von"}
_TO = {"to", "target", "dst", "dest", "end", "destination", "nach"}
_NOT_A_SITE = {"time", "date", "lat", "latitude", "lon", "lng", "longitude", "x", "y"}
_DURATIONS = {"time", "duration", *TIME_UNITS} - {"s", "h", "min"}
_LENGTH = re.compile(r"[-+]?[.,]?\d[\d.,/e+-]*(?: ?[a-z]+)?", re.IGNORECASE)
_PAIRED = re.compile(r"(?:node|site|city|location|)? ?(?:([a1ui])|[b2vj])")


def read_tree_table(content: Content, options: Options, say: Say) -> Tree | Network:
    def fits(header: list[str], below: list[Row]) -> bool:
        has_names = _has_parents(header) or _ends(header, options) or coordinate_columns(header)
        return bool(has_names) or is_matrix(header, below)

    table = find_table(content, fits, option("tree_sheet"), say)
    named_ends = options.from_column is not None or options.to_column is not None
    ends = _ends(table.header, options)
    if _has_parents(table.header) and not named_ends:
        return _parents(table, options, say)
    if is_matrix(table.header, table.body[:3]) and not named_ends:
        return read_matrix(table, options, say)
    # Sites may have the start and the end of their opening hours, which are no ends of links.
    lengths = [name for name in obvious_lengths(table.header) if words(name) != ["weight"]]
    has_links = ends and (options.length not in (None, "coordinates") or lengths)
    if coordinate_columns(table.header) and not has_links and not named_ends:
        return read_sites(table, options, say)
    if ends:
        return _distances(table, ends, options, say)
    table.check_header()
    ends_options = f"{option('from_column')} and {option('to_column')}"
    for name in filter(None, (options.from_column, options.to_column)):
        table.column(name, f"correct {ends_options}")
    raise InputError(
        f"the header is {table.columns()}. A tree needs id, parent and cost; sites need x and y, or lat and "
        "lon; a matrix needs the same names across and down; for a list of links, name the two ends with "
        f"{ends_options}"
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
    rows = [
        Row(
            line,
            [node, parent, "" if cost in NULLS else with_unit(cost, "".join(unit), table.header[columns[2]])],
        )
        for line, (node, parent, cost, *unit) in table.records(
            columns + _unit_column(table, columns[2]), bad, say
        )
    ]
    lines: dict[str, int] = {}
    for line, (node, _, _) in rows:
        lines.setdefault(str(node), line)
    ignore_case = options.letter_case == "ignore"
    sites = Sites({node: [node] for node in lines if node}, ignore_case=ignore_case)
    sites.note_respelled((cells[1] for _, cells in rows), say)
    triples: list[tuple[str, str | None, Number]] = []
    root = _root(rows, sites, table, say) if rows and not bad else None
    if root is not None and root not in lines:
        triples.append((root, None, 0))
        sites = Sites({root: [root], **sites.meanings}, ignore_case=ignore_case)
    cells = [(f"{table.unit} {line}", cost) for line, (_, _, cost) in rows]
    amount = amount_reader(
        cells, separator=table.separator, decimal=options.decimal, say=say, heading=table.header[columns[2]]
    )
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
                say(
                    f"the root {quote(node)} has no cost, which is read as 0 ({option('root_cost')} sets one)"
                )
            triples.append((str(node), above, amount(cost) if cost else 0))
        except BadCellError as error:
            field = {
                "an unknown node": "parent: ",
                "text for a number": "the cost ",
                "a negative number": "the cost ",
            }
            bad.append(BadRow(line, error.cause, field.get(error.cause, "") + str(error)))
    table.refuse(bad)
    if marked := [node for node, _, cost in triples if cost >= 99999 and is_maximum(cost)]:
        say(f"the cost of {some(marked)} may stand for an unknown one, but it is kept as written")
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
    say(
        f"the root is {quote(parent)}, which has no row of its own and so costs 0 ({option('root_cost')} "
        "sets a cost)"
    )
    return str(parent)


def _length_column(table: Table, taken: list[int], options: Options, say: Say) -> int:
    if options.length is not None:
        return table.column(options.length, f"correct {option('length')}")
    others = [name for index, name in enumerate(table.header) if name and index not in taken]
    name, *rivals = obvious_lengths(others) or ["cost"]
    check_weight(name, others, _DURATIONS)
    if words(name) == ["weight"] and table.body:
        first_row = zip(table.header, table.body[0].cells, strict=False)
        rivals += [
            other for other, cell in first_row if other != name and other in others and is_number(cell)
        ]
    if rivals:
        say(f"{quote(name)} is used, not {some(rivals)} ({option('length')} chooses)")
    return table.column(name, f"name the costs with {option('length')}")


def _unit_column(table: Table, length: int) -> list[int]:
    """The column that gives each row's unit of length, if there is one."""
    names = [
        f"{start}{unit}" for start in (f"{table.header[length]} ", "") for unit in ("unit", "units", "uom")
    ]
    named = [at for name in names if (at := table.find(name)) is not None]
    # Under any other heading, it is the next column, and has several units of length and nothing else.
    at = named[0] if named else length + 1
    written = {cell.casefold() for _, cells in table.body for cell in cells[at : at + 1] if cell}
    is_mixed = written <= LENGTH_UNITS.keys() and len(set(map(LENGTH_UNITS.get, written))) > 1
    if is_mixed and (headed := unit_of(table.header[length])) in LENGTH_UNITS:
        raise InputError(
            f"{quote(table.header[length])} is in {headed} by its heading, but a column of units has "
            f"{some(sorted(written))}; take the unit out of the heading, or remove that column"
        )
    return [at] if named or is_mixed else []


def _ends(header: list[str], options: Options) -> tuple[int, int] | None:
    """The columns of a link's two ends, if there is just one of each."""
    if options.from_column is None and options.to_column is None and _LENGTH.fullmatch(header[-1]):
        return None  # a link such as "Start,End,3", in a list with no header
    ends = []
    for given, usual, first in ((options.from_column, _FROM, True), (options.to_column, _TO, False)):
        found = []
        for index, name in enumerate(header):
            if given is not None:
                matches = heading(name) == heading(given)
            else:
                parts = set(words(name))
                paired = _PAIRED.fullmatch(heading(name)) if not name.isdigit() else None
                named = bool(parts & usual) and not parts & _NOT_A_SITE and not obvious_lengths([name])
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
        columns += _unit_column(table, columns[2])
    elif not counts_hops:
        _check_no_numbers(table, ends)
    bad: list[BadRow] = []
    rows = table.records(columns, bad, say)
    names = dict.fromkeys(name for row in rows for name in row.cells[:2])
    if (used := [table.header[at] for at in ends if table.header[at] in names]) and _PAIRED.fullmatch(
        heading(used[0])
    ):
        raise InputError(
            f"the table seems to have no header: {quote(used[0])} in its first row is a node further down; "
            "add a row that names the columns, such as from,to,km"
        )
    spelling = one_spelling(names, options.letter_case, say, ((cells[0], cells[1]) for _, cells in rows))
    network = Network(separator=table.separator, length=length)
    network.ignores_case = any(form_of(name) != form_of(node) for name, node in spelling.items())
    for line, (start, end, *cells) in rows:
        source, target = spelling[start], spelling[end]
        if not source or not target:
            bad.append(BadRow(line, "no node", "an end of the link is empty"))
        attributes = {key: cell for key, cell in zip((str(length), "unit"), cells, strict=False) if cell}
        network.nodes.setdefault(source, {})
        network.nodes.setdefault(target, {})
        network.links.append(Link(source, target, attributes, f"{table.unit} {line}", True))
    table.refuse(bad)
    return network


def _check_no_numbers(table: Table, ends: tuple[int, int]) -> None:
    """Hops are no default where a column with no heading may have the lengths."""
    for line, cells in table.body:
        for cell in cells[max(ends) + 1 :]:
            if is_number(cell):
                raise InputError(
                    f"{table.unit} {line}: {quote(cell)} is in a column with no name in the header; "
                    f"call it cost or km, or give {option('length', 'hops')} to count every link as 1"
                )
