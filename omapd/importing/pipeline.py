"""An import from start to end."""

import gc
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from omapd.errors import InputError, option, quote
from omapd.exact import NumberLike
from omapd.files import located, read_bytes
from omapd.importing.messages import BadRow, Say
from omapd.importing.networks.levels import Hierarchy
from omapd.importing.networks.network import Network
from omapd.importing.networks.routing import from_routing, is_routing
from omapd.importing.networks.trees import all_names, awaiting_requests, read_source
from omapd.importing.options import Options
from omapd.importing.orders import Orders, Requests
from omapd.importing.reading.encodings import check_spelling
from omapd.importing.reading.sheets import Sheet, frame_sheet
from omapd.importing.reading.tables import unpack
from omapd.importing.times.time_formats import NUMBERS
from omapd.model import Instance, Tree
from omapd.notebook import Summarised


@dataclass(frozen=True, repr=False)
class Imported(Summarised):
    """What `import_instance` returns.

    Attributes
    ----------
    instance : Instance
        It keeps the notes and the number of rows left out.
    notes : tuple of str
        Every choice that was made.
    skipped : tuple of (line, cause, message)
        The rows left out.
    """

    instance: Instance
    notes: tuple[str, ...]
    skipped: tuple[BadRow, ...]

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (
            ("nodes", len(self.instance.tree.nodes)),
            ("depth", self.instance.tree.depth),
            ("requests", len(self.instance.requests)),
            ("rows skipped", len(self.skipped)),
            ("notes", len(self.notes)),
        )


