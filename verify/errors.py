"""The errors that a user can cause."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A bad argument, file or claim. The message names the cause."""


class NotStated(InputError):
    """A claim is asked for at an N that it says nothing about."""


class SolverFailure(ArithmeticError):
    """A numerical routine gave no usable answer."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """' (did you mean …?)' for a near miss, or nothing."""
    spellings = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), spellings, n=1, cutoff=0.5)
    return f" (did you mean {spellings[close[0]]!r}?)" if close else ""
