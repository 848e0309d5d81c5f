"""The iteration, written once for floats, batches, rationals and symbols."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from verify.errors import InputError
from verify.exact.arithmetic import Array
from verify.literals import positive_literal
from verify.numbers import rational


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """A variant of ADMM. The default is the plain Gauss–Seidel method.

    `dual_step` is α in λ ← λ − αγ(Σ Aᵢxᵢ − b). With `jacobi`, every block sees the previous iterate of the
    others. `proximal` is τ in an added term (τγ/2)‖Aᵢ(x − xᵢᵏ)‖². `order` lists the blocks, from 1.
    """

    dual_step: float | Fraction | str = 1
    jacobi: bool = False
    proximal: float | Fraction | str = 0
    order: Sequence[int] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "dual_step", positive_literal(self.dual_step, "dual_step"))
        weight = Fraction(0) if self.proximal in (0, "0") else positive_literal(self.proximal, "proximal")
        object.__setattr__(self, "proximal", weight)
        if self.order is not None:
            order = tuple(self.order)
            if set(order) != set(range(1, len(order) + 1)):
                raise InputError(f"order: must list each of the blocks 1 to N once, found {order}")
            object.__setattr__(self, "order", tuple(map(int, order)))

    def __str__(self) -> str:
        parts = ["Jacobi sweeps" if self.jacobi else "Gauss–Seidel sweeps"]
        if self.order is not None:
            parts.append("in the order " + ", ".join(map(str, self.order)))
        if self.proximal:
            parts.append(f"with proximal weight τ = {self.proximal}")
        if self.dual_step != 1:
            parts.append(f"with dual step {self.dual_step}·γ")
        return " ".join(parts)


def positions(scheme: Scheme, blocks: int) -> list[int]:
    """The blocks in the order of a sweep, from 0."""
    if scheme.order is None:
        return list(range(blocks))
    if len(scheme.order) != blocks:
        raise InputError(f"order: lists {len(scheme.order)} blocks, but there are {blocks}")
    return [i - 1 for i in scheme.order]


def penalty(scheme: Scheme, gamma: Any, number: Callable[[Any], Any] = rational) -> Any:
    """The weight w in each subproblem: minimise fᵢ(x) + (w/2)‖Aᵢx − target‖²."""
    return gamma * (1 + number(scheme.proximal))


class Step(NamedTuple):
    images: list[Array]  # Aᵢxᵢ
    multiplier: Array
    residual: Array
    targets: list[Array]  # Aᵢᵀ·w(target − image) is a subgradient of fᵢ at the new xᵢ


def iterate(
    scheme: Scheme,
    gamma: Any,
    b: Array,
    images: Sequence[Array],
    multiplier: Array,
    minimise: Callable[[int, Array], Array],
    *,
    number: Callable[[Any], Any] = rational,
    rows: Sequence[Any] | None = None,
) -> Iterator[Step]:
    """ADMM's steps, without end. `minimise(i, target)` solves block i's subproblem and returns Aᵢxᵢ.

    With `rows`, each image holds only those rows, so that a sparse block costs no more than its entries.
    """
    rows = rows or [slice(None)] * len(images)
    order = positions(scheme, len(images))
    damping, dual_step = 1 + number(scheme.proximal), gamma * number(scheme.dual_step)

    def residual_of(images: Sequence[Array]) -> Array:
        residual = -b
        for image, where in zip(images, rows):
            residual[where] += image
        return residual

    residual = residual_of(images)
    while True:
        shortfall = multiplier / gamma - residual
        images, targets = list(images), list(images)
        for i in order:
            pull = shortfall[rows[i]]
            previous = images[i]
            targets[i] = previous + (pull / damping if scheme.proximal else pull)
            images[i] = minimise(i, targets[i])
            if not scheme.jacobi:
                shortfall[rows[i]] -= images[i] - previous
        residual = residual_of(images)
        multiplier = multiplier - residual * dual_step
        yield Step(images, multiplier, residual, targets)
