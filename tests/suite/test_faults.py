"""Each fault is caused for real."""

import ctypes
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import TRUE, claim_file, environment, results_in, run_pytest, shell, while_checking

BEFORE, AFTER = ("before", "blocks=2", TRUE), ("after", "blocks=2", TRUE)
WAITS = "open('waiting', 'w').close()\n        while not os.path.exists('go'): time.sleep(0.05)"


def verdicts(folder):
    results = results_in(folder)
    assert results["complete"] is False
    return [claim["verdict"] for claim in results["claims"].values()]


def require_an_honest_end(folder, run, message):
    assert run.returncode != 0 and message in run.stdout and "INCOMPLETE RUN" in run.stdout
    assert "This run is incomplete" in (folder / "reports/index.html").read_text()


def paused_run(folder, *words):
    claim_file(folder, BEFORE, ("waits", "blocks=2", TRUE), AFTER, head=while_checking("waits", WAITS))
    command = ["pytest", "-q", "--verify-effort", "quick", "mine.py", *words]
    process = subprocess.Popen(
        command, cwd=folder, env=environment(), stdout=subprocess.PIPE, text=True, start_new_session=True
    )
    for _ in range(2400):
        if (
            (folder / "waiting").exists()
            and (folder / "reports/results.json").exists()
            and verdicts(folder)[:1] == ["proved"]
        ):
            return process
        time.sleep(0.05)
    process.kill()
    raise AssertionError("the run never reached its second claim")


def test_a_killed_worker(tmp_path):
    head = while_checking("kills", "os.kill(os.getpid(), signal.SIGKILL)")
    claim_file(tmp_path, BEFORE, ("kills", "blocks=2", TRUE), AFTER, head=head)
    require_an_honest_end(tmp_path, run_pytest(tmp_path, "mine.py", "-n", "2"), "its worker process died")
    assert verdicts(tmp_path) == ["proved", "error", "proved"]


@pytest.mark.parametrize("workers", ["0", "1"])
def test_ctrl_c(tmp_path, workers):
    process = paused_run(tmp_path, "-n", workers)
    os.killpg(process.pid, signal.SIGINT)
    assert "the run was interrupted" in process.communicate(timeout=120)[0] and process.returncode == 2
    assert verdicts(tmp_path) == ["proved", "not-run", "not-run"]


def test_a_run_killed_outright_leaves_its_results_and_no_stale_page(cli, tmp_path):
    process = paused_run(tmp_path)
    process.kill()
    process.communicate()
    assert verdicts(tmp_path) == ["proved", "not-run", "not-run"]
    assert "has not finished" in (tmp_path / "reports/index.html").read_text()
    assert cli("report").code == 0 and "This run is incomplete" in (tmp_path / "reports/index.html").read_text()


def test_two_runs_at_once(tmp_path):
    first = paused_run(tmp_path)
    second = run_pytest(tmp_path, "mine.py")
    (tmp_path / "go").touch()
    first.communicate(timeout=120)
    assert second.returncode == 4 and "another run is writing here" in second.stdout + second.stderr
    assert first.returncode == 0 and results_in(tmp_path)["complete"]


def test_an_exception_in_a_claim(tmp_path):
    claim_file(tmp_path, BEFORE, ("raises", "blocks=2", "return undefined"), AFTER)
    require_an_honest_end(
        tmp_path, run_pytest(tmp_path, "mine.py"), "name 'undefined' is not defined (mine.py, line 11)"
    )
    assert verdicts(tmp_path) == ["proved", "error", "proved"]


@pytest.mark.parametrize(("workers", "verdict"), [("0", "not-run"), ("2", "proved")])
def test_a_collection_error(tmp_path, workers, verdict):
    claim_file(tmp_path, BEFORE)
    claim_file(tmp_path, ("bad", "blocks=1", TRUE), name="broken.py")
    require_an_honest_end(tmp_path, run_pytest(tmp_path, ".", "-n", workers), "blocks must be whole numbers")
    assert verdicts(tmp_path) == [verdict]


def test_a_solver_failure(tmp_path):
    claim_file(tmp_path, BEFORE, ("huge", "blocks=2", TRUE.replace("<= ", "<= 1e40 * ")))
    require_an_honest_end(tmp_path, run_pytest(tmp_path, "mine.py"), "the semidefinite solver")
    assert verdicts(tmp_path) == ["proved", "error"]


def without_roots_privilege():
    if os.geteuid() == 0:
        ctypes.CDLL(None).prctl(24, 1)  # drop CAP_DAC_OVERRIDE from the bounding set


def test_a_read_only_folder_is_refused_before_any_work(tmp_path):
    claim_file(tmp_path, BEFORE)
    (tmp_path / "reports").mkdir(mode=0o555)
    if shell(tmp_path, "touch", "reports/probe", preexec_fn=without_roots_privilege).returncode == 0:
        pytest.skip("this user can write to read-only folders")
    run = run_pytest(tmp_path, "mine.py", preexec_fn=without_roots_privilege)
    assert run.returncode == 4 and "reports: cannot be written: Permission denied" in run.stdout + run.stderr


def test_a_full_folder_loses_nothing(tmp_path):
    claim_file(tmp_path, BEFORE)
    (tmp_path / "reports").mkdir()
    tiny = ["unshare", "-rm", "sh", "-c"]
    mount = "mount -t tmpfs -o size=32k tmpfs reports"
    if shell(tmp_path, "sh", "-c", f"unshare -rm {mount}").returncode:
        pytest.skip("no small file system can be mounted here")
    script = f"{mount}; pytest -q --verify-effort quick mine.py; code=$?; cp -r reports copy; exit $code"
    run = shell(tmp_path, *tiny, script, env=environment(TMPDIR=str(tmp_path)))
    assert run.returncode == 1 and "No space left on device" in run.stdout
    assert results_in(Path(re.search(r"saved in (\S+) instead", run.stdout)[1]), ".")["complete"]
    assert not results_in(tmp_path, "copy")["complete"] and not list((tmp_path / "copy").glob(".*.tmp"))


def test_files_of_a_newer_format_are_refused_by_name_and_kept(tmp_path):
    claim_file(tmp_path, BEFORE)
    for name in ("reports/results.json", "reports/witnesses/w.json"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text('{"format": 2}')
        run = run_pytest(tmp_path, "mine.py")
        assert run.returncode == 4 and re.search(f"{name}: .*format 2", run.stdout + run.stderr)
        assert (tmp_path / name).read_text() == '{"format": 2}'


def test_a_baseline_is_not_met_by_checking_nothing(tmp_path):
    (tmp_path / "test_plain.py").write_text("def test_plain(): assert 1 + 1 == 2")
    run = run_pytest(tmp_path, "--verify-baseline", "baseline.json")
    assert run.returncode == 1 and "no claim was checked" in run.stdout
