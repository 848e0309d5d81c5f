"""A rate that gives way only late, where no worst case of a few steps shows it."""

from fractions import Fraction

import pytest

from tests.proving.every_k import later
from tests.proving.test_weighted_means import growing
from theorems.literature.notation import V
from verify import Scheme, method, sq
from verify.refuting.corners import slow_runs

RATE = Fraction(19, 20)


@method
def held_back(step):
    step.minimise(1, matrix="any")
    step.minimise(2)
    step.multiplier -= step.gamma * step.residual


def with_its_matrix(run, k):
    return V(run, k) + sq(run.x(1, k) - run.x(1, run.star), run.Q(1))


@pytest.mark.parametrize(
    ("distance", "options"),
    [
        (V, {"scheme": Scheme(), "strongly_convex": (1, 2), "gamma_max": lambda mu: mu[1]}),
        (
            with_its_matrix,
            {"scheme": held_back, "strongly_convex": (1,), "smooth": (1,), "gamma_min": lambda nu: nu[1]},
        ),
        (V, {"scheme": growing}),
    ],
)
def test_a_linear_rate_without_the_hypotheses_for_one(distance, options):
    statement = later(
        "rate", lambda run, k: distance(run, k) <= 1000 * RATE**k * distance(run, 0), **options
    ).statement()
    assert slow_runs(statement)[1].index > 64


def test_a_true_rate_gives_no_witness():
    assert slow_runs(later("true", lambda run, k: V(run, k) <= V(run, 0)).statement()) is None
