"""Public names that load on first use, so that importing a package loads no solver."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from omapd.released import old_names_of

# Each imports those before it.
PACKAGES = "omapd", "verify", "adversaries", "reports", "omapd_cli"
_HOME = Path(__file__).resolve().parent.parent


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module `__getattr__` that finds each name in its home: a submodule, or for `omapd` any module."""

    def find(name: str) -> Any:
        if name not in homes:
            return old_names_of(package)(name)
        home = homes[name] if package == "omapd" else f"{package}.{homes[name]}"
        refuse_name_clash(home.partition(".")[0])
        return getattr(import_module(home), name)

    return find


def is_ours(name: str, folder: Path) -> bool:
    """Whether `name` in `folder` is one of omapd's own packages."""
    return name in PACKAGES and folder == _HOME


def refuse_name_clash(package: str) -> None:
    """Raise ImportError if a user's file hides `package`, or one of ours that it needs."""
    for name in PACKAGES[1 : PACKAGES.index(package) + 1] if package in PACKAGES else ():
        loaded = sys.modules.get(name)
        spec = getattr(loaded, "__spec__", None) if loaded else find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() != _HOME / name / "__init__.py":
            raise ImportError(
                f"{spec.origin} hides omapd's own package {name!r}, since Python finds it first. "
                "Rename it, or run Python with -P.",
                name=name,
            )
