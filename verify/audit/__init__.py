"""Check a printed proof line by line with SymPy, for all γ and in any dimension. See docs/audit.md."""

from verify.audit.algebra import A, At, Norm, Total, dot, gamma, j, k, scalar, sq, t, vector
from verify.audit.facts import Fact, cauchy_schwarz, equal, first_order_condition, length, square
from verify.audit.proof import Audit

__all__ = [
    "A",
    "At",
    "Audit",
    "Fact",
    "Norm",
    "Total",
    "cauchy_schwarz",
    "dot",
    "equal",
    "first_order_condition",
    "gamma",
    "j",
    "k",
    "length",
    "scalar",
    "sq",
    "square",
    "t",
    "vector",
]
