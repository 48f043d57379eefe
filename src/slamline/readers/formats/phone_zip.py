"""A zip of text tables, as phone apps export a recording: one table for each sensor.

Sensor Logger's units and signs, and phyphox's dates and pauses, are in tables of their own.
"""

import csv
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import cast

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.binary.array_recording import left_out
from slamline.readers.formats.dewesoft import DEWESOFT
from slamline.readers.library_faults import damage_named
from slamline.readers.recording import Block, Clock, FileChannel, Format, ReadHints, Recording
from slamline.readers.text.chunks import Chunk, text_chunks
from slamline.readers.text.column_names import split_header
from slamline.readers.text.text_recording import TextRecording
from slamline.readers.text.workbook import is_workbook
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.trial import MANIFEST_NAME

_TABLES = (".csv", ".tsv", ".txt", ".dat")
_NOT_SENSORS = re.compile(r"(?i)(^|/)(meta/|__macosx/|\.|metadata\.csv$|annotation\.csv$)")

# Sensor Logger's units, from UNITS.md in github.com/tszheichoi/awesome-sensor-logger.
_ACCELERATIONS = ("Accelerometer", "AccelerometerUncalibrated", "Gravity", "TotalAcceleration")
_AXIS_UNITS = {
    **dict.fromkeys(_ACCELERATIONS, "m/s2"),
    **dict.fromkeys(("Gyroscope", "GyroscopeUncalibrated"), "rad/s"),
    **dict.fromkeys(("Magnetometer", "MagnetometerUncalibrated"), "uT"),
}
_LOCATION_UNITS = {"speed": "m/s", "bearing": "deg", "latitude": "deg", "longitude": "deg"}
# What either app calls a GPS quantity. A negative value means that it is unknown.
_GPS = {"speed": "speed", "Velocity": "speed", "bearing": "course", "Direction": "course"}


@dataclass(frozen=True)
class _Table:
    """One sensor's. `channels` are as the zip gives them, by their names in the table.

    `starts` has a row for each time that phyphox was started: its own time, and that since 1970.
    """

    sensor: str
    recording: Recording
    channels: Mapping[str, FileChannel]
    starts: Floats | None = None
    notes: Sequence[Finding] = ()
    never_negative: Collection[str] = ()

    def clock(self, own: Clock) -> Clock:
        if self.starts is None:
            return own
        return Clock(epoch=datetime.fromtimestamp(self.starts[0, 1], UTC))

    def times(self, own_s: Floats | None) -> Floats | None:
        """phyphox's own time stands still during a pause."""
        if self.starts is None or own_s is None:
            return own_s
        own, real = self.starts.T
        latest = np.maximum(np.searchsorted(own, own_s, "right") - 1, 0)
        return np.asarray(own_s + (real - real[0] - own)[latest])


class _ZipRecording(Recording):
    def __init__(self, path: Path, hints: ReadHints) -> None:
        self._tables, self._opening = _tables(path, hints)
        counts = Counter(c.name for table in self._tables for c in table.channels.values())
        limits.check_channel_count(path.name, counts.total())
        self._sources: dict[str, tuple[_Table, str]] = {}
        self.clocks, channels = {}, []
        for table in self._tables:
            for own, channel in table.channels.items():
                short = (own, *channel.aliases)
                long = [f"{table.sensor}/{name}" for name in short]
                name = channel.name if counts[channel.name] == 1 else long[0]
                aliases = tuple(alias for alias in dict.fromkeys((*long, *short)) if alias != name)
                clock = f"{table.sensor}/{channel.clock}"
                self.clocks[clock] = table.clock(table.recording.clocks[channel.clock])
                self._sources[name] = table, own
                channels.append(replace(channel, name=name, clock=clock, aliases=aliases))
        self.channels, self.findings = tuple(channels), list(self._opening)

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        """Only the tables that are read add their findings."""
        found = list(self._opening)
        for table in self._tables:
            wanted = {o: n for n, (t, o) in self._sources.items() if t is table and n in names}
            if not wanted:
                continue
            for block in table.recording.blocks(wanted):
                values = {
                    wanted[own]: np.where(v < 0, np.nan, v) if own in table.never_negative else v
                    for own, v in block.values.items()
                }
                yield Block(f"{table.sensor}/{block.clock}", values, table.times(block.times_s))
            found += [*table.notes, *table.recording.findings]
        self.findings = list(dict.fromkeys(found))


def _chunks(path: Path, member: str) -> Iterator[Chunk]:
    with damage_named(path, "a zip file"), zipfile.ZipFile(path) as packed:
        # A member opens as a file does, so nothing is unpacked to the disk.
        yield from text_chunks(cast(Path, zipfile.Path(packed, member)))


