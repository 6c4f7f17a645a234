"""Evaluates invariants exactly on each transmission of a run."""

import math
import sys
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from types import FrameType
from typing import Any, NamedTuple

from omapd.algorithms import AlgorithmLike
from omapd.engine import run
from omapd.errors import AlgorithmError, quote
from omapd.exact import Number, Traced, exact
from omapd.model import Instance
from omapd.plugin import Pending, call_guarded
from omapd.stopping import TimeLimit
from verify.invariants.definitions import LoadedInvariant
from verify.invariants.prefix_optima import PrefixOptima
from verify.invariants.snapshot import Snapshot
from verify.invariants.step import Step
from verify.results import Check, Evidence, Status

# Snapshots of a large algorithm are rationed by the objects in them: some tenths of a second at first, and
# then about a millisecond for each transmission. A change that they miss still shows in the schedule.
_SNAPSHOT_OBJECTS = 500_000
_SNAPSHOT_OBJECTS_PER_STEP = 1_000
# Seconds. Both are a hundred times what the slowest built-in algorithm needs.
_PATIENCE, _PATIENCE_PER_OBJECT = 10, 0.001


class Claim(NamedTuple):
    """What one invariant said of one transmission: `left ≤ right`, or a bool, for which both are None."""

    invariant: str
    transmission: int
    holds: bool
    left: Number | None = None
    right: Number | None = None

    def as_check(self, statement: str, evidence: Evidence = "exact") -> Check:
        status: Status = "holds" if self.holds else "fails"
        return Check(
            self.invariant, self.transmission, evidence, status, statement, self.left, "≤", self.right
        )


class _Stop(BaseException):
    """Ends a run early."""


class _Misuse(BaseException):
    """An invariant broke its interface. The arguments are its position, and what it did."""


def evaluate(
    instance: Instance,
    algorithm: AlgorithmLike,
    invariants: Sequence[LoadedInvariant],
    *,
    until_failure: bool = False,
    guard: bool = True,
    limit: TimeLimit | None = None,
) -> list[Claim]:
    """Every invariant's claim on every transmission, or only up to the first transmission that breaks one.

    `guard=False` saves the time of checking that no invariant changes the algorithm. `limit` is for
    `step.optimum`, which raises OutOfTime. A faulty algorithm or invariant raises a RunError. To catch one
    that hangs, call this within `stopping.watch_calls`.
    """
    monitor = Monitor(instance, invariants, until_failure=until_failure, guard=guard, limit=limit)
    monitor.run(algorithm)
    return monitor.claims


def patience(instance: Instance | None, limit: TimeLimit) -> float:
    """The seconds after which one call of an algorithm or an invariant counts as hung."""
    size = len(instance.tree.nodes) + len(instance.requests) if instance else 0
    return min(_PATIENCE, max(limit.left / 3, _PATIENCE / 10)) + size * _PATIENCE_PER_OBJECT


