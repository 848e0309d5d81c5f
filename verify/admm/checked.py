"""The exact checker, handed the solver whose answers it verifies."""

from verify.admm.rational import RationalSubproblem
from verify.exact import run, witness
from verify.exact.method import Method
from verify.exact.problem import Problem
from verify.exact.statement import Statement


def exact_run(problem: Problem, method: Method) -> run.ExactRun:
    return run.ExactRun(problem, method, RationalSubproblem)


def require_solution(problem: Problem) -> None:
    run.require_solution(problem, RationalSubproblem)


def confirm(statement: Statement, problem: Problem, index: int, period: int | None = None) -> witness.Witness:
    return witness.confirm(statement, problem, index, RationalSubproblem, period)
