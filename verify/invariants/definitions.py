"""From a function, a class or "FILE.py:name" to an invariant that can be started for each run."""

import copy
import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias, cast

from omapd.algorithms.user_files import UserFile
from omapd.errors import InputError, option, quote
from omapd.plugin import call_guarded
from omapd.stopping import watch_calls

# After this long a file counts as hung. The slowest of the usual libraries load in a third of it.
_LOADING_SECONDS = 30


@dataclass(frozen=True)
class LoadedInvariant:
    """An invariant with its name. It pickles: one from a file travels as that `file`.

    `name` has no path in it. `reference` is "FILE.py:name", or just the name if there is no file.
    """

    name: str
    reference: str
    definition: Callable[..., Any] = field(repr=False)
    file: UserFile | None = field(default=None, repr=False)

    @property
    def digest(self) -> str | None:
        """A hash of its file and of the neighbours that the file imports. None if there is no file."""
        return self.file.digest if self.file else None

    @property
    def statement(self) -> str:
        """The first paragraph of its docstring, or else its name."""
        text = unwrapped(self.definition).__doc__
        return " ".join(inspect.cleandoc(text).split("\n\n")[0].split()).rstrip(".") if text else self.name

    @property
    def has_memory(self) -> bool:
        """Whether it is a class or an object, and not a plain function."""
        return not inspect.isfunction(unwrapped(self.definition))

    def start(self) -> Callable[..., Any]:
        """What one run calls with each step. A class is built and an object is copied, for a fresh memory."""
        definition: Any = self.definition
        who, inner = f"the invariant {self.name}", unwrapped(definition)
        if inspect.isclass(inner):
            definition = call_guarded(who, "when it was built", definition)
        elif self.has_memory:
            definition = call_guarded(who, "when it was copied", copy.deepcopy, definition)
        return cast(Callable[..., Any], definition)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.file is None:
            return LoadedInvariant, (self.name, self.reference, self.definition)
        return _from_file, (self.file, self.reference.rpartition(":")[2], self.name)


InvariantLike: TypeAlias = str | LoadedInvariant | Callable[..., Any]
Invariants: TypeAlias = InvariantLike | Iterable[InvariantLike] | None


def load_invariant(invariant: InvariantLike) -> LoadedInvariant:
    """Resolve what a user typed. This runs the file: never give it text from a data file."""
    if isinstance(invariant, LoadedInvariant):
        return invariant
    if isinstance(invariant, str):
        path, _, name = invariant.rpartition(":")
        if invariant.endswith(".py"):
            raise InputError(f"{invariant}: name the invariant too, as {invariant}:name")
        if not path.endswith(".py"):
            raise InputError(f"{option('invariants', invariant)} is not of the form FILE.py:name")
        return _from_file(UserFile.read(path), name, name)
    if not callable(invariant):
        raise InputError(f"an invariant is a function, a class or 'FILE.py:name', not {quote(invariant)}")
    named = unwrapped(invariant)
    name = getattr(named, "__name__", type(named).__name__)
    return _checked(LoadedInvariant(name, name, invariant))


def load_invariants(invariants: Invariants) -> tuple[LoadedInvariant, ...]:
    """None, one or several invariants. Repeats are dropped, and the second of one name is called `name#2`."""
    given = invariants if isinstance(invariants, Iterable) and not isinstance(invariants, str) else None
    if given is None or callable(invariants):
        given = [] if invariants is None else [invariants]  # type: ignore[list-item]
    loaded: list[LoadedInvariant] = []
    names: Counter[str] = Counter()
    for invariant in map(load_invariant, given):
        if all(invariant.definition is not earlier.definition for earlier in loaded):
            names[invariant.name] += 1
            count = names[invariant.name]
            loaded.append(invariant if count == 1 else replace(invariant, name=f"{invariant.name}#{count}"))
    return tuple(loaded)


def unwrapped(thing: Any) -> Any:
    """The function or class of a `functools.partial`; anything else as it is."""
    return thing.func if isinstance(thing, partial) else thing


def _from_file(file: UserFile, key: str, name: str) -> LoadedInvariant:
    with watch_calls(_LOADING_SECONDS):
        names = file.load(f"the invariant {file.path}:{key}")
    if not callable(definition := names.get(key)):
        found = [
            other
            for other, value in names.items()
            if getattr(value, "__module__", None) == names["__name__"] and _takes_step(value)
        ]
        raise InputError(
            f"{file.path}: no function or class {quote(key)}; its invariants: {', '.join(found) or 'none'}"
        )
    return _checked(LoadedInvariant(name, f"{file.path}:{key}", definition, file))


def _checked(invariant: LoadedInvariant) -> LoadedInvariant:
    if not _takes_step(invariant.definition):
        raise InputError(
            f"{invariant.reference} is no invariant: write a function of one argument, `step`, "
            "or a class with __call__(self, step)"
        )
    return invariant


def _takes_step(definition: Any) -> bool:
    inner = unwrapped(definition)
    if inspect.isclass(inner):
        return any("__call__" in vars(base) for base in inner.__mro__)
    try:
        inspect.signature(definition, follow_wrapped=False).bind(None)
    except (TypeError, ValueError):
        return False
    return True
