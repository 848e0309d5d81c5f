from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from verify import Scheme
from verify.admm import subproblem as module
from verify.admm.checked import exact_run
from verify.admm.problem import Block
from verify.admm.rational import RationalSubproblem
from verify.admm.stepping import FloatRun
from verify.exact import NoMinimiser
from verify.exact.arithmetic import zeros
from verify.exact.run import is_subgradient
from verify.files.problems import problem_from
from verify.numbers import floats, rationals


def block_from(fields):
    rows = fields["A"].shape[0] if hasattr(fields["A"], "shape") else len(fields["A"])
    return problem_from({"b": [0] * rows, "blocks": [fields, fields]}).blocks[0]


def degenerate_block(random):
    p, n, pieces = random.integers(1, 4), random.integers(1, 5), random.integers(0, 4)

    def small(*shape):
        return random.integers(-2, 3, shape)

    root = small(random.integers(0, n + 1), n)
    lower = small(n)
    fields = {"A": small(p, n), "P": root.T @ root, "q": small(n), "l1": abs(small(n))}
    fields |= {
        "lower": np.where(small(n) > 0, -np.inf, lower),
        "upper": np.where(small(n) > 0, np.inf, lower + abs(small(n))),
    }
    if pieces:
        fields["pieces"] = {"slopes": small(pieces, n), "offsets": small(pieces)}
    return block_from(fields), small(p) * 3.0


def test_floats_and_rationals_agree_on_degenerate_subproblems(monkeypatch):
    random, outcomes = np.random.default_rng(1), {"solved": 0, "unbounded": 0}
    for _ in range(400):
        block, target = degenerate_block(random)
        exact = block.in_rationals()
        try:
            x, weights = RationalSubproblem(exact, exact.A.T @ exact.A).minimise(
                exact.A.T @ rationals(target), zeros(block.size)
            )
        except NoMinimiser:
            outcomes["unbounded"] += 1
            with pytest.raises(NoMinimiser):
                module.subproblem(block, 1.0)(target)
            continue
        outcomes["solved"] += 1
        assert is_subgradient(exact, x, exact.A.T @ (rationals(target) - exact.A @ x), weights)
        with monkeypatch.context() as patch:
            patch.setattr(module, "RATIONAL_UP_TO", 0)  # so that the floats cannot fall back on the rationals
            found = module.subproblem(block, 1.0)(target)
        assert block.A @ found == pytest.approx(floats(exact.A @ x), abs=1e-10)
        assert block.value(found) == pytest.approx(float(exact.value(x)), abs=1e-9)
    assert outcomes["solved"] > 300 and outcomes["unbounded"] > 3


@pytest.mark.parametrize(
    "block", [{"A": [[0]], "q": 1}, {"A": [[1, 1]], "q": [1, 2]}, {"A": [[1, 1]], "q": [3, 0], "l1": 1}]
)
def test_a_subproblem_with_no_minimiser_names_its_block(block):
    problem = problem_from({"b": [0], "blocks": [{"A": [[1]]}, block], "gamma": 1})
    with pytest.raises(NoMinimiser, match="block 2"):
        exact_run(problem, Scheme().at(2))[1]
    with pytest.raises(NoMinimiser, match="block 2"):
        FloatRun(problem.in_floats(), 1.0, Scheme().at(2)).step()


@pytest.mark.parametrize("has_dense_row", [False, True])
def test_a_large_sparse_subproblem_meets_its_optimality_conditions(has_dense_row):
    n, random = 1500, np.random.default_rng(2)
    A = sparse.diags_array([np.ones(n), -np.ones(n - 1)], offsets=[0, 1]).tocsr()
    A = sparse.vstack([A, np.ones((1, n)) / 30]) if has_dense_row else A
    block = block_from({"A": A, "P": 0.1, "l1": 0.3, "lower": -1, "upper": 1})
    solve = module.subproblem(block, 2.0)
    for target in random.normal(size=(2, A.shape[0])):
        x = solve(target)
        moved = x + 2.0 * A.T @ (target - A @ x) - 0.1 * x
        assert x == pytest.approx(np.clip(np.sign(moved) * np.maximum(abs(moved) - 0.3, 0), -1, 1), abs=1e-9)


def test_subproblems_are_solved_to_relative_accuracy_at_every_scale(monkeypatch):
    monkeypatch.setattr(module, "RATIONAL_UP_TO", 0)
    random = np.random.default_rng(3)
    for _ in range(200):
        block, target = degenerate_block(random)
        block = replace(block, P=block.curvature() + np.eye(block.size))
        due = module.subproblem(block, 1.0)(target)
        c, (length, cost) = 10.0 ** random.integers(-12, 13, block.size), 10.0 ** random.integers(-12, 13, 2)
        linear = (cost * part * c for part in (block.q, block.l1))
        other = Block(
            length * block.A * c, cost * block.P * c * c[:, None], *linear, block.lower / c, block.upper / c,
            cost * block.slopes * c, cost * block.offsets, 0.0,
        )  # fmt: skip
        assert module.subproblem(other, cost / length**2)(length * target) * c == pytest.approx(due, abs=1e-10)


@pytest.mark.parametrize("extra", [{}, {"lower": [0, -1e4, 0]}])
def test_columns_that_nearly_cancel_lose_no_more_digits_than_they_must(extra):
    A, target = np.vander(np.arange(2000.0, 2100), 3, increasing=True), np.arange(100.0) ** 2 % 37
    centred = np.vander(np.arange(100.0), 3)
    target += centred[:, 0]
    x = module.subproblem(block_from({"A": A} | extra), 1.0)(target)
    assert A @ x == pytest.approx(centred @ np.linalg.lstsq(centred, target)[0], abs=1e-6)
