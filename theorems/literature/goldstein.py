"""After Goldstein, O'Donoghue, Setzer and Baraniuk (2014), "Fast Alternating Direction Optimization Methods".
The formulation, with the momentum k/(k + 3), is ours.
"""

from theorems.literature.notation import Factor, dual_gap, ell, with_its_edge
from verify import Min, Relation, Run, Scalar, Step, method, sq


@method
def fast(step: Step) -> None:
    """Each step starts from a λ that is extrapolated, and from the x₂ that goes with it."""
    old, ahead = step.multiplier, step.state("h", step.multiplier)
    step.minimise(2, multiplier=ahead, penalty=0)
    step.minimise(1, multiplier=ahead)
    step.minimise(2, multiplier=ahead)
    step.multiplier = ahead - step.gamma * step.residual
    step.update("h", step.multiplier + step.k / (step.k + 3) * (step.multiplier - old))


@with_its_edge(
    "goldstein", "Goldstein et al.: an accelerated dual gap", fails_by="4", blocks=2, first=1,
    strongly_convex=(1, 2), gamma_max=lambda mu: Min(mu[1], mu[2]), scheme=fast,
)  # fmt: skip
def accelerated(run: Run, k: Scalar, c: Factor = 1) -> Relation:
    """The gap falls as 1/k², where plain ADMM gives 1/k."""
    return c * dual_gap(run, k) <= 2 * sq(ell(run, 0)) / (run.gamma * (k + 1) ** 2)
