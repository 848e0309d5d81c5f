"""The errors that a user can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A bad argument, file or claim. The message names the cause."""


class NotStated(InputError):
    """A claim is asked for at an N that it says nothing about."""


class TooLarge(InputError):
    """Evidence is past a limit of the checker, which says nothing about whether it is right."""


class NoMinimiser(ArithmeticError):
    """A subproblem is unbounded below, so ADMM has no next iterate."""

    def __init__(self, block: int | None = None) -> None:
        which = "the subproblem" if block is None else f"the subproblem of block {block}"
        super().__init__(f"{which} has no minimiser: its function falls without limit where A x stays fixed")


class SolverFailure(ArithmeticError):
    """A numerical routine gave no usable answer."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """' (did you mean …?)' for a near miss, or nothing."""
    spellings = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), spellings, n=1, cutoff=0.5)
    return f" (did you mean {spellings[close[0]]!r}?)" if close else ""
