"""The units that costs and lengths are written with, in their cells or in their column's heading."""

import re
from collections.abc import Iterable
from fractions import Fraction

from omapd.errors import InputError, quote
from omapd.exact import Number, display, divide
from omapd.importing.messages import Say, some

# Each unit's size and spellings. A column that mixes units is converted to the first that it has.
_LENGTHS: dict[str, tuple[Number, str]] = {
    "km": (1000, "km kms kilometre kilometres kilometer kilometers"),
    "mi": (Fraction("1609.344"), "mi mile miles"),
    "m": (1, "m metre metres meter meters"),
    "ft": (Fraction("0.3048"), "ft feet"),
    "yd": (Fraction("0.9144"), "yd yds"),
    "nmi": (1852, "nmi"),
}
_TIMES: dict[str, tuple[Number, str]] = {
    "min": (60, "min mins minute minutes"),
    "h": (3600, "h hr hrs hour hours"),
    "s": (1, "s sec secs second seconds"),
    "ms": (Fraction(1, 1000), "ms"),
}
_MONEY = {"$": "$", "usd": "$", "€": "€", "eur": "€", "£": "£", "gbp": "£", "¥": "¥", "₹": "₹", "chf": "CHF"}


def _by_spelling(units: dict[str, tuple[Number, str]]) -> dict[str, str]:
    return {spelling: unit for unit, (_, spellings) in units.items() for spelling in spellings.split()}


LENGTH_UNITS, TIME_UNITS = _by_spelling(_LENGTHS), _by_spelling(_TIMES)
COST_UNITS = LENGTH_UNITS | TIME_UNITS | _MONEY

_AMOUNT = re.compile(r"([$€£¥₹]?)\s?(.*\d)\s?([$€£¥₹]|[A-Za-z]{0,10})\.?")


def words(name: str) -> list[str]:
    """The words of a heading, in lower case: "leadDays (max)" has lead, days and max."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def unit_of(heading: str) -> str | None:
    """The unit that a heading such as "Distance (km)" ends with."""
    return COST_UNITS.get("".join(words(heading)[-1:]))


def with_unit(cell: str, unit: str, heading: str) -> str:
    """A cell of the column `heading`, with the unit that its row has in a column of units."""
    applies = cell[-1:].isdigit() and unit.casefold() in COST_UNITS and unit_of(heading) is None
    return f"{cell} {unit}" if applies else cell


def split_units(cells: Iterable[tuple[str, str]], heading: str, say: Say) -> dict[str, tuple[str, Number]]:
    """The bare number of each `(place, cell)` that has a unit, and its factor to the column's one unit."""
    parts: dict[str, tuple[str, str]] = {}
    first: dict[str, str] = {}
    headed = unit_of(heading)
    for place, cell in cells:
        if cell not in parts and (match := _AMOUNT.fullmatch(cell)):
            written = (match[1] + match[3]).casefold()
            if written in COST_UNITS:
                parts[cell] = match[2], COST_UNITS[written]
            if (not written or written in COST_UNITS) and match[2].strip("0.,"):
                unit = COST_UNITS.get(written) or headed or ""
                if unit not in first:
                    first[unit] = f"{place} has {quote(cell)}"
    if not parts:
        return {}
    kind = next((units for units in (_LENGTHS, _TIMES) if units.keys() >= first.keys()), {})
    if not kind and len(first) > 1:
        one, other, *_ = first.values()
        raise InputError(
            f"{one} and {other}, which cannot be converted to one unit; give every cost the same"
        )
    unit = headed if headed in kind else next((each for each in kind if each in first), next(iter(first), ""))
    factors = {each: divide(kind[each][0], kind[unit][0]) for each in first if each != unit and unit in kind}
    if factors:
        rates = ", ".join(f"1 {each} is {display(factor)} {unit}" for each, factor in factors.items())
        say(f"costs in {some(factors)} are converted to {unit}: {rates}")
    elif unit:
        say(f"costs are in {unit}")
    return {cell: (number, factors.get(each, 1)) for cell, (number, each) in parts.items()}
