"""Recorded runs in floats, with an estimate of the rounding error in each iterate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from verify.admm import qp
from verify.admm.iteration import iterate, penalty
from verify.exact.arithmetic import Array
from verify.exact.statement import Statement
from verify.exact.tree import Interpreter
from verify.instances.planted import Planted, PlantedBlock, applied, transposed
from verify.numbers import EPSILON
from verify.sampling.solvers import BatchSubproblem

ROUNDING = 16 * EPSILON  # of one step, against the size of what it adds up


class Series(NamedTuple):
    iterates: Array  # (dimension, steps + 1, instances)
    solution: Array  # (dimension, instances)


@dataclass(frozen=True)
class BlockRecord:
    x: Series
    image: Series
    value: Callable[[Array], Array]
    apply: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]
    norm: Any  # of A
    stiffness: Any  # the least positive curvature of the subproblem
    curvature: Any  # the largest
    steepness: Any  # a bound on the subgradients of the terms of f other than P
    constant: Any = 0.0


@dataclass(frozen=True)
class Trajectory:
    blocks: Sequence[BlockRecord]
    multiplier: Series
    gamma: Array
    b: Array
    free: dict[str, Array]
    moduli: Interpreter
    rounding: float = ROUNDING
    growing: bool = False  # estimate the error step by step, for a long run that may diverge

    def _size(self, series: Series) -> Array:
        """Shaped (steps + 1, instances) if growing, else (1, instances)."""
        if self.growing:
            sizes = np.maximum.accumulate(abs(series.iterates).sum(0))
        else:
            sizes = np.maximum(series.iterates.max(1), -series.iterates.min(1)).sum(0)[None]
        return np.asarray(sizes + abs(series.solution).sum(0))

    @cached_property
    def errors(self) -> tuple[Array, list[Array], list[Array]]:
        """The error of any image, of each xᵢ, and of each fᵢ. It only decides what the exact checker sees."""
        sizes = [self._size(block.x) for block in self.blocks]
        scale = self._size(self.multiplier) / self.gamma + sum(b.norm * x for b, x in zip(self.blocks, sizes))
        slopes = [block.steepness + block.curvature * x for block, x in zip(self.blocks, sizes)]
        own = [
            self.rounding * (x + (slope + self.gamma * block.norm * scale) / block.stiffness)
            for block, x, slope in zip(self.blocks, sizes, slopes)
        ]
        image = self.rounding * scale + sum(block.norm * error for block, error in zip(self.blocks, own))
        x = [
            e + image * self.gamma * b.norm / np.sqrt(b.stiffness * (b.curvature + 1e-300))
            for b, e in zip(self.blocks, own)
        ]
        return image, x, [slope * e + self.rounding * abs(b.constant) for b, slope, e in zip(self.blocks, slopes, x)]


def _value(block: PlantedBlock, q: Array) -> Callable[[Array], Array]:
    def value(x: Array) -> Array:
        total = (x * (block.times_P(x) / 2 + q[:, None]) + block.l1[:, None] * abs(x)).sum(0)
        if len(block.gaps):
            total = total + (applied(block.slopes, x) + block.offsets[:, None]).max(0)
        return np.asarray(total + block.constant)

    return value


def run_batch(statement: Statement, planted: Planted, moduli: Interpreter, steps: int) -> Trajectory:
    planted = replace(planted, gamma=np.nan_to_num(planted.gamma, nan=1.0))  # a discarded instance still runs along
    count, weight = len(planted.gamma), penalty(statement.scheme, planted.gamma, float)
    solvers = [BatchSubproblem(block, block.q(planted.multiplier), weight) for block in planted.blocks]
    xs = [np.empty((len(block.x), steps + 1, count)) for block in planted.blocks]
    *images, multipliers = np.empty((len(xs) + 1, len(planted.start), steps + 1, count))
    multipliers[:, 0] = planted.multiplier + planted.start
    for block, x, image in zip(planted.blocks, xs, images):
        x[:, 0] = block.x + block.start
        image[:, 0] = applied(block.A, x[:, 0])

    def minimise(i: int, target: Array) -> Array:
        xs[i][:, k] = x = solvers[i].minimise(target)
        images[i][:, k] = image = applied(planted.blocks[i].A, x)
        return image

    first = [image[:, 0] for image in images]
    run = iterate(statement.scheme, planted.gamma, planted.b, first, multipliers[:, 0], minimise, number=float)
    for k in range(1, steps + 1):
        multipliers[:, k] = next(run).multiplier
    records = [_record(solver, x, image) for solver, x, image in zip(solvers, xs, images)]
    free = dict(zip(statement.free_vectors, planted.free))
    # The general solver promises less than the closed forms do, and the estimate must not promise more.
    rounding = qp.ROUNDING if any(solver.used_library for solver in solvers) else ROUNDING
    dual = Series(multipliers, planted.multiplier)
    return Trajectory(records, dual, planted.gamma, planted.b, free, moduli, rounding)


def _record(solver: BatchSubproblem, x: Array, image: Array) -> BlockRecord:
    block = solver.block
    return BlockRecord(
        Series(x, block.x),
        Series(image, applied(block.A, block.x)),
        _value(block, solver.q),
        apply=lambda vector: applied(block.A, vector),
        adjoint=lambda vector: applied(transposed(block.A), vector),
        norm=np.sqrt((block.A * block.A).sum((0, 1))),
        stiffness=np.where(solver.spectrum > 0, solver.spectrum, np.inf).min(0).clip(max=1e300),
        curvature=solver.spectrum[-1],
        steepness=(abs(solver.q) + block.l1).sum(0) + abs(block.slopes).sum((0, 1)),
        constant=block.constant,
    )
