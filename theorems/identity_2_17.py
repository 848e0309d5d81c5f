"""Section 2: the identity that every proof uses."""

from theorems.notation import PAPER
from verify import AnyN, Relation, Run, claim, dot, sq


@claim("identity-2.17", title="Identity (2.17)", origin=PAPER, expect="proved", blocks=AnyN(tested=[3]))
def four_vectors(run: Run) -> Relation:
    """An inner product of differences, as four squared distances."""
    w1, w2, w3, w4 = (run.any_vector(f"w{i}") for i in (1, 2, 3, 4))
    return dot(w1 - w2, w3 - w4) == (sq(w1 - w4) - sq(w1 - w3)) / 2 + (sq(w3 - w2) - sq(w4 - w2)) / 2
