"""Lemma 4.1 tested the plain way: Hypothesis arrays, three quadratic blocks up to 4 × 3, a NumPy loop of 50 steps."""

import time

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

STEPS, EXAMPLES = 50, 300
measures: list[float] = []


@settings(
    max_examples=EXAMPLES, deadline=None, database=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(st.data())
def lemma(data: st.DataObject) -> None:
    def draw(*shape: int) -> np.ndarray:
        return data.draw(arrays(float, shape, elements=st.floats(-3, 3)))

    p, sizes = data.draw(st.integers(1, 4)), [data.draw(st.integers(1, 3)) for _ in range(3)]
    A, q, x = [draw(p, n) for n in sizes], [draw(n) for n in sizes], [draw(n) for n in sizes]
    P = [root.T @ root + np.eye(len(root)) for root in (draw(n, n) for n in sizes)]
    b, multiplier = draw(p), draw(p)
    gamma = min(np.linalg.eigvalsh(P[i])[0] / max(np.linalg.norm(A[i], 2) ** 2, 1e-3) for i in (1, 2))
    previous = np.inf
    for _ in range(STEPS):
        old = list(x)
        for i in range(3):
            others = sum(A[j] @ x[j] for j in range(3) if j != i) - b
            x[i] = np.linalg.solve(P[i] + gamma * A[i].T @ A[i], A[i].T @ (multiplier - gamma * others) - q[i])
        residual = sum(A[i] @ x[i] for i in range(3)) - b
        multiplier = multiplier - gamma * residual
        measure = residual @ residual + sum((i + 1) * np.sum((A[i] @ (x[i] - old[i])) ** 2) for i in (1, 2))
        assert measure <= previous * (1 + 1e-9) + 1e-12
        measures.append(previous := measure)


if __name__ == "__main__":
    start = time.perf_counter()
    lemma()
    print(len(measures) / (time.perf_counter() - start))
