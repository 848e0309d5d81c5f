"""A statement's tree as polynomials, which mean the same in any dimension."""

from fractions import Fraction
from itertools import product
from typing import Any

from flint import fmpq_poly

from verify.exact import Inexpressible
from verify.exact.arithmetic import from_fraction
from verify.exact.polynomial import ONE, Polynomial, added, constant, inner, points, summed, term, variable, without
from verify.exact.statement import Statement
from verify.exact.symbols import (
    GAMMA,
    LAMBDA_STAR,
    Atom,
    B,
    Dot,
    Growth,
    Inverse,
    K,
    Kind,
    Norm,
    Value,
    Variable,
    image,
)
from verify.exact.tree import DUAL, STAR, Interpreter, Node, Point


class Expansion(Interpreter):
    """Reads a tree as a polynomial, for all k ≥ first or (with `fixed`) at k = first."""

    def __init__(self, first: int, *, fixed: bool = False) -> None:
        super().__init__()
        self.first, self.fixed = first, fixed

    def unknown(self, node: Node) -> None:
        what = {"x": "an x without its own A or Q", "mu": "μ", "nu": "ν", "sqrt": "a square root"}
        raise Inexpressible("it contains " + what.get(node.op, "a matrix applied to another vector than its x"))

    def _point(self, point: Point) -> Point:
        if not point.moves:
            return point
        return point._replace(base="", offset=point.at(self.first)) if self.fixed else point._replace(base="k")

    def const(self, value: Fraction) -> Polynomial:
        return constant(from_fraction(value))

    def gamma(self) -> Polynomial:
        return variable(GAMMA)

    def index(self, _: Point) -> Polynomial:
        return constant(self.first) if self.fixed else variable(K)

    def b(self) -> Polynomial:
        return variable(B)

    def image(self, i: int, point: Point) -> Polynomial:
        return variable(image(i, self._point(point)))

    def multiplier(self, point: Point) -> Polynomial:
        return variable(LAMBDA_STAR.at(self._point(point)))

    def free(self, symbol: str, dual: bool) -> Polynomial:
        return variable(Atom(Kind.FREE_DUAL if dual else Kind.FREE, symbol))

    def value(self, i: int, point: Point) -> Polynomial:
        return variable(Value(i, self._point(point)))

    def state(self, symbol: str, dual: bool, point: Point) -> Polynomial:
        return variable(Atom(Kind.DUAL_STATE if dual else Kind.STATE, symbol, self._point(point)))

    def shadow(self, i: int, point: Point) -> Polynomial:
        return variable(Atom(Kind.SHADOW, i, self._point(point)))

    def proximal(self, _block: int, left: Polynomial, right: Polynomial) -> Polynomial:
        return inner(left, right) * variable(GAMMA)

    def dual(self, blocks: int, point: Point) -> Polynomial:
        if point.mean:
            raise Inexpressible("it has the dual function at a mean")
        own, members = point._replace(role=DUAL) if point != STAR else STAR, range(1, blocks + 1)
        residual = added(self.image(i, own) for i in members) - self.b()
        return added(self.value(i, own) for i in members) - inner(self.multiplier(point), residual)

    def geometric(self, ratio: Polynomial, point: Point) -> Polynomial:
        if ratio.symbols() or not ratio.terms.get(ONE, 0) > 0:
            raise Inexpressible("it has a power ρ ** k in which ρ is no positive number")
        rho = ratio.terms[ONE]
        return constant(rho ** point.at(self.first)) if self.fixed else variable(Growth(rho)) * rho**point.offset

    def add(self, *parts: Any) -> Polynomial:
        return added(parts)

    def dot(self, left: Polynomial, right: Polynomial) -> Polynomial:
        return inner(left, right)

    def norm(self, vector: Polynomial) -> Polynomial:
        return variable(Norm(tuple(vector))) if vector else vector

    def div(self, top: Polynomial, bottom: Polynomial) -> Polynomial:
        """The divisor must be a product of a number, of powers of γ and ρᵏ, and of positive factors k + c."""
        shared = {without(monomial, K) for monomial, _ in bottom}
        if len(shared) == 1 and not without(common := shared.pop(), GAMMA, Growth):
            powers = {dict(monomial).get(K, 0): c for monomial, c in bottom}
            in_k = fmpq_poly([powers.get(n, 0) for n in range(max(powers) + 1)])
            roots = in_k.roots() if in_k.degree() else []
            if sum(n for _, n in roots) == in_k.degree() and all(root < self.first for root, _ in roots):
                undone = [(Growth(1 / s.ratio), n) if isinstance(s, Growth) else (s, -n) for s, n in common]
                return top * term(
                    frozenset([*undone, *((Inverse(-root), n) for root, n in roots)]), 1 / powers[max(powers)]
                )
        raise Inexpressible("it divides by something other than powers of γ, of ρ ** k and of a positive k + c")

    def sum(self, body: Node, first: Point, last: Point) -> Polynomial:
        if self.fixed or not last.moves:
            indices = range(first.offset, last.at(self.first) + 1)
            return added(Expansion(j, fixed=True)(body) for j in indices)
        summand = Expansion(first.offset)(body)
        linear = all(isinstance(symbol, Variable | Growth | Dot | Value) for symbol in summand.symbols())
        if not linear or any(point.mean for point in points(summand)) or last.at(self.first) < first.offset - 1:
            raise Inexpressible("a sum holds norms, means or quotients of k, or ends before it starts")
        return summed(summand, first.offset, last.offset)


def branches(node: Node) -> list[Node]:
    """Trees without Min, Max and abs. At any one index the tree equals one of them."""
    if not any(each.op in ("min", "max", "abs") for each in node.walk()):
        return [node]
    if node.op == "sum":
        raise Inexpressible("a sum holds Min, Max or abs")
    if node.op in ("min", "max", "abs"):
        options = (node.args[0], Node("neg", node.args)) if node.op == "abs" else node.args
        return [branch for option in options for branch in branches(option)]
    choices = [branches(arg) if isinstance(arg, Node) else [arg] for arg in node.args]
    found = []
    for args in product(*choices):
        found.append(Node(node.op, args))
        if len(found) > 64:
            raise Inexpressible("it holds too many cases of Min, Max or abs")
    return found


def slacks(statement: Statement, index: int | None = None) -> list[Polynomial]:
    """Polynomials that, if never negative, give the claim: for all k, or at the index given."""
    expand = Expansion(statement.first) if index is None else Expansion(index, fixed=True)
    differences = (Node("add", (larger, Node("neg", (smaller,)))) for smaller, larger in statement.sides)
    return [expand(branch) for difference in differences for branch in branches(difference)]
