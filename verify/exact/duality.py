"""Where the dual function is attained. A claim speaks only of runs that attain it where the claim reads it."""

from verify.exact.curvature import Curvature
from verify.exact.rules import NEXT, NOW
from verify.exact.statement import Statement
from verify.exact.symbols import LAMBDA_STAR, Atom, Kind
from verify.exact.window import Window


def dual_is_attained_from(statement: Statement) -> int | None:
    """The first iterate from which every run attains the dual function; None if some run may never.

    A strongly convex block attains it at any λ. So does an answer whose subgradient is the new λ, at that λ.
    """
    method = statement.method
    others = [i for i in method.last if i not in statement.strongly_convex]
    if not others:
        return 0
    vectors = Window(method, Curvature([], {}, {}), NOW, 1, []).vectors
    for i in others:
        if method.last[i].matrix or (vectors[Atom(Kind.SUBGRADIENT, i, NEXT)] != vectors[LAMBDA_STAR.at(NEXT)]).any():
            return None
    return 1


def is_attained_where_read(statement: Statement, *also: int) -> bool:
    """By every run, at each iterate from the first at which the statement reads it, and from these."""
    if not (also or statement.leaves("dual")):
        return True
    attained = dual_is_attained_from(statement)
    return attained == 0 or (attained is not None and min([statement.earliest("dual"), *also]) >= attained)
