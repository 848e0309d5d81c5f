"""Lemma 4.1 without strong convexity. It is false."""

from verify import Relation, Run, Scalar, claim, named, sq


@named("R")
def R(run: Run, k: Scalar) -> Scalar:
    return sq(run.residual(k)) + 2 * sq(run.move(2, k)) + 3 * sq(run.move(3, k))


@claim("merely-convex", blocks=3, first=1, expect="refuted")
def residual_never_increases(run: Run, k: Scalar) -> Relation:
    return R(run, k + 1) <= R(run, k)
