"""After Beck and Teboulle (2009), "A Fast Iterative Shrinkage-Thresholding Algorithm for Linear Inverse Problems".
Their rate is for the proximal gradient method. The formulation, on the dual problem, is ours.
"""

from theorems.literature.notation import Factor, dual_gap, ell, with_its_edge
from verify import Relation, Run, Scalar, Step, method, sq


@method
def alternating_minimisation(step: Step) -> None:
    """The first block has no penalty, so λ takes a proximal gradient step."""
    step.minimise(1, penalty=0)
    step.minimise(2)
    step.multiplier -= step.gamma * step.residual


@with_its_edge(
    "beck-teboulle", "Beck and Teboulle: the dual gap falls as 1/k", fails_by="2.01", blocks=2, first=1,
    strongly_convex=(1,), gamma_max=lambda mu: mu[1], scheme=alternating_minimisation,
)  # fmt: skip
def gap_falls(run: Run, k: Scalar, c: Factor = 1) -> Relation:
    """The start counts only through its λ."""
    return c * dual_gap(run, k) <= sq(ell(run, 0)) / (2 * run.gamma * k)
