"""On a quadratic problem ADMM is an affine map, and its spectral radius decides convergence."""

import numpy as np

from verify.admm.basis import basis
from verify.admm.problem import Block, Problem
from verify.exact.arithmetic import Array
from verify.exact.method import Iteration, Method, Subproblem
from verify.numbers import EPSILON

MAX_STATE = 1500  # (N + 1)·p


def has_spectrum(problem: Problem, method: Method) -> bool:
    if method.depends_on_k or any(each.matrix or each.weight == 0 for each in method.subproblems):
        return False
    is_quadratic = all(isinstance(block, Block) and block.is_quadratic for block in problem.blocks)
    return is_quadratic and max((len(problem.blocks) + 1) * len(problem.b), *problem.sizes) <= MAX_STATE


def spectral_radius(problem: Problem, gamma: float, method: Method) -> float:
    """The largest modulus of an eigenvalue. It is above 1 only if rounding cannot account for that.

    Eigenvalues at 1 move along the solutions, and are left out.
    """
    from scipy.linalg import eig

    count, p = len(problem.blocks), len(problem.b)
    ranges = {
        each: basis(problem.blocks[each.block - 1], gamma * float(each.weight)).images for each in method.subproblems
    }
    units = np.split(np.eye((count + 1 + len(method.states)) * p), count + 1 + len(method.states))
    scales = [1.0] * count + [gamma] + [gamma if state.is_dual else 1.0 for state in method.states]
    start = [unit * scale for unit, scale in zip(units, scales)]

    def minimise(subproblem: Subproblem, _weight: float, pull: Array) -> Array:
        return np.asarray(gamma * ranges[subproblem] @ (ranges[subproblem].T @ pull))

    iteration = Iteration(method, gamma, 0 * units[0], float)
    step = next(iteration.steps(iteration.start(start[:count], start[count], start[count + 1 :]), minimise))
    matrix = np.vstack([part / scale for part, scale in zip([*step.images, step.multiplier, *step.states], scales)])
    eigenvalues, left, right = eig(matrix, left=True)
    noise = 16 * EPSILON * len(matrix) * max(float(np.linalg.norm(matrix, 1)), 1.0)
    # An eigenvalue moves by the noise times its condition; a repeated one by a root of the noise.
    errors = noise / np.maximum(abs((left.conj() * right).sum(0)), noise ** (2 / 3))
    moduli = np.where(abs(eigenvalues) <= 1 + errors, np.minimum(abs(eigenvalues), 1), abs(eigenvalues))
    return float(moduli[abs(eigenvalues - 1) > errors].max(initial=0.0))


def divergence_onset(problem: Problem, gammas: Array, radii: list[float], method: Method) -> float | None:
    """The γ at which the radius first passes 1, between two points of a scan."""
    for low, high, before, after in zip(gammas, gammas[1:], radii, radii[1:]):
        if before <= 1 < after:
            for _ in range(30):
                middle = (low * high) ** 0.5
                low, high = (low, middle) if spectral_radius(problem, middle, method) > 1 else (middle, high)
            return float(high)
    return None
