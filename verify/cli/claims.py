"""The commands on one claim: list, sample, prove, threshold and mutate."""

import shlex
from argparse import Namespace
from collections import Counter
from pathlib import Path

from verify.cli import OK, OPEN
from verify.cli.output import EXIT, emit, width
from verify.discovery.finding import claims_of_file, installed_claims, statement_of
from verify.errors import InputError
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files.evidence import certificate_fields, evidence_text
from verify.files.text import write_text
from verify.literals import positive
from verify.notation.describing import described, notes
from verify.records import Verdict
from verify.report.wording import blocks_label, in_reading_order, one_line, violation
from verify.suite.records import Record, claim_record, tally_record, witness_record


def _statement(options: Namespace) -> Statement:
    file, _, name = options.claim.rpartition("::")
    if not file and name.endswith(".py"):
        raise InputError(f"{name}: name one claim of the file, as {name}::id; `admm-verify list {name}` shows the ids")
    factor = positive(getattr(options, "gamma_factor", 1), "--gamma-factor")
    return statement_of(name, claims_of_file(Path(file)) if file else installed_claims(), options.blocks, factor)


def _heading(statement: Statement, verdict: str) -> tuple[Record, list[str]]:
    about = described(statement)
    factor = f", bound on γ times {statement.factor}" if statement.factor != 1 and statement.gamma_max else ""
    lines = [
        f"{statement.id} (N = {statement.blocks}{factor}): {verdict}",
        *(f"  {text}" for text in about["statement"]),
    ]
    lines += [*(f"  where {text}" for text in about["definitions"]), f"  given {'; '.join(about['hypotheses'])}"]
    lines += about["notes"]
    return {
        "notes": about["notes"],
        "claim": statement.id,
        "blocks": statement.blocks,
        "gamma_factor": str(statement.factor),
        "verdict": verdict,
    }, lines


def _save(options: Namespace, fields: Record, path: Path | None) -> list[str]:
    if path is None:
        return []
    write_text(path, evidence_text(fields))
    file = options.claim.rpartition("::")[0]
    return ["Recheck it with: " + shlex.join(["admm-verify", "replay", *["--claims", file] * bool(file), str(path)])]


def _report_witnesses(options: Namespace, found: dict[str, Witness], document: Record, lines: list[str]) -> None:
    for form, witness in found.items():
        record, path, is_main = witness_record(witness, form), options.output, "witness" not in document
        document["witness" if is_main else "worst_witness"] = record["witness"]
        lines.append(f"The {form} witness: {violation(record, witness.statement.variable)}.")
        lines += [evidence_text(record["witness"]).rstrip()] * is_main
        if is_main or (path and path.is_file()):
            lines += _save(options, record["witness"], path if is_main else path.with_suffix(".worst" + path.suffix))


def list_command(options: Namespace) -> int:
    claims = (
        {k: v for path in options.files for k, v in claims_of_file(path).items()}
        if options.files
        else installed_claims()
    )
    listed = {name: {**claim_record(claim), **described(claim.statement())} for name, claim in claims.items()}
    lines = []
    for name, claim in in_reading_order(listed).items():
        notes = [claim["origin"], "expected to be refuted" * (claim["expect"] == "refuted")]
        lines.append(one_line(f"{name}: {claim['title']}" + "".join(f" [{note}]" for note in notes if note)))
        more = f" (tested for N = {blocks_label(claim['blocks'])})" * (len(claim["blocks"]) > 1)
        lines.append(f"    {'; '.join(claim['hypotheses'])}{more}")
        lines += [f"    it also claims that {claim['statement'][-1]}"] * claim["little_o"]
    emit(options, {"claims": listed}, lines or ["No claims."])
    return OK


