"""What a long search is doing, on standard error. A short one says nothing."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic

PATIENCE = 10  # seconds between lines in a log; a terminal has one line, which is rewritten

_SHOW: ContextVar[Callable[[str], None] | None] = ContextVar("show", default=None)
_STAGES: ContextVar[tuple[str, ...]] = ContextVar("stages", default=())


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[str], None]]:
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    due = monotonic() + (1 if is_terminal else PATIENCE / 3)

    def show(text: str) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + (0 if is_terminal else PATIENCE)
            print(f"{label}: {text}", end="\x1b[K\r" if is_terminal else "\n", file=sys.stderr, flush=True)

    token = _SHOW.set(show)
    try:
        yield show
    finally:
        _SHOW.reset(token)
        if is_terminal:
            print(end="\x1b[K", file=sys.stderr, flush=True)


def report(text: str) -> None:
    """To the line that is open, if one is. This saves handing it down through every search."""
    if show := _SHOW.get():
        show("; ".join(filter(None, [*_STAGES.get(), text])))


@contextmanager
def stage(text: str) -> Iterator[None]:
    """What is reported meanwhile comes after this text."""
    token = _STAGES.set((*_STAGES.get(), text))
    try:
        yield
    finally:
        _STAGES.reset(token)
