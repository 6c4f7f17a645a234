"""The length of each link: from an attribute, from coordinates, or 1."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from omapd.errors import InputError, quote
from omapd.exact import Number, display, divide, exact
from omapd.files import located
from omapd.importing.messages import BadCellError, Say, count, some
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.numbers import amount_option, amount_reader, is_number

# The two ends of a link, in sorted order, and its length.
Lengths: TypeAlias = dict[tuple[str, str], Number]
_Point: TypeAlias = tuple[Number, Number]

_OBVIOUS = ("cost", "weight", "dist", "distance", "length")
_UNITS = ("km", "m", "mi", "miles", "metres", "meters", "kilometres", "kilometers", "eur", "usd", "gbp")
_GEOGRAPHIC = (("latitude", "longitude"), ("lat", "lon"), ("lat", "lng"), ("lat", "long"))
_OF_TWO_DIRECTIONS: dict[str, Callable[[Number, Number], Number]] = {
    "mean": lambda there, back: divide(there + back, 2),
    "shorter": min,
    "longer": max,
}
_EARTH_RADIUS_KM = 6371.0088  # the IUGG's mean radius


class _Measured(NamedTuple):
    """A length for each link, or None where the file lacks it. `lack` says what is missing for such links."""

    lengths: Sequence[Number | None]
    lack: Callable[[list[Link]], str] = str


def obvious_lengths(names: Iterable[str]) -> list[str]:
    """Those of `names` that mean a length, the most obvious first: "cost", "Distance (km)", "km"."""
    ranks = {}
    for name in names:
        first, *rest = re.findall(r"[^\W_]+", name.casefold()) or [""]
        if first in _OBVIOUS and all(word in (*_UNITS, "in") for word in rest):
            ranks[name] = _OBVIOUS.index(first)
        elif first in ("km", "miles") and not rest:
            ranks[name] = len(_OBVIOUS)
    return sorted(ranks, key=ranks.__getitem__)


def node_costs(network: Network, options: Options, say: Say) -> dict[str, Number] | None:
    """The costs of a graph that has them on its nodes and has no lengths, as `to_networkx` writes it."""
    if not all("cost" in data for data in network.nodes.values()):
        return None
    has_lengths = options.length is not None or obvious_lengths(_attribute_names(network))
    if has_lengths or len(network.links) >= len(network.nodes):
        say("the nodes' own attribute 'cost' is not used")
        return None
    cells = [(f"node {quote(node)}", data["cost"]) for node, data in network.nodes.items()]
    amount = amount_reader(cells, separator=None, decimal=options.decimal, say=say)
    costs = {}
    for node, (place, cell) in zip(network.nodes, cells, strict=True):
        with located(f"{place}: cost"):
            costs[node] = amount(cell)
    say("costs are the nodes' attribute 'cost'")
    return costs


def link_lengths(network: Network, needed: Collection[str], options: Options, say: Say) -> Lengths:
    """One length for each pair of nodes with a link between them. No node of `needed` is left out."""
    links = [link for link in network.links if link.source != link.target]
    if len(links) < len(network.links):
        say(f"left out {count(len(network.links) - len(links), 'link')} from a node to itself")
    measured = _completed(network, links, _measure(network, links, options, say), needed, options, say)
    links = [link for link, _ in measured]
    one_way: Lengths = {}
    for link, length in measured:
        ends = (link.source, link.target) if link.directed else _pair(link.source, link.target)
        one_way[ends] = min(length, one_way[ends]) if ends in one_way else length
    if len(one_way) < len(links):
        say(f"left out {count(len(links) - len(one_way), 'parallel link')}, keeping the shortest of each")
    merged: Lengths = {}
    uneven = []
    for ends, length in one_way.items():
        back = one_way.get(ends[::-1], length)
        if back != length:
            if ends > ends[::-1]:
                continue
            uneven.append(ends)
            length = _OF_TWO_DIRECTIONS[options.asymmetric](length, back)
        merged[_pair(*ends)] = length
    if uneven:
        start, end = uneven[0]
        there, back_again = display(one_way[start, end]), display(one_way[end, start])
        say(
            f"{count(len(uneven), 'link')} with another length in each direction "
            f"({quote(start)} to {quote(end)} is {there}, and {back_again} back): "
            f"the {options.asymmetric} is used (--asymmetric mean, shorter or longer)"
        )
    if any(link.directed and (link.target, link.source) not in one_way for link in links):
        say("a link that is given in one direction serves both")
    if free := sum(length == 0 for length in merged.values()):
        say(f"kept {count(free, 'link')} of length 0")
    return merged


def _pair(one: str, other: str) -> tuple[str, str]:
    return (one, other) if one < other else (other, one)


def _attribute_names(network: Network) -> list[str]:
    return list(dict.fromkeys(name for link in network.links for name in link.attributes))


def _measure(network: Network, links: list[Link], options: Options, say: Say) -> _Measured:
    present = _attribute_names(network)
    asked = options.length and options.length.casefold()
    if asked == "hops" and asked not in present:
        say("lengths are hop counts: every link costs 1")
        return _Measured([1] * len(links))
    if asked == "coordinates":
        return _from_coordinates(network, links, say)
    if network.length is not None:
        return _from_attribute(network, links, network.length, options, say)
    if asked:
        if asked not in present:
            raise InputError(
                f"no link has the attribute {quote(options.length)}; "
                f"--length takes hops, coordinates{', ' if present else ''}{some(present, 20)}"
            )
        return _from_attribute(network, links, asked, options, say)
    if obvious := obvious_lengths(present):
        if obvious[1:]:
            say(f"{quote(obvious[0])} is used, not {some(obvious[1:])} (--length chooses)")
        return _from_attribute(network, links, obvious[0], options, say)
    if numeric := [
        name
        for name in present
        if name not in ("id", "key") and all(is_number(link.attributes.get(name, "")) for link in links)
    ]:
        say(f"no attribute is clearly a length; --length can name one of {some(numeric)}")
    if _coordinates(network)[0]:
        return _from_coordinates(network, links, say)
    say("lengths are hop counts, so every link costs 1: the file has neither lengths nor coordinates")
    return _Measured([1] * len(links))


def _from_attribute(network: Network, links: list[Link], name: str, options: Options, say: Say) -> _Measured:
    say(f"lengths are from {quote(name)}")
    cells = [(link.place, link.attributes.get(name, "")) for link in links]
    amount = amount_reader(cells, separator=network.separator, decimal=options.decimal, say=say)
    lengths: list[Number | None] = []
    faults = []
    for link, (place, cell) in zip(links, cells, strict=True):
        try:
            lengths.append(amount(cell) if cell else None)
        except BadCellError as error:
            faults.append(f"{place}: the length from {quote(link.source)} to {quote(link.target)}: {error}")
    if faults:
        raise InputError(f"{faults[0]} ({count(len(faults), 'link')} with a bad length)")

    def lack(unknown: list[Link]) -> str:
        shown = ", ".join(
            f"{quote(link.source)} to {quote(link.target)} ({link.place})" for link in unknown[:5]
        )
        return f"there is no {quote(name)} for {shown}{', ...' * (len(unknown) > 5)}"

    return _Measured(lengths, lack)


def _from_coordinates(network: Network, links: list[Link], say: Say) -> _Measured:
    points, geographic = _coordinates(network)
    distance = _great_circle if geographic else _straight_line
    if geographic:
        say("lengths are from coordinates: great circles in km, rounded to the metre")
    else:
        say(
            "lengths are from coordinates: straight lines in the plane, rounded to 9 digits "
            "(if x and y are degrees, call them lon and lat)"
        )
    lengths = [
        distance(points[link.source], points[link.target])
        if link.source in points and link.target in points
        else None
        for link in links
    ]

    def lack(unknown: list[Link]) -> str:
        unplaced = dict.fromkeys(node for link in unknown for node in link[:2] if node not in points)
        return f"there are no coordinates for {_shown(network, unplaced)}"

    return _Measured(lengths, lack)


def _completed(
    network: Network,
    links: list[Link],
    measured: _Measured,
    needed: Collection[str],
    options: Options,
    say: Say,
) -> list[tuple[Link, Number]]:
    """The links with their lengths. None is made up unasked: it would pass for a measured one."""
    pairs = list(zip(links, measured.lengths, strict=True))
    known = [(link, length) for link, length in pairs if length is not None]
    unknown = [link for link, length in pairs if length is None]
    if not unknown:
        return known
    if options.missing_length is not None:
        stand_in = amount_option(options.missing_length, "--missing-length")
        say(f"{count(len(unknown), 'link')} got the length {display(stand_in)}: {measured.lack(unknown)}")
        return known + [(link, stand_in) for link in unknown]
    kept = {*needed, *(node for link, _ in known for node in link[:2])}
    vital = [link for link in unknown if link.source in kept and link.target in kept]
    if vital or not known or not _joins((link for link, _ in known), kept):
        vital = vital or unknown
        raise InputError(
            f"the length of {count(len(vital), 'link')} cannot be known: {measured.lack(vital)}. "
            "Give one with --missing-length N, or count every link as 1 with --length hops"
        )
    spare = dict.fromkeys(node for link in unknown for node in link[:2] if node not in kept)
    say(
        f"left out {count(len(spare), 'node')} with no request and no link of known length, and any route "
        f"through them: {_shown(network, spare)} (--missing-length N or --length hops keeps them)"
    )
    return known


def _joins(links: Iterable[Link], nodes: Iterable[str]) -> bool:
    from networkx.utils import UnionFind

    parts = UnionFind()
    for link in links:
        parts.union(link.source, link.target)
    return len({parts[node] for node in nodes}) == 1


def _coordinates(network: Network) -> tuple[dict[str, _Point], bool]:
    """The nodes that have coordinates, and whether those are latitudes and longitudes."""
    for keys in (*_GEOGRAPHIC, ("x", "y")):
        points = {}
        for node, data in network.nodes.items():
            cells = [data.get(key, "nan") for key in keys]
            if any(cell.lower() in ("nan", "none") for cell in cells):
                continue
            with located(f"node {quote(node)}: {' and '.join(keys)}"):
                first, second = points[node] = (
                    exact(cells[0].replace(",", ".")),
                    exact(cells[1].replace(",", ".")),
                )
                if keys in _GEOGRAPHIC and not (-90 <= first <= 90 and -360 <= second <= 360):
                    raise InputError(
                        f"{display(first)}, {display(second)} is not on the globe; try --length hops"
                    )
        if points:
            return points, keys in _GEOGRAPHIC
    return {}, False


def _shown(network: Network, nodes: Iterable[str]) -> str:
    labels = network.labels()
    return some(
        [f"{labels[node]} (id {node})" if labels.get(node, node) != node else node for node in nodes], 20
    )


def _great_circle(one: _Point, other: _Point) -> Number:
    north, east, other_north, other_east = map(math.radians, (*one, *other))
    haversine = math.sin((other_north - north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    return divide(round(2000 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))), 1000)


def _straight_line(one: _Point, other: _Point) -> Number:
    square = (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2
    decimal = Context(prec=30).divide(Decimal(square.numerator), Decimal(square.denominator))
    return exact(Fraction(decimal.sqrt(Context(prec=9))))
