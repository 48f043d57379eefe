"""MATLAB files of versions 5 to 7, through SciPy. Version 7.3 is HDF5.

SciPy crashes on a damaged variable, so each is checked first. The layout is from MathWorks'
"MAT-File Format": a header, then elements that each begin with a tag of their type and size.
A variable is a matrix element, which holds more elements.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from slamline.readers.binary.array_recording import ArrayRecording, Piece, Variable, cut_off
from slamline.readers.binary.named_arrays import NamedArray, Notes, is_table_shape, variables_of
from slamline.readers.library_faults import damage_named
from slamline.readers.limits import check_expansion
from slamline.readers.recording import Format, ReadHints, Recording

_HEADER_BYTES = 128
# The header ends in the version and the byte order.
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}

_TAG_BYTES = 8
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_COMPLEX_FLAG = 0x800
_SPARSE, _OPAQUE = 5, 17
# How many elements of values a class of matrix begins with: flags, shape, name and so on.
_CONTAINER_HEADS = {1: 3, 2: 5, 3: 6, 16: 3, _OPAQUE: 4}
_ARRAY_HEADS = {**dict.fromkeys(range(4, 16), 4), _SPARSE: 6}


@dataclass(frozen=True)
class _StoredVariable:
    start: int
    end: int
    is_compressed: bool
    expanded_bytes: int


def _whole_variables(file: BinaryIO, order: str, size: int) -> Iterator[_StoredVariable]:
    """The variables up to the first that is cut off."""
    start = _HEADER_BYTES
    while file.seek(start) + _TAG_BYTES <= size:
        kind, length = struct.unpack(f"{order}II", file.read(_TAG_BYTES))
        if kind not in (_MATRIX, _COMPRESSED) or (end := start + _TAG_BYTES + length) > size:
            return
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(file.read(4096), _TAG_BYTES)
            _, length = struct.unpack(f"{order}II", tag)
        yield _StoredVariable(start, end, kind == _COMPRESSED, _TAG_BYTES + length)
        start = end


def _checked_element(file: BinaryIO, order: str, variable: _StoredVariable) -> bytes:
    """The variable's matrix element, expanded. Raises `ValueError` if it is not well formed."""
    file.seek(variable.start)
    element = file.read(variable.end - variable.start)
    if variable.is_compressed:
        # With room for one byte more, the stream reaches its checksum or shows itself too long.
        element = zlib.decompressobj().decompress(element[_TAG_BYTES:], variable.expanded_bytes + 1)
    matrix = memoryview(element)[_TAG_BYTES:]
    if len(element) != variable.expanded_bytes or not _is_sound(matrix, order):
        raise ValueError(f"the variable at byte {variable.start:,} is malformed")
    return element


def _parts(matrix: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + _TAG_BYTES <= len(matrix):
        kind, length = struct.unpack_from(f"{order}II", matrix, position)
        # Up to four bytes of values may share the tag, which then has their size in its top half.
        if kind >> 16:
            yield kind & 0xFFFF, matrix[position + 4 :][: kind >> 16]
            length = 0
        else:
            yield kind, matrix[position + _TAG_BYTES :][:length]
        position += _TAG_BYTES + length + -length % _TAG_BYTES


def _is_sound(matrix: memoryview, order: str) -> bool:
    if not (parts := list(_parts(matrix, order))):
        return not matrix
    if len(parts[0][1]) != _TAG_BYTES or len(parts) < 3:
        return False
    [flags] = struct.unpack_from(f"{order}I", parts[0][1])
    if (matlab_class := flags & 0xFF) in _ARRAY_HEADS:
        n_heads = _ARRAY_HEADS[matlab_class] + bool(flags & _COMPLEX_FLAG)
    else:
        n_heads = _CONTAINER_HEADS.get(matlab_class, len(parts) + 1)
    if len(parts) < n_heads or any(kind not in _VALUE_TYPES for kind, _ in parts[:n_heads]):
        return False
    shape = [
        size for [size] in struct.iter_unpack(f"{order}I", parts[1][1][: len(parts[1][1]) & ~3])
    ]
    if matlab_class not in (_SPARSE, _OPAQUE) and math.prod(shape) > len(matrix):
        return False
    return all(kind == _MATRIX and _is_sound(body, order) for kind, body in parts[n_heads:])


def _load(path: Path) -> tuple[dict[str, Any], int]:
    """The file's whole variables, and where they end."""
    from scipy.io import loadmat

    fields: dict[str, Any] = {}
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = _BYTE_ORDERS[header[-4:]]
        stored = list(_whole_variables(file, order, path.stat().st_size))
        check_expansion(path, sum(variable.expanded_bytes for variable in stored))
        for variable in stored:
            alone: Any = io.BytesIO(header + _checked_element(file, order, variable))
            # Objects and function handles come back as inert arrays, and are passed over.
            fields |= loadmat(alone, simplify_cells=True)
    return fields, stored[-1].end if stored else _HEADER_BYTES


def _arrays(group: str, fields: dict[str, Any], notes: Notes) -> Iterator[NamedArray]:
    for name, value in fields.items():
        if name.startswith("__"):
            continue
        path = f"{group}/{name}" if group else name
        if isinstance(value, dict):
            yield from _arrays(path, value, notes)
        elif isinstance(value, list):
            yield from _arrays(group, {f"{name}({n})": v for n, v in enumerate(value, 1)}, notes)
        elif not isinstance(value, np.ndarray):
            notes.add(group, name, value)
        elif value.dtype.kind in "iuf" and is_table_shape(value.shape):
            yield NamedArray(group, name, value.shape, value)


def _pieces(variables: Sequence[Variable]) -> Iterator[Piece]:
    for variable in variables:
        array, column = variable.key
        yield variable, array.rows(array.source, 0, array.length)[:, column]


def _open(path: Path, hints: ReadHints) -> Recording:
    with damage_named(path, "MATLAB"), warnings.catch_warnings(action="ignore"):
        fields, end = _load(path)
        notes = Notes()
        variables = list(variables_of(path, list(_arrays("", fields, notes)), notes))
    findings = [cut_off(path, f"at byte {end:,}")] if end < path.stat().st_size else []
    return ArrayRecording(path, "MATLAB", variables, _pieces, hints, findings)


def _recognises(path: Path, head: bytes) -> bool:
    return head[_HEADER_BYTES - 4 : _HEADER_BYTES] in _BYTE_ORDERS


MATLAB = Format("MATLAB v5", _recognises, _open)
