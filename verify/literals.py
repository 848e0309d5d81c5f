"""The one reader of the numbers that a user types in Python: in a claim, its bounds and its method.

Python has turned 4/3 and 1 - 0.7 into floats before we see them. The fraction that was meant is given back.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from verify.errors import InputError
from verify.exact.arithmetic import Rational, shown, to_float
from verify.numbers import rational

ROUNDINGS = 4  # that a float may be away from the fraction that it stands for
CANCELLATION = 64  # 1 - 0.99 keeps the absolute error of 1; this is the most that it may count for
COINCIDENCE = 1e-4  # a fraction is simple if the chance of one so near to an arbitrary float is below this


class Unrounded(Fraction):
    """A float that is near no simple fraction, read as the decimal that it prints as. A verdict names these."""

    __slots__ = ()


def _fraction_near(value: Fraction, error: float) -> Fraction | None:
    found = value.limit_denominator(max(int(math.sqrt(COINCIDENCE / error)), 1))
    return found if found and abs(found - value) <= error <= COINCIDENCE else None


def _from_float(value: Any) -> Fraction:
    exact, printed, precision = Fraction(float(value)), Fraction(str(value)), np.finfo(type(value))
    if exact.denominator > 1 and float(simple := exact.limit_denominator(10_000)) == float(value):
        return simple
    decade = Fraction(10) ** math.floor(math.log10(abs(exact)))
    short = round(printed / decade, int(precision.precision * 0.7)) * decade
    if printed == short:
        return printed
    if exact.denominator == 1:
        return exact
    size = float(abs(exact))
    error = ROUNDINGS * float(precision.eps) * size
    if found := _fraction_near(exact, error * min(max(1 / size, 1), CANCELLATION)) or _fraction_near(exact, error):
        return found
    if found := _fraction_near(exact / decade, error / float(decade)):
        return found * decade
    return short if abs(short - exact) <= error else Unrounded(printed)


def literal(value: object) -> Fraction:
    """A finite number, or text such as "4/3", as the fraction that was meant."""
    exact = rational(value)
    if exact and isinstance(value, float | np.floating) and 1e-290 < abs(to_float(exact)) < 1e290:
        return _from_float(value if isinstance(value, np.float32 | np.float16) else float(value))
    return value if isinstance(value, Unrounded) else Fraction(int(exact.p), int(exact.q))


def positive_literal(value: object, name: str) -> Fraction:
    try:
        number = literal(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if number <= 0:
        raise InputError(f"{name}: must be positive, found {shown(rational(number))}")
    if not 1e-150 < number < 1e150:
        raise InputError(f"{name}: must lie between 1e-150 and 1e150")
    return number


def positive(value: object, name: str) -> Rational:
    """A rational that must be above zero, such as γ."""
    return rational(positive_literal(value, name))
