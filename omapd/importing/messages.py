"""How an import speaks: notes on the choices it made, and rows that it cannot read, counted by cause."""

from collections.abc import Callable, Collection, Iterable
from itertools import islice
from typing import NamedTuple, TypeAlias

from omapd.errors import InputError, quote

Say: TypeAlias = Callable[[str], None]


class BadCellError(InputError):
    """A value that spoils its row. Rows with the same `cause` are counted together."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class BadRow(NamedTuple):
    """`line` is the line of a text file, the row of a sheet, or the position in a frame."""

    line: int
    cause: str
    message: str


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(values: Collection[object], limit: int = 8) -> str:
    """The first few of `values`, and how many more there are."""
    more = f" and {len(values) - limit:,} more" if len(values) > limit else ""
    return ", ".join(map(quote, islice(values, limit))) + more


def describe(rows: Iterable[BadRow], unit: str) -> list[str]:
    """One sentence for each cause: its first row in full, and a count of its like."""
    by_cause: dict[str, list[BadRow]] = {}
    for row in sorted(rows):
        by_cause.setdefault(row.cause, []).append(row)
    sentences = []
    for cause, like in by_cause.items():
        lines = f": {unit}s {some([row.line for row in like], 5)}" if len(like) > 1 else ""
        sentences.append(
            f"{unit} {like[0].line}: {like[0].message} ({count(len(like), 'row')} with {cause}{lines})"
        )
    return sentences
