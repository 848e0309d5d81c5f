"""An elastic net on scikit-learn's diabetes data (Efron, Hastie, Johnstone and Tibshirani, 2004).

Minimise ‖z‖²/(2n) + a‖w‖₁ + (c/2)‖w‖² subject to Xw − z = y, with the ten weights split into two blocks.
"""

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.linear_model import ElasticNet

import verify

ALPHA, L1_RATIO = 0.02, 0.9


def main() -> float:
    """Returns the largest difference from scikit-learn's weights, relative to the largest weight."""
    X, y = load_diabetes(return_X_y=True)
    y, n = y - y.mean(), len(y)
    penalty = {"l1": ALPHA * L1_RATIO, "P": ALPHA * (1 - L1_RATIO)}
    blocks = [{"A": -np.eye(n), "P": 1 / n}, {"A": X[:, :5], **penalty}, {"A": X[:, 5:], **penalty}]
    solution = verify.solve({"b": y, "blocks": blocks})
    print(f"{solution.status} after {solution.iterations} iterations at γ = {solution.gamma:.3g}")

    theirs = ElasticNet(alpha=ALPHA, l1_ratio=L1_RATIO, fit_intercept=False, tol=1e-12).fit(X, y).coef_
    difference = float(abs(np.concatenate(solution.x[1:]) - theirs).max() / abs(theirs).max())
    print(f"relative difference from scikit-learn: {difference:.1e}")
    return difference


if __name__ == "__main__":
    main()
