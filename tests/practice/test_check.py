import json

import pytest

from tests.support import CASES, DATA, EXPECTED, FALSE, PUBLISHED, case, claim_file, needs_data
from verify import check


@needs_data
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_public_problems_raise_no_false_alarm(cli, name):
    found = cli("check", DATA / f"{name}.json", "--iterations", 1000, "--json")
    assert found.code == 0 and found.json["optimum"] == pytest.approx(PUBLISHED[name][0], rel=1e-7)
    assert found.json["gamma"] == pytest.approx(found.json["gamma_bound"], rel=1e-12)
    assert {(claim["applies"], claim["verdict"]) for claim in found.json["claims"].values()} == {(True, "held")}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "chen" not in name])
def test_the_solver_finds_the_optimum_that_the_file_states(name):
    fields = case(name)
    stated, solved = check(fields, iterations=400), check(fields | {"solution": None}, iterations=400)
    assert solved["optimum"] == pytest.approx(stated["optimum"], abs=1e-11)
    assert all(
        claim["verdict"] == "held" for each in (stated, solved) for claim in each["claims"].values() if claim["applies"]
    )


def test_only_the_claims_that_fit_are_evaluated_each_from_its_first_index():
    found = check(CASES / "five-block.json", iterations=9)["claims"]
    assert "lemma-3.1" not in found
    assert [len(found[name]["slacks"]) for name in ("n-block-descent", "theorem-3.3", "theorem-4.4")] == [9, 8, 8]


def test_gamma_is_one_where_the_bound_is_zero_or_unlimited():
    for name, bound in (("chen-divergent", 0), ("two-block", None)):
        found = check(case(name) | {"gamma": None}, iterations=3)
        assert (found["gamma"], found["gamma_bound"]) == (1, bound)


def test_a_claim_past_its_bound_is_evaluated_and_not_refuted(cli):
    found = cli("check", CASES / "lemma-3.1-past-bound.json", "--json")
    claim = found.json["claims"]["lemma-3.1"]
    assert (found.code, claim["applies"], claim["verdict"], claim["slacks"][0]) == (0, False, "undecided", -0.01)
    assert "above the bound" in claim["reason"]


def test_a_false_claim_is_refuted_exactly_from_a_solvers_solution(cli, tmp_path):
    claim_file(tmp_path, ("false", "blocks=3", FALSE.replace("<=", ">=")))
    (tmp_path / "p.json").write_text(json.dumps(case("three-block") | {"solution": None}))
    found = cli("check", "p.json", "--claims", "mine.py", "--json")
    assert (found.code, found.json["claims"]["false"]["verdict"]) == (1, "refuted")
    (tmp_path / "w.json").write_text(json.dumps(found.json["claims"]["false"]["witness"]))
    assert cli("replay", "w.json", "--claims", "mine.py").code == 0


def test_overflow_is_not_held(tmp_path):
    claim_file(tmp_path, ("true", "blocks=3", "return sq(run.residual(k)) >= 0"))
    far = case("chen-divergent") | {"start": {"x": [1e149] * 3}}
    found = check(far, iterations=600, claims=[tmp_path / "mine.py"])["claims"]["true"]
    assert (found["verdict"], found["reason"]) == ("undecided", "NaN or overflow along the run")
