"""The steps of a run, worded here and shown one at a time by templates/walkthrough.js."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from sortedcontainers import SortedList

from omapd import Dispatch, Instance, Request, Run
from omapd.algorithms.bfnt import Record
from omapd.engine import arrival_order
from omapd.exact import Number, display
from reports.drawing.tree_drawing import TreeDrawing, draw_tree
from reports.wording import brief, clip, count, listing

# A step takes about a kilobyte of the page.
MAX_STEPS, MAX_ROWS = 200, 8
SHORT = 30  # steps, where a page has several walkthroughs


@dataclass(frozen=True)
class Walkthrough:
    """`start` is the index in `steps` of the one that is shown first."""

    drawing: TreeDrawing
    steps: tuple[Mapping[str, Any], ...]
    has_budgets: bool
    left_out: str | None
    start: int


def make_walkthrough(
    instance: Instance, online: Run, *, most_steps: int = MAX_STEPS, start: int = 0
) -> Walkthrough:
    """It opens at the transmission `start`. Budgets appear if `online` has the records of `bfnt`."""
    first = max(start + 1 - most_steps, 0)
    dispatches = online.dispatches[first : first + most_steps]
    served = (instance.requests[position].node for sent in dispatches for position in sent.served)
    drawing = draw_tree(instance.tree, chain(served, (request.node for request in instance.requests)))
    index = {box.node: place for place, box in enumerate(drawing.boxes)}
    left_out = None
    if len(dispatches) < len(online.dispatches):
        which = f"{most_steps} from number {first:,} on" if first else f"first {most_steps}"
        left_out = f"Shown: the {which} of {len(online.dispatches):,} transmissions."
    has_budgets = any(isinstance(sent.record, Record) for sent in dispatches)
    steps = _steps(instance, online.dispatches[: first + most_steps], first, index)
    return Walkthrough(drawing, tuple(steps), has_budgets, left_out, start - first)


def _steps(
    instance: Instance, dispatches: tuple[Dispatch, ...], first: int, index: Mapping[str, int]
) -> Iterator[dict[str, Any]]:
    requests = instance.requests
    order = arrival_order(requests)
    arrived = 0
    serial: dict[int, int] = {}
    pending = SortedList()
    waiting: Counter[str] = Counter()
    paid: Number = 0

    def step(number: int, sent: Dispatch) -> dict[str, Any]:
        served = set(sent.served)
        urgent = [order[rank] for _, rank in pending[:MAX_ROWS]]
        due = [
            requests[position].node for position in sent.served if requests[position].deadline == sent.time
        ]
        record = sent.record if isinstance(sent.record, Record) else None
        trigger = record.trigger.node if record else next(iter(due), None)
        turns = record.turns if record else ()
        return {
            "number": number,
            "time": instance.show_time(sent.time),
            "story": _story(sent, trigger, trigger in due, len(pending), paid),
            "sent": [index[node] for node in sent.nodes if node in index],
            "trigger": None if trigger is None else index.get(trigger),
            "waiting": {place: waiting[node] for node, place in index.items() if waiting[node]},
            "budgets": {index[turn.node]: _tag(turn.budget) for turn in turns if turn.node in index},
            "turns": _turn_rows(instance, record) if record else [],
            "moreTurns": max(len(turns) - MAX_ROWS, 0),
            "pending": [
                _request_row(instance, requests[position], position in served) for position in urgent
            ],
            "morePending": len(pending) - len(urgent),
        }

    for number, sent in enumerate(dispatches):
        while arrived < len(order) and (request := requests[order[arrived]]).arrival <= sent.time:
            serial[order[arrived]] = arrived
            pending.add((request.deadline, arrived))
            waiting[request.node] += 1
            arrived += 1
        paid += sent.cost
        if number >= first:
            yield step(number, sent)
        for position in sent.served:
            pending.remove((requests[position].deadline, serial.pop(position)))
            waiting[requests[position].node] -= 1


def _tag(budget: Number) -> str:
    """A budget in the little room beside a link."""
    if budget.denominator == 1 or not 100 <= budget < 10**12:
        return brief(budget, 3)
    return f"≈{round(budget)}"


def _story(sent: Dispatch, trigger: str | None, still_waiting: bool, pending: int, paid: Number) -> str:
    if trigger is None:
        cause = "Nothing that it serves is due: the algorithm asked to be woken."
    elif still_waiting:
        cause = f"A request at {clip(trigger)} is due."
    else:
        cause = (
            f"A request at {clip(trigger)} is due and still active in its own virtual tree, "
            "although an earlier transmission has passed its node."
        )
    return (
        f"{cause} Sending {count(len(sent.nodes), 'node')} costs {display(sent.cost)} and serves "
        f"{len(sent.served):,} of {count(pending, 'pending request')}. Paid so far: {display(paid)}."
    )


def _turn_rows(instance: Instance, record: Record) -> list[list[str]]:
    return [
        [
            clip(turn.node, 16),
            brief(turn.budget),
            brief(instance.tree.cost_of(turn.added)),
            listing([clip(node, 16) for node in turn.added], 4) or "nothing",
        ]
        for turn in record.turns[:MAX_ROWS]
    ]


def _request_row(instance: Instance, request: Request, served: bool) -> list[str]:
    name = clip(request.node, 16) + (f" ({clip(request.label, 16)})" if request.label else "")
    times = map(instance.show_time, (request.arrival, request.deadline))
    return [name, *times, "served" if served else "waits"]
