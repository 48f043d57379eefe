"""The least that the work could cost, on every core and with none of slamline.

python -m benchmarks.speed.bare decode SIGNALS        only decode the Parquet signals
python -m benchmarks.speed.bare ingest FOLDER OUT     only hash, parse and write Parquet
"""

import hashlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def decode(path):
    file = pq.ParquetFile(path, pre_buffer=False)
    for group in range(file.num_row_groups):
        file.read_row_group(group, use_threads=False)


def columns_of(path):
    if path.suffix == ".tdms":
        from nptdms import TdmsFile

        with TdmsFile.open(path) as file:
            for channel in file.groups()[0].channels():
                yield pa.array(channel.read_data(scaled=False))
    else:
        from pyarrow import csv

        yield from csv.read_csv(path).columns[1:]


def ingest(path, out):
    with path.open("rb") as file:
        name = hashlib.file_digest(file, "sha256").hexdigest()
    for index, column in enumerate(columns_of(path)):
        is_whole = pa.types.is_integer(column.type)
        pq.write_table(
            pa.table({"value": column}),
            out / f"{name}-{index}.parquet",
            compression="zstd",
            use_dictionary=not is_whole,
            use_byte_stream_split=is_whole,
            write_statistics=False,
        )


def main(job, folder, out=None):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if job == "decode":
            list(pool.map(decode, Path(folder).iterdir()))
        else:
            paths = [path for path in Path(folder).glob("*/*") if path.suffix != ".toml"]
            Path(out).mkdir()
            list(pool.map(ingest, paths, [Path(out)] * len(paths)))


if __name__ == "__main__":
    main(*sys.argv[1:])
