"""A few steps of ADMM on all problems at once, at γ = 1, and the facts that convexity gives about them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import count, permutations

from verify.admm.iteration import iterate, penalty
from verify.exact import Inexpressible
from verify.exact.arithmetic import Array, Rational, entries, from_fraction, matrix, zeros
from verify.exact.curvature import Coupling, Curvature
from verify.exact.polynomial import Polynomial, added, constant, inner, variable
from verify.exact.statement import Statement
from verify.exact.symbols import LAMBDA_STAR, STRETCHED, UNIT, Atom, B, Dot, Kind, Value, image
from verify.exact.tree import STAR, Point


class Window:
    """Writes each vector in independent coordinates, most of them distances from the solution.

    The run starts anywhere at `start`. An atom that the run does not define is an arbitrary vector.
    """

    def __init__(self, statement: Statement, start: Point, steps: int, atoms: Sequence[Atom]) -> None:
        self.blocks = range(1, statement.blocks + 1)
        self.points = [start.shifted(step) for step in range(steps + 1)]
        self.coordinates: list[Atom] = []
        self.size = (steps + 2) * statement.blocks + 2 + len(atoms)
        vectors = self.vectors = {LAMBDA_STAR: self._fresh(LAMBDA_STAR)}
        for i in self.blocks:
            vectors[image(i)] = self._fresh(image(i))
            vectors[Atom(Kind.SUBGRADIENT, i)] = vectors[LAMBDA_STAR]
        vectors[B] = sum((vectors[image(i)] for i in self.blocks), zeros(self.size))
        images = [self._near_solution(image(i, start)) for i in self.blocks]
        multiplier = self._near_solution(LAMBDA_STAR.at(start))
        calls = count()

        def minimise(i: int, _target: Array) -> Array:
            return self._near_solution(image(i + 1, self.points[1 + next(calls) // len(images)]))

        run = iterate(statement.scheme, from_fraction(Fraction(1)), vectors[B], images, multiplier, minimise)
        for point, step in zip(self.points[1:], run):
            vectors[LAMBDA_STAR.at(point)] = step.multiplier
            for i, target, answer in zip(self.blocks, step.targets, step.images):
                vectors[Atom(Kind.SUBGRADIENT, i, point)] = (target - answer) * penalty(statement.scheme, 1)
        for atom in atoms:
            if atom not in vectors:
                vectors[atom] = self._fresh(atom) if atom.point == STAR else self._near_solution(atom)
        self.size = len(self.coordinates)
        self.vectors = {atom: vector[: self.size] for atom, vector in vectors.items()}

    def _fresh(self, atom: Atom) -> Array:
        vector = zeros(self.size)
        vector[len(self.coordinates)] += 1
        self.coordinates.append(atom)
        return vector

    def _near_solution(self, atom: Atom) -> Array:
        self.vectors[atom] = self.vectors[atom.at(STAR)] + self._fresh(atom)
        return self.vectors[atom]

    def gram(self, form: Polynomial) -> Array:
        """The symmetric matrix of a form's inner products, in these coordinates."""
        products = [(symbol, c) for monomial, c in form for symbol, _ in monomial if isinstance(symbol, Dot)]
        place = {atom: n for n, atom in enumerate(dict.fromkeys(atom for pair, _ in products for atom in pair))}
        weights, basis = zeros(len(place), len(place)), zeros(len(place), self.size)
        for (left, right), coefficient in products:
            weights[place[left], place[right]] += coefficient / 2
        for atom, n in place.items():
            basis[n] = self.vectors[atom]
        half = matrix(basis.T) * matrix(weights) * matrix(basis)
        return entries(half + half.transpose())


def atoms_of(form: Polynomial) -> list[Atom]:
    """Its vectors, for a form that is linear in inner products and function values."""
    for monomial, _ in form:
        if [(isinstance(symbol, Dot | Value), power) for symbol, power in monomial] != [(True, 1)]:
            raise Inexpressible("it is not linear in inner products and function values")
    return sorted({atom for pair in form.of_type(Dot) for atom in pair})


def _gap(kind: Kind, i: int, at: Point, base: Point) -> Polynomial:
    return variable(Atom(kind, i, at)) - variable(Atom(kind, i, base))


def _above_tangent(i: int, at: Point, base: Point) -> Polynomial:
    rise = inner(variable(Atom(Kind.SUBGRADIENT, i, base)), _gap(Kind.IMAGE, i, at, base))
    return variable(Value(i, at)) - variable(Value(i, base)) - rise


def convexity(i: int, mu: Rational, nu: Rational | None, at: Point, base: Point) -> Polynomial:
    """The interpolation inequality of Taylor, Hendrickx and Glineur; `nu` is None if f is not smooth."""
    dx, dg = _gap(Kind.IMAGE, i, at, base), _gap(Kind.SUBGRADIENT, i, at, base)
    fact = _above_tangent(i, at, base) - inner(dx, dx) * constant(mu) / 2
    return fact if nu is None else fact * constant(nu - mu) - inner(dg - dx * mu, dg - dx * mu) / 2


def _joint_convexity(coupling: Coupling, at: Point, base: Point) -> Polynomial:
    curved = (inner(_gap(Kind.IMAGE, i, at, base), _gap(Kind.IMAGE, j, at, base)) * w for (i, j), w in coupling.items())
    return added(_above_tangent(i, at, base) for i, j in coupling if i == j) - added(curved) / 2


def _ball(left: tuple[Atom, Atom], right: tuple[Atom, Atom], sign: int) -> Polynomial:
    return inner(*map(variable, left)) - inner(*map(variable, right)) * sign


def facts(window: Window, known: Curvature) -> dict[str, Callable[[], Polynomial]]:
    """Every inequality, by name, that a certificate may use. Each is a form that is never negative."""
    found: dict[str, Callable[[], Polynomial]] = {}
    start = window.points[0]  # no subproblem gave it, so it has no subgradient
    for at, base in permutations([STAR, *window.points], 2):
        if base != start:
            for i in window.blocks:
                nu = None if at == start else known.smoothness.get(i)
                found[f"f{i}({at}) from {base}"] = partial(convexity, i, known.modulus(i), nu, at, base)
            for n, coupling in enumerate((each for each in known.couplings if len(each) > 1), 1):
                found[f"joint{n}({at}) from {base}"] = partial(_joint_convexity, coupling, at, base)
    if UNIT in window.vectors and STRETCHED in window.vectors:
        e, w, star = UNIT, STRETCHED, LAMBDA_STAR
        found["|w| >= |lambda*|"] = partial(_ball, (w, w), (star, star), 1)
        found["|w| <= |lambda*|"] = partial(_ball, (star, star), (w, w), 1)
        found["e.w >= e.lambda*"] = partial(_ball, (e, w), (e, star), 1)
        found["e.w >= -e.lambda*"] = partial(_ball, (e, w), (e, star), -1)
    return found
