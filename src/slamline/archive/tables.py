"""The files of a snapshot's tables."""

import io

import pyarrow as pa
import pyarrow.parquet as pq

from slamline.archive.archive import Archive

TABLES = "tables"


def parquet_bytes(table: pa.Table) -> bytes:
    file = io.BytesIO()
    pq.write_table(table, file, compression="zstd", write_page_checksum=True, store_schema=False)
    return file.getvalue()


def save_table(archive: Archive, table: pa.Table) -> str:
    return archive.put(TABLES, parquet_bytes(table), ".parquet")


def load_table(archive: Archive, name: str) -> pa.Table:
    # A thread of Arrow's that still holds these bytes when Python exits would abort the process.
    file = pq.ParquetFile(pa.BufferReader(archive.get(name)), pre_buffer=False)
    return file.read(use_threads=False)
