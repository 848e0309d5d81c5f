"""Methods that stop short of a solution, or drift. Nearly every small quadratic shows it."""

from dataclasses import replace

import numpy as np

from verify.exact.arithmetic import Array
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted, confirmed
from verify.numbers import nearest
from verify.sampling.generate import generate
from verify.sampling.growth import Motion
from verify.sampling.strategies import SMALL_QUADRATIC, Structure
from verify.sampling.trajectory import Series, run_batch

STEPS, TRIES = 400, 8


def stalling(statement: Statement) -> tuple[tuple[Planted, Witness] | None, int]:
    """A cycle of period 1, and the number of runs that are seen to go wrong, whether or not one can be confirmed."""
    family = replace(SMALL_QUADRATIC, instances=1024, leaning=False)
    structure = Structure(
        family, 1, (1,) * statement.blocks, 0, kinks=0, bounds=0, ties=4, spread=0, steps=STEPS, seed=0
    )
    with np.errstate(all="ignore"):
        planted, moduli = generate(statement, structure, np.random.default_rng(0))
        motion = Motion(run := run_batch(statement, planted, moduli, STEPS))
    is_allowed = np.isfinite(planted.gamma)

    def limit(series: Series, instance: int) -> Array:
        errors = series.iterates[:, -1, instance] - series.solution[:, instance]
        return np.array([[nearest(error, 10**5)] for error in errors])

    for instance in map(int, np.flatnonzero(motion.is_astray & is_allowed)[:TRIES]):
        one = planted.exact(instance)
        blocks = tuple(replace(block, start=limit(own.x, instance)) for block, own in zip(one.blocks, run.blocks))
        one = replace(one, blocks=blocks, start=limit(run.multiplier, instance))
        if witness := confirmed(one, statement, 1, period=1):
            return (one, witness), 1
    return None, int((is_allowed & (motion.is_astray | motion.is_steady)).sum())
