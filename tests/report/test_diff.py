import json

import pytest

from tests.support import ROOT

BASELINE = ROOT / "reports/baseline.json"


def edited(cli, tmp_path, *path, value=None):
    results = target = json.loads(BASELINE.read_text())
    for key in path[:-1]:
        target = target[key]
    target.pop(path[-1]) if value is None else target.update({path[-1]: value})
    (tmp_path / "new.json").write_text(json.dumps(results))
    return cli("diff", BASELINE, "new.json", "--json")


@pytest.mark.parametrize(
    ("claim", "path", "value", "kind"),
    [
        ("lemma-3.1", ["verdict"], "held", "verdict"),
        ("lemma-3.1", ["verdict"], "not-run", "verdict"),
        ("lemma-3.1", [], None, "vanished"),
        ("lemma-3.1", ["expect"], "refuted", "statement"),
        ("theorem-4.4", ["cases", "7"], None, "vanished"),
        ("theorem-4.4", ["cases", "7", "verdict"], "undecided", "verdict"),
        ("theorem-4.4", ["cases", "5", "fingerprints", "statement"], "other", "statement"),
        ("theorem-4.4", ["cases", "5", "fingerprints", "hypotheses"], "other", "hypotheses"),
        ("eq-4.13", ["cases", "3", "threshold", "proved_up_to"], 1.25, "threshold"),
        ("eq-4.13", ["cases", "3", "threshold", "refuted_at"], 1.2, "threshold"),
        ("eq-4.13", ["cases", "3", "threshold"], None, "threshold"),
        ("lemma-4.1-as-printed", ["verdict"], "held", "verdict"),
    ],
)
def test_a_regression_is_named(cli, tmp_path, claim, path, value, kind):
    found = edited(cli, tmp_path, "claims", claim, *path, value=value)
    assert (found.code, [(each["claim"], each["kind"]) for each in found.json["regressions"]]) == (1, [(claim, kind)])


@pytest.mark.parametrize("path", [["seed"], ["claims", "lemma-3.1", "instances"], ["claims", "lemma-3.1", "min_slack"]])
def test_another_seed_is_no_regression(cli, tmp_path, path):
    assert edited(cli, tmp_path, *path, value=7).code == 0


def test_an_incomplete_run_or_a_failing_audit_is_a_regression(cli, tmp_path):
    assert edited(cli, tmp_path, "complete", value=False).code == 1
    assert edited(cli, tmp_path, "audits", "lemma-3.1", "sound", value=False).code == 1


def test_a_newer_format_is_refused_by_name(cli, tmp_path):
    found = edited(cli, tmp_path, "format", value=2)
    assert found.code == 2 and "new.json: format: this file has format 2" in found.err
