"""The order of day and month in a column of dates."""

from datetime import date

from omapd.errors import InputError, option, quote
from omapd.importing.messages import Say
from omapd.importing.reading.cells import DateCell
from omapd.importing.times.stamps import ORDERS, Day


def given_orders(given: str | None) -> tuple[str | None, str | None]:
    """The orders that the user gave for the arrivals and for the deadlines."""
    if given is None:
        return None, None
    orders = given.lower().split(",")
    if len(orders) > 2 or not all(order in ORDERS for order in orders):
        raise InputError(
            f"{option('date_order')}: {quote(given)} is not dmy, mdy, ymd or a pair such as dmy,mdy"
        )
    return orders[0], orders[-1]


def date_order(column: str, cells: list[tuple[str, str, Day]], given: str | None, say: Say) -> str:
    """The one order for all the `(place, cell, day)` of a column. It is never guessed."""
    unordered = [entry for entry in cells if entry[2].depends_on_order]
    if not unordered:
        return "ymd"
    order = given or _evident_order(column, unordered)
    if given is None:
        _check_not_converted(column, cells, unordered)
    say(f"dates in {quote(column)} are read as {ORDERS[order]}")
    return order


def _evident_order(column: str, cells: list[tuple[str, str, Day]]) -> str:
    proof: dict[str, str] = {}
    for place, cell, day in cells:
        if len(possible := day.ordinals.keys() & {"dmy", "mdy"}) == 1:
            proof.setdefault(possible.pop(), f"{place} has {quote(cell)}")
    if len(proof) == 2:
        raise InputError(
            f"the column {quote(column)} mixes orders: {proof['dmy']}, day first, and {proof['mdy']}, "
            f"month first; correct it, or give {option('date_order', 'dmy')} or mdy"
        )
    if not proof:
        for place, cell, day in cells:
            if day.ordinals.get("dmy") != day.ordinals.get("mdy"):
                raise _ambiguous(column, place, cell, day, list(day.ordinals))
    order = next(iter(proof), "dmy")
    if all("ymd" in day.ordinals for _, _, day in cells):
        # 24-03-01 and 24-03-02 are a year apart with the day first: too suspect to take unasked.
        spans = {}
        for candidate in (order, "ymd"):
            ordinals = [day.ordinals.get(candidate, 0) for _, _, day in cells]
            spans[candidate] = max(ordinals) - min(ordinals)
        if spans[order] > max(spans["ymd"], 364) or not all(order in day.ordinals for _, _, day in cells):
            raise _ambiguous(column, *cells[0], [order, "ymd"])
    return order


def _ambiguous(column: str, place: str, cell: str, day: Day, orders: list[str]) -> InputError:
    readings = " or ".join(
        f"{option('date_order', order)} for {date.fromordinal(day.ordinals[order])}"
        for order in orders
        if order in day.ordinals
    )
    return InputError(
        f"{place}: the date {quote(cell)} is ambiguous, and nothing in the column {quote(column)} "
        f"settles the order of day and month; give {readings}"
    )


def _check_not_converted(
    column: str, cells: list[tuple[str, str, Day]], unordered: list[tuple[str, str, Day]]
) -> None:
    """Excel, set to the other order, swaps day and month where it can and leaves the other dates as text."""
    typed = [date.fromordinal(day.ordinals["ymd"]) for _, cell, day in cells if isinstance(cell, DateCell)]
    left_as_text = all(not {"dmy", "mdy"} <= day.ordinals.keys() for _, _, day in unordered)
    if left_as_text and all(day.day <= 12 for day in typed) and any(day.day != day.month for day in typed):
        place, cell, _ = unordered[0]
        raise InputError(
            f"{place}: {quote(cell)} is text among the date cells of {quote(column)}, a sign that the "
            "spreadsheet swapped day and month in those; if they are right, give "
            f"{option('date_order', 'dmy')} or mdy"
        )
