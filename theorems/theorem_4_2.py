"""Theorem 4.2 and Remark 4.3: the non-ergodic rate for three blocks."""

from functools import partial

from theorems.notation import PAPER, D, R, half_the_least_modulus
from verify import Relation, Run, Scalar, claim, sq, total

under_its_hypotheses = partial(
    claim, origin=PAPER, expect="proved", blocks=3, strongly_convex=(2, 3), gamma_max=half_the_least_modulus
)


@under_its_hypotheses("eq-4.13", title="Inequality (4.13)", first=1, uses=["identity-2.17"])
def measure_is_bounded(run: Run, k: Scalar) -> Relation:
    """The measure is at most the residual after the first block's move, plus a telescoping term."""
    return R(run, k + 1) <= sq(run.residual(k + 1, k, k)) + sq(run.move(3, k)) - sq(run.move(3, k + 1))


@under_its_hypotheses("eq-4.16", title="Inequality (4.16)", uses=["lemma-3.1"])
def energy_decreases(run: Run, k: Scalar) -> Relation:
    """The distance to the solution falls by at least that residual."""
    r, lam, star = run.residual, run.multiplier, run.star
    return (
        1 / run.gamma**2 * (sq(lam(star) - lam(k)) - sq(lam(star) - lam(k + 1)))
        + (sq(r(star, star, k)) - sq(r(star, star, k + 1)))
        + (sq(r(star, k, k)) - sq(r(star, k + 1, k + 1)))
        >= sq(r(k + 1, k, k))
    )  # fmt: skip


@under_its_hypotheses(
    "theorem-4.2", title="Theorem 4.2", first=1, little_o=True, uses=["eq-4.13", "eq-4.16", "lemma-4.1"]
)
def measure_is_summable(run: Run, k: Scalar) -> Relation:
    """The measure is summable. As it never rises, it is o(1/k)."""
    return total(lambda j: R(run, j + 1), 1, k) <= D(run)


@under_its_hypotheses("remark-4.3", title="Remark 4.3", first=1, uses=["theorem-4.2", "lemma-4.1"])
def non_asymptotic_rate(run: Run, k: Scalar) -> Relation:
    """The O(1/k) rate, with the constant that the proof of Theorem 4.2 gives."""
    return k * R(run, k + 1) <= D(run)
