"""Decide a claim for all problems: a certificate, a witness, or the reason for neither."""

from dataclasses import dataclass, replace

from verify.errors import SolverFailure
from verify.exact import Inexpressible
from verify.exact.certificate import Proof
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.instances.planted import Planted
from verify.instances.shrink import shrunk
from verify.proving.certify import Prover
from verify.proving.realise import refute
from verify.records import Verdict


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
    """Certificates and worst cases take turns, cheapest first. `far` adds the costliest round of each."""
    later = ([1], [3, 7]) if statement.is_cumulative else ([1], [2, 5]) if statement.is_indexed else ([], [])
    reasons, prover = [], Prover(statement)
    for depth, offsets in enumerate([[0], *later][: 3 if far else 2]):
        try:
            try:
                if proof := prover.certify(depth):
                    return Decision(proof=proof)
            except Inexpressible as reason:
                reasons.append(f"the prover cannot express the claim: {reason}")
            if offsets and (found := refute(statement, [statement.first + offset for offset in offsets])):
                return Decision(witness=found[1], planted=found[0])
        except Inexpressible as reason:
            reasons.append(f"no certificate was found, and no worst case could be built: {reason}")
        except SolverFailure as failure:
            return Decision(reason=str(failure), solver_failed=True)
    why = next(iter(reasons), "no certificate was found, and no worst case breaks the claim")
    if statement.little_o and decide(replace(statement, little_o=False), far=far).proof:
        why = f"the bound on the sum is proved, and the o(1/{statement.variable}) part is left undecided: {why}"
    return Decision(reason=why)
