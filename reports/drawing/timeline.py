"""The timeline: a lane of request windows for each node, under the transmissions of two schedules."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, groupby
from typing import NamedTuple

from omapd import Instance, Request, Transmission
from omapd.engine import arrival_order
from omapd.exact import Number, display
from reports.drawing.time_axis import TimeAxis
from reports.wording import clip, count

# More than this, and neighbouring marks merge at the width of a page.
MAX_REQUESTS, MAX_TRANSMISSIONS, MAX_LANES = 400, 160, 30

# In pixels.
LEFT, RIGHT, WIDTH = 150, 1010, 1080
_STRIP, _TOP, _MARK_ROOM = 44, 28, 7


@dataclass(frozen=True)
class Lane:
    """One node: each of its request windows is a line `(y, left, right)`."""

    name: str
    tip: str
    top: float
    height: float
    lines: tuple[tuple[float, float, float], ...]
    thickness: float

    @property
    def windows(self) -> str:
        """`lines` as an SVG path."""
        return "".join(f"M{left:g} {y:.1f}H{right:g}" for y, left, right in self.lines)


@dataclass(frozen=True)
class Strip:
    """One schedule: a bar `(x, height, tip)` for each time that it sends, and a point in each lane passed.

    The points are the tips of triangles: from above if `online`, else from below, so that both show.
    """

    name: str
    base: float
    bars: tuple[tuple[float, float, str], ...]
    points: tuple[tuple[float, float], ...]
    online: bool

    @property
    def marks(self) -> str:
        """The triangles as an SVG path."""
        return "".join(f"M{x:g} {y:g}l-3.5 {-7 if self.online else 7}h7z" for x, y in self.points)


@dataclass(frozen=True)
class Timeline:
    lanes: tuple[Lane, ...]
    strips: tuple[Strip, ...]
    ticks: tuple[tuple[float, str], ...]
    height: float
    left_out: str | None


class _Moment(NamedTuple):
    """All that one schedule sends at one time."""

    time: Number
    transmissions: int
    cost: Number
    nodes: set[str]


def draw_timeline(
    instance: Instance, schedules: Sequence[tuple[str, Sequence[Transmission]]]
) -> Timeline | None:
    """The start of the run, or all of a short one. `schedules` are the online one and the offline one."""
    if not instance.requests:
        return None
    requests = [instance.requests[position] for position in arrival_order(instance.requests)]
    in_order = [sorted(schedule, key=lambda sent: sent.time) for _, schedule in schedules]
    start, end = requests[0].arrival, _end(requests, in_order)
    early = [request for request in requests[:MAX_REQUESTS] if request.arrival <= end]
    sent = [
        [each for each in schedule[:MAX_TRANSMISSIONS] if start <= each.time <= end] for schedule in in_order
    ]
    busiest = Counter(request.node for request in early).most_common(MAX_LANES)
    windows: dict[str, list[Request]] = {
        node: [] for node in sorted(dict(busiest), key=instance.tree.position.__getitem__)
    }
    shown = [request for request in early if request.node in windows]
    axis = TimeAxis(
        instance,
        [
            *(time for request in shown for time in (request.arrival, min(request.deadline, end))),
            *(each.time for schedule in sent for each in schedule),
        ],
    )
    for request in shown:
        windows[request.node].append(request)

    lanes: dict[str, Lane] = {}
    top: float = _TOP + _STRIP * len(schedules) + 10
    for node, own in windows.items():
        lanes[node] = _lane(node, own, axis, top)
        top += lanes[node].height
    moments = [_moments(instance, schedule) for schedule in sent]
    largest = max((moment.cost for own in moments for moment in own), default=0)
    strips = tuple(
        _strip(instance, name, moments[row], row, axis, lanes, largest)
        for row, (name, _) in enumerate(schedules)
    )

    notes = []
    if len(shown) < len(requests):
        lanes_cut = f", at the {MAX_LANES} busiest nodes" if len(shown) < len(early) else ""
        notes.append(f"Drawn: {len(shown):,} of the {len(requests):,} requests{lanes_cut}.")
    if (drawn := sum(map(len, sent))) < (made := sum(map(len, in_order))):
        until = instance.show_time(axis.end)
        notes.append(
            f"The drawing ends at {until}, with {drawn:,} of both schedules' {made:,} transmissions."
        )
    if not axis.to_scale:
        notes.append("Time is not to scale: the events are evenly spaced, in their order.")
    ticks = tuple((_x(place), label) for place, label in axis.ticks())
    return Timeline(tuple(lanes.values()), strips, ticks, top + 4, " ".join(notes) or None)


def _end(requests: Sequence[Request], schedules: Sequence[Sequence[Transmission]]) -> Number:
    """The time by which there is as much as one drawing can hold."""
    cuts = [schedule[MAX_TRANSMISSIONS].time for schedule in schedules if len(schedule) > MAX_TRANSMISSIONS]
    if len(requests) > MAX_REQUESTS:
        # Even in a flood of arrivals, go on until something has been sent.
        first_sent = [schedule[:5][-1].time for schedule in schedules[:1] if schedule]
        cuts.append(max([requests[MAX_REQUESTS].arrival, *first_sent]))
    last = max(request.deadline for request in requests[:MAX_REQUESTS])
    return max(min([last, *cuts]), requests[0].arrival)


def _moments(instance: Instance, schedule: Sequence[Transmission]) -> list[_Moment]:
    moments = []
    for time, group in groupby(schedule, key=lambda sent: sent.time):
        trees = [sent.nodes for sent in group]
        moments.append(_Moment(time, len(trees), sum(map(instance.tree.cost_of, trees)), set(chain(*trees))))
    return moments


def _x(place: float) -> float:
    return round(LEFT + place * (RIGHT - LEFT), 1)


def _lane(node: str, requests: Sequence[Request], axis: TimeAxis, top: float) -> Lane:
    ends: list[float] = []
    placed = []
    for request in requests:
        left = _x(axis.place(request.arrival))
        # A window that goes on beyond the drawing sticks out of it.
        right = _x(axis.place(request.deadline)) + (14 if request.deadline > axis.end else 0)
        row = next((row for row, taken in enumerate(ends) if taken + 5 < left), len(ends))
        ends[row : row + 1] = [right]
        placed.append((row, left, right))
    room = min(5 * len(ends), 45)
    pitch = room / len(ends)
    lines = tuple((top + _MARK_ROOM + 2 + (row + 0.5) * pitch, left, right) for row, left, right in placed)
    thickness = round(max(0.6 * pitch, 0.5), 2)
    return Lane(clip(node, 18), clip(node, 120), top, room + 2 * _MARK_ROOM + 4, lines, thickness)


def _strip(
    instance: Instance,
    name: str,
    moments: Sequence[_Moment],
    row: int,
    axis: TimeAxis,
    lanes: dict[str, Lane],
    largest: Number,
) -> Strip:
    bars, points = [], []
    for time, transmissions, cost, nodes in moments:
        x = _x(axis.place(time))
        height = 2 + (_STRIP - 10) * float(Fraction(cost, largest or 1))
        tip = f"{instance.show_time(time)}: {count(transmissions, 'transmission')}, cost {display(cost)}"
        bars.append((x, round(height, 1), tip))
        points += [
            (x, lane.top + (lane.height - 1 - _MARK_ROOM if row else 1 + _MARK_ROOM))
            for node, lane in lanes.items()
            if node in nodes
        ]
    return Strip(clip(name, 18), _TOP + _STRIP * (row + 1), tuple(bars), tuple(points), online=row == 0)
