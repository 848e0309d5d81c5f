import copy

import pytest

from tests.exact.test_certificates import replayed
from tests.support import PAPER, case, stated
from verify import norm, sq
from verify.admm.checked import confirm
from verify.admm.rational import Minimiser, RationalSubproblem
from verify.exact import Invalid
from verify.files.problems import problem_from

WITNESS = case("lemma-3.1-past-bound") | {"claim": "lemma-3.1", "gamma_factor": 1.01, "index": 0, "slack": "-1/100"}


def altered(*path, value):
    fields = target = copy.deepcopy(WITNESS)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    return fields


def test_a_witness_written_by_someone_else_replays(cli):
    found = replayed(cli, WITNESS)
    assert (found.code, found.json["valid"], found.json["slack"]) == (0, True, "-1/100")


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        (altered("gamma_factor", value=1), "above the bound"),
        (altered("gamma_factor", value="1.00999999999999999999999"), "above the bound"),
        (altered("index", value=1), "not violated"),
        (altered("index", value=-1), "starts at index 0"),
        (altered("slack", value="-1/99"), "states the slack"),
        (altered("solution", "lambda", value=["1e-40"]), "not exactly optimal"),
        (altered("solution", "x", 0, value=["1e-40"]), "does not satisfy"),
        (altered("blocks", 2, "P", value=0), "f3 is not strongly convex"),
        (altered("blocks", 0, "P", value="-1e-40"), "f1 is not convex"),
        (altered("claim", value="two-block"), "stated for N = 2"),
        (case("lemma-3.1-at-bound") | {"claim": "lemma-3.1", "index": 0}, "not violated"),
    ],
)
def test_a_witness_that_shows_nothing_is_invalid(cli, fields, reason):
    found = replayed(cli, fields)
    assert found.code == 1 and reason in found.json["reason"]


def test_a_wrong_subproblem_answer_is_caught(monkeypatch):
    honest = RationalSubproblem.minimise
    monkeypatch.setattr(
        RationalSubproblem, "minimise", lambda *args: Minimiser(honest(*args).x + 1, honest(*args).weights)
    )
    with pytest.raises(Invalid, match="was not solved"):
        confirm(PAPER["lemma-3.1"].statement(3, "1.01"), problem_from(WITNESS), 0)


def two_rows(gamma):
    blocks = [{"A": [[1], [0]]}, {"A": [[1, 1], [0, 1]], "P": 1}]  # μ₂ = (3 − √5)/2 = 0.38196601125010515179…
    zero = {"x": [0, 0], "lambda": 0}
    return problem_from({"b": [0, 0], "blocks": blocks, "gamma": gamma, "solution": zero, "start": {"lambda": [1, 1]}})


def test_an_irrational_bound_is_compared_on_the_safe_side():
    false = stated(lambda run, k: sq(run.multiplier(k)) <= 0, strongly_convex=(2,), gamma_max=lambda mu: mu[2])
    assert confirm(false, two_rows("0.38196601125010515179"), 0).slack == -2
    with pytest.raises(Invalid, match="above the bound"):
        confirm(false, two_rows("0.38196601125010515180"), 0)


def test_an_equality_between_irrationals_is_no_violation():
    with pytest.raises(Invalid, match="not violated"):
        confirm(stated(lambda run, k: norm(run.multiplier(k)) ** 2 == sq(run.multiplier(k))), two_rows(1), 0)


def test_evidence_never_runs_a_file_that_it_names(cli, tmp_path):
    (tmp_path / "trap.py").write_text("open('ran', 'w')")
    found = replayed(cli, WITNESS | {"claim": "trap.py::lemma-3.1"})
    assert found.code == 2 and "--claims" in found.err and not (tmp_path / "ran").exists()
