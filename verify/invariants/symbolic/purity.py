"""Reads users' code for what symbolic numbers cannot notice: randomness, clocks, `type`, and lasting state.

It follows every name that an algorithm or an invariant can reach, whether or not that line ever runs.
"""

import builtins
import dis
import gc
import hashlib
import inspect
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

from verify.invariants.definitions import unwrapped
from verify.invariants.snapshot import Snapshot, members
from verify.invariants.symbolic.trace import Doubt, is_library

# Their results depend on their arguments alone, and they reach a number only through its methods.
_PURE_MODULES = {
    *("__future__", "abc", "bisect", "builtins", "collections", "contextlib", "copy", "dataclasses", "enum"),
    *("fractions", "functools", "graphlib", "heapq", "itertools", "logging", "math", "numbers", "omapd"),
    *("operator", "queue", "re", "sortedcontainers", "statistics", "string", "types", "typing", "warnings"),
}
_HARMLESS = {"sys": ("maxsize", "stderr", "stdout", "exit", "setrecursionlimit")}
_IMPURE_BUILTINS = type, id, hash, eval, exec, input, globals, breakpoint, builtins.__import__
_CONSTANTS = int, Fraction, float, str, bytes, bool, range, type(None)
_INT_METHODS = {name for name in vars(int) if name.startswith("__") and not hasattr(Fraction, name)}
# Called by name on a plain number, these return NotImplemented for a symbolic one, which does not notice.
_OPERATORS = {
    *(f"__{name}__" for name in ("lt", "le", "eq", "ne", "ge", "gt")),
    *(
        f"__{side}{name}__"
        for side in ("", "r")
        for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
    ),
}
_ATTRIBUTE_LOADS = "LOAD_ATTR", "LOAD_METHOD"


