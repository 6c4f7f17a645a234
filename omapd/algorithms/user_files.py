"""Loads users' Python files, so that each sees the modules beside it and no other folder's.

The files of one folder become modules of a private package, and their `import` statements look there first.
A file that has changed since it was loaded gets a new package.
"""

import ast
import builtins
import hashlib
import importlib
import itertools
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, resolve_name
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from omapd.errors import InputError
from omapd.files import read_bytes
from omapd.lazy import is_ours
from omapd.plugin import call_guarded

_PACKAGES: dict[str, "_Package"] = {}
_LOCK = threading.RLock()
_NUMBERS = itertools.count()


@dataclass(frozen=True)
class UserFile:
    """A Python file as it was read, with the neighbours that it imports. It pickles with their sources.

    `path` is as the user typed it. `neighbours` has each source by its path from `folder`.
    """

    path: str
    folder: str
    source: bytes = field(repr=False)
    neighbours: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @classmethod
    def read(cls, path: str, source: bytes | None = None) -> "UserFile":
        """The file at `path`. Nothing is run yet."""
        source = read_bytes(path) if source is None else source
        folder, name = Path(path).resolve().parent, Path(path).resolve().name
        found, unread = {name: source}, [name]
        while unread:
            for module in _imports(found[file := unread.pop()], file):
                for neighbour in _files_of(module):
                    if (
                        neighbour not in found
                        and _is_neighbour(folder, module)
                        and (folder / neighbour).is_file()
                    ):
                        found[neighbour] = read_bytes(folder / neighbour)
                        unread.append(neighbour)
        return cls(path, str(folder), found.pop(name), found)

    @property
    def digest(self) -> str:
        """Changes with the file and with its neighbours, but not with where they are."""
        parts = [self.source, *(repr(item).encode() for item in sorted(self.neighbours.items()))]
        return hashlib.sha256(b"".join(parts)).hexdigest()

    def load(self, who: str) -> Mapping[str, Any]:
        """The names that the file defines. It is run once in each process; errors name `who`."""
        name = Path(self.path).name
        sources = {**self.neighbours, name: self.source}
        _check_syntax(self.source, self.path)
        with _LOCK:
            known = (each for each in reversed(_PACKAGES.values()) if each.folder == self.folder)
            package = next((each for each in known if each.agrees_with(sources)), None) or _Package(
                self.folder
            )
            package.sources.update(sources)
            module = f"{package.name}.{name.removesuffix('.py').replace('.', '_')}"
            package.entries.setdefault(module, (name, self.path))
        return vars(call_guarded(who, "on loading", importlib.import_module, module))


class _Package:
    """One version of the files of one folder."""

    def __init__(self, folder: str) -> None:
        self.folder, self.name = folder, f"omapd_plugin_{next(_NUMBERS)}"
        self.sources: dict[str, bytes] = {}
        self.entries: dict[str, tuple[str, str]] = {}  # of the files that users named: their names and paths
        self._read_late: set[str] = set()
        self._builtins = {**vars(builtins), "__import__": self._import}
        # `importlib.import_module` would go round the hook above.
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=lambda name: getattr(importlib, name), import_module=self._module
        )
        root = sys.modules[self.name] = ModuleType(self.name)
        root.__path__ = [folder]
        _PACKAGES[self.name] = self

    def agrees_with(self, sources: Mapping[str, bytes]) -> bool:
        late = (Path(self.folder, file) for file in self._read_late)
        now = {
            path.relative_to(self.folder).as_posix(): path.is_file() and path.read_bytes() for path in late
        }
        return all(self.sources.get(file, source) == source for file, source in {**now, **sources}.items())

    def spec(self, module: str, path: Sequence[str] | None) -> ModuleSpec | None:
        inner = module.partition(".")[2]
        file, shown = self.entries.get(module) or (
            next(filter(self.sources.__contains__, _files_of(inner)), ""),
            "",
        )
        if not file and not self._has_files_under(inner):
            # Imported by a name that was computed, or not Python source.
            importlib.invalidate_caches()
            spec = PathFinder.find_spec(module, path)
            if spec is None or not isinstance(spec.loader, SourceFileLoader):
                return spec
            file = Path(spec.loader.path).relative_to(self.folder).as_posix()
            self.sources[file] = read_bytes(spec.loader.path)
            self._read_late.add(file)
        spec = ModuleSpec(module, self, origin=shown or str(Path(self.folder, file)), loader_state=file)  # type: ignore[arg-type]
        spec.has_location = bool(file)
        if not file or (file.endswith("/__init__.py")):
            spec.submodule_search_locations = [str(Path(self.folder, *inner.split(".")))]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        if file := module.__spec__.loader_state:
            vars(module)["__builtins__"] = self._builtins
            exec(compile(self.sources[file], str(module.__file__), "exec", dont_inherit=True), vars(module))

    def _has_files_under(self, module: str) -> bool:
        return any(file.startswith(module.replace(".", "/") + "/") for file in self.sources)

    def _holds(self, module: str) -> bool:
        top = module.partition(".")[0]
        if top in sys.stdlib_module_names:
            return False
        travelled = f"{top}.py" in self.sources or self._has_files_under(top)
        return (travelled and not is_ours(top, Path(self.folder))) or _is_neighbour(Path(self.folder), top)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if level or not self._holds(name):
            found = builtins.__import__(name, globals, locals, fromlist, level)
            return self._importlib if found is importlib else found
        found = builtins.__import__(f"{self.name}.{name}", globals, locals, fromlist)
        return found if fromlist else sys.modules[f"{self.name}.{name.partition('.')[0]}"]

    def _module(self, name: str, package: str | None = None) -> ModuleType:
        name = resolve_name(name, package)
        return importlib.import_module(f"{self.name}.{name}" if self._holds(name) else name)


class _PrivateModules:
    """Hands the import of a private package's module to that package."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package = _PACKAGES.get(name.partition(".")[0])
        return package.spec(name, path) if package else None


def _is_neighbour(folder: Path, module: str) -> bool:
    """Whether `import module` means something in `folder`, as it would for a script there."""
    top = module.partition(".")[0]
    if not top or top in sys.stdlib_module_names or is_ours(top, folder):
        return False
    if any((folder / file).is_file() for file in _files_of(top)):
        return True
    if (spec := PathFinder.find_spec(top, [str(folder)])) is None or spec.origin:
        return spec is not None
    # A folder with no __init__.py yields to an installed package of its name.
    return not getattr(find_spec(top), "origin", None)


def _files_of(module: str) -> tuple[str, str]:
    stem = module.replace(".", "/")
    return f"{stem}/__init__.py", f"{stem}.py"


def _imports(source: bytes, file: str) -> Iterator[str]:
    """Every module that `source` may import, with the packages above it."""
    for level, name in _import_statements(source):
        parts = [*(PurePosixPath(file).parts[:-level] if level else ()), *filter(None, name.split("."))]
        yield from (".".join(parts[: length + 1]) for length in range(len(parts)))


@lru_cache(maxsize=256)
def _import_statements(source: bytes) -> tuple[tuple[int, str], ...]:
    """Each import's number of leading dots, and its name."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return ()  # reported if the file is run
    found = []
    for node in nodes:
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found += [(node.level, f"{node.module or ''}.{alias.name}") for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            found += [(0, str(name.value)) for name in node.args[:1] if isinstance(name, ast.Constant)]
    return tuple(found)


@lru_cache(maxsize=256)
def _check_syntax(source: bytes, path: str) -> None:
    try:
        compile(source, path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{path}: line {line}: SyntaxError: {cause}") from None


sys.meta_path.insert(0, _PrivateModules())
