"""A private copy of a user's functions, with everything of theirs that those can read.

A claim is traced where it is written. Only one that needs another N, or a name that is defined further down, is
traced later, and then from such a copy. The user's own module is never touched.
"""

import sys
import sysconfig
from collections import deque
from contextlib import suppress
from copy import copy
from functools import partial
from types import CellType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

LARGEST = 100_000  # entries; a larger container is data, not a setting, and is shared
_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class Snapshot:
    def __init__(self, functions: tuple[Any, ...], package: str) -> None:
        """`package` counts as the user's even if it is installed."""
        self._package, self._functions = package, functions
        self._copies: dict[int, tuple[Any, Any]] = {}  # by id: the original, which keeps the id taken, and its copy
        self._gaps: list[tuple[Any, Any]] = []  # the namespaces and cells in which a name may be defined later
        self._functions = self._copy(functions)

    def functions(self) -> tuple[Any, ...]:
        """The copies, which now also see the names that were not yet defined when they were made."""
        for original, own in self._gaps:
            if isinstance(original, dict):
                own.update({name: self._copy(value) for name, value in list(original.items()) if name not in own})
            else:
                with suppress(ValueError):
                    own.cell_contents = self._copy(original.cell_contents)
        return self._functions

    def _is_users(self, module: object) -> bool:
        top, file = str(module).partition(".")[0], getattr(sys.modules.get(str(module)), "__file__", None) or ""
        return top == self._package or not (
            top == "verify" or top in sys.stdlib_module_names or file.startswith(_LIBRARIES)
        )

    def _keep(self, original: Any, own: Any) -> Any:
        self._copies[id(original)] = original, own
        return own

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if id(value) in self._copies:
            return self._copies[id(value)][1]
        if kind is FunctionType:
            return self._function(value)
        if kind is ModuleType and self._is_users(value.__name__):
            return self._module(vars(value))
        if kind is type and self._is_users(value.__module__) and not hasattr(value, "__slots__"):
            return self._class(value)
        if kind is partial:
            return partial(self._copy(value.func), *self._copy(value.args), **self._copy(value.keywords))
        if kind is MethodType:
            return MethodType(self._copy(value.__func__), self._copy(value.__self__))
        if kind in (staticmethod, classmethod):
            return kind(self._copy(value.__func__))
        if kind is property:
            return property(self._copy(value.fget), value.fset, value.fdel)
        if kind.__name__ == "_lru_cache_wrapper":
            return self._copy(value.__wrapped__)
        if isinstance(value, np.ndarray):
            return self._keep(value, value.copy()) if value.size <= LARGEST else value
        if isinstance(value, tuple | list | deque | set | dict):
            return self._container(value) if len(value) <= LARGEST else value
        if kind is SimpleNamespace or (self._is_users(kind.__module__) and not isinstance(value, type)):
            with suppress(TypeError):  # it keeps its state somewhere else than in attributes
                attributes, own = vars(value), SimpleNamespace() if kind is SimpleNamespace else None
                own = self._keep(value, own or object.__new__(self._copy(kind)))
                vars(own).update(self._copy(attributes))
                return own
        return value

    def _container(self, value: Any) -> Any:
        if isinstance(value, tuple):
            entries = [self._copy(entry) for entry in value]
            return tuple(entries) if type(value) is tuple else getattr(value, "_make", lambda _: value)(entries)
        own = self._keep(value, copy(value))
        for key in () if isinstance(value, set) else list(value) if isinstance(value, dict) else range(len(value)):
            own[key] = self._copy(value[key])
        return own

    def _module(self, names: dict[str, Any]) -> ModuleType:
        if id(names) not in self._copies:
            own = vars(self._keep(names, ModuleType(str(names.get("__name__")))))
            self._gaps.append((names, own))
            own.update({name: v if name.startswith("__") else self._copy(v) for name, v in list(names.items())})
        module: ModuleType = self._copies[id(names)][1]
        return module

    def _function(self, function: Any) -> Any:
        names = function.__globals__
        is_users = self._is_users(names.get("__name__"))
        if not (is_users or hasattr(function, "__wrapped__")):  # a library's wrapper holds a user's function
            return function
        names = vars(self._module(names)) if is_users else names
        if id(function) in self._copies:  # its module holds it too
            return self._copies[id(function)][1]
        fresh = [cell for cell in function.__closure__ or () if id(cell) not in self._copies]
        cells = [self._keep(cell, CellType()) for cell in fresh]
        closure = tuple(self._copy(cell) for cell in function.__closure__ or ())
        own = self._keep(function, FunctionType(function.__code__, names, function.__name__, None, closure))
        own.__defaults__, own.__kwdefaults__ = self._copy(function.__defaults__), self._copy(function.__kwdefaults__)
        vars(own).update(self._copy(vars(function)))
        for cell, new in zip(fresh, cells):
            try:
                new.cell_contents = self._copy(cell.cell_contents)
            except ValueError:
                self._gaps.append((cell, new))
        return own

    def _class(self, original: type) -> type:
        own: type = self._keep(original, type(original.__name__, self._copy(original.__bases__), {}))
        for name, value in vars(original).items():
            if name not in ("__dict__", "__weakref__"):
                setattr(own, name, self._copy(value))
        return own
