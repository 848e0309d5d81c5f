"""Bracket the factor on a claim's γ bound at which it turns false. Both ends are exact verdicts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from flint import fmpq

from verify.errors import SolverFailure
from verify.exact import Inexpressible
from verify.exact.arithmetic import Rational
from verify.exact.certificate import Proof
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted
from verify.proving.certify import Prover, certify
from verify.proving.decide import Decision, decide, indices_by_depth
from verify.proving.diverging import cycling, diverging, spiralling
from verify.proving.orbits import Rotations, turns
from verify.proving.realise import refute, seems_false
from verify.proving.worst_case import worst_ratio

CLOSE = fmpq(201, 200)  # a bracket this narrow is closed
LARGEST, SMALLEST = fmpq(64), fmpq(1, 64)
FINE = fmpq(501, 500)  # where a bisection stops
ROOMS = FINE, fmpq(101, 100), fmpq(21, 20), fmpq(3, 2)
COARSE = 4, 1  # probes at the depths that a deeper search follows; for convergence that one is too noisy
SHORT, LONGEST = 16, 128  # periods; a longer cycle gains about 1%, and its replay takes time with the square


@dataclass(frozen=True)
class Threshold:
    lower: Proof | None
    upper: Decision | None
    is_unlimited: bool = False  # `lower` proves the claim with no upper bound on γ

    @property
    def proved_up_to(self) -> Rational | None:
        return self.lower.statement.factor if self.lower and not self.is_unlimited else None

    @property
    def refuted_at(self) -> Rational | None:
        return self.upper.witness.statement.factor if self.upper and self.upper.witness else None

    @property
    def is_closed(self) -> bool:
        low, high = self.proved_up_to, self.refuted_at
        return bool(low and high and high <= low * fmpq(101, 100))

    @property
    def fraction(self) -> Rational | None:
        """The simple fraction at the lower end of a closed bracket."""
        low = self.proved_up_to
        return low if low and self.is_closed and _is_simple(low) else None


def simplest_between(low: Rational, high: Rational) -> Rational:
    """The fraction with the least denominator strictly between two others."""
    whole = low.floor()
    if whole + 1 < high:
        return fmpq(whole + 1)
    if whole == low:
        return whole + fmpq(1, (1 / (high - whole)).floor() + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _is_simple(factor: Rational) -> bool:
    return bool(min(factor.p, factor.q) <= 6)


class Attack(NamedTuple):
    """One kind of witness."""

    name: str
    seems_to_work: Callable[[Statement], object]  # in floats
    witness: Callable[[Statement], tuple[Planted, Witness] | None]


def _attacks(statement: Statement, depth: int, far: bool) -> Iterator[Attack]:
    for index in indices_by_depth(statement)[depth]:
        yield Attack(f"worst cases at {index}", partial(seems_false, index=index), partial(refute, indices=[index]))
    if statement.is_convergence and depth == 0 and not statement.method.depends_on_k:
        rotations = Rotations(statement)

        def cycle(turn: Fraction) -> Attack:
            name = f"cycles of period {turn.denominator}"
            return Attack(name, partial(rotations.cycle, turn=turn), partial(cycling, among=[turn]))

        yield from map(cycle, turns(LONGEST if far else SHORT))
        yield Attack("quadratics that diverge", rotations.spiral, spiralling)


def _next_probe(low: Rational, high: Rational) -> Rational:
    """1 first; then doubled or halved; then a simple fraction near the middle."""
    if low < 1 < high:
        return fmpq(1)
    if high > 2 * low:
        return fmpq((2 * low).floor()) if low >= 1 else high / 2
    if high < low * fmpq(5, 4) and _is_simple(simplest := simplest_between(low, high)):
        return simplest
    return simplest_between((3 * low + high) / 4, (low + 3 * high) / 4)


def _edge(
    is_past: Callable[[Rational], bool], low: Rational, high: Rational, probes: int, peek: bool = False
) -> tuple[Rational, Rational]:
    """Narrows the factors between which `is_past` turns true. `peek` asks if a simple fraction is the edge itself."""
    for _ in range(probes):
        if high <= low * (CLOSE if _is_simple(low) else FINE):
            break
        factor = _next_probe(low, high)
        low, high = (low, factor) if is_past(factor) else (factor, high)
        if peek and low == factor and low.p * low.q <= 20 and low * CLOSE < high and is_past(low * CLOSE):
            high = low * CLOSE
    return low, high


class _Search:
    """Each kind of evidence is asked once whether it would narrow the bracket, and only then by how much."""

    def __init__(self, statement: Statement, known: Sequence[Proof | Witness], probes: int) -> None:
        self.statement, self.probes = statement, probes
        self.prover = cache(lambda factor: Prover(statement.at_factor(factor)))
        self.proofs = {each.statement.factor: each for each in known if isinstance(each, Proof)}
        self.refutations = {
            each.statement.factor: Decision(witness=each) for each in known if isinstance(each, Witness)
        }
        self.reaches: dict[Rational, int] = {}  # in floats, each with its depth
        self.edges: list[tuple[Rational, Attack]] = []  # in floats, each lower than the last

    @property
    def low(self) -> Rational:
        return max([*self.proofs, *self.reaches], default=SMALLEST)

    @property
    def high(self) -> Rational:
        return min([*self.refutations, *(edge for edge, _ in self.edges)], default=LARGEST * CLOSE)

    @property
    def is_closed(self) -> bool:
        return bool((self.proofs or self.reaches) and self.high <= self.low * CLOSE)

    def reach(self, depth: int, probes: int) -> None:
        """How far certificates of this depth seem to go."""

        def fails(factor: Rational) -> bool:
            with suppress(Inexpressible, SolverFailure):
                if self.prover(factor).seems_provable(depth):
                    self.reaches[factor] = depth
            return factor not in self.reaches

        has_start = bool(self.proofs or self.reaches)
        first = simplest_between(self.low * FINE, self.low * CLOSE) if has_start else _next_probe(self.low, self.high)
        if not fails(first) or not (has_start or fails(SMALLEST)):
            _edge(fails, self.low, self.high if first in self.reaches else first, probes)

    def certify(self, rooms: Sequence[Rational] = ROOMS) -> None:
        """The highest reach that the checker accepts. Rounding may need a little more room."""
        top, depth = self.low, self.reaches.get(self.low, 0)
        backed_off = {simplest_between(top / room / FINE, top / room): depth for room in rooms}
        tries, self.reaches = backed_off | self.reaches if self.reaches else {}, {}
        ladder = sorted(tries, reverse=True)
        for factor in ladder[:3] + ladder[3::3] + ladder[-1:]:  # where floats are far out, every rung would fail slowly
            with suppress(Inexpressible, SolverFailure):
                if all(factor > known for known in self.proofs) and (
                    proof := self.prover(factor).certify(tries[factor])
                ):
                    self.proofs[factor] = proof

    def attack(self, attack: Attack, first: Rational | None = None) -> bool:
        def works(factor: Rational) -> bool:
            with suppress(Inexpressible, SolverFailure):
                return bool(attack.seems_to_work(self.statement.at_factor(factor)))
            return False

        if narrows := works(first := first or self.high / CLOSE):
            self.edges.append(
                (_edge(works, self.low, simplest_between(first, first * FINE), self.probes, peek=True)[1], attack)
            )
        return narrows

    def confirm(self) -> None:
        """Keeps the lowest edge that exact arithmetic bears out. Rounding may need a little more room."""
        tries = [
            (simplest_between(edge * room, edge * room * FINE) if room else edge, attack)
            for edge, attack in self.edges[-3:]
            for room in (0, *ROOMS)
        ]
        for factor, attack in sorted(tries, key=lambda each: each[0]):
            with suppress(Inexpressible, SolverFailure):
                is_lower = all(factor < known for known in self.refutations)
                if is_lower and (found := attack.witness(self.statement.at_factor(factor))):
                    self.refutations[factor] = Decision(witness=found[1], planted=found[0])
        self.edges.clear()

    def try_simple_fractions(self, depth: int) -> None:
        """Floats are least sure at a sharp threshold, and that is often a simple fraction."""
        if self.is_closed or self.low >= self.high:
            return
        nearby = simplest_between(self.low, min(self.high, self.low * fmpq(21, 20)))
        if self.proofs and _is_simple(nearby):
            self.reaches[nearby] = depth
            self.certify(rooms=())
        if self.proofs and not self.is_closed and _is_simple(self.low) and not self.statement.is_convergence:
            with suppress(Inexpressible, SolverFailure):
                if found := refute(self.statement.at_factor(self.low * CLOSE), [self.statement.first]):
                    self.refutations[self.low * CLOSE] = Decision(witness=found[1], planted=found[0])

    def result(self) -> Threshold:
        if self.proofs and self.refutations and self.low >= self.high:
            raise AssertionError(f"{self.statement.id} is both proved and refuted at the factor {self.high}")
        return Threshold(self.proofs.get(self.low), self.refutations.get(self.high))


def threshold(
    statement: Statement, *, probes: int = 40, far: bool = True, known: Sequence[Proof | Witness] = (),
    progress: Callable[[str], None] = lambda _: None,
) -> Threshold:  # fmt: skip
    """Floats locate each edge, and the checker accepts the two ends. Unless `far`, two `known` ends are enough."""
    if not statement.gamma_max:
        decision = decide(statement, far=far)
        return Threshold(decision.proof, decision if decision.witness else None, is_unlimited=bool(decision.proof))
    search = _Search(statement, known, probes)
    if search.proofs and search.refutations and not far:
        return search.result()
    with suppress(Inexpressible, SolverFailure):
        if unlimited := certify(replace(statement, gamma_max=None)):
            return Threshold(unlimited, None, is_unlimited=True)

    def report(task: str) -> None:
        progress(f"between {float(search.low):.4g} and {float(search.high):.4g}; trying {task}")

    depths = len(indices_by_depth(statement)) if far else 2
    for depth in range(depths):
        for attack in _attacks(statement, depth, far):
            if not search.is_closed:
                report(attack.name)
                if not search.attack(attack) and search.refutations and depth:
                    break  # a later index rarely does what this one could not, and costs far more
        report("witnesses in exact arithmetic")
        search.confirm()
        if not search.is_closed:
            report(f"certificates of depth {depth}")
            search.reach(depth, probes if depth == depths - 1 or statement.is_convergence else COARSE[depth])
        is_enough = statement.is_convergence and not far and search.low >= 1
        if search.is_closed or is_enough or depth == depths - 1:
            report("certificates in exact arithmetic")
            search.certify()
            if is_enough and search.low >= 1:
                break
    search.try_simple_fractions(depth)
    if (statement.is_cumulative or statement.is_convergence) and not search.refutations:
        report("long runs")  # some exist only near the edge
        any_run = cache(partial(diverging, far=False))
        if any(search.attack(Attack("long runs", any_run, any_run), first) for first in (2 * search.low, None)):
            search.confirm()
    return search.result()


def worst_ratios(statement: Statement, offsets: tuple[int, ...] = (0, 1, 3)) -> dict[int, float]:
    """For a bound that decays: the largest error over bound, by index. Floats, so no verdict rests on it."""
    ratios = {}
    for index in (statement.first + offset for offset in offsets if statement.is_cumulative):
        try:
            if (ratio := worst_ratio(statement, index)) is not None:
                ratios[index] = round(ratio, 4)
        except (Inexpressible, SolverFailure):
            break
    return ratios
