"""Numbers as people write them. Whether 1,234 is a decimal or a thousand is decided for a whole column."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache

from omapd.errors import InputError, option, quote
from omapd.exact import Number, display, divide, exact
from omapd.files import located
from omapd.importing.messages import BadCellError, Say
from omapd.importing.reading.cells import NumberCell
from omapd.importing.reading.units import split_units

_GAPS = " \u00a0\u202f\u2009'’"
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_FORMS = {
    name: (
        re.compile(
            rf"[+-]?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}([{group}{_GAPS}])\d{{3}}(?:\1\d{{3}})*"
            rf"|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d*)?{_EXPONENT}",
            re.ASCII,
        ),
        str.maketrans(mark, ".", group + _GAPS),
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
# Most cells are like this, and need none of the work of the full forms.
_SHORT_DECIMAL = re.compile(r"(\d{1,18})([.,])(\d{1,18})", re.ASCII)
_MARKS = {".": "point", ",": "comma"}
_RATIO = re.compile(r"[+-]?\d+/\d+", re.ASCII)


def _readings(cell: str) -> dict[str, str]:
    """The cell as a plain decimal, under each decimal mark that allows it."""
    if isinstance(cell, NumberCell) or (cell.isascii() and cell.isdigit()) or _RATIO.fullmatch(cell):
        return {"point": cell, "comma": cell}
    if (short := _SHORT_DECIMAL.fullmatch(cell)) and len(short[3]) != 3:
        return {_MARKS[short[2]]: f"{short[1]}.{short[3]}"}
    cell = cell.replace("\u2212", "-")
    found = {name: cell.translate(plain) for name, (form, plain) in _FORMS.items() if form.fullmatch(cell)}
    return {name: text for name, text in found.items() if text.count(".") < 2}


def is_number(cell: str) -> bool:
    return ":" not in cell and bool(_SHORT_DECIMAL.fullmatch(cell) or _readings(cell))


def possible_values(cell: str) -> set[Number]:
    """What the cell is under either decimal mark; empty if it is no number."""
    with suppress(InputError):
        return set(map(exact, _readings(cell).values()))
    return set()


def number_reader(
    cells: Iterable[tuple[str, str]], *, separator: str | None, decimal: str | None, say: Say
) -> Callable[[str], Number]:
    """A reader for these `(place, cell)` pairs, which share one way of writing numbers."""
    proof: dict[str, str] = {}
    doubt = None
    for place, cell in cells:
        if "," in cell or "." in cell:
            readings = _readings(cell)
            if len(readings) == 1:
                proof.setdefault(next(iter(readings)), cell)
            elif doubt is None and len(set(readings.values())) == 2:
                doubt = place, cell
    mark = "point"
    if doubt:
        place, cell = doubt
        chosen = next(iter(proof)) if len(proof) == 1 else decimal
        if chosen is None and not proof:
            # Spreadsheets separate with semicolons just where the comma is the decimal mark.
            if separator == ";" and "," in cell:
                chosen = "comma"
            elif separator != ";" and "." in cell:
                chosen = "point"
        values = {name: display(exact(text)) for name, text in _readings(cell).items()}
        if chosen is None:
            raise InputError(
                f"{place}: {quote(cell)} is {values['point']} with {option('decimal', 'point')} and "
                f"{values['comma']} with {option('decimal', 'comma')}; give one of them"
            )
        mark = chosen
        if len(proof) != 1 or mark == "comma" or "," in cell:
            basis = f"as in {quote(proof[mark])}" if len(proof) == 1 else f"{option('decimal')} sets it"
            say(f"{quote(cell)} is read as {values[mark]}: the decimal mark is a {mark} ({basis})")
    elif "comma" in proof:
        say(f"{quote(proof['comma'])} is read as {display(exact(_readings(proof['comma'])['comma']), 15)}")

    def read(cell: str) -> Number:
        if len(cell) < 19 and cell.isdigit() and cell.isascii():
            return int(cell)
        if (short := _SHORT_DECIMAL.fullmatch(cell)) and (len(short[3]) != 3 or _MARKS[short[2]] == mark):
            return divide(int(short[1] + short[3]), 10 ** len(short[3]))
        readings = _readings(cell)
        try:
            return exact(readings.get(mark) or next(iter(readings.values()), cell))
        except InputError as error:
            raise BadCellError(str(error).partition(" (write")[0], "text for a number") from None

    return read


def amount_reader(
    cells: list[tuple[str, str]], *, separator: str | None, decimal: str | None, say: Say, heading: str = ""
) -> Callable[[str], Number]:
    """As `number_reader`, for costs and lengths: none is negative, and they may carry units."""
    bare = split_units(cells, heading, say)
    pairs = ((place, bare[cell][0] if cell in bare else cell) for place, cell in cells)
    number = number_reader(pairs, separator=separator, decimal=decimal, say=say)

    @lru_cache(maxsize=2**16, typed=True)  # a table of all pairs repeats its distances
    def read(cell: str) -> Number:
        value = exact(number(bare[cell][0]) * bare[cell][1]) if cell in bare else number(cell)
        if value < 0:
            raise BadCellError(f"{quote(cell)} is negative", "a negative number")
        return value

    return read


def amount_option(value: object, option: str) -> Number:
    with located(option):
        number = exact(value)
        if number < 0:
            raise InputError(f"{display(number)} is negative")
    return number
