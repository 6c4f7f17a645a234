"""A table of sites with their coordinates, and no links."""

import math
from collections.abc import Callable, Mapping

from omapd.errors import InputError, quote
from omapd.exact import to_text
from omapd.importing.messages import BadRow, Say, some
from omapd.importing.networks.coordinates import Point, point
from omapd.importing.networks.network import Network
from omapd.importing.options import Options
from omapd.importing.reading.cells import NULLS, NumberCell
from omapd.importing.reading.numbers import number_reader
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Table, heading
from omapd.importing.reading.units import words
from omapd.importing.sites import form_of

_AXES = {
    ("lat", "lon"): (
        {"lat", "latitude", "latitud", "breitengrad"},
        {"lon", "lng", "long", "longitude", "longitud", "längengrad"},
    ),
    ("x", "y"): ({"x", "xcoord", "easting"}, {"y", "ycoord", "northing"}),
}
_PLACES = ("site", "location", "customer", "store", "stop", "station", "city", "town", "place")
_LABELS = ("name", "label", *(f"{place} name" for place in _PLACES))
_IDS = ("node", "node id", "id", *(f"{place} id" for place in _PLACES), "code", *_PLACES, *_LABELS)
_TOTALS = ("total", "totals", "grand total", "sum", "average", "mean")
# Geocoders put an address that they cannot find at 0, 0. No land is within this many degrees of it.
_OFF_THE_COAST = 4
_NO_COORDINATE = {sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)}


def coordinate_columns(header: list[str]) -> dict[str, int]:
    """The columns of "lat" and "lon", or else of "x" and "y", if there is just one of each."""
    for keys, spellings in _AXES.items():
        found = [
            [at for at, name in enumerate(header) if not axis.isdisjoint(words(name))] for axis in spellings
        ]
        # "lon" is meant, and not "Long name" beside it.
        found = [[at for at in columns if len(words(header[at])) == 1] or columns for columns in found]
        if all(len(columns) == 1 for columns in found) and found[0] != found[1]:
            return {key: columns[0] for key, columns in zip(keys, found, strict=True)}
    return {}


def read_sites(table: Table, options: Options, say: Say) -> Network:
    """A site may have several rows, as in a table of orders, if they agree."""
    axes = coordinate_columns(table.header)
    column = _id_column(table, options, set(axes.values()))
    label = next(
        (at for each in _LABELS for at, name in enumerate(table.header) if heading(name) == each), column
    )
    first, second = (quote(table.header[at]) for at in axes.values())
    say(f"a table of sites, named by {quote(table.header[column])}, at {first} and {second}")
    bad: list[BadRow] = []
    rows = table.records([column, label, *axes.values()], bad, say)
    if rows and heading(rows[-1].cells[0]) in _TOTALS:
        say(f"left out the last row, {quote(rows.pop().cells[0])}, which is no site")
    read = _point_reader(table, rows, "lat" in axes, options, say)
    network = Network()
    spelled: dict[str, str] = {}
    points: dict[str, Point] = {}
    lines: dict[str, int] = {}
    for line, (name, title, *cells) in rows:
        if not name:
            bad.append(BadRow(line, "no id", "the id is empty"))
            continue
        node = spelled.setdefault(form_of(name), str(name))
        network.nodes.setdefault(node, {"label": title} if title and label != column else {})
        if all(cells) and NULLS.isdisjoint(cells):
            try:
                at = read(*cells)
            except InputError as error:
                bad.append(BadRow(line, "bad coordinates", f"{quote(node)}: {error}"))
                continue
            if points.setdefault(node, at) != at:
                message = f"{quote(node)} has other coordinates on {table.unit} {lines[node]}"
                bad.append(BadRow(line, "a duplicate id", message))
            lines.setdefault(node, line)
    table.refuse(bad)
    if not points:
        raise InputError("no site has coordinates")
    for node in _not_found(points, options, say) if "lat" in axes else _placeholders(points, say):
        del points[node]
    for node, at in points.items():
        network.nodes[node] |= {key: NumberCell(to_text(value)) for key, value in zip(axes, at, strict=True)}
    return network


def _id_column(table: Table, options: Options, taken: set[int]) -> int:
    for name in filter(None, (options.node_column, *_IDS)):
        if (column := table.find(name)) is not None:
            is_town = name in ("city", "town", "place") and name != options.node_column
            if not (is_town and column and _is_shared(table, column, taken)):
                return column
    if 0 in taken:
        raise InputError("the sites have coordinates but no names; add a column called id")
    return 0


def _is_shared(table: Table, column: int, axes: set[int]) -> bool:
    """Whether a name in this column is at several points, as a town with several sites is."""
    wanted = (column, *axes)
    rows = {tuple(cells[at] for at in wanted) for _, cells in table.body if len(cells) > max(wanted)}
    return len({name for name, *_ in rows}) < len(rows)


def _point_reader(
    table: Table, rows: list[Row], is_geographic: bool, options: Options, say: Say
) -> Callable[[str, str], Point]:
    if is_geographic:  # degrees have no thousands, so their decimal mark is never in doubt
        return lambda north, east: point(north, east, is_geographic=True)
    cells = ((f"{table.unit} {line}", cell) for line, record in rows for cell in record[2:])
    number = number_reader(cells, separator=table.separator, decimal=options.decimal, say=say)
    return lambda x, y: (number(x), number(y))


def _placeholders(points: Mapping[str, Point], say: Say) -> list[str]:
    """The sites at a point such as -9999, -9999, where that is far from all others."""
    marked = [node for node, (x, y) in points.items() if x == y and x in _NO_COORDINATE]
    others = [max(value, -value) for node, at in points.items() if node not in marked for value in at]
    if marked and len(others) > 2 and all(abs(int(points[node][0])) > 10 * max(others) for node in marked):
        say(f"x and y of {points[marked[0]][0]} are read as no coordinates: {some(marked)}")
        return marked
    return []


def _not_found(points: Mapping[str, Point], options: Options, say: Say) -> list[str]:
    """The sites at 0, 0 among real addresses elsewhere."""
    at_zero = [node for node, at in points.items() if at == (0, 0) and node != str(options.root)]
    others = [at for at in points.values() if at != (0, 0)]
    are_real = any(value.denominator > 1 for at in others for value in at)
    if at_zero and are_real and all(math.hypot(*at) > _OFF_THE_COAST for at in others):
        say(f"latitude 0 and longitude 0 is read as no coordinates: {some(at_zero)}")
        return at_zero
    return []
