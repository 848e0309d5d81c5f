"""Arguments in their authors' own steps."""

from theorems.literature.notation import S, V
from verify import Min, Parameter, claim, converges, sq, total


@claim("falls", blocks=2, first=1)
def falls(run, k):
    return V(run, k + 1) + S(run, k) <= V(run, k)


@claim("shrinks", blocks=2, first=1)
def shrinks(run, k):
    return S(run, k + 1) <= S(run, k), S(run, k) >= 0


@claim("summable", blocks=2, first=1, using=[falls])
def summable(run, k):
    return total(lambda j: S(run, j), 1, k) <= V(run, 1)


@claim("last-is-least", blocks=2, first=1, using=[shrinks])
def last_is_least(run, k):
    return k * S(run, k) <= total(lambda j: S(run, j), 1, k)


@claim("rate", blocks=2, first=1, using=[summable, last_is_least])
def rate(run, k):
    return S(run, k) <= V(run, 1) / k


c = Parameter("c", 0, 1)


@claim("curved", blocks=2, first=1, strongly_convex=(2,), gamma_max=lambda mu: 2 * mu[2])
def curved(run, k):
    return V(run, k + 1) + c * run.gamma * sq(run.error(2, k + 1)) <= V(run, k)


@claim(
    "more-curved", blocks=2, first=2, strongly_convex=(1, 2), gamma_max=lambda mu: Min(mu[1], mu[2]),
    using=[curved, rate],
)  # fmt: skip
def more_curved(run, k):
    return V(run, k + 1) + c * run.gamma * sq(run.error(2, k + 1)) + S(run, k) <= V(run, k) + V(run, 1) / k


@claim("settles", blocks=2, using=[falls])
def settles(run):
    return converges(run)


CHAINS = {each.id: each for each in (summable, rate, more_curved, settles)}
