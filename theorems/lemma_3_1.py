"""Lemma 3.1: what one step gains."""

from theorems.notation import PAPER, half_the_least_modulus
from verify import Relation, Run, Scalar, claim, dot, sq


@claim(
    "lemma-3.1", title="Lemma 3.1", origin=PAPER, expect="proved", uses=["identity-2.17"],
    blocks=3, strongly_convex=(2, 3), gamma_max=half_the_least_modulus,
)  # fmt: skip
def descent(run: Run, k: Scalar) -> Relation:
    """Inequality (3.1): the gap after a step is paid for by a fall in three squared distances."""
    f, r, lam, gamma, star = run.objective, run.residual, run.multiplier, run.gamma, run.star
    any_lam = run.any_multiplier("λ")
    return (
        f(star) - f(k + 1)
        + sum(dot(run.Ax(i, star) - run.Ax(i, k + 1), -lam(k + 1)) for i in (1, 2, 3))
        + dot(any_lam - lam(k + 1), r(k + 1))
        + 1 / (2 * gamma) * (sq(any_lam - lam(k)) - sq(any_lam - lam(k + 1)))
        + gamma / 2 * (sq(r(star, star, k)) - sq(r(star, star, k + 1)))
        + gamma / 2 * (sq(r(star, k, k)) - sq(r(star, k + 1, k + 1)))
        >= gamma / 2 * sq(r(k + 1, k, k))
    )  # fmt: skip
