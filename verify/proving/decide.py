"""Decide a claim for all problems: a certificate, a witness, or the reason for neither."""

from dataclasses import dataclass

from verify.claims.polynomial import Inexpressible
from verify.claims.statement import Statement, Verdict
from verify.errors import SolverFailure
from verify.exact.certificate import Proof
from verify.exact.witness import Witness
from verify.instances.planted import Planted
from verify.instances.shrink import shrunk
from verify.proving.certify import certify
from verify.proving.realise import refute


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


def decide(statement: Statement, *, far: bool = True) -> Decision:
    """With `far`, worst cases are also sought several steps into the run."""
    try:
        return _cheapest_first(statement, far)
    except SolverFailure as failure:
        return Decision(reason=str(failure), solver_failed=True)


def _cheapest_first(statement: Statement, far: bool) -> Decision:
    first, reasons = statement.first, []
    later = [first + n for n in ((1, 3, 7) if statement.is_cumulative else (1,)) if statement.is_indexed]
    for wider in (False, True):
        try:
            if proof := certify(statement, thorough=wider):
                return Decision(proof=proof)
        except Inexpressible as reason:
            reasons.append(f"the prover cannot express the claim: {reason}")
        indices = later[1:] * far if wider else [first, *later[:1]]
        try:
            if indices and (found := refute(statement, indices)):
                return Decision(witness=found[1], planted=found[0])
        except Inexpressible as reason:
            reasons.append(f"no certificate was found, and no worst case could be built: {reason}")
    return Decision(reason=next(iter(reasons), "no certificate was found, and no worst case breaks the claim"))
