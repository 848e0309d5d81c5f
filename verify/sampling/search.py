"""Sample a claim: many floats nominate, and a few instances go to the exact checker."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, given, settings, target
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory

from verify.admm.checked import exact_run
from verify.errors import SolverFailure
from verify.exact import Invalid, NoMinimiser, TooLarge
from verify.exact.arithmetic import Array
from verify.exact.statement import Statement
from verify.exact.tree import Interpreter
from verify.exact.witness import Witness, exact_sides
from verify.instances.planted import Planted, as_problem, confirmed
from verify.instances.shrink import shrunk
from verify.records import Verdict
from verify.sampling.generate import generate
from verify.sampling.slacks import Slacks, evaluate_batch
from verify.sampling.strategies import FAMILIES, HUNTED, Structure, structures
from verify.sampling.tally import Call, Tally, doubt

MEANINGFUL = 1e3  # a step counts as evidence if its terms are this many times their rounding error
KEPT = 200  # nominees of each kind; about one instance in 100,000 is a false alarm that must be cleared
DOUBTS = 3  # negative slacks within rounding error that are rechecked in each search


class Budget(NamedTuple):
    """In Hypothesis examples, never in seconds, so that a seed gives the same search on any machine."""

    surveys: int  # each is one batch of every family, so that no seed can miss a family
    hunts: int  # each is one batch of a cheap family, steered by target()


class Nominee(NamedTuple):
    rank: tuple[float, ...]
    planted: Planted  # of one instance
    at: int  # the index
    call: Call
    suspected_at: list[int]


@dataclass
class Sample:
    tally: Tally
    witnesses: dict[str, Witness] = field(default_factory=dict)  # "smallest" and "worst"

    @property
    def verdict(self) -> Verdict:
        return Verdict.REFUTED if self.witnesses else Verdict.UNDECIDED if doubt(self.tally) else Verdict.HELD


@contextmanager
def _storage_elsewhere() -> Iterator[None]:
    """Hypothesis keeps a cache even with no database, by default in the user's folder."""
    theirs = storage_directory(intent_to_write=False)
    set_hypothesis_home_dir(Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "admm-verify"))
    try:
        yield
    finally:
        set_hypothesis_home_dir(Path(getattr(theirs, "path", theirs)))  # type: ignore[arg-type]


def _call(structure: Structure, found: Slacks, at: int, instance: int, relative: float) -> Call:
    smaller, larger = float(found.smaller[at, instance]), float(found.larger[at, instance])
    return Call(float(relative), structure.family.name, found.indices[at], smaller, larger)


