"""Numbers such as 999999, which tables of distances have where there is no link."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from omapd.errors import InputError, option, quote
from omapd.exact import Number, display, to_text
from omapd.importing.messages import Say, count
from omapd.importing.networks.network import Link, Network
from omapd.importing.options import Options
from omapd.importing.reading.cells import cell_of
from omapd.importing.reading.numbers import possible_values

_LARGEST_INTEGERS = {2**bits - 1 for bits in (15, 16, 31, 32, 53, 63, 64)}
# How many times longer than every other link 9999 must be, to stand for no link. A power of ten needs the
# square of this, since made-up examples use those as real lengths. Five nines need no gap.
_GAP = 10


def without_given(network: Network, attribute: str | None, options: Options, say: Say) -> Network:
    """The network without the links whose length is the user's `no_link`."""
    if options.no_link in (None, "none") or attribute is None:
        return network
    mark = cell_of(options.no_link)
    values = possible_values(mark)
    is_mark = cache(lambda cell: cell == mark or not values.isdisjoint(possible_values(cell)))
    links = [link for link in network.links if not is_mark(link.attributes.get(attribute, ""))]
    say(f"{mark} is read as no link, which leaves out {count(len(network.links) - len(links), 'link')}")
    return replace(network, links=links)


def evident_marks(
    links: Sequence[Link], lengths: Sequence[Number | None], options: Options, say: Say
) -> set[Number]:
    """The lengths that stand for no link: far beyond all others, of a telling form, and not needed."""
    distinct = sorted({length for length in lengths if length}, key=lambda length: length // 1, reverse=True)
    marks: list[Number] = []
    for length, below in pairwise(distinct):
        is_full = length >= 9999 and is_maximum(length)
        if options.no_link is not None or not (is_full or (length >= 10**4 and _is_power_of_ten(length))):
            return set()
        marks.append(length)
        gap = _GAP**2 if not is_full else _GAP if length < 99999 else 1
        if length >= below * gap and not (below >= 9999 and is_maximum(below)):
            break
    else:
        return set()
    real = [link for link, length in zip(links, lengths, strict=True) if length not in marks]
    shown, remedy = display(marks[0]), _as_option(marks[0])
    if joins(real, (node for link in links for node in link[:2])):
        say(
            f"{count(len(links) - len(real), 'link')} of length {shown} read as no link, as the next longest "
            f"is {display(below)} ({option('no_link', 'none')} keeps them)"
        )
        return set(marks)
    if not is_maximum(marks[0]):
        say(f"the length {shown} is kept, though it is far beyond all others ({remedy} reads it as no link)")
        return set()
    place = links[lengths.index(marks[0])].place
    raise InputError(
        f"{place}: the length {shown} may be no real length, but some node has no other way; "
        f"give {remedy} if it stands for no link, or {option('no_link', 'none')} if it is a length"
    )


def check_directions(
    one_way: Mapping[tuple[str, str], Number], uneven: list[tuple[str, str]], options: Options
) -> None:
    """Stop before a length is combined with a number that may stand for no link in the other direction."""
    if options.no_link is not None or not uneven:
        return
    both = {ends: (one_way[ends], one_way[ends[::-1]]) for ends in uneven}
    pairs = [(ends, min(lengths), max(lengths)) for ends, lengths in both.items()]
    longest = max(one_way.values())
    is_telling = longest >= 99 and (is_maximum(longest) or (longest >= 1000 and _is_power_of_ten(longest)))
    is_apart = longest >= _GAP**2 * max(length for length in one_way.values() if length != longest)
    ratio = 1 if longest >= 999 and is_maximum(longest) else 3
    suspects = []
    if options.asymmetric != "shorter" and (is_telling or is_apart):
        suspects = [
            (ends, long, short) for ends, short, long in pairs if short and long == longest >= ratio * short
        ]
    zeros = [(ends, short, long) for ends, short, long in pairs if short == 0]
    # Between neighbours on a one-way street a 0 can be real, but not in one pair out of twenty.
    if options.asymmetric != "longer" and options.zeros is None and 40 * len(zeros) >= len(one_way):
        suspects += zeros
    if suspects:
        (start, end), mark, other = suspects[0]
        raise InputError(
            f"between {quote(start)} and {quote(end)}, the length is {display(other)} one way and "
            f"{display(mark)} the other; give {_as_option(mark)} if that stands for no link, "
            f"or {option('no_link', 'none')} if it is a length"
        )


def joins(links: Iterable[Link], nodes: Iterable[str]) -> bool:
    """Whether `links` connect all of `nodes`."""
    from networkx.utils import UnionFind

    parts = UnionFind()
    for link in links:
        parts.union(link.source, link.target)
    return len({parts[node] for node in nodes}) == 1


def _as_option(mark: Number) -> str:
    return option("no_link", to_text(mark) if mark < 10**20 else display(mark, 17))


def is_maximum(length: Number) -> bool:
    """Whether this is the most that a field holds: all nines, or the largest integer or float."""
    return length in _LARGEST_INTEGERS or length > 10**300 or bool(re.fullmatch("9+", to_text(length // 1)))


def _is_power_of_ten(length: Number) -> bool:
    return bool(re.fullmatch("10+", to_text(length)))
