"""On a quadratic problem ADMM is an affine map, and its spectral radius decides convergence."""

from dataclasses import replace

import numpy as np

from verify.admm.iteration import Scheme, iterate, penalty
from verify.admm.problem import Block, Problem, dense
from verify.numbers import Array

MAX_STATE = 1500  # (N + 1)·p


def has_spectrum(problem: Problem) -> bool:
    is_quadratic = all(isinstance(block, Block) and block.is_quadratic for block in problem.blocks)
    return is_quadratic and max((len(problem.blocks) + 1) * len(problem.b), *problem.sizes) <= MAX_STATE


def spectral_radius(problem: Problem, gamma: float, scheme: Scheme) -> float:
    """The largest modulus of an eigenvalue. Eigenvalues at 1 move along the solutions, and are left out."""
    weight, p, count = penalty(scheme, gamma, float), len(problem.b), len(problem.blocks)
    responses = []
    for block in (replace(block, A=dense(block.A)) for block in problem.blocks):
        H = block.curvature() + weight * block.A.T @ block.A
        responses.append(weight * block.A @ np.linalg.pinv(H, hermitian=True) @ block.A.T)
    *images, scaled = np.split(np.eye((count + 1) * p), count + 1)

    def minimise(i: int, target: Array) -> Array:
        return np.asarray(responses[i] @ target)

    step = next(iterate(scheme, gamma, 0 * scaled, images, gamma * scaled, minimise, number=float))
    eigenvalues = np.linalg.eigvals(np.vstack([*step.images, step.multiplier / gamma]))
    return float(abs(eigenvalues[abs(eigenvalues - 1) > 1e-11]).max(initial=0.0))


def divergence_onset(problem: Problem, gammas: Array, radii: list[float], scheme: Scheme) -> float | None:
    """The γ at which the radius first passes 1, between two points of a scan."""
    for low, high, before, after in zip(gammas, gammas[1:], radii, radii[1:]):
        if before < 1 < after - 1e-9:
            for _ in range(30):
                middle = (low * high) ** 0.5
                low, high = (low, middle) if spectral_radius(problem, middle, scheme) > 1 else (middle, high)
            return float(high)
    return None
