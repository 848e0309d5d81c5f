"""Import a package from a given folder, even if another of that name is on the path or already loaded."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module, util
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import EntryPoint
from pathlib import Path
from types import ModuleType
from urllib.parse import urlparse


def _modules_of(name: str) -> dict[str, ModuleType]:
    return {key: module for key, module in sys.modules.items() if key.partition(".")[0] == name}


@contextmanager
def importing(name: str, spec: ModuleSpec | None) -> Iterator[None]:
    """Within this, the top-level `name` is the one that `spec` finds. Afterwards a rival gets its name back."""
    loaded = sys.modules.get(name)
    rival = getattr(loaded, "__spec__", None) if loaded else util.find_spec(name)
    if spec is None or (rival and rival.origin and spec.origin and Path(rival.origin).samefile(spec.origin)):
        yield
        return
    displaced = _modules_of(name)
    for key in displaced:
        del sys.modules[key]
    try:
        sys.modules[name] = util.module_from_spec(spec)
        if spec.loader:
            spec.loader.exec_module(sys.modules[name])
        yield
    finally:
        if rival or displaced:
            for key in _modules_of(name):
                del sys.modules[key]
            sys.modules.update(displaced)


def _installed_spec(entry: EntryPoint, name: str) -> ModuleSpec | None:
    if entry.dist is None:
        return None
    folders = [Path(str(entry.dist.locate_file("")))]
    origin = json.loads(entry.dist.read_text("direct_url.json") or "{}")
    if origin.get("dir_info", {}).get("editable"):
        from urllib.request import url2pathname

        checkout = Path(url2pathname(urlparse(origin["url"]).path))
        folders += [checkout, checkout / "src"]
    return PathFinder.find_spec(name, list(map(str, folders)))


@contextmanager
def installed(entry: EntryPoint) -> Iterator[ModuleType]:
    """The package that an entry point names, from its own distribution."""
    name = entry.module.partition(".")[0]
    with importing(name, _installed_spec(entry, name)):
        yield import_module(entry.module)
