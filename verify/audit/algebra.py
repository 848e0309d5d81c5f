"""Vectors of any dimension in SymPy. An expression is zero if it expands to zero over inner products."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache, reduce
from itertools import product
from typing import Any, TypeAlias

import sympy

Expr: TypeAlias = Any
Terms = dict[tuple[Expr, ...], Expr]  # a product of atoms, and its coefficient

gamma = sympy.Symbol("gamma", positive=True)
k = sympy.Symbol("k", integer=True)  # of unknown sign, since a fact may be cited at k − 1
t = sympy.Symbol("t", integer=True, nonnegative=True)  # where a sum or an average ends
j = sympy.Symbol("j", integer=True)  # the index inside a Total


class Opaque(sympy.Function):  # type: ignore[misc]
    """Printed by filling its arguments into `template`."""

    template = ""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self.template
        for place, arg in enumerate(self.args):
            text = text.replace(f"#{place}", printer._print(arg))
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


class VectorAtom(Opaque):
    pass


def vector(template: str, *arguments: Expr) -> Expr:
    """A vector named by its LaTeX, in which #0, #1, … stand for the arguments."""
    return _named(VectorAtom, template)(*arguments)


def scalar(template: str, *arguments: Expr) -> Expr:
    """The same for a real number, such as a function's value."""
    return _named(Opaque, template)(*arguments)


@lru_cache(None)
def _named(kind: type, template: str) -> Any:
    return type(kind)(f"{kind.__name__}:{template}", (kind,), {"template": template})


class Image(VectorAtom):
    template = "A_{#0} #1"


class Adjoint(VectorAtom):
    template = r"A_{#0}^{\top}(#1)"


class Dot(Opaque):
    template = r"\langle #0,\ #1\rangle"


class Square(Opaque):
    template = r"\lVert #0\rVert^2"


class Norm(Opaque):
    """‖v‖."""

    template = r"\lVert #0\rVert"
    is_nonnegative = is_extended_nonnegative = True


class Total(Opaque):
    """Total(term, first, last) is the sum of a term in j."""

    template = r"\sum_{j=#1}^{#2}\left[#0\right]"


class Prefix(Opaque):
    """The sum of a term in j up to an index. Every Total is a difference of two, so sums telescope."""


def A(i: int, x: Expr) -> Expr:
    """Aᵢx."""
    return sympy.Add(
        *(
            c * (Total(Image(i, a.args[0]), *a.args[1:]) if isinstance(a, Total) else Image(i, a))
            for (a,), c in _linear(x).items()
        )
    )


def At(i: int, y: Expr) -> Expr:
    """Aᵢᵀy."""
    return Adjoint(i, y)


def dot(left: Expr, right: Expr) -> Expr:
    """⟨u, v⟩."""
    return Dot(left, right)


def sq(v: Expr) -> Expr:
    """‖v‖²."""
    return Square(v)


def _collected(parts: Iterable[tuple[tuple[Expr, ...], Expr]]) -> Terms:
    found: dict[tuple[Expr, ...], list[Expr]] = defaultdict(list)
    for atoms, coefficient in parts:
        found[atoms].append(coefficient)
    return {atoms: total for atoms, each in found.items() if (total := sympy.Add(*each)) != 0}


def _product(left: Terms, right: Terms) -> Terms:
    pairs = product(left.items(), right.items())
    return _collected(
        (tuple(sorted(a + b, key=sympy.default_sort_key)) if a and b else a + b, c * d) for (a, c), (b, d) in pairs
    )


def _is_vector(atom: Expr) -> bool:
    return isinstance(atom, VectorAtom) or (isinstance(atom, Total) and _is_vector(atom.args[0]))


def _linear(v: Expr) -> Terms:
    found = terms(sympy.sympify(v))
    if not all(len(atoms) == 1 and _is_vector(atoms[0]) for atoms in found):
        raise TypeError(f"{v} is not a linear combination of vectors")
    return found


@lru_cache(None)
def _pair(left: Expr, right: Expr) -> Terms:
    for a, b in ((left, right), (right, left)):
        if isinstance(b, Adjoint) and not isinstance(a, Adjoint):
            return terms(Dot(A(b.args[0], a), b.args[1]))
    for a, b in ((left, right), (right, left)):
        if isinstance(b, Total) and not a.has(j):
            return terms(Total(Dot(a, b.args[0]), *b.args[1:]))
    return {(Dot(*sorted((left, right), key=sympy.default_sort_key)),): sympy.S.One}


def _prefix(term: Expr, last: Expr) -> Expr:
    """The sum up to `last`, written from the nearest index with no constant part."""
    shift, base = sympy.expand(last).as_coeff_Add()
    extra = sum(term.subs(j, base + n) for n in range(1, shift + 1)) - sum(
        term.subs(j, base - n) for n in range(-shift)
    )
    return Prefix(term, base) + extra


def _total(body: Expr, first: Expr, last: Expr) -> Terms:
    parts = []
    for atoms, coefficient in terms(body).items():
        term = sympy.Mul(*atoms)
        if _is_vector(term) and not coefficient.has(j):
            parts.append(((Total(term, first, last),), coefficient))
        elif not term.has(j):
            parts.append((atoms, sympy.summation(coefficient, (j, first, last))))
        else:
            offsets = (arg - j for atom in term.atoms(Opaque) for arg in atom.args)
            shift = min((int(offset) for offset in offsets if offset.is_Integer), default=0)
            for shifted, weight in terms((coefficient * term).subs(j, j - shift)).items():
                for (power,), factor in sympy.Poly(weight, j).terms():
                    plain = sympy.Mul(j**power, *shifted)
                    parts += terms(factor * (_prefix(plain, last + shift) - _prefix(plain, first + shift - 1))).items()
    return _collected(parts)


@lru_cache(maxsize=50_000)
def terms(expr: Expr) -> Terms:
    """The expression multiplied out, as coefficients of products of atoms."""
    if not expr.has(Opaque):
        return _collected([((), expr.doit())])
    if expr.is_Add:
        return _collected(item for arg in expr.args for item in terms(arg).items())
    if expr.is_Mul:
        return reduce(_product, map(terms, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return reduce(_product, [terms(expr.base)] * int(expr.exp))
    if isinstance(expr, Dot | Square):
        pairs = product(_linear(expr.args[0]).items(), _linear(expr.args[-1]).items())
        return _collected((atoms, c * d * e) for ((a,), c), ((b,), d) in pairs for atoms, e in _pair(a, b).items())
    if isinstance(expr, Norm):
        return {(Norm(sympy.Add(*(c * a for (a,), c in _linear(expr.args[0]).items()))),): sympy.S.One}
    if isinstance(expr, Total):
        return _total(*expr.args)
    if isinstance(expr, Image) and not isinstance(expr.args[1], VectorAtom):  # after a substitution
        return terms(A(*expr.args))
    return {(expr,): sympy.S.One}


def leftover(expr: Expr) -> Expr | None:
    """A term of the expression that does not cancel; None if it is identically zero."""
    for atoms, coefficient in terms(sympy.sympify(expr)).items():
        if coefficient.is_Number or sympy.cancel(coefficient) != 0:
            return sympy.Mul(coefficient, *atoms)
    return None
