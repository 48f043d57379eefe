"""A cache of decimated signals, so that a change of method need not decode the full rate again."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import pyarrow as pa
import pyarrow.parquet as pq

from slamline.archive.signals import Samples
from slamline.archive.stores.store import Store
from slamline.common.errors import StorageError
from slamline.common.keys import code_digest
from slamline.schemas.records.source import Segment

DECIMATED = "cache/decimated"
# With a smaller factor the copy would be nearly as large as the signal and save little.
_SMALLEST_FACTOR = 8


@cache
def current_folder() -> str:
    """What other code decimated is in other folders, which `gc` clears."""
    code = code_digest("slamline.analysis.signal.decimation", "slamline.analysis.signal.dropouts")
    return f"{DECIMATED}/{code[:12]}"


def cached_decimation(
    store: Store,
    signal: str,
    segment: Segment,
    factor: int,
    first: int,
    end: int,
    decimate: Callable[[], Samples],
) -> Samples:
    """A copy that is missing or damaged is made again, and one that cannot be kept is not."""
    if factor < _SMALLEST_FACTOR:
        return decimate()
    span = f"{segment.first}-{segment.count}-{factor}-{first}-{end}"
    name = f"{current_folder()}/{signal}-{span}.parquet"
    with suppress(StorageError, OSError, ValueError, pa.ArrowException):
        stored = pa.BufferReader(store.read(name))
        file = pq.ParquetFile(stored, page_checksum_verification=True, pre_buffer=False)
        kept: Samples = file.read(use_threads=False).column(0).to_numpy()
        if len(kept) == end - first and kept.dtype.kind == "f":
            return kept
    values = decimate()
    table = pa.table(
        [values], pa.schema([pa.field("value", pa.from_numpy_dtype(values.dtype), False)])
    )
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=len(values),
        compression="none",
        use_dictionary=False,
        write_statistics=False,
        write_page_checksum=True,
    )
    with suppress(StorageError):
        store.write(name, sink.getvalue().to_pybytes())
    return values
