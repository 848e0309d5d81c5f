"""The problem: minimise Σ fᵢ(xᵢ) subject to Σ Aᵢxᵢ = b.

The same classes hold floats (dense or sparse) or rationals. A missing bound is ±inf in floats, and None
in rationals.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from verify.numbers import Array, Rational, floats, rational, rationals, to_float


def is_sparse(array: object) -> bool:
    return hasattr(array, "tocsc")


def stored_entries(array: Any) -> Array:
    return np.asarray(array.data if is_sparse(array) else array)


def dense(array: Any) -> Array:
    return np.asarray(array.toarray() if is_sparse(array) else array)


@dataclass(frozen=True, eq=False)
class Block:
    """f(x) = ½xᵀPx + qᵀx + constant + Σ l1ⱼ|xⱼ| + max(slopes·x + offsets), on lower ≤ x ≤ upper."""

    A: Any
    P: Any  # a matrix, or a vector that stands for the diagonal
    q: Array
    l1: Array
    lower: Array
    upper: Array
    slopes: Array
    offsets: Array
    constant: Any

    @property
    def size(self) -> int:
        return int(self.A.shape[1])

    @property
    def is_exact(self) -> bool:
        return bool(self.q.dtype == object)

    def bounded(self, side: Array) -> Array:
        """Which entries of `lower` or `upper` are real bounds."""
        return np.array([end is not None for end in side]) if self.is_exact else np.isfinite(side)

    @property
    def is_quadratic(self) -> bool:
        has_box = self.bounded(self.lower).any() or self.bounded(self.upper).any()
        return not (has_box or (self.l1 != 0).any() or len(self.offsets) > 1)

    def curvature(self) -> Array:
        """P as a dense matrix."""
        return np.diag(self.P) if self.P.ndim == 1 else dense(self.P)

    def times_P(self, x: Array) -> Array:
        return np.asarray(self.P * x if self.P.ndim == 1 else self.P @ x)

    def value(self, x: Array) -> Any:
        """f(x), for x in the box."""
        pieces = (self.slopes @ x + self.offsets).max() if len(self.offsets) else 0
        return x @ self.times_P(x) / 2 + self.q @ x + self.l1 @ abs(x) + pieces + self.constant

    def in_floats(self) -> "Block":
        if not self.is_exact:
            return self
        lower = np.array([-np.inf if end is None else to_float(end) for end in self.lower])
        upper = np.array([np.inf if end is None else to_float(end) for end in self.upper])
        A, P, q, l1, slopes, offsets = map(floats, self._arrays())
        return Block(A, P, q, l1, lower, upper, slopes, offsets, to_float(self.constant))

    def in_rationals(self) -> "Block":
        if self.is_exact:
            return self
        lower, upper = (
            np.array([rational(end) if np.isfinite(end) else None for end in side], dtype=object)
            for side in (self.lower, self.upper)
        )
        A, P, q, l1, slopes, offsets = (rationals(dense(array)) for array in self._arrays())
        return Block(A, P, q, l1, lower, upper, slopes, offsets, rational(self.constant))

    def _arrays(self) -> tuple[Any, ...]:
        return self.A, self.P, self.q, self.l1, self.slopes, self.offsets


@dataclass(frozen=True, eq=False, kw_only=True)
class CustomBlock:
    """A block with a convex function of your own.

    `value(x)` is f(x), and infinite outside its domain. `minimise(target, weight)` returns the x that
    minimises f(x) + (weight/2)‖Ax − target‖². `sigma` is the strong convexity that you declare for f.
    """

    A: Any
    value: Callable[[Array], float]
    minimise: Callable[[Array, float], Array]
    sigma: float = 0.0


@dataclass(frozen=True, eq=False)
class Iterate:
    """(x₁, …, x_N; λ)."""

    x: tuple[Array, ...]
    multiplier: Array

    def converted(self, convert: Callable[[Array], Array]) -> "Iterate":
        return Iterate(tuple(map(convert, self.x)), convert(self.multiplier))


@dataclass(frozen=True, eq=False)
class Problem:
    blocks: tuple[Any, ...]  # each a Block or a CustomBlock
    b: Array
    start: Iterate
    gamma: Rational | None = None
    solution: Iterate | None = None
    title: str = ""
    free: dict[str, Array] = field(default_factory=dict)  # values for a claim's "for every λ"

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(block.A.shape[1] for block in self.blocks)

    @property
    def has_custom_block(self) -> bool:
        return any(isinstance(block, CustomBlock) for block in self.blocks)

    def objective(self, x: tuple[Array, ...]) -> Any:
        return sum(block.value(part) for block, part in zip(self.blocks, x))

    def in_floats(self) -> "Problem":
        return self._converted(floats, Block.in_floats)

    def in_rationals(self) -> "Problem":
        return self._converted(rationals, Block.in_rationals)

    def _converted(self, array: Callable[[Array], Array], block: Callable[[Block], Block]) -> "Problem":
        return replace(
            self,
            blocks=tuple(block(each) if isinstance(each, Block) else each for each in self.blocks),
            b=array(self.b),
            start=self.start.converted(array),
            solution=self.solution.converted(array) if self.solution else None,
            free={name: array(vector) for name, vector in self.free.items()},
        )
