"""NI TDMS, through npTDMS. Under a linear scale the stored values are kept, with its gain.

The segments' lead-ins tell how much of a file is whole. Their layout is from NI's "TDMS File Format
Internal Structure".
"""

import logging
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from nptdms import TdmsFile, scaling
from nptdms.log import log_manager

from slamline.common.errors import InputError
from slamline.readers.binary.array_recording import (
    UNIX_EPOCH,
    ArrayRecording,
    Piece,
    Variable,
    cut_off,
    left_out,
)
from slamline.readers.library_faults import damage_named, open_prefix
from slamline.readers.limits import check_channel_count
from slamline.readers.recording import Clock, Format, ReadHints, Recording
from slamline.readers.text.column_names import as_unit
from slamline.schemas.findings import Finding
from slamline.schemas.units import conversion_factor, converts

_TAG = b"TDSm"
_LEAD_IN_BYTES = 28
_HAS_DATA, _INTERLEAVED, _BIG_ENDIAN, _DAQMX = 1 << 3, 1 << 5, 1 << 6, 1 << 7
# After a power loss the file system fills what was not yet written with zeros.
_SHORTEST_FILL = 16
_SEARCH_BYTES = 1 << 20

_INDEX_TAG = b"TDSh"
# LabVIEW writes its zero, in 1904, for a waveform with no date.
_FIRST_DATE = np.datetime64("1971-01-01")
# With a segment larger than this, as in a defragmented file, channels are read one at a time.
_LARGE_SEGMENT_BYTES = 1 << 28


@dataclass(frozen=True)
class _Extent:
    """`first_end` ends the first segment with data. `largest` is of those not interleaved."""

    end: int
    is_cut: bool
    first_end: int
    largest: int


@dataclass(frozen=True)
class _Linear:
    """A value is `gain` times the stored one, from DAQmx `scaler` if any, plus `offset`."""

    gain: float = 1.0
    offset: float = 0.0
    scaler: int | None = None


def _extent_of(path: Path) -> _Extent:
    size, position, first_end, largest = path.stat().st_size, 0, 0, 0
    with path.open("rb") as file:
        while position < size:
            file.seek(position)
            lead_in = file.read(_LEAD_IN_BYTES)
            if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(_TAG):
                break
            [flags] = struct.unpack_from("<I", lead_in, 4)
            [length] = struct.unpack_from(">Q" if flags & _BIG_ENDIAN else "<Q", lead_in, 12)
            if not flags & (_INTERLEAVED | _DAQMX):
                largest = max(largest, min(length, size - position))
            position += _LEAD_IN_BYTES + length
            first_end = first_end or (position if flags & _HAS_DATA else 0)
        end = size if position == size else min(position, _before_fill(file, size))
    return _Extent(end, position != size, min(first_end or end, end), largest)


def _before_fill(file: BinaryIO, size: int) -> int:
    end = size
    while end:
        start = file.seek(max(end - _SEARCH_BYTES, 0))
        end = start + len(file.read(end - start).rstrip(b"\0"))
        if end > start:
            break
    return end if size - end >= _SHORTEST_FILL else size


@contextmanager
def _opened(path: Path, end: int) -> Iterator[Any]:
    # What it would log is reported as findings. Given no path, it also trusts no stale index file.
    log_manager.set_level(logging.ERROR)
    with open_prefix(path, end) as file, TdmsFile.open(file) as tdms:
        yield tdms


def _linear(scales: Sequence[Any], index: int) -> _Linear | None:
    """A chain of scales as one gain and offset, or None if it is not linear."""
    if index == scaling.RAW_DATA_INPUT_SOURCE:
        return _Linear()
    match scale := scales[index]:
        case scaling.DaqMxScalerScaling():
            return _Linear(scaler=scale.scale_id)
        case scaling.NoOpScaling():
            offset, gain = 0.0, 1.0
        case scaling.LinearScaling():
            offset, gain = scale.intercept, scale.slope
        case scaling.PolynomialScaling() if not any(scale.coefficients[2:]):
            offset, gain = [*scale.coefficients, 0.0, 0.0][:2]
        case _:
            return None
    inner = _linear(scales, scale.input_source)
    return inner and _Linear(gain * inner.gain, gain * inner.offset + offset, inner.scaler)


def _clock(properties: Mapping[str, Any]) -> Clock:
    scale = conversion_factor(properties.get("wf_xunit_string") or "s", "s")
    interval_s = float(properties.get("wf_increment", 0)) * scale
    rate_hz = float(f"{1 / interval_s:.14g}") if 0 < interval_s < np.inf else None
    start_s = float(properties.get("wf_start_offset", 0)) * scale
    began = properties.get("wf_start_time")
    if not isinstance(began, np.datetime64) or began < _FIRST_DATE:
        return Clock(rate_hz, start_s)
    return Clock(rate_hz, start_s, began.astype(datetime).replace(tzinfo=UTC))


