"""A mean in which iterate j has a weight of its own: its value, its proof and its print."""

from fractions import Fraction

import pytest

from tests.support import stated
from verify import InputError, claim, dot, method, prove, sample, sq, total
from verify.claims.fingerprint import fingerprints
from verify.formal import NotExportable
from verify.formal.development import Development
from verify.notation.describing import described

WEIGHTS = {"j": lambda j: j, "square": lambda j: j * (j + 1), "shifted": lambda j: j / 2 + Fraction(1, 3)}


def by_its_definition(weight, written):
    def body(run, k):
        lam, at = run.any_multiplier(), run.mean(k, weight=weight)

        def seen(point):
            return dot(lam, run.Ax(1, point) + run.multiplier(point) / run.gamma)

        return total(written, 1, k + 1) * seen(at) == total(lambda j: written(j) * seen(j), 1, k + 1)

    return claim("defined", blocks=2)(body)


@pytest.mark.parametrize("name", WEIGHTS)
def test_floats_and_rationals_give_it_the_value_of_its_definition(name):
    assert sample(by_its_definition(WEIGHTS[name], WEIGHTS[name]), effort="quick").verdict == "held"
    assert sample(by_its_definition(WEIGHTS[name], lambda j: j + 1), effort="quick").verdict == "refuted"


@method
def growing(step):
    for i in (1, 2):
        step.minimise(i, penalty=step.k + 1)
    step.multiplier -= (step.k + 1) * step.gamma * step.residual


def accelerated(weight, c=1):
    @claim("accelerated", blocks=2, strongly_convex=(2,), gamma_max=lambda mu: mu[2] / 3, scheme=growing)
    def body(run, k):
        lam, at = run.any_multiplier(), run.mean(k, weight=weight)
        gap = run.objective(at) - run.objective(run.star) - dot(lam, run.residual(at))
        distance = sq(run.multiplier(0) - lam) / run.gamma + run.gamma * sq(run.error(2, 0))
        return c * gap <= distance / ((k + 1) * (k + 2))

    return body


def test_a_growing_penalty_gives_the_weighted_mean_a_gap_of_one_over_k_squared():
    found = prove(mine := accelerated(lambda j: j))
    assert found.verdict == "proved" and "Jensen" in found.rules
    assert prove(accelerated(lambda j: 3 * j)).verdict == "proved"
    with pytest.raises(NotExportable, match="weighted mean"):
        Development().add(mine, found._proof)


@pytest.mark.parametrize("wrong", [accelerated(lambda j: j, c=1.01), accelerated(None)])
def test_but_no_better_and_not_the_plain_mean(wrong):
    assert prove(wrong).verdict == "refuted"


def with_weight(weight):
    return stated(lambda run, k: sq(run.residual(run.mean(k, weight=weight))) >= 0)


def test_the_weight_is_printed_and_fingerprinted():
    assert described(with_weight(WEIGHTS["square"]))["hypotheses"][-1].endswith("in proportion to j^2 + j")
    assert len({fingerprints(with_weight(each))["statement"] for each in (None, *WEIGHTS.values())}) == 4
    assert with_weight(lambda j: 5) == with_weight(None)


@pytest.mark.parametrize(
    "weight", [2, lambda j: j - 1, lambda j: 9 - j, lambda j: 1 / j, lambda j: 2**j, lambda j: j**7, lambda j: 0]
)
def test_a_weight_is_a_positive_polynomial(weight):
    with pytest.raises(InputError, match="positive from j = 1 on"):
        with_weight(weight)


def test_two_kinds_of_mean_would_print_alike():
    with pytest.raises(InputError, match="different weights"):
        stated(lambda run, k: sq(run.Ax(1, run.mean(k)) - run.Ax(1, run.mean(k, weight=lambda j: j))) >= 0)


def test_a_weight_may_not_hold_the_index_of_a_sum_or_of_the_claim():
    for body in (
        lambda run, k: total(lambda j: sq(run.Ax(1, run.mean(j, weight=lambda i: i + j))), 1, k) >= 0,
        lambda run, k: sq(run.Ax(1, run.mean(k, weight=lambda i: i + k))) >= 0,
    ):
        with pytest.raises(InputError, match="with plain numbers"):
            stated(body)
