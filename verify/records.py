"""What the bench finds, as plain typed data."""

from enum import StrEnum
from typing import TypedDict


class Verdict(StrEnum):
    PROVED = "proved"
    HELD = "held"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    ERROR = "error"
    NOT_RUN = "not-run"


class StepRecord(TypedDict):
    """One obligation of a certificate."""

    name: str
    shows: str
    facts: list[list[str]]  # each a weight and the inequality in words
    squares: list[str]


class LemmaRecord(TypedDict):
    symbols: list[str]  # of the lemma's form, and of its potential
    form: list[str] | None  # None if it is the claim's own slack
    origin: int
    potential: list[str] | None
    steps: list[StepRecord]
