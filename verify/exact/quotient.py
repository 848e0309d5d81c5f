"""Rational functions of named variables, and their signs over a whole range."""

from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from verify.exact.arithmetic import Rational

Coefficient: TypeAlias = Any  # a Rational, or a Quotient that is not constant


class Range(NamedTuple):
    low: Rational
    high: Rational | None = None  # None for a half-line


Ranges: TypeAlias = Mapping[str, Range]


def _ring(*names: str) -> Any:
    return fmpq_mpoly_ctx.get(tuple(sorted(set(names))), "lex")


class Quotient:
    """top/bottom in lowest terms. Arithmetic gives a plain Rational whenever the variables cancel."""

    def __init__(self, top: Any, bottom: Any) -> None:
        self.top, self.bottom = top, bottom
        self.names: tuple[str, ...] = top.context().names()

    def _parts(self, other: Any) -> tuple[Any, Any, Any, Any]:
        if not isinstance(other, Quotient):
            ring = self.top.context()
            return self.top, self.bottom, ring.constant(other), ring.constant(1)
        ring = _ring(*self.names, *other.names)
        a, b, c, d = (part.project_to_context(ring) for part in (self.top, self.bottom, other.top, other.bottom))
        return a, b, c, d

    def __add__(self, other: Coefficient) -> Coefficient:
        a, b, c, d = self._parts(other)
        return quotient(a * d + c * b, b * d)

    def __mul__(self, other: Coefficient) -> Coefficient:
        a, b, c, d = self._parts(other)
        return quotient(a * c, b * d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Coefficient:
        return Quotient(-self.top, self.bottom)

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other

    def __rsub__(self, other: Coefficient) -> Coefficient:
        return -self + other

    def __pow__(self, power: int) -> Coefficient:
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return quotient(top ** abs(power), bottom ** abs(power))

    def __truediv__(self, other: Coefficient) -> Coefficient:
        return self * (fmpq(1) * other) ** -1

    def __rtruediv__(self, other: Coefficient) -> Coefficient:
        return self**-1 * other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quotient) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return str(self.top) if self.bottom.is_one() else f"({self.top})/({self.bottom})"


def quotient(top: Any, bottom: Any) -> Coefficient:
    common = top.gcd(bottom) * bottom.leading_coefficient()
    top, bottom = top / common, bottom / common
    if top.is_constant() and bottom.is_constant():
        return top.leading_coefficient() if top else fmpq(0)
    if unused := set(top.unused_gens()) & set(bottom.unused_gens()):
        ring = _ring(*set(top.context().names()) - unused)
        top, bottom = top.project_to_context(ring), bottom.project_to_context(ring)
    return Quotient(top, bottom)


def unknown(name: str) -> Coefficient:
    return Quotient(_ring(name).gen(0), _ring(name).constant(1))


INDEX = unknown("k")


def at(value: Coefficient, values: Mapping[str, Coefficient]) -> Coefficient:
    """With these values for some of its variables."""
    if not isinstance(value, Quotient):
        return value
    given = [fmpq(1) * values[name] if name in values else unknown(name) for name in value.names]
    top, bottom = (
        sum((c * prod(v ** int(n) for v, n in zip(given, powers)) for powers, c in part.terms()), fmpq(0))
        for part in (value.top, value.bottom)
    )
    return top / bottom


def on_orthant(polynomial: Any, ranges: Ranges, degrees: Mapping[str, int]) -> Any:
    """Put low + t for a variable on a half-line, and (low + high·t)/(1 + t) for one in an interval, with t ≥ 0.

    The denominators are cleared by (1 + t)^degree. The coefficients are then Bernstein's, up to positive factors.
    """
    ring = polynomial.context()
    moves = [(ranges[name], t, degrees[name]) for name, t in zip(ring.names(), ring.gens())]
    terms = (
        c * prod(
            (low + t) ** n if high is None else (low + high * t) ** n * (1 + t) ** (degree - n)
            for ((low, high), t, degree), n in zip(moves, powers)
        )
        for powers, c in polynomial.terms()
    )  # fmt: skip
    return sum(terms, ring.constant(0))


def _sign(polynomial: Any, ranges: Ranges, strictly: bool) -> int:
    """The sign that all its coefficients on the orthant share, or 0. For a strict sign, no corner's may be missing."""
    degrees = dict(zip(polynomial.context().names(), map(int, polynomial.degrees())))
    moved = on_orthant(polynomial, ranges, degrees)
    for extra in (0, 4, 16):  # a positive factor can bring the signs into line (Pólya)
        coefficients = (moved * prod((1 + t) ** extra for t in moved.context().gens())).to_dict()
        if len(signs := {1 if c > 0 else -1 for c in coefficients.values()}) == 1:
            corners = product(*((0,) if ranges[name].high is None else (0, n + extra) for name, n in degrees.items()))
            return 0 if strictly and set(corners) - set(coefficients) else signs.pop()
    return 0


def is_defined(value: Coefficient, ranges: Ranges) -> bool:
    """Whether its denominator is certainly nowhere zero."""
    return not isinstance(value, Quotient) or (
        set(value.names) <= set(ranges) and _sign(value.bottom, ranges, True) != 0
    )


def is_positive(value: Coefficient, ranges: Ranges, *, strictly: bool = True) -> bool:
    """True only if that is certain on the whole of the ranges, ends included."""
    if not isinstance(value, Quotient):
        return bool(value > 0 or (value == 0 and not strictly))
    return is_defined(value, ranges) and _sign(value.top, ranges, strictly) == _sign(value.bottom, ranges, True)
