"""σ, λmax(AᵀA) and the bounds on γ that they give, in floats, for one problem."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from verify.admm.factor import definite_solver, has_sparse_gram
from verify.admm.problem import CustomBlock, dense, is_sparse
from verify.numbers import Array

DIRECT_UP_TO = 600  # variables; past this an eigenvalue is a Lanczos estimate, moved 1% to the safe side
FLAT = 1e-12  # an eigenvalue this small against the largest is rounding error


def _top_eigenvalue(times: Callable[[Array], Array], size: int, **pencil: Any) -> float:
    from scipy.sparse.linalg import LinearOperator, eigsh

    start = np.random.default_rng(0).normal(size=size)
    if not times(start).any():
        return 0.0
    operator, *_ = operators = [LinearOperator((size, size), f, dtype=float) for f in (times, *pencil.values())]
    found = eigsh(operator, 1, which="LA", tol=1e-3, v0=start, **dict(zip(pencil, operators[1:])))
    return 1.01 * float(found[0][0])


def squared_norm(A: Any) -> float:
    """λmax(AᵀA)."""
    tall = A if A.shape[0] >= A.shape[1] else A.T
    if tall.shape[1] <= DIRECT_UP_TO:
        return float(np.linalg.eigvalsh(dense(tall.T @ tall))[-1])
    return _top_eigenvalue(lambda v: tall.T @ (tall @ v), tall.shape[1])


def curvature_range(block: Any) -> tuple[float, float]:
    """σ and λmax(P)."""
    if isinstance(block, CustomBlock):
        return block.sigma, math.inf
    if block.P.ndim == 1:
        return max(float(block.P.min()), 0.0), float(block.P.max())
    if block.size <= DIRECT_UP_TO:
        low, high = np.linalg.eigvalsh(dense(block.P))[[0, -1]]
    else:
        solve, high = definite_solver(block.P), _top_eigenvalue(block.times_P, block.size)
        low = 1 / _top_eigenvalue(solve, block.size) if solve else 0.0
    return float(low) if low > FLAT * high else 0.0, float(high)


def modulus(block: Any) -> float:
    """μ = σ/λmax(AᵀA), which is infinite if A is zero."""
    size = squared_norm(block.A)
    return curvature_range(block)[0] / size if size else math.inf


def smoothness(block: Any) -> float:
    """ν = λmax(P)/λmin(AAᵀ); infinite unless f is smooth and A has full row rank."""
    if isinstance(block, CustomBlock) or not block.is_quadratic or block.A.shape[0] > min(block.size, 2000):
        return math.inf
    low, high = np.linalg.eigvalsh(dense(block.A @ block.A.T))[[0, -1]]
    return curvature_range(block)[1] / float(low) if low > FLAT * high else math.inf


def _coupling(matrices: Sequence[Any], weights: Array) -> Callable[[Array], Array]:
    """The product with M: as a sparse matrix where that is small, and otherwise through the images."""
    sizes = [A.shape[1] for A in matrices]
    if all(map(is_sparse, matrices)):
        from scipy import sparse

        if has_sparse_gram(whole := sparse.hstack(matrices, "csr")):
            M, owner = sparse.coo_array(whole.T @ whole), np.repeat(np.arange(len(sizes)), sizes)
            M.data *= weights[owner[M.row], owner[M.col]]
            product: Callable[[Array], Array] = M.tocsr().dot
            return product

    def through_images(v: Array) -> Array:
        mixed = weights @ np.array([A @ part for A, part in zip(matrices, np.split(v, np.cumsum(sizes)[:-1]))])
        return np.concatenate([A.T @ image for A, image in zip(matrices, mixed)])

    return through_images


def coupled_modulus(blocks: Sequence[Any], weights: Array) -> float:
    """1/λmax(M, P), for Mⱼₗ = weightsⱼₗ·AⱼᵀAₗ and P = diag(Pⱼ)."""
    if any(curvature_range(block)[0] == 0 for block in blocks):
        return 0.0
    curvatures = [np.full(b.A.shape[1], b.sigma) if isinstance(b, CustomBlock) else b.P for b in blocks]
    ends = np.cumsum([block.A.shape[1] for block in blocks])
    if ends[-1] <= DIRECT_UP_TO:
        from scipy.linalg import block_diag, eigh

        M = np.block([[w * dense(j.A.T @ l.A) for l, w in zip(blocks, row)] for j, row in zip(blocks, weights)])
        top = eigh(M, block_diag(*(np.diag(P) if P.ndim == 1 else dense(P) for P in curvatures)))[0][-1]
        return 1 / float(top) if top > 0 else math.inf
    solvers: list[Any] = [(lambda v, P=P: v / P) if P.ndim == 1 else definite_solver(P, 0.0) for P in curvatures]

    def times_P(v: Array) -> Array:
        parts = zip(curvatures, np.split(v, ends[:-1]))
        return np.concatenate([P * part if P.ndim == 1 else P @ part for P, part in parts])

    def over_P(v: Array) -> Array:
        return np.concatenate([solve(part) for solve, part in zip(solvers, np.split(v, ends[:-1]))])

    top = _top_eigenvalue(_coupling([block.A for block in blocks], weights), int(ends[-1]), M=times_P, Minv=over_P)
    return 1 / top if top > 0 else math.inf


def paper_weights(count: int) -> list[int]:
    """The wᵢ in Γ = min μᵢ/wᵢ, the bound of Lin, Ma and Zhang. Zero means no limit."""
    return [(2 * count - i) * (i - 1) // 2 - (i == count) for i in range(1, count + 1)]


def paper_bound(blocks: Sequence[Any]) -> float:
    """Γ."""
    return min((modulus(b) / w for b, w in zip(blocks, paper_weights(len(blocks))) if w), default=math.inf)
