"""The Python way in, the notebook, and LaTeX."""

import re
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

import verify
from tests.support import FALSE, PAPER, ROOT, TRUE, claim_file, environment, shell
from verify import InputError

METHODS = ROOT / "examples/methods.py"


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("prove theorem-3.3 --blocks 4", lambda: verify.prove(PAPER["theorem-3.3"], blocks=4)),
        ("prove eq-4.13 --gamma-factor 4/3", lambda: verify.prove("eq-4.13", gamma_factor=4 / 3)),
        ("prove lemma-3.1 --gamma-factor 1.1", lambda: verify.prove("lemma-3.1", gamma_factor=1.1)),
        ("sample lemma-4.1 --seed 3 --effort quick", lambda: verify.sample("lemma-4.1", seed=3, effort="quick")),
        ("threshold lemma-4.1", lambda: verify.threshold("lemma-4.1")),
        (
            f"replay {ROOT}/tests/faults/format-with-point.json",
            lambda: verify.replay(ROOT / "tests/faults/format-with-point.json"),
        ),
    ],
)
def test_a_result_has_the_fields_of_its_command_and_prints_alike(cli, words, call):
    found, fields = call(), cli(*words.split(), "--json").json
    assert {name: getattr(found, name) for name in fields} == fields
    assert f"{found}\n" == cli(*words.split()).out and "<math" in found._repr_html_()


def test_evidence_of_ones_own_claim_is_saved_and_replayed(tmp_path):
    mine = verify.claim("mine", blocks=2)(lambda run, k: verify.sq(run.residual(k)) <= 1)
    verify.prove(mine).save(tmp_path / "w.json")
    verify.prove("lemma-3.1").save(tmp_path / "c.json")
    assert [each.kind for each in verify.replay(tmp_path, claims=mine).files if each.valid] == [
        "certificate",
        "witness",
    ]
    with pytest.raises(InputError, match="claims= in Python"):
        verify.replay(tmp_path / "w.json")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: verify.prove(lambda run, k: 0), "is @claim"),
        (lambda: verify.prove("lemma-3.1", blocks="3"), "whole number"),
        (lambda: verify.prove("lemma-3.1", gamma_factor=0), "must be positive"),
        (lambda: verify.sample("lemma-3.1", effort="all"), "effort must be"),
        (lambda: verify.sample("eq-3.7", effort="quick").save("x.json"), "neither a certificate nor a witness"),
    ],
)
def test_a_bad_call_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_example_notebook_runs_and_typesets(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", environment()["PATH"])
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [output.data["text/html"] for cell in notebook.cells for output in cell.get("outputs", [])]
    assert len(shown) == 4 and all("<math" in each and "broken" not in each for each in shown)
    assert all(word in each for word, each in zip(("proved", "refuted", "valid witness", "threshold is 4/3"), shown))


def test_a_certificate_defines_its_symbols_and_no_weights_cancel(cli):
    shown = cli("prove", "doubled-ergodic").out
    assert "e is a unit vector along A1x1[mean t]" in shown and "w = ‖λ*‖ e" in shown and "so S ≥ V" in shown
    assert not any("[⟨w, w⟩ - " in step and " - ⟨w, w⟩]" in step for step in shown.split("It equals"))
    assert "w′ = ‖λ*‖ e" in str(verify.prove(verify.claim("mine", blocks=2)(
        lambda run: verify.norm(w := run.any_multiplier("w")) * (lam := verify.norm(run.multiplier(run.star)))
        <= (verify.sq(w) + lam**2) / 2
    )))  # fmt: skip


ODD = "named('Жé')(lambda run: 2 ** 0.5 * sq(run.any_vector('ω中')))(run)"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no TeX is installed")
@pytest.mark.parametrize(
    "words",
    [
        ["theorem-3.2"],
        ["theorem-4.2"],
        ["matrix-descent"],
        ["lemma-4.1", "--gamma-factor", "1.001"],
        [f"{METHODS}::halpern-rate"],
        [f"{METHODS}::linearised-contracts"],
        ["mine.py::odd_true"],
        ["mine.py::odd_false"],
        ["mine.py::plane"],
    ],
    ids=lambda words: words[0].rpartition(":")[2],
)
def test_the_latex_compiles(cli, tmp_path, words):
    plane = "return sq(run.b) * sq(run.residual(k)) <= dot(run.b, run.residual(k)) ** 2"
    claim_file(
        tmp_path,
        ("odd_true", "blocks=2", f"{TRUE} + {ODD}"),
        ("odd_false", "blocks=2", f"{FALSE} - {ODD}"),
        ("plane", "blocks=2", plane),
    )
    code, source = cli("prove", *words, "--latex", "out.tex").code, (tmp_path / "out.tex").read_text()
    assert source.isascii() and re.search(("Proof", "Counterexample")[code], source)
    run = shell(tmp_path, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "out.tex")
    assert run.returncode == 0, run.stdout[-1500:]


def test_solve_runs_a_method_from_a_file(cli):
    problem = ROOT / "tests/cases/two-block.json"
    plain = cli("solve", problem, "--json").json["objective"]
    for words in (["--method", f"{METHODS}::linearised"], ["--relaxation", "1.5"]):
        assert cli("solve", problem, *words, "--json").json["objective"] == pytest.approx(plain)
    assert "did you mean 'halpern'" in cli("solve", problem, "--method", f"{METHODS}::halpen").err
