"""Reading users' files and writing ours: encodings, limits, versions and atomic replacement."""

import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeAlias

from omapd.errors import InputError, quote

__all__ = [
    "MAX_FILE_BYTES",
    "JsonNumber",
    "PathLike",
    "check_format",
    "json_text",
    "located",
    "member",
    "read_bytes",
    "read_json",
    "write_atomically",
    "write_json",
]

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 2**30


class JsonNumber:
    """A JSON number, still as written: no float has rounded it, and its size is not yet checked."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            # Read in pieces: a pipe or a device has no size to ask for.
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = bytearray()
            while not too_large and (piece := file.read(2**24)):
                data += piece
                too_large = len(data) > MAX_FILE_BYTES
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES >> 20:,} MiB")
    return bytes(data)


def read_json(path: PathLike) -> dict[str, Any]:
    """The JSON object in a UTF-8, UTF-16 or UTF-32 file. Small whole numbers are ints, others JsonNumbers."""
    data = read_bytes(path)
    with located(path):
        encoding = json.detect_encoding(data)
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: not valid {encoding.upper()}; save the file as UTF-8") from None
        if not text.strip():
            raise InputError("the file is empty")
        try:
            document = json.loads(
                text,
                parse_int=lambda digits: int(digits) if len(digits) < 19 else JsonNumber(digits),
                parse_float=JsonNumber,
                parse_constant=JsonNumber,
                object_pairs_hook=_object,
            )
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}, column {error.colno}: broken JSON: {error.msg}") from None
        except RecursionError:
            raise InputError("the JSON is nested too deeply") from None
        if not isinstance(document, dict):
            raise InputError("the top level must be a JSON object")
        return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quote(key)} appears twice in the object {quote(members, 100)}")
            seen.add(key)
    return members


def check_format(document: Mapping[str, Any], name: str, version: int) -> None:
    """Refuse another format, or a version newer than `version`. Both keys are optional."""
    if document.get("format", name) != name:
        raise InputError(f"format: expected {quote(name)}, found {quote(document['format'])}")
    found = document.get("version", version)
    if type(found) is not int or found < 1:
        raise InputError(f"version: expected a whole number from 1, found {quote(found)}")
    if found > version:
        raise InputError(f"version: {found} is newer than this omapd reads ({version}); upgrade omapd")


def member(document: object, key: str, kind: type = object) -> Any:
    """`document[key]`, which must be there and be a `kind`. A JsonNumber comes as its text."""
    if not isinstance(document, dict):
        raise InputError(f"expected an object, found {quote(document)}")
    if key not in document:
        raise InputError(f"the key {quote(key)} is missing")
    value = document[key]
    if not isinstance(value, kind):
        expected = {list: "a list", dict: "an object", str: "a string", int: "a whole number"}
        raise InputError(f"{key}: expected {expected.get(kind, kind.__name__)}, found {quote(value)}")
    return value.text if isinstance(value, JsonNumber) else value


def write_atomically(path: PathLike, content: str | bytes | Iterator[str]) -> Path:
    """Replace `path` in one step, making its folder if needed. A crash leaves the old file whole."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    real = target.resolve()
    scratch = real.with_name(f".{real.name[:100]}.{secrets.token_hex(4)}.tmp")
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(b"".join(data))
            return target
        real.parent.mkdir(parents=True, exist_ok=True)
        with open(scratch, "xb") as file:
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, real)
    except FileExistsError as error:
        raise InputError(f"{path}: cannot be written: {error.filename} is not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
    return target


def write_json(path: PathLike, document: Mapping[str, Any]) -> Path:
    return write_atomically(path, chain(_layout(document, ""), "\n"))


def json_text(document: Mapping[str, Any]) -> str:
    """One record a line, so that files diff well and stay small."""
    return "".join(_layout(document, "")) + "\n"


def _layout(value: Any, indent: str) -> Iterator[str]:
    """The text in pieces, so that a large file is never in memory whole."""
    inner, encode = indent + " ", json.JSONEncoder(ensure_ascii=False).encode
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        value = map(encode, value)
    if isinstance(value, Mapping) and value:
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}\n{inner}{json.dumps(key)}: "
            yield from _layout(item, inner)
        yield f"\n{indent}}}"
    elif isinstance(value, Iterator):  # of records that are JSON text already
        before = "["
        while records := list(islice(value, 1000)):
            yield f"{before}\n{inner}" + f",\n{inner}".join(records)
            before = ","
        yield "[]" if before == "[" else f"\n{indent}]"
    else:
        yield encode(value)
