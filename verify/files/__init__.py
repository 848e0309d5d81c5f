"""Problems, evidence and results, in and out. Nothing in a file is ever unpickled or evaluated."""

from collections.abc import Iterator
from contextlib import contextmanager

from verify.errors import InputError

FORMAT = 1


@contextmanager
def within(place: object, separator: str = ": ") -> Iterator[None]:
    """Put the file, the block or the field in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{separator}{error}") from None


def require_format(version: object) -> None:
    if isinstance(version, int) and not isinstance(version, bool) and version > FORMAT:
        raise InputError(
            f"format: this file has format {version}, and this release reads up to {FORMAT}; upgrade admm-verify"
        )
    if isinstance(version, bool) or version != FORMAT:
        raise InputError(f"format: expected {FORMAT}, found {str(version)[:40]}")
