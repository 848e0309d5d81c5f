"""Tallies as records, and the verdict that a case earns."""

from dataclasses import asdict
from typing import Any, cast

from verify.records import CaseRecord, TallyRecord, Verdict
from verify.sampling.tally import Tally, doubt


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
