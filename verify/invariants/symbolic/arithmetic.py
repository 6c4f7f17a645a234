"""The number that users' code gets in place of an int or a Fraction.

Every way out of it is either modelled by comparisons, or leaves a `Doubt` in the trace.
"""

import math
import numbers
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from omapd.exact import Number, Traced, exact
from verify.invariants.symbolic.polynomials import (
    ANY_SIGN,
    NEGATIVE,
    POSITIVE,
    ZERO,
    Atom,
    Atoms,
    Term,
    TooComplex,
)
from verify.invariants.symbolic.printing import only_printed
from verify.invariants.symbolic.trace import Doubt, Point, Trace, users_line

# Rounding is followed case by case for values below this. Each whole value is a region of its own.
_LARGEST_ROUNDED = 16
# Results are remembered up to this many monomials in all, about 200 MB.
_REMEMBERED_MONOMIALS = 2_000_000
PLAIN_TYPES = int, bool, Fraction
_FRACTION_OPERATORS = "forward", "reverse", "_richcmp", "__eq__", "__pow__", "__rpow__"


class Algebra:
    """What the symbolic numbers of one proof share: the current `trace`, and the results computed so far."""

    def __init__(self) -> None:
        self.trace = Trace(Point({}))
        self.atoms = Atoms()
        self.results: dict[tuple[Any, ...], Any] = {}
        self._size = 0

    def variable(self, index: int) -> Any:
        key = "variable", index
        if key not in self.results:
            self.remember(key, Symbolic(self, Term({(index,): 1}), whole=True), 1)
        return self.results[key]

    def remember(self, key: tuple[Any, ...], result: Any, size: int) -> Any:
        self._size += size
        if self._size > _REMEMBERED_MONOMIALS:
            self.results.clear()
            self._size = 0
        self.results[key] = result
        return result


def _comparison(signs: int, plain: Callable[[Any, Any], bool]) -> Callable[["Symbolic", Any], Any]:
    mirrored = signs & ZERO | (POSITIVE if signs & NEGATIVE else 0) | (NEGATIVE if signs & POSITIVE else 0)

    def compare(self: "Symbolic", other: Any) -> Any:
        kind = type(other)
        if kind is not Symbolic and kind not in PLAIN_TYPES:
            if kind is not float:
                return self._with_foreign(plain, other)
            if not math.isfinite(other):
                return plain(0, other)
            other = Fraction(other)  # as Python compares them: exactly
        algebra, key = self._algebra, (self._key, other._key if kind is Symbolic else other)
        atom, positive = algebra.results.get(key) or self._difference(key, other)
        asked = signs if positive else mirrored
        if atom.signs != ANY_SIGN:  # as for any two deadlines, which are compared most
            return atom.signs & asked != 0
        return algebra.trace.decide(atom, asked)

    return compare


def _arithmetic(plain: Callable[[Any, Any], Any]) -> tuple[Callable[["Symbolic", Any], Any], ...]:
    """An operator's method, and its reflected one."""

    def apply(self: "Symbolic", other: Any, reflected: bool = False) -> Any:
        kind = type(other)
        if kind is float and math.isfinite(other):
            # Going on with its exact value may still lead to a counterexample.
            self._doubt(f"arithmetic with the float {other} rounds; write it as a Fraction", printable=True)
            other, kind = Fraction(other), Fraction
        elif kind is float and plain in (operator.add, operator.sub):
            return plain(other, 0) if reflected else plain(0, other)
        elif kind is not Symbolic and kind not in PLAIN_TYPES:
            return self._with_foreign((lambda a, b: plain(b, a)) if reflected else plain, other)
        key = plain, reflected, self._key, other._key if kind is Symbolic else other, kind
        if (result := self._algebra.results.get(key)) is not None:
            return result
        left, right = (other, self) if reflected else (self, other)
        if plain is operator.floordiv or plain is operator.mod:
            times = math.floor(fraction(left, right))
            return times if plain is operator.floordiv else left - times * right
        if plain is operator.truediv:
            if _is_whole(left) and _is_whole(right):
                self._doubt(
                    "`/` on two ints gives a float, which rounds; write Fraction(a, b)", printable=True
                )
            return fraction(left, right)
        a, b = _term(left), _term(right)
        term = self._limited(a.times, b) if plain is operator.mul else self._sum(a, b, plain(0, 1))
        return self._remember(key, term, whole=self._whole and _is_whole(other))

    return apply, lambda self, other: apply(self, other, reflected=True)


