"""`proved`: each obligation is a non-negative combination of facts, plus a sum of squares."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpq

from verify.exact import Inexpressible, Invalid, TooLarge
from verify.exact.arithmetic import Rational
from verify.exact.curvature import curvature
from verify.exact.facts import Fact, facts
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial, added, points, without
from verify.exact.quotient import Coefficient, Quotient, Range, Ranges, is_defined, is_positive
from verify.exact.rules import Duty, earliest_origin, lemmas, obligations
from verify.exact.statement import Statement
from verify.exact.symbols import STRETCHED, UNIT, Atom, Dot, Growth, K, Value
from verify.exact.tree import DUAL, Point
from verify.exact.window import Window, atoms_of

MAX_WINDOW = 256  # subproblems


class Square(NamedTuple):
    """weight·‖Σ coefficient·coordinate‖², in the coordinates of a window."""

    weight: Coefficient
    vector: dict[Atom, Coefficient]


@dataclass(frozen=True)
class Combination:
    start: Point  # of the window
    steps: int
    weights: dict[str, Coefficient]
    squares: tuple[Square, ...] = ()  # those that vary; the checker finds constant ones itself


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
    """One checked line: the form equals Σ weight·fact + Σ squares."""

    duty: Duty
    facts: list[tuple[Coefficient, str, Fact]]
    squares: list[Square]


@dataclass(frozen=True)
class Proof:
    """Only `accept` makes one."""

    statement: Statement
    certificate: Certificate
    rules: list[str]
    lemmas: list[Polynomial]
    identities: list[list[Identity]]  # for each lemma


def ranges_for(origin: int) -> Ranges:
    """Where each variable in a coefficient can lie."""
    return {"k": Range(fmpq(origin))}


def window_for(statement: Statement, atoms: list[Atom], origin: int, start: Point, steps: int) -> Window:
    if start not in (Point("", start.offset), Point("k", start.offset)) or start.at(origin) < 0 or steps < 0:
        raise Invalid("a window must start at an iterate that exists, and run forwards")
    if steps * len(statement.method.subproblems) > MAX_WINDOW:
        raise TooLarge(f"a window spans more than the limit of {MAX_WINDOW} subproblems")
    return Window(statement.method, curvature(statement), start, steps, atoms)


def _identity(statement: Statement, origin: int, duty: Duty, form: Polynomial, given: Combination) -> Identity:
    window = window_for(statement, [*atoms_of(form), UNIT, STRETCHED], origin, given.start, given.steps)
    allowed, ranges = facts(window), ranges_for(origin)
    for name, weight in given.weights.items():
        if name not in allowed or not is_positive(weight, ranges, strictly=False):
            raise Invalid(f"{duty}: {name!r} is no fact of this claim, or has a negative weight")
    rest = form - added(allowed[name].form() * weight for name, weight in given.weights.items())
    if len(rest.symbols()) != len(rest.of_type(Dot)):
        raise Invalid(f"{duty}: the function values do not cancel")
    gram = window.gram(rest)
    for weight, vector in given.squares:
        if not is_positive(weight, ranges, strictly=False) or not all(is_defined(c, ranges) for c in vector.values()):
            raise Invalid(f"{duty}: a square has a negative weight, or divides by zero")
        if not set(vector) <= set(window.coordinates):
            raise Invalid(f"{duty}: a square is not written in the coordinates of its window")
        row = np.array([vector.get(atom, 0) for atom in window.coordinates], dtype=object)
        gram = gram - np.outer(row * weight, row)
    found = None if any(isinstance(entry, Quotient) for entry in gram.flat) else squares(gram)
    if found is None:
        raise Invalid(f"{duty}: what remains is not a sum of squares")
    constant = [Square(d, {atom: c for atom, c in zip(window.coordinates, row) if c != 0}) for d, row in found]
    return Identity(duty, [(w, name, allowed[name]) for name, w in given.weights.items()], [*given.squares, *constant])


def _require_a_sound_induction(statement: Statement, potential: Polynomial, origin: int) -> None:
    atoms_of(Polynomial((without(monomial, K, Growth), 1) for monomial, _ in potential))  # it must be linear
    if not all(is_positive(growth.ratio, {}) for growth in potential.of_type(Growth)):
        raise Invalid("a power in the potential has a base that is not positive")
    values = (value.point for value in potential.of_type(Value) if value.point.is_on_the_run)
    if statement.is_convergence and any(point.at(origin) < 1 for point in values):
        raise Invalid("a Lyapunov function must be finite where it starts, so it cannot take f at iterate 0")
    has_dual = statement.leaves("dual") or any(p.role == DUAL and p.is_on_the_run for p in points(potential))
    if has_dual and len(statement.strongly_convex) < statement.blocks:
        raise Inexpressible("an induction needs the dual function at every step, so all blocks must be strongly convex")


def accept(statement: Statement, certificate: Certificate) -> Proof:
    used, identities = {"images", "scaling"}, []
    try:
        needed = lemmas(statement, certificate.alignment, used)
        if abs(certificate.alignment) > 1 or len(needed) != len(certificate.lemmas):
            raise Invalid(f"the claim needs {len(needed)} lemmas, and an alignment between −1 and 1")
        for lemma, proof in zip(needed, certificate.lemmas):
            is_in_time = proof.origin <= statement.first or statement.is_convergence  # which may set in late
            if not (is_in_time and earliest_origin(lemma, statement.first) <= proof.origin):
                raise Invalid("a lemma must start no later than the claim, and no earlier than its sums")
            if proof.potential is not None:
                _require_a_sound_induction(statement, proof.potential, proof.origin)
                used.add("telescoping")
            due = obligations(lemma, proof.potential, proof.origin, statement)
            if len(due) != len(proof.combinations):
                raise Invalid(f"a lemma needs {len(due)} sets of multipliers")
            pairs = zip(due.items(), proof.combinations)
            identities.append([_identity(statement, proof.origin, *each, given) for each, given in pairs])
    except Inexpressible as reason:
        raise Invalid(f"no certificate can show this claim: {reason}") from None
    used |= {fact.rule for each in identities for identity in each for _, _, fact in identity.facts}
    used |= {"proximal matrix"} if statement.method.has_matrix else set()
    return Proof(statement, certificate, sorted(used, key=str.lower), needed, identities)
