"""Recheck stored evidence. This loads no solver."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from verify.api.deciding import about
from verify.api.outcomes import Replayed, ReplayedFolder
from verify.claims.claim import Claim
from verify.discovery.finding import known_claims, statement_of
from verify.errors import InputError, suggestion
from verify.exact.arithmetic import Rational
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files import evidence, within
from verify.files.text import read_json

Place = str | os.PathLike[str]


def _replayed(path: Path, claims: dict[str, Claim]) -> Replayed:
    def restate(name: str, blocks: int, factor: Rational) -> Statement:
        if name.partition("~")[0] not in claims:
            own = "for one of your own, add --claims FILE.py, or claims= in Python"
            raise InputError(f"claim: none has the id {name[:80]!r}{suggestion(name, claims)}; {own}")
        return statement_of(name, claims, blocks, factor)

    with within(path):
        found = evidence.replay(read_json(path), restate)
    if (checked := found.checked) is None:
        return Replayed(file=str(path), kind=found.kind, claim=found.claim, valid=False, reason=found.reason)
    factor = str(checked.statement.factor)
    valid = partial(
        Replayed, file=str(path), kind=found.kind, valid=True, gamma_factor=factor, **about(checked.statement)
    )
    if isinstance(checked, Witness):
        return valid(
            index=checked.index,
            period=checked.period,
            slack=evidence.exact_or_float(checked.slack),
            _witnesses={"stored": checked},
        )
    return valid(rules=checked.rules, _proof=checked)


def replay(
    path: Place | Sequence[Place], *, claims: Claim | Place | Sequence[Claim | Place] = ()
) -> Replayed | ReplayedFolder:
    """Recheck a certificate or a witness exactly; or a folder or a list of them, which gives `valid` and `files`.

    Evidence names its claim by id only. Give claims of your own, or their files, as `claims`.
    """
    known, given, paths = known_claims(claims), [path] if isinstance(path, str | os.PathLike) else path, []
    for each in map(Path, given):
        inside = sorted(each.rglob("*.json")) if each.is_dir() else [each]
        if not inside:
            raise InputError(f"{each}: holds no .json files")
        paths += inside
    if not paths:
        raise InputError("there is nothing to replay")
    files = [_replayed(each, known) for each in paths]
    is_single = isinstance(path, str | os.PathLike) and paths == [Path(path)]
    return files[0] if is_single else ReplayedFolder(valid=all(each.valid for each in files), files=files)
