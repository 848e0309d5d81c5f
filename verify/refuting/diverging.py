"""Refute a claim by a run that does not converge: as it stands, or by following it until a bound gives way."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, islice

from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted, confirmed
from verify.numbers import floats
from verify.refuting.cycles import cycles, spirals
from verify.refuting.orbits import EVERY_TURN_UP_TO, turns
from verify.sampling.growth import first_violation

TRIES = 6  # cycles that are put to the checker; a method whose states cannot start on an orbit fails them all


def cycling(statement: Statement, among: Iterable[Fraction]) -> tuple[Planted, Witness] | None:
    for planted, period in islice(cycles(statement, among), TRIES):
        for index in range(1 + bool(statement.method.states)):  # a state may need one step to fall into line
            if witness := confirmed(planted, statement, index, period):
                return planted, witness
    return None


def spiralling(statement: Statement) -> tuple[Planted, Witness] | None:
    return next(((each, witness) for each in spirals(statement) if (witness := confirmed(each, statement, 0))), None)


def stays_false(statement: Statement) -> tuple[Planted, Witness] | None:
    """For a bound: the first index at which it gives way, along a run that does not converge."""
    shortest = (each for each, _ in islice(cycles(statement, turns(EVERY_TURN_UP_TO)), 1))
    for planted in chain(spirals(statement), shortest):
        index = first_violation(statement, planted.mapped(floats))
        if index is not None and (witness := confirmed(planted, statement, index)):
            return planted, witness
    return None


def stalled(statement: Statement) -> tuple[Planted, Witness] | None:
    from verify.sampling.stalls import stalling  # it loads Hypothesis, which a proof does not need

    return stalling(statement)[0]
