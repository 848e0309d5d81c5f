"""Search for a certificate: windows, facts and, for a claim over all k, a potential."""

from contextlib import suppress

from verify.exact import Inexpressible, Invalid, TooLarge
from verify.exact.certificate import Certificate, Combination, LemmaProof, Proof, accept, ranges_for, window_for
from verify.exact.curvature import curvature
from verify.exact.facts import facts
from verify.exact.polynomial import Polynomial, added, points
from verify.exact.rules import Duty, lemmas, obligations
from verify.exact.statement import Statement
from verify.exact.symbols import STRETCHED, UNIT, Value
from verify.exact.tree import STAR, Point
from verify.exact.window import atoms_of
from verify.numbers import rational
from verify.proving.plans import Plan, plans
from verify.proving.rounding import seems_solvable
from verify.proving.varying import varying_weights
from verify.proving.weights import GIVEN, Obligation, Weights, constant_weights, programme

ALIGNMENTS = ("-1", "-1/2", "-2/3", "-1/4", "0", "1", "1/2")
MAX_COORDINATES = 100  # of a window; the solver's work grows with the sixth power


def _obligation(statement: Statement, plan: Plan, parts: dict[int, Polynomial]) -> Obligation:
    """On the shortest window that holds its points, with the facts that could help."""
    everything = Polynomial((m, rational(1)) for part in parts.values() for m, _ in part)
    on_the_run = [point for point in points(everything) if point.is_on_the_run]
    moving = [point for point in on_the_run if point.moves]
    first = min((point.offset - point.role.isdigit() for point in moving), default=0)
    start = Point("k", max(first - plan.history, -plan.origin)) if moving else Point("")
    last = max((point.offset for point in moving or on_the_run), default=0)
    atoms = atoms_of(everything)
    atoms += [UNIT, STRETCHED] if UNIT in atoms or STRETCHED in atoms else []
    window = window_for(statement, atoms, plan.origin, start, last - start.offset)
    if window.size - statement.blocks > MAX_COORDINATES:
        raise Inexpressible(f"its certificate needs more than {MAX_COORDINATES} vectors in one window")
    unused = set() if plan.uses_solution else {STAR}
    unused |= {start} - {value.point for value in everything.of_type(Value)}
    usable = {name: fact for name, fact in facts(window).items() if everything and not {fact.at, fact.base} & unused}
    return Obligation(window, parts, {name: fact.form() for name, fact in usable.items()})


def _weights(statement: Statement, plan: Plan, due: list[Obligation]) -> Weights | None:
    if not statement.method.depends_on_k:
        return constant_weights(due, len(plan.unknowns))
    tries = (varying_weights(due, len(plan.unknowns), ranges_for(plan.origin), extra) for extra in (0, 1))
    return next(filter(None, tries), None)


def _due(statement: Statement, lemma: Polynomial, plan: Plan) -> dict[Duty, Obligation]:
    effects = dict(enumerate(obligations(Polynomial(), unknown, plan.origin, statement) for unknown in plan.unknowns))
    effects[GIVEN] = obligations(lemma, plan.potential, plan.origin, statement)
    duties = dict.fromkeys(duty for effect in effects.values() for duty in effect)
    parts = {duty: {j: effect[duty] for j, effect in effects.items() if duty in effect} for duty in duties}
    return {duty: _obligation(statement, plan, {GIVEN: Polynomial()} | each) for duty, each in parts.items()}


def _seems_to_work(statement: Statement, lemma: Polynomial, plan: Plan) -> bool:
    with suppress(Invalid, TooLarge):
        if statement.method.depends_on_k:
            return _attempt(statement, lemma, plan) is not None
        face = programme(list(_due(statement, lemma, plan).values()), len(plan.unknowns))[0]
        return bool(face and seems_solvable(face))
    return False


def _attempt(statement: Statement, lemma: Polynomial, plan: Plan) -> LemmaProof | None:
    duties = _due(statement, lemma, plan)
    found = _weights(statement, plan, list(duties.values()))
    if found is None:
        return None
    potential, combinations = plan.potential, dict(zip(duties, found.combinations))
    if potential is not None:
        potential += added(unknown * c for unknown, c in zip(plan.unknowns, found.unknowns))
    nothing = Combination(Point(""), 0, {})  # for a duty that is left with no terms
    due = obligations(lemma, potential, plan.origin, statement)
    return LemmaProof(plan.origin, potential, [combinations.get(duty, nothing) for duty in due])


class Prover:
    """Remembers what it has tried, so that a deeper search repeats nothing."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._lemmas: dict[str, tuple[list[Polynomial], set[str]]] = {}
        self._tried: dict[tuple[object, int], LemmaProof | None] = {}

    def lemmas(self, alignment: str) -> tuple[list[Polynomial], set[str]]:
        if alignment not in self._lemmas:
            self._lemmas[alignment] = lemmas(self.statement, rational(alignment), used := set[str]()), used
        return self._lemmas[alignment]

    def _at_depth(self, lemma: Polynomial, depth: int) -> LemmaProof | None:
        if (key := (frozenset(lemma), depth)) not in self._tried:
            self._tried[key] = None
            for plan in plans(self.statement, lemma, depth):
                with suppress(Invalid, TooLarge):  # the plan reaches back before the start of the run, or too far
                    if found := _attempt(self.statement, lemma, plan):
                        self._tried[key] = found
                        break
        return self._tried[key]

    def seems_provable(self, depth: int) -> bool:
        """In floats, with no rounding. A lone lemma is not tried at less depth, which has failed already."""
        for alignment in ALIGNMENTS[:1] if depth else ALIGNMENTS:
            needed, used = self.lemmas(alignment)
            depths = range(depth if len(needed) == 1 else 0, depth + 1)
            if all(
                any(_seems_to_work(self.statement, lemma, p) for d in depths for p in plans(self.statement, lemma, d))
                for lemma in needed
            ):
                return True
            if "Cauchy–Schwarz" not in used:
                break
        return False

    def certify(self, depth: int) -> Proof | None:
        """Raises Inexpressible if no certificate could exist. Each step of `depth` lengthens the potential's memory."""
        known = curvature(self.statement)
        if any(known.modulus(i) > nu for i, nu in known.smoothness.items()):
            raise Inexpressible("its lower bound on γ is above its upper bound, so no problem meets its hypotheses")
        for alignment in ALIGNMENTS[:1] if depth else ALIGNMENTS:
            (needed, used), proofs = self.lemmas(alignment), []
            for lemma in needed:
                if not (proof := next(filter(None, (self._at_depth(lemma, each) for each in range(depth + 1))), None)):
                    break
                proofs.append(proof)
            else:
                try:
                    return accept(self.statement, Certificate(rational(alignment), proofs))
                except Invalid as error:
                    raise Inexpressible(f"the checker refused what was found: {error}") from None
            if "Cauchy–Schwarz" not in used:
                break
        return None


def certify(statement: Statement, depth: int = 0) -> Proof | None:
    return Prover(statement).certify(depth)
