"""The table of requests."""

import re
from typing import NamedTuple

from omapd.clock import Clock
from omapd.errors import quote
from omapd.importing.messages import BadCellError, BadRow, Say, count, describe
from omapd.importing.options import Options
from omapd.importing.reading.cells import UnsavedFormula
from omapd.importing.reading.sheets import Row
from omapd.importing.reading.tables import Content, Table, find_table, heading
from omapd.importing.sites import Sites
from omapd.importing.times.windows import Written, read_windows
from omapd.model import Request

_ID_COLUMNS = ("id", "order id", "request id", "order", "order no", "order number", "request")
_DUE = re.compile(r"\b(?:due|deadline|latest)")


class Requests(NamedTuple):
    requests: list[Request]
    clock: Clock | None
    skipped: list[BadRow]


class Orders:
    """Read in two steps, as the names in the table decide how a graph's nodes are named."""

    def __init__(self, content: Content, options: Options, say: Say) -> None:
        self.options, self.say = options, say
        node, arrival = options.node_column or "node", options.arrival_column or "arrival"
        deadline = options.deadline_column or "deadline"

        def fits(header: list[str], _: list[Row]) -> bool:
            present = set(map(heading, header))
            return all(
                heading(n) in present or set(map(heading, n.split("+"))) <= present for n in (node, arrival)
            )

        self.table = table = find_table(content, fits, "--requests-sheet", say)
        self.time_columns = arrival, deadline
        fields = [
            [table.column(node, "name the right one with --node-column")],
            _time_column(table, arrival, "name the right one with --arrival-column"),
            [],
        ]
        if options.window is None or options.deadline_column or table.find(deadline) is not None:
            advice = "name the right one with --deadline-column, or give --window instead"
            fields[2] = _time_column(table, deadline, advice)
        elif unused := [name for name in table.header if _DUE.search(heading(name))]:
            say(f"the column {quote(unused[0])} is not used; if it has deadlines, give --deadline-column")
        # One column of dates beside two of times: a deadline has no date of its own.
        self.one_date = len(fields[2]) > 1 and fields[1][0] == fields[2][0]
        used = [index for field in fields for index in field]
        self.labels = self._labels(used)
        self.bad: list[BadRow] = []
        split = 1 + len(fields[1])
        self.rows: list[Written] = []
        self.nodes: dict[int, str] = {}
        for line, cells in table.records(used, self.bad):
            due = "" if self.one_date and not cells[-1] else _joined(cells[split:])
            self.rows.append(Written(line, _joined(cells[1:split]), due))
            self.nodes[line] = cells[0]
        width = max(index for index, name in enumerate(table.header, 1) if name)
        refused = {row.line for row in self.bad}
        if beyond := [line for line, cells in table.body if any(cells[width:]) and line not in refused]:
            say(
                f"{count(len(beyond), 'row')} with cells to the right of the last heading, which are not "
                f"read; the first is {table.unit} {beyond[0]}"
            )

    def names(self) -> list[str]:
        """The distinct names of nodes."""
        return list(dict.fromkeys(self.nodes.values()))

    def read(self, sites: Sites) -> Requests:
        table, bad = self.table, list(self.bad)
        # Every row counts towards the order of day and month, whatever becomes of its node.
        windows, clock = read_windows(
            table, self.rows, self.time_columns, self.options, bad, self.say, one_date=self.one_date
        )
        requests, suggest = [], True
        for line, arrival, deadline in windows:
            try:
                node = sites.node(self.nodes[line], suggest=suggest)
                requests.append(Request(node, arrival, deadline, self.labels.get(line)))
            except BadCellError as error:
                suggest = suggest and error.cause != "an unknown node"  # slow, and only the first is shown
                bad.append(BadRow(line, error.cause, str(error)))
        sites.note_respelled(self.names(), self.say)
        if not requests:
            table.refuse(bad)
        if not self.options.skip_invalid:
            table.refuse(bad, "\nCorrect them, or leave them out with --skip-invalid.")
        if bad:
            self.say(f"skipped {len(bad):,} of {count(len(table.body), 'row')}")
        for sentence in describe(bad, table.unit):
            self.say(f"skipped {sentence}")
        return Requests(requests, clock, sorted(bad))

    def _labels(self, used: list[int]) -> dict[int, str]:
        table = self.table
        if self.options.id_column is not None:
            column = table.column(self.options.id_column, "correct --id-column")
        else:
            free = {heading(name): index for index, name in enumerate(table.header) if index not in used}
            column = next((free[name] for name in _ID_COLUMNS if name in free), -1)
            if column < 0:
                return {}
            self.say(
                f"requests are named by the column {quote(table.header[column])} (--id-column sets another)"
            )
        return {
            line: str(cells[column])
            for line, cells in table.body
            if column < len(cells) and cells[column] and not isinstance(cells[column], UnsavedFormula)
        }


def _time_column(table: Table, name: str, advice: str) -> list[int]:
    """One column, or those of a date and a time, named as "date+time"."""
    parts = name.split("+") if table.find(name) is None else [name]
    return [table.column(part, advice) for part in parts]


def _joined(cells: list[str]) -> str:
    if len(cells) == 1:
        return cells[0]
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return filled[0] if filled else ""
    # pandas and databases give a date the time 00:00:00.
    return " ".join([filled[0].removesuffix(" 00:00:00"), *filled[1:]])
