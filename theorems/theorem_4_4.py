"""Theorem 4.4: the non-ergodic rate for N blocks. The paper omits the proof and the lemma behind it."""

from theorems.notation import IMPLIED, PAPER, D, R
from theorems.theorem_3_3 import under_its_hypotheses
from verify import Relation, Run, Scalar, total


@under_its_hypotheses(
    "n-block-monotone", title="Lemma 4.1 for N blocks", origin=IMPLIED, first=1, uses=["identity-2.17"]
)
def residual_never_increases(run: Run, k: Scalar) -> Relation:
    """The measure of Theorem 4.4 never rises."""
    return R(run, k + 1) <= R(run, k)


@under_its_hypotheses(
    "theorem-4.4", title="Theorem 4.4", origin=PAPER, first=1, little_o=True,
    uses=["n-block-descent", "n-block-monotone"], guarantees="the squared residual of the last iterate is o(1/k)",
)  # fmt: skip
def measure_is_summable(run: Run, k: Scalar) -> Relation:
    """The measure is summable for N blocks. As it never rises, it is o(1/k). The paper prints no constant;
    D is the one that its proof for three blocks leads to.
    """
    return total(lambda j: R(run, j + 1), 1, k) <= D(run)
