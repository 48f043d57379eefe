"""ASAM MDF files of versions 3 and 4, through asammdf. Each channel group has its own clock."""

import logging
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline.readers import limits
from slamline.readers.binary.array_recording import Variable, cut_off
from slamline.readers.binary.clocked_recording import ClockedRecording, Wanted, not_read
from slamline.readers.library_faults import damage_named, import_extra
from slamline.readers.recording import Block, Clock, Format, ReadHints, Recording
from slamline.schemas.findings import Finding

_UNFINISHED = b"UnFinMF "
# The standard's codes, as version 4 has them.
_BUS_EVENTS = 0b10
_SYNCHRONISED_BY_TIME = 1
_MASTERS = (2, 3)
# asammdf evaluates a formula as Python. Nothing but arithmetic on the raw value may reach that.
_ARITHMETIC = re.compile(r"(?:X1?|\d|[\d.][eE][-+]?\d|[-+/(). ]|\*(?! *\*)){1,200}")


def _close_quietly(mdf: Any) -> None:
    """asammdf's own destructor prints a traceback after a file is refused."""
    with suppress(Exception):
        mdf.close()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    asammdf = import_extra("asammdf", "mdf", path)
    logging.getLogger("asammdf").setLevel(logging.CRITICAL)
    asammdf.blocks.mdf_v4.MDF4.__del__ = asammdf.blocks.mdf_v3.MDF3.__del__ = _close_quietly
    # To decode bus frames it would open any database that the file names, anywhere on the disk.
    with (
        tempfile.TemporaryDirectory(prefix="slamline-", ignore_cleanup_errors=True) as folder,
        damage_named(path, "ASAM MDF"),
        asammdf.MDF(
            path, process_bus_logging=False, use_display_names=False, temporary_folder=folder
        ) as mdf,
    ):
        mdf.configure(read_fragment_size=4 * limits.BLOCK_SAMPLES)
        yield mdf


def _is_version_4(mdf: Any) -> bool:
    return bool(mdf.version >= "4")


def _epoch(mdf: Any) -> datetime | None:
    header = mdf.header
    if _is_version_4(mdf):
        return header.start_time if header.abs_time else None
    # For version 3, asammdf falls back on this computer's time zone, and even on its clock.
    with suppress(ValueError):
        return datetime.strptime(f"{header.date.decode()} {header.time.decode()}", "%d:%m:%Y %X")
    return None


def _master(mdf: Any, index: int) -> Any:
    """The channel that holds a group's times. From version 4.2 it may be in another group."""
    owner = mdf.virtual_groups_map.get(index, index)
    return mdf.groups[owner].channels[mdf.masters_db[owner]] if owner in mdf.masters_db else None


def _conversions(conversion: Any) -> list[Any]:
    """A conversion, and those that it uses for some of the raw values."""
    blocks = getattr(conversion, "referenced_blocks", {}).values()
    inner = [
        each for block in blocks if not isinstance(block, bytes) for each in _conversions(block)
    ]
    return [conversion, *inner] if conversion else []


def _is_safe(channel: Any) -> bool:
    formulas = (getattr(each, "formula", "") for each in _conversions(channel.conversion))
    return all(_ARITHMETIC.fullmatch(formula) for formula in formulas if formula)


def _linear(mdf: Any, conversion: Any) -> tuple[float, float] | None:
    """The gain and offset, if they are all that a conversion does."""
    identity, linear = (0, 1) if _is_version_4(mdf) else (65535, 0)
    if not conversion or conversion.conversion_type == identity:
        return 1.0, 0.0
    return (conversion.a, conversion.b) if conversion.conversion_type == linear else None


def _measured(mdf: Any, index: int) -> Iterator[tuple[int, Any]]:
    """A group's channels of single numbers, less its times."""
    group = mdf.groups[index]
    numbers = range(6) if _is_version_4(mdf) else (*range(4), *range(9, 17))
    masters = _MASTERS if _is_version_4(mdf) else (1,)
    for number, channel in enumerate(group.channels):
        is_single = channel.data_type in numbers and not group.channel_dependencies[number]
        if is_single and channel.channel_type not in masters:
            yield number, channel


def _why_unread(mdf: Any, index: int, channel: Any) -> str | None:
    master = _master(mdf, index)
    if getattr(mdf.groups[index].channel_group, "flags", 0) & _BUS_EVENTS:
        return "they are raw bus frames, which must be decoded first"
    if getattr(master, "sync_type", _SYNCHRONISED_BY_TIME) != _SYNCHRONISED_BY_TIME:
        return "they are a function of angle, distance or index, not of time"
    if not all(map(_is_safe, filter(None, (master, channel)))):
        return "their scale is a formula that is more than plain arithmetic"
    return None


