"""The --verify-* options, checked."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from verify.errors import InputError
from verify.exact.arithmetic import Rational
from verify.files import FORMAT, require_format, within
from verify.files.text import decoded, parse_json
from verify.literals import positive
from verify.records import Fields


@dataclass(frozen=True)
class Options:
    seed: int
    effort: str
    factor: Rational
    report: Path  # as typed, for messages
    baseline: Path | None
    folder: Path  # where pytest was started
    stored: dict[str, bytes]  # witness files, read by the controller, since a worker may have no shared disk

    @classmethod
    def of(cls, config: pytest.Config, stored: dict[str, bytes]) -> "Options":
        option = config.option
        if option.verify_seed < 0:
            raise InputError("--verify-seed: must not be negative")
        factor = positive(option.verify_gamma_factor, "--verify-gamma-factor")
        folder = config.invocation_params.dir
        baseline = folder / option.verify_baseline if option.verify_baseline else None
        return cls(
            option.verify_seed, option.verify_effort, factor, Path(option.verify_report), baseline, folder, stored
        )

    def stored_witnesses(self) -> list[Fields]:
        found = []
        for name, data in self.stored.items():
            with within(name):
                found.append(parse_json(decoded(data)))
                if not isinstance(found[-1], dict):
                    raise InputError("expected a JSON object, in braces")
                require_format(found[-1].get("format", FORMAT))
        return found
