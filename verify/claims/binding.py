"""A claim is traced long after it is written, and must still mean what it meant there.

Python looks a variable up when a function runs. Without this, every claim made in a loop would see the loop's
last value, and a false one could be proved under its id.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import CellType, FunctionType
from typing import Any


class Bindings:
    """The global and enclosed variables of some functions, as they are now."""

    def __init__(self, *functions: object) -> None:
        self._namespaces: dict[int, tuple[dict[str, Any], dict[str, Any]]] = {}
        self._cells: dict[int, tuple[CellType, Any]] = {}
        self._functions, waiting = functions, list(functions)
        while waiting:
            function = waiting.pop()
            if isinstance(function, FunctionType):
                self._namespaces.setdefault(
                    id(function.__globals__), (function.__globals__, dict(function.__globals__))
                )
                for cell in (cell for cell in function.__closure__ or () if id(cell) not in self._cells):
                    with suppress(ValueError):  # a variable that is assigned only later
                        self._cells[id(cell)] = cell, cell.cell_contents
                        waiting.append(cell.cell_contents)

    def _apply(self) -> None:
        for namespace, values in self._namespaces.values():
            namespace.update(values)
        for cell, value in self._cells.values():
            cell.cell_contents = value

    @contextmanager
    def restored(self) -> Iterator[None]:
        current = Bindings(*self._functions)
        self._apply()
        try:
            yield
        finally:
            current._apply()
