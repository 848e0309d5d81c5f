from fractions import Fraction
from math import pi

import numpy as np
import pytest

from tests.support import claim_file, results_in, run_pytest, stated
from verify import Scheme, sq
from verify.literals import Unrounded, literal
from verify.notation.describing import unrounded


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (4 / 3, "4/3"),
        (1 - 0.7, "3/10"),
        (1 - 1 / 1.5, "1/3"),
        (1 - 0.999, "1/1000"),
        (1 + 1.6 - 1.6**2, "1/25"),
        (1 / 30000, "1/30000"),
        (1 / 7_000_001, "1/7000001"),
        (1e-20 / 3, Fraction(1, 3 * 10**20)),
        (1 - 0.7654321, "0.2345679"),
        (1.0000000001, "1.0000000001"),
        (1e23, 10**23),
        (2.0**60, 2**60),
        (-2 / 3 * 7, "-14/3"),
        (np.float32(0.1), "1/10"),
        (np.float32(1) / 3, "1/3"),
        (np.int64(7), 7),
    ],
)
def test_a_float_is_the_fraction_that_was_meant(typed, meant):
    assert literal(typed) == Fraction(meant) and not isinstance(literal(typed), Unrounded)


def test_every_small_fraction_survives_a_few_operations():
    random = np.random.default_rng(0)
    for p, q, r, s in random.integers(1, 60, (2000, 4)).tolist():
        assert literal(p / q * (r / s) + r / q) == Fraction(p, q) * Fraction(r, s) + Fraction(r, q)


@pytest.mark.parametrize("typed", [pi, (1 + 5**0.5) / 2, 1 + 1e-14, 1 / 3 + 1e-14, 0.1 + 0.2 - 0.3, 1e-9 * (1 + 1e-13)])
def test_any_other_float_is_taken_as_it_is(typed):
    assert literal(typed) == Fraction(repr(typed)) and isinstance(literal(typed), Unrounded)


def test_an_arbitrary_float_is_rarely_moved():
    assert sum(not isinstance(literal(x), Unrounded) for x in np.random.default_rng(1).lognormal(0, 3, 5000)) <= 5


@pytest.mark.parametrize(
    "options",
    [
        {"scheme": Scheme(dual_step=pi / 2)},
        {"scheme": Scheme(proximal=pi / 2)},
        {"strongly_convex": (2,), "gamma_max": lambda mu: pi / 2 * mu[2]},
        {"strongly_convex": (2,), "gamma_max": lambda mu: mu.coupled(lambda j, l: pi / 2, [2])},
    ],
)
def test_such_a_float_is_noticed_in_the_hypotheses_too(options):
    assert unrounded(stated(lambda run, k: sq(run.b) >= 0, **options)) == [Fraction(repr(pi / 2))]


def test_the_verdict_names_it_and_suggests_a_fraction(cli, tmp_path):
    body = "return 2 ** 0.5 * sq(run.b) * 2 ** 0.5 <= 2 * sq(run.b)"
    claim_file(tmp_path, ("root", "blocks=2", body), ("plain", "blocks=2", "return 1 / 3 * sq(run.b) >= 0"))
    found = cli("prove", "mine.py::root")
    assert found.code == 1 and "Fraction" not in cli("prove", "mine.py::plain").out
    texts = found.out, run_pytest(tmp_path, "mine.py").stdout, (tmp_path / "reports/index.html").read_text()
    assert all("1.4142135623730951 is near no simple" in text and "Fraction" in text for text in texts)
    assert results_in(tmp_path)["claims"]["plain"]["cases"]["2"]["notes"] == []
