"""Put the jobs' records together as results.json. The outcome does not depend on their order."""

import platform
from functools import cache
from importlib.metadata import version

from verify import __version__
from verify.files import FORMAT
from verify.records import Verdict
from verify.sampling.tally import Tally
from verify.suite.options import Options
from verify.suite.records import Record, tally_from, tally_record, verdict_of

WORST_FIRST = (Verdict.REFUTED, Verdict.ERROR, Verdict.NOT_RUN, Verdict.UNDECIDED, Verdict.HELD, Verdict.PROVED)
LIBRARIES = ("numpy", "scipy", "sympy", "hypothesis", "pytest", "clarabel", "daqp", "python-flint")


@cache
def versions() -> dict[str, str]:
    return {"admm-verify": __version__, "python": platform.python_version(), **{n: version(n) for n in LIBRARIES}}


def _case(parts: list[Record | None]) -> Record:
    """`parts` has one entry for each shard: its record, a record with only a failure, or None."""
    done = [part for part in parts if part and "sampling" in part]
    case: Record = dict(parts[0] or {})
    tally = Tally()
    for part in done:
        tally.merge(tally_from(part["sampling"]))
    case["sampling"] = tally_record(tally)
    case["witnesses"] = next((part["witnesses"] for part in done if part["witnesses"]), [])
    if failure := next((part["failure"] for part in parts if part and part.get("failure")), None):
        case["failure"] = failure
    if None in parts:
        case["unfinished"] = (
            "it was not selected, or the run ended first" if not done else "some of its shards did not run"
        )
    verdict, reason = verdict_of(case)
    hidden = ("failure", "unfinished", "unproved")
    return {"verdict": str(verdict), "reason": reason, **{k: v for k, v in case.items() if k not in hidden}}


def _claim(about: Record, jobs: list[tuple[Record, Record | None]]) -> Record:
    cases = {}
    for blocks in about["blocks"]:
        own = [(slot, record) for slot, record in jobs if slot.get("blocks") == blocks]
        case = cases[str(blocks)] = _case([record for slot, record in own if slot["kind"] == "case"])
        for record in (record for slot, record in own if slot["kind"] == "threshold"):
            case["threshold"] = record if record and "failure" not in record else None
    found = [each for slot, record in jobs if slot["kind"] == "mutants" for each in (record or {}).get("mutants", [])]
    tallies = [case["sampling"] for case in cases.values()]
    return {
        "verdict": str(min((Verdict(case["verdict"]) for case in cases.values()), key=WORST_FIRST.index)),
        "instances": sum(tally["instances"] for tally in tallies),
        "steps": sum(tally["steps"] for tally in tallies),
        "min_slack": min((tally["min_slack"] for tally in tallies if tally["min_slack"] is not None), default=None),
        **about,
        "cases": cases,
        "mutants": [mutant for _, mutant in sorted(found, key=lambda each: each[0])],
    }


def merged(options: Options, manifest: Record, records: dict[str, Record], problems: list[str], ended: bool) -> Record:
    jobs = [(slot, records.get(name)) for name, slot in manifest["jobs"].items()]

    def of(identifier: str, *kinds: str) -> list[tuple[Record, Record | None]]:
        return [(slot, record) for slot, record in jobs if slot["id"] == identifier and slot["kind"] in kinds]

    missing = sum(record is None for _, record in jobs)
    problems = [
        *problems,
        *(f"{name}: {records[name]['failure']}" for name in sorted(records) if records[name].get("failure")),
    ]
    problems += [f"{missing} of {len(jobs)} checks did not run"] * bool(missing)
    problems += [f"the claims in {name} were not collected" for name in manifest.get("left_out", [])]
    claims = {
        name: _claim(about, of(name, "case", "threshold", "mutants")) for name, about in manifest["claims"].items()
    }
    return {
        "format": FORMAT,
        "complete": ended and not problems,
        "seed": options.seed,
        "effort": options.effort,
        "gamma_factor": str(options.factor),
        "versions": versions(),
        "problems": problems,
        "claims": claims,
        "audits": {name: {**about, **(of(name, "audit")[0][1] or {})} for name, about in manifest["audits"].items()},
        "divergences": {s["id"]: r for s, r in jobs if s["kind"] == "divergence" and r and "failure" not in r},
        "errata": manifest["errata"],
    }
