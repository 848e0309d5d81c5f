"""A claim in the audit's inner-product form."""

from fractions import Fraction

import sympy

from verify.audit.algebra import A, Expr, Norm, dot, gamma, k, scalar, sq, vector
from verify.audit.facts import ANY
from verify.claims.notation import literal
from verify.claims.statement import Statement
from verify.claims.tree import STAR, Interpreter, Node, Point
from verify.errors import InputError


def _iterate(letter: str, point: Point) -> Expr:
    if point.mean:
        return vector(rf"\bar{{{letter[0]}}}{letter[1:]}^t")
    return vector(f"{letter}^*") if point == STAR else vector(f"{letter}^{{#0}}", k * int(point.moves) + point.offset)


class Reading(Interpreter):
    def __init__(self, variable: str) -> None:
        super().__init__()
        self.variable = sympy.Symbol(variable, integer=True, nonnegative=True)

    def unknown(self, node: Node) -> None:
        raise InputError(f"an audit cannot read `{node.op}` in a claim")

    def const(self, value: Fraction) -> Expr:
        return sympy.Rational(value)

    def gamma(self) -> Expr:
        return gamma

    def index(self, _: Point) -> Expr:
        return self.variable

    def b(self) -> Expr:
        return vector("b")

    def image(self, i: int, point: Point) -> Expr:
        return A(i, _iterate(f"x_{i}", point))

    def multiplier(self, point: Point) -> Expr:
        return _iterate("λ", point)

    def free(self, symbol: str, _dual: bool) -> Expr:
        return vector(literal(symbol), ANY)

    def value(self, i: int, point: Point) -> Expr:
        return scalar(f"f_{i}(#0)", _iterate(f"x_{i}", point))

    def dot(self, left: Expr, right: Expr) -> Expr:
        return dot(left, right)

    def sq(self, v: Expr) -> Expr:
        return sq(v)

    def norm(self, v: Expr) -> Expr:
        return Norm(v)


def slack_of(statement: Statement) -> Expr:
    smaller, larger = statement.sides[0]
    read = Reading(statement.variable)
    return read(larger) - read(smaller)
