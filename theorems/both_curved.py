"""Our results: special cases of a conjecture of Zamani, Abbaszadehpeivasti and de Klerk (arXiv:2206.09865).

With both functions strongly convex, they conjecture ‖rᵏ‖² ≤ V⁰/(γ(k + h)²), where h = μ₁μ₂/(γ(μ₁ + μ₂)). Each claim
here is that bound for every k ≥ 4, at one pair of ratios μᵢ/γ. It then holds for all larger moduli, with the same h.
"""

from fractions import Fraction

from theorems.notation import OURS
from verify import Min, Relation, Run, Scalar, claim, sq


def special_case(name: str, ratio: Fraction | int) -> None:
    """For μ₁ ≥ γ and μ₂ ≥ ratio·γ."""
    h = Fraction(ratio, 1 + ratio)

    @claim(
        f"both-curved-{name}", title=f"The residual where μ₁ ≥ γ, and μ₂/γ ≥ {ratio}", origin=OURS, expect="proved",
        blocks=2, first=4, strongly_convex=(1, 2), gamma_max=lambda mu: Min(mu[1], mu[2] / ratio),
    )  # fmt: skip
    def residual_falls(run: Run, k: Scalar) -> Relation:
        """A special case of a conjecture of Zamani et al., for two blocks."""
        distance = sq(run.multiplier(0) - run.multiplier(run.star)) / run.gamma + run.gamma * sq(run.error(2, 0))
        return sq(run.residual(k)) <= distance / (run.gamma * (k + h) ** 2)


special_case("weakly", Fraction(1, 5))
special_case("alike", 1)
special_case("strongly", 50)
