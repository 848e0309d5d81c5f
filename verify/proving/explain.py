"""A checked proof in a form that a person can follow: named inequalities with weights, plus squares."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from verify.exact.arithmetic import Array, Rational
from verify.exact.certificate import Identity, LemmaProof, Proof
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial
from verify.exact.rules import by_powers
from verify.exact.symbols import STRETCHED, UNIT, Atom, Value
from verify.exact.tree import STAR, Point
from verify.exact.window import Window, atoms_of
from verify.notation.writing import Latex, Text, Written, signed

SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
BALL_FACTS = str.maketrans({"|": "‖", ".": "·"})


def _coordinate(atom: Atom, write: Latex) -> Written:
    """A coordinate is a distance from the solution: dᵢ = Aᵢ(xᵢ − xᵢ*) and δ = λ − λ*."""
    if atom.kind in ("vector", "dual"):
        return Written({UNIT: "e", STRETCHED: "w"}.get(atom) or write.symbol(atom.name))
    if atom.point == STAR:
        return write.image(atom.name, STAR) if atom.kind == "image" else write.multiplier(STAR)
    letter = {"image": "d", "multiplier": "δ", "subgradient": "h"}[atom.kind]
    return Written(write.iterate(letter, atom.name or "", atom.point))


def _scaled(weight: Rational, term: Written, write: Latex) -> Written:
    size = write.mul(write.const(Fraction(str(abs(weight)))), term)
    return write.neg(size) if weight < 0 else size


def _pieces(terms: Iterable[Written]) -> list[str]:
    return [signed(term) if place else term.text for place, term in enumerate(terms)] or ["0"]


def _squares(found: list[tuple[Rational, Array]], coordinates: list[Atom], write: Latex) -> list[Written]:
    return [
        _scaled(
            weight,
            write.sq(
                write.add(*(_scaled(c, _coordinate(a, write), write) for c, a in zip(row, coordinates) if c != 0))
            ),
            write,
        )
        for weight, row in found
    ]


def _form(proof: Proof, potential: Polynomial, write: Latex) -> list[Written]:
    window = Window(proof.statement, Point("unused"), 0, atoms_of(potential))
    gram, names = window.gram(potential), [_coordinate(atom, write) for atom in window.coordinates]
    values = [_scaled(c, write.value(*s), write) for m, c in potential for s, _ in m if isinstance(s, Value)]
    if (found := squares(gram)) is not None:
        return [*values, *_squares(found, window.coordinates, write)]
    products = (
        _scaled(gram[i, j] * (1 + (i != j)), write.sq(left) if i == j else write.dot(left, right), write)
        for i, left in enumerate(names)
        for j, right in enumerate(names[: i + 1])
        if gram[i, j] != 0
    )
    return [*values, *products]


def _potential(proof: Proof, potential: Polynomial, write: Latex) -> list[str]:
    steady, *growing = (_form(proof, part, write) for _, part in by_powers("", potential, 0))
    return _pieces([*steady, *(write.mul(write.index(Point("k")), term) for part in growing for term in part)])


def fact_in_words(name: str, variable: str) -> str:
    if match := re.fullmatch(r"(f\d+|joint\d+)\((.+)\) from (.+)", name):
        at, base = ("the solution" if p == "*" else "iterate " + p.replace("k", variable) for p in match.groups()[1:])
        which = "the jointly curved functions" if name.startswith("joint") else match[1].translate(SUBSCRIPTS)
        return f"{which} at {at}, above the tangent at {base}"
    return name.translate(BALL_FACTS).replace("lambda", "λ").replace(">=", "≥").replace("<=", "≤")


def _identity(identity: Identity, write: Latex) -> dict[str, Any]:
    return {
        "name": identity.name,
        "facts": [[str(weight), fact_in_words(name, write.variable)] for name, weight in identity.weights.items()],
        "squares": _pieces(_squares(identity.squares, identity.coordinates, write)),
    }


def _lemma(proof: Proof, lemma: LemmaProof, identities: list[Identity], write: Latex) -> dict[str, Any]:
    return {
        "origin": lemma.origin,
        "potential": None if lemma.potential is None else _potential(proof, lemma.potential, write),
        "steps": [_identity(identity, write) for identity in identities],
    }


def explained(proof: Proof, write: Latex) -> list[dict[str, Any]]:
    return [_lemma(proof, lemma, each, write) for lemma, each in zip(proof.certificate.lemmas, proof.identities)]


def as_text(proof: Proof) -> str:
    variable = proof.statement.variable
    lines = [f"Trusted rules: {', '.join(proof.rules)}.", "With γ scaled to 1, di = Ai(xi - xi*) and δ = λ - λ*:"]
    lemmas = explained(proof, Text(variable))
    for number, lemma in enumerate(lemmas, 1):
        lines += [f"Part {number} of {len(lemmas)}"] * (len(lemmas) > 1)
        if lemma["potential"]:
            lines.append(f"  From {variable} = {lemma['origin']}, with the potential " + " ".join(lemma["potential"]))
        for step in lemma["steps"]:
            terms = [f"{weight} × [{fact}]" for weight, fact in step["facts"]]
            terms += [square.removeprefix("+ ") for square in step["squares"]]
            lines += [f"  {step['name']}: slack =", *(f"    {'+' if n else ' '} {t}" for n, t in enumerate(terms))]
    return "\n".join(lines)
