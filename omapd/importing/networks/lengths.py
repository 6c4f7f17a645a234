"""The length of each link: from an attribute, from coordinates, or 1."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from omapd.errors import InputError, option, quote
from omapd.exact import Number, display, divide
from omapd.files import located
from omapd.importing.messages import BadCellError, Say, count, some
from omapd.importing.networks.absent_links import check_directions, evident_marks, joins
from omapd.importing.networks.coordinates import positions
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.cells import NULLS, NumberCell
from omapd.importing.reading.numbers import amount_option, amount_reader
from omapd.importing.reading.units import COST_UNITS, LENGTH_UNITS, with_unit, words

# The two ends of a link, in sorted order, and its length.
Lengths: TypeAlias = dict[tuple[str, str], Number]

_OBVIOUS = ("cost", "dist", "distance", "length")
# Words for a length that are too weak to choose a column by, but put "weight" in doubt.
_MAYBE_LENGTHS = frozenset(
    {*_OBVIOUS, *LENGTH_UNITS, "len", "mileage", "entfernung", "distanz", "strecke", "länge", "laenge"}
    | {"distancia", "distância", "distanza", "longueur", "afstand", "lengte"}
)
_AMOUNT = re.compile(r"[-+$€£]?\.?\d[\d.,:/e+-]*(?: ?[a-z€]+)?", re.IGNORECASE)
_OF_TWO_DIRECTIONS: dict[str, Callable[[Number, Number], Number]] = {
    "mean": lambda there, back: divide(there + back, 2),
    "shorter": min,
    "longer": max,
}


class _Measured(NamedTuple):
    """A length for each link, or None where the file lacks it. `lack` says what is missing for such links."""

    lengths: Sequence[Number | None]
    lack: Callable[[list[Link]], str] = str


def obvious_lengths(names: Iterable[str]) -> list[str]:
    """Those of `names` that mean a length, the most obvious first: "cost", "Distance (km)", "road_km".

    "weight" comes last: it is a length in graph theory, but a load in a table of freight.
    """
    ranks = {}
    for name in names:
        first, *rest = parts = words(name) or [""]
        is_rate = not {"per", "speed", "h"}.isdisjoint(parts)
        has_unit = parts[-1] in LENGTH_UNITS and parts[-1] not in ("m", "ft", "feet")  # those may be sizes
        if first in _OBVIOUS and all(word in COST_UNITS or word == "in" for word in rest):
            ranks[name] = _OBVIOUS.index(first)
        elif not is_rate and (has_unit or "distance" in parts) and parts[-1] not in ("unit", "units", "uom"):
            ranks[name] = len(_OBVIOUS) + (len(parts) > 1)
        elif first == "weight" and all(word in COST_UNITS for word in rest):
            ranks[name] = len(_OBVIOUS) + 2
    return sorted(ranks, key=ranks.__getitem__)


def check_weight(name: str, others: Iterable[str], also: Collection[str] = ()) -> None:
    """Stop before "weight" is taken for the length, if another name has a word for one, or one of `also`."""
    rivals = [
        other for other in others if any(word in _MAYBE_LENGTHS or word in also for word in words(other))
    ]
    if words(name) == ["weight"] and rivals:
        raise InputError(
            f"{quote(name)} may be a length or a load, and {quote(rivals[0])} may be the length; "
            f"choose with {option('length')}"
        )


def length_attribute(network: Network, options: Options) -> str | None:
    """The attribute that has the lengths of the links, if one does."""
    asked = options.length and options.length.casefold()
    present = _attribute_names(network)
    if asked == "coordinates" or (asked == "hops" and asked not in present):
        return None
    if network.length is not None:
        return network.length
    if asked and asked not in present:
        raise InputError(
            f"no link has the attribute {quote(options.length)}; "
            f"{option('length')} takes hops, coordinates{', ' if present else ''}{some(present, 20)}"
        )
    if not asked and (obvious := obvious_lengths(present)):
        check_weight(obvious[0], present)
        return obvious[0]
    return asked or None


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
    if options.letter_case is None:
        spellings = Counter(node.casefold() for node in network.nodes)
        if twins := [node for node in network.nodes if len(node) > 1 and spellings[node.casefold()] > 1]:
            say(f"{some(twins)} differ only in letter case, but are separate nodes")
    lengths, lack = _measure(network, links, options, say)
    if length_attribute(network, options) and (marks := evident_marks(links, lengths, options, say)):
        links = [link for link, length in zip(links, lengths, strict=True) if length not in marks]
        lengths = [length for length in lengths if length not in marks]
    measured = _completed(network, links, _Measured(lengths, lack), needed, options, say)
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
    check_directions(one_way, uneven, options)
    if uneven:
        start, end = uneven[0]
        there, back_again = display(one_way[start, end]), display(one_way[end, start])
        say(
            f"{count(len(uneven), 'link')} with another length in each direction "
            f"({quote(start)} to {quote(end)} is {there}, and {back_again} back): "
            f"the {options.asymmetric} is used ({option('asymmetric')} takes mean, shorter or longer)"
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
    if (name := length_attribute(network, options)) is not None:
        if options.length is None and (
            others := [other for other in obvious_lengths(present) if other != name]
        ):
            say(f"{quote(name)} is used, not {some(others)} ({option('length')} chooses)")
        return _from_attribute(network, links, name, options, say)
    if options.length is not None and options.length.casefold() == "hops":
        say("lengths are hop counts: every link costs 1")
        return _Measured([1] * len(links))
    numeric = [
        name
        for name in present
        if name not in ("id", "key", "index")
        and any(_filled(link, name) for link in links)
        and all(_AMOUNT.fullmatch(_filled(link, name) or "0") for link in links)
    ]
    if options.length is not None or positions(network).points:
        if numeric and options.length is None:
            say(f"no attribute is clearly a length; {option('length')} can name one of {some(numeric)}")
        return _from_coordinates(network, links, say)
    if numeric:
        raise InputError(
            f"the links have numbers under {some(numeric)}, but none is clearly a length; "
            f"give {option('length', numeric[0])}, or {option('length', 'hops')} to count every link as 1"
        )
    say("lengths are hop counts, so every link costs 1: the file has neither lengths nor coordinates")
    return _Measured([1] * len(links))


def _filled(link: Link, name: str) -> str:
    cell = link.attributes.get(name, "")
    return "" if cell in NULLS and not isinstance(cell, NumberCell) else cell


def _from_attribute(network: Network, links: list[Link], name: str, options: Options, say: Say) -> _Measured:
    say(f"lengths are from {quote(name)}")
    cells = [
        (
            link.place,
            with_unit(
                _filled(link, name), link.attributes.get("unit") or link.attributes.get("units", ""), name
            ),
        )
        for link in links
    ]
    amount = amount_reader(cells, separator=network.separator, decimal=options.decimal, say=say, heading=name)
    lengths: list[Number | None] = []
    faults = []
    for link, (place, cell) in zip(links, cells, strict=True):
        try:
            lengths.append(amount(cell) if cell else None)
        except BadCellError as error:
            ends = f"from {quote(link.source)} to {quote(link.target)}"
            is_mark = cell == "-1" or not any(map(str.isdigit, cell))
            advice = f"; if it stands for no link, give {option('no_link', str(cell))}" if is_mark else ""
            faults.append(f"{place}: the length {ends}: {error}{advice}")
    if faults:
        raise InputError(f"{faults[0]} ({count(len(faults), 'link')} with a bad length)")

    def lack(unknown: list[Link]) -> str:
        shown = ", ".join(
            f"{quote(link.source)} to {quote(link.target)} ({link.place})" for link in unknown[:5]
        )
        return f"there is no {quote(name)} for {shown}{', ...' * (len(unknown) > 5)}"

    return _Measured(lengths, lack)


def _from_coordinates(network: Network, links: list[Link], say: Say) -> _Measured:
    placed = positions(network)
    placed.note_method(say)
    points = placed.points
    lengths = [
        placed.distance(*link[:2]) if link.source in points and link.target in points else None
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
        stand_in = amount_option(options.missing_length, option("missing_length"))
        say(f"{count(len(unknown), 'link')} got the length {display(stand_in)}: {measured.lack(unknown)}")
        return known + [(link, stand_in) for link in unknown]
    kept = {*needed, *(node for link, _ in known for node in link[:2])}
    vital = [link for link in unknown if link.source in kept and link.target in kept]
    if vital or not known or not joins((link for link, _ in known), kept):
        vital = vital or unknown
        raise InputError(
            f"the length of {count(len(vital), 'link')} cannot be known: {measured.lack(vital)}. "
            f"Give one with {option('missing_length')}, or count every link as 1 with "
            f"{option('length', 'hops')}"
        )
    spare = dict.fromkeys(node for link in unknown for node in link[:2] if node not in kept)
    say(
        f"left out {count(len(spare), 'node')} with no request and no link of known length, and any route "
        f"through them: {_shown(network, spare)} "
        f"({option('missing_length')} or {option('length', 'hops')} keeps them)"
    )
    return known


def _shown(network: Network, nodes: Iterable[str]) -> str:
    labels = network.labels()
    return some(
        [f"{labels[node]} (id {node})" if labels.get(node, node) != node else node for node in nodes], 20
    )
