import io
import json
import pickle
import zipfile

import h5py
import numpy as np
import pytest

from tests.exact.test_witnesses import WITNESS
from tests.files.test_forms import ARRAYS, CLEAN, TEXT, save_v73
from tests.support import FAULTS, ROOT


def second_block(**change):
    return CLEAN | {"blocks": [CLEAN["blocks"][0], CLEAN["blocks"][1] | change]}


@pytest.mark.parametrize("command", ["solve", "check"])
@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (second_block(A=[[1, 0], [2, 200], [0, 1]]), "block 2, A: is 3 × 2, but b has 2 entries"),
        (second_block(A=[[1, 2, 0], [0, 1]]), "block 2, A: its rows have different lengths"),
        (second_block(q=[1, 2]), "block 2, q: has 2 entries, but A has 3 columns"),
        (second_block(q=[1, float("nan"), 2]), "block 2, q: NaN"),
        (second_block(upper=["nan", 1, 2]), "block 2, upper: NaN"),
        (second_block(q=[1, None, 2]), "block 2, q: expected a number, found null"),
        (second_block(P=[[1, 2, 0], [2, 1, 0], [0, 0, 1]]), "block 2, P: is indefinite"),
        (second_block(P=[1e6, -1e-3, 1]), "block 2, P: is indefinite"),
        (second_block(P=[[2, 1, 0], [0, 2, 0], [0, 0, 1]]), "block 2, P: is triangular"),
        (second_block(P=[[2, 1, 0], [0.9, 2, 0], [0, 0, 1]]), "block 2, P: is not symmetric"),
        (second_block(upper=-1), "block 2, lower: entry 2 is 0, which is above upper, -1"),
        (second_block(l1=-1), "block 2, l1: a negative weight"),
        (second_block(uper=1), "block 2: unknown key 'uper' (did you mean 'upper'?)"),
        (second_block(a=[[1], [1]]), "block 2: the key 'A' appears twice"),
        (CLEAN | {"gamma": 0}, "gamma: must be positive"),
        (CLEAN | {"gama": 1}, "did you mean 'gamma'"),
        (CLEAN | {"solution": {"x": [[0], [0, 0, 0]], "lambda": [0, 0]}}, "solution: is not a solution"),
        (CLEAN | {"solution": {"x": [[1], [0, 1, 0]], "lambda": [0.1, 0]}}, "solution: is not a solution in block 2"),
        (CLEAN | {"format": 2, "novelty": 1}, "has format 2"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, command, fields, message):
    (tmp_path / "p.json").write_text(json.dumps(fields))
    found = cli(command, "p.json")
    assert (found.code, found.out) == (2, "") and found.err.startswith("admm-verify: p.json: ") and message in found.err


@pytest.mark.parametrize("command", ["solve", "replay"])
@pytest.mark.parametrize(
    "gamma", ["[" * 100_000, "1e999999999", '"1e-999999999"', "9" * 100_000, '"1/' + "9" * 100_000 + '"'], ids=range(5)
)
def test_limits_hold_for_problems_and_evidence(cli, tmp_path, command, gamma):
    (tmp_path / "p.json").write_text(json.dumps(WITNESS).replace('"101/200"', gamma))
    found = cli(command, "p.json")
    assert found.code == 2 and "limit" in found.err


@pytest.mark.parametrize("change", [{"index": 10**9}, {"format": 2}, {"claim": ["lemma-3.1"]}, {"gamma_factor": -1}])
def test_evidence_past_its_limits_is_refused(cli, tmp_path, change):
    (tmp_path / "w.json").write_text(json.dumps(WITNESS | change))
    found = cli("replay", "w.json")
    assert found.code == 2 and f"w.json: {next(iter(change))}" in found.err


def test_evidence_that_is_too_large_is_not_called_wrong(cli, tmp_path):
    found = cli("replay", FAULTS / "certificate-past-limit.json")
    assert found.code == 2 and "limit of 256 subproblems" in found.err
    (tmp_path / "c.json").write_text('{"claim": "theorem-3.3", "blocks": 65, "multipliers": []}')
    assert cli("replay", "c.json").code == 2


def test_a_huge_file_is_refused_unread(cli, tmp_path):
    with open(tmp_path / "p.json", "wb") as file:
        file.truncate(2**28)
    assert "larger than the limit" in cli("solve", "p.json").err


def test_an_array_that_claims_a_huge_shape_is_refused(cli, tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with zipfile.ZipFile(tmp_path / "p.npz", "w") as archive:
        archive.writestr("A1.npy", header.getvalue())
    assert "limit" in cli("solve", "p.npz").err


class Trap:
    def __reduce__(self):
        return open, ("ran", "w")


def test_nothing_is_unpickled_or_evaluated(cli, tmp_path):
    np.savez("p.npz", **ARRAYS | {"q1": np.array([Trap()])})
    (tmp_path / "q.npz").write_bytes(pickle.dumps(Trap()))
    (tmp_path / "p.json").write_text(TEXT.replace("0.1", "\"open('ran', 'w')\""))
    assert "q1: holds pickled" in cli("solve", "p.npz").err
    assert cli("solve", "q.npz").code == cli("solve", "p.json").code == 2
    assert not (tmp_path / "ran").exists()


def test_a_link_to_another_file_is_not_followed(cli):
    save_v73("other.mat", ARRAYS)
    with h5py.File("p.mat", "w") as file:
        file["b"] = h5py.ExternalLink("other.mat", "/b")
    assert "never followed" in cli("solve", "p.mat").err


def test_a_misspelt_array_is_named(cli):
    np.savez("p.npz", **ARRAYS, uper2=1)
    assert "did you mean 'upper2'" in cli("solve", "p.npz").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["prove", "lemma-3.2"], "did you mean 'lemma-3.1'"),
        (["prove", "lemma-3.1", "--blocks", "4"], "stated for N = 3"),
        (["sample", "lemma-3.1", "--gamma-factor", "0"], "--gamma-factor: must be positive"),
        (["sample", "absent.py::x"], "no such Python file"),
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", ROOT / "examples/dispatch.json", "--order", "1,1,2"], "order: must list each"),
        (["solve", ROOT / "examples/dispatch.json", "--gamma", "-1"], "gamma: must be positive"),
        (["diff", ROOT / "examples/dispatch.json", "x"], "format"),
    ],
)
def test_bad_arguments_are_named(cli, words, message):
    found = cli(*words)
    assert found.code == 2 and message in found.err
