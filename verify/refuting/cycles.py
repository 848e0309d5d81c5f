"""From an orbit in floats to a problem in rationals that cycles or diverges, with Aᵢ = I and its solution at 0."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import lcm

import numpy as np
from flint import fmpq

from verify.admm.rational import solve_linear
from verify.exact.arithmetic import Array, Rational, zeros
from verify.exact.method import Holds, Iteration, Method, Subproblem
from verify.exact.statement import Statement
from verify.instances.planted import Planted, PlantedBlock, plain_block, rescaled
from verify.numbers import floats, nearest, rationals
from verify.refuting.orbits import Orbit, Rotations
from verify.refuting.worst_case import block_classes

SCALES = [
    step * 10**power for power in range(9) for step in (1, 2, 4, 7)
]  # of the whole numbers that a cycle is made of


def _real(amplitudes: Array) -> Array:
    return np.concatenate([amplitudes.real, amplitudes.imag], axis=-1)


def _planted(statement: Statement, blocks: list[PlantedBlock], images: list[Array], carried: Array) -> Planted:
    """The start is chosen so that each state that starts as a block's image starts where the orbit has it."""
    for state, value in zip(statement.method.states, carried[1:]):
        if [(register.holds, c) for register, c in state.start] == [(Holds.IMAGE, 1)]:
            images[state.start[0][0].name - 1] = value
    started = tuple(
        replace(block, start=image[:, None], aside=zeros(len(statement.free_points), len(image), 1))
        for block, image in zip(blocks, images)
    )
    free = zeros(len(statement.free_vectors), len(carried[0]), 1)
    return Planted(started, zeros(len(carried[0]), 1), carried[0][:, None], free, zeros(1) + 1, np.array([True]))


def _last_answers(method: Method, answers: Array) -> list[Array]:
    return [answers[method.subproblems.index(method.last[i])] for i in range(1, method.blocks + 1)]


def _once_round(method: Method, answers: Array, carried: Array) -> tuple[Array, Array]:
    """With these answers, shaped (steps, subproblems, p): λ and the states after one turn, and each subgradient."""
    given, gradients = iter(answers.reshape(-1, answers.shape[-1])), []

    def minimise(_: Subproblem, weight: Rational, pull: Array) -> Array:
        gradients.append(pull - (answer := next(given)) * weight)
        return np.asarray(answer)

    iteration = Iteration(method, fmpq(1), 0 * carried[0], lambda exact: exact)
    start = iteration.start(_last_answers(method, answers[-1]), carried[0], list(carried[1:]))
    *_, last = islice(iteration.steps(start, minimise), len(answers))
    return np.array([last.multiplier, *last.states]), np.reshape(gradients, answers.shape)


def _rounded_with_no_mean(values: Array) -> Array:
    """Whole numbers that sum to zero over a turn, which lets λ come back."""
    totals = np.round(np.cumsum(values, axis=0))
    return np.diff(totals, axis=0, prepend=0 * totals[:1])


def _levels(points: Array, slopes: Array) -> Array | None:
    """Whole offsets that put each piece strictly on top at its own point. The last point is the solution."""
    advantage = points @ slopes.T - (points * slopes).sum(1)[:, None]  # of piece j over piece k, at point k
    is_twin = (slopes[:, None] == slopes).all(-1)
    size = max(abs(advantage).max(), (abs(points) @ abs(slopes).T).max() / 32)
    unit = 2.0 ** max(np.ceil(np.log2(size + 1)) - 44, 0)  # above the rounding error, and floats add them exactly
    needed, offsets = np.where(is_twin, 0, (np.floor(advantage / unit) + 1 + (unit > 1)) * unit), np.zeros(len(points))
    for _ in range(len(points) + 1):  # longest paths
        if (offsets == (raised := (needed + offsets).max(1))).all():
            return np.asarray(offsets - offsets[-1])
        offsets = raised
    return None


