"""A form in inner products as a matrix of floats."""

import numpy as np

from verify.exact.arithmetic import Array, to_float
from verify.exact.polynomial import Polynomial
from verify.exact.symbols import Atom, Dot


def float_gram(form: Polynomial, vectors: dict[Atom, Array], size: int) -> Array:
    """The symmetric matrix of a form's inner products."""
    products = [(s.left, s.right, to_float(c)) for monomial, c in form for s, _ in monomial if isinstance(s, Dot)]
    if not products:
        return np.zeros((size, size))
    left, right, weights = zip(*products)
    half = (np.array([vectors[a] for a in left]).T * weights) @ np.array([vectors[a] for a in right]) / 2
    return np.asarray(half + half.T)
