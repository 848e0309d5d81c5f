"""Runs that turn for ever: each vector at step k is Re(zᵏ·its amplitude), in a space of complex amplitudes.

Convexity is then linear in the amplitudes' Hermitian Gram matrix, so each z is one tiny semidefinite programme. A
root of unity gives a cycle, and |z| > 1 a quadratic problem that diverges.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import gcd
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from verify.exact.arithmetic import Array
from verify.exact.method import Iteration, Method, Position, Subproblem
from verify.exact.statement import Statement
from verify.programmes.conic import minimise
from verify.refuting.worst_case import block_classes

ROOM = 2e-9  # the least margin that is worth an exact try
EVERY_TURN_UP_TO, LONGEST = 40, 400  # periods; past the first, only the slowest and the fastest turn are tried


class Orbit(NamedTuple):
    z: complex
    margin: float
    answers: Array  # the amplitudes, one row for each subproblem
    gradients: Array
    carried: Array  # and for λ and each state


def turns(longest: int = LONGEST) -> Iterator[Fraction]:
    """The part of a circle that one step turns by, shortest period first."""
    period = 2
    while period <= longest:
        shares = range(1, period // 2 + 1) if period <= EVERY_TURN_UP_TO else (1, (period - 1) // 2)
        yield from (Fraction(share, period) for share in shares if gcd(share, period) == 1)
        period += 1 + period // EVERY_TURN_UP_TO * period // 32


@cache
def _hermitian_basis(size: int) -> Array:
    basis = np.zeros((size, size, size, size), dtype=complex)
    for i, j in np.ndindex(size, size):
        basis[i, j, i, j] = 1 if i <= j else 1j
        basis[i, j, j, i] = 1 if i <= j else -1j
    return np.reshape(basis, (-1, size, size))


class Rotations:
    """For one method. Proximal matrices are taken to be zero, which their hypotheses allow when each Aᵢ = I."""

    def __init__(self, method: Method) -> None:
        self.method = method
        carried, count = method.blocks + 1 + len(method.states), len(method.subproblems)
        units = np.eye(carried + count)
        answers, gradients = iter(units[carried:]), []

        def minimise_(_: Subproblem, weight: float, pull: Array) -> Array:
            gradients.append(pull - weight * (answer := next(answers)))
            return np.asarray(answer)

        iteration, before = Iteration(method, 1.0, 0 * units[0], float), list(units[:carried])
        start = iteration.start(before[: method.blocks], before[method.blocks], before[method.blocks + 1 :])
        step: Position = next(iteration.steps(start, minimise_))
        self._before, self._after = units[:carried], np.array([*step.images, step.multiplier, *step.states])
        self._answers, self._gradients = units[carried:], np.array(gradients)

    def _amplitudes(self, z: complex, statement: Statement) -> Array:
        """A basis of the amplitudes that one step multiplies by z."""
        moduli, smoothness = block_classes(statement)
        pinned = [
            gradient - float(moduli[each.block]) * answer
            for each, answer, gradient in zip(self.method.subproblems, self._answers, self._gradients)
            if smoothness.get(each.block) == moduli[each.block]
        ]
        return np.asarray(null_space(np.array([*(self._after - z * self._before), *pinned])))

    def _conditions(self, statement: Statement, basis: Array, period: int | None) -> tuple[list[Array], list[Array]]:
        """Rows over (the Gram matrix, the value of f at each answer): those that must vanish, and be positive."""
        (moduli, smoothness), count = block_classes(statement), len(self._answers)
        hermitian, values = (
            _hermitian_basis(basis.shape[1]),
            np.eye(count + 1)[:, :count],
        )  # the last row is the solution's
        answers, gradients = (np.vstack([rows @ basis, 0 * basis[:1]]) for rows in (self._answers, self._gradients))
        zero, positive = [], []

        def product(left: Array, right: Array) -> Array:
            return np.asarray(left @ hermitian @ right.conj())

        for i in range(1, self.method.blocks + 1):
            own = [place for place, each in enumerate(self.method.subproblems) if each.block == i]
            mu, room = float(moduli[i]), float(smoothness[i] - moduli[i]) if i in smoothness else np.inf
            slopes = gradients - mu * answers  # of f − (μ/2)‖x‖²
            if not room:
                continue
            if period is None:  # a symmetric matrix must send the answer to the slope
                pairing = product(slopes[own[0]], answers[own[0]])
                zero.append(np.pad(pairing.imag, (0, count)))
                positive.append(np.pad(pairing.real - product(slopes[own[0]], slopes[own[0]]).real / room, (0, count)))
                continue
            lags = range(period) if len(own) > 1 else {1, period - 1, period // 2}
            pairs = [(s, t, lag) for s in own for t in own for lag in lags if lag or s != t]
            pairs += [pair for s in own for pair in ((s, count, 0), (count, s, 0))]
            for s, t, lag in pairs:
                turn = np.exp(2j * np.pi * lag / period)
                bend = turn * slopes[s] - slopes[t]
                rise = product(slopes[t], turn * answers[s] - answers[t]) + product(bend, bend) / (2 * room)
                chord = 1 - turn.real if s == t else 1  # so that near and far neighbours count alike
                positive.append(np.concatenate([-rise.real, values[s] - values[t]]) / chord)
        return zero, positive

    def orbit(self, statement: Statement, z: complex, period: int | None, flatten: bool = False) -> Orbit | None:
        """The one that meets convexity with the most room, if any does. Without a period, of a quadratic problem."""
        basis = self._amplitudes(z, statement)
        if not (size := basis.shape[1]) or (period is None and len(self._answers) > self.method.blocks):
            return None
        hermitian, count = _hermitian_basis(size), len(self._answers)
        zero, positive = self._conditions(statement, basis, period)
        trace = np.concatenate([np.trace(hermitian, axis1=1, axis2=2).real, np.zeros(count), [0, -1]])
        capped = np.concatenate([np.zeros(size * size + count), [-1, 1]])
        rows = [
            trace,
            *(np.append(row, [0, 0]) for row in zero),
            capped,
            *(np.append(row, [-1, 0]) for row in positive),
        ]
        stack = np.pad(
            np.block([[hermitian.real, -hermitian.imag], [hermitian.imag, hermitian.real]]),
            ((0, count + 2), (0, 0), (0, 0)),
        )
        found = minimise(capped[:-1], np.array(rows), [stack], free=1 + len(zero), tolerance=1e-12)
        if found is None or (margin := found.x[-1]) < ROOM:
            return None
        gram = np.tensordot(found.x[: size * size], hermitian, 1)
        for _ in range(3 * flatten):  # keep half the margin, and lean towards the leading direction
            lean = np.einsum("mij,ji->m", hermitian, np.linalg.inv(gram + 1e-2 * np.eye(size))).real
            floor = np.concatenate([np.zeros(size * size + count), [1, -margin / 2]])
            if flatter := minimise(np.pad(lean, (0, count + 1)), np.array([*rows, floor]), [stack], free=1 + len(zero)):
                gram = np.tensordot(flatter.x[: size * size], hermitian, 1)
        weights, directions = np.linalg.eigh(gram)
        root = basis @ (directions * np.sqrt(weights.clip(0)))[:, ::-1][:, : (weights > 1e-3 * margin).sum()]
        return Orbit(z, margin, self._answers @ root, self._gradients @ root, self._before[self.method.blocks :] @ root)

    def cycle(self, statement: Statement, turn: Fraction, flatten: bool = False) -> Orbit | None:
        return self.orbit(statement, np.exp(2j * np.pi * float(turn)), turn.denominator, flatten)

    def spiral(self, statement: Statement) -> Orbit | None:
        """About the fastest growth that a quadratic problem allows."""
        for radius in (2, 1.3, 1.1, 1.03, 1.01, 1.003):
            for angle in (np.pi, *np.linspace(3, 0.5, 11), *np.geomspace(0.42, 0.05, 12), 0):
                if found := self.orbit(statement, radius * np.exp(1j * angle), None, flatten=True):
                    return found
        return None
