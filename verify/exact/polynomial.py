"""A claim as a polynomial in γ, k, inner products and function values, in any dimension.

A symbol is a tuple that starts with its kind:
  ("gamma",), ("k",), ("inverse", c) for 1/(k + c), ("norm", the vector's terms): never negative;
  ("dot", atom, atom), ("f", block, point), ("sum", first, last, monomial in k): of either sign;
  an Atom: a vector. A vector expression is a polynomial with one Atom in each term.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import chain, product
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from verify.exact.arithmetic import Rational, from_fraction
from verify.exact.statement import Statement
from verify.exact.tree import STAR, Interpreter, Node, Point

Symbol: TypeAlias = tuple[Any, ...]
Monomial: TypeAlias = frozenset[tuple[Symbol, int]]
ONE: Monomial = frozenset()
_UNITY = fmpq(1)
GAMMA, K = ("gamma",), ("k",)


class Inexpressible(Exception):
    """The claim is outside what the prover can express. The message says what is in the way."""


class Atom(NamedTuple):
    kind: str  # "image", "subgradient", "multiplier", "b", "vector" or "dual" (free, in the units of λ)
    name: Any = 0  # the block, or a free vector's symbol
    point: Point = STAR


def times(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for symbol, power in right:
        powers[symbol] = powers.get(symbol, 0) + power
    return frozenset(item for item in powers.items() if item[1])


class Polynomial:
    def __init__(self, terms: Iterable[tuple[Monomial, Rational]] = ()) -> None:
        self.terms: dict[Monomial, Rational] = {}
        for monomial, coefficient in terms:
            if monomial in self.terms:
                coefficient = coefficient + self.terms.pop(monomial)
            if coefficient:
                self.terms[monomial] = coefficient

    def __iter__(self) -> Iterator[tuple[Monomial, Rational]]:
        return iter(self.terms.items())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> "Polynomial":
        return added([self, constant(other)])

    def __neg__(self) -> "Polynomial":
        return Polynomial([(monomial, -c) for monomial, c in self])

    def __sub__(self, other: Any) -> "Polynomial":
        return self + -constant(other)

    def __mul__(self, other: Any) -> "Polynomial":
        if not isinstance(other, Polynomial):
            return Polynomial((monomial, c * other) for monomial, c in self)
        return Polynomial((times(m, n), c * d) for m, c in self for n, d in other)

    def __truediv__(self, divisor: int) -> "Polynomial":
        return Polynomial([(monomial, c / divisor) for monomial, c in self])

    def symbols(self) -> list[Symbol]:
        return list(dict.fromkeys(symbol for monomial in self.terms for symbol, _ in _in_order(monomial)))

    def substituted(self, value_of: Callable[[Symbol], "Polynomial | None"]) -> "Polynomial":
        """Replace each symbol for which `value_of` gives a polynomial. Its power must be positive."""
        values = {symbol: value for symbol in self.symbols() if (value := value_of(symbol)) is not None}
        terms = []
        for monomial, coefficient in self if values else ():
            replaced = [item for item in _in_order(monomial) if item[0] in values]
            part = [(monomial.difference(replaced), coefficient)]
            for symbol, power in replaced:
                for _ in range(power):
                    part = [(times(m, n), c * d) for m, c in part for n, d in values[symbol]]
            terms += part
        return Polynomial(terms) if values else self

    def grouped(self, split: Callable[[Monomial], tuple[Any, Monomial]]) -> list["Polynomial"]:
        """Sort the terms into one polynomial for each key; `split` gives a term's key and what stays."""
        groups: dict[Any, list[tuple[Monomial, Rational]]] = {}
        for monomial, coefficient in self:
            key, rest = split(monomial)
            groups.setdefault(key, []).append((rest, coefficient))
        return [part for key in sorted(groups) if (part := Polynomial(groups[key]))]


def _in_order(monomial: Monomial) -> Iterable[tuple[Symbol, int]]:
    """A set's own order changes from one process to the next, and results must not."""
    return monomial if len(monomial) < 2 else sorted(monomial, key=lambda item: str(item[0][0]))


def term(monomial: Monomial, coefficient: Any = 1) -> Polynomial:
    return Polynomial([(monomial, fmpq(coefficient))])


def constant(value: Any) -> Polynomial:
    return value if isinstance(value, Polynomial) else term(ONE, value)


def variable(symbol: Symbol, power: int = 1) -> Polynomial:
    return Polynomial([(frozenset([(symbol, power)]), _UNITY)])


def added(parts: Iterable[Polynomial]) -> Polynomial:
    return Polynomial(chain.from_iterable(parts))


def without(monomial: Monomial, *kinds: str) -> Monomial:
    return frozenset(item for item in monomial if item[0][0] not in kinds)


def inner(left: Polynomial, right: Polynomial) -> Polynomial:
    """The inner product of two vector expressions."""

    def split(vector: Polynomial) -> list[tuple[Symbol, Monomial, Rational]]:
        return [(a, m - {(a, 1)}, c) for m, c in vector for a, _ in m if isinstance(a, Atom)]

    terms = []
    for (a, m, c), (b, n, d) in product(split(left), split(right)):
        monomial = frozenset([(("dot", a, b) if a <= b else ("dot", b, a), 1)])
        terms.append((times(times(m, n), monomial) if m or n else monomial, c * d))
    return Polynomial(terms)


