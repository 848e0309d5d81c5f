"""`using=`: a proved claim is a fact in another's proof, and only where its hypotheses follow."""

import json
from dataclasses import replace
from functools import cache

import pytest
from flint import fmpq

from tests.methods.random_methods import both_verdicts, with_a_tempting_lemma
from tests.proving import chains
from tests.proving.chains import CHAINS, falls
from tests.support import ROOT
from theorems.literature.notation import S, V
from verify import AnyN, InputError, Max, Min, Parameter, Scheme, claim, norm, prove, replay, sq, threshold
from verify.exact import Invalid
from verify.exact.borrowing import require_that_it_follows
from verify.exact.certificate import Certificate, Combination, LemmaProof, accept
from verify.exact.tree import Point


@cache
def proved(name):
    return prove(CHAINS[name])


def facts_of(found):
    return {name for shown in found._proof.shown for each in shown.identities for _, name, _ in each.facts}


@pytest.mark.parametrize("name", CHAINS)
def test_one_file_holds_the_whole_chain(name, tmp_path):
    proved(name).save(tmp_path / "proof.json")
    again = replay(tmp_path / "proof.json", claims=CHAINS[name])
    assert again.valid and f"with its lemmas {CHAINS[name].using[0].id}" in repr(again)


def test_the_rate_is_the_sum_of_its_two_lemmas():
    assert facts_of(proved("rate")) == {"lemma summable (1) at k", "lemma last-is-least (1) at k"}
    assert "1 × [L1(k)]\n    + 1 × [L2(k)]" in repr(proved("rate")) and "lemma" in proved("rate").rules


def edited(tmp_path, change):
    fields = json.loads(json.dumps(proved("rate").certificate))
    change(fields)
    (tmp_path / "proof.json").write_text(json.dumps(fields))
    return replay(tmp_path / "proof.json", claims=chains.rate)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda fields: fields["using"].pop(), "is no fact of this claim"),
        (lambda fields: fields["using"][0].update(claim="rate"), "does not name once"),
        (lambda fields: fields["using"].append(fields["using"][0]), "does not name once"),
        (lambda fields: fields["using"][0]["using"][0].update(multipliers=[]), "its lemma summable: its lemma falls:"),
    ],
)
def test_a_broken_link_is_named(tmp_path, change, reason):
    assert reason in edited(tmp_path, change).reason


@pytest.mark.parametrize("using", ["falls", [1], [None], [{}], {}])
def test_a_damaged_list_of_lemmas_is_bad_input(tmp_path, using):
    with pytest.raises(InputError, match="using"):
        edited(tmp_path, lambda fields: fields.update(using=using))


def anything(**options):
    return claim("any", **{"blocks": 2} | options)(lambda run, k: V(run, k) >= 0).statement()


tau, narrow = Parameter("tau", 0.5, 1.5), Parameter("tau", 1, 1.2)
BOTH, SMOOTH = {"strongly_convex": (1, 2)}, {"smooth": (1, 2)}


def below(bound):
    return {**BOTH, "gamma_max": bound}


def above(bound):
    return {**SMOOTH, "gamma_min": bound}


STRICTER = {  # than: (the weaker hypotheses, the stronger, why the converse fails)
    "convexity": ({}, {"strongly_convex": (2,)}, "f2 to be strongly convex"),
    "smoothness": ({}, {"smooth": (1,)}, "f1 to be smooth"),
    "no bound": (BOTH, below(lambda mu: mu[2]), "upper bound"),
    "a factor": (below(lambda mu: 2 * mu[2]), below(lambda mu: mu[2]), "upper bound"),
    "a minimum": (below(lambda mu: mu[2]), below(lambda mu: Min(mu[1], mu[2])), "upper bound"),
    "harmonic": (below(lambda mu: Min(mu[1], mu[2])), below(lambda mu: 1 / (1 / mu[1] + 1 / mu[2])), "upper bound"),
    "a number": (below(lambda mu: mu[1]), below(lambda mu: Min(mu[1], 1)), "upper bound"),
    "from below": (above(lambda nu: nu[1]), above(lambda nu: Max(2 * nu[1], nu[2])), "lower bound"),
    "a sum below": (above(lambda nu: Max(nu[1], nu[2])), above(lambda nu: nu[1] + nu[2]), "lower bound"),
    "a range": ({"scheme": Scheme(dual_step=tau)}, {"scheme": Scheme(dual_step=narrow)}, "narrower range of tau"),
    "in a bound": (below(lambda mu: 2 * mu[1]), below(lambda mu: tau * mu[1]), "parameter tau"),
}


