from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks import pepit_model
from tests.support import FAULTS, PAPER, claim_file, stated
from verify import Scheme, dot, norm, sq
from verify.mutation import mutants
from verify.proving.decide import decide
from verify.proving.threshold import threshold
from verify.refuting.worst_case import worst_ratio, worst_ratios
from verify.suite.jobs import judge_mutant

SHARP = [("lemma-3.1", 3, "1"), ("lemma-4.1", 3, "1"), ("eq-4.13", 3, "4/3"), ("eq-4.16", 3, "2")]
SHARP += [(name, n, due) for name, due in (("n-block-descent", "1"), ("n-block-monotone", "2")) for n in range(3, 9)]


@pytest.mark.parametrize(("name", "blocks", "due"), SHARP)
def test_thresholds_are_derived(name, blocks, due):
    found = threshold(PAPER[name].statement(blocks))
    assert str(found.fraction) == str(found.values[0]) == due
    assert Fraction(due) < Fraction(str(found.values[1])) <= Fraction(due) * Fraction(101, 100)


def test_the_threshold_command_saves_both_ends(cli):
    found = cli("threshold", "eq-4.13", "--json", "-o", "ends").json
    assert (found["proved_up_to"], found["threshold"]) == (pytest.approx(4 / 3), "4/3")
    assert [each["kind"] for each in cli("replay", "ends", "--json").json["files"] if each["valid"]] == [
        "certificate",
        "witness",
    ]
    assert cli("threshold", "two-block", "--json").json["unlimited"]


def test_a_gap_is_admitted():
    found = threshold(PAPER["theorem-3.2"].statement(), far=False)
    assert (found.is_closed, found.fraction) == (False, None)
    assert 2 < float(found.values[0]) < 2.9 < float(found.values[1]) < 2.92


@pytest.mark.parametrize(("name", "factor"), [("lemma-3.1", "1.001"), ("lemma-4.1", "1.001"), ("theorem-3.2", "4")])
def test_a_worst_case_becomes_a_scalar_witness_of_five_lines(cli, name, factor):
    found = cli("prove", name, "--gamma-factor", factor, "-o", "w.json", "--json")
    assert (found.code, found.json["verdict"]) == (1, "refuted")
    assert [len(block["A"]) * len(block["A"][0]) for block in found.json["witness"]["blocks"]] == [1, 1, 1]
    assert len(Path("w.json").read_text().splitlines()) == 5
    assert cli("replay", "w.json").code == 0
    checked = cli("check", "w.json", "--json").json
    claim = checked["claims"][name]
    assert checked["witness"]["valid"] and not claim["applies"]
    assert claim["slacks"][found.json["witness"]["index"] - claim["first"]] < 0


@pytest.mark.parametrize("name", ["theorem-3.3", "theorem-4.4"])
def test_the_omitted_proofs_reach_thirteen_blocks(cli, name):
    assert cli("prove", name, "--blocks", 13, "-o", "proof.json").code == 0
    assert cli("replay", "proof.json", "--json").json["blocks"] == 13


@pytest.mark.parametrize("name", ["harmonic-descent", "matrix-descent"])
def test_our_bounds_are_sharp_for_the_descent_inequality(name):
    assert decide(PAPER[name].statement(3, "1.01")).verdict == "refuted"


def test_the_constant_of_the_ergodic_bound_is_tight():
    assert worst_ratios(PAPER["theorem-3.2"].statement()) == pytest.approx({1: 1, 2: 1, 4: 1}, abs=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("blocks", "factor"), [(3, 1), (3, 3), (3, 10), (4, 2), (4, 5), (5, 4)])
def test_worst_cases_agree_with_pepit(blocks, factor):
    def growth(run, k):
        def R(at):
            moves = (pepit_model.c(i, blocks) * sq(run.move(i, at)) for i in range(2, blocks + 1))
            return sum(moves, sq(run.residual(at)))

        return R(k + 1) <= R(1)

    like = PAPER["n-block-monotone"]
    statement = stated(growth, blocks, first=1, strongly_convex=like.strongly_convex, gamma_max=like.gamma_max)
    moduli = pepit_model.moduli_on_the_bound(blocks, factor)
    for index in (1, 2):
        theirs = pepit_model.worst_ratio(
            moduli, lambda xs: (pepit_model.measure(xs, -1), pepit_model.measure(xs, 1)), index + 1
        )
        assert worst_ratio(statement.at_factor(factor), index) == pytest.approx(theirs, rel=1e-4)


