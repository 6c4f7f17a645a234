"""What every long function tells its `on_progress` callback."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias


class Progress(NamedTuple):
    """How far a long function has come.

    Attributes
    ----------
    text : str
        What it is doing, for people.
    done, total : float
        The work so far and in all, in one unit. `total` is None when it is not known.
    best : object
        The best so far, if any: a `SearchResult` from `search`, and `(cost, lower_bound)` from `solve`.
    """

    text: str
    done: float = 0
    total: float | None = None
    best: Any = None


OnProgress: TypeAlias = Callable[[Progress], object] | None


def tell(
    on_progress: OnProgress, text: str, done: float = 0, total: float | None = None, best: Any = None
) -> None:
    """Call `on_progress`, if there is one."""
    if on_progress:
        on_progress(Progress(text, done, total, best))