@pytest.mark.parametrize(("weak", "strong", "reason"), STRICTER.values(), ids=STRICTER)
def test_hypotheses_follow_one_way_only(weak, strong, reason):
    require_that_it_follows(anything(**weak), anything(**strong))
    with pytest.raises(Invalid, match=reason):
        require_that_it_follows(anything(**strong), anything(**weak))


@pytest.mark.parametrize("other", [{"blocks": 3}, {"scheme": Scheme(dual_step=1.5)}, {"scheme": Scheme(order=(2, 1))}])
def test_a_lemma_is_about_one_method(other):
    with pytest.raises(Invalid, match="another method"):
        require_that_it_follows(anything(), anything(**other))


def test_a_factor_on_the_bound_counts():
    stated = anything(**below(lambda mu: mu[2]))
    require_that_it_follows(stated.at_factor(fmpq(2)), stated)
    with pytest.raises(Invalid, match="upper bound"):
        require_that_it_follows(stated, stated.at_factor(fmpq(101, 100)))


def by_the_lemma_alone(statement, lemma, origin, at="k"):
    step = Combination(Point("k"), 1, {f"lemma {lemma.id} (1) at {at}": fmpq(1)})
    with_it = replace(statement, lemmas=(prove(lemma)._proof,))
    return accept(with_it, Certificate(fmpq(0), [LemmaProof(origin, None, [step])]))


def test_the_checker_itself_refuses_a_lemma_before_its_first_index():
    assert by_the_lemma_alone(falls.statement(), falls, origin=1)
    with pytest.raises(Invalid, match="is no fact"):
        by_the_lemma_alone(replace(falls.statement(), first=0), falls, origin=0)


def test_the_checker_itself_refuses_a_lemma_outside_its_hypotheses():
    assert by_the_lemma_alone(chains.curved.statement(), chains.curved, origin=1)
    with pytest.raises(Invalid, match="the lemma curved does not apply"):
        by_the_lemma_alone(chains.curved.statement(factor=3), chains.curved, origin=1)


def test_a_false_claim_gains_nothing_from_a_lemma_that_needs_more():
    found = prove(claim("flat", blocks=2, first=1, using=[chains.curved])(chains.curved.function))
    assert found.verdict == "refuted" and "Its lemma curved was not used, since it needs f2" in repr(found)


UNFIT = {
    "it is refuted": lambda run, k: 2 * V(run, k + 1) <= V(run, k),
    "it has a norm": lambda run, k: norm(run.residual(k)) >= 0,
    "no plain inequality": lambda run, k: Max(V(run, k + 1), S(run, k)) <= V(run, k),
    "not all in the same units": lambda run, k: sq(run.b) + sq(run.multiplier(k)) >= 0,
}


@pytest.mark.parametrize("reason", UNFIT)
def test_a_lemma_that_cannot_serve_is_left_out_with_the_reason(reason):
    lemma = claim("unfit", blocks=2, first=1)(UNFIT[reason])
    found = prove(claim("true", blocks=2, first=1, using=[lemma])(falls.function))
    assert found.verdict == "proved" and "using" not in found.certificate and reason in found.notes[0]


def test_threshold_drops_a_lemma_past_its_bound():
    options = {"blocks": 2, "first": 1, "strongly_convex": (2,), "gamma_max": lambda mu: mu[2]}

    def body(run, k):
        return V(run, k + 1) + run.gamma * sq(run.error(2, k + 1)) <= V(run, k)

    alone = claim("alone", **options)(body)
    assert threshold(claim("helped", using=[alone], **options)(body)).exact == threshold(alone).exact


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"using": ["falls"]}, "claims themselves"),
        ({"using": falls}, "claims themselves"),
        ({"using": [falls, falls]}, "an id of its own"),
        ({"using": [falls], "blocks": AnyN()}, "other numbers of blocks"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(InputError, match=message):
        claim("mine", **{"blocks": 2} | options)


def test_the_graph_and_diff_follow_the_chain(cli, tmp_path):
    assert chains.rate.heading["uses"] == ["summable", "last-is-least"]
    results = json.loads((ROOT / "reports/baseline.json").read_text())
    results["claims"]["lemma-4.1"]["using"], results["claims"]["theorem-4.2"]["using"] = ["lemma-3.1"], ["lemma-4.1"]
    (tmp_path / "old.json").write_text(json.dumps(results))
    results["claims"]["lemma-3.1"]["verdict"] = "held"
    (tmp_path / "new.json").write_text(json.dumps(results))
    notes = json.loads(cli("diff", "old.json", "new.json", "--json").out)["notes"]
    assert {each["claim"] for each in notes if "with a regression: lemma-3.1" in each["detail"]} == {
        "lemma-4.1",
        "theorem-4.2",
    }


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_tempting_lemma_brings_no_conflict(seed):
    assert both_verdicts(seed, with_a_tempting_lemma) != ("proved", "refuted")
