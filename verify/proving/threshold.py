"""Bracket the factor on a claim's γ bound at which it turns false. Both ends are exact verdicts."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from flint import fmpq

from verify.errors import SolverFailure
from verify.exact import Inexpressible
from verify.exact.arithmetic import Rational
from verify.exact.certificate import Proof
from verify.exact.statement import Statement
from verify.proving.certify import certify
from verify.proving.decide import Decision, decide
from verify.proving.realise import refute
from verify.proving.worst_case import worst_ratio

CLOSE = fmpq(201, 200)  # a bracket this narrow is closed
LARGEST, SMALLEST = fmpq(64), fmpq(1, 64)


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


def threshold(statement: Statement, *, probes: int = 40, far: bool = True) -> Threshold:
    """Bisects on exact verdicts, never on the sign of a float, and prefers simple fractions."""
    if not statement.gamma_max:
        decision = decide(statement, far=far)
        return Threshold(decision.proof, decision if decision.witness else None, is_unlimited=bool(decision.proof))
    with suppress(Inexpressible, SolverFailure):
        if unlimited := certify(replace(statement, gamma_max=None)):
            return Threshold(unlimited, None, is_unlimited=True)
    tried: dict[Rational, Decision] = {}
    factor: Rational | None = fmpq(1)
    for _ in range(probes):
        if factor is None:
            break
        tried[factor] = decide(statement.at_factor(factor), far=far)
        if tried[factor].proof and _is_simple(factor):  # a simple fraction may well be the threshold itself
            with suppress(Inexpressible, SolverFailure):
                if found := refute(statement.at_factor(factor * CLOSE), [statement.first]):
                    tried[factor * CLOSE] = Decision(witness=found[1], planted=found[0])
        factor = _next_factor(tried)
    proved = [factor for factor, decision in tried.items() if decision.proof]
    refuted = [factor for factor, decision in tried.items() if decision.witness]
    if proved and refuted and max(proved) >= min(refuted):
        raise AssertionError(f"{statement.id} is both proved and refuted at the factor {min(refuted)}")
    return Threshold(tried[max(proved)].proof if proved else None, tried[min(refuted)] if refuted else None)


def _next_factor(tried: dict[Rational, Decision]) -> Rational | None:
    """Halve or double until both ends are found; then narrow the wider of the gaps next to them."""
    low = max((factor for factor, decision in tried.items() if decision.proof), default=None)
    high = min((factor for factor, decision in tried.items() if decision.witness), default=None)
    if low is None and min(tried) > SMALLEST:
        return min(tried) / 2
    if high is None and max(tried) < LARGEST:
        return max(tried) * 2
    gaps = [(start, end) for start, end in pairwise(sorted(tried)) if start == low or end == high]
    start, end = max(gaps, key=lambda gap: gap[1] / gap[0], default=(1, 1))
    return simplest_between((3 * start + end) / 4, (start + 3 * end) / 4) if end > start * CLOSE else None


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
