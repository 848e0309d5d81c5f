"""The proof of Theorem 3.2, with A₂x̄₂ where the paper misprints A₂x̄₁."""

from theorems import theorem_3_2
from theorems.audit.proof_3_1 import descent, falls, gap
from theorems.audit.section_2 import above_the_solution, feasible
from theorems.audit.symbols import ANY, BAR, BLOCKS, STAR, Ax, Expr, f, f_at, lam, r, rho, x
from verify.audit import (
    Audit,
    Norm,
    Total,
    cauchy_schwarz,
    dot,
    equal,
    gamma,
    j,
    k,
    length,
    scalar,
    sq,
    square,
    t,
    vector,
)

audit = Audit("theorem-3.2", title="The proof of Theorem 3.2", claims=("theorem-3.2", "eq-3.7", "eq-3.10", "eq-3.11"))


def mean(term: Expr) -> Expr:
    return Total(term.subs(k, j), 0, t) / (t + 1)


averages = {i: audit.define(f"the average of block {i}", x(i, BAR), mean(x(i, k + 1))) for i in BLOCKS}
jensen = {i: audit.textbook(f"Jensen for f{i}", f_at(i, x(i, BAR)) <= mean(f_at(i, x(i, k + 1)))) for i in BLOCKS}
radius = audit.define("the radius ρ", rho, Norm(lam(STAR)) + 1)

residual, error, per_step = r(BAR, BAR, BAR), f(BAR) - f(STAR), 1 / (t + 1)
for_every_multiplier = audit.chain(
    "(3.6) averaging Lemma 3.1",
    -error + dot(lam(ANY), residual),
    ("==", gap(BAR), feasible),
    (">=", mean(gap(k + 1)), *jensen.values(), *averages.values(), feasible),
    (">=", mean(-falls), per_step * descent.summed(0, t), gamma / 2 * per_step * square(r(k + 1, k, k)).summed(0, t)),
    (
        ">=",
        -per_step * (sq(lam(ANY) - lam(0)) / (2 * gamma) + gamma / 2 * (sq(r(STAR, STAR, 0)) + sq(r(STAR, 0, 0)))),
        per_step / (2 * gamma) * square(lam(ANY) - lam(t + 1)),
        per_step * gamma / 2 * square(r(STAR, STAR, t + 1)),
        per_step * gamma / 2 * square(r(STAR, t + 1, t + 1)),
    ),
)

weak_duality = audit.follows(
    "weak duality", 0 >= f(STAR) - f(ANY) + dot(lam(STAR), r(ANY, ANY, ANY)), *above_the_solution(ANY), feasible
)
at_the_average = weak_duality.where({x(i, ANY): x(i, BAR) for i in BLOCKS})
size = length(residual)
lower = audit.follows(
    "(3.7) the lower bound",
    0 <= error + rho * Norm(residual),
    at_the_average, cauchy_schwarz(lam(STAR), residual), size, radius,
)  # fmt: skip
audit.concludes(lower, theorem_3_2.error_is_not_negative, radius)

# The paper divides the residual by its norm. A unit vector along it also covers a residual of zero.
e = vector("e")
unit = audit.assume("e is a unit vector", equal(sq(e), 1))
along = audit.assume("e points along the residual", equal(Norm(residual), dot(e, residual)))
d2, d3 = (Ax(i, STAR) - Ax(i, 0) for i in (2, 3))
upper = audit.follows(
    "(3.8) the upper bound, from λ = −ρe",
    error + rho * Norm(residual) <= per_step * ((rho**2 + sq(lam(0))) / gamma + gamma / 2 * (sq(d3) + sq(d2 + d3))),
    for_every_multiplier.where({lam(ANY): -rho * e}),
    rho * along, per_step * rho**2 / gamma * unit, per_step / (2 * gamma) * square(rho * e - lam(0)), feasible,
)  # fmt: skip
audit.concludes(upper, theorem_3_2.ergodic_rate, feasible, radius)

xi = Audit.any_vector("ξ")
v, v_at_0 = scalar("v(#0)", xi), scalar("v(0)")
best = {x(i, ANY): vector(f"x_{i}(#0)", xi) for i in BLOCKS}
attained = audit.assume("for (3.9) only, take a ξ at which v is attained, by x(ξ)", equal(f(ANY).xreplace(best), v))
shifted = audit.assume(
    "x(ξ) has the residual ξ", equal(dot(lam(STAR), xi), dot(lam(STAR), r(ANY, ANY, ANY).xreplace(best)))
)
optimum = audit.given("v(0) is the optimum", v_at_0, f(STAR))
audit.chain(
    "(3.9) λ* is a subgradient of v",
    v,
    (">=", v_at_0 + dot(lam(STAR), xi), weak_duality.where(best), attained, shifted, optimum),
    (">=", f(STAR) - Norm(lam(STAR)) * Norm(xi), cauchy_schwarz(lam(STAR), xi), optimum),
)
# The paper goes on through v. Weak duality gives the same next line, also where v(ξ) is not attained.
C = scalar("C")
constant = audit.define("the constant C", C, gamma / 2 * sq(d3) + sq(lam(0)) / gamma + gamma / 2 * sq(r(STAR, 0, 0)))
bound = (C + rho**2 / gamma) / (t + 1)
sandwich = audit.chain(
    "the objective error, from both sides",
    bound - rho * Norm(residual),
    (">=", error, upper, constant, feasible),
    (">=", -Norm(lam(STAR)) * Norm(residual), at_the_average, cauchy_schwarz(lam(STAR), residual)),
)
infeasibility = audit.follows("(3.10) the residual's rate", Norm(residual) <= bound, sandwich, radius)
audit.concludes(infeasibility, theorem_3_2.residual_rate, constant, radius)

from_below = audit.follows(
    "(3.11) the objective's rate, from below",
    -(rho * C + rho**3 / gamma) / (t + 1) <= error,
    lower,
    rho * infeasibility,
)
from_above = audit.follows(
    "(3.11) the objective's rate, from above", error <= bound, upper, rho * size, constant, feasible
)
audit.concludes(from_below, theorem_3_2.objective_rate, constant, radius, part=1)
audit.concludes(from_above, theorem_3_2.objective_rate, constant, radius, part=2)

audit.follows("(3.5) the residual is O(1/t)", (t + 1) * Norm(residual) <= C + rho**2 / gamma, (t + 1) * infeasibility)
audit.follows(
    "(3.5) the objective error is O(1/t), from above", (t + 1) * error <= C + rho**2 / gamma, (t + 1) * from_above
)
audit.follows(
    "(3.5) the objective error is O(1/t), from below",
    -(t + 1) * error <= rho * C + rho**3 / gamma,
    (t + 1) * from_below,
)
