"""What a method can do, what a claim can say about it, and what each mistake is told."""

from dataclasses import replace
from fractions import Fraction

import pytest

from examples.methods import after_kim, halpern, linearised
from tests.support import certify, claim_file, stated
from verify import InputError, Min, Scheme, claim, dot, method, named, norm, sq, total
from verify.admm.checked import confirm
from verify.exact import Invalid
from verify.exact.certificate import accept
from verify.exact.quotient import INDEX
from verify.files.problems import problem_from
from verify.notation.describing import described
from verify.proving.decide import decide
from verify.sampling.search import Budget, sample


def sweep(step, **options):
    for i in range(1, step.N + 1):
        step.minimise(i, **options)
    step.multiplier -= step.gamma * step.residual


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda step: step.minimise(1) and None, "has no `if`"),
        (lambda step: step.minimise(1), "returns nothing"),
        (lambda step: [step.minimise(1)].clear(), "never minimises block 2"),
        (lambda step: step.minimise(3), "numbered 1 to 2"),
        (lambda step: setattr(step, "multiplier", step.multiplier - step.residual), "is a step.gamma missing"),
        (lambda step: step.minimise(1, others=step.multiplier), "units of b"),
        (lambda step: step.minimise(1, penalty=step.gamma), "a multiple of γ"),
        (lambda step: step.minimise(1, proximal=-2), "not convex"),
        (lambda step: step.minimise(1, others=step.b / step.k), "divide by zero"),
        (lambda step: step.minimise(1, others=step.b * sq(step.b)), "a step is linear"),
        (lambda step: step.minimise(1, matrix="linearized"), '"any" or "linearised"'),
        (lambda step: [step.minimise(1, matrix="any"), step.minimise(1)], "has one matrix"),
        (lambda step: setattr(step, "w", step.b), "use step.state and step.update"),
        (lambda step: setattr(step, "gamma", 2), "cannot be set"),
        (lambda step: step.update("w", step.b), "declare w first"),
        (lambda step: step.state("w", step.minimise(1)), "before any step.minimise"),
        (lambda step: step.state("x2", step.b), "has a meaning already"),
        (lambda step: step.minimize(1), "did you mean 'minimise'"),
    ],
)
def test_a_mistake_in_a_method_says_what_to_write(function, message):
    with pytest.raises(InputError, match=message):
        method(function).at(2)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda run, k: sq(run.state("v", k)) >= 0, "has no state 'v'"),
        (lambda run, k: sq(run.x(2, k), run.Q(2)) >= 0, 'matrix="any"'),
        (lambda run, k: sq(run.Ax(1, k), run.Q(1)) >= 0, "the size of x1"),
        (lambda run, k: sq(run.Q(1) @ run.x(1, k)) >= 0, r"write sq\(v, run.Q"),
        (lambda run, k: run.dual(run.multiplier(k)) >= 0, r"write run.dual\(k\)"),
        (lambda run, k: sq(run.multiplier(run.any_point("u"))) >= 0, "any_multiplier"),
        (lambda run, k: 2 ** (k * k) >= 0, "whole multiple of k"),
        (lambda run, k: sq(run.residual(k)) ** k >= 0, "not on the run"),
    ],
)
def test_a_mistake_in_a_claim_says_what_to_write(function, message):
    with pytest.raises(InputError, match=message):
        stated(function, scheme=linearised)


def test_methods_made_in_a_loop_keep_their_own_values():
    made, box = [], {}
    for box["τ"] in (1, 2):
        made.append(method(lambda step: sweep(step, proximal=box["τ"])))
    assert [each.at(n).subproblems[0].proximal for each in made for n in (2, 7)] == [1, 1, 2, 2]


def ell(run, k):
    return run.multiplier(k) - run.multiplier(run.star)


def V(run, k):
    return sq(ell(run, k)) / run.gamma + run.gamma * sq(run.error(2, k))


def ergodic(share, feasible=True):
    def body(run, k):
        x, lam, mean = run.any_point("u", feasible=feasible), run.any_multiplier("λ"), run.mean(k)
        start = run.gamma * sq(run.Ax(2, x) - run.Ax(2, 0)) + sq(lam - run.multiplier(0)) / run.gamma
        return run.objective(mean) - run.objective(x) - dot(lam, run.residual(mean)) <= share * start / (2 * (k + 1))

    return body


def tangent(run, k):
    u = run.any_point("u")
    return run.f(2, u) >= run.f(2, k + 1) + dot(run.multiplier(k + 1), run.Ax(2, u) - run.Ax(2, k + 1))


def semi_proximal(share):
    def body(run, k):
        def whole(at):
            return V(run, at) + sum(sq(run.x(i, at) - run.x(i, run.star), run.Q(i)) for i in (1, 2))

        return whole(k) - whole(k + 1) >= share * sq(run.x(1, k + 1) - run.x(1, k), run.Q(1))

    return body


