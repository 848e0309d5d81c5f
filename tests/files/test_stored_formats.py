"""Files that users stored must open in every later release. Never edit tests/formats; add a folder."""

import shutil

import pytest

from tests.support import ROOT
from verify.files import FORMAT

FOLDERS = [ROOT / "tests" / "formats" / str(version) for version in range(1, FORMAT + 1)]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_kind_of_file_still_opens(cli, tmp_path, folder):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    assert cli("replay", "evidence", "--json").json["valid"]
    for name in ("problem.json", "problem.npz", "problem.mat"):
        assert cli("solve", name, "--json").json["objective"] == pytest.approx(197 / 6, rel=1e-6)
    assert cli("solve", "problem.json", "--resume", "solution.json", "--json").json["iterations"] <= 2
    assert cli("diff", "baseline.json", "results.json", "--json").json["regressions"] == []
    for name in ("results.json", "check.json"):
        assert cli("report", name).code == 0
        assert 'id="claim-lemma-4.1"' in (tmp_path / "index.html").read_text()


def test_results_with_parts_and_a_selection_still_open(cli, tmp_path):
    shutil.copy(FOLDERS[0] / "results-of-a-part.json", "results.json")
    assert cli("report", "results.json").code == 0 and "<h1>The paper" in (tmp_path / "index.html").read_text()


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_evidence_that_varies_with_k_or_a_parameter_still_replays(cli, folder):
    found = cli("replay", folder / "varying", "--claims", ROOT / "examples/methods.py", "--json").json
    assert found["valid"] and len(found["files"]) == 4


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_evidence_with_lemmas_or_with_signs_as_a_whole_still_replays(cli, folder):
    found = cli("replay", folder / "lemmas", "--json").json
    assert found["valid"] and len(found["files"]) == 3
