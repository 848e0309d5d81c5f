"""One block's subproblems for a whole batch, to rounding error."""

from functools import cached_property

import numpy as np

from verify.admm.problem import Block
from verify.admm.subproblem import Minimise, subproblem
from verify.errors import SolverFailure
from verify.exact import NoMinimiser
from verify.exact.arithmetic import Array
from verify.instances.planted import PlantedBlock, applied, gram, transposed
from verify.numbers import EPSILON
from verify.sampling.active_set import ActiveSet
from verify.sampling.bounds import is_diagonal, spectrum


class BatchSubproblem:
    """Picks a closed form where the batch allows one, and an active-set method otherwise."""

    def __init__(self, block: PlantedBlock, q: Array, gamma: Array, weight: float, Q: Array | None) -> None:
        self.block, self.q, self.gamma, self.weight, self.Q = block, q, gamma, weight, Q
        self.pull = transposed(block.A) * gamma
        self.H = block.P + gram(block.A) * (gamma * weight)
        if Q is not None:  # where Q cancels AᵀA, the rounding that is left would hide a diagonal
            self.H = np.where(abs(self.H + Q) > 8 * EPSILON * abs(Q), self.H + Q, 0.0)
        self.lower = np.where(block.has_lower, block.x - block.below, -np.inf)
        self.upper = np.where(block.has_upper, block.x + block.above, np.inf)
        self.spectrum = spectrum(self.H)
        self._library: dict[int, Minimise] = {}
        has_pieces = len(block.gaps) > 0
        if len(block.x) == 1 or (is_diagonal(self.H) and not has_pieces):
            diagonal = self.H.diagonal().T
            flat = diagonal == 0  # such a coordinate never feels the target, so x* minimises it
            self.lower, self.upper = np.where(flat, block.x, self.lower), np.where(flat, block.x, self.upper)
            self.diagonal = np.ascontiguousarray(np.where(flat, 1.0, diagonal))
            self._route = self._one_variable_with_pieces if has_pieces else self._separable
        elif has_pieces or block.l1.any() or block.has_lower.any() or block.has_upper.any():
            self._route = self._active_set
        else:
            self._route = self._linear

    def minimise(self, pull: Array, previous: Array) -> Array:
        """Of f(x) + weight·(γ/2)‖Ax‖² − γ⟨pull, Ax⟩ + ½‖x − previous‖²_Q."""
        force = applied(self.pull, pull) - self.q
        self._given = pull, None if self.Q is None else applied(self.Q, previous)
        return self._route(force if self.Q is None else force + self._given[1])

    @property
    def is_loose(self) -> bool:
        """Whether it promises less than the closed forms do."""
        return bool(self._library) or (self._route == self._active_set and len(self.block.gaps) > 0)

    def _clipped(self, x: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(x, self.lower), self.upper))

    def _shrunk(self, force: Array) -> Array:
        return np.asarray(force - np.minimum(np.maximum(force, self._minus_l1), self.block.l1))

    @cached_property
    def _minus_l1(self) -> Array:
        return -self.block.l1

    def _separable(self, force: Array) -> Array:
        return self._clipped(self._shrunk(force) / self.diagonal)

    @cached_property
    def _right_ends(self) -> Array:
        """Where each piece is first overtaken by a steeper one."""
        slopes, offsets = self.block.slopes[:, 0], self.block.offsets
        steeper = slopes[None] - slopes[:, None]
        return np.asarray(np.where(steeper > 0, (offsets[:, None] - offsets[None]) / steeper, np.inf).min(1))

    def _one_variable_with_pieces(self, force: Array) -> Array:
        alone = self._shrunk(force - self.block.slopes[:, 0]) / self.diagonal
        return self._clipped(np.minimum(alone, self._right_ends).max(0, keepdims=True))

    @cached_property
    def _inverse(self) -> Array:
        H = self.H.transpose(2, 0, 1)
        return np.ascontiguousarray(np.linalg.pinv(H, rcond=8 * EPSILON, hermitian=True).transpose(1, 2, 0))

    def _linear(self, force: Array) -> Array:
        x = applied(self._inverse, force)
        return np.asarray(x + applied(self._inverse, force - applied(self.H, x)))

    @cached_property
    def _faces(self) -> ActiveSet:
        return ActiveSet(self.block, self.H, self.lower, self.upper)

    def _active_set(self, force: Array) -> Array:
        x, unsolved = self._faces.minimise(force)
        for instance in unsolved:
            x[:, instance] = self._ask_library(int(instance))
        return x

    def _ask_library(self, instance: int) -> Array:
        block, (pull, push) = self.block, self._given
        P = block.P if self.Q is None else block.P + self.Q
        try:
            if instance not in self._library:
                parts = block.A, P, self.q, block.l1, self.lower, self.upper, block.slopes, block.offsets
                one = Block(*(part[..., instance] for part in parts), constant=0.0)  # type: ignore[misc]
                self._library[instance] = subproblem(one, float(self.gamma[instance] * self.weight))
            force = 0.0 if push is None else push[:, instance]
            if self.weight == 0:
                return self._library[instance](pull[:, instance], force + self.pull[..., instance] @ pull[:, instance])
            return self._library[instance](pull[:, instance] / self.weight, force)
        except (NoMinimiser, SolverFailure):  # rounding q can tip a flat direction; the instance is discarded
            return np.full(len(block.x), np.nan)
