"""What an invariant sees of one transmission."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from omapd.exact import Number, Traced, display
from omapd.model import Tree
from omapd.plugin import Pending


class Step:
    """One transmission of a run. It is read-only, and may be kept.

    Attributes
    ----------
    tree, now, pending
        As the algorithm saw them, just before it sent.
    sent : frozenset of str
        The ids sent, ancestors included.
    cost : int or Fraction
        The cost of `sent`.
    served : tuple of Pending
        The requests that it served, most urgent first.
    algorithm : object
        The algorithm's object, just after the call. An invariant must not change it.
    paid : int or Fraction
        The cost of the run so far, this transmission included.
    optimum : int or Fraction
        The offline optimum of the requests that have arrived so far, computed when it is read.
    """

    tree: Tree
    now: Number
    sent: frozenset[str]
    cost: Number
    served: tuple[Pending, ...]
    paid: Number
    _queue: Sequence[Pending]
    _read_algorithm: Callable[[], Any]
    _optimum_at: Callable[[Number], Number]

    def __init__(self, **fields: Any) -> None:
        vars(self).update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a step is read-only")

    def __repr__(self) -> str:
        # `display` would count as an escape from a symbolic number, even in a `print`.
        now, cost = (each if isinstance(each, Traced) else display(each) for each in (self.now, self.cost))
        return f"<Step: at {now}, {len(self.sent)} nodes that cost {cost}>"

    @cached_property
    def pending(self) -> tuple[Pending, ...]:
        return tuple(self._queue)

    @property
    def algorithm(self) -> Any:
        return self._read_algorithm()

    @property
    def optimum(self) -> Number:
        return self._optimum_at(self.now)
