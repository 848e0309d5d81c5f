"""The optimality measure, and the proof of Lemma 4.1. It reads iterate k − 1, so it needs k ≥ 1."""

from theorems import lemma_4_1
from theorems.audit.section_2 import (
    between,
    convex,
    direction,
    identity,
    lag,
    optimal,
    optimal_at_new_multiplier,
    stretch,
    strongly_monotone,
    swept,
    update,
)
from theorems.audit.symbols import ANY, BLOCKS, Ax, Expr, L, b, back, g, lam, r, sigma, x
from verify.audit import At, Audit, Fact, dot, gamma, k, scalar, sq, square

audit = Audit("lemma-4.1", title="The proof of Lemma 4.1", claims=("lemma-4.1",))

at_rest = [audit.given(f"(4.1) suppose block {i} has not moved", Ax(i, k + 1), Ax(i, k)) for i in (2, 3)]
audit.given("(4.1) and that the iterate is feasible", b, sum(Ax(i, k + 1) for i in BLOCKS))
for i in BLOCKS:
    audit.follows(
        f"block {i} is then optimal",
        dot(direction(i), g(i, k + 1) - At(i, lam(k + 1))) >= 0,
        optimal_at_new_multiplier[i],
        *at_rest,
    )


def R(index: Expr) -> Expr:
    return scalar("R_{#0}", index)


measure = audit.define("(4.2) the measure", R(k + 1), sq(swept[3]) + 2 * sq(back(2)) + 3 * sq(back(3)))
measure_before = measure.where({k: k - 1})
old = r(k, k, k)
step = {i: x(i, k + 1) - x(i, k) for i in BLOCKS}
bend = {i: dot(step[i], g(i, k + 1) - g(i, k)) for i in BLOCKS}
before = {i: back(i, k - 1) for i in (2, 3)}


def now(i: int, residual_before: Expr, number: str) -> Fact:
    """Optimality of xᵢᵏ⁺¹ against xᵢᵏ."""
    against_old = audit.follows(
        f"block {i} now, against its old value",
        dot(-step[i], g(i, k + 1) - At(i, lam(k)) + gamma * At(i, swept[i])) >= 0,
        optimal[i].where({x(i, ANY): x(i, k)}),
    )
    return audit.chain(
        f"{number} the new subgradient of block {i}",
        dot(step[i], g(i, k + 1)),
        ("<=", dot(-step[i], -At(i, lam(k))) + dot(-step[i], gamma * At(i, swept[i])), against_old),
        ("==", dot(back(i), -lam(k)) + gamma * dot(back(i), swept[i])),
        ("==", dot(back(i), -lam(k)) + gamma / 2 * (sq(residual_before) - sq(swept[i]) - sq(back(i))), identity),
    )


def earlier(i: int) -> Fact:
    """Optimality of xᵢᵏ against xᵢᵏ⁺¹."""
    return audit.follows(
        f"block {i} a step earlier, against its new value",
        dot(step[i], g(i, k) - At(i, lam(k)) + lag[i].subs(k, k - 1)) >= 0,
        optimal_at_new_multiplier[i].where({k: k - 1, x(i, ANY): x(i, k + 1)}),
    )


new_1 = now(1, old, "(4.4)")
tail, price_1 = before[2] + before[3], dot(-back(1), -lam(k))
old_1 = audit.chain(
    "(4.5) the old subgradient of block 1",
    dot(-step[1], g(1, k)),
    ("<=", dot(step[1], -At(1, lam(k))) + gamma * dot(step[1], At(1, tail)), earlier(1)),
    ("==", price_1 + gamma * dot(-back(1), tail)),
    ("<=", price_1 + gamma / 2 * (sq(back(1)) + sq(tail)), gamma / 2 * square(back(1) + tail)),
    (
        "<=", price_1 + gamma / 2 * (sq(back(1)) + 2 * sq(before[2]) + 2 * sq(before[3])),
        gamma / 2 * square(before[2] - before[3]),
    ),
)  # fmt: skip
gain = {
    1: sq(old) - sq(swept[1]) + 2 * sq(before[2]) + 2 * sq(before[3]),
    2: sq(swept[1]) - sq(swept[2]) + sq(before[3]),
    3: sq(swept[2]) - sq(swept[3]) - sq(back(3)),
}
block_1 = audit.follows("(4.6) block 1", bend[1] <= gamma / 2 * gain[1], new_1, old_1)

new_2 = now(2, swept[1], "(4.7)")
price_2 = dot(-back(2), -lam(k))
old_2 = audit.chain(
    "(4.8) the old subgradient of block 2",
    dot(-step[2], g(2, k)),
    ("<=", dot(step[2], -At(2, lam(k))) + gamma * dot(step[2], At(2, before[3])), earlier(2)),
    ("==", price_2 + gamma * dot(-back(2), before[3])),
    ("<=", price_2 + gamma / 2 * (sq(back(2)) + sq(before[3])), gamma / 2 * square(back(2) + before[3])),
)
block_2 = audit.follows("(4.9) block 2", bend[2] <= gamma / 2 * gain[2], new_2, old_2)

block_3 = audit.chain(
    "(4.10) block 3",
    bend[3],
    (
        "<=", dot(step[3], At(3, lam(k + 1)) - At(3, lam(k))),
        optimal_at_new_multiplier[3].where({x(3, ANY): x(3, k)}), earlier(3),
    ),
    ("==", dot(-back(3), lam(k + 1) - lam(k))),
    ("==", gamma * dot(back(3), swept[3]), update),
    ("==", gamma / 2 * gain[3], identity),
)  # fmt: skip

all_blocks = audit.chain(
    "(4.11) the three blocks, added",
    sum(bend.values()),
    ("<=", sum(gamma / 2 * each for each in gain.values()), block_1, block_2, block_3),
    ("==", gamma / 2 * (sq(old) + 2 * sq(before[2]) + 3 * sq(before[3]) - sq(back(3)) - sq(swept[3]))),
    ("==", gamma / 2 * (R(k) - R(k + 1) + 2 * sq(back(2)) + 2 * sq(back(3))), measure, measure_before),
)
curved = {
    i: audit.follows(
        f"(4.12) block {i} is strongly monotone",
        bend[i] >= sigma[i] * sq(step[i]),
        between(strongly_monotone[i], i, k, k + 1),
    )
    for i in (2, 3)
}
monotone_1 = audit.follows(
    "block 1 is monotone", bend[1] >= 0, between(convex[1], 1, k, k + 1), between(convex[1], 1, k + 1, k)
)
small_gamma = {i: audit.assume(f"the bound on γ for block {i}", gamma <= sigma[i] / L[i]) for i in (2, 3)}
scale = 2 / gamma
never_rises = audit.follows(
    "(4.3) the lemma",
    R(k + 1) <= R(k),
    *(scale * fact for fact in (all_blocks, monotone_1, *curved.values())),
    *(scale * L[i] * small_gamma[i] * square(step[i]) for i in (2, 3)),
    *(2 * stretch(i, step[i]) for i in (2, 3)),
)
audit.concludes(never_rises, lemma_4_1.residual_never_increases, measure, measure_before)
