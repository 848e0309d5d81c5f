"""Sentences that the terminal and the page share."""

import re
import shlex
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from verify.records import CaseRecord, ClaimRecord, ThresholdRecord, Violation

Titled = TypeVar("Titled", bound=Mapping[str, Any])  # any record of a claim

SIGNS = {"proved": "✓", "held": "○", "refuted": "✗", "undecided": "?", "error": "!", "not-run": "–"}
ORIGINS = ("the paper", "implied by the paper", "ours", "the paper, as misprinted")
RULES = {
    "images": "A block enters only through Aᵢxᵢ, in which it is μᵢ-strongly convex.",
    "scaling": "Measuring f and λ in units of γ makes γ = 1, so one certificate covers the whole range of γ.",
    "convexity": "A (strongly) convex function lies above its tangents.",
    "smoothness": "A smooth function lies above its tangents by more, the more its gradients differ.",
    "proximal matrix": "With Q = SᵀS, a block has a second image Sx, and every pairing is still an inner product.",
    "joint curvature": "The bound on γ gives several blocks together more curvature than it gives each.",
    "telescoping": "Induction with a potential that is never negative.",
    "Jensen": "f of an average is at most the average of f.",
    "weak duality": "f of an average lies above the tangent at the solution.",
    "Cauchy–Schwarz": "‖λ*‖‖v‖ is at least ±⟨λ*, v⟩.",
    "ball": "A norm is an inner product with a unit vector e; w stands for ‖λ*‖e.",
    "little o": "A summable sequence that is never negative and never rises is o(1/k).",
}


def printable(text: str) -> str:
    """Control and direction characters are shown as escapes, so that a user's text cannot steer a terminal."""
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in unsafe else c for c in text)


def one_line(text: object) -> str:
    return printable(str(text)).replace("\n", "\\n")


def blocks_label(blocks: list[int]) -> str:
    is_run = len(blocks) > 2 and blocks == list(range(blocks[0], blocks[-1] + 1))
    return f"{blocks[0]}–{blocks[-1]}" if is_run else ", ".join(map(str, blocks))


def sharpness(threshold: ThresholdRecord | None) -> str:
    """How far the bound on γ can be raised, in a few words."""
    if not threshold:
        return ""
    low, high = threshold["exact"]["proved_up_to"], threshold["exact"]["refuted_at"]
    if threshold["unlimited"]:
        return "needs no upper bound"
    if threshold["threshold"]:
        return "sharp" if low == "1" else f"sharp at {low}×"
    ends = [f"proved to {low}×"] * bool(low) + [f"false at {high}×"] * bool(high)
    return ", ".join(ends)


def first_case(claim: ClaimRecord) -> CaseRecord:
    return next(iter(claim.get("cases", {}).values()), CaseRecord())


def in_reading_order(claims: Mapping[str, Titled]) -> dict[str, Titled]:
    """By origin, then by the section that the title names, with each claim after those that it uses."""

    def key(name: str) -> tuple[Any, ...]:
        origin, title = claims[name].get("origin", ""), claims[name].get("title", name)
        section = re.search(r"(\d+)\.\d", title)
        return ORIGINS.index(origin) if origin in ORIGINS else -1, origin, int(section[1]) if section else 0

    ordered: dict[str, Titled] = {}

    def place(name: str, trail: tuple[str, ...] = ()) -> None:
        for used in claims[name].get("uses", []):
            if used in claims and used not in trail and key(used) == key(name):
                place(used, (*trail, name))
        ordered.setdefault(name, claims[name])

    for name in sorted(claims, key=key):
        place(name)
    return ordered


def is_surprise(claim: ClaimRecord) -> bool:
    """Whether the verdict is one that needs someone's attention."""
    return bool(claim["verdict"] not in (("refuted",) if claim.get("expect") == "refuted" else ("proved", "held")))


def violation(witness: Violation, variable: str) -> str:
    return (
        f"at {variable} = {witness['index']}, the side claimed smaller is {witness['smaller']} and the side claimed "
        f"larger is {witness['larger']}, a slack of {witness['slack']}"
    )


def case_failure(name: str, expect: str, case: CaseRecord, replay: str, folder: Path) -> str:
    verdict = case["verdict"]
    lines = [f"{name}: {verdict}" + (f", but it is expected to be {expect}" if verdict in ("held", "proved") else "")]
    lines += [f"  {text}" for text in (*case.get("statement", []), case["reason"], *case.get("notes", [])) if text]
    for witness in case["witnesses"]:
        lines.append(f"  The {witness['form']} witness: {violation(witness, case['variable'])}.")
        lines.append(f"    {replay}{shlex.quote(str(folder / witness['file']))}")
    return "\n".join(lines)
