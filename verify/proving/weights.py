"""The weights of a lemma's obligations, and the unknowns in its potential, as one semidefinite programme."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from verify.admm.grams import float_gram
from verify.exact.arithmetic import Array, entries, matrix, zeros
from verify.exact.certificate import Combination
from verify.exact.polynomial import Polynomial, added
from verify.exact.symbols import Dot, Sum, Value
from verify.exact.window import Window
from verify.numbers import floats
from verify.proving.rounding import Face, first_face
from verify.proving.shortening import multipliers

GIVEN = -1  # the place in y of the number 1


class Obligation(NamedTuple):
    window: Window
    parts: dict[int, Polynomial]  # its form is Σ yⱼ·parts[j]: the potential's unknowns, and GIVEN
    facts: dict[str, Polynomial]


class Effort(NamedTuple):
    budget: int = 8000  # unknowns, in all the programmes for one lemma on one box; about a minute
    briefly: bool = False  # whether a proof that is found is then shortened


class Weights(NamedTuple):
    unknowns: Array
    combinations: list[Combination]


@dataclass
class _Remainder:
    window: Window
    parts: dict[int, Polynomial]

    @property
    def unknowns(self) -> list[int]:
        return list(self.parts)

    @cached_property
    def grams(self) -> Array:
        vectors = dict(zip(self.window.vectors, floats(np.array(list(self.window.vectors.values())))))
        return np.array([float_gram(part, vectors, self.window.size) for part in self.parts.values()])

    def applied(self, vectors: Array) -> Array:
        """Without forming the matrices: ⟨u, v⟩ has the matrix (uvᵀ + vuᵀ)/2."""
        atoms = {atom: n for n, atom in enumerate(self.window.vectors)}
        basis = matrix(np.array(list(self.window.vectors.values())))
        along, width = entries(basis * matrix(vectors)) / 2, vectors.shape[1]
        mixes = zeros(len(atoms), len(self.parts), width)
        for j, part in enumerate(self.parts.values()):
            for (left, right), c in (
                (symbol, c) for monomial, c in part for symbol, _ in monomial if isinstance(symbol, Dot)
            ):
                mixes[atoms[left], j] += along[atoms[right]] * c
                mixes[atoms[right], j] += along[atoms[left]] * c
        found = entries(basis.transpose() * matrix(mixes.reshape(len(atoms), -1)))
        return found.reshape(-1, len(self.parts), width).swapaxes(0, 1)

    def at(self, y: Array) -> Array:
        return self.window.gram(added(part * y[j] for j, part in self.parts.items()))

    def value_equations(self, width: int) -> list[Array]:
        """Each function value must cancel, and so must each whole sum."""
        rows: dict[object, Array] = {}
        for unknown, part in self.parts.items():
            for monomial, coefficient in part:
                if any(isinstance(symbol, Value | Sum) for symbol, _ in monomial):
                    rows.setdefault(monomial, zeros(width))[unknown] = coefficient
        return list(rows.values())


def _without_opposites(weights: dict[str, Any], forms: dict[str, Polynomial]) -> dict[str, Any]:
    """Of two facts that together make an equation, only the difference of their weights matters."""
    used = {frozenset(forms[name]): name for name, weight in weights.items() if weight != 0}
    for name in used.values():
        if other := used.get(frozenset(-forms[name])):
            shared = min(weights[name], weights[other])
            weights |= {each: weights[each] - shared for each in (name, other)}
    return {name: weight for name, weight in weights.items() if weight != 0}


def programme(obligations: list[Obligation], unknowns: int) -> tuple[Face | None, list[dict[int, str]]]:
    """With the place in y of each obligation's facts."""
    remainders, named, count = [], [], unknowns
    for window, parts, facts in obligations:
        named.append(dict(enumerate(facts, count)))
        own = {j: part for j, part in parts.items() if j != GIVEN} | {j: -facts[name] for j, name in named[-1].items()}
        remainders.append(_Remainder(window, own | {GIVEN: parts[GIVEN]}))
        count += len(facts)
    equations = [row for remainder in remainders for row in remainder.value_equations(count + 1)]
    return first_face(remainders, equations, list(range(unknowns, count)), count + 1), named


def constant_weights(obligations: list[Obligation], unknowns: int, briefly: bool) -> Weights | None:
    face, named = programme(obligations, unknowns)
    y = multipliers(face, briefly=briefly)
    if y is None:
        return None
    combinations = [
        Combination(
            window.points[0], len(window.points) - 1, _without_opposites({n: y[j] for j, n in names.items()}, facts)
        )
        for (window, _, facts), names in zip(obligations, named)
    ]
    return Weights(y[:unknowns], combinations)