def _escape(what: str, plain: Callable[..., Any], *, printable: bool = False) -> Callable[..., Any]:
    def escape(self: "Symbolic", *arguments: Any) -> Any:
        return plain(self._reveal(what, printable=printable), *arguments)

    return escape


class Symbolic(Traced):
    """A term that acts as a number. It is `whole` if a plain run on whole costs and times has an int here."""

    __slots__ = ("_algebra", "_key", "_term", "_whole")

    def __init__(self, algebra: Algebra, term: Term, *, whole: bool) -> None:
        self._algebra, self._term, self._whole = algebra, term, whole
        self._key = object()  # stands for it in `Algebra.results`, since hashing it is an escape

    def exact(self) -> Any:
        return self._typed(whole=True)

    __lt__ = _comparison(NEGATIVE, operator.lt)
    __le__ = _comparison(NEGATIVE | ZERO, operator.le)
    __eq__ = _comparison(ZERO, operator.eq)
    __ne__ = _comparison(NEGATIVE | POSITIVE, operator.ne)
    __ge__ = _comparison(POSITIVE | ZERO, operator.ge)
    __gt__ = _comparison(POSITIVE, operator.gt)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv)
    __mod__, __rmod__ = _arithmetic(operator.mod)

    __hash__ = _escape("a number is hashed, as a key of a dict, a set or a cache", hash)
    __float__ = _escape("a number becomes a float", float, printable=True)
    __complex__ = _escape("a number becomes a complex number", complex)
    __index__ = _escape("a number is used as an int", operator.index)
    __str__ = _escape("a number becomes text", str, printable=True)
    __repr__ = _escape("a number becomes text", repr, printable=True)
    __dir__ = _escape("a number's type is inspected", dir)
    __reduce_ex__ = _escape("a number is pickled", lambda value, _: (type(value), (str(value),)))
    __rpow__ = _escape("a number is an exponent", lambda value, base: base**value)
    __invert__ = _escape("a number is used as an int", operator.invert)
    __and__ = __rand__ = _escape("a number is used as an int", operator.and_)
    __or__ = __ror__ = _escape("a number is used as an int", operator.or_)
    __xor__ = __rxor__ = _escape("a number is used as an int", operator.xor)
    __lshift__ = _escape("a number is used as an int", operator.lshift)
    __rshift__ = _escape("a number is used as an int", operator.rshift)
    __rlshift__ = _escape("a number is used as an int", lambda value, other: other << value)
    __rrshift__ = _escape("a number is used as an int", lambda value, other: other >> value)

    def __format__(self, spec: str) -> str:
        # Whether a spec such as "d" raises depends on the value.
        return format(self._reveal("a number becomes text", printable=not spec), spec)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._reveal(f"a number's .{name} is read"), name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """What `isinstance` asks for once the real type has not matched."""
        frame: Any = sys._getframe(1)
        asked = frame.f_locals["cls"] if frame.f_globals.get("__name__") == "abc" else None
        frame = frame.f_back if asked else frame
        if frame.f_globals.get("__name__") == "fractions" and frame.f_code.co_name in _FRACTION_OPERATORS:
            return Symbolic  # so that Fraction leaves the operation to this class
        if asked and issubclass(int, asked) == issubclass(Fraction, asked):
            return Fraction
        return type(self._reveal("a number's type is tested, which is int or Fraction"))

    def __copy__(self, *_: object) -> "Symbolic":
        return self

    __deepcopy__ = __copy__

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pos__(self) -> "Symbolic":
        return self

    def __neg__(self) -> Any:
        return 0 - self

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def __pow__(self, exponent: Any, *modulus: Any) -> Any:
        if type(exponent) is not int or modulus or abs(exponent) > _LARGEST_ROUNDED:
            return pow(self._reveal("a power is not a small whole one"), exponent, *modulus)
        power = math.prod([self] * abs(exponent), start=self * 0 + 1)
        return power if exponent >= 0 else 1 / power

    def __divmod__(self, other: Any) -> Any:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> Any:
        return other // self, other % self

    def __floor__(self) -> int:
        # By bisection, so that every point of a region is asked the same questions.
        low, high = -_LARGEST_ROUNDED, _LARGEST_ROUNDED
        if not low <= self < high:
            return math.floor(self._reveal(f"a number that may exceed {high} in size is rounded"))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self >= middle else (low, middle)
        return low

    def __ceil__(self) -> int:
        floor: int = math.floor(-self)
        return -floor

    def __trunc__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    __int__ = __trunc__

    def __round__(self, digits: int | None = None) -> Any:
        if digits is not None:
            return round(self._reveal("a number is rounded to decimals"), digits)
        nearest = math.floor(self + Fraction(1, 2))
        return nearest - 1 if nearest % 2 and 2 * self == 2 * nearest - 1 else nearest  # a half goes to even

    def _reveal(self, cause: str, *, printable: bool = False) -> Number:
        """The value that a plain run has here."""
        self._doubt(cause, printable=printable)
        value = self._term.at(self._algebra.trace.point.values)
        return exact(value) if self._whole else value

    def _doubt(self, cause: str, *, printable: bool = False) -> None:
        """Record an escape. A `printable` one does no harm if its result is only printed."""
        if not (doubts := self._algebra.trace.doubts) and not (printable and only_printed()):
            doubts.append(Doubt(cause, users_line(), min(self._term.variables, default=0) < 0))

    def _with_foreign(self, plain: Callable[[Any, Any], Any], other: object) -> Any:
        if not isinstance(other, numbers.Number):
            return NotImplemented
        return plain(self._reveal(f"a number meets one of type {type(other).__name__}"), other)

    def _difference(self, key: tuple[Any, ...], other: Any) -> tuple[Atom, bool]:
        """The atom of `self - other`, and whether the two have the same sign."""
        numerator = self._sum(self._term, _term(other), -1).numerator
        constant, _, atom = self._algebra.atoms.split(numerator)
        self._algebra.remember(key, (atom, constant > 0), len(numerator))
        return atom, constant > 0

    def _sum(self, left: Term, right: Term, sign: int) -> Term:
        return self._limited(left.plus, right, sign)

    def _limited(self, operation: Callable[..., Term], *arguments: object) -> Term:
        try:
            return operation(*arguments)
        except TooComplex:
            self._doubt("the terms grow too large for Z3")
            raise

    def _remember(self, key: tuple[Any, ...], term: Term, *, whole: bool) -> Any:
        return self._algebra.remember(key, Symbolic(self._algebra, term, whole=whole), len(term.numerator))

    def _typed(self, *, whole: bool) -> Any:
        if whole == self._whole:
            return self
        result = self._algebra.results.get(key := ("typed", self._key))
        return self._remember(key, self._term, whole=whole) if result is None else result

    def _inverse(self) -> Any:
        if not (positive := self > 0) and self == 0:
            raise ZeroDivisionError("division by zero")
        if (result := self._algebra.results.get(key := ("inverse", self._key, positive))) is None:
            term = self._limited(self._term.inverse, self._algebra.atoms, positive)
            result = self._remember(key, term, whole=False)
        return result


def plain_value(number: Any, point: Point) -> Any:
    """A number's value at a point. It is for omapd's own use, and leaves no doubt."""
    return exact(number._term.at(point.values)) if type(number) is Symbolic else number


def _term(number: Any) -> Term:
    return number._term if type(number) is Symbolic else Term.constant(number + 0)


def _is_whole(number: Any) -> bool:
    return number._whole if type(number) is Symbolic else type(number) is not Fraction


def fraction(numerator: Any, denominator: Any) -> Any:
    """`Fraction(numerator, denominator)`, where at least one is symbolic."""
    if denominator is None:
        return numerator._typed(whole=False)
    if type(denominator) is Symbolic:
        return numerator * denominator._inverse()
    return numerator * Fraction(1, denominator)
