"""The trusted checker: all that `proved` and `refuted` rest on, and nothing else. It has no tolerance and no solver.

docs/soundness.md argues each step, and says in which order to read these files.
"""


class Invalid(Exception):
    """The evidence does not show what it is meant to. The message says why."""


class TooLarge(Exception):
    """Evidence is past a limit of the checker, which says nothing about whether it is right."""


class Inexpressible(Exception):
    """The claim is outside what a certificate can express. The message says what is in the way."""


class NoMinimiser(ArithmeticError):
    """A subproblem is unbounded below, so ADMM has no next iterate."""

    def __init__(self, block: int | None = None) -> None:
        which = "the subproblem" if block is None else f"the subproblem of block {block}"
        super().__init__(f"{which} has no minimiser: its function falls without limit where A x stays fixed")
