"""Decide a claim for all problems: a certificate, a witness, or the reason for neither."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from verify.errors import SolverFailure
from verify.exact import Inexpressible
from verify.exact.certificate import Proof
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted
from verify.instances.shrink import shrunk
from verify.proving.certify import Prover
from verify.proving.diverging import diverging
from verify.proving.realise import refute
from verify.records import Verdict

LONGEST_MEMORY = 4  # steps, of a Lyapunov function for up to three blocks; one less for more

Search = Callable[[], tuple[Planted, Witness] | None]


@dataclass(frozen=True)
class Decision:
    proof: Proof | None = None
    witness: Witness | None = None
    planted: Planted | None = None  # the witness, in the form that shrinks
    reason: str = ""
    solver_failed: bool = False

    @property
    def verdict(self) -> Verdict:
        return Verdict.PROVED if self.proof else Verdict.REFUTED if self.witness else Verdict.UNDECIDED

    def smallest(self) -> "Decision":
        return Decision(witness=shrunk(self.planted, self.witness)) if self.planted and self.witness else self


def indices_by_depth(statement: Statement) -> list[list[int]]:
    """For each depth of the search for a certificate, where worst cases are sought."""
    if statement.is_convergence:
        return [[]] * (LONGEST_MEMORY - (statement.blocks > 3))
    later = [[1], [3, 7]] if statement.is_cumulative else [[1], [2, 5]] if statement.is_indexed else [[], []]
    return [[statement.first + offset for offset in offsets] for offsets in [[0], *later]]


def _searches(statement: Statement, far: bool) -> list[list[Search]]:
    found: list[list[Search]] = [[partial(refute, statement, at)] if at else [] for at in indices_by_depth(statement)]
    if statement.is_indexed or statement.is_convergence:
        found[1].append(partial(diverging, statement, far))
    return found if far else found[:2]


def decide(statement: Statement, *, far: bool = True) -> Decision:
    """Certificates and worst cases take turns, cheapest first. `far` adds the costliest round of each."""
    reasons, prover = [], Prover(statement)
    for depth, search in enumerate(_searches(statement, far)):
        try:
            try:
                if proof := prover.certify(depth):
                    return Decision(proof=proof)
            except Inexpressible as reason:
                reasons.append(f"the prover cannot express the claim: {reason}")
            for attempt in search:
                if found := attempt():
                    return Decision(witness=found[1], planted=found[0])
        except Inexpressible as reason:
            reasons.append(f"no certificate was found, and no worst case could be built: {reason}")
        except SolverFailure as failure:
            return Decision(reason=str(failure), solver_failed=True)
    why = next(iter(reasons), "no certificate was found, and no worst case breaks the claim")
    if statement.little_o and decide(replace(statement, little_o=False), far=far).proof:
        why = f"the bound on the sum is proved, and the o(1/{statement.variable}) part is left undecided: {why}"
    return Decision(reason=why)
