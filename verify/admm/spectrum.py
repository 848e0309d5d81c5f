"""On a quadratic problem ADMM is an affine map, and its spectral radius decides convergence."""

import numpy as np

from verify.admm.basis import basis
from verify.admm.iteration import Scheme, iterate, penalty
from verify.admm.problem import Block, Problem
from verify.exact.arithmetic import Array
from verify.numbers import EPSILON

MAX_STATE = 1500  # (N + 1)·p


def has_spectrum(problem: Problem) -> bool:
    is_quadratic = all(isinstance(block, Block) and block.is_quadratic for block in problem.blocks)
    return is_quadratic and max((len(problem.blocks) + 1) * len(problem.b), *problem.sizes) <= MAX_STATE


def spectral_radius(problem: Problem, gamma: float, scheme: Scheme) -> float:
    """The largest modulus of an eigenvalue. It is above 1 only if rounding cannot account for that.

    Eigenvalues at 1 move along the solutions, and are left out.
    """
    from scipy.linalg import eig

    weight, p, count = penalty(scheme, gamma, float), len(problem.b), len(problem.blocks)
    ranges = [basis(block, weight).images for block in problem.blocks]
    *images, scaled = np.split(np.eye((count + 1) * p), count + 1)

    def minimise(i: int, target: Array) -> Array:
        return np.asarray(weight * ranges[i] @ (ranges[i].T @ target))

    step = next(iterate(scheme, gamma, 0 * scaled, images, gamma * scaled, minimise, number=float))
    matrix = np.vstack([*step.images, step.multiplier / gamma])
    eigenvalues, left, right = eig(matrix, left=True)
    noise = 16 * EPSILON * len(matrix) * max(float(np.linalg.norm(matrix, 1)), 1.0)
    # An eigenvalue moves by the noise times its condition; a repeated one by a root of the noise.
    errors = noise / np.maximum(abs((left.conj() * right).sum(0)), noise ** (2 / 3))
    moduli = np.where(abs(eigenvalues) <= 1 + errors, np.minimum(abs(eigenvalues), 1), abs(eigenvalues))
    return float(moduli[abs(eigenvalues - 1) > errors].max(initial=0.0))


def divergence_onset(problem: Problem, gammas: Array, radii: list[float], scheme: Scheme) -> float | None:
    """The γ at which the radius first passes 1, between two points of a scan."""
    for low, high, before, after in zip(gammas, gammas[1:], radii, radii[1:]):
        if before <= 1 < after:
            for _ in range(30):
                middle = (low * high) ** 0.5
                low, high = (low, middle) if spectral_radius(problem, middle, scheme) > 1 else (middle, high)
            return float(high)
    return None
