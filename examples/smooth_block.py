"""A smooth last block, and a lower bound on γ: the multiplier then moves no faster than that block."""

from verify import Relation, Run, Scalar, claim, sq


@claim("smooth-last-block", blocks=3, smooth=(3,), gamma_min=lambda nu: nu[3], first=1, expect="proved")
def residual_is_at_most_the_last_move(run: Run, k: Scalar) -> Relation:
    return sq(run.residual(k + 1)) <= sq(run.move(3, k + 1))
