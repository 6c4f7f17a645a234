"""The record of one symbolic run: the conditions that it met, and what they do not capture."""

import math
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import FrameType
from typing import NamedTuple, TypeAlias

import omapd
from omapd.exact import Number
from omapd.lazy import PACKAGES
from verify.invariants.symbolic.polynomials import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Atom

# The atom's sign is one of these.
Condition: TypeAlias = tuple[Atom, int]

# What is further out than these is not the algorithm or the invariant.
_CALLERS = {
    "omapd.engine",
    "verify.invariants.evaluation",
    "verify.invariants.prover",
    "verify.invariants.same_decisions",
}
_LIBRARIES = (
    "<frozen",
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *(str(Path(omapd.__file__).parent.parent / package / "_")[:-1] for package in PACKAGES),
)


class Doubt(NamedTuple):
    """A reason why a run may not stand for its whole region. `about_times` if fixed times would remove it."""

    cause: str
    place: str = ""
    about_times: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class Point:
    """Positive values; 1 where none is given. Variables 0, 1, ... are costs, and -1, -2, ... gaps."""

    __slots__ = ("_scale", "_signs", "_whole", "values")

    def __init__(self, values: Mapping[int, Number]) -> None:
        self.values = values
        self._scale = math.lcm(*(value.denominator for value in values.values()))
        self._whole = {index: x.numerator * (self._scale // x.denominator) for index, x in values.items()}
        self._signs: dict[Atom, int] = {}

    def sign(self, atom: Atom) -> int:
        if (sign := self._signs.get(atom)) is None:
            value: Number = 0  # times a power of the common denominator, since ints are far quicker
            for monomial, product in atom.polynomial.items():
                for variable in monomial:
                    product *= self._whole.get(variable, self._scale)
                value += product * self._scale ** (atom.degree - len(monomial))
            sign = self._signs[atom] = POSITIVE if value > 0 else NEGATIVE if value else ZERO
        return sign

    def meets(self, conditions: Iterable[Condition]) -> bool:
        return all(self.sign(atom) & signs for atom, signs in conditions)


class Trace:
    """One run at `point`. Its `conditions` begin with those `given`, and leave out what `premises` has."""

    def __init__(
        self, point: Point, premises: "Trace | None" = None, given: Iterable[Condition] = ()
    ) -> None:
        self.point = point
        self.conditions: dict[Condition, str] = dict.fromkeys(given, "")  # each with the line that asked
        self.doubts: list[Doubt] = []
        self._assumed: dict[Atom, int] = premises._signs if premises else {}
        self._signs: dict[Atom, int] = {}
        for atom, signs in self.conditions:
            self._signs[atom] = self._possible(atom) & signs

    def decide(self, atom: Atom, signs: int) -> bool:
        """Whether the atom has one of these signs. The answer is recorded, unless it was known."""
        possible = self._possible(atom)
        if not possible & signs or not possible & ~signs:
            return bool(possible & signs)
        holds = bool(self.point.sign(atom) & signs)
        taken = signs if holds else ANY_SIGN ^ signs
        self._signs[atom] = possible & taken
        self.conditions[atom, taken] = users_line()
        return holds

    def _possible(self, atom: Atom) -> int:
        return self._signs.get(atom) or self._assumed.get(atom, atom.signs)


@cache
def is_library(file: str) -> bool:
    """Whether a file is part of Python, of an installed package, or of omapd."""
    return file.startswith(_LIBRARIES)


def users_frames() -> Iterator[FrameType]:
    """The running calls of users' code, innermost first."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__") not in _CALLERS:
        if not is_library(frame.f_code.co_filename):
            yield frame
        frame = frame.f_back


def users_line() -> str:
    """The line of users' code that is running. Empty in a built-in algorithm, and outside their code."""
    line = ""
    for frame in users_frames():
        line = f"{frame.f_code.co_filename}, line {frame.f_lineno}"
        if frame.f_code.co_filename != "<string>":  # else a method that `dataclass` wrote
            break
    return line
