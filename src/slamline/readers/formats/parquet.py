"""Parquet tables with a column for each channel, through Arrow."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from slamline.readers.binary.array_recording import (
    UNIX_EPOCH,
    ArrayRecording,
    Piece,
    Variable,
    rows_per_block,
)
from slamline.readers.binary.named_arrays import NamedArray, Notes, variables_of
from slamline.readers.library_faults import damage_named
from slamline.readers.limits import check_expansion
from slamline.readers.recording import Format, ReadHints, Recording
from slamline.readers.text.column_names import names_time


def _open_file(path: Path) -> Any:
    # Without a buffer, a column of a row group is read whole, and one group may be the whole file.
    return pq.ParquetFile(
        path, buffer_size=1 << 18, pre_buffer=False, page_checksum_verification=True
    )


def _read_type(file: Any, field: Any) -> Any:
    """The type that a column is read as, or None if it holds neither numbers nor times."""
    kind = field.type
    if pa.types.is_integer(kind):
        return pa.float64() if _may_have_nulls(file, field) else kind
    if pa.types.is_floating(kind) or pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
        return kind
    if pa.types.is_decimal(kind):
        return pa.float64()
    if kind in (pa.string(), pa.large_string()) and names_time(field.name):
        first = next(file.iter_batches(1, columns=[field.name])).column(0)
        for zone in (None, "UTC"):
            try:
                return first.cast(pa.timestamp("ns", zone)).type
            except pa.ArrowInvalid:
                continue
    return None


def _may_have_nulls(file: Any, field: Any) -> bool:
    index = [column.path for column in file.schema].index(field.name)
    groups = (file.metadata.row_group(group) for group in range(file.num_row_groups))
    statistics = (group.column(index).statistics for group in groups)
    return field.nullable and not all(s and s.null_count == 0 for s in statistics)


def _variables(path: Path, file: Any) -> Iterator[Variable]:
    schema, n_rows, notes = file.schema_arrow, file.metadata.num_rows, Notes()
    for name, metadata in [("", schema.metadata), *((f.name, f.metadata) for f in schema)]:
        for key, value in (metadata or {}).items():
            notes.add(name, key.decode(errors="replace"), value)
    kinds = {field.name: _read_type(file, field) for field in schema} if n_rows else {}
    arrays = [NamedArray("", name, (n_rows,), kind) for name, kind in kinds.items() if kind]
    check_expansion(path, n_rows * sum(array.source.byte_width for array in arrays))
    for array, variable in zip(arrays, variables_of(path, arrays, notes), strict=True):
        variable = replace(variable, key=(kind := array.source))
        if pa.types.is_timestamp(kind):
            variable = replace(variable, counts_from=UNIX_EPOCH.replace(tzinfo=kind.tz and UTC))
        elif pa.types.is_duration(kind):
            variable = replace(variable, key=pa.int64(), unit=kind.unit)
        yield variable


def _pieces(path: Path, variables: Sequence[Variable]) -> Iterator[Piece]:
    names = [variable.name for variable in variables]
    with _open_file(path) as file:
        for batch in file.iter_batches(rows_per_block(len(names)), columns=names):
            for variable in variables:
                column = batch.column(variable.name).cast(variable.key, safe=False)
                yield variable, column.to_numpy(zero_copy_only=False)


def _open(path: Path, hints: ReadHints) -> Recording:
    with damage_named(path, "Parquet"), _open_file(path) as file:
        variables = list(_variables(path, file))
    return ArrayRecording(path, "Parquet", variables, partial(_pieces, path), hints)


PARQUET = Format("Parquet", lambda path, head: head.startswith(b"PAR1\x15"), _open)
