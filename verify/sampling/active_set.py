"""Dense subproblems with kinks, boxes and pieces: a primal active-set method on a whole batch at once.

Each instance keeps its face from one step to the next, so most are done in one round, and only the others go on.
"""

from typing import NamedTuple

import numpy as np

from verify.exact.arithmetic import Array
from verify.instances.planted import PlantedBlock, applied, transposed
from verify.numbers import EPSILON

ROUNDS = 12


class _Terms(NamedTuple):
    """½xᵀHx + l1·|x| + max(slopes·x + offsets) on a box, in units where x and the objective are about 1."""

    H: Array
    l1: Array
    lower: Array
    upper: Array
    slopes: Array
    offsets: Array


class _Face(NamedTuple):
    x: Array
    is_free: Array
    sign: Array  # the side of its kink that a free coordinate is on
    is_top: Array  # for each piece


def _solved(K: Array, right: Array, is_definite: bool) -> Array:
    """Overwrites both. Plain elimination, on all instances at once, is many times faster than LAPACK on each."""
    if not is_definite:
        try:
            return np.asarray(np.linalg.solve(K.T, right.T[:, :, None])[:, :, 0].T)
        except np.linalg.LinAlgError:
            return right * np.nan
    for j in range(len(K) - 1):
        share = K[j + 1 :, j] / K[j, j]
        K[j + 1 :, j + 1 :] -= share[:, None] * K[j, j + 1 :]
        right[j + 1 :] -= share * right[j]
    for j in reversed(range(len(K))):
        right[j] /= K[j, j]
        right[:j] -= K[:j, j] * right[j]
    return right


def _newton(terms: _Terms, face: _Face, force: Array, depths: Array) -> tuple[Array, Array, Array]:
    """To the minimiser on the face: the move of x, the rise of the top pieces, and their weights."""
    (x, is_free, sign, is_top), n, m = face, len(force), len(depths)
    K, own = np.zeros((n + m + bool(m), n + m + bool(m), x.shape[1])), terms.H.diagonal().T
    K[:n, :n] = terms.H * (is_free & is_free[:, None])
    K[range(n), range(n)] += np.where(is_free, np.where(own > 0, 1e-14 * own, 1e-10), 1.0)  # a flat face has a slope
    right = (force - applied(terms.H, x) - terms.l1 * sign) * is_free
    if m:
        K[n:-1, :n] = terms.slopes * (is_top[:, None] & is_free)
        K[:n, n:-1] = transposed(K[n:-1, :n])
        K[n:-1, -1] = K[-1, n:-1] = -1.0 * is_top
        K[range(n, n + m), range(n, n + m)] = np.where(is_top, -1e-18, 1.0)
        right = np.concatenate([right, depths * is_top, -np.ones_like(x[:1])])
    answer = _solved(K, right, is_definite=not m)
    return answer[:n] * is_free, answer[-1], answer[n : n + m]


def _round(terms: _Terms, face: _Face, force: Array) -> tuple[_Face, Array]:
    """Moves until something blocks, or else frees what pulls hardest. Returns also which instances are optimal."""
    (H, l1, lower, upper, slopes, offsets), (x, is_free, sign, is_top), n = terms, face, len(force)
    heights = applied(slopes, x) + offsets
    depths = heights.max(0, initial=-np.inf) - heights
    move, rise, weights = _newton(terms, face, force, depths)
    stop = np.where(move > 0, upper, lower)
    stop = np.where((l1 > 0) & (sign * move < 0) & (sign * stop < 0), 0.0, stop)
    speed = applied(slopes, move) - rise
    is_nearing = ~is_top & (speed > 1e-12 * abs(rise) + 1e-14 * applied(abs(slopes), abs(move) + 1 / 16).sum(0))
    lengths = np.concatenate(
        [np.where(move != 0, (stop - x) / move, np.inf), np.where(is_nearing, depths / speed, np.inf)]
    )
    length = np.minimum(lengths.min(0), 1.0)
    blocks = (lengths <= length) & (length < 1)
    blocks &= blocks.cumsum(0) == 1 if len(offsets) else True  # one at a time, to keep the face's equations independent
    x = np.where(blocks[:n], stop, np.minimum(np.maximum(x + move * length, lower), upper))
    is_free, is_top = is_free & ~blocks[:n], is_top | blocks[n:]

    rest, noise = force - applied(H, x), abs(force) + l1 + applied(abs(H), abs(x))
    if len(offsets):
        rest, noise = rest - applied(transposed(slopes), weights), noise + abs(slopes).sum(0)
    up = (rest - np.where(x < 0, -l1, l1)) * (x < upper)
    down = (np.where(x > 0, l1, -l1) - rest) * (x > lower)
    pulls = np.concatenate([np.maximum(up, down) / (noise + 1e-300), -weights]) - 32 * EPSILON
    is_optimal = (length == 1) & (pulls <= 0).all(0)
    if len(offsets):
        heights = applied(slopes, x) + offsets
        size = (applied(abs(slopes), abs(x) + 1 / 16) + abs(offsets)).max(0)
        is_optimal &= ((heights.max(0) - heights) * is_top <= 64 * EPSILON * size + 1e-17).all(0)
    pulls[:n] *= ~is_free
    freed = (pulls > 0) & (pulls == pulls.max(0)) & (length == 1)
    sign = np.where(freed[:n], np.where(x == 0, np.sign(up - down), np.sign(x)), sign)
    return _Face(x, is_free | freed[:n], sign, is_top & ~freed[n:]), is_optimal


class ActiveSet:
    def __init__(self, block: PlantedBlock, H: Array, lower: Array, upper: Array) -> None:
        def unit(size: Array) -> Array:  # a power of two, so that a bound is met exactly
            return np.asarray(np.exp2(np.frexp(size)[1]))

        self.length = unit((abs(block.x) + abs(block.start)).max(0))
        self.force = unit(abs(H).max((0, 1)) * self.length + abs(block.slopes).sum((0, 1)) + block.l1.sum(0))
        offsets = block.offsets / (self.length * self.force)
        bounds = lower / self.length, upper / self.length
        self.terms = _Terms(
            H * (self.length / self.force), block.l1 / self.force, *bounds, block.slopes / self.force, offsets
        )
        is_free = (lower < block.x) & (block.x < upper) & ((block.x != 0) | (block.l1 == 0))
        is_first = np.indices(block.gaps.shape)[0] == 0
        self.face = _Face(block.x / self.length, is_free, np.sign(block.x), is_first)  # that of the solution

    def minimise(self, force: Array) -> tuple[Array, Array]:
        """Of the terms minus force·x. Returns also the instances that did not reach the test of optimality."""
        terms, force, unsolved = self.terms, force / self.force, np.arange(force.shape[1])
        face = self.face
        for number in range(ROUNDS):
            face, is_optimal = _round(terms, face, force)
            is_open = ~is_optimal & np.isfinite(force).all(0)
            if not number:
                self.face = face
            for kept, new in zip(self.face, face) if number else ():
                kept[:, unsolved] = new
            if not len(unsolved := unsolved[(going := np.flatnonzero(is_open))]):
                break
            terms, face = _Terms(*(a.take(going, -1) for a in terms)), _Face(*(a.take(going, -1) for a in face))
            force = force.take(going, -1)
        return self.face.x * self.length, unsolved