def import_instance(
    tree: Any = None,
    requests: Any = None,
    *,
    name: str | None = None,
    root: object = None,
    root_cost: NumberLike | None = None,
    spanning: str | None = None,
    requested_only: bool = False,
    length: str | None = None,
    missing_length: NumberLike | None = None,
    no_link: NumberLike | None = None,
    asymmetric: str = "mean",
    zeros: str | None = None,
    names: str | None = None,
    letter_case: str | None = None,
    from_column: str | None = None,
    to_column: str | None = None,
    levels: str | Sequence[str] | None = None,
    level_costs: str | Sequence[NumberLike] | None = None,
    node_column: str | None = None,
    arrival_column: str | None = None,
    deadline_column: str | None = None,
    id_column: str | None = None,
    skip_invalid: bool = False,
    window: NumberLike | timedelta | None = None,
    window_column: str | None = None,
    window_unit: str | None = None,
    wrap_midnight: bool = False,
    end_of_day: bool = False,
    time_format: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    time_unit: str | None = None,
    time_origin: str | None = None,
    tree_sheet: str | None = None,
    requests_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Imported:
    """Make an instance from a network and a table of orders (docs/import.md).

    Parameters
    ----------
    tree : path, networkx graph, pandas frame, Tree or Instance, optional
        A table of parents, links, distances or sites; GraphML, GML or node-link JSON; or a Solomon or VRPLIB
        file, which has requests too. Leave it out with `levels`.
    requests : path or pandas frame, optional
        The orders, as CSV, TSV, xlsx, xls, ods or Parquet.
    name : str, optional
        A title for reports.
    root : str, optional
        The root of a graph, by id or label.
    root_cost : number, optional
        A fixed cost per dispatch.
    spanning : {"shortest-path", "minimum"}, optional
        The tree to take. By default, the first for links and the second for sites.
    requested_only : bool
        Span just the sites that have requests.
    length : str, optional
        The attribute or column with the lengths, or "coordinates", or "hops".
    missing_length : number, optional
        The length of links that have none.
    no_link : number or "none", optional
        The length that stands for no link, such as 999999.
    asymmetric : {"mean", "shorter", "longer"}
        The length of a link whose two directions differ.
    zeros : {"links", "absent"}, optional
        What 0 means in a matrix.
    names : {"id", "label"}, optional
        What a graph's nodes are named by. By default, as in the requests.
    letter_case : {"ignore", "keep"}, optional
        Whether "north" and "North" are one node.
    from_column, to_column : str, optional
        The ends in a list of links.
    levels, level_costs : sequence, optional
        Columns of the orders that form a hierarchy, from the top down, and the cost of a node on each level.
    node_column, arrival_column, deadline_column, id_column : str, optional
        In place of "node", "arrival", "deadline" and "id". "Date+Time" joins two columns.
    skip_invalid : bool
        Leave out rows that cannot be read, and say which.
    window : number, str or timedelta, optional
        Stands in for a missing deadline, as in "4h".
    window_column, window_unit : str, optional
        The column with each order's own lead time, and its unit, such as "d".
    wrap_midnight : bool
        A deadline whose time of day is before its arrival is on the next day.
    end_of_day : bool
        A deadline with a date and no time is at 23:59:59.
    time_format : str, optional
        How times are written, as for `datetime.strptime`; "%s" for Unix times; or "numbers".
    date_order : str, optional
        "dmy", "mdy" or "ymd", or a pair such as "dmy,mdy" for the arrival and the deadline.
    timezone : str, optional
        The zone of times that have none, such as "+02:00" or "Europe/Athens".
    time_unit : {"ms", "s", "min", "h", "d"}, optional
        The unit of plain numbers, or the one to count dates in.
    time_origin : str, optional
        The ISO 8601 date or time that the number 0 stands for.
    tree_sheet, requests_sheet : str, optional
        The sheets of a workbook.
    encoding : str, optional
        The code page of files that are not in Unicode, such as "cp1251".
    decimal : {"point", "comma"}, optional
        The decimal mark, where 1,234 is in doubt.

    Returns
    -------
    Imported
        The `instance`, the `notes` on every choice made, and the rows `skipped`.

    Raises
    ------
    InputError
        If a file cannot be read, or can be read in two ways. The message names the place, the cause and the
        argument that settles it.

    Examples
    --------
    >>> imported = omapd.import_instance(
    ...     "examples/orders/roads.csv", "examples/orders/orders.csv", root="Depot",
    ...     node_column="Site", arrival_column="Placed", deadline_column="Due",
    ... )
    >>> len(imported.instance.requests), imported.instance.clock.unit
    (20, 's')
    """
    given = {key: value for key, value in locals().items() if key not in ("tree", "requests", "name")}
    if hasattr(requests, "iloc") and not (time_unit or time_origin or time_format or arrival_column):
        given |= requests.attrs.get("omapd", {})  # the clock, as `to_frames` left it
    with _collector_paused():
        return _import(tree, requests, name, Options(**given))


def as_tree(source: Any, *, on_note: Say | None = None, **tree_options: Any) -> Tree:
    """The tree of anything that `import_instance` takes as `tree`, with its options for trees.

    `on_note` is called with each choice that was made in reading it.
    """
    options, place = Options(**tree_options), _place(source, "tree")
    if options.requested_only:
        raise InputError(f"{option('requested_only', True)} needs requests")
    say = _noting(place, on_note or (lambda _: None))
    network = read_source(source, options, say)
    with located(place):
        return awaiting_requests(network, [], options, say).tree(())


def _import(tree: Any, requests: Any, name: str | None, options: Options) -> Imported:
    if options.levels is not None:
        if tree is not None or options.node_column is not None or requests is None:
            raise InputError(
                f"{option('levels')} builds the tree from {option('requests')}, "
                f"and takes the place of {option('tree')} and {option('node_column')}"
            )
    elif tree is None and not _is_routing_file(requests):
        raise InputError(
            f"give {option('tree')}, or {option('levels')} to build one from the orders' columns"
        )
    elif tree is None:
        tree, requests = requests, None
    tree_place = _place(tree, "tree") if options.levels is None else _place(requests, "requests")
    requests_place = tree_place if requests is None else _place(requests, "requests")
    tree_notes: list[str] = []
    request_notes: list[str] = []
    of_tree, of_requests = (
        _noting(tree_place, tree_notes.append),
        _noting(requests_place, request_notes.append),
    )

    source = None if tree is None else read_source(tree, options, of_tree)
    orders = _orders(requests, requests_place, source, options, of_requests)
    if orders is None and options.requested_only:
        raise InputError(f"{option('requested_only', True)} needs {option('requests')}")
    with located(tree_place):
        network = (
            Hierarchy(orders.paths if orders else {}, options, of_tree)
            if source is None
            else awaiting_requests(source, orders.names() if orders else [], options, of_tree)
        )
    with located(requests_place):
        read = orders.read(network.sites) if orders else Requests([], None, [])
    del orders  # its cells take more memory than the instance
    with located(tree_place):
        rooted = network.tree({request.node for request in read.requests})

    notes = (*tree_notes, *request_notes)
    instance = Instance(
        rooted, read.requests, clock=read.clock, name=name, notes=notes, skipped=len(read.skipped)
    )
    return Imported(instance, notes, tuple(read.skipped))


def _orders(
    requests: Any, place: str, source: Tree | Network | None, options: Options, say: Say
) -> Orders | None:
    """The table of `requests`; without one, the orders that the tree's file has, if any."""
    if requests is None:
        own = source.orders if isinstance(source, Network) else None
        return own and _benchmark_orders(own, options, say)
    if hasattr(requests, "iloc"):
        with located(place):
            return Orders([frame_sheet(requests)], options, say)
    if not _is_path(requests):
        raise InputError(f"requests: expected a path or a pandas frame, not {quote(requests)}")
    data = read_bytes(requests)
    columns = filter(None, (options.node_column, options.arrival_column, options.deadline_column))
    expected = [*columns, *(all_names(source) if source else ())]
    with located(place):
        content, assumed = unpack(
            data, sheet=options.requests_sheet, encoding=options.encoding, expected=expected, say=say
        )
        del data
        if isinstance(content, str) and is_routing(content):
            if (own := from_routing(content, options, lambda _: None).orders) is None:
                raise InputError("this VRPLIB file has no TIME_WINDOW_SECTION, and so no requests")
            return _benchmark_orders(own, options, say)
        orders = Orders(content, options, say)
        if assumed:  # with levels, no tree has checked the names
            check_spelling(orders.paths)
        return orders


def _benchmark_orders(sheet: Sheet, options: Options, say: Say) -> Orders:
    say("each customer has one request, from the start to the end of its time window")
    return Orders([sheet], replace(options, time_format=options.time_format or NUMBERS), say)


def _is_routing_file(source: Any) -> bool:
    return _is_path(source) and is_routing(read_bytes(source)[:4096].decode("utf-8", "replace"))


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _place(source: Any, role: str) -> str:
    return str(os.fspath(source)) if _is_path(source) else role


def _noting(place: str, say: Say) -> Say:
    """`say`, with the file's name in front. The instance keeps each note, so it must be valid Unicode."""
    return lambda note: say(f"{Path(place).name}: {note}".encode(errors="replace").decode())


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
