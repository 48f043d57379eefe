"""Result files: Parquet, with a row for each result and a list column for each table.

An index maps each key to its file, so planning needs no request per result. The index is only a
cache: it is checked against one listing of the files, and rebuilt from them.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from io import BytesIO
from itertools import accumulate, islice
from typing import Literal, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from slamline.archive.archive import Archive
from slamline.archive.tables import parquet_bytes
from slamline.common.errors import CorruptObjectError, MissingObjectError
from slamline.schemas.findings import Finding

RESULTS = "results"
INDEX = "cache/result-index.parquet"

Status = Literal["done", "skipped", "failed"]

_TABLE_PREFIX = "table:"
_INDEX_SCHEMA = pa.schema([("file", pa.string()), ("packed_keys", pa.binary())])
_INDEX_ROWS = 1024
_KEY_BYTES = 16


@dataclass(frozen=True)
class Result:
    """A result that is not `reusable`, such as a failure, serves only the job that made it."""

    key: str
    stage: str
    status: Status
    reason: str | None = None
    findings: Sequence[Finding] = ()
    rows: Mapping[str, pa.RecordBatch] = field(default_factory=dict)
    reusable: bool = True


def save_results(archive: Archive, results: Sequence[Result]) -> str:
    """Keep some results together, and return the result file's name."""
    findings = [json.dumps([asdict(finding) for finding in result.findings]) for result in results]
    columns = {
        **{
            name: pa.array([getattr(result, name) for result in results], pa.string())
            for name in ("key", "stage", "status", "reason")
        },
        "reusable": pa.array([result.reusable for result in results], pa.bool_()),
        "findings": pa.array(findings, pa.string()),
    }
    for table in sorted({table for result in results for table in result.rows}):
        sizes = (len(result.rows.get(table, ())) for result in results)
        rows = pa.concat_batches([result.rows[table] for result in results if table in result.rows])
        offsets = pa.array(accumulate(sizes, initial=0), pa.int32())
        columns[_TABLE_PREFIX + table] = pa.ListArray.from_arrays(offsets, rows.to_struct_array())
    return archive.put(RESULTS, parquet_bytes(pa.table(columns)), ".parquet")


def load_results(archive: Archive, result_file: str, keys: Collection[str]) -> list[Result]:
    """The results in a result file that have one of these keys."""
    stored = pq.ParquetFile(pa.BufferReader(archive.get(result_file))).read(use_threads=False)
    lists = {
        name.removeprefix(_TABLE_PREFIX): stored[name].combine_chunks()
        for name in stored.column_names
        if name.startswith(_TABLE_PREFIX)
    }
    rows: dict[int, dict[str, pa.RecordBatch]] = {}
    for table, column in lists.items():
        whole, offsets = pa.RecordBatch.from_struct_array(column.values), column.offsets.to_pylist()
        for index in pc.indices_nonzero(pc.list_value_length(column)).to_pylist():
            rows.setdefault(index, {})[table] = whole[offsets[index] : offsets[index + 1]]
    heads = stored.select(["key", "stage", "status", "reason", "reusable", "findings"]).to_pylist()
    return [
        Result(**{**head, "findings": _findings(head["findings"])}, rows=rows.get(index, {}))
        for index, head in enumerate(heads)
        if head["key"] in keys
    ]


def _findings(text: str) -> list[Finding]:
    return [Finding(**fields) for fields in json.loads(text)]


class ResultIndex:
    """Which result file holds each reusable result, in 24 bytes of memory for each.

    It is made from each file's keys, packed as bytes.
    """

    def __init__(self, packed: dict[str, bytes]) -> None:
        self._files = list(packed)
        self._ends = np.cumsum([len(keys) // _KEY_BYTES for keys in packed.values()])
        self._high, self._low = _halves(b"".join(packed.values()))
        self._order = np.argsort(self._high, kind="stable")

    @classmethod
    def load(cls, archive: Archive) -> Self:
        present = {stored.name for stored in archive.store.list(RESULTS)}
        cached = _read_cached_index(archive)
        packed = {file: keys for file, keys in cached.items() if file in present}
        for file, keys in _reusable_keys(archive, sorted(present - packed.keys())):
            packed[file] = bytes.fromhex("".join(keys))
        if packed.keys() != cached.keys():
            _write_index(archive, packed)
        return cls(packed)

    def files_of(self, keys: Sequence[str]) -> dict[str, str]:
        """The result file of each of these keys that has one."""
        if not len(self._order):
            return {}
        high, low = _halves(bytes.fromhex("".join(keys)))
        places = self._order[np.searchsorted(self._high, high, "right", self._order) - 1]
        found = np.flatnonzero((self._high[places] == high) & (self._low[places] == low))
        files = np.searchsorted(self._ends, places[found], "right")
        return {keys[i]: self._files[n] for i, n in zip(found.tolist(), files, strict=True)}


def _halves(packed: bytes) -> NDArray[np.uint64]:
    """Two keys that share a first half, a chance in 10^19, cost one result computed again."""
    return np.ascontiguousarray(np.frombuffer(packed, np.uint64).reshape(-1, 2).T)


def _read_cached_index(archive: Archive) -> dict[str, bytes]:
    with suppress(MissingObjectError, OSError, KeyError, ValueError, pa.ArrowException):
        file = pa.BufferReader(archive.store.read(INDEX))
        batches = pq.ParquetFile(file, page_checksum_verification=True).iter_batches(_INDEX_ROWS)
        return {row["file"]: row["packed_keys"] for batch in batches for row in batch.to_pylist()}
    return {}


def _write_index(archive: Archive, packed: Mapping[str, bytes]) -> None:
    rows, file = ({"file": name, "packed_keys": keys} for name, keys in packed.items()), BytesIO()
    with pq.ParquetWriter(file, _INDEX_SCHEMA, write_page_checksum=True) as writer:
        while some := list(islice(rows, _INDEX_ROWS)):
            writer.write_table(pa.Table.from_pylist(some, _INDEX_SCHEMA))
    archive.store.write(INDEX, file.getvalue())


def _reusable_keys(archive: Archive, files: Iterable[str]) -> Iterable[tuple[str, list[str]]]:
    for result_file in files:
        # What a damaged result file held counts as missing, and so is computed again.
        with suppress(CorruptObjectError, MissingObjectError):
            heads = pq.ParquetFile(pa.BufferReader(archive.get(result_file))).read(
                ["key", "reusable"]
            )
            yield result_file, heads["key"].filter(heads["reusable"]).to_pylist()
