"""Once a proof exists, seek one that a person can read: few facts, and small numbers."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from verify.clock import OutOfTime
from verify.errors import SolverFailure
from verify.exact.arithmetic import Array
from verify.programmes.conic import minimise
from verify.proving.rounding import HUGE, KERNEL_TOLERANCES, MAX_REDUCTIONS, SHORTFALL, Face, rounded_on, unit_row

FEW_DIGITS = 2  # numbers this short need no shortening
MAX_FREE = 400  # unknowns; a larger proof stays too long to read, and each try costs seconds
ROUNDS = 3  # of reweighting; later ones seldom drop a further fact
NEGLIGIBLE = 1e-5  # of the largest entry; the solver leaves less on one that is of no use
# Eigenvalues to keep in hand, against the error of rounding to whole numbers. Only a Lyapunov function, which may be
# scaled up at will, has room for the larger ones.
MARGINS = 0.25, 1.0, 4.0


def _length(y: Array) -> tuple[int, int]:
    """The digits of its longest number, and how many are not zero."""
    largest = max(max(abs(entry.p), entry.q) for entry in y)
    return max(len(str(largest)), FEW_DIGITS), int((y != 0).sum())


def _least(face: Face, costs: Array, margin: float, floor: float) -> Array | None:
    """The t with the least Σ costsⱼ·|yⱼ|, where each eigenvalue is `margin` or more, and each weight `floor`."""
    width, signed = face.basis.shape[1] - 1, face.numbers[face.signed]
    free = [j for j, row in enumerate(face.numbers[:-1]) if j not in face.signed and row[:-1].any()]

    def widened(rows: Array, sizes: Array) -> Array:
        """With a column for the size of each free entry, before the constant."""
        return np.hstack([rows[:, :-1], sizes, rows[:, -1:]])

    linear = [widened(signed - floor * np.eye(width + 1)[-1], np.zeros((len(signed), len(free))))]
    linear += [widened(sign * face.numbers[free], np.eye(len(free))) for sign in (1, -1)]
    stacks = [
        np.concatenate(
            [stack[:-1], np.zeros((len(free), *stack.shape[1:])), stack[-1:] - margin * np.eye(len(stack[0]))]
        )
        for stack in face.reduced
    ]
    cost = np.concatenate([costs[face.signed] @ signed[:, :-1], costs[free]])
    answer = minimise(cost, np.vstack(linear), stacks, tolerance=1e-8)
    return answer.x[:width] if answer and abs(answer.x).max(initial=0) < HUGE else None


def _thinned(face: Face, margin: float) -> Face | None:
    """With the entries set to zero that reweighted ℓ₁ can do without (Candès, Wakin and Boyd)."""
    costs = np.ones(len(face.numbers))
    for _ in range(ROUNDS):
        if (t := _least(face, costs, margin, floor=0)) is None:
            return None
        sizes = abs(face.numbers @ np.append(t, 1))
        costs = sizes.max() / (100 * sizes + sizes.max())  # an entry below a hundredth of the largest counts in full
    unused = [j for j, size in enumerate(sizes) if size < NEGLIGIBLE * sizes.max() and face.numbers[j].any()]
    return face.restricted([unit_row(len(sizes), j) for j in unused]) if unused else face


def _with_room(face: Face) -> Face:
    """A y can be rounded by luck where there is no margin. Whole numbers need one, so all that is forced must go."""
    for _ in range(MAX_REDUCTIONS):
        if (answer := face.roomiest(reach=0)) is None or answer.x[-1] > SHORTFALL:
            break
        equations = face.forced(answer, KERNEL_TOLERANCES[0])
        smaller = face.restricted(equations) if equations else None
        if smaller is None or not 1 < smaller.basis.shape[1] < face.basis.shape[1]:
            break
        face = smaller
    return face


def _candidates(face: Face) -> Iterator[Array]:
    if found := rounded_on(_thinned(face, margin=0)):
        yield found.y
    face = _with_room(face)
    for margin in MARGINS:
        if (thin := _thinned(face, margin)) is None:
            return  # there is no room for a larger one either
        t = _least(thin, np.ones(len(thin.numbers)), margin, floor=margin)
        if t is not None and (y := thin.rounded(t)) is not None:
            yield y


def multipliers(face: Face | None, *, briefly: bool = False) -> Array | None:
    """Rational y on the face that leaves sums of squares, or None. `briefly`, the shortest of a few."""
    if (found := rounded_on(face)) is None:
        return None
    best = found.y
    if briefly and _length(best)[0] > FEW_DIGITS and 1 < found.face.basis.shape[1] <= MAX_FREE:
        with suppress(OutOfTime, SolverFailure):
            for y in _candidates(found.face):
                if _length(best := min(best, y, key=_length))[0] <= FEW_DIGITS:
                    break
    return best
