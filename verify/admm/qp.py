"""Quadratic programmes solved to rounding error.

A library names the active constraints; the linear system of that face gives the digits. ADMM solves one
programme for many linear terms, and the face rarely changes, so the last one is tried first.
"""

from typing import Any

import numpy as np

from verify.admm.factor import largest, row_sizes, saddle_solver, scaled
from verify.admm.problem import dense, is_sparse
from verify.errors import SolverFailure
from verify.numbers import Array

ROUNDING = 1e-12  # of the optimality conditions, after scaling
DENSE_UP_TO = 400  # variables plus constraints


class QuadraticProgramme:
    """Minimise ½zᵀHz + c·z subject to G z ≤ h, where the first `equalities` rows hold with equality."""

    def __init__(self, H: Any, G: Any, h: Array, equalities: int = 0) -> None:
        if sum(G.shape) <= DENSE_UP_TO:
            H, G = dense(H), dense(G)
        else:
            from scipy import sparse

            H, G = sparse.csr_array(H), sparse.csr_array(G)
        self.column_scale, self.row_scale = np.ones(G.shape[1]), np.ones(G.shape[0])
        for _ in range(8):  # Ruiz's equilibration, so that one tolerance serves every row
            sizes = np.maximum(row_sizes(H), row_sizes(G.T)), row_sizes(G)
            columns, rows = (1 / np.sqrt(np.where(size > 0, size, 1.0)) for size in sizes)
            H, G = scaled(H, columns, columns), scaled(G, rows, columns)
            self.column_scale, self.row_scale = self.column_scale * columns, self.row_scale * rows
        self.H, self.G, self.h = H, G, h * self.row_scale
        self.is_inequality = np.arange(len(h)) >= equalities
        self._z, self._y = np.zeros(G.shape[1]), np.zeros(G.shape[0])
        self._set_face(~self.is_inequality)

    @property
    def point(self) -> Array:
        return self._z * self.column_scale

    @property
    def forces(self) -> Array:
        """The multipliers y in Hz + c + Gᵀy = 0."""
        return self._y * self.row_scale

    def solve(self, c: Array) -> bool:
        """Whether `point` is right to rounding error. If not, it is an interior-point method's answer."""
        c = c * self.column_scale
        if self._settle(c, changes=12 if is_sparse(self.G) else 0):
            return True
        if not is_sparse(self.G) and self._ask_active_set_method(c) and self._settle(c, changes=2):
            return True
        return self._from_interior(c)

    def solve_afresh(self, c: Array) -> bool:
        """The same, starting from the interior-point method."""
        return self._from_interior(c * self.column_scale)

    def _set_face(self, active: Array) -> None:
        self.active, rows = active, self.G[np.flatnonzero(active)]
        if is_sparse(rows):
            from scipy import sparse

            self._K = sparse.block_array([[self.H, rows.T], [rows, None]], format="csr")
        else:
            self._K = np.block([[self.H, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        self._inverse = saddle_solver(self._K, len(self._z))

    def _settle(self, c: Array, changes: int) -> bool:
        """Solve on the current face, changing it a few times by what is violated."""
        n = len(self._z)
        for attempt in range(changes + 1):
            right = np.concatenate([-c, self.h[self.active]])
            answer = np.concatenate([self._z, self._y[self.active]])
            residual, previous = right - self._K @ answer, np.inf
            for _ in range(30):
                answer = answer + self._inverse(residual)
                residual = right - self._K @ answer
                error, scale = largest(residual), max(largest(answer), largest(right))
                if not 1e-15 * scale < error < previous / 2:
                    break
                previous = error
            z, y = answer[:n], np.zeros(len(self.h))
            y[self.active] = answer[n:]
            margin = ROUNDING * scale
            wrong = self.is_inequality & np.where(self.active, y < -margin, self.G @ z - self.h > margin)
            if not wrong.any():
                if error <= margin:
                    self._z, self._y = z, y
                return bool(error <= margin)
            if attempt < changes:
                self._set_face(self.active ^ wrong)
        return False

    def _ask_active_set_method(self, c: Array) -> bool:
        import daqp

        unit = largest(c) or 1.0
        lower = np.where(self.is_inequality, -1e30, self.h / unit)
        sense = np.where(self.is_inequality, 0, 5).astype(np.intc)
        H, G = np.ascontiguousarray(self.H), np.ascontiguousarray(self.G)
        z, _, status, details = daqp.solve(H, c / unit, G, self.h / unit, lower, sense, primal_tol=1e-13, eps_prox=-1)
        if status < 1 or not np.isfinite(z).all():
            return False
        self._z, self._y = z * unit, details["lam"] * unit
        self._set_face(~self.is_inequality | (self._y != 0))
        return True

    def _from_interior(self, c: Array) -> bool:
        import clarabel
        from scipy import sparse

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
        count = int(self.is_inequality.sum())
        cones = [clarabel.ZeroConeT(len(self.h) - count), clarabel.NonnegativeConeT(count)]
        unit = max(largest(c), largest(self.h[~self.is_inequality | (self.h < 0)])) or 1.0
        H, G = sparse.csc_matrix(sparse.triu(self.H)), sparse.csc_matrix(self.G)
        answer = clarabel.DefaultSolver(H, c / unit, G, self.h / unit, cones, settings).solve()
        if "Solved" not in str(answer.status):
            raise SolverFailure(f"the interior-point method ended with the status {answer.status}")
        z, y, room = (np.array(part) * unit for part in (answer.x, answer.z, answer.s))
        for bias in (1.0, 1e4, 1e-4):  # a constraint with no room and no force could go either way
            self._z, self._y = z, y
            self._set_face(~self.is_inequality | (y * bias > room))
            if self._settle(c, changes=6):
                return True
        return False