def _members(path: Path) -> dict[str, int]:
    """The sizes of the tables, by their names."""
    with damage_named(path, "a zip file"), zipfile.ZipFile(path) as packed:
        sizes = {member.filename: member.file_size for member in packed.infolist()}
    if any(PurePosixPath(name).name.lower() == MANIFEST_NAME for name in sizes):
        message = f"{path.name} is a whole trial, not one recording; give it to `slamline ingest`"
        raise InputError(message, "not_a_recording")
    tables = {name: size for name, size in sizes.items() if size and name.lower().endswith(_TABLES)}
    limits.check_limit(path.name, len(tables), limits.MAX_CHANNELS, "tables")
    limits.check_expansion(path, sum(tables.values()))
    return tables


def _tables(path: Path, hints: ReadHints) -> tuple[list[_Table], list[Finding]]:
    members = _members(path)
    sensors = sorted(name for name in members if not _NOT_SENSORS.search(name))
    stems = Counter(PurePosixPath(name).stem for name in sensors)
    tables, faults = [], {}
    for name in sensors:
        sensor = stem if stems[stem := PurePosixPath(name).stem] == 1 else name
        try:
            tables.append(_table(path, name, sensor, members, hints))
        except InputError as error:
            faults[name] = error
    if faults and not tables:
        raise faults[max(faults, key=members.__getitem__)]
    if not tables:
        message = f"{path.name} is a zip file with no text tables; unzip it, and name its recording"
        raise InputError(message, "format_unknown")
    # A sensor that gave a row or two, or only words, is no loss.
    lost = {name: error for name, error in faults.items() if error.code != "no_data"}
    return tables, [left_out(path, name, str(error)) for name, error in lost.items()]


def _table(
    path: Path, name: str, sensor: str, members: Collection[str], hints: ReadHints
) -> _Table:
    def lines_beside(other: str) -> list[str]:
        if (member := str(PurePosixPath(name).parent / other)) not in members:
            return []
        head = next(_chunks(path, member))
        return [*head.first_lines(limits.MAX_SEGMENTS), head.tail]

    recording = TextRecording(f"{name} in {path.name}", partial(_chunks, path, name), hints)
    channels = {channel.name: channel for channel in recording.channels}
    table = _Table(sensor, recording, channels, _phyphox_starts(lines_beside("meta/time.csv")))
    if "seconds_elapsed" in next(_chunks(path, name)).first_lines(1)[0].split(","):
        about = next(csv.DictReader(lines_beside("Metadata.csv")[:2]), {})
        table = _of_sensor_logger(table, PurePosixPath(name).stem, about, path.name)
    return _of_gps(table) if PurePosixPath(name).stem == "Location" else table


def _of_gps(table: _Table) -> _Table:
    named = {
        own: replace(channel, aliases=(*channel.aliases, quantity))
        for own, channel in table.channels.items()
        if (quantity := _GPS.get(split_header(own)[0]))
    }
    return replace(table, channels={**table.channels, **named}, never_negative=named.keys())


def _phyphox_starts(lines: Sequence[str]) -> Floats | None:
    number = r"(\d+[.,]\d+(?:[eE][-+]?\d{1,2})?)"
    starts = [
        [float(text.replace(",", ".")) for text in found.groups()]
        for line in lines
        if (found := re.match(rf'"?START"?[,;\t]{number}[,;\t]{number}', line))
    ]
    return np.array(starts) if starts and starts[0][1] < 1e10 else None


def _of_sensor_logger(table: _Table, kind: str, about: Mapping[str, str], file: str) -> _Table:
    """An iPhone's accelerations have the opposite sign, unless the app is set to standardise."""
    platform = (about.get("platform") or "").lower()
    is_standard = platform == "android" or (about.get("standardisation") or "").lower() == "true"
    is_turned = kind in _ACCELERATIONS and platform == "ios" and not is_standard
    units: dict[str, str | None] = dict.fromkeys("xyz", _AXIS_UNITS.get(kind))
    if kind == "AccelerometerUncalibrated" and not is_standard:
        units = dict.fromkeys("xyz", "g" if is_turned else None)
    units |= _LOCATION_UNITS if kind == "Location" else {}
    gain = -1.0 if is_turned else 1.0
    channels = {
        own: FileChannel(f"{table.sensor}/{own}", units.get(own), channel.clock, gain=gain)
        for own, channel in table.channels.items()
        if own not in ("time", "seconds_elapsed")
    }
    notes = []
    if is_turned:
        message = f"{file} is from an iPhone, so the signs of its accelerations are reversed"
        notes.append(Finding("info", "phone_signs", message, file=file))
    elif kind in _ACCELERATIONS and not is_standard:
        message = (
            f"{file} has no Metadata.csv that names the phone; if it is an iPhone, its "
            "accelerations may have the opposite sign"
        )
        notes.append(Finding("warning", "phone_signs", message, file=file))
    return replace(table, channels=channels, notes=notes)


def _recognises(path: Path, head: bytes) -> bool:
    is_zip = head.startswith(b"PK\x03\x04")
    return is_zip and not is_workbook(path, head) and not DEWESOFT.recognises(path, head)


PHONE_ZIP = Format("zip of text tables", _recognises, _ZipRecording)
