"""What a claim's bounds on γ say about the blocks, once γ is scaled to 1."""

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt
from typing import Any

from flint import fmpq

from verify.exact import Inexpressible
from verify.exact.arithmetic import Rational, from_fraction
from verify.exact.polynomial import Polynomial, constant, variable
from verify.exact.statement import Statement
from verify.exact.symbols import Modulus
from verify.exact.tree import Interpreter, Node, Weights

Coupling = dict[tuple[int, int], Rational]
Ratio = tuple[Polynomial, Polynomial]


@dataclass(frozen=True)
class Curvature:
    """Each coupling W promises Σ Wᵢⱼ⟨Aᵢeᵢ, Aⱼeⱼ⟩ ≤ Σ eᵢᵀPᵢeᵢ over its blocks, for all e."""

    couplings: list[Coupling]
    smoothness: dict[int, Rational]  # an upper bound on νᵢ

    def modulus(self, i: int) -> Rational:
        """A lower bound on μᵢ."""
        return max([fmpq(0), *(coupling.get((i, i), 0) for coupling in self.couplings)])

    def is_quadratic(self, i: int) -> bool:
        """Whether the bounds force μᵢ = νᵢ."""
        return bool(self.smoothness.get(i) == self.modulus(i))

    def tight_modulus(self, i: int) -> Rational:
        """A μᵢ that, with the others, puts γ = 1 on the bound: W's absolute row sum."""
        sums = (sum(abs(w) for (row, _), w in coupling.items() if row == i) for coupling in self.couplings)
        return max([fmpq(0), *sums])


class _Quotient(Interpreter):
    """Reads a bound as numerator and denominator."""

    def unknown(self, node: Node) -> None:
        raise Inexpressible(node.op)

    def const(self, value: Fraction) -> Ratio:
        return constant(from_fraction(value)), constant(1)

    def mu(self, i: int) -> Ratio:
        return variable(Modulus("mu", (i,))), constant(1)

    def nu(self, i: int) -> Ratio:
        return variable(Modulus("nu", (i,))), constant(1)

    def coupled(self, blocks: tuple[int, ...], weights: Weights) -> Ratio:
        return variable(Modulus("coupled", blocks, weights)), constant(1)

    def add(self, first: Ratio, *others: Ratio) -> Ratio:
        for top, bottom in others:
            first = first[0] * bottom + top * first[1], first[1] * bottom
        return first

    def mul(self, left: Ratio, right: Ratio) -> Ratio:
        return left[0] * right[0], left[1] * right[1]

    def div(self, left: Ratio, right: Ratio) -> Ratio:
        return left[0] * right[1], left[1] * right[0]

    def neg(self, *_: Any) -> Any:
        raise Inexpressible("a difference, a Max or an absolute value")

    max = abs = neg  # type: ignore[assignment]


def _cases(node: Node, op: str) -> list[Node]:
    """The arguments of an outermost Min or Max, through positive constant factors."""
    if node.op == op:
        return [case for arg in node.args for case in _cases(arg, op)]
    if node.op in ("mul", "div"):
        left, right = node.args
        if right.op == "const" and right.args[0] > 0:
            return [Node(node.op, (case, right)) for case in _cases(left, op)]
        if node.op == "mul" and left.op == "const" and left.args[0] > 0:
            return [Node("mul", (left, case)) for case in _cases(right, op)]
    return [node]


def _rows(bound: Node | None, op: str, power: int) -> list[dict[Modulus, Rational]]:
    """Each case whose `power` is Σ wᵢ·(modulusᵢ)^power with wᵢ > 0. Other cases go unused, which is safe."""
    rows = []
    for case in _cases(bound, op) if bound else []:
        try:
            top, bottom = _Quotient()(case)[::power]
        except Inexpressible:
            continue
        if len(bottom.terms) == 1:
            ((monomial, coefficient),) = bottom
            inverse = Polynomial([(frozenset((symbol, -n) for symbol, n in monomial), 1 / coefficient)])
            terms = list(top * inverse)
            if terms and all(w > 0 and [n for _, n in each] == [power] for each, w in terms):
                rows.append({symbol: w for each, w in terms for symbol, _ in each if isinstance(symbol, Modulus)})
    return rows


def _root(value: Rational) -> Rational:
    """√value if that is rational, else a little less."""
    return fmpq(isqrt(int(value.p * value.q) * 10**4), int(value.q) * 100)


def curvature(statement: Statement) -> Curvature:
    couplings: list[Coupling] = []
    for row in _rows(statement.gamma_max, "min", -1):
        own = {modulus.blocks[0]: w for modulus, w in row.items() if modulus.name == "mu"}
        couplings += [{(i, i): w} for i, w in own.items()]
        if len(own) > 1:  # Cauchy–Schwarz: ‖Σ √wᵢ·uᵢ‖² ≤ (Σ wᵢ/μᵢ)·Σ μᵢ‖uᵢ‖²
            couplings.append({(i, j): _root(v) * _root(w) for i, v in own.items() for j, w in own.items()})
        for (_, blocks, weights), w in (item for item in row.items() if item[0].name == "coupled"):
            couplings.append({(i, j): w * from_fraction(v) for i, r in zip(blocks, weights) for j, v in zip(blocks, r)})
    smoothness: dict[int, Rational] = {}
    for row in _rows(statement.gamma_min, "max", 1):
        for (name, (i, *_), _), w in row.items():
            if name == "nu":
                smoothness[i] = min(1 / w, smoothness.get(i, 1 / w))
    scaled = [{pair: w / statement.factor for pair, w in coupling.items()} for coupling in couplings]
    return Curvature(scaled, smoothness)
