"""The work behind each test. A job returns plain data and touches no file."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import cast

import numpy as np

from verify.admm.moduli import paper_bound
from verify.admm.stepping import FloatRun
from verify.claims.remarks import Divergence
from verify.claims.scheme import Scheme
from verify.errors import InputError, SolverFailure
from verify.exact import Inexpressible
from verify.exact.arithmetic import to_float
from verify.exact.certificate import Proof
from verify.exact.statement import Statement
from verify.exact.witness import Witness
from verify.files.evidence import Restate, certificate_fields, replay, witness_fields
from verify.files.problems import problem_from
from verify.files.vetting import read_problem
from verify.mutation import Mutant
from verify.notation.writing import Latex
from verify.numbers import rational
from verify.practice.scan import spectral_scan
from verify.proving.decide import Decision, decide
from verify.proving.explain import explained
from verify.proving.threshold import Threshold, threshold, worst_ratios
from verify.proving.worst_case import worst_cases
from verify.records import (
    Bracketed,
    CaseRecord,
    DivergenceRecord,
    Fields,
    InModuli,
    MutantRecord,
    Sweep,
    ThresholdRecord,
    Verdict,
)
from verify.sampling.bounds import ProblemModuli
from verify.sampling.curves import sampled_slacks
from verify.sampling.search import Budget, sample
from verify.suite.effort import MUTANT
from verify.suite.exhibits import case_of, orbit, violation_record, witness_record
from verify.suite.findings import tally_record


def _replayed(stored: Iterable[Fields], restate: Restate) -> Iterator[Proof | Witness]:
    """The stored evidence that holds for the claim as it now stands."""
    for fields in stored:
        with suppress(InputError):
            if checked := replay({key: value for key, value in fields.items() if key != "slack"}, restate).checked:
                yield checked


def _still_breaks(statement: Statement, stored: Sequence[Fields]) -> Witness | None:
    """The smallest stored problem that breaks the claim, whatever it was found for."""
    own = [each for each in stored if each.get("claim") == statement.id and "b" in each]
    own.sort(key=lambda fields: (len(str(fields)), str(fields)))
    return next((each for each in _replayed(own, lambda *_: statement) if isinstance(each, Witness)), None)


def check_case(
    statement: Statement, budget: Budget, seed: int, shard: int, stored: Sequence[Fields], explain: bool
) -> CaseRecord:
    """Stored witnesses, then the prover, then sampling, which runs whatever the other two found."""
    known = None if shard else _still_breaks(statement, stored)
    decision = Decision() if shard else decide(statement).smallest()
    found = sample(statement, budget, seed=seed, shard=shard, shrink=not (decision.witness or shard))
    witnesses = {**found.witnesses, **({"smallest": decision.witness} if decision.witness else {})}
    records = [witness_record(witnesses[form], form) for form in ("smallest", "worst") if form in witnesses]
    if known and not records:  # otherwise the results would depend on what earlier runs left in the folder
        records.append(witness_record(known, "stored"))
    case: CaseRecord = {"sampling": tally_record(found.tally), "witnesses": records}
    if shard:
        return case
    if proof := decision.proof:
        case |= {"certificate": certificate_fields(proof), "rules": proof.rules}
        if explain:
            case |= explained(proof, Latex(statement.variable))
    case["failure" if decision.solver_failed else "unproved"] = decision.reason
    return case_of(statement) | case


def bracketed(statement: Statement, found: Threshold, far: bool, shrink: bool = False) -> Bracketed:
    upper = found.upper.smallest() if found.upper and shrink else found.upper
    low, high = found.proved_up_to, found.refuted_at
    return {
        "proved_up_to": low and to_float(low),
        "refuted_at": high and to_float(high),
        "exact": {"proved_up_to": low and str(low), "refuted_at": high and str(high)},
        "threshold": found.fraction and str(found.fraction),
        "closed": found.is_closed,
        "unlimited": found.is_unlimited,
        "worst_ratios": {str(t): ratio for t, ratio in worst_ratios(statement, (0, 1, 3) if far else (0,)).items()},
        "certificate": certificate_fields(found.lower) if found.lower else None,
        "witness": witness_fields(upper.witness) if upper and upper.witness else None,
    }


def _sweep(statement: Statement, seed: int) -> Sweep:
    factors = [rational(factor) for factor in ("1/2", "1", "4/3", "5/3", "2", "5/2", "3", "4", "6")]
    slacks: list[float | None]
    try:
        cases = (next(worst_cases(statement.at_factor(factor), statement.first), None) for factor in factors)
        slacks, over = [case and round(case[1].objective, 6) + 0.0 for case in cases], "over all problems"
    except (Inexpressible, SolverFailure):
        slacks, over = sampled_slacks(statement, seed, factors), "in one sampled batch"
    return {"factors": list(map(to_float, factors)), "slacks": slacks, "over": over}


def _in_moduli(statement: Statement) -> InModuli | None:
    """For a bound that is a multiple of the moduli."""
    if not statement.gamma_max or any(node.op in ("coupled", "nu") for node in statement.gamma_max.walk()):
        return None
    curvatures = [int(i in statement.strongly_convex) for i in range(1, statement.blocks + 1)]
    blocks = problem_from({"b": [0], "blocks": [{"A": [[1]], "P": each} for each in curvatures]}).in_floats().blocks
    is_plain = statement.method.source.scheme == Scheme() and statement.blocks > 2
    return {
        "stated": float(ProblemModuli(blocks)(statement.gamma_max)),
        "paper": paper_bound(blocks) if is_plain else 0.0,
    }


def sharpness(statement: Statement, seed: int, probes: int, far: bool, pinned: Sequence[Fields]) -> ThresholdRecord:
    own = (each for each in pinned if each.get("claim") == statement.id and each.get("gamma_factor", 1) not in (1, "1"))
    known = list(_replayed(own, lambda _id, _blocks, factor: statement.at_factor(factor)))
    found = threshold(statement, probes=probes, far=far, known=known)
    record = cast(ThresholdRecord, bracketed(statement, found, far)) | {
        "certificate": None,
        "witness": None,
        "sweep": None,
    }
    if statement.is_convergence:
        witness = found.upper.witness if found.upper else None
        record["beyond"] = {**violation_record(witness), "orbit": orbit(witness)} if witness else None
        record["in_moduli"] = _in_moduli(statement)
    elif statement.gamma_max and not found.is_unlimited:
        record["sweep"] = _sweep(statement, seed)
    return record


def judge_mutant(mutant: Mutant, seed: int) -> MutantRecord:
    decision, sampled = decide(mutant.statement), sample(mutant.statement, MUTANT, seed=seed, shrink=False)
    if decision.proof and sampled.witnesses:
        raise AssertionError(f"{mutant.statement.id}: a proof and a witness disagree")
    return {
        "id": mutant.statement.id,
        "change": mutant.change,
        "caught_by_sampling": bool(sampled.witnesses),
        "verdict": str(Verdict.REFUTED if sampled.witnesses else decision.verdict),
    }


def reproduce(example: Divergence) -> DivergenceRecord:
    problem = read_problem(example.problem).in_floats()
    gamma, bound = to_float(problem.gamma or 1), paper_bound(problem.blocks)
    spectrum = spectral_scan(problem, plain := Scheme().at(len(problem.blocks)), gamma, bound, bound)
    if spectrum is None:
        raise InputError(f"{example.id}: a spectral radius needs a small problem without kinks or boxes")
    run = FloatRun(problem, gamma, plain)
    residuals = [float(f"{np.linalg.norm(run.step().residual):.4g}") for _ in range(300)]
    digits = len(example.radius.partition(".")[2])
    return {
        "title": example.title,
        "published": example.radius,
        "spectrum": spectrum,
        "residuals": residuals,
        "agrees": round(Fraction(spectrum["radius"]), digits) == Fraction(example.radius),
    }
