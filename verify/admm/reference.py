"""The whole problem as one quadratic programme, solved without ADMM."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from verify.admm.epigraph import epigraph
from verify.admm.factor import largest, row_sizes, scaled
from verify.admm.problem import Iterate, Problem
from verify.admm.qp import QuadraticProgramme
from verify.admm.rational import kkt_matrix, solve_linear
from verify.admm.subproblem import constraint_matrix, padded, sparse_curvature
from verify.numbers import Array, rationals, zeros


class Reference:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        p, lifted = len(problem.b), [epigraph(block) for block in problem.blocks]
        sizes = [len(each.cost) for each in lifted]
        self._starts = np.cumsum([0, *sizes[:-1]])
        self.H = sparse.block_diag([padded(sparse_curvature(b), n, n) for b, n in zip(problem.blocks, sizes)], "csr")
        self.A = sparse.hstack([padded(sparse.csr_array(b.A), p, n) for b, n in zip(problem.blocks, sizes)], "csr")
        self.G = sparse.block_diag([sparse.csr_array(constraint_matrix(each)) for each in lifted], "csr")
        self.h, self.cost = np.concatenate([e.h for e in lifted]), np.concatenate([e.cost for e in lifted])
        self.is_polished = False

    @cached_property
    def _programme(self) -> QuadraticProgramme:
        limits = np.concatenate([self.problem.b, self.h])
        return QuadraticProgramme(self.H, sparse.vstack([self.A, self.G]), limits, equalities=len(self.problem.b))

    def _iterate(self, z: Array, forces: Array) -> Iterate:
        x = tuple(z[start : start + size] for start, size in zip(self._starts, self.problem.sizes))
        return Iterate(x, -forces[: len(self.problem.b)])

    def solution(self) -> Iterate:
        """By Clarabel, then polished on its active set."""
        self.is_polished = self._programme.solve_afresh(self.cost)
        found = self._iterate(self._programme.point, self._programme.forces)
        x = tuple(np.clip(part, block.lower, block.upper) for part, block in zip(found.x, self.problem.blocks))
        return Iterate(x, found.multiplier)

    def exact_solution(self, exact: Problem) -> Iterate:
        """The rational point on the active set that `solution` found. A proposal, for the exact checker."""
        lifted = [epigraph(block) for block in exact.blocks]
        size, p = len(self.cost), len(exact.b)
        H, G, row = zeros(size, size), zeros(p + len(self.h), size), p
        for each, start in zip(lifted, self._starts):
            own = slice(start, start + each.block.size)
            H[own, own], G[:p, own] = each.block.curvature(), each.block.A
            G[row : row + len(each.h), start : start + len(each.cost)] = each.G()
            row += len(each.h)
        active = self._programme.active
        K = kkt_matrix(H, G[active])
        limits = np.concatenate([exact.b, *(each.h for each in lifted)])[active]
        right = np.concatenate([*(-each.cost for each in lifted), limits])
        guess = rationals(np.concatenate([self._programme.point, self._programme.forces[active]]))
        answer = guess + solve_linear(K, right - K @ guess)[0]
        return self._iterate(answer[:size], answer[size:])

    def defect(self) -> str | None:
        """ "infeasible" or "unbounded" if a linear programme shows that there is no solution."""
        from scipy.optimize import linprog

        def level(matrix: Any, right: Array) -> tuple[Any, Array]:
            sizes = row_sizes(matrix)
            rows = 1 / np.where(sizes > 0, sizes, np.where(right != 0, abs(right), 1.0))
            return scaled(matrix, rows, np.ones(matrix.shape[1])), right * rows

        (A, b), (G, h) = level(self.A, self.problem.b), level(self.G, self.h)
        unit = min(max(largest(b), largest(h[h < 0])), 1.0) or 1.0
        options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9, "time_limit": 30}
        if linprog(0 * self.cost, G, h / unit, A, b / unit, bounds=(None, None), options=options).status == 2:
            return "infeasible"
        # A ray cannot move a variable whose only curvature is its own, which leaves few or none.
        loose = np.flatnonzero((self.H.diagonal() == 0) | (np.diff(self.H.indptr) > 1))
        cost = self.cost[loose] / (largest(self.cost[loose]) or 1.0)
        if not cost.any():
            return None
        flat, zero = level(sparse.vstack([self.A, self.H], "csc")[:, loose], np.zeros(len(b) + len(self.cost)))
        ray = linprog(cost, G[:, loose], 0 * h, flat, zero, bounds=(-1, 1), options=options)
        return "unbounded" if ray.status == 0 and ray.fun < -1e-7 * (abs(cost) @ abs(ray.x)) - 1e-12 else None
