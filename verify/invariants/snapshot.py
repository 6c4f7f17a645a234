"""Tells whether users' code has changed an object, or anything that the object holds."""

import itertools
import random
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property, partial
from logging import Logger
from types import BuiltinFunctionType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from omapd.exact import Traced
from omapd.model import Tree
from omapd.plugin import Pending

_VALUES = {int, Fraction, float, str, bytes, bool, type(None)}
_NATIVE = "builtins", "functools"
_OPAQUE = type, ModuleType, FunctionType, Traced, Tree, Pending, Logger


class Snapshot:
    """The contents, at one moment, of the object that `read` returns."""

    def __init__(self, read: Callable[[], object]) -> None:
        self._read = read
        self._contents = _contents(read())

    def __len__(self) -> int:
        return len(self._contents)

    def changed(self) -> bool:
        root = self._read()
        if len(self._contents) == 1 and root is self._contents[0]:  # it holds nothing
            return False
        now = _contents(root)
        return len(now) != len(self._contents) or not all(
            old is new or _alike(old, new) for old, new in zip(self._contents, now, strict=True)
        )


def _alike(old: object, new: object) -> bool:
    """Equal values, or containers of one type, whose contents are compared in their turn."""
    if type(old) in _VALUES:
        return type(new) in _VALUES and old == new
    return type(old) is type(new) and type(old) in (list, dict, tuple)


def _contents(root: object) -> list[Any]:
    """Everything that can be reached from `root`, with the size of each container."""
    found, seen = [root], set()
    for thing in found:  # the list grows as it is read
        kind = type(thing)
        if kind not in _VALUES and not issubclass(kind, _OPAQUE) and id(thing) not in seen:
            seen.add(id(thing))
            inside = members(thing)
            found.append(len(inside))
            found += inside
    return found


def members(thing: Any) -> list[Any]:
    """What a container or an object holds directly."""
    kind: Any = type(thing)
    inside: list[Any] = []
    if issubclass(kind, dict | MappingProxyType):
        inside += [*thing, *thing.values()]
    elif issubclass(kind, list | tuple | set | frozenset | deque | bytearray):
        inside += thing
    elif issubclass(kind, random.Random):
        inside += thing.getstate()[1]
    elif kind in (MethodType, BuiltinFunctionType):
        inside.append(thing.__self__)
    elif kind is partial:
        inside += thing.args, thing.keywords
    elif kind is itertools.count:
        inside.append(repr(thing))
    elif kind.__module__ in ("numpy", "array") and hasattr(thing, "tobytes"):
        inside.append(thing.tobytes())
    cached, slots = _layout(kind)
    for name, value in getattr(thing, "__dict__", {}).items() if kind.__dictoffset__ else ():
        if name not in cached:
            inside += name, value
    return inside + [getattr(thing, slot, None) for slot in slots]


@cache
def _layout(kind: type) -> tuple[frozenset[str], tuple[str, ...]]:
    """A class's cached properties, which merely reading fills in, and its slots."""
    attributes = [
        item for base in kind.__mro__ if base.__module__ not in _NATIVE for item in vars(base).items()
    ]
    return (
        frozenset(name for name, value in attributes if isinstance(value, cached_property)),
        tuple(name for name, value in attributes if type(value).__name__ == "member_descriptor"),
    )
