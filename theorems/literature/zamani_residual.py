"""After Zamani, Abbaszadehpeivasti and de Klerk, "The exact worst-case convergence rate of the alternating direction
method of multipliers" (arXiv:2206.09865). The formulation is ours.
"""

from theorems.literature.notation import Factor, V, with_its_edge
from verify import Relation, Run, Scalar, sq


@with_its_edge(
    "zamani-residual", "Zamani et al.: the residual falls as 1/k", fails_by="1.01", blocks=2, first=4,
    strongly_convex=(1,), gamma_max=lambda mu: mu[1],
)  # fmt: skip
def residual_falls(run: Run, k: Scalar, c: Factor = 1) -> Relation:
    """For the last iterate, where only the first function is strongly convex."""
    return c * sq(run.residual(k)) <= V(run, 0) / (run.gamma * k**2)
