"""The weights of a lemma's obligations, and the unknowns in its potential, as one semidefinite programme."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from verify.exact.arithmetic import Array, matrix, zeros
from verify.exact.certificate import Combination
from verify.exact.polynomial import Polynomial, added
from verify.exact.symbols import Value
from verify.exact.window import Window
from verify.numbers import floats
from verify.proving.conic import float_gram
from verify.proving.rounding import multipliers

GIVEN = -1  # the place in y of the number 1


class Obligation(NamedTuple):
    window: Window
    parts: dict[int, Polynomial]  # its form is Σ yⱼ·parts[j]: the potential's unknowns, and GIVEN
    facts: dict[str, Polynomial]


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

    @cached_property
    def exact_grams(self) -> list[Any]:
        return [matrix(self.window.gram(part)) for part in self.parts.values()]

    def at(self, y: Array) -> Array:
        return self.window.gram(added(part * y[j] for j, part in self.parts.items()))

    def value_equations(self, width: int) -> list[Array]:
        """Each function value must cancel."""
        rows: dict[object, Array] = {}
        for unknown, part in self.parts.items():
            for monomial, coefficient in part:
                if any(isinstance(symbol, Value) for symbol, _ in monomial):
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


def constant_weights(obligations: list[Obligation], unknowns: int) -> Weights | None:
    remainders, named, count = [], [], unknowns
    for window, parts, facts in obligations:
        named.append(dict(enumerate(facts, count)))
        own = {j: part for j, part in parts.items() if j != GIVEN} | {j: -facts[name] for j, name in named[-1].items()}
        remainders.append(_Remainder(window, own | {GIVEN: parts[GIVEN]}))
        count += len(facts)
    equations = [row for remainder in remainders for row in remainder.value_equations(count + 1)]
    y = multipliers(remainders, equations, list(range(unknowns, count)), count + 1)
    if y is None:
        return None
    combinations = [
        Combination(
            window.points[0], len(window.points) - 1, _without_opposites({n: y[j] for j, n in names.items()}, facts)
        )
        for (window, _, facts), names in zip(obligations, named)
    ]
    return Weights(y[:unknowns], combinations)
