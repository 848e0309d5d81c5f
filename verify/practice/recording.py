"""One problem's run in floats, recorded in the form that claims are evaluated on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from verify.admm.factor import largest
from verify.admm.iteration import Scheme
from verify.admm.moduli import DIRECT_UP_TO, FLAT, curvature_range, squared_norm
from verify.admm.problem import Block, Problem, dense
from verify.admm.stepping import FloatRun
from verify.errors import InputError
from verify.exact.arithmetic import Array
from verify.exact.problem import Iterate
from verify.exact.tree import Interpreter
from verify.sampling.trajectory import BlockRecord, Series, Trajectory

MAX_RECORDED = 40_000_000  # numbers


def _along(function: Callable[[Array], Any]) -> Callable[[Array], Array]:
    """Apply a function of one vector at each index of an array (dimension, indices, 1)."""
    return lambda vectors: np.array([function(vector) for vector in vectors[:, :, 0].T]).T[..., None]


def _value(block: Any) -> Callable[[Array], float]:
    def value(x: Array) -> float:
        is_outside = isinstance(block, Block) and largest(x - np.clip(x, block.lower, block.upper)) > 1e-9 * largest(x)
        return np.inf if is_outside else float(block.value(x))

    return value


def _record(block: Any, xs: Array, solution: Array, weight: float) -> BlockRecord:
    A, size = block.A, squared_norm(block)
    low, high = curvature_range(block)
    steepness, constant = 0.0, 0.0
    if isinstance(block, Block):
        steepness, constant = float((abs(block.q) + block.l1).sum() + abs(block.slopes).sum()), block.constant
        if block.size <= DIRECT_UP_TO:
            spectrum = np.linalg.eigvalsh(block.curvature() + weight * dense(A.T @ A))
            low = spectrum[spectrum > FLAT * spectrum[-1]].min(initial=1e300)
    else:
        high, constant = low, block.value(solution)
    return BlockRecord(
        Series(xs[..., None], solution[:, None]),
        Series((A @ xs)[..., None], (A @ solution)[:, None]),
        _along(_value(block)),
        _along(lambda x: A @ x),
        _along(lambda y: A.T @ y),
        size**0.5,
        low or weight * size or 1e300,
        high + weight * size,
        steepness,
        constant,
    )


def record(
    problem: Problem, solution: Iterate, gamma: float, scheme: Scheme, steps: int, moduli: Interpreter, accuracy: float
) -> Trajectory:
    """`accuracy` is the relative error to allow in the solution and the subproblems."""
    width = sum(problem.sizes) + len(problem.b) * (len(problem.blocks) + 1)
    if width * steps > MAX_RECORDED:
        raise InputError(
            f"iterations: check keeps every iterate, so this problem allows at most {MAX_RECORDED // width}"
        )
    run = FloatRun(problem, gamma, scheme)
    *xs, multipliers = series = [np.empty((n, steps + 1)) for n in (*problem.sizes, len(problem.b))]
    for k in range(steps + 1):
        multiplier = run.step().multiplier if k else problem.start.multiplier
        for each, value in zip(series, (*run.x, multiplier)):
            each[:, k] = value
    records = [_record(*parts, run.weight) for parts in zip(problem.blocks, xs, solution.x)]
    free = {name: vector[:, None] for name, vector in problem.free.items()}
    dual = Series(multipliers[..., None], solution.multiplier[:, None])
    return Trajectory(records, dual, np.array([gamma]), problem.b[:, None], free, moduli, accuracy, growing=True)
