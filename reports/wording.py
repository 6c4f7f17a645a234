"""Numbers and users' names, as short text for people."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from rich.cells import cell_len

from omapd.exact import Number, display, to_text

RECONSTRUCTION = "A reconstruction: it follows a description of its source, unchecked against the text."
# How to read the drawing of a core, by what it contains.
CORE_KEY = {
    "costs": "A box shows a node's cost, rounded, and scaled so that a node near the root costs 1.",
    "thresholds": "⁻ and ⁺ mark a cost just below or just above the number.",
    "requests": "An orange node gets a request in each round.",
    "windows": "Beside it is the request's window, [arrival, deadline].",
    "standing": "A node with a blue outline always has a request with a distant deadline, which is issued "
    "again whenever it is served. The small blue number gives their order; 1 is the most urgent.",
    "copies": "The part in the dashed frame is copied as often as it says.",
    "siblings": "×3 beside a node means that it stands for three like siblings.",
}

_SHORT_FRACTION = 9


def at_least(value: Number, places: int = 3) -> str:
    """A lower bound, rounded down so that it stays one."""
    return _rounded(value, places, up=False)


def at_most(value: Number, places: int = 3) -> str:
    """An upper bound, rounded up so that it stays one."""
    return _rounded(value, places, up=True)


def _rounded(value: Number, places: int, *, up: bool) -> str:
    if value >= 10**12 or 0 < value < Fraction(1, 10):
        context = Context(prec=places + 1, rounding=ROUND_CEILING if up else ROUND_FLOOR)
        short = context.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(context)
        return f"{short:g}"
    whole, part = divmod((math.ceil if up else math.floor)(value * 10**places), 10**places)
    return str(whole) if whole == value else f"{whole}.{part:0{places}}"


def between(low: Number, high: Number | None, digits: int = 6) -> str:
    """A value, or the bracket that it is known to lie in; None is no upper end."""
    if high is None:
        return f"at least {at_least(low)}"
    return display(low, digits) if low == high else f"{at_least(low)} to {at_most(high)}"


def brief(value: Number, digits: int = 4) -> str:
    """A short decimal if that is exact, else a short fraction, else a rounded decimal marked "≈"."""
    decimal = display(value, digits)
    if decimal.startswith("≈") and max(abs(value.numerator), value.denominator) < 10**_SHORT_FRACTION:
        fraction = to_text(value)
        if len(fraction) <= max(len(decimal), 7):
            return fraction
    return decimal


def about(value: Number, digits: int = 4) -> str:
    """For a sentence that already says "about"."""
    if value >= 10**6:
        return f"{Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator)):e}"
    return f"{round(value):,}" if value >= 10 ** (digits - 1) else display(value, digits).lstrip("≈")


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", text)


def optional_text(value: Number | None) -> str | None:
    return None if value is None else to_text(value)


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], shown: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    parts = [*items[: shown - 1], f"{len(items) - shown + 1:,} more"] if len(items) > shown else [*items]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def distinct_names(algorithms: Iterable[str], width: int = 40) -> dict[str, str]:
    """A short form of each name, no two alike. A plug-in keeps as much of its path as that takes."""
    names = list(dict.fromkeys(algorithms))
    for folders in range(4):
        tail = re.compile(rf"^.*[/\\](?=(?:[^/\\]*[/\\]){{{folders}}}[^/\\]*\.py:)")
        short = {name: clip(tail.sub("", name), width) for name in names}
        if len(set(short.values())) == len(names):
            return short
    return {name: clip(name, 400) for name in names}


def clip(text: str, width: int = 24) -> str:
    """Users' text in about `width` letters' room, with invisible characters spelled out.

    The middle goes, since names often differ only at their ends.
    """
    if len(text) > 2 * width:
        text = text[:width] + text[-width:]
        keep = width - 1
    else:
        keep = None
    text = "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else ascii(char)[1:-1]
        for char in text
    )
    if keep is None and cell_len(text) <= width:
        return text if text.strip() else f"“{text}”"
    keep = min(width - 1, len(text))
    while cell_len(short := text[: keep - keep // 2] + "…" + text[len(text) - keep // 2 :]) > width:
        keep -= 1
    return short
