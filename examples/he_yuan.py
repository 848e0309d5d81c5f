"""B. He and X. Yuan, "On non-ergodic convergence rate of Douglas–Rachford alternating direction method of
multipliers": for two blocks and any γ, the length of a step never grows.
"""

from verify import Relation, Run, Scalar, claim, named, sq


@named("H")
def step_length(run: Run, k: Scalar) -> Scalar:
    return run.gamma * sq(run.move(2, k)) + sq(run.multiplier(k) - run.multiplier(k - 1)) / run.gamma


@claim("he-yuan", blocks=2, first=1, expect="proved")
def steps_never_grow(run: Run, k: Scalar) -> Relation:
    return step_length(run, k + 1) <= step_length(run, k)
