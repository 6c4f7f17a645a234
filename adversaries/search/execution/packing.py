"""Pickles jobs with the users' code in them, so that a worker runs what the caller has loaded."""

import hashlib
import inspect
import pickle
import re
import sys
import sysconfig
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from types import ModuleType

import cloudpickle

from omapd import InputError
from omapd.lazy import PACKAGES

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_REGISTRY_LOCK = threading.Lock()
_CLASS_ID = re.compile(rb"[0-9a-f]{32}")  # cloudpickle's, which differs between processes


class Packer:
    """`code` has the classes and functions that a user gave as objects, and not as files.

    A pickle would only name their module, and a worker would import whatever is then on its disk.
    """

    def __init__(self, code: Iterable[object]) -> None:
        self._code = list(code)
        self._modules = {module for each in self._code if (module := _users_module(each))}

    def pack(self, job: object) -> bytes:
        with _REGISTRY_LOCK:
            # A module with a global that does not pickle has to be imported after all.
            with suppress(pickle.PicklingError, TypeError), ExitStack() as stack:
                for module in self._modules:
                    if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
                return bytes(cloudpickle.dumps(job))
            try:
                return bytes(cloudpickle.dumps(job))
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(f"the code cannot be sent to a worker: {error}; put it in a file") from None

    def fingerprint(self, digests: Iterable[str | None]) -> str:
        """A hash of that code, and of the files with these `digests`."""
        packed = _CLASS_ID.sub(b"", self.pack(self._code)) if self._code else b""
        return hashlib.sha256(packed + "".join(filter(None, digests)).encode()).hexdigest()


def _users_module(code: object) -> ModuleType | None:
    module = inspect.getmodule(getattr(code, "func", code))
    if module is None or sys.modules.get(module.__name__) is not module:
        return None
    ours = module.__name__.partition(".")[0] in PACKAGES
    return None if ours or str(getattr(module, "__file__", "")).startswith(INSTALLED) else module