def _why_unreadable(channel: Any, levels: Sequence[Mapping[str, Any]]) -> str | None:
    axis = channel.properties.get("wf_xunit_string")
    if axis and not converts(axis, "s"):
        return f"it is a function of {axis}, not of time"
    for properties in levels:
        kinds = [str(v) for key, v in properties.items() if key.endswith("]_Scale_Type")]
        is_raw = properties.get("NI_Scaling_Status") != "scaled"
        if kinds and is_raw and not scaling.get_scaling(properties, {}, {}):
            return f"its scale ({', '.join(kinds)}) is of a kind that cannot be applied"
    return None


def _variable(
    tdms: Any, channel: Any, levels: Sequence[Mapping[str, Any]], began: datetime | None
) -> Variable:
    clock = _clock(channel.properties)
    chain = scaling.get_scaling(*levels)
    linear = _linear(chain.scalings, len(chain.scalings) - 1) if chain else None
    unit = str(channel.properties.get("unit_string", "")).strip()
    # A channel and its time are matched by the length that they would have, were nothing cut off.
    status = (tdms.file_status.channel_statuses or {}).get(channel.path)
    return Variable(
        channel.group_name,
        channel.name,
        len(channel) + (status.expected_length - status.read_length if status else 0),
        linear,
        as_unit(unit) or unit or None,
        replace(clock, epoch=began or clock.epoch),
        gain=linear.gain if linear else 1.0,
        offset=linear.offset if linear else 0.0,
        counts_from=UNIX_EPOCH if channel.dtype.kind == "M" else None,
    )


def _variables(path: Path, tdms: Any, first: Any, findings: list[Finding]) -> Iterator[Variable]:
    """`first` is the file up to its first data, since later segments overwrite properties."""
    channels = [channel for group in tdms.groups() for channel in group.channels() if len(channel)]
    check_channel_count(path.name, len(channels))
    at_first = {c.path: c.properties for group in first.groups() for c in group.channels()}
    for channel in channels:
        levels = (channel.properties, tdms[channel.group_name].properties, tdms.properties)
        if why := _why_unreadable(channel, levels):
            findings.append(left_out(path, channel.name, why))
        elif channel.dtype.kind in "iufM":
            earlier = at_first.get(channel.path, {})
            if changed := _changed(earlier, channel):
                message = (
                    f"{path.name}: {changed} of {channel.name!r} changes within the file, which is "
                    "read as one unbroken recording at its last rate and scale"
                )
                findings.append(
                    Finding("warning", "settings_changed", message, True, file=path.name)
                )
            yield _variable(tdms, channel, levels, _clock(earlier).epoch)


def _changed(earlier: Mapping[str, Any], channel: Any) -> str | None:
    for key, value in earlier.items():
        matters = key.startswith(("NI_Scale[", "wf_increment", "unit_string"))
        if matters and str(value) != str(channel.properties[key]):
            return key
    # Some writers restate the start in each segment. One after all the samples shows a pause.
    before, after = _clock(earlier), _clock(channel.properties)
    if before.epoch and after.epoch and after.rate_hz:
        elapsed_s = (after.epoch - before.epoch).total_seconds()
        return None if 0 <= elapsed_s <= len(channel) / after.rate_hz else "wf_start_time"
    return None


def _values(chunk: Any, linear: _Linear | None) -> Any:
    if linear is None:
        return chunk[:]
    # npTDMS has no public way to stream values without scaling them.
    raw = chunk._raw_data
    return raw.data if linear.scaler is None else raw.scaler_data[linear.scaler]


def _pieces(path: Path, extent: _Extent, variables: Sequence[Variable]) -> Iterator[Piece]:
    with _opened(path, extent.end) as tdms:
        if extent.largest > _LARGE_SEGMENT_BYTES:
            chunks = ((v, c) for v in variables for c in tdms[v.group][v.name].data_chunks())
        else:
            chunks = ((v, c[v.group][v.name]) for c in tdms.data_chunks() for v in variables)
        yield from ((v, _values(chunk, v.key)) for v, chunk in chunks if len(chunk))


def _open(path: Path, hints: ReadHints) -> Recording:
    with damage_named(path, "TDMS"):
        extent = _extent_of(path)
        if not extent.end:
            message = f"{path.name} is only the index of a TDMS file; use the .tdms file itself"
            raise InputError(message, "not_a_recording")
        findings = [cut_off(path, f"at byte {extent.end:,}")] if extent.is_cut else []
        with _opened(path, extent.end) as tdms, _opened(path, extent.first_end) as first:
            variables = list(_variables(path, tdms, first, findings))
    return ArrayRecording(path, "TDMS", variables, partial(_pieces, path, extent), hints, findings)


TDMS = Format("NI TDMS", lambda path, head: head.startswith((_TAG, _INDEX_TAG)), _open)
