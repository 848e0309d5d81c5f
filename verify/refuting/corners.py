"""Scalar quadratics at the corners of what the hypotheses allow. The slowest runs are there, and they break rates."""

from dataclasses import replace
from functools import reduce
from itertools import islice, product

import numpy as np
from flint import fmpq

from verify.exact.arithmetic import Array, zeros
from verify.exact.method import Proximal
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted, PlantedBlock, confirmed, plain_block
from verify.numbers import floats
from verify.refuting.worst_case import block_classes
from verify.sampling.growth import violations

STIFF = 32  # its square, as a curvature or a proximal matrix, lets a block move a thousandth of the way in a step
MAX_CORNERS = 256  # all of them, up to four blocks with matrices
TRIES = 3  # that are put to the checker


def _extremes(statement: Statement, i: int) -> list[PlantedBlock]:
    moduli, smoothness = block_classes(statement)
    curvatures = dict.fromkeys([moduli[i], smoothness.get(i, moduli[i] + STIFF**2)])
    springs = (0, STIFF) if statement.method.last[i].matrix != Proximal.NONE else (0,)
    aside = zeros(len(statement.free_points), 1, 1)
    return [
        replace(plain_block(zeros(1) + curvature), spring=zeros(1, 1, 1) + spring, aside=aside)
        for curvature, spring in product(curvatures, springs)
    ]


def _started(statement: Statement, blocks: tuple[PlantedBlock, ...], start: Array) -> Planted:
    """The `start` has each xᵢ, and then λ."""
    own = tuple(replace(block, start=zeros(1, 1) + int(x)) for block, x in zip(blocks, start))
    free, on_bound = zeros(len(statement.free_vectors), 1, 1), np.array([False])
    return Planted(own, zeros(1, 1), zeros(1, 1) + int(start[-1]), free, zeros(1) + fmpq(1), on_bound)


def slow_runs(statement: Statement) -> tuple[Planted, Witness] | None:
    """Each corner is started along each coordinate in turn."""
    corners = islice(product(*(_extremes(statement, i) for i in range(1, statement.blocks + 1))), MAX_CORNERS)
    exact = [_started(statement, blocks, start) for blocks in corners for start in np.eye(statement.blocks + 1)]
    batch = reduce(Planted.joined, (each.mapped(lambda a: a if a.dtype == bool else floats(a)) for each in exact))
    for instance, index in islice(violations(statement, batch), TRIES):
        if witness := confirmed(exact[instance], statement, index):
            return exact[instance], witness
    return None
