"""ADMM in floats on one problem, dense or sparse."""

from dataclasses import replace
from typing import Any

import numpy as np

from verify.admm.custom import watched
from verify.admm.iteration import Scheme, Step, iterate, penalty
from verify.admm.problem import Block, Problem, is_sparse
from verify.admm.subproblem import Minimise, subproblem
from verify.exact import NoMinimiser
from verify.exact.arithmetic import Array


class FloatRun:
    """`step()` makes one iteration and updates `x`. A sparse block keeps only the rows that it touches."""

    def __init__(self, problem: Problem, gamma: float, scheme: Scheme) -> None:
        self.x = list(problem.start.x)
        self.weight = penalty(scheme, gamma, float)
        self.rows: list[Any] = []
        self.matrices: list[Any] = []
        self._solvers: list[Minimise] = []
        for i, block in enumerate(problem.blocks, 1):
            rows: Any = slice(None)
            if isinstance(block, Block) and is_sparse(block.A):
                touched = np.unique(block.A.tocsc().indices)
                rows = touched if 0 < 2 * len(touched) < len(problem.b) else rows
                block = replace(block, A=block.A[rows].tocsr())
            try:
                solver = subproblem(block, self.weight) if isinstance(block, Block) else watched(block, i, self.weight)
            except NoMinimiser:
                raise NoMinimiser(i) from None
            self.rows.append(rows)
            self.matrices.append(block.A)
            self._solvers.append(solver)
        images = [A @ x for A, x in zip(self.matrices, self.x)]
        self._steps = iterate(
            scheme, gamma, problem.b, images, problem.start.multiplier, self._minimise, number=float, rows=self.rows
        )

    def _minimise(self, i: int, target: Array) -> Any:
        try:
            self.x[i] = self._solvers[i](target)
        except NoMinimiser:
            raise NoMinimiser(i + 1) from None
        return self.matrices[i] @ self.x[i]

    def step(self) -> Step:
        return next(self._steps)
