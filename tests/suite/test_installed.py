"""The package as users get it: from a wheel and from a git URL, outside the checkout."""

import shutil
import sysconfig
from pathlib import Path

import pytest

from tests.support import ROOT, results_in, run_pytest, shell
from verify import __version__

PICKED = ["-k", "lemma-4.1 and not printed"]


def succeed(folder, *words):
    run = shell(folder, *words)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_run_checks_the_installed_paper_from_any_folder(tmp_path, route):
    source, target, work = (tmp_path / name for name in ("source", "environment", "work"))
    source.mkdir()
    for name in ("verify", "theorems", "pytest_admm_verify.py", "pyproject.toml", "README.md"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    if route == "wheel":
        succeed(source, "python", "-m", "build", "--wheel", "--no-isolation")
        package = next((source / "dist").glob("*.whl"))
    else:
        succeed(
            source,
            "sh",
            "-c",
            "git init -q && git add . && git -c user.name=t -c user.email=t@example.org commit -qm t",
        )
        package = f"git+{source.as_uri()}"
    succeed(tmp_path, "python", "-m", "venv", "--without-pip", target)
    site = next(target.glob("lib/*/site-packages"))
    succeed(tmp_path, "python", "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, package)
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))  # the dependencies, without the checkout
    shutil.rmtree(source)

    (work / "theorems").mkdir(parents=True)
    for name in ("theorems/__init__.py", "theorems/lemma_4_1.py", "conftest.py"):
        (work / name).write_text("raise SystemExit('the current folder leaked in')")
    command = [target / "bin/python", site / "bin/admm-verify"]
    assert succeed(work, *command, "--version").split() == ["admm-verify", __version__]
    where = succeed(tmp_path, target / "bin/python", "-c", "import verify; print(verify.__file__)")
    assert Path(where.strip()).parent == site / "verify" and (site / "verify/py.typed").exists()
    succeed(work, *command, "run", "--verify-effort", "quick", "-n", "2" if route == "wheel" else "0", *PICKED)

    run_pytest(tmp_path, ROOT / "theorems/lemma_4_1.py")
    assert results_in(work)["claims"]["lemma-4.1"] == results_in(tmp_path)["claims"]["lemma-4.1"]
    assert "Lemma 4.1" in (work / "reports/index.html").read_text()
