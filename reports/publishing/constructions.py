"""One algorithm's published witnesses, grouped by how they are built, so that each kind is drawn once."""

from collections.abc import Sequence
from typing import NamedTuple

from adversaries.patterns.compact import Compact
from adversaries.patterns.core import Core
from omapd.exact import Number
from reports.publishing.evidence import Findings
from reports.publishing.store import Stored
from reports.publishing.typesetting import PrintedTable, Value
from reports.wording import about, at_least
from reports.worst_case import WorstCase

# The most nodes of a core that can be taken in at a glance, on a phone too.
_READABLE = 16


class Construction(NamedTuple):
    """`drawn` is the witness whose core is shown, `case` explains it, and `table` lists all of its kind."""

    title: str
    drawn: Stored
    case: WorstCase
    table: PrintedTable


def constructions(findings: Findings, algorithm: str) -> list[Construction]:
    groups: dict[str, dict[str, Stored]] = {}
    for row in findings.of(algorithm):
        if row.stored:
            groups.setdefault(_title(row.stored.compact), {})[row.stored.name] = row.stored
    made = []
    for title, group in groups.items():
        drawn = _clearest(list(group.values()))
        rows = [_row(stored, findings.cases[name]) for name, stored in group.items()]
        columns = ["trees", "D", "ratio", "tends to", "nodes", "requests", "amplified to"]
        made.append(
            Construction(title, drawn, findings.cases[drawn.name], PrintedTable("", "", columns, rows))
        )
    return made


def _title(compact: Compact) -> str:
    core = compact.pattern
    if not isinstance(core, Core):
        return "Adaptive phases"
    if compact.copies > 1:
        return "Copies of a subtree with standing requests" if core.standing else "Copies of a subtree"
    return "Standing requests" if core.standing else "A fixed sequence of requests"


def _clearest(group: Sequence[Stored]) -> Stored:
    """Of those that are small enough to read, the strongest that branches; or else the smallest."""

    def rank(stored: Stored) -> tuple[int, bool, Number]:
        nodes = len(stored.compact.pattern.tree.nodes)
        return max(nodes, _READABLE), "path" in stored.trees, -stored.witness.ratio

    return min(group, key=rank)


def _row(stored: Stored, case: WorstCase) -> list[Value | str]:
    assert case.pattern
    return [
        stored.trees.replace("decreasing", "3-decreasing").replace("-path", " path"),
        str(case.depth),
        Value(at_least(case.ratio, 2), stored.file),
        "–" if case.pattern.limit is None else f"≈{about(case.pattern.limit)}",
        f"{case.nodes:,}",
        f"{case.requests:,}",
        case.pattern.amplification,
    ]
