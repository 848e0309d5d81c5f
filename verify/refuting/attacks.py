"""The one list of searches for a witness. `decide` runs them, and `threshold` bisects with their tests in floats."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from verify.exact import Inexpressible
from verify.exact.cases import with_moduli
from verify.exact.statement import Statement
from verify.refuting.corners import slow_runs
from verify.refuting.diverging import cycling, spiralling, stalled, stays_false
from verify.refuting.orbits import EVERY_TURN_UP_TO, LONGEST, Rotations, turns
from verify.refuting.probes import Found, as_stated, has_ranges, points_of, remote_points
from verify.refuting.realise import refute, seems_false
from verify.refuting.worst_case import EVERY, questions

# Periods in a bisection. A longer cycle gains about 1%, and its replay takes time with the square.
BISECTED_QUICKLY, BISECTED = 16, 128
RUNS_DEPTH = 1  # whole runs are tried once the first two kinds of certificate have failed, as they cost far more

# For each depth, the worst cases to seek, in steps after the first index. A rate can take longer to give way.
LATER_IN_A_RATE = (0,), (1,), (3, 7)
LATER_IN_A_STEP = (0,), (1,), (2, 5)


class Attack(NamedTuple):
    name: str
    search: Callable[[Statement], Found | None]  # exact, at one value of each parameter and modulus
    test: Callable[[Statement], object] | None = None  # likewise, but quick and in floats
    kinds: Callable[[], Iterable["Attack"]] | None = None  # its parts, whose tests each solve one programme
    at: int | None = None  # the index of a worst case

    def for_bisection(self) -> Iterable["Attack"]:
        if self.kinds:
            return self.kinds()
        return [self] if self.test else []

    def _promising(self, statement: Statement) -> Iterator[Statement]:
        points = [*points_of(statement, {}), *remote_points(statement)] if has_ranges(statement) else [{}]
        return filter(self.test, (with_moduli(statement).within(point) for point in points))

    def seems_to_work(self, statement: Statement) -> bool:
        return any(self._promising(statement))

    def witness(self, statement: Statement) -> Found | None:
        if not has_ranges(statement):
            return self.search(statement)
        found = (as_stated(statement, self.search(each)) for each in self._promising(statement))
        return next(filter(None, found), None)


def worst_case(statement: Statement, index: int, which: slice = EVERY) -> Attack:
    def one_setting_each() -> list[Attack]:
        count = 1
        with suppress(Inexpressible):
            count = 1 if has_ranges(statement) else len(questions(statement, index))
        return [worst_case(statement, index, slice(n, n + 1) if count > 1 else EVERY) for n in range(count)]

    name = f"the worst case at {statement.variable} = {index}" if statement.is_indexed else "the worst case"
    search, test = partial(refute, index=index, which=which), partial(seems_false, index=index, which=which)
    return Attack(name, search, test, one_setting_each, index)


def _against_convergence(far: bool) -> list[Attack]:
    rotations, longest = cache(Rotations), LONGEST if far else EVERY_TURN_UP_TO

    def cycle(turn: Fraction) -> Attack:
        name, search = f"cycles of period {turn.denominator}", partial(cycling, among=[turn])
        return Attack(name, search, lambda each: rotations(each.method).cycle(each, turn))

    def one_turn_each() -> Iterator[Attack]:
        return map(cycle, turns(BISECTED if far else BISECTED_QUICKLY))

    return [
        Attack("runs that stop short of a solution", stalled),
        Attack(f"cycles up to the period {longest}", lambda each: cycling(each, turns(longest)), kinds=one_turn_each),
        Attack("quadratics that diverge", spiralling, lambda each: rotations(each.method).spiral(each)),
    ]


def whole_runs(statement: Statement, far: bool) -> list[Attack]:
    """No finite run shows how a method with k in it goes on, so such a method has no cycles."""
    is_steady = not statement.method.depends_on_k
    if statement.is_convergence:
        return _against_convergence(far) if is_steady else []
    found = [Attack("slow runs on quadratics", slow_runs)] if statement.is_cumulative else []
    if statement.is_indexed and is_steady:
        found.append(Attack("long runs that do not converge", stays_false))
    return found


def worst_cases_at(statement: Statement, depth: int) -> list[Attack]:
    if statement.is_convergence or (depth and not statement.is_indexed):
        return []
    later = LATER_IN_A_RATE if statement.is_cumulative else LATER_IN_A_STEP
    return [worst_case(statement, statement.first + steps) for steps in later[depth]]


def attacks(statement: Statement, depth: int, far: bool) -> list[Attack]:
    """Those that follow the certificates of this depth. `far` adds the long periods."""
    return worst_cases_at(statement, depth) + (whole_runs(statement, far) if depth == RUNS_DEPTH else [])
