"""From a name, a `FILE.py:Class` or a class to something that the engine can build."""

import hashlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from omapd.algorithms.catalogue import BUILT_IN, BuiltIn
from omapd.errors import InputError, quote
from omapd.exact import Number, exact, to_text
from omapd.files import located, read_bytes
from omapd.model import Tree
from omapd.plugin import FAULTS, Algorithm, AlgorithmFactory, fault

__all__ = ["AlgorithmLike", "LoadedAlgorithm", "load_algorithm", "load_built_in"]


@dataclass(frozen=True)
class LoadedAlgorithm:
    """An algorithm with its name. It pickles: a plug-in file travels as its `source`."""

    name: str
    factory: Any
    built_in: BuiltIn | None = None
    parameters: Mapping[str, Number] = field(default_factory=dict)
    source: bytes | None = None

    def build(self, tree: Tree) -> Algorithm:
        algorithm: Algorithm = self.factory(tree, **self.parameters)
        return algorithm

    def require_class(self, tree: Tree) -> None:
        """Raise InputError if the algorithm is not meant for this kind of tree."""
        if self.built_in and (reason := self.built_in.outside_class(tree)):
            raise InputError(reason)

    def claimed(self, depth: int, *, decreasing: bool = False) -> Number | None:
        """The published ratio. There is none for a plug-in, or once parameters are changed."""
        return self.built_in.claimed(depth, decreasing) if self.built_in and not self.parameters else None

    def __reduce__(self) -> tuple[Any, ...]:
        if self.source is not None:
            return _from_source, (self.name, self.source)
        if self.built_in:
            return load_built_in, (self.name,)
        return LoadedAlgorithm, (self.name, self.factory)


AlgorithmLike: TypeAlias = str | LoadedAlgorithm | AlgorithmFactory


def load_algorithm(algorithm: AlgorithmLike) -> LoadedAlgorithm:
    """Resolve what a user typed. This runs a plug-in's file: never give it text from a data file."""
    if isinstance(algorithm, LoadedAlgorithm):
        return algorithm
    if not isinstance(algorithm, str):
        if not callable(algorithm):
            raise InputError(f"the algorithm must be a name or a class, not {quote(algorithm)}")
        return LoadedAlgorithm(getattr(algorithm, "__name__", type(algorithm).__name__), algorithm)
    path = algorithm.rpartition(":")[0]
    if path.endswith(".py"):
        return _from_source(algorithm, read_bytes(path))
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
    parameters = {}
    with located(f"the algorithm {quote(name)}"):
        for setting in filter(None, settings.split(",")):
            key, _, value = (part.strip() for part in setting.partition("="))
            if key not in entry.parameters:
                raise InputError(f"no parameter {quote(key)}; it has {', '.join(entry.parameters) or 'none'}")
            parameters[key] = exact(value)
            if parameters[key] < entry.parameters[key]:
                raise InputError(f"{key} must be at least {entry.parameters[key]}")
    spelled = ",".join(f"{key}={to_text(parameters[key])}" for key in entry.parameters if key in parameters)
    return LoadedAlgorithm(f"{base}:{spelled}" if spelled else base, entry.build, entry, parameters)


def _from_source(name: str, source: bytes) -> LoadedAlgorithm:
    path, _, class_name = name.rpartition(":")
    module_name = "omapd_plugin_" + hashlib.sha256(path.encode(errors="replace") + source).hexdigest()[:16]
    if module_name not in sys.modules:
        module = sys.modules[module_name] = ModuleType(module_name)
        module.__file__ = path
        # Last on the path: the plug-in finds its neighbours, but a verify.py among them cannot shadow ours.
        if (folder := str(Path(path).resolve().parent)) not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except FAULTS as error:
            del sys.modules[module_name]
            if isinstance(error, SyntaxError) and error.filename == path:
                raise InputError(f"{path}: line {error.lineno}: SyntaxError: {error.msg}") from None
            raise fault(name, "on loading", error) from error
    names = vars(sys.modules[module_name])
    if not callable(names.get(class_name)):
        found = [key for key, value in names.items() if hasattr(value, "on_deadline")]
        raise InputError(
            f"{path}: no class {quote(class_name)}; its algorithms: {', '.join(found) or 'none'}"
        )
    return LoadedAlgorithm(name, names[class_name], source=source)
