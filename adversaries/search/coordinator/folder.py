"""A search's folder. The checkpoint is the record; the other files can be made again from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from adversaries.search.coordinator.state import State
from omapd import InputError, write_instance
from omapd.errors import option, quote
from omapd.files import PathLike, located, read_json, write_atomically, write_json

CHECKPOINT, WITNESS, COMPACT, SHRUNK, FAILURE, COUNTEREXAMPLE = _FILES = (
    "search.json",
    "witness.json",
    "compact.json",
    "shrunk.json",
    "failure.json",
    "counterexample.json",
)
_LOCK = ".lock"
_DIFFERENCES = {"code": "the plug-in's code has changed", "tree": "its tree differs"}


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def read(self) -> State:
        document = read_json(self.path / CHECKPOINT)
        with located(self.path / CHECKPOINT):
            return State.from_json(document)

    @contextmanager
    def claim(self, identity: dict[str, Any]) -> Iterator[State | None]:
        """Lock the folder, and yield its stored state if it has one. The lock ends with this process."""
        from filelock import FileLock, Timeout

        if strays := self._strays():
            raise self._refusal(f"it holds a {strays[0]} that is not from a search")
        lock = FileLock(self.path / _LOCK, timeout=0)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another search is running in this folder") from None
        except (OSError, NotImplementedError) as error:
            # Some network file systems have no locks, and a search can do without.
            if not self.path.is_dir():
                raise InputError(f"{self.path}: cannot be used as a folder: {error}") from None
        try:
            yield self._stored(identity) if (self.path / CHECKPOINT).exists() else None
        finally:
            lock.release()

    def save(self, state: State, files: dict[str, str]) -> None:
        """Write the checkpoint, then `files`, and remove the files that the state no longer accounts for."""
        write_json(self.path / CHECKPOINT, state.to_json())
        for name, text in files.items():
            write_atomically(self.path / name, text)
        if state.best and WITNESS in files:
            write_json(self.path / COMPACT, state.best.to_json())
        if failed := state.failure and state.failure.instance:
            write_instance(self.path / FAILURE, failed)
        if refuted := state.refuted:
            write_instance(self.path / COUNTEREXAMPLE, refuted.instance)
        for name, reason in ((SHRUNK, state.shrunk), (FAILURE, failed), (COUNTEREXAMPLE, refuted)):
            if not reason:
                (self.path / name).unlink(missing_ok=True)

    def _strays(self) -> list[str]:
        found = [file for file in _FILES if (self.path / file).exists()]
        return [] if (self.path / CHECKPOINT).exists() else found

    def _stored(self, identity: dict[str, Any]) -> State:
        state = self.read()
        if "invariants" not in identity:
            identity = {"invariants": None} | identity  # the difference to name first
        for key in identity | state.identity:
            if (found := state.identity.get(key)) != (wanted := identity.get(key)):
                how = _DIFFERENCES.get(key, f"its {key} is {quote(found)}, not {quote(wanted)}")
                raise self._refusal(f"it holds a different search ({how})")
        for file in _FILES:
            for scratch in self.path.glob(f".{file}.*.tmp"):  # left by a kill in mid-write
                scratch.unlink()
        return state

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path}: {reason}; choose another {option('out')}")
