"""The variables of a MATLAB .mat file, v4 to v7.3. Only plain matrices and text are read."""

import io
import math
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from verify.errors import InputError
from verify.files import require_room, within

_PLAIN = ("double", "single", "logical", "char", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_REMEDIES = {"string": "convert it with char(), or use single quotes", "table": "convert it with table2array()"}
_HEADER, _COMPRESSED, _OBJECT = 128, 15, 17


def _not_plain(kind: str) -> InputError:
    remedy = _REMEDIES.get(kind, "save plain matrices named b, A1, P1, q1, A2 and so on")
    return InputError(f"is a MATLAB {kind[:40]}; {remedy}")


def _texts(data: bytes, order: str, count: int) -> list[str]:
    found, place = [], 0
    for _ in range(count):
        kind, size = struct.unpack_from(order + "II", data, place)
        start, size, end = (
            (4, kind >> 16, 8) if kind >> 16 else (8, size, 8 + -(-size // 8) * 8)
        )  # short ones are packed
        found.append(data[place + start : place + start + size].decode(errors="replace"))
        place += end
    return found


def _without_objects(data: bytes) -> bytes:
    """Measures the variables before anything is allocated, and names the objects, which SciPy cannot."""
    order, place, total, kept = "<" if data[126:_HEADER] == b"IM" else ">", _HEADER, 0, [data[:_HEADER]]
    while place + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, place)
        if place + 8 + size > len(data):
            raise InputError("the file is truncated")
        start = data[place : place + 8 + min(size, 4096)]
        head = zlib.decompressobj().decompress(start[8:], 512) if kind == _COMPRESSED else start
        require_room(total := total + struct.unpack_from(order + "II", head)[1])
        if len(head) >= 24 and struct.unpack_from(order + "I", head, 16)[0] & 255 == _OBJECT:
            name, _, matlab_class = _texts(head[24:], order, 3)
            if name != "ans":
                raise InputError(f"{name}: {_not_plain(matlab_class)}")
        else:
            kept.append(data[place : place + 8 + size])
        place += 8 + size
    return b"".join([*kept, data[place:]])


def from_mat5(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    data = _without_objects(data) if data.startswith(b"MATLAB") else data
    listed = [each for each in whosmat(io.BytesIO(data)) if each[0] != "ans" and not each[0].startswith("__")]
    for name, shape, kind in listed:
        if kind not in (*_PLAIN, "sparse") and (kind != "cell" or math.prod(shape)):
            raise InputError(f"{name}: {_not_plain(kind)}")
    require_room(sum(8 * math.prod(shape) for _, shape, kind in listed if kind != "sparse"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns of a variable that is unreadable, or there twice
        for notice in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", notice)
        found = loadmat(io.BytesIO(data), variable_names=[name for name, _, _ in listed])
    return {name: value for name, value in found.items() if not name.startswith("__")}


def from_mat73(data: bytes) -> dict[str, Any]:
    import h5py
    from scipy import sparse

    total = 0

    def child(group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError("is missing, or links to another place, which is never followed")
        return group[name]

    def array(dataset: Any) -> Any:
        nonlocal total
        if dataset.is_virtual or dataset.external or dataset.dtype.kind not in "biuf":
            raise InputError("must be a real matrix that is stored in the file itself")
        require_room(total := total + 8 * dataset.size)
        return np.asarray(dataset[()])

    def variable(item: Any) -> Any:
        kind = item.attrs.get("MATLAB_class", "double")
        kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
        if item.attrs.get("MATLAB_empty") and kind in (*_PLAIN, "cell"):
            return np.zeros(0)
        if kind not in _PLAIN:
            raise _not_plain(kind)
        if isinstance(item, h5py.Dataset):
            if kind == "char":
                return np.array(array(item).astype("<u2").tobytes().decode("utf-16-le", "replace"))
            return array(item).T  # MATLAB stores by columns
        if "MATLAB_sparse" not in item.attrs:
            raise _not_plain("struct")
        starts = array(child(item, "jc")).ravel().astype(np.int64)
        values, rows = (array(child(item, key)).ravel() if key in item else np.zeros(0) for key in ("data", "ir"))
        shape = int(np.ravel(item.attrs["MATLAB_sparse"])[0]), len(starts) - 1
        return sparse.csc_array((values, rows.astype(np.int64), starts), shape=shape)

    found = {}
    with h5py.File(io.BytesIO(data), "r") as file:
        for name in (name for name in file if not name.startswith("#") and name != "ans"):
            with within(name):
                found[name] = variable(child(file, name))
    return found
