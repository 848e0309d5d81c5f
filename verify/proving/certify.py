"""Search for a certificate: windows, facts and, for a claim over all k, a potential."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import NamedTuple

from verify.admm.iteration import positions
from verify.exact import Inexpressible, Invalid, TooLarge
from verify.exact.certificate import Certificate, Combination, LemmaProof, Proof, accept, window_for
from verify.exact.curvature import curvature
from verify.exact.polynomial import Polynomial, added, inner, moved, points, term, variable, without
from verify.exact.rules import earliest_origin, lemmas, obligations
from verify.exact.statement import Statement
from verify.exact.symbols import LAMBDA_STAR, STRETCHED, UNIT, Dot, K, Kind, Sum, Value, image
from verify.exact.tree import STAR, Point
from verify.exact.window import atoms_of, facts
from verify.numbers import rational
from verify.proving.rounding import Remainder, multipliers

ALIGNMENTS = ("-1", "-1/2", "-2/3", "-1/4", "0", "1", "1/2")
DEEPEST = 2
MAX_COORDINATES = 100  # of a window; the solver's work grows with the sixth power


class Plan(NamedTuple):
    origin: int
    potential: Polynomial | None = None
    unknowns: tuple[Polynomial, ...] = ()  # added to the potential with coefficients to be found
    history: int = 0  # steps of the window before the first one that the form mentions
    uses_solution: bool = True


def _moving_offsets(lemma: Polynomial) -> list[int]:
    sums = lemma.of_type(Sum)
    in_sums = [last + point.offset for _, last, body in sums for point in points(term(body)) if point.moves]
    return in_sums + [point.offset for point in points(lemma) if point.moves]


def _template(statement: Statement, lemma: Polynomial, top: int, memory: int) -> tuple[Polynomial, ...]:
    """All products of the distances to the solution over the last steps, and of the lemma's fixed vectors."""
    scheme, blocks = statement.scheme, range(1, statement.blocks + 1)
    forgotten = 0 if scheme.jacobi or scheme.proximal else positions(scheme, statement.blocks)[0] + 1
    oldest = Point("k", top - memory)
    atoms = [LAMBDA_STAR.at(Point("k", top)), *(image(i, oldest) for i in blocks if i != forgotten)]
    later = [(i, oldest.shifted(step + 1)) for step in range(memory) for i in blocks]
    atoms += [image(i, point) for i, point in later]
    vectors = [variable(atom) - variable(atom.at(STAR)) for atom in atoms]
    inside = added(term(symbol.body) if isinstance(symbol, Sum) else variable(symbol) for symbol in lemma.symbols())
    present = {atom for pair in inside.of_type(Dot) for atom in pair}
    fixed = {atom for atom in present if atom.kind in (Kind.FREE, Kind.FREE_DUAL)}
    fixed |= {UNIT, STRETCHED, LAMBDA_STAR} if UNIT in fixed else set()
    if LAMBDA_STAR not in present and any(atom.kind == Kind.MULTIPLIER for atom in present):
        fixed.add(LAMBDA_STAR)  # the lemma measures λ from the origin
    vectors += [variable(atom) for atom in sorted(fixed)]
    gaps = [
        variable(Value(i, point))
        - variable(Value(i, STAR))
        - inner(variable(LAMBDA_STAR), variable(image(i, point)) - variable(image(i)))
        for i, point in later
    ]
    return (*(inner(u, v) for u, v in combinations_with_replacement(vectors, 2)), *gaps)


def _plans(statement: Statement, lemma: Polynomial, depth: int) -> Iterator[Plan]:
    """The plans that look `depth` steps further back than the lemma itself does."""
    first, offsets, earliest = statement.first, _moving_offsets(lemma), earliest_origin(lemma, statement.first)
    has_sums = any(isinstance(symbol, Sum) for symbol in lemma.symbols())
    if not has_sums and depth == 0 and STAR not in statement.whole.points():
        yield Plan(first, uses_solution=False)
    if not has_sums and (depth == 0 or (offsets and first + min(offsets) >= depth)):
        yield Plan(first, history=depth)
    if not offsets or not (has_sums or any(point.base == "" for point in points(lemma))):
        return
    top = max(offsets)
    at_start = Polynomial((m, c) for m, c in lemma if m and not without(m, Dot, Value) and not _moving_offsets(term(m)))
    starts = [point.offset for point in points(at_start) if point.base == ""]
    if depth == 0 and starts and UNIT not in atoms_of(at_start):  # the bound itself, moved along the run
        shift = top - max(starts)
        yield Plan(earliest, moved(at_start, lambda p: Point("k", p.offset + shift) if p.base == "" else p))
    needed = min(max(starts, default=0) - min(starts, default=0), 1)
    memory = needed + depth
    if memory <= DEEPEST and (origin := max(earliest, memory - top)) <= first:
        yield Plan(origin, Polynomial(), _template(statement, lemma, top, memory))
    if depth == 1 and K in lemma.symbols() and first >= needed - top:  # as in k·R + V
        template = _template(statement, lemma, top, needed)
        yield Plan(first, Polynomial(), (*template, *(variable(K) * each for each in template)))
    if depth == DEEPEST and earliest < first:
        yield Plan(first, Polynomial(), _template(statement, lemma, top, needed), history=1)


