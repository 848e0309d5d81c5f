"""One block's subproblem in floats: minimise f(x) + (weight/2)‖Ax − target‖², by the cheapest exact route."""

from collections.abc import Callable
from typing import Any

import numpy as np

from verify.admm.epigraph import Epigraph, epigraph
from verify.admm.factor import definite_solver, has_sparse_gram, plus_diagonal
from verify.admm.problem import Block, dense, is_sparse
from verify.admm.qp import DENSE_UP_TO, QuadraticProgramme
from verify.admm.rational import RationalSubproblem
from verify.errors import NoMinimiser, SolverFailure
from verify.numbers import Array, floats, rational, rationals

Minimise = Callable[[Array], Array]
RATIONAL_UP_TO = 40  # variables; a block this small that defeats the floats is solved in rationals


def constraint_matrix(lifted: Epigraph) -> Any:
    if sum(lifted.shape) <= DENSE_UP_TO:
        return lifted.G()
    from scipy import sparse

    return sparse.csr_array((lifted.values, (lifted.rows, lifted.columns)), shape=lifted.shape)


def sparse_curvature(block: Block) -> Any:
    from scipy import sparse

    return sparse.csr_array(sparse.diags_array(block.P) if block.P.ndim == 1 else block.P)


def padded(matrix: Any, rows: int, columns: int) -> Any:
    """With zeros added below and to the right."""
    if not is_sparse(matrix) and rows <= DENSE_UP_TO:
        return np.pad(matrix, ((0, rows - matrix.shape[0]), (0, columns - matrix.shape[1])))
    from scipy import sparse

    grown = sparse.csr_array(matrix, copy=True)
    grown.resize((rows, columns))
    return grown


def subproblem(block: Block, weight: float) -> Minimise:
    """The map from a target to a minimiser. It raises NoMinimiser if there is none."""
    A = block.A
    if is_sparse(A) and not has_sparse_gram(A):
        return _Active(block, weight, None).minimise
    gram = weight * (A.T @ A)
    if block.P.ndim == 1:
        H = plus_diagonal(gram, block.P)
    else:
        H = gram + block.P if is_sparse(gram) == is_sparse(block.P) else dense(gram) + dense(block.P)
    diagonal, pull = H.diagonal(), weight * A.T
    pull = pull.tocsr() if is_sparse(pull) else pull
    linear = block.q + (block.slopes[0] if len(block.offsets) == 1 else 0)
    entries = H.count_nonzero() if is_sparse(H) else np.count_nonzero(H)
    if entries == np.count_nonzero(diagonal) and len(block.offsets) <= 1:
        return _separable(block, diagonal, pull, linear)
    if block.is_quadratic and (solve := definite_solver(H)):
        return lambda target: solve(pull @ target - linear)
    return _Active(block, weight, H).minimise


def _separable(block: Block, diagonal: Array, pull: Any, linear: Array) -> Minimise:
    lower, upper = block.lower, block.upper
    if (flat := diagonal == 0).any():  # these coordinates never feel the target, so pin them now
        resting = np.where(linear > block.l1, lower, np.where(linear < -block.l1, upper, np.clip(0, lower, upper)))
        if not np.isfinite(resting[flat]).all():
            raise NoMinimiser
        lower, upper = np.where(flat, resting, lower), np.where(flat, resting, upper)
        diagonal = np.where(flat, 1.0, diagonal)
    has_kinks, has_box, l1 = block.l1.any(), np.isfinite([lower, upper]).any(), block.l1

    def minimise(target: Array) -> Array:
        force = pull @ target - linear
        x: Array = (force - np.minimum(np.maximum(force, -l1), l1) if has_kinks else force) / diagonal
        return np.minimum(np.maximum(x, lower), upper) if has_box else x

    return minimise


class _Active:
    """The general case. Without H, the image Ax is a variable of its own."""

    def __init__(self, block: Block, weight: float, H: Any | None) -> None:
        self.block, self.weight, self.keeps_image = block, weight, H is None
        lifted = epigraph(block)
        self.cost, size, G = lifted.cost, len(lifted.cost), constraint_matrix(lifted)
        if H is not None:
            self.programme = QuadraticProgramme(padded(H, size, size), G, lifted.h)
            self.pull = weight * block.A.T
        else:
            from scipy import sparse

            p = block.A.shape[0]
            H = sparse.block_diag([padded(sparse_curvature(block), size, size), weight * sparse.eye_array(p)])
            G = sparse.block_array([[padded(block.A, p, size), -sparse.eye_array(p)], [sparse.csr_array(G), None]])
            self.programme = QuadraticProgramme(H, G, np.concatenate([np.zeros(p), lifted.h]), equalities=p)

    def minimise(self, target: Array) -> Array:
        block = self.block
        if not np.isfinite(target).all():
            return np.full(block.size, np.nan)
        if self.keeps_image:
            cost = np.concatenate([self.cost, -self.weight * target])
        else:
            cost = self.cost.copy()
            cost[: block.size] -= self.pull @ target
        is_small = max(block.A.shape) <= RATIONAL_UP_TO
        try:
            is_sharp = self.programme.solve(cost)
        except SolverFailure as failure:
            if not is_small:
                raise (NoMinimiser() if "DualInfeasible" in str(failure) else failure) from None
            is_sharp = False
        x: Array = self.programme.point[: block.size]
        if is_small and not is_sharp:
            exact, weight = block.in_rationals(), rational(self.weight)
            solver = RationalSubproblem(exact, exact.A.T @ exact.A * weight)
            x = floats(solver.minimise(exact.A.T @ rationals(target) * weight, rationals(x)).x)
        return np.minimum(np.maximum(x, block.lower), block.upper)
