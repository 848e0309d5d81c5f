"""JSON files: read as people save them, and written atomically."""

import codecs
import json
import math
import os
import re
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from verify.errors import InputError
from verify.numbers import MAX_DIGITS

MAX_BYTES = 200 * 2**20
MAX_DEPTH = 32

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > most else file.read(most + 1)
            if len(data) > most or os.fstat(file.fileno()).st_size > most:
                raise InputError(f"the file is larger than the limit of {most // 2**20} MB")
            return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def decoded(data: bytes) -> str:
    """Keys and numbers are ASCII, so a code page can only ever affect the title."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or json.detect_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file is truncated, or is not the {encoding} that it starts as") from None
    if re.search(rb"[\x81-\xfe]\\", data):  # in an East Asian code page, that backslash is half a character
        for code_page in ("cp932", "gbk", "cp950"):
            with suppress(UnicodeDecodeError, InputError):
                parse_json(text := data.decode(code_page))
                return text
    return data.decode("cp1252", errors="replace")


def _whole_number(text: str) -> int | str:
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number is longer than the limit of {MAX_DIGITS} digits")
    return int(text) if len(text) < 100 else text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key[:40]!r} appears twice")
        found[key] = value
    return found


def parse_json(text: str, decimal: Callable[[str], Any] = str) -> Any:
    """By default a decimal stays the text that it was written as, so that it can be read exactly."""
    characters = np.frombuffer(_STRING.sub("", text).encode("ascii", "ignore"), dtype=np.uint8) | 32
    brackets = characters[(characters == ord("{")) | (characters == ord("}"))]  # | 32 maps [ ] onto { }
    if np.cumsum(ord("|") - brackets.astype(np.int8), dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"it is nested deeper than the limit of {MAX_DEPTH} levels")
    text = text.rstrip("\x1a\x00 \t\r\n")
    try:
        return json.loads(
            text, parse_float=decimal, parse_int=_whole_number, object_pairs_hook=_without_repeats, strict=False
        )
    except json.JSONDecodeError as error:
        if not text:
            raise InputError("the file is empty") from None
        if error.pos >= len(text) or (text[0] == "{" and text.count("{") > text.count("}")):
            raise InputError(f"the file is truncated: the JSON breaks off at line {error.lineno}") from None
        there = text[error.pos :].splitlines()[0][:20]
        hint = ""
        if there.startswith(("/", "#", "`")) or text[: error.pos + 1].rstrip("]} \r\n\t").endswith(","):
            hint = "; JSON allows no comments, code fences or trailing commas"
        place = f"line {error.lineno}, column {error.colno}, at {there!r}"
        raise InputError(f"not valid JSON at {place}: {error.msg}{hint}") from None


def read_json(path: Path, decimal: Callable[[str], Any] = str) -> dict[str, Any]:
    found = parse_json(decoded(read_bytes(path)), decimal)
    if not isinstance(found, dict):
        raise InputError("expected a JSON object, in braces")
    return found


def plain(value: Any) -> Any:
    """Lists and numbers that strict JSON allows: NaN and infinity become null."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(value: Any) -> str:
    """Indented, but with each innermost list on one line."""

    def written(each: Any, margin: str) -> str:
        members = list(each.values()) if isinstance(each, dict) else each if isinstance(each, list) else []
        if not members or (isinstance(each, list) and not any(isinstance(member, dict) for member in members)):
            return json.dumps(each, ensure_ascii=False)
        labels = (
            [json.dumps(key, ensure_ascii=False) + ": " for key in each] if isinstance(each, dict) else [""] * len(each)
        )
        lines = ",\n".join(f"{margin} {label}{written(member, margin + ' ')}" for label, member in zip(labels, members))
        return f"{{\n{lines}\n{margin}}}" if isinstance(each, dict) else f"[\n{lines}\n{margin}]"

    return written(plain(value), "") + "\n"


def _replace(scratch: Path, path: Path) -> None:
    """Windows refuses while a reader, such as a browser or a virus scanner, has the target open."""
    for pause in (0.05, 0.2, 0.5, 1.0, 2.0):
        with suppress(PermissionError):
            scratch.replace(path)
            return
        time.sleep(pause)
    scratch.replace(path)


def write_text(path: Path, text: str) -> None:
    """The file is either the old one or the new one, whatever happens meanwhile."""
    data = text.encode(errors="backslashreplace")
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(scratch, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
