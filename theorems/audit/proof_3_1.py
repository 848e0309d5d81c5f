"""The proof of Lemma 3.1."""

from theorems import lemma_3_1
from theorems.audit.section_2 import (
    between,
    convex,
    direction,
    feasible,
    identity,
    lag,
    optimal_at_new_multiplier,
    stretch,
    strongly_convex,
    update,
)
from theorems.audit.symbols import ANY, BLOCKS, STAR, Ax, Expr, L, b, back, f, f_at, g, half, lam, r, sigma, x
from verify.audit import At, Audit, dot, equal, gamma, k, sq, square

audit = Audit("lemma-3.1", title="The proof of Lemma 3.1", claims=("lemma-3.1",))

small_gamma = {i: audit.assume(f"the bound on γ for block {i}", gamma <= sigma[i] / (2 * L[i])) for i in (2, 3)}
new, s, lam_step = r(k + 1, k + 1, k + 1), r(k + 1, k, k), lam(k + 1) - lam(k)


def fall_of_block_3(point: Expr) -> Expr:
    return sq(r(point, point, k)) - sq(r(point, point, k + 1))


def fall_of_blocks_2_and_3(point: Expr) -> Expr:
    return sq(r(point, k, k)) - sq(r(point, k + 1, k + 1))


combined = audit.follows(
    "(3.2) the three optimality conditions, added",
    sum(dot(direction(i), g(i, k + 1) - At(i, lam(k + 1)) + lag[i]) for i in BLOCKS) >= 0,
    *optimal_at_new_multiplier.values(),
)

first_term = audit.chain(
    "the first cross term",
    dot(direction(1), At(1, back(2) + back(3))),
    ("==", dot((Ax(1, ANY) - b) - (Ax(1, k + 1) - b), (-Ax(2, k + 1) - Ax(3, k + 1)) - (-Ax(2, k) - Ax(3, k)))),
    ("==", half * fall_of_blocks_2_and_3(ANY) + half * (sq(new) - sq(s)), identity),
    ("==", half * fall_of_blocks_2_and_3(ANY) + sq(lam_step) / (2 * gamma**2) - half * sq(s), update),
)
second_term = audit.chain(
    "the second cross term",
    dot(direction(2), At(2, back(3))),
    ("==", dot(r(ANY, ANY) - r(ANY, k + 1), -Ax(3, k + 1) + Ax(3, k))),
    ("==", half * fall_of_block_3(ANY) + half * (sq(r(ANY, k + 1, k + 1)) - sq(r(ANY, k + 1, k))), identity),
    ("<=", half * fall_of_block_3(ANY) + half * sq(r(ANY, k + 1, k + 1)), half * square(r(ANY, k + 1, k))),
)

gains = (
    gamma / 2 * fall_of_blocks_2_and_3(ANY) + gamma / 2 * fall_of_block_3(ANY)
    + sq(lam_step) / (2 * gamma) + gamma / 2 * sq(r(ANY, k + 1, k + 1))
)  # fmt: skip
cross_terms = audit.follows(
    "(3.3) both cross terms",
    dot(direction(1), lag[1]) + dot(direction(2), lag[2]) <= gains - gamma / 2 * sq(s),
    gamma * first_term,
    gamma * second_term,
)
for_every_point = audit.follows(
    "(3.4) the inequality for every point",
    sum(dot(direction(i), g(i, k + 1) - At(i, lam(k + 1))) for i in BLOCKS) + dot(lam(ANY) - lam(k + 1), new)
    + dot(lam(ANY) - lam(k + 1), lam_step) / gamma + gains
    >= gamma / 2 * sq(s),
    cross_terms, combined, update,
)  # fmt: skip

fall_of_multiplier = (sq(lam(ANY) - lam(k)) - sq(lam(ANY) - lam(k + 1))) / (2 * gamma)
three_points = audit.follows(
    "the identity for the multipliers",
    equal(dot(lam(ANY) - lam(k + 1), lam_step) / gamma + sq(lam_step) / (2 * gamma), fall_of_multiplier),
)

error = {i: x(i, k + 1) - x(i, STAR) for i in (2, 3)}
curved = [
    audit.follows(
        f"strong convexity of f{i}, towards the solution",
        f_at(i, x(i, STAR)) - f_at(i, x(i, k + 1)) - sigma[i] / 2 * sq(error[i]) >= dot(-error[i], g(i, k + 1)),
        between(strongly_convex[i], i, k + 1, STAR),
    )
    for i in (2, 3)
]
e2, e3 = (Ax(i, k + 1) - Ax(i, STAR) for i in (2, 3))
price = audit.chain(
    "the price of the third block",
    gamma / 2 * sq(r(STAR, k + 1, k + 1)),
    ("==", gamma / 2 * sq(e2 + e3), feasible),
    (
        "<=", gamma * (L[2] * sq(error[2]) + L[3] * sq(error[3])),
        gamma / 2 * square(e2 - e3), gamma * stretch(2, error[2]), gamma * stretch(3, error[3]),
    ),
)  # fmt: skip


def gap(point: Expr) -> Expr:
    """The first line of (3.1)."""
    pairing = sum(dot(x(i, STAR) - x(i, point), -At(i, lam(point))) for i in BLOCKS)
    return f(STAR) - f(point) + pairing + dot(lam(ANY) - lam(point), r(point, point, point))


falls = fall_of_multiplier + gamma / 2 * fall_of_block_3(STAR) + gamma / 2 * fall_of_blocks_2_and_3(STAR)
at_the_solution = audit.follows(
    "the inequality at the solution",
    gap(k + 1) + falls + sum((gamma * L[i] - sigma[i] / 2) * sq(error[i]) for i in (2, 3)) >= gamma / 2 * sq(s),
    for_every_point.where({x(i, ANY): x(i, STAR) for i in BLOCKS}),
    between(convex[1], 1, k + 1, STAR), *curved, price, three_points,
)  # fmt: skip
descent = audit.follows(
    "(3.1) the lemma",
    gap(k + 1) + falls >= gamma / 2 * sq(s),
    at_the_solution,
    *(L[i] * small_gamma[i] * square(error[i]) for i in (2, 3)),
)
audit.concludes(descent, lemma_3_1.descent)
