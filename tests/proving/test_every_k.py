"""Signs that are decided as a whole, indices with certificates of their own, and what the checker must refuse."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from tests.proving.every_k import EXPORTED, FIRST_CURVED, HALF, NOT_EXPORTED, dual_gap, later
from tests.support import stated
from theorems.literature.notation import S, V
from verify import Max, Min, Parameter, Scheme, converges, method, sq
from verify.errors import InputError
from verify.exact import Inexpressible, Invalid
from verify.exact.certificate import accept
from verify.exact.duality import dual_is_attained_from
from verify.exact.expansion import slacks
from verify.exact.polynomial import inner, variable
from verify.exact.quotient import INDEX
from verify.exact.symbols import B
from verify.files.evidence import certificate_fields, replay
from verify.proving.decide import decide

TRUE = {each.id: each for each in EXPORTED + NOT_EXPORTED}


@cache
def proof_of(name):
    return decide(TRUE[name].statement()).proof


@pytest.mark.parametrize("name", TRUE)
def test_it_is_proved_and_its_file_replays(name):
    assert replay(certificate_fields(proof_of(name)), lambda *_: TRUE[name].statement()).checked


rho = Parameter("rho", 0, 1)
FALSE_NEIGHBOURS = {
    "halving": lambda run, k: 3 * HALF**k * V(run, k + 1) <= V(run, k),
    "three-powers": lambda run, k: (HALF**k + 2) * V(run, k + 1) <= 2**k * V(run, k),
    "square-in-k": lambda run, k: ((k - 2) ** 2 - Fraction(1, 100)) * V(run, k) >= 0,
    "max-of-numbers": lambda run, k: V(run, k + 1) <= Min(0.5, 1) * V(run, k),
    "over-k-squared": lambda run, k: V(run, k + 1) <= (1 - 1 / (k * k + 1)) * V(run, k),
    "base-from-zero": lambda run, k: V(run, k + 1) <= rho**k * V(run, k),
}


@pytest.mark.parametrize("name", FALSE_NEIGHBOURS)
def test_a_false_neighbour_is_refuted_and_gains_nothing_from_the_certificate(name):
    false = later(name, FALSE_NEIGHBOURS[name]).statement()
    assert decide(false).witness
    with pytest.raises(Invalid):
        accept(false, *proof_of(name).certificates)


def test_a_certificate_for_the_whole_is_none_for_each_power():
    (certificate,) = proof_of("halving").certificates
    with pytest.raises(Invalid):
        accept(TRUE["halving"].statement(), replace(certificate, as_a_whole=False))


def test_each_index_before_the_origin_needs_its_own_certificate():
    proof = proof_of("odd-start")
    assert [str(each.duty) for each in proof.shown[0].identities][:2] == ["index 0", "every step"]
    false_at_0 = later("odd-start", lambda run, k: V(run, k + 1) + S(run, k) <= V(run, k), first=0).statement()
    from_1 = decide(replace(false_at_0, first=1)).proof
    with pytest.raises(Invalid, match="sets of multipliers"):
        accept(false_at_0, *from_1.certificates)


@pytest.mark.parametrize("divisor", [INDEX - 5, INDEX - 1])
def test_a_potential_may_not_divide_by_zero_at_any_index(divisor):
    proof = proof_of("never-rises")
    ((lemma,),) = (each.lemmas for each in proof.certificates)
    with_pole = replace(lemma, potential=inner(variable(B), variable(B)) * (1 / divisor))
    with pytest.raises(Invalid, match="divides by zero"):
        accept(proof.statement, replace(proof.certificates[0], lemmas=[with_pole]))


@pytest.mark.parametrize("divisor", [lambda k: k * k - 5, lambda k: 9 - k, lambda k: k - 2 * rho])
def test_a_divisor_that_may_change_its_sign_is_not_cleared(divisor):
    with pytest.raises(Inexpressible, match="may not keep its sign"):
        slacks(later("pole", lambda run, k: V(run, k) / divisor(k) >= 0).statement())


def test_a_parameter_of_the_method_keeps_the_ends_of_its_range():
    """The run changes with it, so the slack need not be continuous in it."""
    statement = later("both", lambda run, k: rho**k * V(run, k) >= 0, scheme=Scheme(proximal=rho)).statement()
    assert "no positive number" in decide(statement).reason


def test_a_max_with_gamma_in_it_keeps_both_cases():
    statement = later("units", lambda run, k: V(run, k + 1) <= Max(run.gamma, 1) * V(run, k)).statement()
    assert len(slacks(replace(statement, as_a_whole=True))) == 2


@pytest.mark.parametrize(
    ("options", "attained"),
    [
        ({"strongly_convex": (1, 2)}, 0),
        (FIRST_CURVED, 1),
        ({"strongly_convex": (2,)}, None),
        ({**FIRST_CURVED, "scheme": Scheme(dual_step=Fraction(3, 2))}, None),
    ],
)
def test_where_the_dual_function_is_attained(options, attained):
    assert dual_is_attained_from(later("dual", lambda run, k: dual_gap(run, k) >= 0, **options).statement()) == attained


def test_an_induction_may_not_start_where_the_dual_function_need_not_be_attained():
    proof = proof_of("dual-gap")
    ((lemma,),) = (each.lemmas for each in proof.certificates)
    from_0 = replace(proof.certificates[0], lemmas=[replace(lemma, origin=0)])
    options = {"scheme": TRUE["dual-gap"].scheme, "first": 0, **FIRST_CURVED}
    statement = later("dual-gap", lambda run, k: k * dual_gap(run, k) <= V(run, 0), **options).statement()
    with pytest.raises(Invalid, match="may not attain it"):
        accept(statement, from_0)


@pytest.mark.parametrize("bias", ["0.999", "0.999999999", "1.0001"])
def test_a_method_with_any_bias_is_refuted(bias):
    @method
    def biased(step):
        step.minimise(1, multiplier=Fraction(bias) * step.multiplier)
        step.minimise(2)
        step.multiplier -= step.gamma * step.residual

    assert decide(stated(converges, scheme=biased)).witness.period == 1


def test_the_flag_in_a_file_must_be_true_or_false():
    fields = certificate_fields(proof_of("halving")) | {"as_a_whole": "no"}
    with pytest.raises(InputError, match="true or false"):
        replay(fields, lambda *_: TRUE["halving"].statement())


def test_a_slack_that_never_falls_needs_no_potential():
    statement = later("falls", lambda run, k: S(run, k) + 0 * sq(run.b) <= S(run, 1)).statement()
    assert not decide(statement).proof.shown[0].proof.potential
