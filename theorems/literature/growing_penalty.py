"""After Xu (2017), "Accelerated first-order primal-dual proximal methods for linearly constrained composite convex
programming". The formulation is ours.
"""

from theorems.literature.notation import Factor, with_its_edge
from verify import Relation, Run, Scalar, Step, dot, method, sq, total


@method
def growing(step: Step) -> None:
    """Step k has the penalty (k + 1)γ."""
    step.minimise(1, penalty=step.k + 1)
    step.minimise(2, penalty=step.k + 1)
    step.multiplier -= (step.k + 1) * step.gamma * step.residual


@with_its_edge(
    "growing-penalty", "Xu: an accelerated gap, by a growing penalty", fails_by="1.01", blocks=2,
    strongly_convex=(2,), gamma_max=lambda mu: mu[2] / 3, scheme=growing,
)  # fmt: skip
def accelerated(run: Run, k: Scalar, c: Factor = 1) -> Relation:
    """So the mean in which iterate j has the weight j has a gap of O(1/k²)."""
    lam = run.any_multiplier()

    def weighted_gap(j: Scalar) -> Scalar:
        return (j + 1) * (run.objective(j + 1) - run.objective(run.star) - dot(lam, run.residual(j + 1)))

    distance = sq(run.multiplier(0) - lam) / run.gamma + run.gamma * sq(run.error(2, 0))
    return c * total(weighted_gap, 0, k) <= distance / 2