class Search:
    def __init__(self, statement: Statement, seed: int, shard: int) -> None:
        self.statement, self.tally = statement, Tally()
        self.entropy = [seed, shard, crc32(statement.id.encode()), statement.blocks]
        self.worst: list[Nominee] = []
        self.simplest: list[Nominee] = []
        self.doubtful: list[Nominee] = []
        self.batches = 0

    def explore(self, examples: int, strategy: st.SearchStrategy[tuple[Structure, ...]]) -> None:
        @hypothesis.seed(int(np.random.SeedSequence([*self.entropy, self.batches]).generate_state(1)[0]))
        @settings(
            max_examples=examples + 1,
            phases=[Phase.generate, Phase.target],
            database=None,
            deadline=None,
            derandomize=False,
            suppress_health_check=list(HealthCheck),
            verbosity=Verbosity.quiet,
        )
        @given(strategy)
        def attack(drawn: tuple[Structure, ...]) -> None:
            if next(calls) and not crashes:  # Hypothesis opens with its simplest example, whatever the seed
                try:
                    target(sum(self.try_structure(structure) for structure in drawn))
                except Exception as error:  # Hypothesis would replay it, and report it as flaky
                    crashes.append(error)

        calls = count()
        crashes: list[Exception] = []
        with np.errstate(all="ignore"), _storage_elsewhere():
            attack()
        if crashes:
            raise crashes[0]

    def try_structure(self, structure: Structure) -> float:
        """Returns how near to a violation the batch came."""
        self.batches += 1
        random = np.random.default_rng([*self.entropy, structure.seed, self.batches])
        planted, moduli = generate(self.statement, structure, random)
        relative = self.try_batch(structure, planted, moduli)
        return float(np.mean(relative < 0.01) + 100 * np.mean(relative < 0))

    def try_batch(self, structure: Structure, planted: Planted, moduli: Interpreter) -> Array:
        """Returns each instance's least relative slack, infinite where it is no evidence."""
        statement, tally = self.statement, self.tally
        found = evaluate_batch(statement, planted, moduli, structure.steps)
        is_allowed = np.isfinite(planted.gamma)
        used = is_allowed & np.isfinite((found.slack + found.error).sum(0))
        relative = np.where(found.size > MEANINGFUL * found.error, found.slack / found.size, np.inf)
        relative *= (abs(found.slack) > found.error) | (relative == np.inf)
        least = np.where(used, relative.min(0), np.inf) + 0.0
        tally.instances += int(used.sum())
        tally.steps += int(used.sum()) * len(found.indices)
        tally.discarded += int((~is_allowed).sum())
        tally.overflowed += int((is_allowed & ~used).sum())
        tally.trivial += int((used & (least == np.inf)).sum())
        tally.add_coverage(statement, structure, planted, used)
        # A suspect is kept out of the figures until the exact checker has spoken.
        trusted = np.where((found.slack < -found.error).any(0), np.inf, least)
        tally.add_slacks(trusted[trusted < np.inf])
        if trusted.min() < np.inf:
            instance = int(trusted.argmin())
            tally.add_call(_call(structure, found, int(relative[:, instance].argmin()), instance, trusted[instance]))
        self._nominate(structure, planted, found, is_allowed)
        return least

    def _nominate(self, structure: Structure, planted: Planted, found: Slacks, is_allowed: Array) -> None:
        negative = np.flatnonzero((found.slack < 0).any(0) & is_allowed)
        slack, error = found.slack[:, negative], found.error[:, negative]
        beyond = slack < -error
        is_suspect = beyond.any(0)
        self.tally.suspected += int(is_suspect.sum())
        self.tally.doubtful += int((~is_suspect).sum())
        severity = np.where(beyond, slack / found.size[:, negative], 0.0)
        against_rounding = np.where(is_suspect | ~(slack < 0), 0.0, slack / error)
        plainness = sum(structure.columns) + structure.rows + structure.pieces - structure.family.integers

        def offer(pool: list[Nominee], scores: Array, most: int, *ahead: float, earliest: bool = False) -> None:
            best = scores.min(0, initial=0.0)
            first = beyond.argmax(0) if earliest else scores.argmin(0)
            for place in np.lexsort((best, first * earliest, best == 0))[:most]:
                index = found.indices[first[place]]
                rank = (*ahead, index * earliest, float(best[place]))
                if best[place] < 0 and (len(pool) < KEPT or rank < pool[-1].rank):
                    one = planted.mapped(lambda array: array[..., [negative[place]]])  # noqa: B023
                    call = _call(structure, found, first[place], negative[place], severity[first[place], place])
                    suspected_at = [found.indices[at] for at in np.flatnonzero(beyond[:, place])]
                    pool.append(Nominee(rank, one, index, call, suspected_at))
                    pool.sort(key=lambda nominee: nominee.rank)
                    del pool[KEPT:]

        if is_suspect.any():
            offer(self.worst, severity, 24)
            offer(self.simplest, severity, 2, plainness, earliest=True)
        if len(negative):
            offer(self.doubtful, against_rounding[:8], 1)  # early indices, where exact numbers are short

    def _exact_violation(self, planted: Planted, indices: list[int]) -> int | None:
        """The first of these indices at which exact arithmetic does not find the claim true."""
        index = indices[0]
        with suppress(Invalid, TooLarge, NoMinimiser, SolverFailure, ZeroDivisionError):
            run = exact_run(as_problem(planted, self.statement), self.statement.method)
            for index in indices:
                if not exact_sides(self.statement, run, index)[2] >= 0:
                    return index
            return None
        return index

    def conclude(self, shrink: bool) -> Sample:
        cleared = 0
        for nominee in [*self.worst, *self.doubtful[:DOUBTS]]:
            planted = nominee.planted.exact(0)
            self.tally.rechecked += 1
            index = self._exact_violation(planted, list(dict.fromkeys([nominee.at, *nominee.suspected_at])))
            if index is not None and (worst := confirmed(planted, self.statement, index)):
                self.tally.histogram[0] = max(self.tally.suspected - cleared, 1)
                self.tally.add_call(nominee.call)
                return Sample(self.tally, self._both_forms(planted, worst) if shrink else {"worst": worst})
            cleared += index is None and bool(nominee.suspected_at)
        self.tally.unresolved = self.tally.suspected - cleared
        return Sample(self.tally)

    def _both_forms(self, planted: Planted, worst: Witness) -> dict[str, Witness]:
        for nominee in self.simplest[:4]:
            if plainer := confirmed(exact := nominee.planted.exact(0), self.statement, nominee.at):
                return {"smallest": shrunk(exact, plainer), "worst": worst}
        return {"smallest": shrunk(planted, worst), "worst": worst}


def sample(statement: Statement, budget: Budget, *, seed: int, shard: int = 0, shrink: bool = True) -> Sample:
    # Freeing one large block makes glibc keep its heap, which saves a page fault for most arrays after it.
    np.empty(31 << 20, dtype=np.uint8)
    search = Search(statement, seed, shard)
    if budget.surveys:
        search.explore(budget.surveys, st.tuples(*(structures(statement, [family]) for family in FAMILIES)))
    search.explore(budget.hunts, st.tuples(structures(statement, HUNTED)))
    return search.conclude(shrink)
