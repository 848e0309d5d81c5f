"""What a claim's polynomial is a polynomial in."""

from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

from verify.exact.arithmetic import Rational
from verify.exact.quotient import INDEX, Coefficient, in_order
from verify.exact.tree import STAR, Point, Weights


class Kind(StrEnum):
    IMAGE = "image"  # Aᵢxᵢ
    SUBGRADIENT = "subgradient"  # the g for which Aᵢᵀg is a subgradient of fᵢ
    MULTIPLIER = "multiplier"
    B = "b"
    STATE = "state"  # of the method
    DUAL_STATE = "dual state"
    SHADOW = "shadow"  # Sᵢxᵢ, where the block's proximal matrix is Qᵢ = γSᵢᵀSᵢ
    SHADOW_SUBGRADIENT = "shadow subgradient"  # the h for which that subgradient is Aᵢᵀg + Sᵢᵀh
    FREE = "vector"  # the claim holds for all its values
    FREE_DUAL = "dual"  # the same, in the units of λ

    __hash__ = str.__hash__  # an Enum's own is slow


class Atom(NamedTuple):
    """A vector. A vector expression is a polynomial with one Atom in each term."""

    kind: Kind
    name: Any = 0  # the block, or a symbol
    point: Point = STAR

    @property
    def is_dual(self) -> bool:
        """Whether it is in the units of λ."""
        return self.kind in (Kind.MULTIPLIER, Kind.FREE_DUAL, Kind.DUAL_STATE)

    def at(self, point: Point) -> "Atom":
        return Atom(self.kind, self.name, point)


class Dot(NamedTuple):
    """An inner product, with left ≤ right."""

    left: Atom
    right: Atom


class Value(NamedTuple):
    """fᵢ(xᵢ)."""

    block: int
    point: Point


class Sum(NamedTuple):
    """Σ body(j) for j from `first` to k + `last`, where the body is written in k."""

    first: int
    last: int
    body: "Monomial"


class Variable(NamedTuple):
    name: str


class Inverse(NamedTuple):
    """1/(kᵈ + … + lower[1]·k + lower[0]), which is positive from the claim's first index on."""

    lower: tuple[Coefficient, ...]

    @property
    def divisor(self) -> Coefficient:
        return sum(c * INDEX**power for power, c in enumerate((*self.lower, 1)))

    @property
    def order(self) -> tuple[object, ...]:
        """A key for sorting. Certificates list their lemmas in this order."""
        return len(self.lower), *map(in_order, self.lower)


class Growth(NamedTuple):
    """ratioᵏ, for a positive ratio."""

    ratio: Rational
    is_geometric: bool = True  # or, as a tuple, it could equal an Inverse


class Norm(NamedTuple):
    """The length of the vector with these terms."""

    terms: tuple[tuple["Monomial", Rational], ...]


class Modulus(NamedTuple):
    """In a bound on γ: μ or ν of one block, or the coupled modulus of several."""

    name: str
    blocks: tuple[int, ...]
    weights: Weights = Weights()


Symbol: TypeAlias = Atom | Dot | Value | Sum | Variable | Inverse | Growth | Norm | Modulus
Monomial: TypeAlias = frozenset[tuple[Symbol, int]]  # each symbol with its power

GAMMA, K = Variable("γ"), Variable("k")
LAMBDA_STAR, B = Atom(Kind.MULTIPLIER), Atom(Kind.B)
# Free vectors of the ball rule: a unit vector e, and w = ‖λ*‖·e. No user's symbol can take these names.
UNIT, STRETCHED = Atom(Kind.FREE_DUAL, "_e"), Atom(Kind.FREE_DUAL, "_w")


def image(block: int, point: Point = STAR) -> Atom:
    return Atom(Kind.IMAGE, block, point)


def dot(left: Atom, right: Atom) -> Dot:
    return Dot(left, right) if left <= right else Dot(right, left)
