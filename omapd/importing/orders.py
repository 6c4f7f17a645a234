"""The table of requests."""

import re
from array import array
from typing import NamedTuple

from omapd.clock import Clock
from omapd.errors import option, quote
from omapd.importing.messages import BadCellError, BadRow, Say, count, describe, some
from omapd.importing.networks.levels import level_columns, name_paths
from omapd.importing.options import Options
from omapd.importing.reading.cells import NULLS, UnsavedFormula
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Content, Table, find_table, heading
from omapd.importing.sites import Sites
from omapd.importing.times.joining import joined
from omapd.importing.times.windows import TimeCells, windows_of
from omapd.model import Request

_ID_COLUMNS = ("id", "order id", "request id", "order", "order no", "order number", "request")
_DUE = re.compile(r"\b(?:due|deadline|latest)")


class Requests(NamedTuple):
    requests: list[Request]
    clock: Clock | None
    skipped: list[BadRow]


class Orders:
    """Read in two steps, as the names in the table decide how a graph's nodes are named.

    With levels, `paths` has the cells that each name of a node was made from.
    """

    def __init__(self, content: Content, options: Options, say: Say) -> None:
        self.options, self.say = options, say
        places = level_columns(options) or [options.node_column or "node"]
        self.time_columns = options.arrival_column or "arrival", options.deadline_column or "deadline"

        def fits(header: list[str], _: list[Row]) -> bool:
            present = set(map(heading, header))
            parts = [*places, *_parts(self.time_columns[0], present)]
            return present.issuperset(map(heading, parts))

        table = find_table(content, fits, option("requests_sheet"), say)
        which = option("node_column" if options.levels is None else "levels")
        nodes = [table.column(name, f"name the right one with {which}") for name in places]
        arrival = self._time_field(table, 0, f"name the right one with {option('arrival_column')}")
        deadline = self._deadline_field(table)
        lead_time = []
        if options.window_column is not None:
            lead_time = [table.column(options.window_column, f"correct {option('window_column')}")]
        # One column of dates beside two of times: a deadline has no date of its own.
        self.one_date = len(deadline) > 1 and arrival[0] == deadline[0]
        used = [*nodes, *arrival, *deadline, *lead_time]
        label = self._label_column(table, used)

        self.bad: list[BadRow] = []
        rows = table.sound_rows(used, self.bad, say)
        self._note_unread_cells(table, rows)
        self.paths: dict[str, tuple[str, ...]] = {}
        if options.levels is None:
            shared: dict[str, str] = {}  # one string for each name, to save memory
            self.nodes = [shared.setdefault(row.cells[nodes[0]], row.cells[nodes[0]]) for row in rows]
        else:
            rows, self.nodes, self.paths = name_paths(table, rows, nodes, self.bad)
        self.labels = [None] * len(rows) if label is None else [_label(row.cells, label) for row in rows]
        self.cells = TimeCells(
            array("l", (row.line for row in rows)), *self._times(table, rows, [arrival, deadline, lead_time])
        )
        # The rows of a large table take more memory than all that is made from them.
        self.table, self.size = Table(table.header, [], table.separator), len(table.body)

    def names(self) -> list[str]:
        """The distinct names of nodes."""
        return list(dict.fromkeys(self.nodes))

    def read(self, sites: Sites) -> Requests:
        table, bad = self.table, list(self.bad)
        # Every row counts towards the order of day and month, whatever becomes of its node.
        kept, arrivals, deadlines, clock = windows_of(
            table, self.cells, self.time_columns, self.options, bad, self.say, one_date=self.one_date
        )
        requests, suggest = [], True
        known: dict[str, str] = {}
        for index, arrival, deadline in zip(kept, arrivals, deadlines, strict=True):
            name = self.nodes[index]
            try:
                node = known.get(name) or known.setdefault(name, sites.node(name, suggest=suggest))
                requests.append(Request(node, arrival, deadline, self.labels[index]))
            except BadCellError as error:
                suggest = suggest and error.cause != "an unknown node"  # slow, and only the first is shown
                bad.append(BadRow(self.cells.lines[index], error.cause, str(error)))
        sites.note_respelled(self.names(), self.say)
        if not requests:
            table.refuse(bad, size=self.size)
        if not self.options.skip_invalid:
            advice = f"\nCorrect them, or leave them out with {option('skip_invalid', True)}."
            table.refuse(bad, advice, size=self.size)
        if bad:
            self.say(f"skipped {len(bad):,} of {count(self.size, 'row')}")
        for sentence in describe(bad, table.unit):
            self.say(f"skipped {sentence}")
        return Requests(requests, clock, sorted(bad))

    def _time_field(self, table: Table, which: int, advice: str) -> list[int]:
        """The column of the arrivals (0) or the deadlines (1), or those of their dates and times."""
        name = self.time_columns[which]
        parts = _parts(name, set(map(heading, table.header)))
        columns = [table.column(part, advice) for part in parts]
        if len(parts) > 1 and "+" not in name:
            self.say(f"{quote(name)} is joined from the columns {some([table.header[at] for at in columns])}")
        return columns

    def _deadline_field(self, table: Table) -> list[int]:
        options, name = self.options, self.time_columns[1]
        present = set(map(heading, table.header))
        has_stand_in = options.window is not None or options.window_column is not None
        is_lead_time = options.window_column is not None and heading(options.window_column) == heading(name)
        is_present = present.issuperset(map(heading, _parts(name, present))) and not is_lead_time
        if not has_stand_in or options.deadline_column or is_present:
            advice = (
                f"name the right one with {option('deadline_column')}, "
                f"or give {option('window')} or {option('window_column')} instead"
            )
            return self._time_field(table, 1, advice)
        for other in table.header:
            if _DUE.search(heading(other)) and heading(other) != heading(options.window_column or ""):
                self.say(
                    f"the column {quote(other)} is not used; if it has deadlines, give "
                    f"{option('deadline_column')}"
                )
                break
        return []

    def _times(self, table: Table, rows: list[Row], fields: list[list[int]]) -> list[list[str]]:
        """The arrival, the deadline and the lead time of each row."""
        columns = {
            at: self._without_nulls(table.header[at], [row.cells[at] for row in rows])
            for at in sorted({*fields[0], *fields[1], *fields[2]})
        }
        has_format = self.options.time_format is not None
        times = [
            joined(name, [columns[at] for at in field], has_format=has_format) if field else [""] * len(rows)
            for name, field in zip((*self.time_columns, ""), fields, strict=True)
        ]
        if self.one_date:
            times[1] = [
                cell if last else "" for cell, last in zip(times[1], columns[fields[1][-1]], strict=True)
            ]
        return times

    def _without_nulls(self, name: str, cells: list[str]) -> list[str]:
        if nulls := NULLS.intersection(cells):
            times = sum(map(nulls.__contains__, cells))
            self.say(f"{count(times, 'cell')} of {quote(name)} read as empty: {some(sorted(nulls))}")
            return ["" if cell in nulls else cell for cell in cells]
        return cells

    def _label_column(self, table: Table, used: list[int]) -> int | None:
        if self.options.id_column is not None:
            column = table.column(self.options.id_column, f"correct {option('id_column')}")
            used.append(column)
            return column
        free = {heading(name): index for index, name in enumerate(table.header) if index not in used}
        for name in _ID_COLUMNS:
            if name in free:
                shown = quote(table.header[free[name]])
                self.say(f"requests are named by the column {shown} ({option('id_column')} sets another)")
                return free[name]
        return None

    def _note_unread_cells(self, table: Table, rows: list[Row]) -> None:
        width = max(index for index, name in enumerate(table.header, 1) if name)
        if beyond := [line for line, cells in rows if len(cells) > width and any(cells[width:])]:
            self.say(
                f"{count(len(beyond), 'row')} with cells to the right of the last heading, which are not "
                f"read; the first is {table.unit} {beyond[0]}"
            )


def _parts(name: str, present: set[str]) -> list[str]:
    """The columns that `name` stands for: itself, those of "date+time", or "NAME date" and "NAME time"."""
    if heading(name) in present:
        return [name]
    pair = [f"{name} date", f"{name} time"]
    return pair if present.issuperset(map(heading, pair)) else name.split("+")


def _label(cells: list[str], column: int) -> str | None:
    cell = cells[column] if column < len(cells) else ""
    return str(cell) if cell and not isinstance(cell, UnsavedFormula) else None
