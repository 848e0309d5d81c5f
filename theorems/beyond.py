"""Our results: the paper's conclusions under larger bounds on γ. None of these is in the paper."""

from functools import partial

from theorems.notation import EVERY_N, OURS, Gamma, R, all_but_the_first
from theorems.theorem_3_2 import infeasibility, objective_error
from theorems.theorem_3_3 import AVERAGES_CONVERGE, descent_inequality, ergodic_bound
from verify import AnyN, Moduli, Relation, Run, Scalar, claim, norm

ours = partial(claim, origin=OURS, expect="proved", strongly_convex=all_but_the_first)


def harmonic_bound(mu: Moduli) -> Scalar:
    """Between once and twice the paper's bound for three blocks."""
    return 1 / (1 / mu[2] + 1 / mu[3])


def matrix_bound(mu: Moduli) -> Scalar | None:
    """The largest γ with γ·Σᵢ‖Σ_{j≥i} Aⱼeⱼ‖² ≤ Σⱼ eⱼᵀPⱼeⱼ for all e, where i runs from 2 to N − 1."""
    N = mu.N
    return mu.coupled(lambda j, l: min(j, l, N - 1) - 1, all_but_the_first(N)) if N > 2 else None


def twice_Gamma(mu: Moduli) -> Scalar | None:
    bound = Gamma(mu)
    return None if bound is None else 2 * bound


@ours("harmonic-descent", title="Lemma 3.1 under the harmonic bound", blocks=3, gamma_max=harmonic_bound)
def harmonic_descent(run: Run, k: Scalar) -> Relation:
    """The descent inequality needs only the harmonic combination of the two moduli."""
    return descent_inequality(run, k)


@ours(
    "harmonic-ergodic", title="Theorem 3.2 under the harmonic bound", blocks=3, gamma_max=harmonic_bound, first=1,
    uses=["harmonic-descent"], guarantees=AVERAGES_CONVERGE,
)  # fmt: skip
def harmonic_ergodic(run: Run, t: Scalar) -> Relation:
    """The ergodic rate, with the paper's constant, for γ up to the harmonic bound."""
    return ergodic_bound(run, t)


@ours("matrix-descent", title="Lemma 3.1 under the matrix bound", blocks=EVERY_N, gamma_max=matrix_bound)
def matrix_descent(run: Run, k: Scalar) -> Relation:
    """The descent inequality under a bound that sees the directions of the Aᵢ and the Pᵢ, not just their norms."""
    return descent_inequality(run, k)


@ours(
    "matrix-ergodic", title="Theorem 3.3 under the matrix bound", blocks=EVERY_N, gamma_max=matrix_bound, first=1,
    uses=["matrix-descent"], guarantees=AVERAGES_CONVERGE,
)  # fmt: skip
def matrix_ergodic(run: Run, t: Scalar) -> Relation:
    """The ergodic rate, with the paper's constant, for γ up to the matrix bound."""
    return ergodic_bound(run, t)


@ours(
    "doubled-monotone", title="Lemma 4.1 for N blocks, up to 2Γ", blocks=EVERY_N, gamma_max=twice_Gamma, first=1,
    uses=["identity-2.17"],
)  # fmt: skip
def doubled_monotone(run: Run, k: Scalar) -> Relation:
    """The measure of Theorem 4.4 never rises, for γ up to twice that theorem's bound."""
    return R(run, k + 1) <= R(run, k)


@ours(
    "doubled-ergodic", title="Theorem 3.3 up to 2Γ", blocks=(3, 4, 5), gamma_max=twice_Gamma, first=1,
    guarantees=AVERAGES_CONVERGE,
)  # fmt: skip
def doubled_ergodic(run: Run, t: Scalar) -> Relation:
    """The ergodic rate, with the paper's constant, for γ up to twice its bound; at N = 3 this is Theorem 3.2.
    The descent inequality is false there, and the proof uses a potential that remembers one more step.
    """
    return ergodic_bound(run, t)


@claim(
    "n-block-lower-bound",
    title="Inequality (3.7) for N blocks",
    origin=OURS,
    expect="proved",
    blocks=AnyN(tested=(2, 5, 8)),
)
def lower_bound(run: Run, t: Scalar) -> Relation:
    """Weak duality, for any γ. With any of the upper bounds, it gives the rates of the objective and the residual."""
    return objective_error(run, t) + norm(run.multiplier(run.star)) * infeasibility(run, t) >= 0
