"""Random methods, and claims about them that are near the edge between true and false."""

import random
from contextlib import suppress
from fractions import Fraction

from verify import InputError, Max, Min, claim, dot, method, sq, total
from verify.proving.decide import decide
from verify.sampling.search import Budget, sample

HALF = Fraction(1, 2)


def random_method(pick, blocks):
    order = [*pick.sample(range(1, blocks + 1), blocks), *[pick.randint(1, blocks)] * (pick.random() < 0.2)]
    matrices = {i: pick.choice([None, None, None, "any", "linearised"]) for i in order}
    weights = {i: pick.choice([(1, 0)] * 4 + [(1, 1), (1, -HALF / 2), (2, 0), (0, 1)]) for i in order}
    between, last = [pick.choice([0, 0, 0, HALF]) for _ in order], pick.choice([1, 1, HALF, Fraction(3, 2)])
    relaxation, extra = (
        pick.choice([1, 1, 1, HALF, Fraction(3, 2)]),
        pick.choice([None] * 6 + ["momentum", "anchor", "k"]),
    )

    @method
    def drawn(step):
        before = step.state("v", step.multiplier)
        step.update("v", before if extra == "anchor" else step.multiplier)
        share = {"momentum": HALF / 2, "anchor": -HALF / 2, "k": step.k / (4 * step.k + 12), None: 0}[extra]
        step.multiplier += share * (step.multiplier - before)
        for i, dual_step in zip(order, between):
            others = (relaxation if i == order[-1] else 1) * step.residual - step.Ax(i)
            step.minimise(i, others=others, penalty=weights[i][0], proximal=weights[i][1], matrix=matrices[i])
            step.multiplier -= dual_step * step.gamma * step.residual
        step.multiplier -= last * step.gamma * step.residual

    return drawn, matrices


def random_claim(seed, **changed):
    pick = random.Random(seed)
    blocks = pick.choice([2, 2, 3])
    scheme, matrices = random_method(pick, blocks)
    curved = tuple(i for i in range(1, blocks + 1) if pick.random() < 0.6)
    share, steep = pick.choice([HALF / 2, 1, 2]), pick.choice([1, 2, 8])
    options = {"strongly_convex": curved, "first": pick.choice([0, 1, 1]), "scheme": scheme}
    if curved:
        options["gamma_max"] = lambda mu: share * Min(mu[i] for i in curved)
    if curved and pick.random() < 0.3:
        options |= {"smooth": curved[:1], "gamma_min": lambda nu: share * nu[curved[0]] / steep}
    c, i, shape = pick.choice([HALF, 1, 1, 2, 4, 10, 50]), pick.randint(1, blocks), pick.randrange(8)
    dropped = pick.choice([None, None, 1])

    def body(run, k):
        gamma, star = run.gamma, run.star

        def distance(at):
            terms = [gamma * sq(run.error(j, at)) for j in range(1, blocks + 1) if j != dropped]
            terms += [sq(run.x(j, at) - run.x(j, star), run.Q(j)) for j in matrices if matrices[j]]
            terms += [sq(vector - run.multiplier(star)) / gamma for vector in (run.multiplier(at), run.state("v", at))]
            return sum(terms)

        gap = run.f(i, k + 1) - run.f(i, star) - dot(run.multiplier(star), run.error(i, k + 1))
        u = run.any_point("u")
        away = run.f(i, k + 1) - run.f(i, u) - dot(run.multiplier(star), run.Ax(i, k + 1) - run.Ax(i, u))
        return [
            lambda: distance(k + 1) <= c * distance(k),
            lambda: distance(k + 2) <= c * distance(k),
            lambda: gap <= c * distance(k) / 4,
            lambda: gamma * sq(run.residual(k + 1)) <= c * distance(k),
            lambda: distance(k + 1) <= c * distance(1),
            lambda: total(lambda j: gamma * sq(run.residual(j + 1)), 0, k) <= c * distance(0),
            lambda: distance(k + 1) <= c * Fraction(19, 20) ** k * distance(0),
            lambda: away <= c * distance(k) / 4,
        ][shape]()

    return claim(**{"id": f"random-{seed}", "blocks": blocks} | options | changed)(body)


def random_case(seed):
    return random_claim(seed).statement()


def with_a_tempting_lemma(seed):
    """The lemma is the claim itself under stronger hypotheses, or for another method. It must not be used."""
    pick, own = random.Random(f"lemma {seed}"), random_claim(seed)
    blocks = tuple(range(1, own.tested[0] + 1))
    curved = {"strongly_convex": blocks, "gamma_max": lambda mu: Min(mu[i] for i in blocks) / 64}
    stronger = [
        curved,
        curved | {"smooth": blocks, "gamma_min": lambda nu: Max(nu[i] for i in blocks) / 128},
        {"first": own.first + 2},
        {"scheme": random_claim(seed + 1).scheme} if not own.statement().method.has_matrix else curved,
    ]
    lemma = random_claim(seed, id="lemma", **pick.choice(stronger))
    with suppress(InputError):  # another method may be for another number of blocks
        return random_claim(seed, using=[lemma]).statement()
    return random_claim(seed, using=[random_claim(seed, id="lemma", **curved)]).statement()


def both_verdicts(seed, drawn=random_case):
    """The prover's and the sampler's, which share only the description of the method."""
    statement = drawn(seed)
    return str(decide(statement, far=False).verdict), str(
        sample(statement, Budget(1, 2), seed=seed, shrink=False).verdict
    )
