"""Section 5: the proof of the two-block rate."""

from theorems import two_block
from theorems.audit.proof_3_2 import averages, e, jensen, per_step, radius, unit
from theorems.audit.section_2 import above_the_solution, between, convex, direction, identity, minimises
from theorems.audit.symbols import ANY, BAR, STAR, Ax, b, back, f, g, lam, r, rho, x
from verify.audit import At, Audit, Norm, cauchy_schwarz, dot, equal, gamma, k, length, sq, square, t

audit = Audit("two-block", title="The proof of the two-block rate", claims=("two-block",))

BOTH = (1, 2)
new, s, lam_back = r(k + 1, k + 1), r(k + 1, k), lam(k) - lam(k + 1)
update = audit.define("the multiplier's update", lam(k + 1), lam(k) - gamma * new)
feasible = audit.given("a solution is feasible", b, Ax(1, STAR) + Ax(2, STAR))

force = {1: -At(1, lam(k + 1)) + gamma * At(1, back(2)), 2: -At(2, lam(k + 1))}
optimal = [
    audit.follows(
        f"(5.{1 + i}) optimality of block {i}",
        dot(direction(i), g(i, k + 1) + force[i]) >= 0,
        minimises(i, swept),
        update,
    ).where({x(i, ANY): x(i, STAR)})
    for i, swept in ((1, s), (2, new))
]

excess, price = f(k + 1, BOTH) - f(STAR, BOTH), dot(lam_back, lam(k + 1)) / gamma
fall = sq(r(STAR, k)) - sq(r(STAR, k + 1))
one_step = audit.chain(
    "the objective after one step",
    excess,
    (
        "<=", sum(dot(g(i, k + 1), x(i, k + 1) - x(i, STAR)) for i in BOTH),
        *(between(convex[i], i, k + 1, STAR) for i in BOTH),
    ),
    ("<=", sum(dot(force[i], x(i, STAR) - x(i, k + 1)) for i in BOTH), *optimal),
    ("==", price + gamma * dot(back(2), Ax(1, STAR) - Ax(1, k + 1)), update, feasible),
    ("==", price + gamma / 2 * (sq(new) + fall - sq(s)), identity),
    ("<=", price + gamma / 2 * (sq(lam_back) / gamma**2 + fall), gamma / 2 * square(s), update),
)  # fmt: skip
for_every_multiplier = audit.chain(
    "(5.4) the inequality for every λ",
    excess - dot(lam(ANY), new),
    (
        "<=", dot(lam(k + 1) - lam(ANY), lam_back) / gamma + sq(lam_back) / (2 * gamma) + gamma / 2 * fall,
        one_step, update,
    ),
    ("==", (sq(lam(ANY) - lam(k)) - sq(lam(ANY) - lam(k + 1))) / (2 * gamma) + gamma / 2 * fall),
)  # fmt: skip

residual, error = r(BAR, BAR), f(BAR, BOTH) - f(STAR, BOTH)
averaged = audit.follows(
    "its average",
    error - dot(lam(ANY), residual) <= per_step * (sq(lam(ANY) - lam(0)) / (2 * gamma) + gamma / 2 * sq(r(STAR, 0))),
    per_step * for_every_multiplier.summed(0, t), jensen[1], jensen[2],
    per_step / (2 * gamma) * square(lam(ANY) - lam(t + 1)), per_step * gamma / 2 * square(r(STAR, t + 1)),
    averages[1], averages[2],
)  # fmt: skip

along = audit.assume("e points along the residual", equal(Norm(residual), dot(e, residual)))
constant = (rho**2 + sq(lam(0))) / gamma + gamma / 2 * sq(r(STAR, 0))
upper = audit.follows(
    "the upper bound, as for Theorem 3.2",
    error + rho * Norm(residual) <= per_step * constant,
    averaged.where({lam(ANY): -rho * e}),
    rho * along, per_step * rho**2 / gamma * unit, per_step / (2 * gamma) * square(rho * e - lam(0)),
)  # fmt: skip
audit.concludes(upper, two_block.ergodic_rate, feasible, radius)
lower = audit.follows(
    "the lower bound, by weak duality",
    error >= -Norm(lam(STAR)) * Norm(residual),
    *above_the_solution(BAR, BOTH), cauchy_schwarz(lam(STAR), residual), feasible,
)  # fmt: skip
infeasibility = audit.follows(
    "(5.1) the residual is O(1/t)", (t + 1) * Norm(residual) <= constant, (t + 1) * upper, (t + 1) * lower, radius
)
audit.follows(
    "(5.1) the objective error is O(1/t), from above",
    (t + 1) * error <= constant, (t + 1) * upper, (t + 1) * rho * length(residual),
)  # fmt: skip
audit.follows(
    "(5.1) the objective error is O(1/t), from below",
    -(t + 1) * error <= Norm(lam(STAR)) * constant, (t + 1) * lower, Norm(lam(STAR)) * infeasibility,
)  # fmt: skip