class Monitor:
    """Calls the invariants at each transmission of one run, and keeps their `claims` and the `schedule`."""

    def __init__(
        self,
        instance: Instance,
        invariants: Sequence[LoadedInvariant],
        *,
        until_failure: bool = False,
        guard: bool = True,
        limit: TimeLimit | None = None,
    ) -> None:
        self.claims: list[Claim] = []
        self.schedule: list[tuple[Number, tuple[str, ...]]] = []
        self._instance, self._invariants = instance, invariants
        self._until_failure, self._guard, self._limit = until_failure, guard, limit
        self._calls = [invariant.start() for invariant in invariants]
        self._optima = PrefixOptima(instance, limit)
        self._paid: Number = 0
        self._readers: set[int] = set()  # the invariants that have had the algorithm's object
        self._current = 0
        self._snapshot: Snapshot | None = None
        self._allowance, self._unguarded = _SNAPSHOT_OBJECTS, False

    def run(self, algorithm: AlgorithmLike) -> None:
        try:
            run(self._instance, algorithm, on_send=self._on_send)
        except _Stop:
            pass
        except _Misuse as misuse:
            position, did = misuse.args
            place = _LineFinder(self, position).place(algorithm)
            raise AlgorithmError(
                f"the invariant {self._invariants[position].name} {did.format(place)}"
            ) from None
        if self._unguarded and self.schedule != list(
            run(self._instance, algorithm).transmissions[: len(self.schedule)]
        ):
            names = " or ".join(self._invariants[position].name for position in sorted(self._readers))
            raise AlgorithmError(f"the invariant {names} changed the algorithm: alone, it sends other nodes")

    def observe(self, step: Step) -> None:
        """Add the invariants' claims about the latest transmission."""
        claims = [self.claim(position, self.answer(position, step)) for position in range(len(self._calls))]
        self.claims += claims
        if self._until_failure and not all(claim.holds for claim in claims):
            self.stop()

    def stop(self) -> None:
        """End the run, from within `observe`."""
        raise _Stop

    @property
    def solved(self) -> int:
        """The work that reading `optimum` has taken so far, in a unit that does not depend on the machine."""
        return self._optima.solved

    def optimum_at(self, now: Number) -> Number:
        return self._optima.at(now)

    def _on_send(
        self,
        algorithm: object,
        now: Number,
        queue: Sequence[Pending],
        nodes: tuple[str, ...],
        cost: Number,
        served: Sequence[Pending],
    ) -> None:
        self._algorithm, self._paid = algorithm, exact(self._paid + cost)
        self.schedule.append((now, nodes))
        self._allowance += _SNAPSHOT_OBJECTS_PER_STEP
        step = Step(
            tree=self._instance.tree,
            now=now,
            sent=frozenset(nodes),
            cost=cost,
            served=tuple(served),
            paid=self._paid,
            _queue=queue,
            _read_algorithm=self._read_algorithm,
            _optimum_at=self.optimum_at,
        )
        self.observe(step)
        # Copying the queue is put off, but a step that an invariant kept must not see it change.
        kept = weakref.ref(step)
        del step
        if (survivor := kept()) is not None:
            _ = survivor.pending

    def _read_algorithm(self) -> object:
        self._readers.add(self._current)
        if self._guard and self._snapshot is None:
            if self._allowance > 0:
                self._snapshot = Snapshot(lambda: self._algorithm)
                self._allowance -= len(self._snapshot)
            else:
                self._unguarded = True
        return self._algorithm

    def answer(self, position: int, step: Step) -> Any:
        """What one invariant returns."""
        self._current, self._snapshot = position, None
        if position in self._readers:  # it may have kept the object
            self._read_algorithm()
        name, index = self._invariants[position].name, len(self.schedule) - 1
        answer = call_guarded(
            f"the invariant {name}", f"on transmission {index}", self._calls[position], step
        )
        if self._snapshot is not None and self._snapshot.changed():
            raise _Misuse(position, f"changed the algorithm on transmission {index}{{}}; it may only read it")
        return answer

    def claim(self, position: int, answer: Any) -> Claim:
        name, index = self._invariants[position].name, len(self.schedule) - 1
        if type(answer) is bool or (type(answer).__module__, type(answer).__name__) == ("numpy", "bool"):
            return Claim(name, index, bool(answer))
        if issubclass(type(answer), tuple | list) and len(answer) == 2 and all(map(_is_number, answer)):
            left, right = map(_rational, answer)
            if math.inf in (abs(side) for side in (left, right) if type(side) is float):
                return Claim(name, index, left <= right)
            return Claim(name, index, left <= right, left, right)
        shown = quote(answer).replace("{", "{{").replace("}", "}}")
        raise _Misuse(
            position,
            f"returned {shown} on transmission {index}{{}}; "
            "it must return a bool, or a pair of numbers (left, right) that claims left <= right",
        )


def _is_number(value: Any) -> bool:
    if type(value) in (int, Fraction) or isinstance(value, Traced):
        return True
    return isinstance(value, Real | Decimal) and not isinstance(value, bool) and value == value  # not NaN


def _rational(value: Any) -> Any:
    """The exact value, as Python's `<=` takes it: a float is not rounded to a short decimal."""
    if type(value) is int or isinstance(value, Traced) or hasattr(value, "denominator"):
        return exact(value)
    return float(value) if math.isinf(value) else exact(Fraction(*value.as_integer_ratio()))


class _LineFinder(Monitor):
    """Runs again, line by line, to find where an invariant changed the algorithm or else returned."""

    def __init__(self, failed: Monitor, position: int) -> None:
        super().__init__(failed._instance, failed._invariants, guard=failed._guard, limit=failed._limit)
        self._target, self._place, self._own_file = (position, len(failed.schedule)), "", ""

    def place(self, algorithm: AlgorithmLike) -> str:
        with suppress(_Misuse, AlgorithmError):
            run(self._instance, algorithm, on_send=self._on_send)
        return self._place

    def answer(self, position: int, step: Step) -> Any:
        if (position, len(self.schedule)) == self._target:
            self._calls[position] = self._traced(self._calls[position])
        return super().answer(position, step)

    def _traced(self, invariant: Callable[..., Any]) -> Callable[..., Any]:
        def call(step: Step) -> Any:
            before = sys.gettrace()
            sys.settrace(self._on_line)
            try:
                return invariant(step)
            finally:
                sys.settrace(before)

        return call

    def _on_line(self, frame: FrameType, event: str, _: object) -> Any:
        self._own_file = self._own_file or frame.f_code.co_filename
        if frame.f_code.co_filename != self._own_file:
            return None
        if self._snapshot is not None and self._snapshot.changed():
            sys.settrace(None)
            return None
        self._place = f" at {self._own_file}, line {frame.f_lineno}"
        return self._on_line
