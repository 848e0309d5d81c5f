"""The spectral radius of a quadratic problem across γ, to set beside the range that theory guarantees."""

import math
from typing import Any

import numpy as np

from verify.admm.iteration import Scheme
from verify.admm.problem import Problem
from verify.admm.spectrum import divergence_onset, has_spectrum, spectral_radius


def spectral_scan(problem: Problem, gamma: float, paper_bound: float, safe: float) -> dict[str, Any] | None:
    """None unless every block is an unconstrained quadratic."""
    if not has_spectrum(problem):
        return None
    marks = [value for value in (gamma, paper_bound, safe) if 0 < value < math.inf]
    gammas = np.geomspace(min(marks) / 10, max(marks) * 1000, 41 if len(problem.b) <= 40 else 13)
    radii = [spectral_radius(problem, float(each), Scheme()) for each in gammas]
    return {
        "radius": spectral_radius(problem, gamma, Scheme()),
        "gamma": gamma,
        "gamma_bound": paper_bound,
        "safe_gamma": safe,
        "diverges_from": divergence_onset(problem, gammas, radii, Scheme()),
        "gammas": gammas.tolist(),
        "radii": radii,
    }