@method
def there_and_back(step):
    for i in (1, 2, 1):
        step.minimise(i)
    step.multiplier -= step.gamma * step.residual


def first_block_is_monotone(run, k):
    return dot(ell(run, k + 1), run.error(1, k + 1)) >= 0


def u(run, k):
    return ell(run, k) + run.gamma * run.error(2, k)


def rate(rho):
    return lambda run, k: sq(u(run, k + 1)) <= rho * sq(u(run, k))


def geometric(rho):
    return lambda run, k: sq(u(run, k)) <= rho ** (k - 1) * sq(u(run, 1))


def dual_gap(share):
    return lambda run, k: run.dual(run.star) - run.dual(k) <= share * sq(ell(run, k)) / run.gamma


ANY = method(lambda step: sweep(step, matrix="any"))
FADING = method(lambda step: sweep(step, proximal=1 / (step.k + 1)))
BOTH = {"strongly_convex": (1, 2), "gamma_max": lambda mu: Min(mu[1], mu[2])}
SMOOTH = {"strongly_convex": (1,), "smooth": (1,), "first": 1}
SMOOTH |= {"gamma_max": lambda mu: 2 * mu[1], "gamma_min": lambda nu: nu[1] / 2}
JUST = Fraction(999, 1000)

DECIDED = {
    "an arbitrary point": (tangent, {}, "proved"),
    "an arbitrary point, another dual step": (tangent, {"scheme": Scheme(dual_step=1.01)}, "refuted"),
    "a feasible point": (ergodic(1), {}, "proved"),
    "a feasible point, 1% less": (ergodic(0.99), {}, "refuted"),
    "a point that need not be feasible": (ergodic(1, feasible=False), {}, "refuted"),
    "weak duality": (lambda run, k: run.dual(k) <= run.objective(run.star), {}, "proved"),
    "strong duality": (lambda run: run.dual(run.star) == run.objective(run.star), {}, "proved"),
    "a smooth dual": (dual_gap(1), BOTH, "proved"),
    "a smooth dual, 1% less": (dual_gap(0.99), BOTH, "refuted"),
    "any matrices": (semi_proximal(1), {"scheme": ANY}, "proved"),
    "any matrices, 1% more": (semi_proximal(1.01), {"scheme": ANY}, "refuted"),
    "a repeated block": (first_block_is_monotone, {"scheme": there_and_back}, "proved"),
    "a block that is not last": (first_block_is_monotone, {}, "refuted"),
    "a linear rate": (rate(Fraction(4, 9)), SMOOTH, "proved"),
    "a linear rate, just past it": (rate(JUST * 4 / 9), SMOOTH, "refuted"),
    "a power": (geometric(Fraction(4, 9)), SMOOTH, "proved"),
    "a power, just past it": (geometric(JUST * 4 / 9), SMOOTH, "refuted"),
    "a weighted sum": (
        lambda run, k: total(lambda j: 2**j * sq(u(run, j)), 1, k) <= 18 * sq(u(run, 1)),
        SMOOTH,
        "proved",
    ),
    "a weight that fades": (
        lambda run, k: dot(ell(run, k + 1) - run.gamma * run.move(2, k + 1) / (k + 1), run.error(2, k + 1)) >= 0,
        {"scheme": FADING},
        "proved",
    ),
}


@pytest.mark.parametrize("name", DECIDED)
def test_the_prover_decides_and_sampling_agrees(name):
    function, options, verdict = DECIDED[name]
    statement = stated(function, **options)
    assert decide(statement).smallest().verdict == verdict
    assert sample(statement, Budget(1, 2), seed=0, shrink=False).verdict in ("held", verdict)


def test_a_worst_case_that_is_no_quadratic_is_a_file_that_replays_and_checks(cli, tmp_path):
    """The trapezoid rule is exact for a quadratic, and can be off by ν/8 for another smooth function."""
    body = "return run.f(2, k) - run.f(2, run.star) <= dot(run.multiplier(k) + run.multiplier(run.star), "
    body += "run.error(2, k)) / 2 + run.gamma * sq(run.error(2, k)) * 0.124"
    claim_file(tmp_path, ("trapezoid", "blocks=2, first=1, smooth=(2,), gamma_min=lambda nu: nu[2]", body))
    found = cli("prove", "mine.py::trapezoid", "-o", "w.json", "--json")
    assert found.code == 1 and "smoothing" in found.json["witness"]["blocks"][1]["pieces"]
    assert cli("replay", "w.json", "--claims", "mine.py").code == 0
    assert cli("check", "w.json", "--claims", "mine.py", "--json").json["claims"]["trapezoid"]["verdict"] == "refuted"
    assert cli("solve", "w.json", "--max-iterations", 2000).code == 0
    claim_file(tmp_path, ("trapezoid", "blocks=2, first=1, smooth=(2,), gamma_min=lambda nu: nu[2]", body[:-3] + "125"))
    assert cli("prove", "mine.py::trapezoid").code == 0


