"""Six published variants: each runs as its equations say, is proved, and is refuted when made stronger."""

import inspect
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import sparse

from examples import methods
from tests.support import ROOT
from verify import Scheme, check, claim, solve
from verify.admm.checked import exact_run
from verify.admm.stepping import FloatRun
from verify.claims.fingerprint import fingerprints
from verify.discovery.finding import claims_in
from verify.files.vetting import read_problem
from verify.numbers import floats
from verify.proving.decide import decide

CLAIMS = claims_in([methods])
FILE = ROOT / "examples/methods.py"
GAMMA, T = 0.5, 40


def problem_for(blocks):
    random = np.random.default_rng(blocks)
    roots = random.integers(-2, 3, (blocks, 2, 2))
    listed = [
        {"A": random.integers(-3, 4, (3, 2)), "P": root.T @ root + np.eye(2, dtype=int), "q": random.integers(-3, 4, 2)}
        for root in roots
    ]
    start = {"x": random.integers(-3, 4, (blocks, 2)), "lambda": random.integers(-3, 4, 3)}
    listed[0]["proximal"] = {"t": T}
    return {"b": sum(block["A"] @ [1, 2] for block in listed), "blocks": listed, "gamma": GAMMA, "start": start}


def by_the_equations(name, fields):
    """The iterates (x, λ), in plain NumPy."""
    b, lam, x, g = fields["b"], fields["start"]["lambda"] * 1.0, fields["start"]["x"] * 1.0, GAMMA
    A, P, q = ([block[key] for block in fields["blocks"]] for key in "APq")
    alpha, beta, y = 1.5, 2 / 3, [A[i] @ x[i] for i in range(len(A))]
    w = anchor = lam + g * A[1] @ x[1]

    def argmin(i, multiplier, rest, penalty=g):
        x[i] = np.linalg.solve(P[i] + penalty * A[i].T @ A[i], A[i].T @ (multiplier - penalty * rest) - q[i])

    def r(without=None):
        return sum(A[i] @ x[i] for i in range(len(A)) if i != without) - b

    for k in range(6):
        if name == "relaxed":
            argmin(0, lam, r(0))
            hat = alpha * A[0] @ x[0] - (1 - alpha) * (A[1] @ x[1] - b)
            argmin(1, lam, hat - b)
            lam = lam - g * (hat + A[1] @ x[1] - b)
        elif name == "peaceman_rachford":
            argmin(0, lam, r(0))
            lam = lam - beta * g * r()
            argmin(1, lam, r(1))
            lam = lam - beta * g * r()
        elif name == "linearised":
            x[0] = np.linalg.solve(P[0] + T * np.eye(2), T * x[0] - A[0].T @ (g * r() - lam) - q[0])
            argmin(1, lam, r(1))
            lam = lam - g * r()
        elif name == "davis_yin":
            argmin(0, lam, 0, penalty=0)
            argmin(1, lam, r(1))
            argmin(2, lam, r(2))
            lam = lam - g * r()
        elif name == "back_substitution":
            argmin(0, lam, y[1] + y[2] - b)
            argmin(1, lam, A[0] @ x[0] + y[2] - b)
            argmin(2, lam, r(2))
            d2, d3 = A[1] @ x[1] - y[1], A[2] @ x[2] - y[2]
            lam, y[1], y[2] = lam - beta * g * r(), y[1] + beta * (d2 - d3), y[2] + beta * d3
        else:
            argmin(1, w, 0)
            lam = w - g * A[1] @ x[1]
            argmin(0, lam, r(0))
            w = (anchor + (k + 1) * (w - 2 * g * r())) / (k + 2)
        yield np.concatenate([*x, lam])


def method_of(name):
    return CLAIMS[name].scheme, str(CLAIMS[name].scheme).split()[-1], CLAIMS[name].tested[0]


@pytest.mark.parametrize("name", CLAIMS)
def test_iterates_match_a_plain_loop(name):
    scheme, own, blocks = method_of(name)
    fields = problem_for(blocks)
    problem, thin = read_problem(fields), [block | {"A": sparse.csr_array(block["A"])} for block in fields["blocks"]]
    exact = exact_run(problem.in_rationals(), scheme.at(blocks))
    runs = [FloatRun(each, GAMMA, scheme.at(blocks)) for each in (problem, read_problem(fields | {"blocks": thin}))]
    for k, due in enumerate(by_the_equations(own, fields), 1):
        assert floats(np.concatenate([*exact[k].x, exact[k].multiplier])) == pytest.approx(due, abs=1e-11)
        for run in runs:
            multiplier = run.step().multiplier
            assert np.concatenate([*run.x, multiplier]) == pytest.approx(due, abs=1e-11)


@pytest.mark.parametrize("name", CLAIMS)
def test_each_is_ten_lines_and_is_proved_with_a_certificate_that_replays(cli, name):
    assert inspect.getsource(methods).split(f"def {method_of(name)[1]}(")[1].split("\n\n\n")[0].count("\n") + 2 <= 10
    assert cli("prove", f"{FILE}::{name}", "-o", "proof.json").code == 0
    assert cli("replay", "proof.json", "--claims", FILE).code == 0


# The constant for Peaceman–Rachford is not the best: the claim stays true up to 1.9 times it.
STRONGER = dict.fromkeys(CLAIMS, Fraction(101, 100)) | {"peaceman-rachford-contracts": Fraction(191, 100)}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_slightly_stronger_version_is_refuted(name):
    own = CLAIMS[name]
    options = {key: getattr(own, key) for key in ("scheme", "first", "strongly_convex", "gamma_max")}
    stronger = claim("stronger", blocks=own.tested, **options)(partial(own.function, c=STRONGER[name]))
    assert decide(stronger.statement()).verdict == "refuted"


@pytest.mark.parametrize("name", CLAIMS)
def test_solve_and_check_run_the_same_method(name):
    scheme, _, blocks = method_of(name)
    fields = problem_for(blocks) | {"gamma": 0.02 if blocks == 3 else GAMMA}
    found = solve(fields, scheme=scheme, tolerance=1e-3)
    checked = check(fields, claims=[FILE], scheme=scheme, iterations=40)
    assert (found.status, found.objective) == ("solved", pytest.approx(checked["optimum"]))
    assert checked["claims"][name]["verdict"] == "held"


def test_a_scheme_is_the_same_description():
    written, named = methods.relaxed.at(2), Scheme(relaxation=1.5).at(2)
    problem = read_problem(problem_for(2)).in_rationals()
    assert (exact_run(problem, written)[4].multiplier == exact_run(problem, named)[4].multiplier).all()
    options = {"blocks": 2, "first": 1, "scheme": Scheme(relaxation=1.5)}
    assert decide(claim("mine", **options)(methods.after_eckstein_and_bertsekas.function).statement()).proof


def test_the_method_is_part_of_the_fingerprint_and_of_the_hypotheses(cli):
    def marks(scheme):
        return fingerprints(claim("mine", blocks=2, scheme=scheme)(lambda run: run.gamma >= 0).statement())[
            "hypotheses"
        ]

    schemes = (
        None,
        Scheme(relaxation=1.5),
        Scheme(relaxation=1.6),
        methods.halpern,
        methods.linearised,
        methods.peaceman_rachford,
    )
    assert len(set(map(marks, schemes))) == len(schemes)
    shown = cli("list", FILE).out
    assert "x1[k+1] ∈ argmin_x f1(x) - ⟨λ[k], A1x⟩; x2[k+1]" in shown and "Q1 = t1 I - γ A1ᵀ A1 ⪰ 0" in shown
