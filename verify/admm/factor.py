"""Factorised symmetric systems in floats, dense or sparse."""

from collections.abc import Callable
from typing import Any

import numpy as np

from verify.admm.problem import is_sparse
from verify.numbers import EPSILON, Array

Solve = Callable[[Array], Array]


def largest(vector: Array) -> float:
    return float(abs(vector).max(initial=0.0))


def scaled(matrix: Any, rows: Array, columns: Array) -> Any:
    if is_sparse(matrix):
        return matrix.multiply(rows[:, None]).multiply(columns).tocsr()
    return matrix * rows[:, None] * columns


def row_sizes(matrix: Any) -> Array:
    """The largest magnitude in each row."""
    if is_sparse(matrix) and min(matrix.shape):
        return np.asarray(abs(matrix).max(axis=1).toarray()).ravel()
    return np.zeros(matrix.shape[0]) if is_sparse(matrix) else np.asarray(abs(matrix).max(axis=1, initial=0.0))


def has_sparse_gram(A: Any) -> bool:
    """Whether AᵀA of a sparse A is sparse too. One full row would make it dense."""
    return bool((np.diff(A.tocsr().indptr).astype(float) ** 2).sum() <= 50 * A.nnz + 1e5)


def plus_diagonal(matrix: Any, diagonal: Array) -> Any:
    if not is_sparse(matrix):
        return matrix + np.diag(diagonal)
    from scipy import sparse

    return matrix + sparse.diags_array(diagonal)


def definite_solver(H: Any, margin: float = 1e-11) -> Solve | None:
    """Cached triangular solves with H; None unless each pivot is above `margin` times its diagonal entry."""
    diagonal = H.diagonal()
    if not (diagonal > 0).all():
        return None
    if is_sparse(H):
        import qdldl

        try:
            solver = qdldl.Solver(H.tocsc())
        except (RuntimeError, ValueError):
            return None
        _, pivots, order = solver.factors()
        return solver.solve if (pivots > margin * diagonal[order]).all() else None
    from scipy.linalg import blas, lapack

    upper, failed = lapack.dpotrf(H)
    if failed or not (upper.diagonal() ** 2 > margin * diagonal).all():
        return None
    return lambda right: blas.dtrsv(upper, blas.dtrsv(upper, right, trans=1))


def saddle_solver(K: Any, primal: int) -> Solve:
    """An approximate inverse of a well-scaled KKT matrix, singular or not, for iterative refinement."""
    if is_sparse(K):
        import qdldl

        signs = np.where(np.arange(K.shape[0]) < primal, 1.0, -1.0)
        solve: Solve = qdldl.Solver(plus_diagonal(K, 1e-9 * signs).tocsc()).solve
        return solve
    inverse = np.linalg.pinv(K, rcond=16 * EPSILON * len(K), hermitian=True)
    return lambda right: inverse @ right