def monotone_block(run, k):
    return dot(run.multiplier(k + 1) - run.multiplier(run.star), run.error(2, k + 1)) >= 0


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        (stated(monotone_block), "proved"),
        (stated(monotone_block, scheme=Scheme(order=(2, 1))), "refuted"),
        (stated(monotone_block, scheme=Scheme(dual_step="1/2")), "refuted"),
        (stated(lambda run, k: abs(dot(run.b, run.residual(k))) <= (sq(run.b) + sq(run.residual(k))) / 2), "proved"),
        (stated(lambda run, k: abs(dot(run.b, run.residual(k))) <= (sq(run.b) + sq(run.residual(k))) / 3), "refuted"),
        (stated(lambda run, k: norm(run.residual(k)) <= sq(run.residual(k)) / run.gamma + run.gamma / 4), "undecided"),
        (stated(lambda run, k: norm(run.residual(k)) <= sq(run.residual(k)) + 1 / 5), "refuted"),
        (stated(lambda run, k: sq(run.residual(k + 1)) <= sq(run.b)), "refuted"),
        (stated(lambda run, k: run.objective(run.star) >= 0), "refuted"),
        (stated(lambda run, k: run.objective(k + 1) >= run.objective(run.star)), "refuted"),
    ],
)
def test_claims_that_the_bench_has_never_seen(statement, verdict):
    assert decide(statement).verdict == verdict


def test_a_claim_outside_the_prover_is_undecided_with_the_reason_or_refuted_by_sampling(cli, tmp_path):
    true = "return sq(run.x(1, k)) >= 0"
    claim_file(tmp_path, ("true", "blocks=2", true), ("false", "blocks=2", true + " + sq(run.x(1, k + 1))"))
    found = cli("prove", "mine.py::true", "--json")
    assert found.code == 3 and "an x without its own A" in found.json["reason"]
    assert cli("sample", "mine.py::true", "--effort", "quick").code == 0
    assert cli("prove", "mine.py::false", "-o", "w.json").code == 1
    assert cli("replay", "w.json", "--claims", "mine.py").code == 0


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("lemma-3.1~gamma-1", "refuted"),
        ("lemma-4.1~convex-2", "refuted"),
        ("eq-4.13~drop-1", "proved"),
        ("eq-4.16~gamma-1", "proved"),
        ("theorem-3.2~drop-2", "refuted"),
        ("remark-4.3~double-1", "refuted"),
    ],
)
def test_a_fixed_few_mutants(name, verdict):
    (mutant,) = (each for each in mutants(PAPER[name.split("~")[0]].statement()) if each.statement.id == name)
    assert judge_mutant(mutant, seed=0)["verdict"] == verdict


@pytest.mark.parametrize("name", [name for name, claim in PAPER.items() if claim.least == 2])
def test_a_claim_for_any_n_is_also_true_for_two_blocks(name):
    assert decide(PAPER[name].statement(2)).verdict == "proved"


def test_a_last_iterate_rate_needs_a_potential_that_grows_with_k(cli):
    found = cli("prove", "remark-4.3~drop-3", "-o", "proof.json")
    assert found.code == 0 and '"k * ' in Path("proof.json").read_text()
    assert cli("replay", "proof.json").code == 0


def test_a_threshold_starts_where_the_hypotheses_can_be_met(cli):
    words = "threshold", f"{FAULTS / 'misstated.py'}::empty-below"
    found = cli(*words, "--json").json
    assert (found["exact"]["refuted_at"], found["empty_below"], found["proved_up_to"]) == ("1/2", "1/2", None)
    assert "no problem meets its hypotheses below 1/2 times" in cli(*words).out


@pytest.mark.parametrize("share", [3, 100])
def test_a_threshold_of_a_claim_that_is_empty_as_stated(share):
    options = {"strongly_convex": (2,), "smooth": (2,), "gamma_min": lambda nu: nu[2]}
    mine = stated(lambda run, k: sq(run.residual(k + 1)) <= 0, gamma_max=lambda mu: mu[2] / share, **options)
    assert threshold(mine).values == [None, share]
