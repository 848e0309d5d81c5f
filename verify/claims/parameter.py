"""A number that a claim is stated for a whole range of."""

import re
from collections.abc import Iterable
from fractions import Fraction

from verify.claims.expression import Scalar, number_node
from verify.errors import InputError, class_naming_its_options
from verify.exact.arithmetic import from_fraction
from verify.exact.quotient import Range, Ranges
from verify.exact.tree import Node
from verify.literals import literal

MAX_PARAMETERS = 4
_SPELT = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
GREEK = dict(zip(_SPELT.split(), "αβγδεζηθικλμνξοπρστυφχψω"))
_TAKEN = re.compile(r"[bjkNAfxu]|gamma|lambda|(mu|nu|condition|[AfxQt])\d+")


def spelt(name: str) -> str:
    """τ and tau are one name."""
    return name.translate({ord(letter): word for word, letter in GREEK.items()})


def printed(name: str) -> str:
    stem = name.rstrip("0123456789")
    return GREEK.get(stem, stem) + name[len(stem) :]


@class_naming_its_options
class Parameter(Scalar):
    """Every number from `low` to `high`, both included. It may stand in a claim, its bounds on γ and its method."""

    def __init__(self, name: str, low: float | Fraction | str, high: float | Fraction | str) -> None:
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,19}", spelt(name), re.ASCII)):
            raise InputError(f"a parameter's name is a letter, then letters or digits, such as 'tau'; found {name!r}")
        if _TAKEN.fullmatch(spelt(name)):
            raise InputError(f"the name {name} has a meaning already; give the parameter another")
        try:
            ends = [number_node(literal(end)).args[0] for end in (low, high)]
        except InputError as error:
            raise InputError(f"an end of the parameter {name}: {error}") from None
        if ends[0] > ends[1]:
            raise InputError(f"the parameter {name} has no values: its lower end {ends[0]} is above {ends[1]}")
        super().__init__(Node("parameter", (spelt(name), *ends)))

    def __repr__(self) -> str:
        name, low, high = self._node.args
        return f"Parameter({name!r}, '{low}', '{high}')"


def ranges_of(nodes: Iterable[Node]) -> Ranges:
    """Of the parameters among these."""
    found: dict[str, Range] = {}
    for name, *ends in sorted({node.args for node in nodes if node.op == "parameter"}):
        if name in found:
            raise InputError(f"two parameters are called {name}, and their ranges differ")
        found[name] = Range(*map(from_fraction, ends))
    if len(found) > MAX_PARAMETERS:
        raise InputError(f"it has more than the limit of {MAX_PARAMETERS} parameters")
    return found
