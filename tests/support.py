import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from verify import claim
from verify.discovery.finding import installed_claims
from verify.proving.certify import Prover, accepted

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = ROOT / "tests" / "faults"
DATA = ROOT.parent / "shared" / "data"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PAPER = installed_claims()
# With `import *`, each process would also load the solvers.
LANGUAGE = "AnyN, Erratum, Max, Min, Parameter, Part, Scheme, claim, converges, dot, method, named, norm, sq, total"

# name: (published optimum, the paper's bound, the matrix bound)
PUBLISHED = {
    "dispatch-case30": (767.602100, 1.39e-3, 2.965e-3),
    "dispatch-case24": (61001.2403, 1.936e-5, 1.844e-4),
    "hs21": (-99.96, 1e-4, 2.000e-4),
    "hs118": (664.82045, 1.696e-5, 3.298e-5),
    "lotschd": (2398.41589, 9.238e-3, 1.789e-2),
    "dpklo1": (0.370096217, 0.5, 1.0),
}
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public problems are not beside this checkout")


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def stated(function, blocks=2, **options):
    return claim("mine", blocks=blocks, **options)(function).statement()


def certify(statement, depth=0):
    """With one certificate for all its ranges, and no search for a witness."""
    found = Prover(statement).certificate(depth)
    return accepted(statement, found) if found else None


def environment(**extra):
    own = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    return {**own, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{own['PATH']}", "COLUMNS": "200", **extra}


def shell(folder, *words, **options):
    options = {"env": environment(), **options}
    return subprocess.run(list(map(str, words)), cwd=folder, capture_output=True, text=True, timeout=900, **options)


def run_pytest(folder, *words, effort="quick", **options):
    return shell(folder, "pytest", "-q", "--verify-effort", effort, *words, **options)


def results_in(folder, name="reports"):
    return json.loads((folder / name / "results.json").read_text())


def claim_file(folder, *claims, name="mine.py", head=""):
    """Each claim is (id, options, body); the body sees run and k."""
    text = f"import os, signal, time\nfrom verify import {LANGUAGE}\n{textwrap.dedent(head)}\n"
    for number, (identifier, options, body) in enumerate(claims):
        text += f"\n@claim({identifier!r}, {options})\ndef claim_{number}(run, k):\n    {body}\n"
    (folder / name).write_text(text)
    return folder / name


def while_checking(names, action):
    """The head of a file in which the job of each claim named does something first."""
    return (
        "import verify.suite.jobs as jobs\nreal = jobs.check_case\ndef check_case(statement, *rest):\n"
        f"    if statement.id in {names.split()!r}:\n        {action}\n"
        "    return real(statement, *rest)\njobs.check_case = check_case"
    )


TRUE = "return sq(run.residual(k + 2)) + sq(run.move(2, k + 2)) <= sq(run.residual(k + 1)) + sq(run.move(2, k + 1))"
FALSE = "return sq(run.residual(k + 1)) <= sq(run.residual(k))"
