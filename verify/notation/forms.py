"""The checker's vectors and forms in print. It works at γ = 1, and here γ is put back."""

import re
from collections.abc import Iterable, Sequence

from flint import fmpq

from verify.exact.certificate import Square
from verify.exact.curvature import curvature
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial, added, moved, summed, term, variable, without
from verify.exact.quotient import Coefficient, Quotient, at, unknown
from verify.exact.statement import Statement
from verify.exact.symbols import LAMBDA_STAR, STRETCHED, UNIT, Atom, Dot, Growth, K, Kind, Monomial, Sum, Value
from verify.exact.tree import STAR, Point
from verify.exact.window import Window, atoms_of
from verify.notation.writing import Latex, Written, signed

GAMMA = unknown("gamma")
MAX_DIGITS = 4  # in a number that a reader could still check by hand
LETTERS = {Kind.IMAGE: "d", Kind.MULTIPLIER: "δ", Kind.SHADOW: "z"}  # for distances from the solution

Terms = Iterable[tuple[Atom, Coefficient]]


def pieces(terms: Iterable[Written]) -> list[str]:
    return [signed(each) if place else each.text for place, each in enumerate(terms)] or ["0"]


def digits(values: Iterable[Coefficient]) -> int:
    """Of the longest whole number in them."""
    return max((len(number) for value in values for number in re.findall(r"\d+", repr(value))), default=0)


def numbers_in(found: Iterable[Square]) -> list[Coefficient]:
    return [c for each in found for c in (each.weight, *each.vector.values())]


def restored(value: Coefficient, power: int = 0) -> Coefficient:
    """Times this power of γ. A modulus in a certificate stands for its ratio to γ."""
    names = value.names if isinstance(value, Quotient) else ()
    ratios = {name: unknown(name) / GAMMA for name in names if re.fullmatch(r"[mn]u\d+", name)}
    return at(value, ratios) * GAMMA**power


def _from_the_solution(symbol: object) -> Polynomial | None:
    """Σ body as Σ (body − its value at the solution), plus that value times the count, so that large terms cancel."""
    if not isinstance(symbol, Sum) or without(symbol.body, Dot, Value):
        return None
    steady = moved(term(symbol.body), lambda point: STAR if point.moves else point)
    count = variable(K) + (symbol.last - symbol.first + 1)
    return summed(term(symbol.body) - steady, symbol.first, symbol.last) + count * steady