def _cycle_at(statement: Statement, orbit: Orbit, period: int, rank: int, scale: int) -> Planted | None:
    method, (moduli, smoothness) = statement.method, block_classes(statement)
    phase = np.exp(-1j * np.angle(orbit.answers.flat[abs(orbit.answers).argmax()])) * scale / abs(orbit.answers).max()
    whole = _rounded_with_no_mean(_real(orbit.z ** np.arange(period)[:, None, None] * orbit.answers[:, :rank] * phase))
    if not (used := whole.any((0, 1))).any():
        return None
    answers = rationals(whole[..., used].astype(int))
    carried = rationals(np.round(_real(orbit.carried[:, :rank] * phase)[:, used]).astype(int))
    units = rationals(np.eye(len(carried), dtype=int))
    drift = units - _once_round(method, zeros(period, len(method.subproblems), len(units)), units)[0]
    gaps = _once_round(method, answers, carried)[0] - carried
    carried = carried + np.array([solve_linear(drift, gap)[0] for gap in gaps.T]).T
    gradients, blocks = _once_round(method, answers, carried)[1], []
    unit = lcm(*(int(mu.q) for mu in moduli.values()))  # of f and λ, which clears the denominators of the μᵢ
    for i, mu in moduli.items():
        own, smoothing = [n for n, each in enumerate(method.subproblems) if each.block == i], smoothness.get(i, mu) - mu
        points, slopes = (
            np.vstack([*each[:, own], zeros(1, used.sum())]) for each in (answers, gradients - answers * mu)
        )
        block = plain_block(zeros(used.sum()) + mu)
        if smoothing or i not in smoothness:
            offsets = _levels(floats(points - slopes / smoothing if smoothing else points), floats(slopes * unit))
            if offsets is None:
                return None
            pieces = dict(zip(map(tuple, slopes[::-1]), (fmpq(-int(offset), unit) for offset in offsets[::-1])))
            gaps = np.array(list(pieces.values()))[:, None]
            block = replace(
                block, slopes=np.array(list(pieces))[..., None], gaps=gaps, mix=0 * gaps, smoothing=zeros(1) + smoothing
            )
        blocks.append(block)
    planted = _planted(statement, blocks, _last_answers(method, answers[-1]), carried)
    return rescaled(planted, statement, fmpq(1), fmpq(unit))


def cycles_from(statement: Statement, orbit: Orbit, period: int) -> Iterator[Planted]:
    """In the fewest dimensions and the smallest whole numbers that keep each function convex."""
    for rank in range(1, orbit.answers.shape[1] + 1):
        if _cycle_at(statement, orbit, period, rank, SCALES[-1]):
            yield from islice(filter(None, (_cycle_at(statement, orbit, period, rank, scale) for scale in SCALES)), 2)


def cycles(statement: Statement, among: Iterable[Fraction]) -> Iterator[tuple[Planted, int]]:
    """Proposals for the checker, each with its period, shortest first."""
    rotations = Rotations(statement.method)
    for turn in among:
        if orbit := rotations.cycle(statement, turn, flatten=True):
            yield from ((planted, turn.denominator) for planted in cycles_from(statement, orbit, turn.denominator))


def spirals(statement: Statement) -> Iterator[Planted]:
    """Proposals of quadratic problems that diverge, roundest first."""
    orbit, moduli = Rotations(statement.method).spiral(statement), block_classes(statement)[0]
    for denominator in (10, 100, 10**4) if orbit else ():
        assert orbit

        def exact(array: Array, denominator: int = denominator) -> Array:
            return np.array(
                [nearest(round(each * denominator) / denominator, denominator) for each in array.flat]
            ).reshape(array.shape)

        blocks, answers = [], _last_answers(statement.method, orbit.answers)
        for mu, answer, gradient in zip(moduli.values(), answers, _last_answers(statement.method, orbit.gradients)):
            slope = gradient - float(mu) * answer
            root = slope / np.sqrt(max(float(np.vdot(answer, slope).real), 1e-12))  # then P = μI + root·rootᴴ
            blocks.append(
                replace(
                    plain_block(zeros(2 * len(root)) + mu), factor=exact(_real(np.array([root, 1j * root])))[..., None]
                )
            )
        size = abs(orbit.answers).max()
        yield _planted(
            statement,
            blocks,
            [exact(_real(each / orbit.z / size)) for each in answers],
            exact(_real(orbit.carried / size)),
        )
