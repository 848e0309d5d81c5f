"""When a run seems to have converged, and when it has diverged."""

from typing import Any

import numpy as np

from verify.admm.problem import Block, Problem
from verify.admm.stepping import FloatRun
from verify.exact.arithmetic import Array
from verify.exact.method import Position
from verify.numbers import EPSILON
from verify.programmes.factor import largest, row_sizes

GROWTH = 1e12  # of the residual, over the scale of the data and the first step, that counts as divergence
FLOOR = 1e-6  # of that scale, so that a solution at zero can be reached


class Monitor:
    """Each row of Σ Aᵢxᵢ − b and each entry of ∂fᵢ(xᵢ) − Aᵢᵀλ is measured against the terms that make it up.

    Terms that tend to zero need a floor, which a huge entry elsewhere can raise. So these residuals only propose.
    """

    def __init__(self, problem: Problem, run: FloatRun, first: Position) -> None:
        self.problem, self.run = problem, run
        matrices, self.rows = [block.A for block in run.blocks], [block.rows for block in run.blocks]
        self.transposes = [A.T for A in matrices]
        self.magnitudes = [abs(A) for A in matrices]
        self.row_norms = np.zeros(len(problem.b))
        for A, rows in zip(matrices, self.rows):
            self.row_norms[rows] = np.maximum(self.row_norms[rows], row_sizes(A))
        self.row_norms[self.row_norms == 0] = 1.0
        reach = max(largest(self._terms() / self.row_norms), *(largest(x) for x in problem.start.x))
        given = largest(problem.b / self.row_norms)
        self.length = FLOOR * (min(given, reach) if given else min(reach, 1.0))
        starts = (largest(A @ abs(x)) for A, x in zip(self.magnitudes, problem.start.x))
        self.first_reach = max(largest(self._terms()), largest(first.multiplier) / run.gamma, *starts)
        self.first_size = self._objective_size()
        self.slopes = [self._slopes(block) for block in problem.blocks]
        forces = [largest(slopes) for slopes in self.slopes]
        forces += [
            largest(b.times_P(np.full(b.size, self.length / FLOOR))) for b in problem.blocks if isinstance(b, Block)
        ]
        pulls = (largest(A @ g + h) for A, (g, h) in zip(self.transposes, self._subgradients(first)))
        self.force = FLOOR * (max(forces) or min(max(pulls), 1.0))

    @staticmethod
    def _slopes(block: object) -> Array:
        if not isinstance(block, Block):
            return np.zeros(1)
        return np.asarray(abs(block.q) + block.l1 + abs(block.slopes).max(0, initial=0.0))

    def _terms(self) -> Array:
        total: Array = abs(self.problem.b)
        for A, x, rows in zip(self.magnitudes, self.run.x, self.rows):
            total[rows] += A @ abs(x)
        return total

    def _subgradients(self, step: Position) -> list[tuple[Array, Any]]:
        return [block.subgradient(image) for block, image in zip(self.run.blocks, step.images)]

    def primal(self, step: Position) -> float:
        terms = self._terms() / self.row_norms
        return _ratio(step.residual / self.row_norms, terms + 1e-3 * largest(terms) + self.length)

    def infeasibility(self, step: Position) -> float:
        """Like `primal`, but a row whose terms are all zero is held against the largest row that binds."""
        terms, forces = self._terms() / self.row_norms, abs(step.multiplier) * self.row_norms
        binding = largest(terms[forces > FLOOR * largest(forces)])
        return min(self.primal(step), _ratio(step.residual / self.row_norms, terms + binding))

    def dual(self, step: Position) -> float:
        multipliers = [step.multiplier[rows] for rows in self.rows]
        terms = [A.T @ abs(own) for A, own in zip(self.magnitudes, multipliers)]
        floor = 1e-3 * max(map(largest, terms)) + self.force
        # With a huge γ the iterates freeze, and a subgradient smaller than this is lost in rounding.
        blur = [A.T @ abs(image) * (1e-16 * self.run.gamma) for A, image in zip(self.magnitudes, step.images)]
        parts = zip(self.transposes, self._subgradients(step), multipliers, terms, blur)
        return max(_ratio(abs(A @ (g - own) + h) + lost, size + floor) for A, (g, h), own, size, lost in parts)

    def _objective_size(self) -> float:
        pairs = zip(self.problem.blocks, self.run.x)
        return sum(abs(float(block.value(x)) - getattr(block, "constant", 0.0)) for block, x in pairs)

    def gap(self, step: Position) -> float:
        """What both residuals are worth in the objective, over its size. No unit of a row or a column affects it."""
        noise = 16 * EPSILON * self._terms()
        worth = abs(step.multiplier) @ (abs(step.residual) - noise).clip(0)
        for (g, h), image, x, rows in zip(self._subgradients(step), step.images, self.run.x, self.rows):
            blur = self.run.gamma * noise[rows] + 16 * EPSILON * abs(g)
            worth += abs(image) @ (abs(g - step.multiplier[rows]) - blur).clip(0) + abs(h * x).sum()
        return float(worth and worth / (self._objective_size() + 1e-60 * self.first_size))

    def has_diverged(self, step: Position) -> bool:
        """Only the residual counts: x and λ also grow on unbounded and infeasible problems, but linearly.

        Rows are not weighted, as in the iteration itself: a small row may well take on a large one's error.
        """
        size = largest(step.residual)
        return not (np.isfinite(size) and size <= GROWTH * (self.first_reach or np.inf))


def _ratio(errors: Array, scales: Array) -> float:
    return largest(np.where(errors == 0, 0.0, errors / scales))
