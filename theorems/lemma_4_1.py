"""Lemma 4.1: the optimality measure (4.2) never rises."""

from theorems.notation import PAPER, R
from verify import Min, Relation, Run, Scalar, claim


@claim(
    "lemma-4.1", title="Lemma 4.1", origin=PAPER, expect="proved", uses=["identity-2.17"],
    blocks=3, strongly_convex=(2, 3), gamma_max=lambda mu: Min(mu[2], mu[3]), first=1,
)  # fmt: skip
def residual_never_increases(run: Run, k: Scalar) -> Relation:
    """Inequality (4.3), from k = 1, the first index at which both sides are defined."""
    return R(run, k + 1) <= R(run, k)
