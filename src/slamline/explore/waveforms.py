"""Many slams' waveforms at once, aligned on their peaks."""

import math
from collections import defaultdict
from functools import lru_cache
from os import PathLike
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from slamline.analysis.signal.arrays import Floats
from slamline.archive.archive import Archive
from slamline.common.errors import InputError, own_error_in
from slamline.explore.signal_parts import Part
from slamline.explore.signals import Signals
from slamline.explore.tables import warn_caller
from slamline.fleet.connection import connect_partitions

_NEEDED = ("trial_id", "run_id", "channel", "time_s")
_LIST = pa.large_list(pa.float64())


def read_waveforms(
    archive: str | PathLike[str],
    slams: Any,
    part: str = "rigid",
    *,
    before_s: float = 0.5,
    after_s: float = 0.5,
    rate_hz: float | None = None,
    method: str | None = None,
    snapshot: str | None = None,
) -> pa.Table:
    """Read the signal around each of many slams. Each channel is read once.

    Args:
        archive: A folder or a `gs://` path.
        slams: A SQL query, or anything that `pyarrow.table` takes. It must have the columns
            `trial_id`, `run_id`, `channel` and `time_s`, as `impacts` and `peaks` do.
        part: As for `read_signal`.
        before_s: How long before each `time_s` to start, in seconds.
        after_s: How long after it to end, in seconds.
        rate_hz: One rate for every waveform, in Hz, in place of each recording's own. For the raw
            and vibration parts it cannot be lower than a recording's.
        method: The name of a registered method, for its current snapshot.
        snapshot: The id of a snapshot, as `slamline snapshots` lists them.

    Returns:
        An Arrow table of the rows of `slams`, in order, with three more columns. `lag_s` lists
        times from the peak, which is at 0. `waveform` lists the values at those times, with null
        in a gap or past an end of the run. `waveform_unit` is their unit.

    Raises:
        SlamlineError: The query is wrong, a name is unknown, or a channel has no such part.

    Example:
        slamline.read_waveforms("slamline-demo/archive", "FROM impacts WHERE peak_g > 4")
    """
    if not (0 <= before_s < math.inf and 0 <= after_s < math.inf):
        raise InputError("before_s and after_s must be zero or more seconds")
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise InputError(f"rate_hz must be a positive number of Hz, not {rate_hz}")
    cautions = list[str]()
    signals = Signals.open(Archive.open(archive), method, snapshot, cautions.append)
    table = _rows_of(signals, slams)
    by_channel = defaultdict(list)
    for index, row in enumerate(table.select(_NEEDED).to_pylist()):
        *ids, time_s = row.values()
        by_channel[tuple(map(str, ids))].append((float(time_s), index))
    trial_of, found = lru_cache(1)(signals.trial), {}
    for (trial, run, channel), own in sorted(by_channel.items()):
        source = signals.part(trial_of(trial), run, channel, part)
        own_rate_hz = source.segments[0].rate_hz
        if rate_hz and rate_hz < 0.999 * own_rate_hz and part in ("raw", "vibration"):
            raise InputError(
                f"{trial}, run {run}, {channel} was recorded at {own_rate_hz:.6g} Hz, so a rate_hz "
                f"of {rate_hz:g} would miss the peaks of its {part} part"
            )
        lags_s = _lags_s(before_s, after_s, rate_hz or own_rate_hz)
        for time_s, index in sorted(own):
            found[index] = lags_s, _values_at(source, time_s + lags_s), source.unit
    warn_caller(cautions)
    lags, values, units = ([found[index][k] for index in range(len(table))] for k in range(3))
    return (
        table.append_column("lag_s", pa.array(lags, _LIST))
        .append_column("waveform", pa.array(values, _LIST, from_pandas=True))
        .append_column("waveform_unit", pa.array(units, pa.string()))
    )


def _rows_of(signals: Signals, slams: Any) -> pa.Table:
    if isinstance(slams, str):
        partitions = signals.snapshot.partitions.values() if signals.snapshot else ()
        try:
            with connect_partitions(signals.archive, partitions) as connection:
                rows = connection.sql(slams)
                slams = {} if rows is None else rows.to_arrow_table()
        except duckdb.Error as error:
            raise own_error_in(error) or InputError(str(error), "bad_query") from error
    table = pa.table(slams)
    for name in _NEEDED:
        if table.column_names.count(name) != 1 or table[name].null_count:
            raise InputError(f"the slams need one column {name}, with no NULL", "bad_query")
    return table


def _lags_s(before_s: float, after_s: float, rate_hz: float) -> Floats:
    return np.arange(-round(before_s * rate_hz), round(after_s * rate_hz) + 1) / rate_hz


def _values_at(part: Part, times_s: Floats) -> Floats:
    values = np.full(len(times_s), np.nan)
    for segment in part.segments:
        places = np.round((times_s - segment.start_s) * segment.rate_hz, 6)
        if (inside := (places >= 0) & (places <= segment.count - 1)).any():
            first, end = math.floor(places[inside][0]), math.ceil(places[inside][-1]) + 1
            samples = part.values(segment, first, end)
            values[inside] = np.interp(places[inside], np.arange(first, end), samples)
    return values
