"""A refusal says what to write instead, and what it says is allowed there."""

import pytest

from tests.support import stated
from verify import AnyN, InputError, Parameter, Scheme, claim, converges, method, sq


@pytest.mark.parametrize(
    "test", [lambda s: s.k > 3, lambda s: s.k >= 3, lambda s: s.k == 0, lambda s: s.gamma, lambda s: s.residual]
)
def test_an_if_in_a_method_is_not_sent_to_min(test):
    @method
    def branching(step):
        step.minimise(1, penalty=1 if test(step) else 2)
        step.minimise(2)

    with pytest.raises(InputError, match=r"no `if`.*step.k / \(step.k \+ 3\) \(test_messages.py, line") as caught:
        stated(converges, scheme=branching)
    assert "Min" not in str(caught.value)


def test_k_to_the_k():
    with pytest.raises(InputError, match="both its base and its exponent"):
        stated(lambda run, k: k**k * sq(run.b) >= 0)


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda: claim("mine", blocks=2, gama_max=None), "gamma_max"),
        (lambda: Scheme(dualstep=1), "dual_step"),
        (lambda: AnyN(tests=(3,)), "tested"),
        (lambda: Parameter("c", 0, hihg=1), "high"),
        (lambda: method(lambda step: step.minimise(1, penalti=0)).at(2), "penalty"),
    ],
)
def test_an_unknown_option_gets_a_suggestion(call, meant):
    with pytest.raises(InputError, match=f"has no option '\\w+' \\(did you mean '{meant}'\\?\\); it has "):
        call()


def test_an_unknown_option_is_still_a_type_error():
    with pytest.raises(TypeError):
        claim("mine", blocks=2, colour="red")


def test_a_block_that_comes_twice_is_sent_to_a_method():
    with pytest.raises(InputError, match="write a @method"):
        Scheme(order=(1, 3, 2, 3))
