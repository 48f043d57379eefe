"""HDF5, and so netCDF-4 and MATLAB v7.3, through h5py. Nothing outside the file is followed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from slamline.readers import limits
from slamline.readers.binary.array_recording import (
    ArrayRecording,
    Piece,
    Variable,
    cut_off,
    left_out,
    rows_per_block,
)
from slamline.readers.binary.named_arrays import NamedArray, Notes, is_table_shape, variables_of
from slamline.readers.library_faults import damage_named, import_extra
from slamline.readers.limits import check_expansion
from slamline.readers.recording import Format, ReadHints, Recording
from slamline.schemas.findings import Finding

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The signature may follow a block of the writer's own, as it does MATLAB's header.
_SIGNATURE_AT = (0, 512, 1024, 2048)
_LONGEST_NOTE = 256


@dataclass(frozen=True)
class _Place:
    """`field` is a column of a table. Values from `written` on were never stored."""

    dataset: str
    field: str | None
    written: int
    missing: float | None


def _open_file(path: Path) -> Any:
    # Locking fails on a read-only card or a network share.
    return import_extra("h5py", "hdf5", path).File(path, "r", locking=False)


class _Contents:
    def __init__(self, path: Path, file: Any) -> None:
        self._path, self._file = path, file
        self._h5py = import_extra("h5py", "hdf5", path)
        self.arrays: list[NamedArray] = []
        self.notes = Notes()
        self.findings: list[Finding] = []
        self.n_bytes = 0
        links: dict[str, Any] = {}
        # The visit stops at the first result that is not None.
        file.visititems_links(
            lambda name, link: links.update({name: link}) or len(links) > limits.MAX_MEMBERS or None
        )
        limits.check_limit(path.name, len(links), limits.MAX_MEMBERS, "groups and datasets")
        self._note_attributes("", file)
        for name, link in links.items():
            self._visit(name, link)

    def _visit(self, name: str, link: Any) -> None:
        if isinstance(link, self._h5py.ExternalLink):
            self.findings.append(left_out(self._path, name, "it is a link to another file"))
        # MATLAB keeps the contents of cells and objects under names that start with #.
        elif isinstance(link, self._h5py.HardLink) and not name.startswith("#"):
            item = self._file[name]
            self._note_attributes(name, item)
            if not isinstance(item, self._h5py.Dataset) or not item.size:
                return
            if item.is_virtual or item.external:
                self.findings.append(left_out(self._path, name, "it is stored in other files"))
            else:
                self._add_dataset(name, item)

    def _note_attributes(self, name: str, item: Any) -> None:
        for key in item.attrs:
            try:
                self.notes.add(name, key, item.attrs[key])
            except (OSError, TypeError):
                continue  # An attribute of a type that NumPy lacks is none that is looked for.

    def _add_dataset(self, path: str, dataset: Any) -> None:
        group, _, name = path.rpartition("/")
        if self.notes.on(path, "matlabclass") == "char" and dataset.size <= _LONGEST_NOTE:
            self.notes.add(group, name, "".join(map(chr, dataset[()].ravel())))
        elif dataset.size == 1 and dataset.dtype.itemsize <= _LONGEST_NOTE:
            self.notes.add(group, name, dataset[()])
        elif not (is_table_shape(dataset.shape) and self._holds_numbers(path)):
            return
        elif dataset.dtype.kind in "iuf":
            self._add_array(group, name, dataset, None)
        elif dataset.dtype.names and dataset.ndim == 1:
            for field in dataset.dtype.names:
                if dataset.dtype[field].kind in "iuf":
                    self._add_array(path, field, dataset, field)

    def _add_array(self, group: str, name: str, dataset: Any, field: str | None) -> None:
        path, written = dataset.name.lstrip("/"), _written_length(dataset)
        if not written:
            self.findings.append(left_out(self._path, path, "its values were not all written"))
            return
        if written < max(dataset.shape):
            self.findings.append(cut_off(self._path, f"in {path!r}, after {written:,} values"))
        missing = self.notes.on(path, "fillvalue|missingvalue")
        place = _Place(path, field, written, None if isinstance(missing, str) else missing)
        self.arrays.append(array := NamedArray(group, name, dataset.shape, place))
        itemsize = (dataset.dtype[field] if field else dataset.dtype).itemsize
        self.n_bytes += written * array.width * itemsize

    def _holds_numbers(self, path: str) -> bool:
        if (matlab_class := self.notes.on(path, "matlabclass")) is None:
            return True
        is_numeric = str(matlab_class).startswith(("double", "single", "int", "uint"))
        return is_numeric and not self.notes.on(path, "matlabempty")


def _written_length(dataset: Any) -> int:
    """HDF5 reads space that was reserved but never written as zeros, which nobody measured."""
    length: int = max(dataset.shape)
    if not dataset.chunks:
        return length if dataset.id.get_storage_size() else 0
    counts = [-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
    n_stored = dataset.id.get_num_chunks()
    if n_stored >= math.prod(counts):
        return length
    axis = dataset.shape.index(length)
    starts: set[int] = set()
    dataset.id.chunk_iter(lambda chunk: starts.add(chunk.chunk_offset[axis]))
    # The last chunk may itself be part written, so it is left too. Holes are not read around.
    last = max(starts, default=0)
    before = last // dataset.chunks[axis] * (math.prod(counts) // counts[axis])
    return last if n_stored > before and len(starts) == last // dataset.chunks[axis] + 1 else 0


def _pieces(path: Path, variables: Sequence[Variable]) -> Iterator[Piece]:
    by_array: dict[NamedArray, list[Variable]] = {}
    for variable in variables:
        by_array.setdefault(variable.key[0], []).append(variable)
    rows = rows_per_block(sum(array.width for array in by_array))
    with _open_file(path) as file:
        datasets = {array: file[array.source.dataset] for array in by_array}
        for first in range(0, max(array.source.written for array in by_array), rows):
            for array, wanted in by_array.items():
                place, dataset = array.source, datasets[array]
                if first >= place.written:
                    continue
                values = dataset.fields(place.field) if place.field else dataset
                table = array.rows(values, first, min(first + rows, place.written))
                if place.missing is not None:
                    table = np.where(table == place.missing, np.nan, table)
                yield from ((variable, table[:, variable.key[1]]) for variable in wanted)


def _open(path: Path, hints: ReadHints) -> Recording:
    with damage_named(path, "HDF5"), _open_file(path) as file:
        contents = _Contents(path, file)
        variables = list(variables_of(path, contents.arrays, contents.notes))
    check_expansion(path, contents.n_bytes)
    findings = dict.fromkeys(contents.findings)
    return ArrayRecording(path, "HDF5", variables, partial(_pieces, path), hints, findings)


def _recognises(path: Path, head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, position) for position in _SIGNATURE_AT)


HDF5 = Format("HDF5 or MATLAB v7.3", _recognises, _open)
