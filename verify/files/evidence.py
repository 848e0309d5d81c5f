"""Witnesses and certificates as JSON, and their recheck by the exact checker."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from verify.admm.checked import confirm
from verify.errors import InputError, NotStated, SolverFailure
from verify.exact import Invalid, NoMinimiser, TooLarge
from verify.exact.arithmetic import Exact, Rational, shown, to_float
from verify.exact.certificate import Certificate, Combination, LemmaProof, Proof, Square, accept
from verify.exact.polynomial import Polynomial, added
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files import FORMAT, require_format, whole_number, within
from verify.files.fields import keyed
from verify.files.problems import problem_fields, problem_from, written
from verify.files.terms import (
    atom_from,
    atom_text,
    coefficient_from,
    coefficient_text,
    point_from,
    term_from,
    term_text,
)
from verify.files.text import as_json
from verify.literals import positive
from verify.numbers import rational

MAX_INDEX = 2000
MAX_VARIABLES = 400  # in a witness, counting the rows of b
MAX_TERMS = 20_000  # in a certificate

Restate = Callable[[str, int, Rational], Statement]  # from a claim's id, N and the factor on its bound


def exact_or_float(value: Exact) -> Any:
    return written(value) if isinstance(value, fmpq) else to_float(value)


def witness_fields(witness: Witness) -> dict[str, Any]:
    statement = witness.statement
    free = {name: written(each) for name, each in witness.problem.free.items() if (each != 0).any()}
    points = {name: list(map(written, x)) for name, x in witness.problem.points.items()}
    return {
        "format": FORMAT,
        "claim": statement.id,
        "gamma_factor": written(statement.factor),
        "index": witness.index,
        **({"period": witness.period} if witness.period else {}),
        "slack": exact_or_float(witness.slack),
        **problem_fields(witness.problem),
        **({"free": free} if free else {}),
        **({"points": points} if points else {}),
    }


def _window_fields(each: Combination) -> dict[str, Any]:
    weights = {name: coefficient_text(weight) for name, weight in each.weights.items()}
    squares = [
        {
            "weight": coefficient_text(weight),
            "vector": {atom_text(atom): coefficient_text(c) for atom, c in vector.items()},
        }
        for weight, vector in each.squares
    ]
    return {"start": str(each.start), "steps": each.steps, "weights": weights} | (
        {"squares": squares} if squares else {}
    )


def certificate_fields(proof: Proof) -> dict[str, Any]:
    def lemma_fields(lemma: LemmaProof) -> dict[str, Any]:
        terms = {term_text(monomial): coefficient_text(c) for monomial, c in lemma.potential or ()}
        steps = list(map(_window_fields, lemma.combinations))
        return {"origin": lemma.origin, "potential": None if lemma.potential is None else terms, "windows": steps}

    statement, certificate = proof.statement, proof.certificate
    return {
        "format": FORMAT,
        "claim": statement.id,
        "blocks": statement.blocks,
        "gamma_factor": written(statement.factor),
        "multipliers": [lemma_fields(lemma) for lemma in certificate.lemmas],
        **({"alignment": written(certificate.alignment)} if "Cauchy–Schwarz" in proof.rules else {}),
    }


def evidence_text(fields: dict[str, Any]) -> str:
    """A witness takes five lines: what it breaks, γ and b, the blocks, the start and the solution."""
    if "multipliers" in fields:
        return as_json(fields)
    lines = [
        ["format", "claim", "gamma_factor", "index", "period", "slack"],
        ["gamma", "b", "free", "points"],
        ["blocks"],
        ["start"],
        ["solution"],
    ]
    parts = (json.dumps({key: fields[key] for key in keys if key in fields}, ensure_ascii=False) for keys in lines)
    return "{" + ",\n ".join(part[1:-1] for part in parts) + "}\n"


def _field(fields: Mapping[str, Any], name: str, kind: type) -> Any:
    value = fields.get(name)
    if kind is int and (whole := whole_number(value)) is not None:
        value = whole
    if not isinstance(value, kind) or isinstance(value, bool):
        words = {int: "a whole number", str: "text", list: "a list", dict: "an object"}[kind]
        raise InputError(f"{name}: is missing" if value is None else f"{name}: must be {words}")
    if isinstance(value, int) and abs(value) > MAX_INDEX:
        raise InputError(f"{name}: is past the limit of {MAX_INDEX}")
    if isinstance(value, list | dict) and len(value) > MAX_TERMS:
        raise InputError(f"{name}: has more than the limit of {MAX_TERMS} entries")
    return value


def _lemma(value: Any, blocks: int) -> LemmaProof:
    def fields(each: object, *known: str) -> dict[str, Any]:
        return keyed(each, known, is_absent=lambda field: field is None)  # an empty potential is zero, not absent

    given = fields(value, "origin", "potential", "windows")
    potential: Polynomial | None = None
    if "potential" in given:
        terms = _field(given, "potential", dict).items()
        potential = added(term_from(name, blocks) * rational(c) for name, c in terms)
    combinations = []
    for window in (fields(each, "start", "steps", "weights", "squares") for each in _field(given, "windows", list)):
        weights = {name: coefficient_from(weight) for name, weight in _field(window, "weights", dict).items()}
        squares = []
        for square in (fields(each, "weight", "vector") for each in _field({"squares": []} | window, "squares", list)):
            vector = {
                atom_from(name, blocks): coefficient_from(c) for name, c in _field(square, "vector", dict).items()
            }
            squares.append(Square(coefficient_from(square.get("weight")), vector))
        start, steps = point_from(_field(window, "start", str)), _field(window, "steps", int)
        combinations.append(Combination(start, steps, weights, tuple(squares)))
    return LemmaProof(_field(given, "origin", int), potential, combinations)


@dataclass(frozen=True)
class Replay:
    kind: str
    claim: str
    checked: Proof | Witness | None
    reason: str = ""


def _replay_witness(fields: Mapping[str, Any], restate: Callable[[int], Statement]) -> Witness:
    problem, index = problem_from(fields), _field(fields, "index", int)
    if sum(problem.sizes) + len(problem.b) > MAX_VARIABLES:
        raise InputError(f"blocks: a witness is limited to {MAX_VARIABLES} variables and rows")
    if problem.gamma is None or problem.solution is None:
        raise InputError(f"{'solution' if problem.gamma else 'gamma'}: is missing")
    witness = confirm(
        restate(len(problem.blocks)),
        problem,
        index,
        _field(fields, "period", int) if fields.get("period") is not None else None,
    )
    if "slack" in fields:
        with within("slack"):
            stated = rational(fields["slack"])
        is_rounded = bool(re.search("[.eE]", str(fields["slack"]))) or not isinstance(witness.slack, fmpq)
        if not abs(stated - witness.slack) <= abs(stated) * fmpq(int(is_rounded), 10**5):
            raise Invalid(f"the file states the slack {shown(stated)}, but it is {shown(witness.slack)}")
    return witness


def replay(given: Mapping[str, Any], restate: Restate) -> Replay:
    """The statement comes from `restate`. Of the file, only what the checker verifies is believed."""
    fields = {key.strip().lower(): value for key, value in given.items()}
    require_format(fields.get("format", FORMAT))
    if "claim" not in fields:
        raise InputError("claim: is missing, so this is neither a witness nor a certificate")
    claim, factor = _field(fields, "claim", str), positive(fields.get("gamma_factor", 1), "gamma_factor")
    kind = "witness" if "b" in fields else "certificate"

    def statement(blocks: int) -> Statement:
        return restate(claim, blocks, factor)

    try:
        if kind == "witness":
            return Replay(kind, claim, _replay_witness(fields, statement))
        blocks = _field(fields, "blocks", int)
        listed = _field(fields, "multipliers", list)
        with within("multipliers"):
            certificate = Certificate(rational(fields.get("alignment", 0)), [_lemma(each, blocks) for each in listed])
        return Replay(kind, claim, accept(statement(blocks), certificate))
    except (Invalid, NotStated, NoMinimiser, SolverFailure) as error:
        return Replay(kind, claim, None, str(error))
    except TooLarge as error:
        raise InputError(str(error)) from None
