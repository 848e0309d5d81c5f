"""The coefficient sums behind Γ and cᵢ, for symbolic N. docs/n-blocks.md gives the argument around them."""

import sympy

from theorems.audit.symbols import Expr
from verify.audit import Audit, equal

audit = Audit("any-n", title="The coefficients for any N", claims=("theorem-3.3", "theorem-4.4"))

N, i, m = sympy.symbols("N i m", integer=True, positive=True)


def c(block: Expr) -> Expr:
    return (2 * N - block) * (block - 1) / 2


# In the descent inequality, the tail from block m has N − m + 1 terms, and each pays that many times.
audit.follows("a middle block pays cᵢ", equal(sympy.Sum(N - m + 1, (m, 2, i)), c(i)))
audit.follows("the last block pays one less", equal(sympy.Sum(N - m + 1, (m, 2, N - 1)), c(N) - 1))
audit.follows("which is the denominator in Γ", equal(c(N) - 1, (N - 2) * (N + 1) / 2))

# In the monotonicity proof, block m sees the old moves of the N − m blocks after it.
audit.follows("the old move of block i has the weight cᵢ", equal(sympy.Sum(N - m, (m, 1, i - 1)), c(i)))
audit.follows("without block 1 it has the weight in D", equal(sympy.Sum(N - m, (m, 2, i - 1)), c(i) - N + 1))
