"""`refuted`: run ADMM in rationals on a problem that meets the hypotheses, and find the claim false."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import ctx, fmpq

from verify.admm.iteration import Scheme, iterate, penalty
from verify.admm.rational import RationalSubproblem, piece_weights
from verify.exact import Invalid, NoMinimiser, TooLarge
from verify.exact.arithmetic import Array, Exact, zeros
from verify.exact.hypotheses import ExactModuli, require_convex, require_hypotheses
from verify.exact.problem import Block, Iterate, Problem
from verify.exact.statement import Statement
from verify.exact.tree import Node, Point

PRECISION = 512  # bits in a ball. Too few could only make the checker refuse.
MAX_BITS = 200_000  # in one number of an iterate; past this, checking would take too long


def in_box(block: Block, x: Array) -> bool:
    return all((lo is None or lo <= v) and (hi is None or v <= hi) for lo, v, hi in zip(block.lower, x, block.upper))


def is_subgradient(block: Block, x: Array, g: Array, weights: Array) -> bool:
    """Whether g is in ∂f(x), box included, given how it mixes the affine pieces."""
    rest = g - block.times_P(x) - block.q
    if len(block.offsets):
        heights = block.slopes @ x + block.offsets
        if sum(weights) != 1 or any(w < 0 or (w > 0 and h < heights.max()) for w, h in zip(weights, heights)):
            return False
        rest = rest - weights @ block.slopes
    return in_box(block, x) and all(
        (v == lo or r >= (l1 if v > 0 else -l1)) and (v == hi or r <= (-l1 if v < 0 else l1))
        for v, r, l1, lo, hi in zip(x, rest, block.l1, block.lower, block.upper)
    )


def require_solution(problem: Problem) -> None:
    solution = problem.solution
    if solution is None or np.any(sum(block.A @ x for block, x in zip(problem.blocks, solution.x)) != problem.b):
        raise Invalid("the stated solution does not satisfy Σ Aᵢxᵢ = b exactly")
    for i, (block, x) in enumerate(zip(problem.blocks, solution.x), 1):
        g = block.A.T @ solution.multiplier
        if not is_subgradient(block, x, g, piece_weights(block, x, g)):
            raise Invalid(f"the stated solution is not exactly optimal in block {i}")


class ExactRun:
    """The iterates of ADMM, extended on demand. Each subproblem's answer is verified, not trusted."""

    def __init__(self, problem: Problem, scheme: Scheme) -> None:
        require_convex(problem)
        self.problem, self.iterates, self._x = problem, [problem.start], list(problem.start.x)
        self._weight = penalty(scheme, problem.gamma)
        self._solvers = [RationalSubproblem(block, block.A.T @ block.A * self._weight) for block in problem.blocks]
        images = [block.A @ x for block, x in zip(problem.blocks, self._x)]
        self._steps = iterate(scheme, problem.gamma, problem.b, images, problem.start.multiplier, self._minimise)

    def _minimise(self, i: int, target: Array) -> Any:
        block = self.problem.blocks[i]
        try:
            x, weights = self._solvers[i].minimise(block.A.T @ target * self._weight, self._x[i])
        except NoMinimiser:
            raise NoMinimiser(i + 1) from None
        if not is_subgradient(block, x, block.A.T @ (target - block.A @ x) * self._weight, weights):
            raise Invalid(f"the subproblem of block {i + 1} was not solved")
        self._x[i] = x
        return block.A @ x

    def __getitem__(self, k: int) -> Iterate:
        if k < 0:
            raise Invalid(f"there is no iterate {k}")
        while len(self.iterates) <= k:
            if max(entry.height_bits() for entry in self.iterates[-1].multiplier) > MAX_BITS:
                raise TooLarge(f"the iterates outgrow the limit of {MAX_BITS} bits a number")
            multiplier = next(self._steps).multiplier
            self.iterates.append(Iterate(tuple(self._x), multiplier))
        return self.iterates[k]


class ExactValue(ExactModuli):
    """Reads a tree at one index of an exact run."""

    def __init__(self, run: ExactRun, k: int) -> None:
        super().__init__(run.problem.blocks)
        self.run, self.k, self.problem = run, k, run.problem

    def _at(self, point: Point) -> list[Any]:
        k = point.at(self.k)
        if point.base == "*":
            return [self.problem.solution]
        return [self.run[j + 1] for j in range(k + 1)] if point.mean else [self.run[k]]

    def x(self, i: int, point: Point) -> Any:
        return sum(each.x[i - 1] for each in self._at(point)) / len(self._at(point))

    def multiplier(self, point: Point) -> Any:
        return sum(each.multiplier for each in self._at(point)) / len(self._at(point))

    def image(self, i: int, point: Point) -> Any:
        return self.apply(i, i, self.x(i, point))

    def apply(self, i: int, _space: int, vector: Array) -> Any:
        return self.blocks[i - 1].A @ vector

    def adjoint(self, i: int, vector: Array) -> Any:
        return self.blocks[i - 1].A.T @ vector

    def value(self, i: int, point: Point) -> Exact:
        if not in_box(self.blocks[i - 1], self.x(i, point)):
            raise Invalid(f"the claim evaluates f{i} outside its box")
        return self.blocks[i - 1].value(self.x(i, point))

    def gamma(self) -> Exact:
        return self.problem.gamma

    def index(self, _: Point) -> Exact:
        return fmpq(self.k)

    def b(self) -> Array:
        return self.problem.b

    def free(self, symbol: str, _dual: bool) -> Array:
        return self.problem.free.get(symbol, zeros(len(self.problem.b)))

    def dot(self, left: Array, right: Array) -> Exact:
        return left @ right

    def sum(self, body: Node, first: Point, last: Point) -> Exact:
        return sum((ExactValue(self.run, j)(body) for j in range(first.offset, last.at(self.k) + 1)), fmpq(0))


def exact_sides(statement: Statement, run: ExactRun, index: int) -> tuple[Exact, Exact, Exact]:
    """(the side claimed smaller, the side claimed larger, the slack) of the inequality with least slack."""
    value = ExactValue(run, index)
    with ctx.workprec(PRECISION):
        try:
            found = [(value(low), value(high), value(high) - value(low)) for low, high in statement.sides]
        except ZeroDivisionError:
            raise Invalid("the claim divides by zero on this problem") from None
        return min(found, key=lambda sides: (not sides[2] < 0, sides[2] * fmpq(1)))


@dataclass(frozen=True, eq=False)
class Witness:
    """Only `confirm` makes one."""

    statement: Statement
    problem: Problem
    index: int
    smaller: Exact
    larger: Exact
    slack: Exact


def confirm(statement: Statement, problem: Problem, index: int) -> Witness:
    run = ExactRun(problem, statement.scheme)
    with ctx.workprec(PRECISION):
        try:
            require_hypotheses(statement, problem)
        except ZeroDivisionError:
            raise Invalid("the bound on γ divides by zero on this problem") from None
    require_solution(problem)
    if index < statement.first:
        raise Invalid(f"the claim starts at index {statement.first}")
    smaller, larger, slack = exact_sides(statement, run, index)
    if not slack < 0:
        raise Invalid(f"the claim is not violated at index {index}")
    return Witness(statement, problem, index, smaller, larger, slack)
