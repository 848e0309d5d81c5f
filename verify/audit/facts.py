"""Statements that a step can cite, and the few ways of making new ones from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from verify.audit.algebra import Expr, Norm, Total, VectorAtom, dot, j, k, sq, terms
from verify.errors import InputError


@dataclass(frozen=True)
class Comparison:
    left: Expr
    sign: str  # "<=", ">=" or "=="
    right: Expr

    @property
    def slack(self) -> Expr:
        return self.left - self.right if self.sign == ">=" else self.right - self.left

    def mapped(self, change: Any) -> "Comparison":
        return Comparison(change(self.left), self.sign, change(self.right))


def equal(left: Expr, right: Expr) -> Comparison:
    """An equation. When cited, it adds right − left."""
    return Comparison(sympy.sympify(left), "==", sympy.sympify(right))


def comparison(relation: Any) -> Comparison:
    if isinstance(relation, Comparison):
        return relation
    if getattr(relation, "rel_op", None) not in ("<=", ">="):
        raise InputError(f"a step states `a <= b`, `a >= b` or equal(a, b); found {relation}")
    return Comparison(relation.lhs, relation.rel_op, relation.rhs)


@dataclass(frozen=True)
class Fact:
    """Something established. `weight * fact` cites it with a weight, and `fact * square(v)` multiplies two."""

    name: str
    statement: Comparison
    weight: Expr = 1
    rewrites: bool = False  # a definition, which is applied by replacing its left side
    _op_priority = 100.0  # so that SymPy hands `gamma * fact` to us

    def __rmul__(self, weight: Expr) -> "Fact":
        return replace(self, weight=self.weight * weight)

    def __mul__(self, other: "Fact") -> "Fact":
        if "==" in (self.statement.sign, other.statement.sign):
            raise InputError("only inequalities can be multiplied together")
        product = Comparison(self.statement.slack * other.statement.slack, ">=", sympy.S.Zero)
        return Fact(self.name, product, self.weight * other.weight)

    def where(self, values: Mapping[Expr, Expr]) -> "Fact":
        """The fact at another k, or at a particular value of a vector that it holds for all values of."""
        if not all(key == k or (isinstance(key, VectorAtom) and key.args == (ANY,)) for key in values):
            raise InputError(f"{self.name}: only k and vectors made with Audit.any_vector can be replaced")
        if not sympy.sympify(values.get(k, k)).is_integer:
            raise InputError(f"{self.name}: k can only be replaced by a whole number")
        given = {key: sympy.sympify(value) for key, value in values.items()}
        return replace(self, statement=self.statement.mapped(lambda side: side.xreplace(given)))

    def summed(self, first: Expr, last: Expr, weight: Expr = 1) -> "Fact":
        """The sum of the fact over k from `first` to `last`, each times a weight that may depend on k."""
        if self.statement.slack.has(j):
            raise InputError(f"{self.name}: it holds a sum already, and sums cannot be nested")
        weight, later = sympy.sympify(weight), sympy.Dummy(integer=True, nonnegative=True)
        if not all(sympy.expand(each).is_nonnegative for each in (last - first + 1, weight.subs(k, first + later))):
            raise InputError(f"{self.name}: a sum must not end before it starts, or have a negative weight")
        return replace(
            self, statement=self.statement.mapped(lambda side: Total((weight * side).xreplace({k: j}), first, last))
        )


ANY = sympy.Symbol("any")


def square(v: Expr) -> Fact:
    """‖v‖² ≥ 0."""
    return Fact("a square", Comparison(sq(v), ">=", sympy.S.Zero))


def length(v: Expr) -> Fact:
    """‖v‖ ≥ 0."""
    return Fact("a norm", Comparison(Norm(v), ">=", sympy.S.Zero))


def cauchy_schwarz(u: Expr, v: Expr) -> Fact:
    """⟨u, v⟩ ≥ −‖u‖‖v‖."""
    return Fact("Cauchy–Schwarz", Comparison(dot(u, v), ">=", -Norm(u) * Norm(v)))


def first_order_condition(smooth: Any, minimiser: Expr, subgradient: Expr, other: Expr) -> Fact:
    """At a minimiser of f + smooth, the derivative towards any other feasible point is not negative."""
    step = sympy.Dummy()
    along = terms(smooth(minimiser + step * (other - minimiser)))
    if any(atom.has(step) for atoms in along for atom in atoms):
        raise InputError("first_order_condition: the smooth part must be written with dot and sq alone")
    slope = sympy.Add(*(sympy.Mul(c.diff(step).subs(step, 0), *atoms) for atoms, c in along.items()))
    return Fact("first-order optimality", Comparison(dot(other - minimiser, subgradient) + slope, ">=", sympy.S.Zero))
