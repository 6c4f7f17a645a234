"""Which row of a sheet is its header, which may take two rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from omapd.importing.reading.sheets import Row

# Whether a row is the header, given the few rows after it.
Fits: TypeAlias = Callable[[list[str], list[Row]], bool]

HEADER_WITHIN = 100
_VALUE = re.compile(r"[-+$€£]?\d|.*\d:\d")


class Header(NamedTuple):
    """The names of the columns, and the positions of the header's first row and of the first row below it."""

    names: list[str]
    start: int
    end: int


def find_header(rows: list[Row], fits: Fits) -> Header | None:
    for at, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        fits_alone = fits(cells, rows[at + 1 : at + 4])
        if at + 1 < len(rows):
            lower, below = rows[at + 1].cells, rows[at + 2 : at + 5]
            for names in _combined(cells, lower, fits_alone=fits_alone):
                # A title above a header that needs no help is no part of it.
                if fits(names, below) and (fits_alone or _repeated(lower) or not fits(lower, below)):
                    return Header(names, at, at + 2)
        if fits_alone:
            return Header(cells, at, at + 1)
    return None


def _combined(upper: list[str], lower: list[str], *, fits_alone: bool) -> Iterator[list[str]]:
    """The ways to read two rows as one header: groups above names, or names above units."""
    if any(map(_VALUE.match, upper + lower)):
        return
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    name, under = next(pair for pair in pairs if pair[0])
    if fits_alone and under not in ("", name):
        return
    # A group's name stands in the first of its columns.
    groups, group = [], ""
    for name, under in pairs:
        group = name or (group if under else "")
        groups.append(group)
    own = [under or name for name, under in pairs]
    full = [
        name if group in ("", name) else f"{group} {name}" for group, name in zip(groups, own, strict=True)
    ]
    repeated, sizes = _repeated(own), Counter(groups)
    brief = [long if name in repeated else name for name, long in zip(own, full, strict=True)]
    above = [
        group if group and sizes[group] == 1 else name for group, name in zip(groups, brief, strict=True)
    ]
    yield from (above, brief, full) if fits_alone else (brief, above, full)


def _repeated(names: list[str]) -> set[str]:
    return {name for name, times in Counter(names).items() if name and times > 1}
