"""From a name, a `FILE.py:Class` or a class to something that the engine can build."""

import inspect
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from omapd.algorithms.catalogue import BUILT_IN, BuiltIn
from omapd.algorithms.user_files import UserFile
from omapd.clock import Clock
from omapd.errors import InputError, quote
from omapd.exact import Number, exact, to_text
from omapd.files import located
from omapd.model import Tree
from omapd.plugin import Algorithm, AlgorithmFactory

if TYPE_CHECKING:
    from omapd.importing.durations import Duration

_PLUGIN = re.compile(r"(?P<path>.*?\.py):[^:/\\]*(:.*)?", re.DOTALL)


@dataclass(frozen=True)
class LoadedAlgorithm:
    """An algorithm with its name. It pickles: a plug-in travels as its `file`."""

    name: str
    factory: Any
    built_in: BuiltIn | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    source: bytes | None = field(default=None, repr=False)
    file: UserFile | None = field(default=None, repr=False)

    @property
    def order_only(self) -> bool:
        """Whether it promises to decide by the tree and the order of the waiting nodes alone."""
        return (
            self.built_in.order_only if self.built_in else getattr(self.factory, "order_only", None) is True
        )

    @property
    def digest(self) -> str | None:
        """A hash of a plug-in's file and of the neighbours that it imports. None for any other algorithm."""
        return self.file.digest if self.file else None

    def build(self, tree: Tree) -> Algorithm:
        algorithm: Algorithm = self.factory(tree, **self.parameters)
        return algorithm

    def with_clock(self, clock: Clock | None) -> "LoadedAlgorithm":
        """The same algorithm, with each duration such as `4h` counted in the unit of `clock`."""
        durations = self.built_in.durations if self.built_in else ()
        written = {key: value for key in durations if isinstance(value := self.parameters.get(key), str)}
        if not written:
            return self
        if clock is None:
            raise InputError(
                f"{self.name} has a unit, but the instance's times are plain numbers; "
                f"give {', '.join(written)} as a number"
            )
        counted = {key: _duration(key, value).within(clock.unit) for key, value in written.items()}
        return replace(self, parameters={**self.parameters, **counted})

    def require_class(self, tree: Tree) -> None:
        """Raise InputError if the algorithm is not meant for this kind of tree."""
        if self.built_in and (reason := self.built_in.outside_class(tree)):
            raise InputError(reason)

    def claimed(self, depth: int, *, decreasing: bool = False) -> Number | None:
        """The published ratio. There is none for a plug-in, or once parameters are changed."""
        return self.built_in.claimed(depth, decreasing) if self.built_in and not self.parameters else None

    def __reduce__(self) -> tuple[Any, ...]:
        if self.file is not None:
            return _load_plugin, (self.name, self.file)
        if self.built_in:
            return load_built_in, (self.name,)
        return LoadedAlgorithm, (self.name, self.factory, None, dict(self.parameters))


AlgorithmLike: TypeAlias = str | LoadedAlgorithm | AlgorithmFactory


def load_algorithm(algorithm: AlgorithmLike) -> LoadedAlgorithm:
    """Resolve what a user typed. This runs a plug-in's file: never give it text from a data file."""
    if isinstance(algorithm, LoadedAlgorithm):
        return algorithm
    if not isinstance(algorithm, str):
        if not callable(algorithm):
            raise InputError(f"the algorithm must be a name or a class, not {quote(algorithm)}")
        return _of_callable(algorithm)
    if parts := _PLUGIN.fullmatch(algorithm):
        return _load_plugin(algorithm, UserFile.read(parts["path"]))
    if algorithm.endswith(".py"):
        raise InputError(f"{algorithm}: name the class too, as {algorithm}:Class")
    return load_built_in(algorithm)


def load_built_in(name: str) -> LoadedAlgorithm:
    """A built-in, such as `bfnt` or `bfnt:separation=4,budget=3`. It loads no code, so any text is safe."""
    base, _, settings = name.partition(":")
    if base not in BUILT_IN:
        raise InputError(
            f"unknown algorithm {quote(name)}; give one of {', '.join(BUILT_IN)}, or FILE.py:Class"
        )
    entry = BUILT_IN[base]
    with located(f"the algorithm {quote(name)}"):
        given = _parameters(settings)
        for key, value in given.items():
            if key not in entry.parameters:
                raise InputError(f"no parameter {quote(key)}; it has {', '.join(entry.parameters) or 'none'}")
            if key in entry.durations:
                if not _duration(key, value).amount:
                    raise InputError(f"{key} must be more than 0")
            elif exact(value) < entry.parameters[key]:
                raise InputError(f"{key} must be at least {entry.parameters[key]}")
    parameters = {key: given[key] for key in entry.parameters if key in given}
    return LoadedAlgorithm(_spelled(base, parameters), entry.build, entry, parameters)


def _duration(key: str, value: object) -> "Duration":
    from omapd.importing.durations import duration  # loads the readers of files

    return duration(value, key)


def _load_plugin(name: str, file: UserFile) -> LoadedAlgorithm:
    class_name, _, settings = name.removeprefix(f"{file.path}:").partition(":")
    names = file.load(f"the plug-in {name}")
    if not callable(factory := names.get(class_name)):
        found = [key for key, value in names.items() if hasattr(value, "on_deadline")]
        raise InputError(
            f"{file.path}: no class {quote(class_name)}; its algorithms: {', '.join(found) or 'none'}"
        )
    with located(f"the plug-in {name}"):
        parameters = dict(sorted(_parameters(settings).items()))
        if parameters:
            _check_keywords(factory, parameters)
    spelled = _spelled(f"{file.path}:{class_name}", parameters)
    return LoadedAlgorithm(spelled, factory, None, parameters, file.source, file)


def _of_callable(factory: Any) -> LoadedAlgorithm:
    """A class or function. The keywords of a `functools.partial` are its parameters."""
    parameters = {}
    if isinstance(factory, partial) and not factory.args:
        factory, parameters = factory.func, dict(sorted(factory.keywords.items()))
    name = getattr(factory, "__name__", type(factory).__name__)
    return LoadedAlgorithm(_spelled(name, parameters), factory, None, parameters)


def _parameters(settings: str) -> dict[str, Number | str]:
    """The values in "theta=3/2,mode=eager": exact where they are numbers, else text."""
    parameters: dict[str, Number | str] = {}
    for setting in filter(None, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (equals and key.isidentifier()):
            raise InputError(f"{quote(setting)} is not a parameter; write NAME=VALUE")
        if key in parameters:
            raise InputError(f"the parameter {quote(key)} is given twice")
        parameters[key] = value
        with suppress(InputError):
            parameters[key] = exact(value)
    return parameters


def _check_keywords(factory: Any, parameters: Mapping[str, object]) -> None:
    try:
        signature = inspect.signature(factory)
    except ValueError:  # native code has none
        return
    try:
        signature.bind(None, **parameters)
    except TypeError as error:
        known = ", ".join(list(signature.parameters)[1:]) or "none"
        raise InputError(f"{error}; its parameters: {known}") from None


def _spelled(base: str, parameters: Mapping[str, object]) -> str:
    """One spelling for each choice of parameters, since the name identifies witnesses and searches."""
    settings = (
        f"{key}={to_text(value) if type(value) in (int, Fraction) else value}"  # type: ignore[arg-type]
        for key, value in parameters.items()
    )
    return f"{base}:{','.join(settings)}" if parameters else base
