"""Prove, sample or bracket one claim."""

from fractions import Fraction
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Literal, TypedDict

from verify.api.outcomes import Bracket, Decided, Sampled
from verify.claims.claim import Claim
from verify.discovery.finding import claims_of_file, installed_claims, statement_of
from verify.errors import InputError
from verify.exact.statement import Statement
from verify.files.evidence import certificate_fields, witness_fields
from verify.literals import positive
from verify.notation.describing import notes
from verify.records import Verdict

Factor = float | Fraction | str


def statement_for(claim: Claim | str, blocks: int | None, gamma_factor: Factor = 1) -> Statement:
    if blocks is not None and not isinstance(blocks, Integral):
        raise InputError(f"blocks: must be a whole number, found {blocks!r}")
    factor, blocks = positive(gamma_factor, "gamma_factor"), None if blocks is None else int(blocks)
    if isinstance(claim, Claim):
        return claim.statement(blocks, factor)
    if not isinstance(claim, str):
        raise InputError(
            f"expected a claim or its id, found {type(claim).__name__}; is @claim(...) missing above the function?"
        )
    file, _, name = claim.rpartition("::")
    if not file and name.endswith(".py"):
        raise InputError(f"{name}: name one claim of the file, as {name}::id; `admm-verify list {name}` shows the ids")
    return statement_of(name, claims_of_file(Path(file)) if file else installed_claims(), blocks, factor)


class About(TypedDict):
    claim: str
    blocks: int
    notes: list[str]
    _statement: Statement


def about(statement: Statement) -> About:
    return {"claim": statement.id, "blocks": statement.blocks, "notes": notes(statement), "_statement": statement}


def prove(claim: Claim | str, *, blocks: int | None = None, gamma_factor: Factor = 1) -> Decided:
    """Decide a claim for all problems. `claim` is a claim, an installed claim's id, or "FILE.py::id"."""
    from verify.proving.decide import decide

    statement = statement_for(claim, blocks, gamma_factor)
    decision, outcome = (
        decide(statement).smallest(),
        partial(Decided, gamma_factor=str(statement.factor), **about(statement)),
    )
    if proof := decision.proof:
        return outcome(verdict=Verdict.PROVED, rules=proof.rules, certificate=certificate_fields(proof), _proof=proof)
    if not (witness := decision.witness):  # sampling can still refute what the prover cannot express
        from verify.sampling import search
        from verify.suite.effort import ALONE

        witness = search.sample(statement, ALONE["quick"], seed=0).witnesses.get("smallest")
    if witness:
        return outcome(verdict=Verdict.REFUTED, witness=witness_fields(witness), _witnesses={"smallest": witness})
    return outcome(verdict=Verdict.UNDECIDED, reason=decision.reason)


def sample(
    claim: Claim | str, *, blocks: int | None = None, gamma_factor: Factor = 1, seed: int = 0,
    effort: Literal["quick", "standard", "deep"] = "standard",
) -> Sampled:  # fmt: skip
    """Search random instances for a violation."""
    from verify.sampling import search
    from verify.suite.effort import ALONE
    from verify.suite.findings import tally_record

    if effort not in ALONE or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"effort must be one of {', '.join(ALONE)}, and seed a whole number, 0 or more")
    statement = statement_for(claim, blocks, gamma_factor)
    found = search.sample(statement, ALONE[effort], seed=int(seed))
    smallest, worst = [*map(witness_fields, found.witnesses.values()), None, None][:2]
    return Sampled(
        verdict=found.verdict, gamma_factor=str(statement.factor), seed=int(seed), witness=smallest,
        worst_witness=worst, _witnesses=found.witnesses, **about(statement), **tally_record(found.tally),
    )  # fmt: skip


def threshold(claim: Claim | str, *, blocks: int | None = None) -> Bracket:
    """Bracket the factor on the claim's bound on γ at which it turns false."""
    from verify.progress import progress_line
    from verify.proving import threshold
    from verify.suite.jobs import bracketed

    statement = statement_for(claim, blocks)
    with progress_line(statement.id) as progress:
        found = threshold.threshold(statement, progress=progress)
    return Bracket(**about(statement), **bracketed(statement, found, far=True, shrink=True))
