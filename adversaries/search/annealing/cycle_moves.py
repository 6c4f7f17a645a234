"""The moves of a search on a given tree. None of them knows any algorithm or any bad instance."""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from random import Random

from adversaries.search.annealing.cycle import GRID, CycleCandidate, Timed, lone_request
from adversaries.search.annealing.node_choice import NodeChoice
from adversaries.search.annealing.shape_moves import Style
from adversaries.search.space import Space
from omapd.exact import exact

# These, and the moves' frequencies, were tuned on benchmarks/search_on_tree.py.
_ANOTHER_MOVE = 0.35  # some gains need two changes at once
_RESTART_UNTIL = (
    0.15  # early in an annealing, half of the proposals are fresh, to find a good part of the tree
)
_LONG_WINDOW = 10**4  # fresh rounds last up to this long, if the algorithm minds lengths of time
_TICK_FACTORS = Fraction(11, 10), 2, 10, 1000


class CycleMoves:
    """On a "staircase" the offline schedule sends once a round. Only "cyclic" rounds overlap."""

    def __init__(self, space: Space, style: Style, random: Random, minds_units: bool) -> None:
        assert space.tree is not None
        self.random, self._space, self._nodes = random, space, NodeChoice(space.tree, random)
        self._several, self._overlap = style != "staircase", style == "cyclic"
        # A shortest window fixes the unit of time.
        self._varies_tick = minds_units and not (space.window and space.window[0])
        weights: dict[Callable[[CycleCandidate], object], float] = {
            self._add_timed: 5,
            self._add_standing: 3,
            self._drop: 4,
            self._relocate: 3,
            self._swap_nodes: 2,
            self._move_deadline: 3,
            self._move_arrival: 2 if self._several or minds_units or space.window else 0.2,
            self._reorder_standing: 2,
            self._toggle_standing: 2,
            self._add_block: 2,
            self._drop_block: 1,
            self._sort_block: 1,
            self._move_service: 2 * self._several,
            self._add_transmission: 2 * self._several,
            self._drop_transmission: 1 * self._several,
            self._stretch: 3 if space.window or minds_units else 0,
            self._retick: 2 * self._varies_tick,
        }
        self._changes, self._odds = list(weights), list(accumulate(weights.values()))

    def fresh(self) -> CycleCandidate:
        """One request somewhere, and a few blocks near it."""
        space, random = self._space, self.random
        while True:
            candidate = lone_request(space, self._nodes.above(self._nodes.anywhere()))
            if self._varies_tick:
                longest = space.window[1] if space.window else _LONG_WINDOW
                candidate.tick = exact(Fraction(longest or 1, GRID * 10 ** random.randint(0, 6)))
            candidate.period += self._overlap * self._step(candidate)
            for _ in range(random.randint(0, 3)):
                self._add_block(candidate)
            if candidate.settle(space, overlap=self._overlap):
                return candidate

    def propose(self, candidate: CycleCandidate, done: float) -> CycleCandidate | None:
        if done < _RESTART_UNTIL and self.random.random() < 0.5:
            return self.fresh()
        changed = candidate.copy()
        while True:
            self.random.choices(self._changes, cum_weights=self._odds)[0](changed)
            if not changed.settle(self._space, overlap=self._overlap):
                return None
            if self.random.random() > _ANOTHER_MOVE:
                return changed

    def _node(self, candidate: CycleCandidate) -> int:
        timed = candidate.timed and (not candidate.standing or self.random.random() < 0.7)
        return self._nodes.near([self.random.choice(candidate.timed).node] if timed else candidate.standing)

    def _index(self, candidate: CycleCandidate) -> int:
        """Of a timed request. One is added if there is none."""
        if not candidate.timed:
            self._add_timed(candidate)
        return self.random.randrange(len(candidate.timed))

    def _time(self, candidate: CycleCandidate, start: int, sign: int) -> int:
        """A time after `start`, or before it: mostly between two of the round's times, each gap as likely."""
        random, period = self.random, candidate.period
        distances = {sign * (time - start) for request in candidate.timed for time in request[1:]}
        if self._overlap:
            laps = range(random.choice((1, 1, 2)))
            distances = {distance % period + lap * period for distance in distances for lap in laps}
        marks = sorted(distance for distance in distances | {0} if distance >= 0)
        index = random.randrange(len(marks))
        if random.random() < 0.1:
            distance = random.choice(
                (marks[index], *candidate.lengths(self._space)[: 1 + bool(self._space.window)])
            )
        elif index + 1 < len(marks):
            distance = (marks[index] + marks[index + 1] + 1) // 2
        else:
            distance = marks[index] + self._step(candidate)
        return start + sign * distance

    def _step(self, candidate: CycleCandidate) -> int:
        """A distance beyond the last time. With a shortest window, time is scarce."""
        return round(GRID ** self.random.uniform(0.4, 1)) if candidate.lengths(self._space)[0] else GRID

    def _timed(self, candidate: CycleCandidate, node: int) -> Timed:
        served = self.random.choice(candidate.timed).served if candidate.timed else 0
        arrival = (
            self._time(candidate, served, -1) if self._several and self.random.random() < 0.3 else served
        )
        # An earlier deadline than this moves the arrival too, which lengthens the round.
        earliest = max(served, arrival + candidate.lengths(self._space)[0] * (self.random.random() < 0.7))
        deadline = self._time(candidate, earliest, 1)
        return Timed(node, arrival, served, deadline)

    def _add_timed(self, candidate: CycleCandidate) -> None:
        candidate.timed.append(self._timed(candidate, self._node(candidate)))

    def _add_standing(self, candidate: CycleCandidate) -> None:
        candidate.standing.insert(self.random.randint(0, len(candidate.standing)), self._node(candidate))

    def _drop(self, candidate: CycleCandidate) -> None:
        standing = candidate.standing and self.random.random() < 0.5
        requests = candidate.standing if standing or not candidate.timed else candidate.timed
        del requests[self.random.randrange(len(requests))]

    def _relocate(self, candidate: CycleCandidate) -> None:
        if candidate.standing and self.random.random() < 0.5:
            index = self.random.randrange(len(candidate.standing))
            candidate.standing[index] = self._nodes.near([candidate.standing[index]])
        else:
            request = candidate.timed[index := self._index(candidate)]
            candidate.timed[index] = request._replace(node=self._nodes.near([request.node]))

    def _swap_nodes(self, candidate: CycleCandidate) -> None:
        """Two nodes exchange all their requests."""
        one, other = self._node(candidate), self._node(candidate)
        swap = {one: other, other: one}
        candidate.timed = [
            old._replace(node=swap[old.node]) if old.node in swap else old for old in candidate.timed
        ]
        candidate.standing = [swap.get(node, node) for node in candidate.standing]

    def _move_deadline(self, candidate: CycleCandidate) -> None:
        request = candidate.timed[index := self._index(candidate)]
        candidate.timed[index] = request._replace(deadline=self._time(candidate, request.served, 1))

    def _move_arrival(self, candidate: CycleCandidate) -> None:
        request = candidate.timed[index := self._index(candidate)]
        candidate.timed[index] = request._replace(arrival=self._time(candidate, request.served, -1))

    def _move_service(self, candidate: CycleCandidate) -> None:
        """Let another offline transmission serve a request. Its window follows as far as it must."""
        request = candidate.timed[index := self._index(candidate)]
        served = self.random.choice(candidate.timed).served
        served += candidate.period * self.random.randint(-1, 1) * self._overlap
        arrival = served if self.random.random() < 0.7 else request.arrival
        candidate.timed[index] = request._replace(arrival=arrival, served=served)

    def _reorder_standing(self, candidate: CycleCandidate) -> None:
        if standing := candidate.standing:
            node = standing.pop(self.random.randrange(len(standing)))
            standing.insert(self.random.randint(0, len(standing)), node)

    def _toggle_standing(self, candidate: CycleCandidate) -> None:
        if candidate.standing and self.random.random() < 0.5:
            node = candidate.standing.pop(self.random.randrange(len(candidate.standing)))
            candidate.timed.append(self._timed(candidate, node))
        else:
            candidate.standing.insert(0, candidate.timed.pop(self._index(candidate)).node)

    def _add_block(self, candidate: CycleCandidate) -> None:
        """Requests at many nodes of a subtree: standing, or due one after another."""
        nodes = self._nodes.block(self._nodes.above(self._node(candidate)))
        if self.random.random() < 0.5:
            place = self.random.choice((0, len(candidate.standing)))
            candidate.standing[place:place] = nodes
            return
        _, arrival, served, first = self._timed(candidate, 0)
        step = self._step(candidate) // (len(nodes) if self._overlap else 1) + 1
        if not self._overlap:
            room = step * len(nodes)
            candidate.timed = [_delayed(request, first + 1, room) for request in candidate.timed]
        candidate.timed += [Timed(node, arrival, served, first + step * n) for n, node in enumerate(nodes, 1)]

    def _drop_block(self, candidate: CycleCandidate) -> None:
        dropped = set(self._nodes.block(self._nodes.above(self._node(candidate))))
        if self.random.random() < 0.5:
            candidate.standing = [node for node in candidate.standing if node not in dropped]
        else:
            candidate.timed = [request for request in candidate.timed if request.node not in dropped]

    def _sort_block(self, candidate: CycleCandidate) -> None:
        """The requests in a subtree share out their places in the order of urgency anew."""
        inside = self._nodes.subtree(self._nodes.above(self._node(candidate)))
        if candidate.standing and self.random.random() < 0.5:
            nodes = iter(self._nodes.ordered([node for node in candidate.standing if node in inside]))
            candidate.standing = [next(nodes) if node in inside else node for node in candidate.standing]
        else:
            timed = sorted(candidate.timed, key=lambda request: request.deadline)
            nodes = iter(self._nodes.ordered([request.node for request in timed if request.node in inside]))
            candidate.timed = [old._replace(node=next(nodes)) if old.node in inside else old for old in timed]

    def _add_transmission(self, candidate: CycleCandidate) -> None:
        """A further offline transmission: for one new request, or for a second copy of the whole round."""
        if self.random.random() < 0.4:
            period = candidate.period + (not self._overlap) * self._step(candidate)
            candidate.timed += [request.shifted(period) for request in candidate.timed]
            candidate.period = 2 * period
        else:
            served = self._time(candidate, 0, 1)
            deadline = served if self.random.random() < 0.5 else self._time(candidate, served, 1)
            candidate.timed.append(Timed(self._node(candidate), served, served, deadline))

    def _drop_transmission(self, candidate: CycleCandidate) -> None:
        served = candidate.timed[self._index(candidate)].served
        candidate.timed = [request for request in candidate.timed if request.served != served]

    def _stretch(self, candidate: CycleCandidate) -> None:
        """Insert time at one point of the round, or take it out."""
        times = sorted(
            {0, candidate.period, *(time % candidate.period for one in candidate.timed for time in one[1:])}
        )
        index = self.random.randrange(1, len(times))
        gap = times[index] - times[index - 1]
        more = self.random.choice((self._step(candidate), gap, -(gap // 2), -(gap * 99 // 100)))
        period, candidate.period = candidate.period, candidate.period + more

        def moved(time: int) -> int:
            return time + more * (time // period + (time % period >= times[index]))

        candidate.timed = [Timed(node, *map(moved, window)) for node, *window in candidate.timed]

    def _retick(self, candidate: CycleCandidate) -> None:
        factor = Fraction(self.random.choice(_TICK_FACTORS)) ** self.random.choice((-1, 1))
        candidate.tick = exact(candidate.tick * factor)


def _delayed(request: Timed, start: int, by: int) -> Timed:
    """With its times from `start` on later by `by`."""
    if request.deadline < start:
        return request
    return Timed(request.node, *(time + by * (time >= start) for time in request[1:]))
