"""Lets the constructor of `Fraction` take symbolic numbers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from omapd.stopping import deferred
from verify.invariants.symbolic.arithmetic import PLAIN_TYPES, Symbolic, fraction

_FRACTION_NEW = Fraction.__new__
_PATCH_LOCK = threading.Lock()
_patch_users: set[object] = set()


def _new_fraction(cls: type[Fraction], numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
    if (
        (type(numerator) is Symbolic or type(denominator) is Symbolic)
        and cls is Fraction
        and (denominator is None or {type(numerator), type(denominator)} <= {Symbolic, *PLAIN_TYPES})
    ):
        return fraction(numerator, denominator)
    return _FRACTION_NEW(cls, numerator, denominator, **options)


@contextmanager
def symbolic_fractions() -> Iterator[None]:
    """Make `Fraction(cost, 2)` keep its term.

    Fraction has no hook for this, and users may have imported it anywhere, so its constructor is replaced for
    the block. For plain numbers, in any thread, it does what it did. Enforce a time limit inside the block,
    so that its end cannot cut the restoring short.
    """
    user = object()
    try:
        with _PATCH_LOCK:
            _patch_users.add(user)
            Fraction.__new__ = staticmethod(_new_fraction)  # type: ignore[method-assign]
        yield
    finally:
        with deferred(), _PATCH_LOCK:
            _patch_users.discard(user)
            if not _patch_users:
                Fraction.__new__ = staticmethod(_FRACTION_NEW)  # type: ignore[assignment, method-assign]
