"""A search's folder. The checkpoint is the record; the other files can be made again from it."""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from adversaries.search.coordinator.state import State
from omapd import InputError, write_instance
from omapd.errors import quote
from omapd.files import PathLike, located, read_bytes, read_json, write_atomically, write_json

CHECKPOINT, WITNESS, COMPACT, SHRUNK, FAILURE = _FILES = (
    "search.json",
    "witness.json",
    "compact.json",
    "shrunk.json",
    "failure.json",
)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def read(self) -> State:
        document = read_json(self.path / CHECKPOINT)
        with located(self.path / CHECKPOINT):
            return State.from_json(document)

    @contextmanager
    def claim(self, identity: dict[str, Any], name: str) -> Iterator[State]:
        """The state to go on from. The lock ends with this process, however that ends."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            handle = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be used as a folder: {error.strerror}") from None
        try:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.path}: another search is running in this folder") from None
            except OSError:
                pass  # some network file systems have no locks
            yield self._resume(identity, name)
        finally:
            os.close(handle)

    def _resume(self, identity: dict[str, Any], name: str) -> State:
        if not (self.path / CHECKPOINT).exists():
            for file in _FILES:
                if (self.path / file).exists():
                    raise InputError(
                        f"{self.path}: it holds a {file} that is not from a search; choose another --out"
                    )
            return State(identity, name)
        state = self.read()
        for key, wanted in identity.items():
            if (found := state.identity[key]) != wanted:
                how = (
                    "the plug-in's code has changed"
                    if key == "code"
                    else f"its {key} is {quote(found)}, not {quote(wanted)}"
                )
                raise InputError(f"{self.path}: it holds a different search ({how}); choose another --out")
        for file in _FILES:
            for scratch in self.path.glob(f".{file}.*.tmp"):  # left by a kill in mid-write
                scratch.unlink()
        return state

    def has_witness(self, state: State) -> bool:
        path = self.path / WITNESS
        return path.is_file() and digest(read_bytes(path)) == state.best_digest

    def save(self, state: State, files: dict[str, str]) -> None:
        """The checkpoint goes first, so a kill before the other `files` loses nothing."""
        write_json(self.path / CHECKPOINT, state.to_json())
        for name, text in files.items():
            write_atomically(self.path / name, text)
        if state.best and (WITNESS in files or not (self.path / COMPACT).exists()):
            write_json(self.path / COMPACT, state.best.to_json())
        if state.failure and state.failure.instance:
            write_instance(self.path / FAILURE, state.failure.instance)