def moved(polynomial: Polynomial, move: Callable[[Point], Point]) -> Polynomial:
    """Send the points of its inner products and function values elsewhere."""

    def value_of(symbol: Symbol) -> Polynomial | None:
        if symbol[0] == "dot":
            return variable(("dot", *sorted(atom._replace(point=move(atom.point)) for atom in symbol[1:])))
        return variable(("f", symbol[1], move(symbol[2]))) if symbol[0] == "f" else None

    return polynomial.substituted(value_of)


def points(polynomial: Polynomial) -> set[Point]:
    symbols = polynomial.symbols()
    in_products = {atom.point for symbol in symbols if symbol[0] == "dot" for atom in symbol[1:]}
    return in_products | {symbol[2] for symbol in symbols if symbol[0] == "f"}


def summed(body: Polynomial, first: int, last: int) -> Polynomial:
    """Σ body(j) for j from `first` to k + `last`, where the body is written in k."""
    return added(
        variable(("sum", first, last, without(monomial, "gamma"))) * term(monomial - without(monomial, "gamma"), c)
        for monomial, c in body
    )


def at_index(polynomial: Polynomial, base: str, offset: int) -> Polynomial:
    """Put a number (base ""), or k + 1 (base "k", offset 1), for k."""

    def index_dependent(symbol: Symbol) -> Polynomial | None:
        if symbol[0] == "sum":
            first, last, body = symbol[1:]
            if base:
                return variable(symbol) + _at(term(body), base, last + 1)
            return added(_at(term(body), "", j) for j in range(first, offset + last + 1))
        if symbol[0] in ("k", "dot", "f"):
            return _at(variable(symbol), base, offset)
        return None

    return polynomial.substituted(index_dependent)


def _at(polynomial: Polynomial, base: str, offset: int) -> Polynomial:
    index = variable(K) + offset if base else constant(offset)
    shifted = moved(polynomial, lambda p: Point(base, p.offset + offset, p.mean) if p.moves else p)
    return shifted.substituted(lambda symbol: index if symbol == K else None)


class Expansion(Interpreter):
    """Reads a tree as a polynomial, for all k ≥ first or (with `fixed`) at k = first."""

    def __init__(self, first: int, *, fixed: bool = False) -> None:
        super().__init__()
        self.first, self.fixed = first, fixed

    def unknown(self, node: Node) -> None:
        what = {"x": "an x without its own A", "mu": "μ", "nu": "ν", "sqrt": "a square root"}
        raise Inexpressible("it contains " + what.get(node.op, "a matrix applied to another vector than its x"))

    def _point(self, point: Point) -> Point:
        if not point.moves:
            return point
        return Point("", point.at(self.first), point.mean) if self.fixed else point._replace(base="k")

    def const(self, value: Fraction) -> Polynomial:
        return constant(from_fraction(value))

    def gamma(self) -> Polynomial:
        return variable(GAMMA)

    def index(self, _: Point) -> Polynomial:
        return constant(self.first) if self.fixed else variable(K)

    def b(self) -> Polynomial:
        return variable(Atom("b"))

    def image(self, i: int, point: Point) -> Polynomial:
        return variable(Atom("image", i, self._point(point)))

    def multiplier(self, point: Point) -> Polynomial:
        return variable(Atom("multiplier", 0, self._point(point)))

    def free(self, symbol: str, dual: bool) -> Polynomial:
        return variable(Atom("dual" if dual else "vector", symbol))

    def value(self, i: int, point: Point) -> Polynomial:
        return variable(("f", i, self._point(point)))

    def add(self, *parts: Any) -> Polynomial:
        return added(parts)

    def dot(self, left: Polynomial, right: Polynomial) -> Polynomial:
        return inner(left, right)

    def norm(self, vector: Polynomial) -> Polynomial:
        return variable(("norm", tuple(vector))) if vector else vector

    def div(self, top: Polynomial, bottom: Polynomial) -> Polynomial:
        power = next((dict(monomial).get(GAMMA, 0) for monomial, _ in bottom), 0)
        undo = variable(GAMMA, -power) if power else constant(1)
        rest = dict(bottom * undo)
        slope, offset = rest.pop(frozenset({(K, 1)}), 0), rest.pop(ONE, 0)
        if not rest and not slope and offset:
            return top * undo * constant(1 / offset)
        if not rest and slope and self.first + offset / slope > 0:
            return top * undo * variable(("inverse", offset / slope)) * constant(1 / slope)
        raise Inexpressible("it divides by something other than a power of γ and a positive k + c")

    def sum(self, body: Node, first: Point, last: Point) -> Polynomial:
        if self.fixed or not last.moves:
            indices = range(first.offset, last.at(self.first) + 1)
            return added(Expansion(j, fixed=True)(body) for j in indices)
        summand = Expansion(first.offset)(body)
        linear = all(symbol[0] in ("gamma", "k", "dot", "f") for symbol in summand.symbols())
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
