from dataclasses import replace

import numpy as np
import pytest

from tests.support import PAPER, ROOT, environment, shell, stated
from verify import sq, total
from verify.admm.checked import confirm
from verify.files.evidence import evidence_text, witness_fields
from verify.sampling.search import Budget, sample
from verify.sampling.slacks import evaluate_batch

SMALL = Budget(0, 8)


@pytest.mark.parametrize("name", ["lemma-3.1", "lemma-4.1"])
def test_ten_percent_past_the_bound_is_caught_with_a_twentieth_of_the_default_budget(name):
    past, at = PAPER[name].statement(3, "1.1"), PAPER[name].statement()
    assert sum(sample(past, SMALL, seed=seed, shrink=False).verdict == "refuted" for seed in range(20)) >= 19
    assert [sample(at, Budget(1, 4), seed=seed).verdict for seed in range(3)] == ["held"] * 3


def test_a_violation_is_kept_in_its_smallest_and_its_worst_form():
    statement = PAPER["lemma-3.1"].statement(3, 2)
    smallest, worst = sample(statement, SMALL, seed=0).witnesses.values()
    assert smallest.problem.sizes == (1, 1, 1) and len(evidence_text(witness_fields(smallest))) < 450
    assert confirm(statement, worst.problem, worst.index).slack == worst.slack < 0


def test_a_seed_fixes_the_search():
    first, again, other = (sample(PAPER["eq-3.10"].statement(), Budget(1, 2), seed=seed).tally for seed in (5, 5, 6))
    assert first == again != other


def test_steps_count_evaluations():
    tally = sample(PAPER["identity-2.17"].statement(), Budget(0, 2), seed=0).tally
    assert tally.steps == tally.instances == sum(tally.coverage["family"].values()) > 0


@pytest.mark.parametrize(
    "statement",
    [
        stated(lambda run, k: (-1 - sq(run.residual(k))) ** 0.5 >= 0),
        stated(lambda run, k: sq(run.b) / (run.gamma - run.gamma) >= 0),
        stated(lambda run, k: ((2 + sq(run.b)) * 1e100) ** 16 >= 0),
        stated(lambda run, k: sq(run.b) >= 0, strongly_convex=(2,), gamma_max=lambda mu: 0 * mu[2]),
    ],
    ids=["NaN", "division by zero", "overflow", "no instance"],
)
def test_what_cannot_be_evaluated_never_counts_as_held(statement):
    assert sample(statement, Budget(0, 2), seed=0).verdict == "undecided"


def test_a_float_alone_refutes_nothing(monkeypatch):
    monkeypatch.setattr("verify.sampling.suspects.confirmed", lambda *_: None)
    assert sample(PAPER["lemma-3.1"].statement(3, 2), Budget(0, 2), seed=0).verdict == "undecided"


def test_a_violation_below_rounding_error_is_found_by_the_exact_recheck():
    def body(run, k):
        step = sq(run.multiplier(k + 1) - run.multiplier(k))
        return step + step / 10**30 <= run.gamma**2 * sq(run.residual(k + 1))

    found = sample(stated(body), Budget(0, 3), seed=0, shrink=False)
    assert (found.verdict, found.tally.suspected) == ("refuted", 0)


def r2(run, k):
    return sq(run.residual(k))


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        (stated(lambda run, k: k * r2(run, 1) <= 5 * r2(run, 1)), "refuted"),
        (stated(lambda run, k: k <= 5), "refuted"),
        (stated(lambda run, k: r2(run, k - 4) <= r2(run, k - 5), first=5), "refuted"),
        (stated(lambda run, k: r2(run, 1) <= k * r2(run, 1), first=2), "held"),
        (stated(lambda run, k: total(lambda j: r2(run, j), 150, k) <= 0), "undecided"),
    ],
)
def test_the_index_runs_whatever_the_iterates_do(statement, verdict):
    assert sample(statement, Budget(0, 4), seed=0, shrink=False).verdict == verdict


def test_instances_between_two_bounds_are_discarded_and_counted():
    bounds = {"gamma_max": lambda mu: mu[2], "gamma_min": lambda nu: nu[2] / 4, "strongly_convex": (2,), "smooth": (2,)}
    found = sample(stated(lambda run, k: r2(run, k) >= 0, **bounds), Budget(2, 1), seed=0)
    assert found.verdict == "held" and found.tally.discarded > 0


DRAWS = """
from hypothesis import strategies as st
from tests.support import PAPER
from verify.sampling.search import Search
from verify.sampling.strategies import HUNTED, structures
search = Search(PAPER["lemma-4.1"].statement(), seed=0, shard=0)
search.try_structure = lambda structure: print(structure) or float(structure.kinks)
search.explore(300, st.tuples(structures(search.statement, HUNTED)))
"""


def test_literals_in_other_modules_do_not_change_the_draws(tmp_path):
    (tmp_path / "literals.py").write_text(f"NUMBERS = {[*range(100), *range(100, 70_000, 97)]}")
    heads = "", "import literals"
    plain, beside = (
        shell(tmp_path, "python", "-c", head + DRAWS, env=environment(PYTHONPATH=str(ROOT))) for head in heads
    )
    assert plain.stdout.count("Structure") == 300 and plain.stdout == beside.stdout


def test_a_cleared_suspect_leaves_no_trace(monkeypatch):
    def with_a_false_alarm(*arguments):
        found = evaluate_batch(*arguments)
        slack, instance = found.slack.copy(), np.nanargmax(found.size[0] / found.error[0])
        slack[:2, instance] = -found.size[:2, instance] / 2
        return replace(found, slack=slack)

    monkeypatch.setattr("verify.sampling.search.evaluate_batch", with_a_false_alarm)
    found = sample(PAPER["lemma-4.1"].statement(), Budget(0, 3), seed=0)
    tally = found.tally
    assert (found.verdict, tally.suspected, tally.histogram[0], tally.min_slack) == ("held", 3, 0, 0)
    assert tally.closest["smaller"] == pytest.approx(tally.closest["larger"])


def test_a_confirmed_violation_is_the_closest_call():
    found = sample(PAPER["lemma-4.1"].statement(3, 2), Budget(0, 3), seed=0, shrink=False)
    tally, worst = found.tally, found.witnesses["worst"]
    assert tally.min_slack < 0 < tally.histogram[0] and tally.closest["smaller"] == pytest.approx(float(worst.smaller))
