"""What `solve` iterates on, and at which γ. With no γ given, both may change, but only so often."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from verify.admm.moduli import curvature_range, squared_norm
from verify.admm.problem import Block, Problem
from verify.admm.stepping import FloatRun
from verify.claims.claim import Claim
from verify.claims.scheme import Scheme
from verify.claims.step import UserMethod, fixed_method
from verify.exact.method import Position
from verify.exact.problem import Iterate
from verify.programmes.factor import largest
from verify.solving.applicability import Guarantee, advise, at_most
from verify.solving.formulations import Formulation, as_given, equilibrated, is_split, regrouped

RELAXED = Scheme(relaxation=Fraction(8, 5))
MAX_CHANGES = 30  # of γ; the guarantee holds from the last one on
PATIENCE = 500  # iterations, before the blocks are regrouped
WORTH_A_CHANGE = 4.0  # the γ that would balance the residuals, over the one in use
HOPELESS = 30.0  # and over the safe one
MANY_BLOCKS = 8


def balanced_gamma(problem: Problem) -> float:
    """Where theory gives no number: the penalty about as curved as the functions, or as steep as their slopes."""
    sizes = [(curvature_range(block), squared_norm(block)) for block in problem.blocks]
    levels = [(low * min(high, 1e4 * low)) ** 0.5 / size for (low, high), size in sizes if low and size]
    return float(f"{np.exp(np.mean(np.log(levels))):.2g}") if levels else 1.0


def _first_gamma(problem: Problem) -> float:
    """For a problem that is equilibrated, and so has curvatures of about 1 where it has any."""
    if problem.has_custom_block:
        return balanced_gamma(problem)
    if any(largest(block.times_P(np.ones(block.size))) for block in problem.blocks):
        return 0.1

    def typical(*arrays: np.ndarray) -> float:
        sizes = abs(np.concatenate([each.ravel() for each in arrays]))
        return float(np.median(sizes)) if len(sizes := sizes[(sizes > 0) & np.isfinite(sizes)]) else 1.0

    forces = typical(*(each for block in problem.blocks for each in (block.q, block.l1, block.slopes)))
    return forces / typical(problem.b, *(each for block in problem.blocks for each in (block.lower, block.upper)))


class Course:
    """One formulation at one γ, for the whole run."""

    is_adaptive = False

    def __init__(
        self, formulation: Formulation, scheme: Scheme | UserMethod, gamma: float, known: list[Guarantee]
    ) -> None:
        self.formulation, self.scheme, self.gamma, self.known = formulation, scheme, gamma, known

    def run_from(self, start: Iterate) -> FloatRun:
        """`start` is in the units of the formulation."""
        problem = replace(self.formulation.problem, start=start)
        return FloatRun(problem, self.gamma, fixed_method(self.scheme, len(problem.blocks)))

    def changed(self, run: FloatRun, step: Position, iterations: int) -> FloatRun | None:
        return None

    def on(self, problem: Problem) -> "Course":
        """The same, for a problem with other limits."""
        return Course(as_given(problem), self.scheme, self.gamma, self.known)


class Adaptive(Course):
    """Equilibrated, with γ steered to balance the two residuals, inside the range that is proved."""

    is_adaptive = True

    def __init__(self, problem: Problem, claims: Sequence[Claim]) -> None:
        self.given, self.claims, self.changes, self._next = problem, claims, 0, 10
        if 2 <= len(problem.blocks) <= MANY_BLOCKS:
            self._take(equilibrated(problem))
        if not (2 <= len(problem.blocks) <= MANY_BLOCKS and self._limit * HOPELESS >= self._wanted):
            self._take(regrouped(problem))

    def on(self, problem: Problem) -> "Adaptive":
        return Adaptive(problem, self.claims)

    def _take(self, formulation: Formulation) -> None:
        self.formulation = formulation
        for self.scheme in (RELAXED, Scheme()) if len(formulation.problem.blocks) == 2 else (Scheme(),):
            if known := advise(formulation.problem, self.claims, self.scheme).guarantees:
                break
        self.known, self._wanted = known, _first_gamma(formulation.problem)
        self._limit = (
            0.0 if not known else known[0].bound if known[0].bound == math.inf else float(at_most(known[0].bound))
        )
        self.gamma = min(self._wanted, self._limit or math.inf)

    def _balance(self, run: FloatRun, step: Position) -> float:
        """How many times larger γ would have to be for the two relative residuals to be equal."""
        problem, misses, sizes = self.formulation.problem, [0.0], [0.0]
        for block, own, image in zip(problem.blocks, run.blocks, step.images):
            pull, multiplier = own.subgradient(image)[0], step.multiplier[own.rows]
            if not (self.scheme == RELAXED and own is run.blocks[-1]):
                misses.append(largest(own.A.T @ (pull - multiplier)))
            terms = (block.q, block.times_P(own.x)) if isinstance(block, Block) else ()
            sizes += map(largest, (own.A.T @ multiplier, *terms)) if own is run.blocks[0] or len(run.blocks) > 2 else ()
        weights = self.formulation.weights + np.zeros(len(problem.b))
        lengths = [
            largest(problem.b / weights),
            *(largest(i / weights[o.rows]) for i, o in zip(step.images, run.blocks)),
        ]
        primal, dual = largest(step.residual / weights) / (max(lengths) or 1), max(misses) / (max(sizes) or 1)
        return (
            float(np.clip((primal + 1e-300) / (dual + 1e-300), 1e-6, 1e6) ** 0.5) if max(primal, dual) > 1e-13 else 1.0
        )

    def changed(self, run: FloatRun, step: Position, iterations: int) -> FloatRun | None:
        if iterations < self._next or self.changes >= MAX_CHANGES:
            return None
        self._next, here = iterations + max(25, iterations // 8), Iterate(run.x, step.multiplier)
        wanted = self.gamma * self._balance(run, step)
        is_final = self.formulation.name == "regrouped" or is_split(self.given)
        is_slow = iterations >= PATIENCE and not (self.given.has_custom_block and len(run.blocks) == 2)
        if not is_final and (wanted > HOPELESS * self._limit or is_slow):
            point = self.formulation.restored(here)
            self._take(regrouped(self.given))
            return self.run_from(self.formulation.entered(point))
        wanted = min(wanted, self._limit or math.inf)
        if 1 / WORTH_A_CHANGE < wanted / self.gamma < WORTH_A_CHANGE and not wanted == self._limit != self.gamma:
            return None
        self.gamma, self.changes = wanted, self.changes + 1
        return self.run_from(here)