class Purity:
    """What the code of some algorithms and invariants may depend on, beyond its arguments.

    `doubts` are found by reading it. `changed` looks at the objects that outlive a run. `digest` is a
    hash of the code and the constants, which tells whether another process has the same.
    """

    def __init__(self, roots: Iterable[object]) -> None:
        self.doubts: list[Doubt] = []
        self._seen: dict[int, object] = {}
        self._caches: list[Any] = []
        self._lasting: list[tuple[Doubt, Snapshot]] = []
        self._hash = hashlib.sha256()
        roots = list(roots)
        # A plug-in may be installed, and is users' code all the same.
        named = map(unwrapped, roots)
        self._own = {_package(getattr(root, "__module__", "")) for root in named} - {"omapd"}
        self._own -= sys.stdlib_module_names
        for root in roots:
            self._visit(root, "")
            self._watch(partial(_same, root), "an object that was passed in", "")
        self.digest = self._hash.hexdigest()

    def clear_caches(self) -> None:
        """Empty every `lru_cache`, so that a run is as it would be in a new process."""
        for cache in self._caches:
            cache.cache_clear()

    def changed(self) -> Doubt | None:
        """Names something that outlives a run and has changed, if there is one."""
        return next((doubt for doubt, snapshot in self._lasting if snapshot.changed()), None)

    def _watch(self, read: Callable[[], object], what: str, place: str) -> None:
        cause = f"{what} changes, so one run can affect the next; keep such state in `self`"
        self._lasting.append((Doubt(cause, place), Snapshot(read)))

    def _is_users(self, module: str, file: str | None = None) -> bool:
        file = file or getattr(sys.modules.get(module), "__file__", None)
        if _package(module) in self._own or module.startswith("omapd_plugin_"):
            return True
        return not is_library(file) if file else _package(module) not in sys.stdlib_module_names

    def _use_library(self, module: str, place: str) -> None:
        if (package := _package(module).lstrip("_")) not in _PURE_MODULES and module != "__future__":
            self.doubts.append(Doubt(f"the proof cannot follow the module {package}", place))

    def _visit(self, thing: Any, place: str) -> None:
        if type(thing) in _CONSTANTS:
            self._hash.update(f"{_text(thing)};".encode())
            return
        if id(thing) in self._seen or isinstance(thing, logging.Logger):
            return
        self._seen[id(thing)] = thing
        if any(thing is impure for impure in _IMPURE_BUILTINS):
            self.doubts.append(Doubt(f"the proof cannot follow {thing.__name__}()", place))
        if isinstance(thing, MethodWrapperType | WrapperDescriptorType):
            self._name_method(thing.__name__, place)
        parts = list(self._parts(thing, place))
        for part in sorted(parts, key=_text) if isinstance(thing, set | frozenset) else parts:
            self._visit(part, place)

    def _parts(self, thing: Any, place: str) -> Iterator[object]:
        if isinstance(thing, FunctionType):
            yield from self._function(thing, place)
        elif isinstance(thing, type):
            yield from self._class(thing, place)
        elif isinstance(thing, ModuleType):
            if self._is_users(thing.__name__):
                self._watch(partial(_attributes, thing), f"the module {thing.__name__.split('.')[-1]}", place)
                yield from _attributes(thing).values()
            else:
                self._use_library(thing.__name__, place)
        elif isinstance(thing, BuiltinFunctionType):
            self._use_library(thing.__module__ or "builtins", place)
            yield thing.__self__
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, property):
            yield from (thing.fget, thing.fset, thing.fdel)
        elif isinstance(thing, cached_property):
            yield thing.func
        elif isinstance(thing, staticmethod | classmethod):
            yield thing.__func__
        elif hasattr(type(thing), "cache_clear"):
            self._caches.append(thing)
            yield thing.__wrapped__
        elif isinstance(thing, Iterator):
            self.doubts.append(Doubt("an iterator outlives a run, so one run can affect the next", place))
        else:
            yield type(thing)
            package = _package(type(thing).__module__)
            if package in ("functools", "operator"):  # such as `cmp_to_key`, which keeps its function hidden
                yield from gc.get_referents(thing)
            elif package not in ("typing", "dataclasses"):
                yield from (*members(thing), getattr(thing, "default_factory", None))

    def _class(self, kind: type, place: str) -> Iterator[object]:
        if not self._is_users(kind.__module__):
            self._use_library(kind.__module__, place)
            return
        methods = [each.__code__ for each in vars(kind).values() if isinstance(each, FunctionType)]
        for name in _attributes(kind):
            self._watch(
                partial(vars(kind).get, name), f"{kind.__name__}.{name}", _use(methods, name) or place
            )
        # A new attribute, except the one that `copy` leaves there.
        self._watch(
            lambda: len(vars(kind)) - ("__slotnames__" in vars(kind)),
            f"the class {kind.__name__}",
            place or _use(methods, None),
        )
        yield from (
            *kind.__bases__,
            *_attributes(kind).values(),
            *(each for _, each in sorted(vars(kind).items()) if inspect.isroutine(each)),
        )
        yield from (type(kind),) * (type(kind) is not type)

    def _function(self, function: FunctionType, place: str) -> Iterator[object]:
        code, module = function.__code__, function.__globals__.get("__name__") or ""
        if not self._is_users(module, code.co_filename) or module.startswith("namedtuple_"):
            self._use_library("collections" if module.startswith("namedtuple_") else module, place)
            yield getattr(function, "__wrapped__", None)
            yield from getattr(function, "registry", {}).values()  # of a `singledispatch`
            return
        place = f"{code.co_filename}, line {code.co_firstlineno}"
        held = function.__defaults__, function.__kwdefaults__, vars(function)
        for read in (partial(_same, each) for each in held if each):
            self._watch(read, f"a default or an attribute of {function.__name__}", place)
        self._watch(vars(function).__len__, f"an attribute of {function.__name__}", place)
        self._visit(held, place)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self._watch(partial(_contents, cell), name, _use([code], name) or place)
            self._visit(_contents(cell), _use([code], name) or place)
        for inner in _codes(code):
            self._read(inner, function)

    def _read(self, code: CodeType, function: FunctionType) -> None:
        """Follow the global names and the imports of one piece of code."""
        steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
        for position, step in enumerate(steps):
            place, name = _place(code, step), step.argval
            self._hash.update(f"{step.opname} {_text(name)};".encode())
            if step.opname == "IMPORT_NAME":
                if _package(name) not in _PURE_MODULES:
                    self.doubts.append(
                        Doubt(f"the proof cannot follow {name}, imported in a function", place)
                    )
            elif step.opname == "LOAD_CONST" and isinstance(name, str) and name in _INT_METHODS:
                self.doubts.append(Doubt(f"{name} tells an int from a Fraction", place))
            elif step.opname in ("LOAD_CONST", *_ATTRIBUTE_LOADS) and isinstance(name, str):
                if steps[position - 1].argval != "self":
                    self._name_method(name, place)
            elif step.opname == "LOAD_CONST" and steps[position + 1].opname == "IS_OP":
                self._compare_identity(name, place)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL", "DELETE_GLOBAL"):
                if name.startswith("@py"):  # pytest's rewriting of `assert`, for its message alone
                    continue
                space = function.__globals__
                if step.opname != "LOAD_GLOBAL" or name in space:
                    self._watch_name(space, name, place)
                thing = space.get(name, getattr(builtins, name, None))
                if thing is not hash or code.co_name != "__hash__":
                    self._follow(thing, steps[position + 1 :], place)

    def _follow(self, thing: Any, later: list[dis.Instruction], place: str) -> None:
        """Visit a global's value, given the instructions after it was loaded."""
        following = later[0]
        if following.opname in _ATTRIBUTE_LOADS and isinstance(thing, ModuleType):
            if self._is_users(thing.__name__):  # only the attribute that is read
                self._watch_name(vars(thing), following.argval, place)
                self._follow(getattr(thing, following.argval, None), later[1:], place)
                return
            if following.argval in _HARMLESS.get(thing.__name__, ()):
                return
            if thing is builtins:
                thing = getattr(thing, following.argval, None)
        if thing is builtins:
            self.doubts.append(Doubt("the proof cannot follow the module builtins", place))
        if following.opname in _ATTRIBUTE_LOADS and thing is int:
            self.doubts.append(Doubt("a method of int is called, which a Fraction does not have", place))
        if following.opname == "IS_OP":
            self._compare_identity(thing, place)
        if not (thing is type and following.argval in ("self", "cls") and "CALL" in later[1].opname):
            self._visit(thing, place)

    def _watch_name(self, space: dict[str, Any], name: str, place: str) -> None:
        if (key := hash((id(space), name))) not in self._seen:
            self._seen[key] = space
            self._watch(partial(space.get, name), name, place)

    def _name_method(self, name: str, place: str) -> None:
        if name in _OPERATORS:
            self.doubts.append(Doubt(f"{name} is called by name; write the operator", place))

    def _compare_identity(self, thing: object, place: str) -> None:
        if type(thing) in (int, Fraction):
            self.doubts.append(Doubt("a number is compared with `is`; write ==", place))


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _text(thing: Any) -> str:
    """A constant as text that is the same in every process. Of anything else, the name of its type."""
    if type(thing) is tuple or type(thing) is frozenset:
        return str(list(map(_text, thing)) if type(thing) is tuple else sorted(map(_text, thing)))
    if type(thing) in (int, Fraction):  # `repr` refuses very long ones
        return f"{type(thing).__name__} {thing.numerator:x}/{thing.denominator:x}"
    return repr(thing) if type(thing) in _CONSTANTS else type(thing).__name__


def _same(thing: object) -> object:
    return thing


def _contents(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None


def _attributes(thing: type | ModuleType) -> dict[str, Any]:
    return {name: vars(thing)[name] for name in sorted(vars(thing)) if not name.startswith(("__", "_abc_"))}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _place(code: CodeType, step: dis.Instruction) -> str:
    return f"{code.co_filename}, line {(step.positions and step.positions.lineno) or code.co_firstlineno}"


def _use(codes: Iterable[CodeType], name: str | None) -> str:
    """The first line of these functions that mentions `name`; for None, their first line."""
    for code in chain.from_iterable(map(_codes, codes)):
        for step in dis.get_instructions(code):
            if name is None or (step.argval == name and step.positions and step.positions.lineno):
                return _place(code, step)
    return ""
