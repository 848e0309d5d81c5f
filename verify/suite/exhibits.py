"""A statement and its witnesses as records. This loads no solver, since `replay` uses it."""

from hashlib import sha256
from typing import cast

from verify.admm.checked import exact_run
from verify.exact.arithmetic import Array, shown
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files.evidence import evidence_text, witness_fields
from verify.notation.describing import described
from verify.records import CaseRecord, Violation, WitnessRecord

SHOWN_ITERATES = 6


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
