"""A time limit, which the solvers far below a call can ask about."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

_DEADLINE = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The time limit has passed. Whoever set it says what was reached."""


@contextmanager
def limited_to(seconds: float) -> Iterator[None]:
    """A limit inside another cannot extend it."""
    token = _DEADLINE.set(min(_DEADLINE.get(), monotonic() + seconds))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return max(_DEADLINE.get() - monotonic(), 0.0)


def stop_if_late() -> None:
    if not seconds_left():
        raise OutOfTime
