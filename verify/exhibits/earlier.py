"""The brackets of a baseline. They only say where to look: the search changes between releases, and may stop short."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TypeAlias

from verify.claims.fingerprint import fingerprints
from verify.exact.arithmetic import Rational
from verify.exact.statement import Statement
from verify.numbers import rational
from verify.records import Fields

Ends: TypeAlias = Mapping[str, tuple[Rational | None, Rational | None]]  # proved and refuted, along each axis
FACTOR = ""  # the axis of the factor on γ; the others have their parameters' names
NO_ENDS: Ends = {}


def ends_in(baseline: Fields, statement: Statement) -> Ends:
    """Only those of this very statement."""
    found = {}
    with suppress(LookupError, TypeError, ValueError, AttributeError):  # a baseline need not have them
        case = baseline["claims"][statement.id]["cases"][str(statement.blocks)]
        if case["fingerprints"] == fingerprints(statement):
            exact = {each["parameter"]: each["exact"] for each in case.get("best_values", [])}
            exact |= {FACTOR: case["threshold"]["exact"]} if case.get("threshold") else {}
            for axis, ends in exact.items():
                texts = ends.get("proved_up_to") or ends.get("proved_at"), ends["refuted_at"]
                proved, refuted = (rational(text) if text else None for text in texts)
                found[axis] = proved, refuted
    return found