def sample_command(options: Namespace) -> int:
    from verify.sampling.search import sample
    from verify.suite.effort import ALONE

    statement = _statement(options)
    found = sample(statement, ALONE[options.effort], seed=options.seed)
    (document, lines), tally = _heading(statement, str(found.verdict)), tally_record(found.tally)
    document |= {"seed": options.seed, **tally}
    lines.append(f"{tally['instances']:,} instances, {tally['steps']:,} steps, seed {options.seed}.")
    if not found.witnesses:
        lines.append(
            f"Undecided: {tally['doubt']}." if tally["doubt"] else "No violation. That is evidence, not proof."
        )
    if statement.little_o:
        lines.append(
            "A finite run cannot show o(1/k); this checks the explicit bound that, with monotonicity, implies it."
        )
    _report_witnesses(options, found.witnesses, document, lines)
    emit(options, document, lines)
    return EXIT[found.verdict]


def prove_command(options: Namespace) -> int:
    from verify.proving.decide import decide
    from verify.proving.explain import as_text

    statement = _statement(options)
    decision = decide(statement).smallest()
    witness = decision.witness
    if decision.verdict == Verdict.UNDECIDED:  # sampling can still refute what the prover cannot express
        from verify.sampling.search import sample
        from verify.suite.effort import ALONE

        witness = sample(statement, ALONE["quick"], seed=0).witnesses.get("smallest")
    verdict = Verdict.REFUTED if witness else decision.verdict
    document, lines = _heading(statement, str(verdict))
    if decision.proof:
        document |= {"rules": decision.proof.rules, "certificate": certificate_fields(decision.proof)}
        lines += [as_text(decision.proof), *_save(options, document["certificate"], options.output)]
    elif witness:
        _report_witnesses(options, {"smallest": witness}, document, lines)
    else:
        document["reason"] = decision.reason
        lines.append(f"Undecided: {decision.reason}.")
    emit(options, document, lines)
    return EXIT[verdict]


def threshold_command(options: Namespace) -> int:
    from verify.suite.jobs import find_threshold

    statement = _statement(options)
    found = find_threshold(statement, probes=30, far=True, shrink=True)
    low, high = found["exact"]["proved_up_to"], found["exact"]["refuted_at"]
    lines = [f"{statement.id} (N = {statement.blocks}):"]
    if found["unlimited"]:
        lines.append("  proved with no upper bound on γ, so there is no threshold")
    elif not statement.gamma_max:
        lines.append("  it has no bound on γ to vary, and is " + ("refuted" if high else "undecided"))
    else:
        lines.append(f"  proved up to {low} times its bound on γ" if low else "  not proved at any factor")
        lines.append(f"  refuted at {high} times" if high else "  not refuted at any factor tried")
        if found["threshold"]:
            lines.append(f"  so the threshold is {found['threshold']}, to within 1%")
        elif not found["closed"]:
            lines.append("  a gap remains, in which neither a certificate nor a witness was found")
    for index, ratio in found["worst_ratios"].items():
        lines.append(
            f"  at {statement.variable} = {index} the error reaches at most {ratio:.4f} of its bound (in floats)"
        )
    for kind in ("certificate", "witness") if options.output else ():
        if found[kind] and not found["unlimited"]:
            lines += _save(options, found[kind], options.output / f"{statement.id}-N{statement.blocks}-{kind}.json")
    about = {"claim": statement.id, "blocks": statement.blocks, "notes": notes(statement)}
    emit(options, about | found, lines + notes(statement))
    return OK if found["unlimited"] or low or high else OPEN


def mutate_command(options: Namespace) -> int:
    from verify.mutation import mutants
    from verify.report.terminal import marked, table
    from verify.suite.jobs import judge_mutant

    statement = _statement(options)
    judged = [judge_mutant(mutant, options.seed) for mutant in mutants(statement)]
    counts = Counter(each["verdict"] for each in judged)
    caught = sum(each["caught_by_sampling"] for each in judged)
    rows = ((m["id"], marked(m["verdict"]), "caught" * m["caught_by_sampling"], m["change"]) for m in judged)
    summary = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
    lines = [
        table(("mutant", "verdict", "sampling", "change"), rows, width()),
        f"{summary}; sampling alone caught {caught}.",
    ]
    emit(options, {"claim": statement.id, "mutants": judged, "counts": counts}, lines)
    return OK
