"""`undecided` says what was searched, what the floats saw and what to try. A search can be watched, and stopped."""

from fractions import Fraction
from itertools import count

import pytest

from tests.proving.every_k import FIRST_CURVED, later
from theorems.literature.notation import S, V
from verify import InputError, Parameter, norm, prove, sq, threshold
from verify.proving import ladder
from verify.proving.decide import Decision
from verify.proving.leads import leads


@pytest.fixture
def slow_clock(monkeypatch):
    """Each look at it takes a second."""
    ticks = count()
    for module in ("clock", "progress"):
        monkeypatch.setattr(f"verify.{module}.monotonic", lambda: float(next(ticks)))


def test_a_rate_that_the_ladder_does_not_reach(monkeypatch):
    monkeypatch.setattr(ladder, "LADDER", (((0, 0),), (), ()))
    monkeypatch.setattr("verify.proving.leads.LATER", 1)
    monkeypatch.setattr("verify.refuting.attacks.LATER_IN_A_RATE", ((0,), (1,), ()))
    found = prove(later("rate", lambda run, k: run.gamma * k**2 * sq(run.residual(k)) <= V(run, 0), 4, **FIRST_CURVED))
    assert found.verdict == "undecided" and "potentials with a memory up to 0 and a degree up to 2 in k" in found.reason
    assert "the worst case at k = 4; the worst case at k = 5; slow runs" in found.reason
    assert found.leads[0] == "It is true in floats for k ≤ 5, and tight."
    assert "using=" in found.leads[-1] and all(each in repr(found) for each in found.leads)


def test_a_claim_that_is_false_by_less_than_floats_can_see():
    hair = 1 + Fraction(1, 10**30)
    statement = later("hair", lambda run, k: V(run, k + 1) + hair * S(run, k) <= V(run, k)).statement()
    assert "It is proved with 1.001 times its larger side." in leads(statement, Decision())


def test_single_values_are_named_where_no_part_of_a_range_is_proved(monkeypatch):
    monkeypatch.setattr("verify.proving.decide.BUDGET", 0)
    monkeypatch.setattr("verify.proving.decide.MAX_FAILURES", 0)
    c = Parameter("c", 0, 1)
    found = prove(later("range", lambda run, k: V(run, k + 1) <= V(run, k) - c * S(run, k)))
    assert found.leads[0].startswith("It is proved for these values: c = ") and "--set c=" in found.leads[1]


def test_an_obstacle_is_named_once():
    found = prove(later("norms", lambda run, k: norm(run.residual(k)) * norm(run.b) * norm(run.Ax(1, k)) >= 0))
    assert found.reason.startswith("no certificate could be sought, since it has more than one norm")


def test_prove_stops_at_its_time_limit(cli, slow_clock):
    found = cli("prove", "halpern", "--time-limit", "30")
    assert found.code == 3 and "the time ran out. Until then, no certificate was found" in found.out
    assert "halpern: trying " in found.err


def test_threshold_keeps_only_exact_ends_when_it_is_stopped(slow_clock):
    whole = threshold("eq-4.13")
    assert whole.closed and whole.stopped is None
    for seconds in (1, 40, 120):
        found = threshold("eq-4.13", time_limit=seconds)
        assert found.closed or ("the time ran out" in found.stopped and found.stopped in repr(found))
        assert (found.proved_up_to is None) == (found.certificate is None)
        assert (found.refuted_at is None) == (found.witness is None)
        assert (found.proved_up_to or 0) <= whole.refuted_at and (found.refuted_at or 99) >= whole.proved_up_to


def test_threshold_exits_with_3_if_it_reached_no_verdict(cli, slow_clock):
    for words in (["eq-4.13"], ["boyd-stronger", "--parameter", "c"], ["boyd"]):
        found = cli("threshold", *words, "--time-limit", "1")
        assert found.code == 3 and "the time ran out" in found.out


@pytest.mark.parametrize("limit", [0, -1, "soon"])
def test_a_time_limit_is_a_positive_number(limit):
    with pytest.raises(InputError, match="time_limit"):
        prove("boyd", time_limit=limit)
