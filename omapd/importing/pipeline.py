"""An import from start to end."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omapd.errors import InputError, quote
from omapd.files import located, read_bytes
from omapd.importing.messages import BadRow, Say
from omapd.importing.networks.trees import Graph, Rooted, all_names, read_source
from omapd.importing.options import Options
from omapd.importing.orders import Orders, Requests
from omapd.importing.reading.sheets import frame_sheet
from omapd.importing.reading.tables import Content, unpack
from omapd.model import Instance, Tree


@dataclass(frozen=True)
class Imported:
    """`notes` says every choice made. `skipped` has a `(line, cause, message)` for each row left out."""

    instance: Instance
    notes: tuple[str, ...]
    skipped: tuple[BadRow, ...]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, yet the collector would walk millions of them again and again as they pile up."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def import_instance(tree: Any, requests: Any = None, *, name: str | None = None, **options: Any) -> Imported:
    """The instance that a network and a table of requests describe.

    `tree` is a path, a networkx graph, a pandas frame or a Tree. `requests` is a path or a pandas frame.
    `options` are those of `omapd import`, as in `root="Athens", window="4h"` (docs/import.md).
    """
    if hasattr(requests, "iloc") and options.keys().isdisjoint(
        ("time_unit", "time_origin", "arrival_column")
    ):
        options |= requests.attrs.get("omapd", {})  # the clock, as `to_frames` left it
    settings = Options(**options)
    if requests is None and settings.requested_only:
        raise InputError("--requested-only needs --requests")
    tree_place, requests_place = _place(tree, "tree"), _place(requests, "requests")
    tree_notes: list[str] = []
    request_notes: list[str] = []

    source = read_source(tree, settings, tree_notes.append)
    orders = None
    if requests is not None:
        content = _content(requests, all_names(source), settings, request_notes.append)
        with located(requests_place):
            orders = Orders(content, settings, request_notes.append)
    with located(tree_place):
        if isinstance(source, Tree):
            network: Rooted | Graph = Rooted(source, settings, tree_notes.append)
        else:
            network = Graph(source, orders.names() if orders else [], settings, tree_notes.append)
    with located(requests_place):
        read = orders.read(network.sites) if orders else Requests([], None, [])
    with located(tree_place):
        rooted = network.tree({request.node for request in read.requests})

    notes = [f"{Path(tree_place).name}: {note}" for note in tree_notes]
    notes += [f"{Path(requests_place).name}: {note}" for note in request_notes]
    instance = Instance(rooted, read.requests, clock=read.clock, name=name)
    return Imported(instance, tuple(notes), tuple(read.skipped))


def as_tree(source: Any, *, on_note: Say | None = None, **tree_options: Any) -> Tree:
    """The tree of an Instance, or of anything that `import_instance` takes as `tree`, with its options.

    `on_note` is called with each choice that was made in reading it.
    """
    if isinstance(source, Tree) and not tree_options:
        return source
    imported = import_instance(source.tree if isinstance(source, Instance) else source, **tree_options)
    if on_note is not None:
        for note in imported.notes:
            on_note(note)
    return imported.instance.tree


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _place(source: Any, role: str) -> str:
    return str(os.fspath(source)) if _is_path(source) else role


def _content(requests: Any, names: list[str], options: Options, say: Say) -> Content:
    if _is_path(requests):
        data = read_bytes(requests)
        columns = filter(None, (options.node_column, options.arrival_column, options.deadline_column))
        with located(requests):
            sheet, encoding = options.requests_sheet, options.encoding
            return unpack(data, sheet=sheet, encoding=encoding, expected=[*columns, *names], say=say)[0]
    if hasattr(requests, "iloc"):
        return [frame_sheet(requests)]
    raise InputError(f"requests: expected a path or a pandas frame, not {quote(requests)}")
