"""The replay command. It loads no solver."""

from argparse import Namespace
from pathlib import Path

from verify.claims.claim import Claim
from verify.cli import FALSE, OK
from verify.cli.output import emit
from verify.discovery.finding import known_claims, statement_of
from verify.errors import InputError, suggestion
from verify.exact.arithmetic import Rational, shown
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files import within
from verify.files.evidence import exact_or_float, replay
from verify.files.text import read_json
from verify.report.wording import Record, one_line, violation


def _replayed(path: Path, claims: dict[str, Claim]) -> tuple[Record, str]:
    def restate(name: str, blocks: int, factor: Rational) -> Statement:
        if name.partition("~")[0] not in claims:
            hint = suggestion(name, claims)
            raise InputError(f"claim: none has the id {name[:80]!r}{hint}; for one of your own, add --claims FILE.py")
        return statement_of(name, claims, blocks, factor)

    with within(path):
        found = replay(read_json(path), restate)
    document = {"file": str(path), "kind": found.kind, "claim": found.claim, "valid": found.checked is not None}
    if found.checked is None:
        return {**document, "reason": found.reason}, f"{path}: INVALID {found.kind} for {found.claim}: {found.reason}"
    checked, statement = found.checked, found.checked.statement
    document |= {"blocks": statement.blocks, "gamma_factor": str(statement.factor)}
    factor = f", with its bound on γ times {statement.factor}" if statement.factor != 1 else ""
    line = f"{path}: valid {found.kind} for {found.claim} (N = {statement.blocks}{factor})"
    if not isinstance(checked, Witness):
        return {**document, "rules": checked.rules}, line
    sides = {name: shown(getattr(checked, name)) for name in ("smaller", "larger", "slack")}
    document |= {"index": checked.index, "slack": exact_or_float(checked.slack)}
    return document, f"{line}: {violation({'index': checked.index, **sides}, statement.variable)}"


def replay_command(options: Namespace) -> int:
    claims, paths = known_claims(options.claims), []
    for path in options.files:
        inside = sorted(path.glob("*.json")) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"{path}: holds no .json files")
        paths += inside
    documents, lines = zip(*(_replayed(path, claims) for path in paths))
    valid = sum(each["valid"] for each in documents)
    if paths == options.files and len(paths) == 1:
        emit(options, documents[0], map(one_line, lines))
    else:
        emit(
            options,
            {"valid": valid == len(paths), "files": documents},
            [*map(one_line, lines), f"{valid} of {len(paths)} valid."],
        )
    return OK if valid == len(paths) else FALSE
