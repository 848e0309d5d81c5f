"""Printing, for people or for scripts."""

import json
import shutil
from argparse import Namespace
from collections.abc import Iterable, Mapping

from verify.cli import FALSE, OK, OPEN
from verify.files.text import plain
from verify.report.wording import printable

EXIT = {"proved": OK, "held": OK, "refuted": FALSE, "undecided": OPEN}


def width() -> int:
    return shutil.get_terminal_size().columns


def emit(options: Namespace, document: Mapping[str, object], lines: Iterable[str]) -> None:
    print(json.dumps(plain(document)) if getattr(options, "json", False) else printable("\n".join(lines)))
