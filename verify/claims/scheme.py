"""The short way to name the common variants of ADMM."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from verify.claims.step import Step, traced
from verify.errors import InputError
from verify.exact.method import Method
from verify.literals import literal, positive_literal


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """A variant of ADMM. The default is the plain Gauss–Seidel method.

    `dual_step` is α in λ ← λ − αγ(Σ Aᵢxᵢ − b). With `jacobi`, every block sees the previous iterate of the
    others. `proximal` is τ in an added term (τγ/2)‖Aᵢ(x − xᵢᵏ)‖². `order` lists the blocks, from 1. With `relaxation`
    α, the last block and the dual step see α times the other blocks' sum, plus (1 − α)(b − the last block's old image).
    """

    dual_step: float | Fraction | str = 1
    jacobi: bool = False
    proximal: float | Fraction | str = 0
    order: Sequence[int] | None = None
    relaxation: float | Fraction | str = 1

    def __post_init__(self) -> None:
        for name in ("dual_step", "proximal", "relaxation"):
            is_off = name == "proximal" and self.proximal in (0, "0")
            object.__setattr__(self, name, Fraction(0) if is_off else positive_literal(getattr(self, name), name))
        if self.jacobi and self.relaxation != 1:
            raise InputError("relaxation: needs Gauss–Seidel sweeps; write any other combination as a @method")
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
        if self.relaxation != 1:
            parts.append(f"with relaxation {self.relaxation}")
        if self.dual_step != 1:
            parts.append(f"with dual step {self.dual_step}·γ")
        return " ".join(parts)

    def sweep(self, blocks: int) -> Sequence[int]:
        if self.order is not None and len(self.order) != blocks:
            raise InputError(f"order: lists {len(self.order)} blocks, but there are {blocks}")
        return self.order or range(1, blocks + 1)

    def at(self, blocks: int) -> Method:
        return _method(self, blocks, tuple(map(type, vars(self).values())))


@lru_cache(maxsize=64)
def _method(scheme: Scheme, blocks: int, _types: object) -> Method:
    """`_types` keeps a float that a verdict must name apart from the Fraction that equals it."""
    dual_step, proximal, relaxation = (literal(each) for each in (scheme.dual_step, scheme.proximal, scheme.relaxation))

    def sweep(step: Step) -> None:
        at_start, (*earlier, last) = step.residual, scheme.sweep(blocks)
        for i in earlier:
            step.minimise(i, others=(at_start if scheme.jacobi else step.residual) - step.Ax(i), proximal=proximal)
        others = relaxation * (at_start if scheme.jacobi else step.residual) - step.Ax(last)
        answer = step.minimise(last, others=others, proximal=proximal)
        step.multiplier -= dual_step * step.gamma * (step.residual if relaxation == 1 else others + answer)

    return traced(sweep, blocks, scheme)
