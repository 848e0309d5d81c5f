"""What a search tried, in counts that merge to the same answer in any order."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from verify.exact.arithmetic import Array
from verify.exact.statement import Statement
from verify.instances.planted import Planted
from verify.records import Closest
from verify.sampling.bounds import singular_squares
from verify.sampling.strategies import Structure

DECADES = 8  # the histogram's bins: below zero, zero to 1e-8, then each decade up to 1


class Call(NamedTuple):
    """How near one instance came to a violation."""

    relative_slack: float
    family: str
    at: int
    smaller: float
    larger: float


@dataclass
class Tally:
    instances: int = 0  # that met the hypotheses and stayed finite
    steps: int = 0
    discarded: int = 0  # with no γ inside the hypotheses
    overflowed: int = 0  # NaN or infinite
    trivial: int = 0  # with every term of the claim lost in rounding, as at a solution
    suspected: int = 0  # negative by more than the rounding error
    doubtful: int = 0  # negative within the rounding error
    rechecked: int = 0  # in exact arithmetic
    unresolved: int = 0  # suspected, and neither confirmed nor cleared
    min_slack: float | None = None  # over the size of the terms
    closest: Closest | None = None
    histogram: list[int] = field(default_factory=lambda: [0] * (DECADES + 2))
    coverage: dict[str, dict[str, int]] = field(default_factory=dict)

    def count(self, topic: str, label: str, instances: int) -> None:
        if instances:
            counts = self.coverage.setdefault(topic, {})
            counts[label] = counts.get(label, 0) + int(instances)

    def add_slacks(self, relative: Array) -> None:
        bins = np.ceil(np.log10(np.maximum(relative, 10.0**-DECADES))).clip(max=0).astype(int) + DECADES + 1
        found = np.bincount(bins, minlength=DECADES + 2)
        self.histogram = [old + int(new) for old, new in zip(self.histogram, found)]

    def add_call(self, call: Call) -> None:
        if self.min_slack is None or call.relative_slack < self.min_slack:
            self.min_slack = call.relative_slack
            self.closest = {"family": call.family, "index": call.at, "smaller": call.smaller, "larger": call.larger}

    def add_runs(
        self, statement: Statement, structure: Structure, planted: Planted, is_finite: Array, steps: int
    ) -> Array:
        """Returns which of them count."""
        is_allowed = np.isfinite(planted.gamma)
        used = is_allowed & is_finite
        self.instances += int(used.sum())
        self.steps += int(used.sum()) * steps
        self.discarded += int((~is_allowed).sum())
        self.overflowed += int((is_allowed & ~used).sum())
        self._add_coverage(statement, structure, planted, used)
        return np.asarray(used)

    def _add_coverage(self, statement: Statement, structure: Structure, planted: Planted, used: Array) -> None:
        dimension, total = max(structure.rows, *structure.columns), int(used.sum())
        self.count("family", structure.family.name, total)
        self.count("size", "1" if dimension == 1 else "2 to 4" if dimension <= 4 else "5 to 32", total)
        least, most = np.array([singular_squares(block.A)[[0, -1]] for block in planted.blocks]).swapaxes(0, 1)
        is_deficient = (least == 0).any(0)
        condition = np.where(is_deficient, 0.0, (most / least).max(0))  # of AᵀA
        for label, where in (
            ("A zero or rank-deficient", is_deficient),
            ("cond(A) up to 10", ~is_deficient & (condition <= 1e2)),
            ("cond(A) 10 to 1,000", (condition > 1e2) & (condition <= 1e6)),
            ("cond(A) above 1,000", condition > 1e6),
        ):
            self.count("conditioning", label, (where & used).sum())
        if statement.gamma_max:
            self.count("γ", "exactly on the bound", (planted.on_bound & used).sum())
            self.count("γ", "below the bound", (~planted.on_bound & used).sum())

    def merge(self, other: "Tally") -> None:
        for name, value in vars(other).items():
            if isinstance(value, int):
                setattr(self, name, getattr(self, name) + value)
        self.histogram = [mine + theirs for mine, theirs in zip(self.histogram, other.histogram)]
        for topic, counts in other.coverage.items():
            self.coverage[topic] = dict(Counter(self.coverage.get(topic, {})) + Counter(counts))
        if other.min_slack is not None and (self.min_slack is None or other.min_slack < self.min_slack):
            self.min_slack, self.closest = other.min_slack, other.closest


def doubt(tally: Tally) -> str:
    """Why a search with no witness does not count as `held`; empty if it does."""
    if tally.instances == 0:
        return "no instance met the hypotheses and stayed finite"
    if tally.trivial == tally.instances:
        return "every term of the claim was zero, or lost in rounding, on every instance"
    if tally.overflowed > tally.instances / 50:
        return f"{tally.overflowed:,} instances gave NaN or overflowed"
    if tally.unresolved:
        return f"{tally.unresolved:,} suspected violations could be neither confirmed nor cleared exactly"
    return ""
