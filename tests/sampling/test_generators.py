from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support import PAPER, stated
from verify import sq
from verify.admm.checked import exact_run, require_solution
from verify.exact.hypotheses import require_hypotheses
from verify.exact.witness import exact_sides
from verify.instances.planted import as_problem
from verify.sampling.bounds import singular_squares
from verify.sampling.generate import generate
from verify.sampling.search import Budget, Search, sample
from verify.sampling.slacks import evaluate_batch
from verify.sampling.solvers import BatchSubproblem
from verify.sampling.strategies import FAMILIES, Structure


def batch(statement, family, seed=0):
    columns = (family.columns[-1] if family.rows[0] < 8 else 4,) * statement.blocks
    structure = Structure(family, family.rows[1 % len(family.rows)], columns, 3 * family.pieces, 4, 4, 4, 2, 4, 0)
    with np.errstate(all="ignore"):
        return generate(statement, structure, np.random.default_rng(seed))


@cache
def scalars():
    return batch(PAPER["lemma-3.1"].statement(), FAMILIES[0])


def test_one_survey_reaches_every_family_size_and_conditioning():
    coverage = sample(PAPER["lemma-4.1"].statement(), Budget(2, 1), seed=1).tally.coverage
    assert set(coverage["family"]) == {family.name for family in FAMILIES}
    assert [len(coverage[topic]) for topic in ("size", "conditioning", "γ")] == [3, 4, 2]


FEATURES = {
    "a kink at the solution": lambda p, m, b: (b.x == 0) & (b.l1 > 0),
    "a kink elsewhere": lambda p, m, b: (b.x != 0) & (b.l1 > 0),
    "a bound that pushes": lambda p, m, b: b.has_lower & (b.below == 0) & (b.push > 0),
    "a bound that only touches": lambda p, m, b: b.has_upper & (b.above == 0) & (b.push == 0),
    "a fixed variable": lambda p, m, b: b.has_lower & b.has_upper & (b.below == 0) & (b.above == 0),
    "a zero A": lambda p, m, b: b.A == 0,
    "a flat first block": lambda p, m, b: p.blocks[0].diagonal == 0,
    "tied moduli": lambda p, m, b: np.isclose(m.mu(2) / m.mu(3), 1),
    "distant moduli": lambda p, m, b: m.mu(2) > 10 * m.mu(3),
    "γ on the bound": lambda p, m, b: p.gamma == np.minimum(m.mu(2), m.mu(3)) / 2,
    "γ just under it": lambda p, m, b: abs(2 * p.gamma / np.minimum(m.mu(2), m.mu(3)) - (1 - 1e-9)) < 1e-12,
    "γ far below": lambda p, m, b: p.gamma < np.minimum(m.mu(2), m.mu(3)) / 1000,
    "a tiny γ": lambda p, m, b: p.gamma < 1e-5,
    "a huge γ": lambda p, m, b: p.gamma > 1e5,
    "tiny images": lambda p, m, b: (p.b != 0) & (abs(p.b) < 1e-5),
    "huge images": lambda p, m, b: abs(p.b) > 1e5,
    "a near start": lambda p, m, b: (b.start != 0) & (abs(b.start) < 1e-3 * abs(b.x)),
    "a far start": lambda p, m, b: (b.x != 0) & (abs(b.start) > 1e3 * abs(b.x)),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_batch_is_rich_in(feature):
    planted, moduli = scalars()
    with np.errstate(all="ignore"):
        assert FEATURES[feature](planted, moduli, planted.blocks[1]).sum() >= 20


def test_dense_blocks_are_really_dense_and_sometimes_rank_deficient():
    block = batch(PAPER["lemma-3.1"].statement(), FAMILIES[6])[0].blocks[1]
    assert (block.P[0, 1] != 0).mean() > 0.2
    assert 0 < (singular_squares(block.A)[0] == 0).mean() < 0.7


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
@pytest.mark.parametrize("name", ["lemma-3.1", "matrix-ergodic", "theorem-4.2"])
def test_planted_instances_are_exact_and_the_floats_stay_within_their_error(family, name):
    statement = PAPER[name].statement()
    planted, moduli = batch(statement, family)
    with np.errstate(all="ignore"):
        found = evaluate_batch(statement, planted, moduli, 3)
    for instance in range(min(len(planted.gamma), 6)):
        problem = as_problem(planted.exact(instance), statement)
        require_solution(problem)
        assert float(problem.gamma) == pytest.approx(planted.gamma[instance], rel=1e-9)
        run = exact_run(problem, statement.method)
        for place, index in enumerate(found.indices):
            assert (
                abs(float(exact_sides(statement, run, index)[2]) - found.slack[place, instance])
                <= found.error[place, instance]
            )


def test_smooth_blocks_meet_their_hypotheses():
    statement = stated(lambda run, k: sq(run.b) >= 0, smooth=(2,), gamma_min=lambda nu: nu[2])
    planted, _ = batch(statement, FAMILIES[0])
    usable = np.flatnonzero(np.isfinite(planted.gamma))
    assert len(usable) > 0.9 * len(planted.gamma)
    for instance in usable[:30]:
        require_hypotheses(statement, as_problem(planted.exact(instance), statement))


@pytest.mark.parametrize("family", [each for each in FAMILIES if each.dense and each.kinks], ids=lambda each: each.name)
def test_the_batched_active_set_method_solves_nearly_every_subproblem_itself(family):
    statement = PAPER["lemma-4.1"].statement()
    structure = Structure(family, 3, (3, 3, 3), 3 * family.pieces, kinks=4, bounds=4, ties=4, spread=1, steps=8, seed=0)
    with np.errstate(all="ignore"):
        planted = generate(statement, structure, random := np.random.default_rng(0))[0]
        block, gamma = planted.blocks[1], planted.gamma
        solver = BatchSubproblem(block, block.q(planted.multiplier), np.nan_to_num(gamma, nan=1.0), 1.0, None)
        pull = planted.b * random.normal(size=planted.b.shape)
        found = solver.minimise(pull, block.x)
        assert len(solver._library) < 0.05 * len(gamma)
        expected = np.array([solver._ask_library(instance) for instance in range(40)]).T
    assert (abs(found[:, :40] - expected) <= 1e-7 * (abs(expected) + abs(block.start[:, :40])).max(0) + 1e-12).all()


def test_a_batch_may_hold_fewer_instances_than_a_miss_is_ranked_by():
    """With very many blocks, a costly family gets only a few."""
    family = replace(FAMILIES[0], instances=3)
    search = Search(PAPER["theorem-3.2"].statement(), seed=0, shard=0)
    with np.errstate(all="ignore"):
        search.try_structure(Structure(family, 1, (1, 1, 1), 0, kinks=1, bounds=1, ties=4, spread=1, steps=8, seed=0))
    assert [len(miss.planted.gamma) for miss in search.misses] == [3]