class Forms:
    """For one case of a proof. Each `power` is that of γ, by which a form at γ = 1 is multiplied."""

    def __init__(self, case: Statement, write: Latex, seen: set[Atom]) -> None:
        """It adds the vectors that it prints to `seen`."""
        self.case, self.write, self.seen, self.known = case, write, seen, curvature(case)

    def name(self, letter: str) -> str:
        """As plain text, with a prime if the statement has that letter too."""
        return self.write.symbols.of_the_proof(letter)

    def letter(self, letter: str) -> str:
        return self.write.braced(self.write.symbol(self.name(letter)))

    def coordinate(self, atom: Atom) -> Written:
        """Most coordinates are distances from the solution."""
        write = self.write
        self.seen.add(atom)
        if atom in (UNIT, STRETCHED):
            return Written(self.letter("e" if atom == UNIT else "w"))
        if atom.kind in (Kind.FREE, Kind.FREE_DUAL):
            return write.free(atom.name, False)
        if atom.kind in (Kind.STATE, Kind.DUAL_STATE):
            now, star = (write.state(atom.name, False, point) for point in (atom.point, STAR))
            return Written(f"({write.add(now, write.neg(star)).text})")
        if atom.point != STAR:
            return Written(write.iterate(self.letter(LETTERS[atom.kind]), atom.name or "", atom.point))
        if atom.kind == Kind.SHADOW:
            return write.mul(self.root_of(Written(write.indexed("Q", atom.name))), write.x(atom.name, STAR))
        return write.image(atom.name, STAR) if atom.kind == Kind.IMAGE else write.multiplier(STAR)

    def root_of(self, matrix: Written) -> Written:
        return self.write.sqrt(self.write.div(matrix, self.write.gamma()))

    def total(self, terms: Sequence[Written]) -> Written:
        return self.write.add(*terms) if len(terms) > 1 else terms[0] if terms else Written("0")

    def vector(self, terms: Terms, power: int = 0) -> Written:
        """In the units of b, times γᵖᵒʷᵉʳ."""
        own = {atom: restored(c, power - atom.is_dual) for atom, c in terms if c != 0}
        written: dict[Atom, Written] = {}
        for atom, c in list(own.items()):  # λ* + δ is λ itself
            if atom.kind == Kind.MULTIPLIER and atom != LAMBDA_STAR and own.get(LAMBDA_STAR) == c:
                written[atom] = self.write.multiplier(atom.point)
                del own[LAMBDA_STAR]
        listed = sorted(own, key=lambda atom: not atom.is_dual) if power else own  # as in λ − γ·r
        return self.total([self.write.scaled(own[atom], written.get(atom) or self.coordinate(atom)) for atom in listed])

    def _in_its_own_units(self, terms: Terms) -> tuple[Written, int]:
        """With the power of γ that is taken out. A vector that starts with a λ reads best in the units of λ."""
        listed = [(atom, c) for atom, c in terms if c != 0]
        power = 1 if listed and listed[0][0].is_dual else 0
        return self.vector(listed, power), power

    def square(self, square: Square, power: int) -> Written:
        vector, own = self._in_its_own_units(square.vector.items())
        return self.write.scaled(restored(square.weight, power - 2 * own), self.write.sq(vector))

    def _linear(self, form: Polynomial, power: int) -> list[Written]:
        write = self.write
        window = Window(self.case.method, self.known, Point("unused"), 0, atoms_of(form))  # it only measures from x*
        gram, atoms = window.gram(form), window.coordinates
        values = [(symbol, c) for monomial, c in form for symbol, _ in monomial if isinstance(symbol, Value)]
        terms = [write.scaled(restored(c, power - 1), write.value(*symbol)) for symbol, c in values]
        if not any(isinstance(entry, Quotient) for entry in gram.flat) and (rows := squares(gram)) is not None:
            found = [Square(weight, dict(zip(atoms, row))) for weight, row in rows]
            if digits(numbers_in(found)) <= MAX_DIGITS:
                return [*terms, *(self.square(each, power) for each in found)]
        for i, left in enumerate(atoms):  # one inner product for each coordinate
            row = [(atoms[j], gram[i, j] * (1 if i == j else 2)) for j in range(i + 1) if gram[i, j] != 0]
            if [right for right, _ in row] == [left]:
                terms.append(self.square(Square(gram[i, i], {left: fmpq(1)}), power))
            elif row:
                right, own = self._in_its_own_units(row)
                terms.append(
                    write.scaled(GAMMA ** (power - own - left.is_dual), write.dot(self.coordinate(left), right))
                )
        return terms

    def _times(self, factors: Monomial, terms: list[Written]) -> list[Written]:
        write, k, written = self.write, Point("k"), []
        for symbol, power in factors:
            is_growth = isinstance(symbol, Growth)
            base = write.geometric(write.coefficient(restored(symbol[0])), k) if is_growth else write.index(k)
            written.append(write.power(base, power))
        if not (written and terms):
            return terms
        return [write.mul(write.times(sorted(written)), self.total(terms))]

    def form(self, form: Polynomial, power: int) -> list[str]:
        """Its terms are linear forms, times powers of k and ρᵏ, or summed."""
        groups: dict[tuple[Monomial, tuple[int, int] | None, Monomial], list[Polynomial]] = {}
        for monomial, c in form.substituted(_from_the_solution):
            whole = next((symbol for symbol, _ in monomial if isinstance(symbol, Sum)), None)
            limits, inside = ((whole.first, whole.last), whole.body) if whole else (None, monomial)
            key = without(monomial, Dot, Value, Sum), limits, without(inside, Dot, Value) if whole else frozenset()
            groups.setdefault(key, []).append(term(without(inside, K, Growth), c))
        terms = []
        for (outside, limits, within), parts in groups.items():
            inner = Forms(self.case, self.write.over("j"), self.seen) if limits else self
            own = inner._times(within, inner._linear(added(parts), power))
            if limits and own:
                own = [self.write.summation(self.total(own), Point("", limits[0]), Point("k", limits[1]))]
            terms += self._times(outside, own)
        return pieces(terms)
