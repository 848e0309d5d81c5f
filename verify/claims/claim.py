"""The `claim` decorator, and the tracing of a claim's function into a Statement."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from verify.admm.iteration import Scheme, positions
from verify.claims.binding import Bindings
from verify.claims.expression import Number, Relation, Scalar, number_node
from verify.claims.run import Moduli, Run, checked_block
from verify.claims.statement import Statement
from verify.claims.tree import Node, Point
from verify.errors import InputError
from verify.numbers import Rational, rational

MAX_BLOCKS = 64
MAX_STEPS = 200  # that the first index of a claim may need

_serial = count()

Blocks = Iterable[int] | Callable[[int], Iterable[int]]
Bound = Callable[[Moduli], "Number | None"]
Body = Callable[..., Relation | Sequence[Relation]]


@dataclass(frozen=True, kw_only=True)
class AnyN:
    """For `blocks=`: the claim is stated for every N ≥ `least`, and a run checks those in `tested`."""

    tested: Sequence[int] = (3, 4, 5)
    least: int = 2


@dataclass(frozen=True, eq=False)
class Claim:
    id: str
    function: Body
    tested: tuple[int, ...]
    least: int | None  # stated for every N from here on; None if only for those tested
    strongly_convex: Blocks
    smooth: Blocks
    gamma_max: Bound | None
    gamma_min: Bound | None
    first: int
    scheme: Scheme
    little_o: bool
    expect: str
    title: str
    origin: str
    uses: tuple[str, ...]
    guarantees: str
    home: dict[str, Any]  # the globals of the module that made it
    bindings: Bindings

    @property
    def description(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split())

    @property
    def path(self) -> Path:
        return Path(inspect.getfile(self.function))

    def is_imported_into(self, module: ModuleType) -> bool:
        return self.home is not vars(module) and any(value is self for value in self.home.values())

    def fits(self, blocks: int) -> bool:
        return blocks in self.tested if self.least is None else blocks >= self.least

    def statement(self, blocks: int | None = None, factor: Rational = 1) -> Statement:
        blocks = self.tested[0] if blocks is None else blocks
        if not self.fits(blocks):
            stated = f"N ≥ {self.least}" if self.least else "N = " + ", ".join(map(str, self.tested))
            raise InputError(f"blocks: {self.id} is stated for {stated}, not for N = {blocks}")
        if blocks > MAX_BLOCKS:
            raise InputError(f"blocks: a claim is limited to {MAX_BLOCKS} blocks, found {blocks}")
        try:
            with self.bindings.restored():
                return validated(self._traced(blocks, rational(factor)))
        except Exception as error:
            raise InputError(f"claim {self.id}: {explained(error, self.path)}") from error

    def bounds(self, blocks: int) -> tuple[Node | None, Node | None]:
        """The upper and the lower bound on γ."""
        return _bound(self.gamma_max, "gamma_max", "mu", blocks), _bound(self.gamma_min, "gamma_min", "nu", blocks)

    def _traced(self, blocks: int, factor: Rational) -> Statement:
        names = list(inspect.signature(self.function).parameters)
        found = self.function(*(Run(blocks), Scalar(Node("index", (Point("k"),))))[: len(names)])
        relations: list[Any] = list(found) if isinstance(found, tuple | list) else [found]
        if not relations or not all(isinstance(each, Relation) for each in relations):
            raise InputError("it must return a comparison of the run's numbers, such as `a <= b`, or several")
        positions(self.scheme, blocks)
        return Statement(
            self.id,
            blocks,
            tuple((each._left, each._sign, each._right) for each in relations),
            self.first,
            names[1] if len(names) > 1 and len(names[1]) == 1 and names[1] != "j" else "k",
            members(self.strongly_convex, blocks),
            members(self.smooth, blocks),
            *self.bounds(blocks),
            self.scheme,
            self.little_o,
            factor,
        )


def explained(error: BaseException, path: Path) -> str:
    """An error in a user's file, with the line that caused it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename) == path]
    place = f" ({path.name}, line {frames[-1].lineno})" if frames else ""
    return (str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}") + place


def members(blocks: Blocks, total: int) -> tuple[int, ...]:
    return tuple(sorted({checked_block(i, total) for i in (blocks(total) if callable(blocks) else blocks)}))


def _bound(bound: Bound | None, name: str, kind: str, blocks: int) -> Node | None:
    value = bound(Moduli(kind, blocks)) if bound else None
    node = None if value is None else number_node(value)
    if node and any(each.op == "gamma" or any(each.points()) for each in node.walk()):
        raise InputError(f"{name} may depend on the moduli only")
    return node


