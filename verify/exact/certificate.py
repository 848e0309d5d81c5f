"""`proved`: each obligation is a non-negative combination of facts, plus a sum of squares."""

from dataclasses import dataclass

from verify.exact import Inexpressible, Invalid, TooLarge
from verify.exact.arithmetic import Array, Rational
from verify.exact.curvature import curvature
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial, added
from verify.exact.rules import by_powers, earliest_origin, lemmas, obligations
from verify.exact.statement import Statement
from verify.exact.symbols import STRETCHED, UNIT, Atom, Dot
from verify.exact.tree import Point
from verify.exact.window import Window, atoms_of, facts

MAX_WINDOW = 256  # subproblems


@dataclass(frozen=True)
class Combination:
    start: Point  # of the window
    steps: int
    weights: dict[str, Rational]


@dataclass(frozen=True)
class LemmaProof:
    origin: int  # the lemma is shown for all k from here on, which may be before the claim starts
    potential: Polynomial | None
    combinations: list[Combination]  # one for each obligation


@dataclass(frozen=True)
class Certificate:
    alignment: Rational
    lemmas: list[LemmaProof]


@dataclass(frozen=True)
class Identity:
    """One checked line: the obligation equals Σ weight·fact + Σ d·‖Σ vᵢ·coordinateᵢ‖²."""

    name: str
    weights: dict[str, Rational]
    squares: list[tuple[Rational, Array]]
    coordinates: list[Atom]


@dataclass(frozen=True)
class Proof:
    """Only `accept` makes one."""

    statement: Statement
    certificate: Certificate
    rules: list[str]
    identities: list[list[Identity]]  # for each lemma


def window_for(statement: Statement, atoms: list[Atom], origin: int, start: Point, steps: int) -> Window:
    if start.base not in ("", "k") or start.at(origin) < 0 or steps < 0:
        raise Invalid("a window must start at an iterate that exists, and run forwards")
    if steps * statement.blocks > MAX_WINDOW:
        raise TooLarge(f"a window spans more than the limit of {MAX_WINDOW} subproblems")
    return Window(statement, start, steps, atoms)


def _identity(statement: Statement, origin: int, name: str, form: Polynomial, combination: Combination) -> Identity:
    window = window_for(statement, [*atoms_of(form), UNIT, STRETCHED], origin, combination.start, combination.steps)
    allowed = facts(window, curvature(statement))
    for fact, weight in combination.weights.items():
        if fact not in allowed or weight < 0:
            raise Invalid(f"{name}: {fact!r} is no fact of this claim, or has a negative weight")
    rest = form - added(allowed[fact]() * weight for fact, weight in combination.weights.items())
    if any(not isinstance(symbol, Dot) for symbol in rest.symbols()):
        raise Invalid(f"{name}: the function values do not cancel")
    found = squares(window.gram(rest))
    if found is None:
        raise Invalid(f"{name}: what remains is not a sum of squares")
    return Identity(name, combination.weights, found, window.coordinates)


def accept(statement: Statement, certificate: Certificate) -> Proof:
    used, identities = {"images", "scaling"}, []
    try:
        needed = lemmas(statement, certificate.alignment, used)
        if abs(certificate.alignment) > 1 or len(needed) != len(certificate.lemmas):
            raise Invalid(f"the claim needs {len(needed)} lemmas, and an alignment between −1 and 1")
        for lemma, proof in zip(needed, certificate.lemmas):
            if not earliest_origin(lemma, statement.first) <= proof.origin <= statement.first:
                raise Invalid("a lemma must start no later than the claim, and no earlier than its sums")
            if proof.potential is not None:
                for _, part in by_powers("", proof.potential, 0):
                    atoms_of(part)  # refuses anything but linear forms, times powers of k
                used.add("telescoping")
            due = list(obligations(lemma, proof.potential, proof.origin))
            if len(due) != len(proof.combinations):
                raise Invalid(f"a lemma needs {len(due)} sets of multipliers")
            pairs = zip(due, proof.combinations)
            identities.append([_identity(statement, proof.origin, *each, given) for each, given in pairs])
    except Inexpressible as reason:
        raise Invalid(f"no certificate can show this claim: {reason}") from None
    facts_used = [fact for each in identities for identity in each for fact in identity.weights]
    used |= {"joint curvature" if fact.startswith("joint") else "convexity" for fact in facts_used}
    return Proof(statement, certificate, sorted(used, key=str.lower), identities)
