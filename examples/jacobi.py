"""Jacobi sweeps on two blocks. The natural distance to the solution can grow, unless proximal terms damp it."""

from verify import Relation, Run, Scalar, Scheme, claim, sq


def distance(run: Run, k: Scalar, tau: int) -> Scalar:
    primal = sq(run.error(1, k)) + sq(run.error(2, k))
    return (1 + tau) * run.gamma * primal + sq(run.multiplier(k) - run.multiplier(run.star)) / run.gamma


@claim("plain-jacobi", blocks=2, scheme=Scheme(jacobi=True), expect="refuted")
def plain_sweeps_approach_the_solution(run: Run, k: Scalar) -> Relation:
    return distance(run, k + 1, tau=0) <= distance(run, k, tau=0)


@claim("proximal-jacobi", blocks=2, scheme=Scheme(jacobi=True, proximal=1), expect="proved")
def damped_sweeps_approach_the_solution(run: Run, k: Scalar) -> Relation:
    return distance(run, k + 1, tau=1) <= distance(run, k, tau=1)
