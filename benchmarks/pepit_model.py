"""The same worst-case questions put to PEPit, with no code of ours: Aᵢ = I, b = 0 and γ = 1."""

from collections.abc import Callable, Sequence
from typing import Any

from PEPit import PEP, Point
from PEPit.functions import ConvexFunction, StronglyConvexFunction
from PEPit.primitive_steps import proximal_step

Question = Callable[[list[list[Any]]], tuple[Any, Any]]  # from the iterates: what to maximise, and what is at most 1


def c(i: int, blocks: int) -> float:
    return (2 * blocks - i) * (i - 1) / 2


def moduli_on_the_bound(blocks: int, factor: float) -> list[float]:
    """The μᵢ for which factor·Γ is 1."""
    return [(c(i, blocks) - (i == blocks)) / factor for i in range(1, blocks + 1)]


def total(points: Sequence[Any]) -> Any:
    return sum(points[1:], points[0])


def measure(xs: list[list[Any]], k: int) -> Any:
    count = len(xs[k])
    return total([total(xs[k]) ** 2, *(c(i + 1, count) * (xs[k][i] - xs[k - 1][i]) ** 2 for i in range(1, count))])


def monotonicity(xs: list[list[Any]]) -> tuple[Any, Any]:
    return measure(xs, 2), measure(xs, 1)


def worst_ratio(moduli: Sequence[float], question: Question = monotonicity, steps: int = 2) -> float:
    problem = PEP()
    functions = [
        problem.declare_function(StronglyConvexFunction, mu=mu) if mu else problem.declare_function(ConvexFunction)
        for mu in moduli
    ]
    xs, multiplier = [[Point() for _ in moduli]], Point()
    for _ in range(steps):
        x = list(xs[-1])
        for i, function in enumerate(functions):
            x[i] = proximal_step(multiplier - total(x[:i] + x[i + 1 :]), function, 1)[0]
        xs.append(x)
        multiplier = multiplier - total(x)
    metric, size = question(xs)
    problem.set_initial_condition(size <= 1)
    problem.set_performance_metric(metric)
    return float(problem.solve(verbose=0, solver="CLARABEL"))


if __name__ == "__main__":
    import sys

    print(worst_ratio(moduli_on_the_bound(int(sys.argv[1]), 1)))
