"""From exact findings and tallies to their records, and from those to a verdict."""

from dataclasses import asdict
from hashlib import sha256
from typing import Any, cast

from verify.admm.checked import exact_run
from verify.claims.claim import Claim
from verify.exact.arithmetic import Array, shown
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files.evidence import evidence_text, witness_fields
from verify.notation.describing import described
from verify.records import CaseRecord, Heading, TallyRecord, Verdict, Violation, WitnessRecord
from verify.sampling.tally import Tally, doubt

SHOWN_ITERATES = 6


def claim_record(claim: Claim) -> Heading:
    return {
        "title": claim.title,
        "description": claim.description,
        "origin": claim.origin,
        "expect": claim.expect,
        "uses": list(claim.uses),
        "blocks": list(claim.tested),
        "any_blocks_from": claim.least,
    }


def violation_record(witness: Witness) -> Violation:
    smaller, larger, slack = map(shown, (witness.smaller, witness.larger, witness.slack))
    return {"index": witness.index, "smaller": smaller, "larger": larger, "slack": slack}


def case_of(statement: Statement) -> CaseRecord:
    return cast(CaseRecord, described(statement))


def witness_record(witness: Witness, form: str) -> WitnessRecord:
    statement, fields = witness.statement, witness_fields(witness)
    run, last = exact_run(witness.problem, statement.method), statement.steps_for(witness.index)

    def row(vector: Array) -> list[str]:
        return [shown(entry) for entry in vector]

    digest = sha256(evidence_text(fields).encode()).hexdigest()[:8]
    return {
        "form": form,
        "file": f"{statement.id}-N{statement.blocks}-{digest}.json",
        **violation_record(witness),
        "iterates": [
            {"k": k, "x": [row(x) for x in run[k].x], "lambda": row(run[k].multiplier)}
            for k in range(last + 1)
            if k == 0 or k > last - SHOWN_ITERATES
        ],
        "witness": fields,
    }


def tally_record(tally: Tally) -> TallyRecord:
    return cast(TallyRecord, {**asdict(tally), "doubt": doubt(tally)})


def tally_from(record: TallyRecord) -> Tally:
    fields: dict[str, Any] = {name: value for name, value in record.items() if name != "doubt"}
    return Tally(**fields)


def verdict_of(case: CaseRecord) -> tuple[Verdict, str]:
    """From a case's exact findings and its sampling. The only place where they are weighed together."""
    if case.get("certificate") and case.get("witnesses"):
        return (
            Verdict.ERROR,
            "A PROOF AND A WITNESS DISAGREE: the exact checker accepted both. Trust neither; this is a bug.",
        )
    if case.get("witnesses"):
        return Verdict.REFUTED, ""
    if case.get("failure"):
        return Verdict.ERROR, case["failure"]
    if case.get("unfinished"):
        return Verdict.NOT_RUN, case["unfinished"]
    if case.get("certificate"):
        return Verdict.PROVED, ""
    if case["sampling"]["doubt"]:
        return Verdict.UNDECIDED, "; ".join(filter(None, [case["sampling"]["doubt"], case.get("unproved")]))
    return Verdict.HELD, case.get("unproved", "")
