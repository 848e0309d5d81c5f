"""Run ADMM until a status has been earned. docs/commands.md says what each one rests on."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from time import monotonic

import numpy as np

from verify.admm.problem import Problem, converted
from verify.admm.stepping import FloatRun
from verify.claims.scheme import Scheme
from verify.clock import seconds_left
from verify.errors import SolverFailure
from verify.exact import NoMinimiser
from verify.exact.arithmetic import to_float
from verify.exact.method import Position
from verify.exact.problem import Iterate
from verify.numbers import EPSILON, rationals
from verify.programmes.factor import largest
from verify.programmes.matrices import stored_entries
from verify.solving.course import Course
from verify.solving.doubts import Doubts
from verify.solving.reference import ACCURACY, Reference
from verify.solving.stopping import Monitor

POLISHED_UP_TO = 50_000  # variables and rows; polishing takes three times the memory of the run
EXACT_UP_TO = 100  # variables and rows
POLISHED_X = 1e-12  # the relative error of a polished x
FIRST_MILESTONE = 500
NEAR = 1e-2  # a stalled run is polished only if its residuals and its objective are this near to the goal
EAGER = 1e-2  # the residuals from which a run of our own choosing is polished
FEASIBLE = 1e-12  # rounding level, for an unpolished answer; columns that cancel can hide a broken row above it
PATIENCE = 120.0  # seconds, after which a run with no limit of the user's must keep gaining on its goal
UNFINISHED = "max_iterations"

_SLOW = "Resume it, or try another γ: a larger one if the first residual lags, a smaller one if the second does."
_UNCONFIRMED = (
    "The residuals are small, but no solution near this iterate could be confirmed; the data may be ill-conditioned."
)
_POLISHED = "The last iterate was polished, and meets every optimality condition to rounding error."
_UNPOLISHED = "This problem cannot be polished, so `solved` rests on its residuals and their worth in the objective."
_SECONDED = "It could not be polished. Its residuals are small, and an interior-point method finds the same optimum."
_EVIDENCE = {"infeasible": "A Farkas vector shows it", "unbounded": "A feasible point and a ray show it"}

Progress = Callable[[int, float, float], None]


class Solver:
    def __init__(self, given: Problem, problem: Problem, course: Course, tolerance: float) -> None:
        """`given` has the user's own numbers, and `problem` the same in floats."""
        self.problem, self.course, self.tolerance, self.doubts = problem, course, tolerance, Doubts(given, problem)
        self.reached, self.iterations, self.residuals = problem.start, 0, (math.inf, math.inf)
        self.notes: list[str] = []
        self._next_polish, self._before, self._began = 0, problem.start, monotonic()

    @cached_property
    def _reference(self) -> Reference | None:
        if self.problem.has_custom_block or sum(self.problem.sizes) + len(self.problem.b) > POLISHED_UP_TO:
            return None
        return whole if (whole := Reference(self.problem)).can_polish else None

    def _take_the_problem_that_was_meant(self) -> None:
        if self.doubts.problem is not self.problem:
            self.problem, self.course = self.doubts.problem, self.course.on(self.doubts.problem)
            for name in ("_reference", "_second_opinion"):
                vars(self).pop(name, None)

    def _has_no_solution(self) -> bool:
        found = self.doubts.look(self._before, self.reached) if self.iterations else self.doubts.look()
        if not found and max(self.residuals) <= NEAR:
            self.doubts.mend_beside(self.reached)
        self._take_the_problem_that_was_meant()
        return found

    def _is_contradicted(self, found: Iterate) -> bool:
        """To floats, columns that cancel to 14 digits are dependent. If the data are short, rationals can tell."""
        problem = self.problem
        if not self._reference or sum(problem.sizes) + len(problem.b) > EXACT_UP_TO:
            return False
        entries = np.concatenate(
            [stored_entries(part).ravel() for block in problem.blocks for part in (block.A, block.P)]
        )
        if not all(entry.is_integer() or float(f"{entry:.14g}") == entry for entry in np.unique(entries)):
            return False
        exact = self.doubts.given.in_rationals()
        if (solution := self._reference.exact_solution(exact)) is None:
            return False
        ours, theirs = (exact.objective(x) for x in (converted(found, rationals).x, solution.x))
        size = sum(abs(block.value(x) - block.constant) for block, x in zip(problem.blocks, found.x))
        allowed = max(self.tolerance, 1e-7) * (size + abs(found.multiplier) @ abs(problem.b))
        # At an optimum of zero, all that is left is the curvature times the square of the error in x.
        allowed += POLISHED_X**2 * sum(
            abs(x) @ replace(b, P=abs(b.P)).times_P(abs(x)) for b, x in zip(problem.blocks, found.x)
        )
        return bool(abs(to_float(ours - theirs)) > allowed > 0)

    def _polish(self, near: float = math.inf) -> bool:
        found = self._reference and self._reference.polished(self.reached, self.tolerance)
        if found and not self._is_contradicted(found[0]):
            before, after = self.problem.objective(self.reached.x), self.problem.objective(found[0].x)
            if near == math.inf or abs(after - before) <= near * abs(after):
                self.reached, self.residuals = found
                self.notes.append(_POLISHED)
                return True
        return False

    def _is_solved(self, monitor: Monitor, step: Position, is_last: bool) -> bool:
        goal = self.tolerance
        if self.course.is_adaptive and self._reference:  # the right face is often reached long before the right point
            goal = math.inf if self.iterations >= 2 * max(self._next_polish, 50) else max(goal, EAGER)
        if not all(residual <= goal for residual in self.residuals):
            return False
        if self._reference is None:
            is_solved = monitor.gap(step) <= self.tolerance
            self.notes += [_UNPOLISHED] * is_solved
            return is_solved
        if self.iterations < self._next_polish and not is_last:
            return False
        self._next_polish = self.iterations * 5 // 4 + 5
        return self._polish() or (self.course.is_adaptive and self._is_seconded(monitor, step))

    @cached_property
    def _second_opinion(self) -> float | None:
        return Reference(self.problem).optimum(max(self.tolerance, 1e-7))

    def _is_seconded(self, monitor: Monitor, step: Position) -> bool:
        """For a face so degenerate that it cannot be polished, as when the limits of the data hold rounding error."""
        is_near = max(*self.residuals, monitor.gap(step)) <= self.tolerance and monitor.infeasibility(step) <= FEASIBLE
        if not is_near or self._second_opinion is None:
            return False
        ours = self.problem.objective(self.reached.x)
        constant = sum(block.constant for block in self.problem.blocks)
        blur = EPSILON * sum(abs(block.q) @ abs(x) for block, x in zip(self.problem.blocks, self.reached.x))
        agrees = abs(ours - self._second_opinion) + blur <= self.tolerance * abs(ours - constant)
        if not agrees or self._is_contradicted(self.reached):
            return False
        self.notes.append(_SECONDED)
        return True

    def _stride(self, run: FloatRun, most: int) -> Position:
        """A few steps, since a test of the residuals costs about two."""
        for _ in range(min(1 + self.iterations // 4, 25, most - self.iterations)):
            step = run.step()
            self.iterations += 1
            if not seconds_left():
                break
        self._before, self.reached = self.reached, self.course.formulation.restored(Iterate(run.x, step.multiplier))
        return step

    def _at_a_milestone(self, earlier: float, is_patient: bool) -> str | None:
        """The status, if the run is to end here. `earlier` is its larger residual at half as many iterations."""
        now = max(self.residuals)
        if now <= 0.4 * earlier:  # better than 1/k
            return None
        if now <= NEAR and self.tolerance >= ACCURACY and self._polish(NEAR):
            return "solved"
        if self._has_no_solution() or (now <= NEAR and self.doubts.is_refuted_at(self.reached)):
            return UNFINISHED
        if now <= self.tolerance and self.doubts.spoils(self.reached):
            return UNFINISHED
        if now <= min(earlier, self.tolerance) and earlier <= FEASIBLE:  # no iteration can improve on rounding
            return UNFINISHED
        if not is_patient and monotonic() - self._began > PATIENCE and now > 0.9 * earlier:
            self.notes.append("It was ended, since the second half of the run gained almost nothing.")
            return UNFINISHED
        return None

    def _iterate(self, most: int, progress: Progress | None, is_patient: bool) -> str:
        course, monitor = self.course, None
        run = course.run_from(course.formulation.entered(self.problem.start))
        milestone, earlier = FIRST_MILESTONE, math.inf
        while self.iterations < most and seconds_left():
            step = self._stride(run, most)
            monitor = monitor or Monitor(course.formulation.problem, run, step)
            self.residuals = monitor.primal(step), monitor.dual(step)
            if progress:
                progress(self.iterations, *self.residuals)
            if monitor.has_diverged(step):
                return "diverged"
            if self._is_solved(monitor, step, self.iterations == most):
                return "solved"
            if self.iterations >= milestone:
                if status := self._at_a_milestone(earlier, is_patient):
                    return status
                milestone, earlier = 2 * milestone, max(self.residuals)
            if self.course is not course:
                course, monitor, earlier = self.course, None, math.inf
                run = course.run_from(course.formulation.entered(self.reached))
            elif self.iterations < most and (fresh := course.changed(run, step, self.iterations)):
                run, monitor = fresh, None
        return UNFINISHED

    def _how_near(self) -> list[str]:
        if not self.iterations:
            return []
        residual = sum(block.A @ x for block, x in zip(self.problem.blocks, self.reached.x)) - self.problem.b
        return [
            f"It came within {max(self.residuals):.1e} of a solution by its scaled residuals, and the tolerance is "
            f"{self.tolerance:g}. In your units, no constraint is off by more than {largest(residual):.2g}.",
            _UNCONFIRMED if max(self.residuals) <= self.tolerance else _SLOW,
        ]

    def _run(self, most: int, progress: Progress | None, is_patient: bool) -> str:
        if not (self.doubts.is_small and self._has_no_solution()):
            return self._iterate(most, progress, is_patient)
        if self.doubts.defect and self.doubts.defect.status == "unbounded":
            scheme = Scheme() if self.course.is_adaptive else self.course.scheme
            # One step names the block, if one alone is to blame.
            FloatRun(self.problem, self.course.gamma, scheme.at(len(self.problem.blocks))).step()
        return UNFINISHED

    def status(self, most: int, progress: Progress | None, is_patient: bool = True) -> str:
        """A run that is not patient ends once it has taken long and gains no more."""
        stop = []
        try:
            status = self._run(most, progress, is_patient)
        except (NoMinimiser, SolverFailure) as error:
            status, stop = UNFINISHED, [f"ADMM stopped because {error}."] if seconds_left() else []
        if status == "solved" and self.doubts.spoils(self.reached):
            status, self.notes = UNFINISHED, []
        is_late = not seconds_left()
        found = None
        if status != "solved":
            self.doubts.look(self._before, self.reached)
            found = self.doubts.conclusion(self.reached, is_near=max(self.residuals) <= NEAR)
        if found and found.is_verified:
            self.notes = [*stop, f"{_EVIDENCE[found.status]}, in exact arithmetic on your numbers."]
            return found.status
        self.notes += [*self.doubts.notes(self.reached), *stop]
        if status == UNFINISHED:
            self.notes += [*(["It stopped at the time limit."] if is_late else []), *self._how_near()]
        if found:
            self.notes.append(f"In floating point it looks {found.status}, but that could not be verified exactly.")
        return status
