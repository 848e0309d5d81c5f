"""A claim in the audit's inner-product form."""

from fractions import Fraction

import sympy

from verify.audit.algebra import A, Expr, Norm, Total, dot, gamma, j, k, scalar, sq, t, vector
from verify.audit.facts import ANY, Comparison
from verify.errors import InputError
from verify.exact.statement import Statement
from verify.exact.tree import STAR, Interpreter, Node, Point
from verify.notation.writing import literal


def _index(point: Point) -> Expr:
    return {"": 0, "k": k, "j": j}[point.base] + point.offset


def _iterate(letter: str, point: Point) -> Expr:
    if point.mean:
        if (point.base, point.offset, point.weights) != ("k", 0, ()):
            raise InputError("an audit knows the plain average up to t only")
        return vector(rf"\bar{{{letter[0]}}}{letter[1:]}^t")
    return vector(f"{letter}^*") if point == STAR else vector(f"{letter}^{{#0}}", _index(point))


class InSymPy(Interpreter):
    def unknown(self, node: Node) -> None:
        raise InputError(f"an audit cannot read `{node.op}` in a claim")

    def const(self, value: Fraction) -> Expr:
        return sympy.Rational(value)

    def gamma(self) -> Expr:
        return gamma

    def index(self, point: Point) -> Expr:
        return j if point.base == "j" else t

    def sum(self, body: Node, first: Point, last: Point) -> Expr:
        return Total(self(body), first.offset, last.offset + t * int(last.moves))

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


def relation_of(statement: Statement, part: int) -> Comparison:
    left, sign, right = statement.relations[part]
    return Comparison(InSymPy()(left), sign, InSymPy()(right))
