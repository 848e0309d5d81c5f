"""Weights that vary over a range, as they must where a claim has parameters or its method has k in it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import count, islice, product
from math import prod

import numpy as np
from flint import fmpq

from verify.errors import SolverFailure
from verify.exact.arithmetic import Rational, zeros
from verify.exact.certificate import Combination, definitions, ranges_for
from verify.exact.polynomial import Polynomial
from verify.exact.quotient import Quotient, Range, Ranges, at, is_positive
from verify.exact.statement import Statement
from verify.exact.symbols import Sum, Value
from verify.exact.window import Window
from verify.instances.values import corners, scattered
from verify.proving.lifting import Entries, Identity, Shape, Space, Table, Unknown, denominator, up_to
from verify.proving.rounding import Face, first_face, floating_multipliers, tightened
from verify.proving.shortening import multipliers
from verify.proving.variables import Variables
from verify.proving.weights import GIVEN, Effort, Obligation, Weights
from verify.ranges import simplest_between

MAX_SIDE, MAX_UNKNOWNS = 48, 1500  # of one matrix of the programme, and of the whole
WIDENING = fmpq(1, 16)  # of a range; a stated margin of a few percent fits within it, and little else does
CONE_SCALE = 1000  # near its threshold a Lyapunov function is about this much larger than the distance
MAX_CHANGES = 24  # of variables; their number doubles with each condition, and each costs a few programmes
NEGLIGIBLE = 1e-4  # of the largest weight; the solver leaves about this much on a fact that is of no use


def _rounder(whole: Range) -> Range:
    """A range such as 1/100 to 199/100 stands for 0 to 2, on which a sharp identity has far simpler numbers."""
    if whole.high is None:
        return whole

    def moved(end: Rational, by: Rational) -> Rational:
        simple = simplest_between(*sorted((end, end + by)))
        return simple if simple.q < end.q else end

    step = (whole.high - whole.low) * WIDENING
    return Range(moved(whole.low, -step), moved(whole.high, step))


def _entries(window: Window, form: Polynomial) -> Entries:
    gram = window.gram(form)
    found: Entries = {(a, b): gram[a, b] for a, b in zip(*np.nonzero(gram)) if a <= b}
    return found | {symbol: c for monomial, c in form for symbol, _ in monomial if isinstance(symbol, Value | Sum)}


def _table(obligation: Obligation, facts: Collection[str]) -> Table:
    window, parts, forms = obligation
    chosen = {name: _entries(window, form) for name, form in forms.items() if name in facts}
    return Table.of(window, {j: _entries(window, part) for j, part in parts.items()}, chosen)


class _Problem:
    """A lemma's obligations in one set of variables.

    The potential gets the lemma's denominator, unless any larger multiple of it would do as well.
    """

    def __init__(self, tables: list[Table], unknowns: int, variables: Variables, *, is_a_cone: bool = False) -> None:
        self.unknowns, self.variables = unknowns, variables
        tables = [table.at(variables.moves) for table in tables]
        given = [c for t in tables for c in t.parts[GIVEN].values() if isinstance(c, Quotient) and "k" not in c.names]
        self.divisor = denominator(given, variables.ranges) if unknowns and not is_a_cone else fmpq(1)
        if is_a_cone:  # keep the multiple that is needed at a size that the solver is good at
            ends = [{name: each.low for name, each in point.items()} for point in corners(variables.ranges)]
            self.divisor /= CONE_SCALE * max([fmpq(1), *(abs(at(c, end)) for c in given for end in ends)]).ceil()
        self.tables = [
            table._replace(
                parts=table.parts | {GIVEN: {at_: c * self.divisor for at_, c in table.parts[GIVEN].items()}}
            )
            for table in tables
        ]
        self.degrees: dict[str, int] = {}  # about those of the identities
        for c in (c for table in self.tables for c in table.values() if isinstance(c, Quotient)):
            for name, top, bottom in zip(c.names, c.top.degrees(), c.bottom.degrees()):
                self.degrees[name] = max(self.degrees.get(name, 0), int(top), int(bottom))

    def size(self, shape: Shape) -> int:
        """Roughly, the number of unknowns."""
        counts = {name: n + shape.extra + 1 for name, n in self.degrees.items()}
        lifted = prod((count**2 + 1) // 2 if name in shape.lifted else count for name, count in counts.items())
        squares = sum(len(table.directions) ** 2 for table in self.tables) * (lifted - prod(counts.values())) // 2
        return squares + (1 + sum(len(table.facts) for table in self.tables)) * prod(counts.values())

    def seems_to_hold_on_its_box(self) -> bool:
        """That box may be larger than the case."""
        ranges = {name: self.variables.ranges[name] for name in self.degrees}
        for point in (*corners(ranges), next(scattered(ranges))):
            with suppress(ZeroDivisionError, SolverFailure):
                tables = [table.at({name: each.low for name, each in point.items()}) for table in self.tables]
                face = _programme(tables, self.unknowns, Space({}, {}, ()), Shape((), 0, 0))[0]
                if face is None or floating_multipliers(face) is None:
                    return False
        return True

    def solved(self, space: Space, shape: Shape, briefly: bool) -> Weights | None:
        face, identities, potential = _programme(self.tables, self.unknowns, space, shape)
        if (y := multipliers(face, briefly=briefly)) is None:
            return None
        found = [at(each.at(y, space.ranges) / self.divisor, self.variables.meanings) for each in potential]
        combinations = (identity.combination(y, self.divisor) for identity in identities)
        return Weights(np.array(found, dtype=object), list(map(self.variables.restored, combinations)))


def _programme(
    tables: list[Table], unknowns: int, space: Space, shape: Shape
) -> tuple[Face | None, list[Identity], list[Unknown]]:
    names = tuple(
        sorted({name for t in tables for c in t.values() if isinstance(c, Quotient) for name in c.names} - {"k"})
    )
    fresh, degrees = count(), (shape.potential,) * len(names)
    potential = [Unknown({next(fresh): p for p in up_to(degrees)}, names, degrees) for _ in range(unknowns)]
    identities = [Identity(table, space, shape, potential, fresh) for table in tables]
    blocks = [block for identity in identities for each in identity.blocks for block in each]
    if any(len(block.rows) > MAX_SIDE for block in blocks):
        return None, [], []
    for identity in identities:
        identity.lift()
    if (width := next(fresh) + 1) > MAX_UNKNOWNS:
        return None, [], []
    vanishing = [mix for identity in identities for mix in identity.vanishing]
    equations = zeros(len(vanishing), width)
    for row, mix in zip(equations, vanishing):
        row[list(mix)] = list(mix.values())
    signed = [j for identity in identities for j in identity.signed]
    face = first_face([block for block in blocks if block.entries], list(equations), signed, width)
    has_k = any("k" in identity.names for identity in identities)  # a half-line's far end leaves no room at all
    return tightened(face) if has_k else face, identities, potential


Attempt = tuple[_Problem, Space, Shape]


def _attempts(problem: _Problem, *, with_conditions: bool) -> Iterator[Attempt]:
    ranges, names = problem.variables.ranges, sorted(problem.degrees)
    rounder = {name: _rounder(whole) for name, whole in ranges.items()}
    is_rounder = any(rounder[name][:2] != whole[:2] for name, whole in ranges.items())
    spaces = [rounder, dict(ranges)] if is_rounder else [dict(ranges)]
    products = problem.variables.multipliers if with_conditions else []
    for extra, on in product(range(3), spaces) if products or not with_conditions else ():
        squared = [name for name in names if problem.degrees[name] + extra >= 2]
        for lifted in dict.fromkeys([(), *((name,) for name in squared), tuple(squared)]):
            yield problem, Space(on, ranges, products), Shape(lifted, extra, 1)


def _by_size(case: Statement, origin: int, tables: list[Table], unknowns: int, budget: int) -> Iterator[Attempt]:
    """The smallest programmes first, for as long as the budget lasts."""
    plain, *changed = (
        _Problem(tables, unknowns, each) for each in islice(Variables.of(case, origin).choices(), MAX_CHANGES)
    )
    boxes = [each for each in (plain, *changed) if each.seems_to_hold_on_its_box()] if case.conditions else [plain]
    boxes = sorted(boxes, key=lambda each: each.size(Shape((), 1, 1)))[:2]
    attempts = [attempt for each in boxes for attempt in _attempts(each, with_conditions=False)]
    spent = 0
    for group in (attempts, [*_attempts(plain, with_conditions=True)]):
        for attempt in sorted(group, key=lambda each: each[0].size(each[2])):
            if spent + (size := attempt[0].size(attempt[2]) * (1 + len(attempt[1].multipliers))) <= budget:
                spent += size
                yield attempt


def _has_its_signs(combination: Combination, ranges: Ranges) -> bool:
    weights = (*combination.weights.values(), *(each.weight for each in combination.squares))
    return all(is_positive(weight, ranges, strictly=False) for weight in weights)


def _in_the_given_variables(case: Statement, origin: int, tables: list[Table], unknowns: int) -> Iterator[Attempt]:
    """Convergence has room to spare, so there a narrower range does what a higher degree would."""
    problem = _Problem(tables, unknowns, Variables.of(case, origin), is_a_cone=case.is_convergence)
    space = Space(problem.variables.ranges, problem.variables.ranges, problem.variables.multipliers)
    if not case.keeps_k:
        shapes = [Shape(("k",), 0, 1), Shape(("k",), 0, 2)]
    else:
        shapes = [Shape((), 0, 1), Shape(("k",), 0, 1), Shape(("k",), 1, 1)]
    return ((problem, space, shape) for shape in shapes)


def facts_for_every_k(case: Statement, origin: int, obligations: list[Obligation], unknowns: int) -> set[str] | None:
    """In floats, for a case in which only k varies: few facts that seem to be enough, or None if all are not."""
    tables = [_table(each, each.facts) for each in obligations]
    for problem, space, shape in _in_the_given_variables(case, origin, tables, unknowns):
        with suppress(SolverFailure):
            face, identities, _ = _programme(problem.tables, unknowns, space, shape)
            if face is None or (y := floating_multipliers(face, patiently=True)) is None:
                continue
            weights = [(name, y[list(w.places)].sum()) for each in identities for name, _, w in each.weights]
            heaviest = max((size for _, size in weights), default=0)
            return {name for name, size in weights if size > NEGLIGIBLE * heaviest}
    return None


def varying_weights(
    case: Statement,
    origin: int,
    obligations: list[Obligation],
    unknowns: int,
    likely: Sequence[Collection[str]],
    effort: Effort,
) -> Weights | None:
    """`likely` names, for each obligation, the facts that seem to be enough."""
    if case.varying and not case.is_convergence:
        attempts = _by_size(case, origin, list(map(_table, obligations, likely)), unknowns, effort.budget)
    else:
        every = [each.facts for each in obligations]
        choices = [every] if case.is_convergence or list(map(set, every)) == list(likely) else [likely, every]
        tables = (list(map(_table, obligations, facts)) for facts in choices)
        attempts = (attempt for each in tables for attempt in _in_the_given_variables(case, origin, each, unknowns))
    for problem, space, shape in attempts:
        with suppress(SolverFailure):
            found = problem.solved(space, shape, effort.briefly)
            if found and all(_has_its_signs(each, ranges_for(case, origin)) for each in found.combinations):
                return found._replace(
                    unknowns=np.array([at(c, definitions(case)) for c in found.unknowns], dtype=object)
                )
    return None
