"""True claims that a proof power by power cannot show, each for its own reason."""

from fractions import Fraction

from theorems.literature.notation import S, V, ell
from verify import Max, Parameter, claim, method, sq

HALF = Fraction(1, 2)
rho, h = Parameter("rho", 0, 1), Parameter("h", 0, 3)


def later(id, body, first=1, **options):
    return claim(id, blocks=2, first=first, **options)(body)


@method
def alternating(step):
    step.minimise(1, penalty=0)
    step.minimise(2)
    step.multiplier -= step.gamma * step.residual


def dual_gap(run, k):
    return run.objective(run.star) - run.dual(k)


FIRST_CURVED = {"strongly_convex": (1,), "gamma_max": lambda mu: mu[1]}
EXPORTED = [
    later("halving", lambda run, k: HALF**k * V(run, k + 1) <= V(run, k)),
    later("three-powers", lambda run, k: (HALF**k + 1) * V(run, k + 1) <= 3**k * V(run, k)),
    later("square-in-k", lambda run, k: (k - 2) ** 2 * V(run, k) >= 0),
    later("max-of-numbers", lambda run, k: V(run, k + 1) <= Max(0.5, 1) * V(run, k)),
    later("over-k-squared", lambda run, k: V(run, k + 1) <= (1 + 1 / (k * k + 1)) * V(run, k)),
    later("over-a-parameter", lambda run, k: S(run, k) <= 4 * V(run, 1) / (k + h)),
    later("never-rises", lambda run, k: V(run, k) <= V(run, 1)),
    # The step from 0 is unlike the others, so index 0 needs a certificate of its own.
    later("odd-start", lambda run, k: k * (V(run, k + 1) + S(run, k)) <= k * V(run, k), first=0),
    later("late-start", lambda run, k: k * (S(run, k + 1) - S(run, k)) <= 0, first=0),
    later(
        "dual-gap",
        lambda run, k: dual_gap(run, k) <= sq(ell(run, 0)) / (2 * run.gamma * k),
        scheme=alternating,
        **FIRST_CURVED,
    ),
]
NOT_EXPORTED = [
    later("base-from-zero", lambda run, k: rho**k * V(run, k + 1) <= V(run, k)),
    later("half-of-x", lambda run, k: sq(run.A(1) @ (run.x(1, k) / 2)) <= sq(run.Ax(1, k)), first=0),
]
