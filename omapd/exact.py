"""Exact numbers: reading, writing and showing them."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, TypeAlias, cast

from omapd.errors import InputError, quote

__all__ = ["MAX_DIGITS", "Number", "NumberLike", "display", "divide", "exact", "to_text"]

Number: TypeAlias = int | Fraction
NumberLike: TypeAlias = int | Fraction | str | float | Decimal

MAX_DIGITS = 50_000

_RATIO = re.compile(r"([+-]?\d+)/(\d+)", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)


class Traced:
    """A number that records how it is used: the symbolic costs of `verify.invariants`."""

    __slots__ = ()

    def exact(self) -> Any:
        raise NotImplementedError


def exact(value: object) -> Number:
    """`value` as an int when it is whole, else as a Fraction. The float 0.1 means 1/10."""
    if type(value) is int:
        return value
    if type(value) is Fraction:
        return value.numerator if value.denominator == 1 else value
    if isinstance(value, Traced):
        return cast(Number, value.exact())
    if isinstance(value, str):
        return _parse(value.strip())
    if isinstance(value, float | Decimal):
        return _parse(str(value))
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Rational) and not isinstance(value, bool):
        return divide(int(value.numerator), int(value.denominator))
    raise InputError(f"{quote(value)} is not a number")


def _parse(text: str) -> Number:
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    # Digits go through Decimal, because int() refuses more than 4,300 of them.
    if ratio := _RATIO.fullmatch(text):
        _limit_digits(text, max(len(ratio[1]), len(ratio[2])))
        numerator, denominator = int(Decimal(ratio[1])), int(Decimal(ratio[2]))
        if denominator == 0:
            raise InputError(f"{quote(text)} divides by zero")
        return divide(numerator, denominator)
    if decimal := _DECIMAL.fullmatch(text):
        exponent = (decimal[2] or "").lstrip("+-0")
        _limit_digits(text, len(decimal[1]) + int(exponent[:9] or 0))
        return exact(Fraction(Decimal(text)))
    if text.lstrip("+-").lower() in ("nan", "inf", "infinity"):
        raise InputError(f"{quote(text)} is not a finite number")
    raise InputError(f'{quote(text)} is not a number (write 3, 0.1 or "1/3")')


def _limit_digits(text: str, digits: int) -> None:
    if digits > MAX_DIGITS:
        raise InputError(f"{quote(text)} has more than {MAX_DIGITS:,} digits")


def divide(numerator: Number, denominator: Number) -> Number:
    """The exact quotient; `/` on two ints would give a float."""
    return exact(Fraction(numerator, denominator))


def to_text(value: Number) -> str:
    """The stored form, such as "3" or "7/4", at any number of digits."""
    if type(value) is int and value.bit_length() < 64:
        return str(value)
    numerator = str(Decimal(value.numerator))
    return numerator if value.denominator == 1 else f"{numerator}/{Decimal(value.denominator)}"


def display(value: Number, digits: int = 6) -> str:
    """A short decimal for people. A leading "≈" marks one that is rounded."""
    whole = abs(value.numerator) // value.denominator
    whole_digits = len(str(whole)) if whole < 10**15 else 0
    if value.denominator == 1 and whole_digits:
        return str(value)
    context = Context(prec=max(digits, whole_digits + 2))
    rounded = context.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(context)
    text = f"{rounded:f}" if -7 < rounded.adjusted() < 15 else f"{rounded:e}"
    return text if Fraction(rounded) == value else "≈" + text
