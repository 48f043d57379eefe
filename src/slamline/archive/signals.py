"""Signals: one channel's recorded values, without loss, in a Parquet file of their own.

A signal is named by the hash of its values, not of its file, so the same recording keeps its name
and its results under any Parquet encoding.
"""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from slamline.archive.stores.store import Store
from slamline.common.errors import CorruptObjectError, MissingObjectError, StorageError
from slamline.common.threads import in_threads

SIGNALS = "signals"
ROW_GROUP_SAMPLES = 1 << 18
_JUDGED_SAMPLES = 1 << 14
_KEPT_AT_ONCE = 8

Samples = NDArray[Any]


def signal_object(signal: str) -> str:
    return f"{SIGNALS}/{signal}.parquet"


class SignalWriter:
    """Streams one channel into the store. Use it in a `with`; only `finish` keeps anything."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._path = store.scratch_file()
        self._writer: pq.ParquetWriter | None = None
        self._hash = hashlib.sha256()
        self._waiting: list[Samples] = []
        self._n_waiting = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._writer is not None:
            with suppress(OSError):
                self._writer.close()
        self._path.unlink(missing_ok=True)

    def append(self, values: Samples) -> None:
        self._waiting.append(values)
        self._n_waiting += len(values)
        if self._n_waiting >= ROW_GROUP_SAMPLES:
            self._flush(self._n_waiting - self._n_waiting % ROW_GROUP_SAMPLES)

    def finish(self, *, replace: bool = False) -> str:
        """Keep the signal and return its name. `replace` overwrites a copy that is damaged."""
        self._close()
        signal = self._hash.hexdigest()
        if replace or not self._store.exists(signal_object(signal)):
            self._store.write_file(signal_object(signal), self._path)
        return signal

    def replay(self) -> Iterator[Samples]:
        """What was appended, to which nothing more can be added. It may be called again."""
        self._close()
        with self._write_faults(), pq.ParquetFile(self._path) as parquet:
            for group in range(parquet.num_row_groups):
                yield parquet.read_row_group(group, use_threads=False).column(0).to_numpy()

    def _close(self) -> None:
        if self._writer is None or self._writer.is_open:
            with self._write_faults():
                self._flush(self._n_waiting).close()

    def _flush(self, count: int) -> pq.ParquetWriter:
        waiting = np.concatenate(self._waiting or [np.empty(0)])
        values = waiting[:count].astype(waiting.dtype.newbyteorder("<"), copy=False)
        self._waiting, self._n_waiting = [waiting[count:].copy()], len(waiting) - count
        with self._write_faults():
            if self._writer is None:
                self._hash.update(values.dtype.str.encode())
                self._writer = _parquet_writer(self._path, values)
            self._hash.update(values.data)
            if count:
                table = pa.Table.from_arrays([pa.array(values)], schema=self._writer.schema)
                self._writer.write_table(table, ROW_GROUP_SAMPLES)
        return self._writer

    @contextmanager
    def _write_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StorageError(f"cannot write a signal in {self._path.parent}: {error}") from error


def keep_signals(writers: Mapping[str, SignalWriter]) -> dict[str, str]:
    """Finish these, and wait for the disk or the bucket once rather than for each in turn."""
    if len(writers) < 2:
        return {name: writer.finish() for name, writer in writers.items()}
    # Encoded here, as each new thread would claim memory of its own for that.
    for writer in writers.values():
        writer._close()
    return dict(in_threads(lambda name: writers[name].finish(), writers, _KEPT_AT_ONCE))


def _parquet_writer(path: Path, first_values: Samples) -> pq.ParquetWriter:
    """The encoding that is quickest to read while staying small, as judged from the start."""
    sample = first_values[:_JUDGED_SAMPLES]
    is_float = sample.dtype.kind == "f"
    # Scaled or printed values repeat, when they come from a converter of 16 bits or so.
    repeats = is_float and len(np.unique(sample)) < 0.9 * len(sample)
    by_byte = sample.view(np.uint8).reshape(len(sample), sample.itemsize).T
    # LZ4 decodes twice as fast as Zstandard, but does little for a noisy signal.
    is_quiet = not is_float and len(pa.compress(by_byte.tobytes(), "lz4")) < 0.7 * sample.nbytes
    # Whole numbers that cross zero fill their spare bytes with noise, which is slow to decode.
    encoding = "BYTE_STREAM_SPLIT" if is_float or is_quiet else "DELTA_BINARY_PACKED"
    return pq.ParquetWriter(
        path,
        pa.schema([pa.field("value", pa.from_numpy_dtype(sample.dtype), nullable=False)]),
        compression="lz4" if is_quiet else "zstd",
        use_dictionary=repeats,
        column_encoding=None if repeats else encoding,
        # A row group is always read whole, and Arrow's small pages take twice as long.
        max_rows_per_page=ROW_GROUP_SAMPLES,
        write_batch_size=ROW_GROUP_SAMPLES,
        write_statistics=False,
        write_page_checksum=True,
    )


def read_signal(
    store: Store, signal: str, first: int = 0, count: int | None = None
) -> Iterator[Samples]:
    """A range of a signal's stored values, a row group at a time. Checksums are verified."""
    name = signal_object(signal)
    with store.open(name) as file:
        try:
            # Reading ahead hands each read to another thread, which then waits for Python's lock.
            parquet = pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
            end = parquet.metadata.num_rows if count is None else first + count
            position = 0
            for group in range(parquet.num_row_groups):
                size = parquet.metadata.row_group(group).num_rows
                if position + size > first and position < end:
                    values = parquet.read_row_group(group, use_threads=False).column(0).to_numpy()
                    if len(values) != size:
                        raise OSError("a row group is not of its stated length")
                    yield values[max(first - position, 0) : end - position]
                position += size
            if position < end:
                raise OSError("it is shorter than its trial says")
        except (OSError, pa.ArrowException) as error:
            raise CorruptObjectError(f"{name} in {store.location} is damaged: {error}") from error


def is_sound(store: Store, signal: str) -> bool:
    """Whether a signal is there and still holds the values that it is named for."""
    try:
        return hash_of_signal(store, signal) == signal
    except (MissingObjectError, CorruptObjectError):
        return False


def hash_of_signal(store: Store, signal: str) -> str:
    """What a stored signal's name should be, from its values."""
    checksum = hashlib.sha256()
    for index, values in enumerate(read_signal(store, signal)):
        checksum.update(b"" if index else values.dtype.str.encode())
        checksum.update(values.data)
    return checksum.hexdigest()