def _variable(mdf: Any, index: int, number: int, channel: Any) -> Variable:
    header = mdf.groups[index].channel_group
    units = [channel.unit, *(each.unit for each in _conversions(channel.conversion))]
    gain, offset = _linear(mdf, channel.conversion) or (1.0, 0.0)
    return Variable(
        getattr(header, "acq_name", "") or f"group {index + 1}",
        channel.name,
        header.cycles_nr,
        (index, number),
        next(filter(None, (unit.strip() for unit in units)), None),
        Clock(epoch=_epoch(mdf)),
        gain,
        offset,
    )


def _values(mdf: Any, variable: Variable, fragment: Any) -> NDArray[Any]:
    """Samples that the logger marks invalid, or that stand for a text such as "error", are NaN."""
    index, number = variable.key
    channel = mdf.groups[index].channels[number]
    values, invalid = mdf.get(
        group=index,
        index=number,
        data=fragment,
        raw=True,
        samples_only=True,
        ignore_invalidation_bits=True,
    )
    if not _linear(mdf, channel.conversion):
        values = channel.conversion.convert(values)
        if values.dtype.kind not in "iuf":
            values = np.array(
                [np.nan if isinstance(v, bytes | str) else v for v in values.tolist()]
            )
        values = values.astype(np.float64)
    # The type must not depend on whether this block has an invalid sample.
    may_be_invalid = _is_version_4(mdf) and channel.flags & 0b11
    if may_be_invalid or values.dtype.kind == "f":
        values = values.astype(np.result_type(values.dtype.str, np.float32))
        if invalid is not None:
            values[np.asarray(invalid)] = np.nan
    return np.asarray(values, np.dtype(values.dtype.str).newbyteorder("="))


def _group_blocks(
    mdf: Any, clock: str, variables: Mapping[str, Variable], index: int, is_unfinished: bool
) -> Iterator[Block]:
    has_started = False
    for fragment in mdf._mdf._load_data(mdf.groups[index]):
        values = {name: _values(mdf, variable, fragment) for name, variable in variables.items()}
        if _master(mdf, index) is None:
            yield Block(clock, values)
            continue
        times = np.asarray(mdf.get_master(index, data=fragment), np.float64)
        # Space that a logger reserved and never wrote holds zeros, so its times are zero.
        started = np.logical_or.accumulate(times != 0) | has_started
        unwritten = np.flatnonzero(started & (times == 0)) if is_unfinished else np.empty(0, int)
        if end := unwritten[0] if len(unwritten) else len(times):
            yield Block(clock, {name: each[:end] for name, each in values.items()}, times[:end])
        if end < len(times):
            return
        has_started = has_started or bool(started.any())


def _blocks(path: Path, is_unfinished: bool, wanted: Wanted) -> Iterator[Block | Finding]:
    with _opened(path) as mdf:
        for clock, variables in wanted.items():
            name, first = next(iter(variables.items()))
            count = 0
            for block in _group_blocks(mdf, clock, variables, first.key[0], is_unfinished):
                count += len(block.values[name])
                yield block
            if count < first.length and not is_unfinished:
                yield cut_off(path, f"after {count:,} of the {first.length:,} samples of {name!r}")


def _open(path: Path, hints: ReadHints) -> Recording:
    groups: dict[str, list[Variable]] = {}
    unread: dict[str, list[str]] = {}
    with _opened(path) as mdf, path.open("rb") as file:
        is_unfinished = file.read(8) == _UNFINISHED
        headers = [group.channel_group for group in mdf.groups]
        limits.check_expansion(path, sum(h.cycles_nr * (h.samples_byte_nr or 1) for h in headers))
        for index in (index for index, header in enumerate(headers) if header.cycles_nr):
            for number, channel in _measured(mdf, index):
                if why := _why_unread(mdf, index, channel):
                    unread.setdefault(why, []).append(channel.name)
                else:
                    variable = _variable(mdf, index, number, channel)
                    groups.setdefault(f"group {index + 1}", []).append(variable)
    findings = [found for why, names in unread.items() for found in not_read(path, names, why)]
    if is_unfinished:
        findings.append(cut_off(path, "at its end, as the logger did not close it"))
    read = partial(_blocks, path, is_unfinished)
    return ClockedRecording(path, "ASAM MDF", groups, read, findings)


MDF = Format("ASAM MDF", lambda path, head: bool(re.match(rb"(MDF {5}|UnFinMF )\d\.", head)), _open)
