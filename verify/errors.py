"""The errors that a user can cause."""

import inspect
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class InputError(ValueError):
    """A bad argument, file or claim. The message names the cause."""


class NotStated(InputError):
    """A claim is asked for at an N that it says nothing about."""


class UnknownOption(InputError, TypeError):
    """Also a TypeError, which is what Python raises for it."""


class CaseDistinction(InputError):
    """A symbol stands where Python needs true or false. What to write instead depends on where that is."""


class SolverFailure(ArithmeticError):
    """A numerical routine gave no usable answer."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """' (did you mean …?)' for a near miss, or nothing."""
    spellings = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), spellings, n=1, cutoff=0.5)
    return f" (did you mean {spellings[close[0]]!r}?)" if close else ""


def naming_its_options(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a misspelt keyword, say which ones there are."""
    name = function.__qualname__.removesuffix(".__init__")

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for option in kwargs:
            if option not in known:
                raise UnknownOption(
                    f"{name} has no option {option[:40]!r}{suggestion(option, known)}; it has {', '.join(known)}"
                )
        return function(*args, **kwargs)

    known = [each for each in inspect.signature(function).parameters if each != "self"]
    return checked


def class_naming_its_options(made: type[Result]) -> type[Result]:
    made.__init__ = naming_its_options(made.__init__)  # type: ignore[method-assign]
    return made
