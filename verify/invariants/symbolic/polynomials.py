"""Polynomials and rational functions of positive variables, in exact arithmetic.

They are kept apart from Z3, whose terms are a hundred times slower to build and have no normal form.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from omapd.exact import Number, divide, exact

# A monomial lists its variables in order, each as often as its exponent.
Monomial: TypeAlias = tuple[int, ...]
Polynomial: TypeAlias = Mapping[Monomial, Number]

# A set of signs is a bit mask.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | ZERO | POSITIVE

# Z3 rarely decides a condition with more pairs of terms multiplied out, or of a higher degree.
_MOST_PRODUCTS = 100_000
_MOST_DEGREE = 40


class TooComplex(BaseException):
    """A term has grown beyond use. It is not an Exception, which users' code might catch."""


def add(left: Polynomial, right: Polynomial, scale: Number = 1) -> Polynomial:
    """`left + scale * right`."""
    total = dict(left)
    for monomial, coefficient in right.items():
        if value := total.get(monomial, 0) + scale * coefficient:
            total[monomial] = value
        else:
            total.pop(monomial, None)
    return total


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MOST_PRODUCTS or _degree(left) + _degree(right) > _MOST_DEGREE:
        raise TooComplex
    product: dict[Monomial, Number] = {}
    for first, a in left.items():
        for second, b in right.items():
            monomial = tuple(sorted(first + second))
            product[monomial] = product.get(monomial, 0) + a * b
    return {monomial: exact(value) for monomial, value in product.items() if value}


def quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The exact quotient, or None if there is a remainder."""
    leading, result = _leading(divisor), {}
    while dividend:
        top = _leading(dividend)
        if (rest := _without(top, leading)) is None:
            return None
        result[rest] = divide(dividend[top], divisor[leading])
        dividend = add(dividend, multiply({rest: result[rest]}, divisor), -1)
    return result


def _degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)


def _value_of(polynomial: Polynomial, values: Mapping[int, Number]) -> Number:
    """A variable that `values` leaves out is 1."""
    total: Number = 0
    for monomial, product in polynomial.items():
        for variable in monomial:
            product *= values.get(variable, 1)
        total += product
    return total


def _leading(polynomial: Polynomial) -> Monomial:
    return max(polynomial, key=lambda monomial: (len(monomial), monomial))


def _without(monomial: Monomial, part: Monomial) -> Monomial | None:
    rest = list(monomial)
    for variable in part:
        if variable not in rest:
            return None
        rest.remove(variable)
    return tuple(rest)


class Atom:
    """A polynomial in normal form, whose sign a condition can speak of. Equal ones are one object.

    `signs` are those that its coefficients leave possible.
    """

    __slots__ = ("degree", "polynomial", "signs")

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial, self.degree = polynomial, _degree(polynomial)
        self.signs = ZERO if not polynomial else POSITIVE if min(polynomial.values()) > 0 else ANY_SIGN


class Atoms:
    """Makes atoms, and keeps one for each polynomial."""

    def __init__(self) -> None:
        self._known: dict[frozenset[tuple[Monomial, Number]], Atom] = {}

    def split(self, polynomial: Polynomial) -> tuple[Number, Monomial, Atom]:
        """A constant, a monomial and an atom whose product is `polynomial`."""
        if not polynomial:
            return 1, (), self.of({})
        common = next(iter(polynomial))
        for monomial in polynomial:
            if common:
                common = tuple(sorted((Counter(common) & Counter(monomial)).elements()))
        coefficients = polynomial.values()
        top = math.gcd(*(each.numerator for each in coefficients))
        bottom = math.lcm(*(each.denominator for each in coefficients))
        if polynomial[_leading(polynomial)] < 0:
            top = -top
        normal = {_without(term, common) or (): each * bottom // top for term, each in polynomial.items()}
        return divide(top, bottom), common, self.of(normal)

    def of(self, normal: Polynomial) -> Atom:
        return self._known.setdefault(frozenset(normal.items()), Atom(normal))


# An atom times 1 or -1, whichever is positive in the region at hand.
Factor: TypeAlias = tuple[Atom, int]


class Term(NamedTuple):
    """A rational function. The denominator's factors are positive, so its sign is the numerator's."""

    numerator: Polynomial
    denominator: tuple[Factor, ...] = ()

    @classmethod
    def constant(cls, value: Number) -> "Term":
        return cls({(): exact(value)} if value else {})

    def plus(self, other: "Term", scale: int = 1) -> "Term":
        if self.denominator == other.denominator:
            return _reduced(add(self.numerator, other.numerator, scale), self.denominator)
        mine, theirs = Counter(self.denominator), Counter(other.denominator)
        left = _times(self.numerator, (theirs - mine).elements())
        right = _times(other.numerator, (mine - theirs).elements())
        return _reduced(add(left, right, scale), (mine | theirs).elements())

    def times(self, other: "Term") -> "Term":
        return _reduced(multiply(self.numerator, other.numerator), self.denominator + other.denominator)

    def inverse(self, atoms: Atoms, positive: bool) -> "Term":
        """`1 / self`, in a region where `self` is `positive`, or else negative."""
        constant, monomial, atom = atoms.split(self.numerator)
        sign = 1 if positive == (constant > 0) else -1
        factors = [(atoms.of({(variable,): 1}), 1) for variable in monomial]
        if atom.degree:
            factors.append((atom, sign))
        return Term(_times({(): divide(sign, constant)}, self.denominator), tuple(factors))

    def at(self, values: Mapping[int, Number]) -> Fraction:
        below = math.prod(sign * _value_of(atom.polynomial, values) for atom, sign in self.denominator)
        return Fraction(_value_of(self.numerator, values), below)

    @property
    def variables(self) -> set[int]:
        parts = self.numerator, *(atom.polynomial for atom, _ in self.denominator)
        return {variable for part in parts for monomial in part for variable in monomial}


def _times(polynomial: Polynomial, factors: Iterable[Factor]) -> Polynomial:
    for atom, sign in factors:
        polynomial = add({}, multiply(polynomial, atom.polynomial), sign)
    return polynomial


def _reduced(numerator: Polynomial, factors: Iterable[Factor]) -> Term:
    kept = []
    for atom, sign in factors:
        if (smaller := quotient(numerator, atom.polynomial)) is None:
            kept.append((atom, sign))
        else:
            numerator = add({}, smaller, sign)
    return Term(numerator, tuple(kept))