def validated(statement: Statement) -> Statement:
    if (earliest := statement.earliest()) < 0:
        raise InputError(
            f"at {statement.variable} = {statement.first} it needs iterate {earliest}, and a run starts at 0"
            + (f"; set first={statement.first - earliest}" if statement.is_indexed else "")
        )
    if statement.steps_for(statement.first) > MAX_STEPS:
        raise InputError(f"its first index needs more than the limit of {MAX_STEPS} steps")
    if len(statement.free_vectors) != len(statement.leaves("free")):
        raise InputError("one symbol names both an any_vector and an any_multiplier")
    bounds = [bound for bound in (statement.gamma_max, statement.gamma_min) if bound]
    for node in Node("all", (statement.whole, *bounds)).walk():
        if node.op == "nu" and node.args[0] not in statement.smooth:
            raise InputError(f"it uses ν of block {node.args[0]}, so list that block in smooth=")
    for node in Node("all", tuple(bounds)).walk():
        curved = node.args if node.op == "mu" else node.args[0] if node.op == "coupled" else ()
        if missing := set(curved) - set(statement.strongly_convex):
            raise InputError(f"its bound uses μ of block {min(missing)}, so list that block in strongly_convex=")
    if statement.little_o:
        smaller, larger = statement.sides[0]
        if len(statement.sides) > 1 or smaller.op != "sum" or not smaller.args[2].moves or larger.depends_on("k"):
            raise InputError("little_o needs the form `total(term, first, k) <= a bound without k`")
    return statement


def claim(
    id: str,
    *,
    blocks: int | Sequence[int] | AnyN,
    strongly_convex: Blocks = (),
    smooth: Blocks = (),
    gamma_max: Bound | None = None,
    gamma_min: Bound | None = None,
    first: int = 0,
    scheme: Scheme | None = None,
    little_o: bool = False,
    expect: Literal["held", "proved", "refuted"] = "held",
    title: str = "",
    origin: str = "",
    uses: Sequence[str] = (),
    guarantees: str = "",
) -> Callable[[Body], Claim]:
    """State that a function of (run, k) returns a true inequality, for every problem and every k ≥ first.

    docs/claims.md describes each option.
    """

    def require(condition: Any, message: str) -> None:
        if not condition:
            raise InputError(f"claim {id}: {message}")

    if not isinstance(id, str) or not re.fullmatch(r"\w[\w.+-]{0,79}", id):
        raise InputError(f"a claim's id is up to 80 letters, digits and . _ + -, as in 'lemma-1'; found {id!r}")
    listed = blocks.tested if isinstance(blocks, AnyN) else blocks
    tested = tuple(dict.fromkeys(listed)) if isinstance(listed, Iterable) else (listed,)
    least = max(blocks.least, 2) if isinstance(blocks, AnyN) else None
    require(
        tested and all(isinstance(n, int) and (least or 2) <= n <= MAX_BLOCKS for n in tested),
        f"blocks must be whole numbers from {least or 2} to {MAX_BLOCKS}",
    )
    require(isinstance(first, int) and first >= 0, "first must be a whole number, 0 or more")
    require(expect in ("held", "proved", "refuted"), "expect must be 'held', 'proved' or 'refuted'")
    require(scheme is None or isinstance(scheme, Scheme), "scheme must be a Scheme(...)")
    require(not isinstance(uses, str), "uses must be a list of ids")
    require(all(isinstance(text, str) for text in (title, origin, guarantees, *uses)), "titles and ids are text")
    for name, bound in (("gamma_max", gamma_max), ("gamma_min", gamma_min)):
        require(bound is None or callable(bound), f"{name} must be a function, such as `lambda mu: mu[2] / 2`")
    for name, which in (("strongly_convex", strongly_convex), ("smooth", smooth)):
        require(callable(which) or isinstance(which, Iterable), f"{name} must list blocks, such as (2, 3)")

    def decorate(function: Body) -> Claim:
        require(len(inspect.signature(function).parameters) in (1, 2), "its function takes (run, k) or (run)")
        curved, differentiable = (each if callable(each) else tuple(each) for each in (strongly_convex, smooth))
        caller = sys._getframe(1)
        made = Claim(
            id=id,
            function=function,
            tested=tested,
            least=least,
            strongly_convex=curved,
            smooth=differentiable,
            gamma_max=gamma_max,
            gamma_min=gamma_min,
            first=first,
            scheme=scheme or Scheme(),
            little_o=little_o,
            expect=expect,
            title=title or id,
            origin=origin,
            uses=tuple(uses),
            guarantees=guarantees,
            home=caller.f_globals,
            bindings=Bindings(function, gamma_max, gamma_min, curved, differentiable),
        )
        # Its module keeps it under a name of its own, so that reusing the function's name drops no claim.
        if caller.f_code.co_name == "<module>" or caller.f_globals is getattr(function, "__globals__", None):
            caller.f_globals[f"_claim_{next(_serial)}"] = made
        return made

    return decorate
