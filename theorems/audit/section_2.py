"""Section 2: optimality conditions, assumptions and the identity (2.17)."""

from theorems.audit.symbols import ANY, BLOCKS, STAR, Ax, Expr, L, b, back, f_at, g, g_at, half, lam, r, sigma, x
from theorems.identity_2_17 import four_vectors
from verify.audit import A, At, Audit, Fact, dot, equal, first_order_condition, gamma, k, sq

audit = Audit("section-2", title="The preliminaries", claims=("identity-2.17",))

update = audit.define("(2.5) the multiplier's update", lam(k + 1), lam(k) - gamma * r(k + 1, k + 1, k + 1))


def minimises(i: int, partial_residual: Expr) -> Fact:
    """(2.2) to (2.4): xᵢᵏ⁺¹ minimises fᵢ plus the penalty, in which the other blocks are fixed."""
    others = partial_residual - Ax(i, k + 1) - lam(k) / gamma
    return first_order_condition(lambda v: gamma / 2 * sq(A(i, v) + others), x(i, k + 1), g(i, k + 1), x(i, ANY))


def direction(i: int) -> Expr:
    return x(i, ANY) - x(i, k + 1)


swept = {1: r(k + 1, k, k), 2: r(k + 1, k + 1, k), 3: r(k + 1, k + 1, k + 1)}
optimal = {
    i: audit.follows(
        f"(2.{5 + i}) optimality of block {i}",
        dot(direction(i), g(i, k + 1) - At(i, lam(k)) + gamma * At(i, swept[i])) >= 0,
        minimises(i, swept[i]),
    )
    for i in BLOCKS
}

lag = {1: gamma * At(1, back(2) + back(3)), 2: gamma * At(2, back(3)), 3: gamma * 0}
optimal_at_new_multiplier = {
    i: audit.follows(
        f"(2.{8 + i}) optimality of block {i}, with the new multiplier",
        dot(direction(i), g(i, k + 1) - At(i, lam(k + 1)) + lag[i]) >= 0,
        optimal[i],
        update,
    )
    for i in BLOCKS
}

kkt = {
    i: audit.assume(f"(2.12) block {i} of a solution", dot(x(i, ANY) - x(i, STAR), g(i, STAR) - At(i, lam(STAR))) >= 0)
    for i in BLOCKS
}
feasible = audit.given("(2.12) a solution is feasible", b, sum(Ax(i, STAR) for i in BLOCKS))

u, y = Audit.any_vector("x"), Audit.any_vector("y")
convex = {i: audit.assume(f"f{i} is convex", f_at(i, y) >= f_at(i, u) + dot(y - u, g_at(i, u))) for i in BLOCKS}
strongly_convex = {
    i: audit.assume(
        f"(2.{11 + i}) f{i} is strongly convex",
        f_at(i, y) >= f_at(i, u) + dot(y - u, g_at(i, u)) + sigma[i] / 2 * sq(y - u),
    )
    for i in (2, 3)
}
strongly_monotone = {
    i: audit.follows(
        f"(2.{13 + i}) its subgradient g{i} is strongly monotone",
        dot(y - u, g_at(i, y) - g_at(i, u)) >= sigma[i] * sq(y - u),
        strongly_convex[i],
        strongly_convex[i].where({u: y, y: u}),
    )
    for i in (2, 3)
}
_stretch = {i: audit.textbook(f"L{i} is λmax(A{i}ᵀA{i})", sq(A(i, y)) <= L[i] * sq(y)) for i in (2, 3)}

w1, w2, w3, w4 = (Audit.any_vector(f"w_{{{i}}}") for i in (1, 2, 3, 4))
identity = audit.follows(
    "(2.17) the four-vector identity",
    equal(dot(w1 - w2, w3 - w4), half * (sq(w1 - w4) - sq(w1 - w3)) + half * (sq(w3 - w2) - sq(w4 - w2))),
)
audit.concludes(identity, four_vectors)


def between(fact: Fact, i: int, base: Expr, other: Expr) -> Fact:
    """A fact about two points x and y, at two points of block i."""
    return fact.where({u: x(i, base), y: x(i, other)})


def stretch(i: int, v: Expr) -> Fact:
    """‖Aᵢv‖² ≤ λmax(AᵢᵀAᵢ)‖v‖²."""
    return _stretch[i].where({y: v})


def above_the_solution(point: Expr, blocks: tuple[int, ...] = BLOCKS) -> list[Fact]:
    """Convexity at the solution and (2.12), which add up to weak duality."""
    return [
        fact for i in blocks for fact in (between(convex[i], i, STAR, point), kkt[i].where({x(i, ANY): x(i, point)}))
    ]