@pytest.mark.parametrize("gap", [2, Fraction(1001, 1000), 1])
def test_a_stronger_hypothesis_never_loses_a_proof(gap):
    options = {"strongly_convex": (2,), "smooth": (2,), "gamma_max": lambda mu: mu[2], "first": 1}
    options["gamma_min"] = lambda nu: nu[2] / gap
    for function in (
        lambda run, k: V(run, k + 1) + 2 * run.gamma * sq(run.error(2, k + 1)) <= V(run, k),
        lambda run, k: run.f(2, k) >= run.f(2, run.star) + dot(run.multiplier(run.star), run.error(2, k)),
        lambda run, k: sq(run.residual(k + 1)) <= 4 * sq(run.move(2, k + 1)),
    ):
        assert decide(stated(function, **options)).verdict == "proved"
    pinned = decide(stated(lambda run, k: dot(ell(run, k) - run.gamma * run.error(2, k), run.b) == 0, **options))
    assert pinned.verdict == ("proved" if gap == 1 else "refuted")


def test_a_certificate_that_varies_with_k_cannot_cheat():
    statement = after_kim.statement()
    honest = certify(statement, 1).certificates[0]
    (lemma,), tiny = honest.lemmas, Fraction(1, 10**9)

    def with_second(**change):
        windows = [replace(each, **change) if place == 2 else each for place, each in enumerate(lemma.combinations)]
        return replace(honest, lemmas=[replace(lemma, combinations=windows)])

    own = lemma.combinations[2]
    fact, square, dip = next(iter(own.weights)), own.squares[0], (INDEX - 1000) * (INDEX - 1001)
    for forged in (
        with_second(weights=own.weights | {fact: own.weights[fact] + INDEX / tiny.denominator}),
        with_second(squares=(*own.squares, square._replace(weight=dip), square._replace(weight=-dip))),
        with_second(squares=own.squares[1:]),
    ):
        with pytest.raises(Invalid):
            accept(statement, forged)


def test_an_induction_over_the_dual_function_needs_it_to_be_attained():
    def body(run, k):
        return total(lambda j: run.dual(j) - run.objective(run.star), 0, k) <= 0

    assert decide(stated(body)).verdict == "undecided" and decide(stated(body, **BOTH)).verdict == "proved"


@pytest.mark.parametrize(
    ("scheme", "change", "reason"),
    [
        (linearised, {"proximal": {"t": "99/100"}}, "not positive semidefinite"),
        (ANY, {"proximal": {"Q": "-1/100"}}, "not positive semidefinite"),
        (None, {"upper": 0}, "not one of those"),
    ],
)
def test_a_witness_must_meet_what_the_method_and_the_points_assume(scheme, change, reason):
    statement = stated(lambda run: sq(run.Ax(1, run.any_point("u", feasible=True))) <= 0, scheme=scheme)
    fields = {"b": [0], "gamma": 1, "solution": {"x": [0, 0], "lambda": 0}, "points": {"u": [1, -1]}}
    assert confirm(statement, problem_from(fields | {"blocks": [{"A": [1]}, {"A": [1]}]}), 0).slack == -1
    with pytest.raises(Invalid, match=reason):
        confirm(statement, problem_from(fields | {"blocks": [{"A": [1]} | change, {"A": [1]}]}), 0)
    with pytest.raises(Invalid, match="not one of those"):
        confirm(statement, problem_from(fields | {"blocks": [{"A": [1]}, {"A": [2]}]}), 0)


def test_each_prints_as_it_is_checked():
    def body(run, k):
        w, x = named("w")(lambda run, k: run.gamma), run.x(1, k) - run.x(1, run.any_point("u"))
        return w(run, k) * sq(run.state("w", k)) + run.dual(k + 1) <= 0.5 ** (k + 1) * norm(run.Ax(1, run.star)) + sq(x)

    found = described(stated(body, scheme=halpern))["statement"]
    assert found == ["w′[k] ‖w[k]‖² + dual(λ[k+1]) ≤ (1/2)^(k + 1) ‖A1x1*‖ + ‖x1[k] - x1[u]‖²"]


def test_a_fraction_stays_exact_as_the_base_of_a_power():
    found = described(stated(lambda run, k: Fraction(10**20, 10**20 + 1) ** k <= 1))
    assert str(10**20 + 1) in found["statement"][0] and not found["notes"]


def test_a_method_may_use_a_helper_that_is_defined_after_its_claim():
    late = method(lambda step: helper(step))
    made = claim("late", blocks=2, scheme=late)(lambda run, k: sq(run.residual(k)) >= 0)
    helper = sweep
    assert made.statement().method.subproblems == stated(lambda run: sq(run.b) >= 0).method.subproblems
