"""Theorem 3.2: the O(1/t) ergodic rate for three blocks, with A₂x̄₂ where the paper misprints A₂x̄₁."""

from functools import partial

from theorems.notation import PAPER, half_the_least_modulus, rho
from verify import Relation, Run, Scalar, claim, named, norm, sq

under_its_hypotheses = partial(
    claim, origin=PAPER, expect="proved", blocks=3, strongly_convex=(2, 3), gamma_max=half_the_least_modulus, first=1
)


def objective_error(run: Run, t: Scalar) -> Scalar:
    return run.objective(run.mean(t)) - run.objective(run.star)


def infeasibility(run: Run, t: Scalar) -> Scalar:
    return norm(run.residual(run.mean(t)))


def upper_bound(run: Run, t: Scalar) -> Scalar:
    gamma, star = run.gamma, run.star
    return (
        gamma / (2 * (t + 1)) * sq(run.Ax(3, star) - run.Ax(3, 0))
        + (rho(run) ** 2 + sq(run.multiplier(0))) / (gamma * (t + 1))
        + gamma / (2 * (t + 1)) * sq(run.residual(star, 0, 0))
    )


@named("C")
def C(run: Run) -> Scalar:
    gamma, star = run.gamma, run.star
    return (
        gamma / 2 * sq(run.Ax(3, star) - run.Ax(3, 0))
        + sq(run.multiplier(0)) / gamma
        + gamma / 2 * sq(run.residual(star, 0, 0))
    )


@under_its_hypotheses("theorem-3.2", title="Theorem 3.2", uses=["lemma-3.1"])
def ergodic_rate(run: Run, t: Scalar) -> Relation:
    """The upper bound (3.8) on the error of the averaged iterates."""
    return objective_error(run, t) + rho(run) * infeasibility(run, t) <= upper_bound(run, t)


@under_its_hypotheses("eq-3.7", title="Inequality (3.7)")
def error_is_not_negative(run: Run, t: Scalar) -> Relation:
    """The lower bound of Theorem 3.2, from weak duality."""
    return 0 <= objective_error(run, t) + rho(run) * infeasibility(run, t)


@under_its_hypotheses("eq-3.10", title="Inequality (3.10)", uses=["theorem-3.2", "eq-3.7"])
def residual_rate(run: Run, t: Scalar) -> Relation:
    """The averaged iterates become feasible at the rate O(1/t)."""
    return infeasibility(run, t) <= (C(run) + rho(run) ** 2 / run.gamma) / (t + 1)


@under_its_hypotheses("eq-3.11", title="Inequality (3.11)", uses=["theorem-3.2", "eq-3.7", "eq-3.10"])
def objective_rate(run: Run, t: Scalar) -> tuple[Relation, Relation]:
    """Their objective value converges at the rate O(1/t), from both sides."""
    return (
        -((rho(run) * C(run) + rho(run) ** 3 / run.gamma) / (t + 1)) <= objective_error(run, t),
        objective_error(run, t) <= (C(run) + rho(run) ** 2 / run.gamma) / (t + 1),
    )
