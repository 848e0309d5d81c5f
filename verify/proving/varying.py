"""Weights that vary over a range, as they must where the method has k in it.

Each variable is mapped to t ≥ 0. The weights are then polynomials in t with no negative coefficient, and the remainder
is a sum of squares of vectors that are polynomials in t, each times some of the t. Equating coefficients gives one
semidefinite programme with constant data, which is solved and rounded like any other.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import combinations_with_replacement, count, product
from math import prod
from operator import add
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly_ctx

from verify.exact import Inexpressible
from verify.exact.arithmetic import Array, Rational, zeros
from verify.exact.certificate import Combination, Square
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial
from verify.exact.quotient import Coefficient, Quotient, Ranges, is_positive, on_orthant, quotient, unknown
from verify.exact.symbols import Value
from verify.proving.rounding import first_face, multipliers
from verify.proving.weights import GIVEN, Obligation, Weights

MAX_SIDE = 48  # of one matrix of the programme

Powers = tuple[int, ...]
Place = tuple[int, int] | Value  # an entry of the Gram matrix, on or above its diagonal, or a function value
Mix = dict[int, Rational]  # a coefficient for each unknown


def _up_to(degrees: Powers) -> Iterator[Powers]:
    return product(*(range(degree + 1) for degree in degrees))


@dataclass
class _Lifted:
    """The Gram matrix of the vectors tᵖᵒʷᵉʳˢ·coordinate, for the squares that are multiplied by tᵖᵃʳⁱᵗʸ."""

    parity: Powers
    rows: list[tuple[int, Powers]]
    entries: dict[int, dict[tuple[int, int], Rational]] = field(default_factory=lambda: defaultdict(dict))

    def put(self, i: int, j: int, mix: Mix) -> None:
        for unknown_, c in mix.items():
            self.entries[unknown_][i, j] = self.entries[unknown_][j, i] = c

    @property
    def unknowns(self) -> list[int]:
        return list(self.entries)

    @cached_property
    def grams(self) -> Array:
        stack = np.zeros((len(self.entries), len(self.rows), len(self.rows)))
        for gram, own in zip(stack, self.entries.values()):
            gram[tuple(zip(*own))] = list(map(float, own.values()))
        return stack

    def applied(self, vectors: Array) -> Array:
        found = zeros(len(self.entries), *vectors.shape)
        for rows, own in zip(found, self.entries.values()):
            for (i, j), c in own.items():
                rows[i] += vectors[j] * c
        return found

    def at(self, y: Array) -> Array:
        total = zeros(len(self.rows), len(self.rows))
        for unknown_, own in self.entries.items():
            for place, c in own.items() if y[unknown_] else ():
                total[place] += c * y[unknown_]
        return total


class _Identity:
    """scale·form − Σ weight·fact = squares, coefficient by coefficient, for one obligation."""

    def __init__(self, obligation: Obligation, ranges: Ranges, extra: int, fresh: Iterator[int]) -> None:
        self.window, self.ranges, self.fresh = obligation.window, ranges, fresh
        parts = {j: self._entries(part) for j, part in obligation.parts.items()}
        facts = {name: self._entries(fact) for name, fact in obligation.facts.items()}
        varying = {c for each in (*parts.values(), *facts.values()) for c in each.values() if isinstance(c, Quotient)}
        self.ring = fmpq_mpoly_ctx.get(tuple(sorted({name for c in varying for name in c.names})), "lex")
        self.names, one = self.ring.names(), self.ring.constant(1)
        common = reduce(lambda a, b: a * b / a.gcd(b), (c.bottom.project_to_context(self.ring) for c in varying), one)
        self.common = common if is_positive(quotient(common, one), ranges, strictly=False) else -common
        forms = {j: self._cleared(part) for j, part in parts.items()}
        cleared = {name: self._cleared(fact) for name, fact in facts.items()}
        own = self._degrees(*forms.values())
        self.degrees = tuple(degree + extra for degree in self._degrees(*forms.values(), *cleared.values()))
        self.sums: dict[tuple[Place, Powers], Mix] = defaultdict(dict)
        for j, form in forms.items():
            self._add({j: (0,) * len(own)}, form, self.degrees, 1)
        # The form may be multiplied by any positive polynomial, unless it has unknowns of its own.
        self.scale = self._multiples(forms[GIVEN], 1) if len(forms) == 1 and own != self.degrees else ({}, own)
        self.weights = {name: self._multiples(fact, -1) for name, fact in cleared.items() if fact}

    def _entries(self, form: Polynomial) -> dict[Place, Coefficient]:
        gram = self.window.gram(form)
        found: dict[Place, Coefficient] = {(a, b): gram[a, b] for a, b in zip(*np.nonzero(np.triu(gram != 0)))}
        return found | {symbol: c for monomial, c in form for symbol, _ in monomial if isinstance(symbol, Value)}

    def _cleared(self, entries: dict[Place, Coefficient]) -> dict[Place, Any]:
        def polynomial(c: Coefficient) -> Any:
            if not isinstance(c, Quotient):
                return self.common * c
            return c.top.project_to_context(self.ring) * (self.common / c.bottom.project_to_context(self.ring))

        return {place: polynomial(c) for place, c in entries.items()}

    def _degrees(self, *forms: dict[Place, Any]) -> Powers:
        listed = [(0,) * len(self.names), *(each.degrees() for form in forms for each in form.values())]
        return tuple(int(max(column)) for column in zip(*listed))

    def _add(self, shifts: dict[int, Powers], form: dict[Place, Any], degrees: Powers, sign: int) -> None:
        for place, polynomial in form.items():
            for powers, c in on_orthant(polynomial, self.ranges, dict(zip(self.names, degrees))).terms():
                for j, shift in shifts.items():
                    self.sums[place, tuple(map(add, map(int, powers), shift))][j] = sign * c

    def _multiples(self, form: dict[Place, Any], sign: int) -> tuple[dict[int, Powers], Powers]:
        """Add the form times a polynomial with unknown coefficients. Returns those, and the polynomial's degrees."""
        own = self._degrees(form)
        room = tuple(total - degree for total, degree in zip(self.degrees, own))
        shifts = {next(self.fresh): powers for powers in _up_to(room)}
        self._add(shifts, form, own, sign)
        return shifts, room

    @property
    def signed(self) -> list[int]:
        return [j for shifts, _ in (self.scale, *self.weights.values()) for j in shifts]

    def _rows(self, parity: Powers) -> Iterator[tuple[int, Powers]]:
        """A square can only hold a vector whose own square lies within the powers on its diagonal entry."""
        for a in range(self.window.size):
            if present := [(*powers, sum(powers)) for place, powers in self.sums if place == (a, a)]:
                low, high = np.min(present, axis=0), np.max(present, axis=0)
                for powers in _up_to(tuple((degree - odd) // 2 for degree, odd in zip(self.degrees, parity))):
                    doubled = [2 * power + odd for power, odd in zip(powers, parity)]
                    if ((low <= [*doubled, sum(doubled)]) & ([*doubled, sum(doubled)] <= high)).all():
                        yield a, powers

    def lift(self) -> list[Mix]:
        """Fills `blocks`, and returns the sums that no square can supply, which must vanish."""
        self.blocks = [_Lifted(parity, list(self._rows(parity))) for parity in _up_to((1,) * len(self.names))]
        if max(len(block.rows) for block in self.blocks) > MAX_SIDE:
            raise Inexpressible(f"its certificate needs more than {MAX_SIDE} vectors in one sum of squares")
        sources: dict[tuple[Place, Powers], list[tuple[_Lifted, int, int, int]]] = defaultdict(list)
        for block in self.blocks:
            for (i, (a, left)), (j, (b, right)) in combinations_with_replacement(enumerate(block.rows), 2):
                powers = tuple(map(sum, zip(left, right, block.parity)))
                sources[(a, b), powers].append((block, i, j, 2 if a == b and i != j else 1))
        for key, ((block, i, j, times), *others) in sources.items():
            mix = dict(self.sums.get(key, {}))
            for other, row, column, other_times in others:
                other.put(row, column, {(free := next(self.fresh)): fmpq(1)})
                mix[free] = fmpq(-other_times)
            block.put(i, j, {unknown_: c / times for unknown_, c in mix.items()})
        return [mix for key, mix in self.sums.items() if key not in sources]

    def _monomial(self, powers: Powers, degrees: Powers) -> Coefficient:
        """tᵖᵒʷᵉʳˢ in the variables themselves, over the (1 + t)ᵈᵉᵍʳᵉᵉˢ that was cleared."""
        factors = []
        for name, power, degree in zip(self.names, powers, degrees):
            low, high = self.ranges[name]
            u = (unknown(name) - low) / (1 if high is None else high - low)
            factors.append(u**power * (1 if high is None else (1 - u) ** (degree - power)))
        return prod(factors, start=fmpq(1))

    def combination(self, y: Array) -> Combination:
        def polynomial(shifts: dict[int, Powers], degrees: Powers) -> Coefficient:
            return sum((y[j] * self._monomial(powers, degrees) for j, powers in shifts.items() if y[j]), fmpq(0))

        scale, found = 1 + polynomial(*self.scale), []
        divisor = scale * quotient(self.common, self.ring.constant(1))
        for block in self.blocks:
            half = tuple((degree - odd) // 2 for degree, odd in zip(self.degrees, block.parity))
            rest = tuple(degree - 2 * each for degree, each in zip(self.degrees, half))
            for weight, row in squares(block.at(y)) or ():
                vector: dict[Any, Coefficient] = defaultdict(fmpq)
                for (a, powers), c in zip(block.rows, row):
                    vector[self.window.coordinates[a]] += c * self._monomial(powers, half)
                own = weight * self._monomial(block.parity, rest) / divisor
                found.append(Square(own, {atom: c for atom, c in vector.items() if c != 0}))
        weights = {name: w for name, shifts in self.weights.items() if (w := polynomial(*shifts) / scale) != 0}
        return Combination(self.window.points[0], len(self.window.points) - 1, weights, tuple(found))


def varying_weights(obligations: list[Obligation], unknowns: int, ranges: Ranges, extra: int) -> Weights | None:
    """`extra` raises the degree of the weights above the least that could do."""
    fresh = count(unknowns)
    identities = [_Identity(obligation, ranges, extra, fresh) for obligation in obligations]
    vanishing = [mix for identity in identities for mix in identity.lift()]
    width = next(fresh) + 1
    equations = zeros(len(vanishing), width)
    for row, mix in zip(equations, vanishing):
        row[list(mix)] = list(mix.values())
    blocks = [block for identity in identities for block in identity.blocks if block.entries]
    y = multipliers(first_face(blocks, list(equations), [j for each in identities for j in each.signed], width))
    return None if y is None else Weights(y[:unknowns], [identity.combination(y) for identity in identities])
