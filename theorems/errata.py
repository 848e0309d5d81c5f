"""What is wrong in the paper as printed. A false statement is kept as a claim that must stay refuted."""

from theorems.notation import AS_PRINTED, R, half_the_least_modulus, rho
from theorems.theorem_3_2 import objective_error, upper_bound
from verify import Erratum, Min, Relation, Run, Scalar, claim, norm, sq


@claim(
    "theorem-3.2-as-printed", title="Theorem 3.2 as printed", origin=AS_PRINTED, expect="refuted",
    blocks=3, strongly_convex=(2, 3), gamma_max=half_the_least_modulus, first=1,
)  # fmt: skip
def ergodic_rate_with_the_wrong_block(run: Run, t: Scalar) -> Relation:
    """The upper bound with A₂ applied to the average of the first block."""
    mean = run.mean(t)
    misprinted = run.Ax(1, mean) + run.A(2) @ run.x(1, mean) + run.Ax(3, mean) - run.b
    return objective_error(run, t) + rho(run) * norm(misprinted) <= upper_bound(run, t)


@claim(
    "lemma-4.1-as-printed", title="Lemma 4.1 as printed", origin=AS_PRINTED, expect="refuted",
    blocks=3, strongly_convex=(2, 3), gamma_max=lambda mu: Min(mu[2], mu[3]),
)  # fmt: skip
def residual_never_increases_from_the_start(run: Run) -> Relation:
    """The case k = 0 of (4.3). With x⁻¹ read as x⁰, R₀ is the squared residual of the start."""
    return R(run, 1) <= sq(run.residual(0))


wrong_block = Erratum(
    where="Theorem 3.2, (3.5), (3.7), (3.8) and the weak-duality line",
    text="A₂x̄₁ᵗ stands for A₂x̄₂ᵗ. As printed the theorem is ill-formed when n₁ ≠ n₂, and false when n₁ = n₂.",
    claim="theorem-3.2-as-printed",
)
first_index = Erratum(
    where="Lemma 4.1",
    text="It claims k = 0, but R₀ needs x⁻¹. Read with x⁻¹ = x⁰ it is false. It is true from k = 1.",
    claim="lemma-4.1-as-printed",
)
range_of_f = Erratum(where="Section 1", text="Each fᵢ is given the range ℝᵖ. It should be ℝ, or ℝ ∪ {+∞}.")
division_by_zero = Erratum(
    where="The proof of Theorem 3.2, and the bounds on γ",
    text="The choice of λ divides by the norm of the averaged residual, which can be 0; any λ of norm ρ then "
    "serves. The bounds on γ divide by 0 at N = 2 and at Aᵢ = 0, where they should be read as no limit.",
)
existence = Erratum(
    where="Assumption 2.1",
    text="The proofs need a minimiser of each subproblem that is not strongly convex, and a multiplier λ*. Neither "
    "follows from the assumption read as “an optimum exists”. Every claim here assumes both.",
)
subgradients = Erratum(
    where="(2.6) to (2.8) and (2.12)",
    text="They hold for some subgradient gᵢ, not for any. If fᵢ may be +∞, separating it from 𝒳ᵢ also needs a "
    "constraint qualification. The certificates here treat 𝒳ᵢ as part of fᵢ, and need none.",
)
value_function = Erratum(
    where="(3.9) and (3.10)",
    text="The minimum that defines v(ξ) need not be attained, and should be an infimum. The averages x̄ᵢ in "
    "ξ̄ and in (3.10) lack their superscript t.",
)
silent_steps = Erratum(
    where="The proofs of Lemma 4.1 and Theorem 4.2",
    text="The last step of the lemma also uses that g₁ is monotone, and (4.15) takes λ = λᵏ⁺¹ in (3.1). "
    "Neither is said.",
)
unstated_hypotheses = Erratum(
    where="Theorems 3.3 and 4.4",
    text="Ω is defined for three blocks only. Theorem 3.3 never introduces x* and λ*, and Theorem 4.4 does not "
    "repeat that all blocks but the first are strongly convex.",
)
