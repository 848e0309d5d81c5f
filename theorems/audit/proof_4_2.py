"""The proof of Theorem 4.2. Its infinite sums are checked as partial sums up to any t."""

from theorems import theorem_4_2
from theorems.audit.proof_3_1 import descent, fall_of_block_3, fall_of_blocks_2_and_3, s, small_gamma
from theorems.audit.proof_4_1 import R, before, bend, block_2, block_3, curved, gain, measure, never_rises, step
from theorems.audit.section_2 import above_the_solution, feasible, identity, stretch, swept, update
from theorems.audit.symbols import ANY, BLOCKS, STAR, Expr, L, back, f, lam, r, x
from verify.audit import At, Audit, Total, dot, gamma, j, k, sq, square, t

audit = Audit("theorem-4.2", title="The proof of Theorem 4.2", claims=("theorem-4.2", "eq-4.13", "eq-4.16"))

budget = sq(s) + sq(before[3]) - sq(back(3))
later_blocks = audit.chain(
    "blocks 2 and 3, added",
    bend[2] + bend[3],
    ("<=", gamma / 2 * gain[2] + gamma / 2 * gain[3], block_2, block_3),
    ("==", gamma / 2 * (budget - sq(swept[3]))),
    ("==", gamma / 2 * (budget - R(k + 1) + 2 * sq(back(2)) + 3 * sq(back(3))), measure),
    (
        "<=", gamma / 2 * (budget - R(k + 1)) + gamma * L[2] * sq(step[2]) + 3 * gamma / 2 * L[3] * sq(step[3]),
        gamma * stretch(2, step[2]), 3 * gamma / 2 * stretch(3, step[3]),
    ),
)  # fmt: skip
bounded = audit.follows(
    "(4.13) the bound on the measure",
    R(k + 1) <= budget,
    *(2 / gamma * fact for fact in (later_blocks, *curved.values())),
    *(4 / gamma * L[i] * small_gamma[i] * square(step[i]) for i in (2, 3)),
    2 * L[2] * square(step[2]),
    L[3] * square(step[3]),
)
audit.concludes(bounded, theorem_4_2.measure_is_bounded, measure)

to_solution = {i: x(i, STAR) - x(i, k + 1) for i in BLOCKS}
duality = audit.follows(
    "(4.14) convexity at the solution",
    f(STAR) - f(k + 1) <= sum(dot(to_solution[i], At(i, lam(STAR))) for i in BLOCKS),
    *above_the_solution(k + 1),
)
pairing = sum(dot(to_solution[i], At(i, lam(STAR) - lam(k + 1))) for i in BLOCKS)
falls = fall_of_block_3(STAR) + fall_of_blocks_2_and_3(STAR)
without_f = audit.follows(
    "(4.15) Lemma 3.1 without the objective",
    pairing + sq(lam(k) - lam(k + 1)) / (2 * gamma) + gamma / 2 * falls >= gamma / 2 * sq(s),
    descent.where({lam(ANY): lam(k + 1)}),
    duality,
)
dual_fall = sq(lam(STAR) - lam(k)) - sq(lam(STAR) - lam(k + 1))
first_term = audit.chain(
    "its first term",
    pairing,
    ("==", -dot(swept[3], lam(STAR) - lam(k + 1)), feasible),
    ("==", dot(lam(k + 1) - lam(k), lam(STAR) - lam(k + 1)) / gamma, update),
    ("==", (dual_fall - sq(lam(k + 1) - lam(k))) / (2 * gamma), identity),
)
energy = audit.follows(
    "(4.16) the energy decreases", dual_fall / gamma**2 + falls >= sq(s), 2 / gamma * without_f, 2 / gamma * first_term
)
audit.concludes(energy, theorem_4_2.energy_decreases)


def total(term: Expr) -> Expr:
    return Total(term.subs(k, j), 1, t)


first_move = sq(back(3, 0))
D = first_move + sq(r(STAR, STAR, 1)) + sq(r(STAR, 1, 1)) + sq(lam(STAR) - lam(1)) / gamma**2
summable = audit.chain(
    "the measure is summable",
    total(R(k + 1)),
    ("<=", total(budget), bounded.summed(1, t)),
    ("<=", total(sq(s)) + first_move, square(back(3, t))),
    ("<=", first_move + total(falls + dual_fall / gamma**2), energy.summed(1, t)),
    (
        "<=", D,
        square(r(STAR, STAR, t + 1)), square(r(STAR, t + 1, t + 1)), gamma**-2 * square(lam(STAR) - lam(t + 1)),
    ),
)  # fmt: skip

written_out = audit.follows(
    "the same, with the measure written out",
    total(sq(swept[3]) + 2 * sq(back(2)) + 3 * sq(back(3))) <= D,
    summable,
    measure.where({k: j}),
)
audit.concludes(written_out, theorem_4_2.measure_is_summable, feasible)

not_negative = audit.follows(
    "the measure is not negative", R(k + 1) >= 0, square(swept[3]), 2 * square(back(2)), 3 * square(back(3)), measure
)
n = t + 1  # Lemma 4.1 starts at 1
audit.follows(
    "the tail of the sum bounds the last term",
    n * R(2 * n) <= Total(R(j), n, 2 * n),
    never_rises.summed(n, 2 * n - 1, weight=k - t),
    not_negative.where({k: 2 * n - 1}),
)
# The tail of a convergent series tends to 0, so R is o(1/k). That limit is the certificates' rule "little o".
