"""Six variants of ADMM, each with an inequality after the authors named, in our formulation and at one parameter."""

from fractions import Fraction

from verify import Relation, Run, Scalar, Step, Vector, claim, dot, method, named, sq

ALPHA = Fraction(3, 2)
BETA = Fraction(2, 3)


@method
def relaxed(step: Step) -> None:
    """The second block and λ see a point beyond the first block's."""
    beyond = ALPHA * step.minimise(1) - (1 - ALPHA) * (step.Ax(2) - step.b)
    step.minimise(2, others=beyond - step.b)
    step.multiplier -= step.gamma * (beyond + step.Ax(2) - step.b)


@method
def peaceman_rachford(step: Step) -> None:
    """Update λ after each of the two blocks."""
    for i in (1, 2):
        step.minimise(i)
        step.multiplier -= BETA * step.gamma * step.residual


@method
def linearised(step: Step) -> None:
    """The first subproblem is a plain proximal step."""
    step.minimise(1, matrix="linearised")
    step.minimise(2)
    step.multiplier -= step.gamma * step.residual


@method
def davis_yin(step: Step) -> None:
    """The first of three blocks has no penalty."""
    step.minimise(1, penalty=0)
    step.minimise(2)
    step.minimise(3)
    step.multiplier -= step.gamma * step.residual


@method
def back_substitution(step: Step) -> None:
    """A sweep predicts; y2 and y3 are the corrected images of the last two blocks."""
    y2, y3 = step.state("y2", step.Ax(2)), step.state("y3", step.Ax(3))
    step.minimise(1, others=y2 + y3 - step.b)
    d2 = step.minimise(2, others=step.Ax(1) + y3 - step.b) - y2
    d3 = step.minimise(3) - y3
    step.multiplier -= BETA * step.gamma * step.residual
    step.update("y2", y2 + BETA * (d2 - d3))
    step.update("y3", y3 + BETA * d3)


@method
def halpern(step: Step) -> None:
    """Each step is pulled back towards the start, less and less."""
    start = step.multiplier + step.gamma * step.Ax(2)
    w, anchor = step.state("w", start), step.state("a", start)
    step.multiplier = w - step.gamma * step.minimise(2, multiplier=w, others=0)
    step.minimise(1)
    step.update("w", (anchor + (step.k + 1) * (w - 2 * step.gamma * step.residual)) / (step.k + 2))


def ell(run: Run, k: Scalar) -> Vector:
    return run.multiplier(k) - run.multiplier(run.star)


@named("u")
def u(run: Run, k: Scalar) -> Vector:
    return ell(run, k) + run.gamma * run.error(run.N, k)


@claim("relaxed-contracts", blocks=2, first=1, scheme=relaxed, expect="proved")
def after_eckstein_and_bertsekas(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    return sq(u(run, k + 1)) <= sq(u(run, k)) - c * (2 - ALPHA) / ALPHA * sq(u(run, k + 1) - u(run, k))


@claim("peaceman-rachford-contracts", blocks=2, scheme=peaceman_rachford, expect="proved")
def after_he_liu_wang_and_yuan(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    def H(e: Vector, l: Vector) -> Scalar:
        return ((2 - BETA) * run.gamma * sq(e) - 2 * dot(e, l) + sq(l) / (BETA * run.gamma)) / 2

    fall = H(run.error(2, k), ell(run, k)) - H(run.error(2, k + 1), ell(run, k + 1))
    return fall >= c * (1 - BETA) / (2 * (1 + BETA)) * H(run.move(2, k + 1), ell(run, k + 1) - ell(run, k))


@claim("linearised-contracts", blocks=2, first=1, scheme=linearised, expect="proved")
def distance_falls(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    def V(at: Scalar) -> Scalar:
        own = sq(run.x(1, at) - run.x(1, run.star), run.Q(1))
        return own + sq(ell(run, at)) / run.gamma + run.gamma * sq(run.error(2, at))

    step = sq(run.x(1, k + 1) - run.x(1, k), run.Q(1)) + run.gamma * (sq(run.residual(k + 1)) + sq(run.move(2, k + 1)))
    return V(k) - V(k + 1) >= c * step


@claim(
    "davis-yin-contracts", blocks=3, first=1, scheme=davis_yin, strongly_convex=(1,), gamma_max=lambda mu: mu[1],
    expect="proved",
)  # fmt: skip
def after_davis_and_yin(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    """Their factor 1 − γ/(2μ₁) is 1/2 at γ = μ₁."""
    return sq(u(run, k + 1)) <= sq(u(run, k)) - c / 2 * sq(u(run, k + 1) - u(run, k))


@claim("back-substitution-contracts", blocks=3, scheme=back_substitution, expect="proved")
def after_he_tao_and_yuan(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    def W(at: Scalar) -> Scalar:
        e2, e3 = (run.state(y, at) - run.state(y, run.star) for y in ("y2", "y3"))
        return sq(ell(run, at)) / run.gamma + run.gamma * (sq(e2 + e3) + sq(e3))

    d2, d3, r = run.Ax(2, k + 1) - run.state("y2", k), run.Ax(3, k + 1) - run.state("y3", k), run.residual(k + 1)
    return W(k) - W(k + 1) >= c * BETA * run.gamma * ((1 - BETA) * (sq(d2) + sq(d3) + sq(r)) + sq(r - d2 - d3))


@claim("halpern-rate", blocks=2, scheme=halpern, expect="proved")
def after_kim(run: Run, k: Scalar, c: Fraction = Fraction(1)) -> Relation:
    return c * run.gamma**2 * sq(run.residual(k + 1)) <= sq(run.state("w", 0) - run.state("w", run.star)) / (k + 1) ** 2
