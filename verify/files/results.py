"""Read results.json."""

from pathlib import Path
from typing import cast

from verify.errors import InputError
from verify.files import require_format, within
from verify.files.text import read_json
from verify.records import Results, Verdict


def read_results(path: Path) -> Results:
    with within(path):
        results = read_json(path, decimal=float)
        require_format(results.get("format"))
        if not isinstance(results.get("claims"), dict) or not isinstance(results.get("complete"), bool):
            raise InputError("is no results file: it needs `claims` and `complete`")
        for name, claim in results["claims"].items():
            cases = claim.get("cases", {}) if isinstance(claim, dict) else None
            for each in (claim, *cases.values()) if isinstance(cases, dict) else [None]:
                if not isinstance(each, dict) or each.get("verdict") not in list(Verdict):
                    raise InputError(f"claims, {name}: needs a verdict, one of {', '.join(Verdict)}")
    return cast(Results, results)
