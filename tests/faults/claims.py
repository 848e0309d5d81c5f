"""Claims that are easy to misread."""

from verify import Max, Min, Scheme, claim, named, sq


@claim("list-then-more", blocks=2)
def list_then_more(run, k):
    r = sq(run.residual(k))
    return r <= Min([2 * r, 3 * r], 0)


for n in (0, 5):

    @claim(f"default-{n}", blocks=2, first=1)
    def bound_by_default(run, n=n):
        return n * sq(run.residual(1)) >= sq(run.residual(1))


settings = {}
for c in (2, 1):
    settings["c"] = c

    @claim(f"mutable-{c}", blocks=2)
    def read_from_a_dict(run, k):
        return settings["c"] * sq(run.residual(k)) <= sq(run.residual(k))


@claim("dual-update", blocks=2, scheme=Scheme(dual_step=4 / 3))
def dual_update(run, k):
    return sq(run.multiplier(k + 1) - run.multiplier(k)) == sq(4 / 3 * run.gamma * run.residual(k + 1))


@claim("one-minus-t", blocks=2)
def squares_are_convex(run, k):
    t, u, v = 0.7, run.Ax(1, k), run.Ax(2, k)
    return sq(t * u + (1 - t) * v) <= t * sq(u) + (1 - t) * sq(v)


@claim("large-denominator", blocks=2)
def large_denominator(run, k):
    return 1 / 30000 * sq(run.residual(k)) == sq(run.residual(k)) / 30000


@claim("max-bound", blocks=3, strongly_convex=(2, 3), gamma_max=lambda mu: Max(mu[2], mu[3]))
def max_in_the_bound(run, k):
    return sq(run.residual(k)) >= 0


@named("F")
def F(run, at):
    return run.f(1, at)


@claim("mean-or-last", blocks=2, first=1)
def mean_or_last(run, k):
    return F(run, run.mean(k)) <= F(run, k)


def distance(run, k):
    dual = sq(run.multiplier(k) - run.multiplier(run.star)) / run.gamma**2
    return dual + sq(run.error(2, k)) + sq(run.error(3, k))


@claim("three-blocks-stay-near", blocks=3)
def three_blocks_stay_near(run, k):
    return distance(run, k) <= 10 * distance(run, 0)
