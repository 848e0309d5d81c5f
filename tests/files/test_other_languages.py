"""Files as MATLAB, R and pandas write them."""

import json
import struct
import warnings
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from tests.files.test_forms import ARRAYS, CLEAN, meaning, save_v73
from tests.files.test_refusals import second_block
from tests.support import FAULTS
from verify import InputError, solve
from verify.files.vetting import read_problem

A, L1 = pd.DataFrame(ARRAYS["A2"], columns=["u", "v", "w"]), pd.Series(ARRAYS["l12"], name="weights")


@pytest.mark.parametrize("name", ["matlab-empty-fields", "r-boxed-gamma"])
def test_jsonencode_and_jsonlite(cli, name):
    assert cli("solve", FAULTS / f"{name}.json", "--json").json["objective"] == pytest.approx(197 / 6, rel=1e-6)


def test_a_format_with_a_point(cli, tmp_path):
    text = (FAULTS / "format-with-point.json").read_text()
    (tmp_path / "w.json").write_text(text.replace('"index": 0', '"index": 0.0'))
    assert cli("replay", FAULTS / "format-with-point.json", "w.json").code == 0
    (tmp_path / "w.json").write_text(text.replace("1.0,", "2.0,"))
    assert "has format 2" in cli("replay", "w.json").err


@pytest.mark.parametrize(
    "fields",
    [
        second_block(q=[], upper={}, constant=[], pieces={"slopes": [], "offsets": []}),
        second_block(pieces=[], lower=[{}, 0, -4]),
        CLEAN | {"gamma": [], "start": {"x": [], "lambda": []}, "solution": {"x": [], "lambda": []}, "title": []},
        CLEAN | {"format": [1], "gamma": [[0.5]], "start": [{"x": [[], [0, 0, 0]]}]},
        CLEAN | {"blocks": dict(zip(("supply", "demand"), CLEAN["blocks"]))},
        CLEAN | {"blocks": [CLEAN["blocks"][0] | {"A": [True, False]}, CLEAN["blocks"][1]]},
        CLEAN | {"blocks": json.loads(pd.DataFrame(CLEAN["blocks"]).to_json(orient="records"))},
        *(second_block(A=json.loads(A.to_json(orient=way))) for way in ("columns", "records", "split", "values")),
        *(second_block(l1=json.loads(L1.to_json(orient=way))) for way in ("index", "split", "records")),
        second_block(A=[{"u": 1, "v": 2, "w": 0, "_row": "one"}, {"u": 0, "v": 200, "w": 1, "_row": "two"}]),
        second_block(A=A, l1=L1),
    ],
)
def test_spellings(fields):
    assert meaning(fields) == meaning(CLEAN)


def test_a_boxed_title_is_its_text():
    assert read_problem(CLEAN | {"title": ["Mine"]}).title == "Mine"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"l1": {"0": 1, "10": 0, "2": 2}}, "out of order"),
        ({"A": A.to_dict("list")}, "could be rows or columns"),
        ({"A": [{"u": 1, "v": 2, "w": 0}, {"u": 0, "w": 1}]}, "different labels"),
        ({"upper": [1, "NA", 2]}, "NA is not allowed"),
    ],
)
def test_what_is_ambiguous_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read_problem(second_block(**change))


def test_a_rounded_covariance_is_refused_with_its_eigenvalue_and_a_remedy_that_works():
    fields = json.loads((FAULTS / "pandas-rounded-covariance.json").read_text())
    P = np.array(fields["blocks"][0]["P"])
    with pytest.raises(
        InputError, match=f"least eigenvalue is {np.linalg.eigvalsh(P)[0]:.2g}.*double_precision"
    ) as error:
        solve(fields)
    fields["blocks"][0]["P"] = P + float(str(error.value).split("or add ")[1].split()[0]) * np.eye(6)
    assert solve(fields, gamma=1e-4).objective == pytest.approx(8.651e-6, rel=1e-4)


def test_a_large_indefinite_matrix_is_refused_with_the_size_of_its_eigenvalue():
    P = sparse.diags_array([-1.0, 1.999, -1.0], offsets=[-1, 0, 1], shape=(3000, 3000))
    with pytest.raises(InputError, match=r"to a factor of 2, is -0\.00[12]"):
        read_problem({"b": [1], "blocks": [{"A": np.ones(3000), "P": P}, {"A": [1]}]})


def test_a_librarys_notice_of_changes_to_come_is_no_damage(tmp_path, monkeypatch):
    honest = scipy.io.loadmat
    monkeypatch.setattr(
        scipy.io, "loadmat", lambda *a, **k: warnings.warn("soon", DeprecationWarning, 1) or honest(*a, **k)
    )
    scipy.io.savemat(tmp_path / "p.mat", ARRAYS)
    assert meaning(tmp_path / "p.mat") == meaning(CLEAN)


@pytest.mark.parametrize("kind", ["string", "table", "datetime", "categorical"])
def test_a_matlab_object_in_v73_is_not_read_as_its_handle(tmp_path, kind):
    save_v73(tmp_path / "p.mat", ARRAYS | {"q2": np.uint32([3707764736, 2, 1])})
    with h5py.File(tmp_path / "p.mat", "r+") as file:
        file["q2"].attrs["MATLAB_class"] = np.bytes_(kind)
    with pytest.raises(InputError, match=f"q2: is a MATLAB {kind}"):
        read_problem(tmp_path / "p.mat")


def with_an_object(path, name, kind, compressed):
    def element(code, data):
        return struct.pack("<II", code, len(data)) + data.ljust(-(-len(data) // 8) * 8, b"\0")

    def text(data):
        return struct.pack("<HH4s", 1, len(data), data) if len(data) <= 4 else element(1, data)

    whole = element(14, element(6, struct.pack("<II", 17, 0)) + b"".join(map(text, (name, b"MCOS", kind))))
    packed = zlib.compress(whole)
    scipy.io.savemat(path, ARRAYS)
    path.write_bytes(path.read_bytes() + (struct.pack("<II", 15, len(packed)) + packed if compressed else whole))
    return path


@pytest.mark.parametrize("compressed", [False, True])
def test_a_matlab_object_in_v7_is_named(tmp_path, compressed):
    with pytest.raises(InputError, match="title: is a MATLAB string; convert it with char"):
        read_problem(with_an_object(tmp_path / "p.mat", b"title", b"string", compressed))
    assert meaning(with_an_object(tmp_path / "p.mat", b"ans", b"table", compressed)) == meaning(CLEAN)
