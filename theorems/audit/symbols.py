"""The paper's symbols. A point is an index, STAR for the solution, BAR for the average or ANY for any x."""

from typing import Any, TypeAlias

import sympy

from verify.audit import A, Audit, k, scalar, vector

Expr: TypeAlias = Any

STAR, BAR, ANY = "*", "bar", "any"
BLOCKS = (1, 2, 3)

rho = sympy.Symbol("rho", positive=True)
sigma = {i: sympy.Symbol(f"sigma_{i}", positive=True) for i in (2, 3)}
L = {i: sympy.Symbol(f"L_{i}", positive=True) for i in (2, 3)}  # λmax(AᵢᵀAᵢ)
half = sympy.Rational(1, 2)
b = vector("b")


def _iterate(letter: str, index: str, point: Expr) -> Expr:
    if point is ANY:
        return Audit.any_vector(letter + index)
    if point is BAR:
        return vector(rf"\bar{{{letter}}}{index}^t")
    return vector(f"{letter}{index}^*") if point is STAR else vector(f"{letter}{index}^{{#0}}", point)


def x(i: int, point: Expr) -> Expr:
    return _iterate("x", f"_{i}", point)


def lam(point: Expr) -> Expr:
    return _iterate("λ", "", point)


def Ax(i: int, point: Expr) -> Expr:
    return A(i, x(i, point))


def r(*points: Expr) -> Expr:
    """Σ Aᵢxᵢ − b, with one point for each block."""
    return sum(Ax(i, point) for i, point in enumerate(points, 1)) - b


def back(i: int, index: Expr = k) -> Expr:
    """Aᵢ(xᵢᵏ − xᵢᵏ⁺¹)."""
    return Ax(i, index) - Ax(i, index + 1)


def f_at(i: int, vector: Expr) -> Expr:
    return scalar(f"f_{i}(#0)", vector)


def g_at(i: int, point: Expr) -> Expr:
    return vector(f"g_{i}(#0)", point)


def f(point: Expr, blocks: tuple[int, ...] = BLOCKS) -> Expr:
    return sum(f_at(i, x(i, point)) for i in blocks)


def g(i: int, point: Expr) -> Expr:
    return g_at(i, x(i, point))