def _attempt(statement: Statement, lemma: Polynomial, plan: Plan) -> LemmaProof | None:
    known, count = curvature(statement), len(plan.unknowns)
    effects = [dict(obligations(Polynomial(), unknown, plan.origin)) for unknown in plan.unknowns]
    forms = {name: Polynomial() for effect in effects for name in effect} | dict(
        obligations(lemma, plan.potential, plan.origin)
    )
    remainders, named = [], []
    for name, form in forms.items():
        parts = {j: effect[name] for j, effect in enumerate(effects) if name in effect}
        everything = Polynomial((m, rational(1)) for part in (form, *parts.values()) for m, _ in part)
        moving = [point.offset for point in points(everything) if point.moves]
        start = Point("k", max(min(moving) - plan.history, -plan.origin)) if moving else Point("")
        last = max(moving or [point.offset for point in points(everything)] or [0])
        atoms = atoms_of(everything)
        atoms += [UNIT, STRETCHED] if UNIT in atoms or STRETCHED in atoms else []
        window = window_for(statement, atoms, plan.origin, start, last - start.offset)
        if window.size - statement.blocks > MAX_COORDINATES:
            raise Inexpressible(f"its certificate needs more than {MAX_COORDINATES} vectors in one window")
        with_value = {value.point for value in everything.of_type(Value)}
        unused = [] if window.points[0] in with_value else [f"({window.points[0]})"]
        usable = {
            fact: build
            for fact, build in facts(window, known).items()
            if everything and not any(mark in fact for mark in (unused if plan.uses_solution else [*unused, "*"]))
        }
        named.append(dict(enumerate(usable, count)))
        parts |= {j: -usable[fact]() for j, fact in named[-1].items()}
        count += len(usable)
        remainders.append(Remainder(window, {**parts, -1: form}))
    y = multipliers(remainders, list(range(len(plan.unknowns), count)), count + 1)
    if y is None:
        return None
    potential = plan.potential
    if potential is not None:
        potential += added(unknown * y[j] for j, unknown in enumerate(plan.unknowns))
    weights = [{fact: y[j] for j, fact in names.items() if y[j] != 0} for names in named]
    spans = [remainder.window.points for remainder in remainders]
    found = {name: Combination(span[0], len(span) - 1, w) for name, span, w in zip(forms, spans, weights)}
    return LemmaProof(plan.origin, potential, [found[name] for name, _ in obligations(lemma, potential, plan.origin)])


def _prove_lemma(statement: Statement, lemma: Polynomial, depth: int) -> LemmaProof | None:
    for plan in (plan for each in range(depth + 1) for plan in _plans(statement, lemma, each)):
        with suppress(Invalid, TooLarge):  # the plan reaches back before the start of the run, or too far
            if found := _attempt(statement, lemma, plan):
                return found
    return None


def certify(statement: Statement, depth: int = 0) -> Proof | None:
    """Raises Inexpressible if no certificate could exist. Each step of `depth` lengthens the potential's memory."""
    known = curvature(statement)
    if any(known.modulus(i) > nu for i, nu in known.smoothness.items()):
        raise Inexpressible("its lower bound on γ is above its upper bound, so no problem meets its hypotheses")
    for alignment in map(rational, ALIGNMENTS[:1] if depth else ALIGNMENTS):
        used: set[str] = set()
        proofs = []
        for lemma in lemmas(statement, alignment, used):
            if not (proof := _prove_lemma(statement, lemma, depth)):
                break
            proofs.append(proof)
        else:
            return accept(statement, Certificate(alignment, proofs))
        if "Cauchy–Schwarz" not in used:
            break
    return None
