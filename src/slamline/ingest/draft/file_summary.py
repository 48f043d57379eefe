"""What each file in a folder is, and what it leaves for a manifest to say."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, time
from pathlib import Path
from typing import Literal

import numpy as np

from slamline.common.errors import InputError
from slamline.ingest.draft.earlier import EarlierTrial
from slamline.readers.detect import detect_format
from slamline.readers.formats.conditions_files import BUOY, TRACK
from slamline.readers.logs.ndbc import read_ndbc
from slamline.readers.logs.run_log import is_run_log, read_run_log
from slamline.readers.recording import FileChannel, Recording
from slamline.schemas.manifest.run_log import RunLogSettings

Role = Literal["recording", "run log", "buoy", "track", "not used"]


@dataclass(frozen=True)
class FileSummary:
    """`needs` are keys of the manifest that this file cannot be read without.

    `zoned` says whether its times of day are in a known zone, and is None if it has none.
    `means` are those of each channel's first values, where the file gives it no unit.
    """

    name: str
    role: Role
    note: str = ""
    needs: tuple[str, ...] = ()
    zoned: bool | None = None
    channels: tuple[FileChannel, ...] = ()
    means: dict[str, float] = field(default_factory=dict)


def summarise_file(folder: Path, name: str, earlier: EarlierTrial) -> FileSummary:
    path, hints = folder / name, earlier.hints_of(name)
    try:
        if is_run_log(path, earlier.log_settings):
            return _run_log(path, name, earlier.log_settings)
        found = detect_format(path)
        if found is BUOY:
            read_ndbc([path])
            return FileSummary(name, "buoy", found.name)
        if found is TRACK:
            return FileSummary(name, "track", found.name)
        try:
            return _recording(found.open(path, hints), name, found.name)
        except InputError as error:
            if error.code != "time_unit_missing":
                raise
        summary = _recording(found.open(path, replace(hints, time_unit="ms")), name, found.name)
        return replace(summary, needs=("time_unit",))
    except InputError as error:
        return FileSummary(name, "not used", str(error))


def _recording(recording: Recording, name: str, kind: str) -> FileSummary:
    unitless = {channel.name: channel for channel in recording.channels if not channel.unit}
    block = next(recording.blocks([channel.name for channel in recording.channels]), None)
    if block is None:
        raise InputError(f"{name} holds no samples", "no_data")
    warned = {finding.code for finding in recording.findings if finding.severity != "info"}
    needs = {
        "rate": block.times_s is None and not recording.clocks[block.clock].rate_hz,
        "time_unit": "time_unit_assumed" in warned,
        "day_first": "date_ambiguous" in warned,
    }
    means = {
        key: float(finite.mean()) * unitless[key].gain + unitless[key].offset
        for key, values in block.values.items()
        if key in unitless and len(finite := values[np.isfinite(values)])
    }
    epoch = recording.clocks[block.clock].epoch
    zoned = bool(epoch.tzinfo) if epoch else None
    needed = tuple(key for key, is_needed in needs.items() if is_needed)
    return FileSummary(name, "recording", kind, needed, zoned, recording.channels, means)


def _run_log(path: Path, name: str, settings: RunLogSettings) -> FileSummary:
    summary = FileSummary(name, "run log")
    try:
        runs = read_run_log(path, settings=settings).runs
    except InputError as error:
        if error.code != "date_ambiguous":
            return replace(summary, note=str(error))
        summary, runs = replace(summary, needs=("day_first",)), []
        with suppress(InputError):
            runs = read_run_log(path, day_first=True, settings=settings).runs
    moments = [run.get(key) for run in runs for key in ("start", "end")]
    zones = [bool(moment.tzinfo) for moment in moments if isinstance(moment, datetime | time)]
    # Among rows that name their files, one that names none was not run.
    lacks_files = bool(runs) and not any(run.keys() & {"file", "reported"} for run in runs)
    needs = summary.needs + ("file",) * lacks_files
    return replace(
        summary, note=f"{len(runs)} run(s)", needs=needs, zoned=all(zones) if zones else None
    )
