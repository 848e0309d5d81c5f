"""Section 5: two blocks need no strong convexity and no bound on γ."""

from theorems.notation import PAPER
from theorems.theorem_3_3 import AVERAGES_CONVERGE, ergodic_bound
from verify import Relation, Run, Scalar, claim


@claim(
    "two-block", title="The two-block rate (5.1)", origin=PAPER, expect="proved", uses=["identity-2.17"],
    blocks=2, first=1, guarantees=AVERAGES_CONVERGE,
)  # fmt: skip
def ergodic_rate(run: Run, t: Scalar) -> Relation:
    """The bound of Theorem 3.3 at N = 2, which with weak duality gives both rates in (5.1)."""
    return ergodic_bound(run, t)
