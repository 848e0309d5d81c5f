import pytest

import verify
from tests.support import PAPER, shell, stated
from verify import AnyN, InputError, Max, Min, Scheme, claim, dot, named, norm, sq, total
from verify.claims.fingerprint import fingerprints
from verify.mutation import mutants
from verify.notation.describing import described


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda run, k: sq(run.residual(k)), "must return a comparison"),
        (lambda run, k: 0 <= sq(run.residual(k)) <= 1, "for a chain"),
        (lambda run, k: sq(run.residual(k)) < 1, "cannot use <"),
        (lambda run, k: sq(run.move(2, k)) <= 1, "set first=1"),
        (lambda run, k: sq(run.Ax(0, k)) <= 1, "numbered 1 to 2"),
        (lambda run, k: sq(run.Ax(k, 1)) <= 1, "found an index"),
        (lambda run, k: sq(run.residual(2 * k)) <= 1, "an index must be"),
        (lambda run, k: run.residual(k) <= 1, "vectors cannot be compared"),
        (lambda run, k: sq(run.x(1, k) + run.b) <= 1, "is an A missing"),
        (lambda run, k: sq(run.residul(k)) <= 1, "did you mean 'residual'"),
        (lambda run, k: sum(sq(run.residual(j)) for j in range(k)) <= 1, "write total"),
        (lambda run, k: total(lambda j: k * sq(run.residual(j)), 0, k) <= 1, "its own index only"),
        (lambda run, k: min(run.gamma, 1) <= 1, "Min or Max"),
        (lambda run, k: run.gamma / 0 <= 1, "divides by zero"),
        (lambda run, k: 10**400 * run.gamma <= 1, "1e150 in magnitude"),
        (lambda run, k: sq(run.any_vector("b")) <= 1, "has a meaning already"),
        (lambda run, k: run.nu(1) <= 1, "smooth="),
        (lambda run, k: sq(run.any_vector("<b>")) <= 1, "a symbol is a letter"),
    ],
)
def test_a_mistake_is_named_in_the_users_terms(function, message):
    with pytest.raises(InputError, match=message):
        stated(function)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": 1}, "blocks must be"),
        ({"blocks": 2, "gamma_max": 0.5}, "must be a function"),
        ({"blocks": 2, "gamma_max": lambda mu: mu[2]}, "strongly_convex="),
        ({"blocks": 2, "strongly_convex": 2}, "must list blocks"),
        ({"blocks": 2, "expect": "true"}, "expect must be"),
        ({"blocks": 2, "little_o": True}, "little_o needs"),
        ({"blocks": 2, "scheme": Scheme(order=(3, 1, 2))}, "lists 3 blocks"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        claim("mine", **options)(lambda run, k: run.gamma >= 0).statement()


def test_a_fraction_typed_in_python_stays_exact():
    assert described(stated(lambda run, k: 1 / 3 * run.gamma <= 0.1))["statement"] == ["1/3 γ ≤ 1/10"]


def test_the_printed_statement_keeps_its_brackets():
    def body(run, k):
        a, b = sq(run.b), norm(run.multiplier(k))
        return a - (b - 1) / (k + 2) * (a + b) ** 2 >= -Max(a, abs(dot(run.b, -run.b))) - Min(1, b)

    due = "‖b‖² - (‖λ[k]‖ - 1)/(k + 2) (‖b‖² + ‖λ[k]‖)^2 ≥ -max(‖b‖², |⟨b, -b⟩|) - min(1, ‖λ[k]‖)"
    assert described(stated(body))["statement"] == [due]


def test_two_meanings_of_one_symbol_are_both_shown():
    one, two = (named("V")(lambda run, k, w=w: w * sq(run.residual(k))) for w in (2, 3))
    assert len(described(stated(lambda run, k: one(run, k + 1) <= two(run, k)))["definitions"]) == 2


def test_a_fingerprint_follows_the_mathematics_and_not_the_names():
    def marks(symbol="V", weight=2, **options):
        V = named(symbol)(lambda run, k: weight * sq(run.residual(k)))
        return fingerprints(stated(lambda run, k: V(run, k + 1) <= V(run, k), **options))

    assert marks() == marks(symbol="W", title="Another title")
    assert marks(weight=3)["statement"] != marks()["statement"]
    assert marks(strongly_convex=(2,))["hypotheses"] != marks()["hypotheses"]
    assert marks(scheme=Scheme(jacobi=True))["hypotheses"] != marks()["hypotheses"]


def test_a_claim_for_any_n_is_stated_beyond_those_tested():
    any_n = claim("mine", blocks=AnyN(tested=[3], least=3))(lambda run, k: run.gamma >= 0)
    assert any_n.statement(13).blocks == 13
    with pytest.raises(InputError, match="N ≥ 3"):
        any_n.statement(2)


def test_a_mutant_changes_every_use_of_a_definition_alike():
    found = {mutant.statement.id: mutant for mutant in mutants(PAPER["lemma-4.1"].statement())}
    assert {name.split("~")[1].split("-")[0] for name in found} == {
        "gamma",
        "convex",
        "double",
        "halve",
        "drop",
        "shift",
    }
    assert all(len(described(mutant.statement)["definitions"]) == 1 for mutant in found.values())
    assert described(found["lemma-4.1~convex-1"].statement)["hypotheses"][1:3] == [
        "strongly convex: f3",
        "0 < γ ≤ min(μ3)",
    ]


def test_every_public_name_resolves():
    assert all(getattr(verify, name).__module__.startswith("verify.") for name in verify.__all__)


def test_help_imports_no_numerical_library(tmp_path):
    script = "import sys; from verify.cli import main\ntry: main(['--help'])\nexcept SystemExit: print(*sys.modules)"
    loaded = shell(tmp_path, "python", "-c", script).stdout.split()
    assert "examples:" in loaded and not {"numpy", "scipy", "flint", "sympy", "matplotlib"} & set(loaded)


def test_named_sums_blocks_and_powers_print_as_they_are_checked():
    S = named("S")(lambda run, k: total(lambda j: sq(run.multiplier(j)), 1, k))
    D = named("D")(lambda run, i, k: sq(run.Ax(i, k)))
    found = described(stated(lambda run, k: S(run, k) + D(run, 1, k) <= S(run, k + 1) + (D(run, 2, k) ** 2) ** 3))
    assert found["statement"] == ["S[k] + D1[k] ≤ S[k+1] + (D2[k]^2)^3"]
    assert found["definitions"] == ["S[k] = Σ(j = 1..k) ‖λ[j]‖²", "D1[k] = ‖A1x1[k]‖²", "D2[k] = ‖A2x2[k]‖²"]
