"""What the bench finds, as plain typed data."""

from enum import StrEnum


class Verdict(StrEnum):
    PROVED = "proved"
    HELD = "held"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    ERROR = "error"
    NOT_RUN = "not-run"
